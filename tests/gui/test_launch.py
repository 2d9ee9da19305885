"""`radarflow gui` in a process of its own."""

import os
import shutil
import signal
import subprocess
import sys

import matplotlib.image
import pytest
import ti_captures as ti

NO_SCREEN = {
    k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
}
GUI = [sys.executable, "-m", "radarflow", "gui"]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a screen")


def launch(folder, *arguments, prefix=(), **variables):
    command = [*prefix, *GUI, *arguments]
    return subprocess.run(
        command, cwd=folder, env=NO_SCREEN | variables, capture_output=True, text=True, timeout=240
    )


def shows_maps(screenshot):
    picture = matplotlib.image.imread(screenshot)[..., :3]
    upper_half = picture[: len(picture) // 2]
    return (upper_half.max(axis=-1) - upper_half.min(axis=-1) > 0.15).mean() > 0.1  # their colours


@linux_only
@pytest.mark.parametrize(
    ("variables", "advice"),
    [
        ({}, "DISPLAY is not set"),
        ({"DISPLAY": "no such display"}, "could not open the display"),
        ({"QT_QPA_PLATFORM": "nonsense"}, "Unset it"),
    ],
)
def test_with_no_screen_it_says_what_to_do(tmp_path, variables, advice):
    done = launch(tmp_path, **variables)
    assert done.returncode == 2
    assert advice in done.stderr
    assert "Traceback" not in done.stderr


@linux_only
def test_a_missing_xcb_library_is_named(tmp_path):
    (tmp_path / "libxcb-icccm.so.4").touch()  # found first, and no library
    done = launch(tmp_path, DISPLAY="no such display", LD_LIBRARY_PATH=str(tmp_path))
    assert done.returncode == 2
    assert "libxcb-icccm.so.4" in done.stderr
    assert "apt-get install" in done.stderr


@pytest.mark.parametrize("screen", ["offscreen", "xvfb"])
def test_a_screenshot_of_the_running_live_flow(tmp_path, screen):
    if screen == "xvfb" and not shutil.which("xvfb-run"):
        pytest.skip("xvfb-run is not installed")
    prefix = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24"] * (screen == "xvfb")
    done = launch(tmp_path, "live", "--run", "--screenshot", "window.png", prefix=prefix)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    assert shows_maps(tmp_path / "window.png")


def test_a_capture_named_in_the_command_is_on_show(tmp_path):
    ti.save(tmp_path, ti.on_two_lanes(ti.words(ti.chirps(*ti.in_turns(0, 2), (3, 1, 20, 0)))), ti.cfg())
    done = launch(tmp_path, "capture.bin", "--screenshot", "window.png")
    assert (done.returncode, "Traceback" in done.stderr) == (0, False), done.stderr
    assert shows_maps(tmp_path / "window.png")


def test_a_flow_that_cannot_run_gives_no_screenshot(tmp_path):
    done = launch(tmp_path, "paper", "--set", "waveforms.length=36", "--run", "--screenshot", "window.png")
    assert done.returncode == 2
    assert "nearest primes" in done.stderr
    assert not (tmp_path / "window.png").exists()


@linux_only
def test_ctrl_c_during_a_run_saves_the_results_and_exits_cleanly(tmp_path, qtbot):
    command = [*GUI, "live", "--run", "--out", "results"]
    variables = NO_SCREEN | {"QT_QPA_PLATFORM": "offscreen"}
    with subprocess.Popen(command, cwd=tmp_path, env=variables, stderr=subprocess.PIPE, text=True) as app:
        try:
            qtbot.waitUntil(lambda: any(tmp_path.glob("results/*.csv")), timeout=200_000)
            app.send_signal(signal.SIGINT)
            _, errors = app.communicate(timeout=60)
        finally:
            app.kill()
    assert app.returncode == 0, errors
    assert "Traceback" not in errors
    assert (tmp_path / "results/maps.png").exists()


CLOSE_WITH_EDITS = """
import radarflow as rf
from pyqtgraph.Qt import QtCore, QtWidgets
from radarflow.gui import app

def edit_and_close(application, window, run):
    for seed in 2, 3:
        window.document.set_flow(seed=seed)
        window.menus.actions["example:paper"].trigger()
    window.document.set_flow(seed=4)
    discard = QtCore.QTimer(interval=20)
    button = QtWidgets.QMessageBox.StandardButton.Discard
    discard.timeout.connect(lambda: (box := application.activeModalWidget()) and box.button(button).click())
    discard.start()
    QtCore.QTimer.singleShot(0, window.close)
    application.exec()

app._interact = edit_and_close
app.launch(rf.Flow.load("live"))
"""


def test_closing_with_discarded_edits_prints_no_traceback(tmp_path):
    """An undo stack that holds edits signals as it is destroyed, by when it can no longer be asked."""
    variables = NO_SCREEN | {"QT_QPA_PLATFORM": "offscreen"}
    command = [sys.executable, "-c", CLOSE_WITH_EDITS]
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    assert "Error" not in done.stderr
