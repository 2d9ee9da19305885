"""From a capture to a picture, by a drop and by File > Open."""

import numpy as np
import pytest
import ti_captures as ti
from driving import (
    LEFT,
    PATIENCE_MS,
    Key,
    drop,
    file_named,
    on_next_dialog,
    retype,
    shortcut,
    wait_for_picture,
)

import radarflow as rf

TARGET = 3.0, 1.0, 20.0, 0.0  # metres, m/s, azimuth, elevation
SWEEP = {"sample_rate_hz": "2.5 MHz", "slope_hz_per_s": "30e12", "chirp_seconds": "75 us"}


@pytest.fixture
def samples():
    return ti.chirps(*ti.in_turns(0, 2), TARGET)


@pytest.fixture
def capture(tmp_path, samples):
    return ti.save(tmp_path, ti.on_two_lanes(ti.words(np.tile(samples, (3, 1, 1)))), ti.cfg())


def assert_shows_the_target(qtbot, window):
    azimuth, metres, rate = wait_for_picture(qtbot, window, 0, "plan").points[0]
    assert (metres, rate) == pytest.approx(TARGET[:2], abs=0.05)
    assert azimuth == pytest.approx(TARGET[2], abs=1)
    qtbot.waitUntil(lambda: bool(window.hub.widgets["maps"].views), timeout=PATIENCE_MS)
    assert (window.session.state, window.timeline.isVisible()) == ("paused", True)


def dialog_of(qtbot, window):
    opener = window.tabs.captures
    qtbot.waitUntil(lambda: bool(opener.dialog and opener.dialog.is_current), timeout=PATIENCE_MS)
    return opener.dialog


def answer(qtbot, dialog, place, text):
    retype(qtbot, dialog.questions.rows[place].field.input, text)
    qtbot.waitUntil(lambda: dialog.is_current, timeout=PATIENCE_MS)


def test_a_dropped_ti_capture_shows_its_first_frame_and_can_be_saved(qtbot, open_window, capture, tmp_path):
    window = open_window(size=(1366, 768))
    drop(window, capture)
    assert_shows_the_target(qtbot, window)
    assert (window.files.name, window.timeline.scrubber.length, len(window.tabs.all)) == ("capture", 3, 1)
    assert (window.width(), window.height()) == (1366, 768)

    on_next_dialog(file_named(qtbot, tmp_path / "mine.toml"))
    shortcut(qtbot, window, Key.Key_S)
    assert 'file = "capture.bin"' in (tmp_path / "mine.toml").read_text()
    assert rf.Flow.load(tmp_path / "mine.toml").run().frames == 3


def test_file_open_takes_a_capture_and_leaves_the_open_flow_alone(qtbot, open_window, capture):
    window = open_window(rf.Flow.load("paper"))
    on_next_dialog(file_named(qtbot, capture))
    shortcut(qtbot, window, Key.Key_O)
    assert_shows_the_target(qtbot, window)
    assert [space.files.name for space in window.tabs.all] == ["paper", "capture"]


def test_a_set_up_from_elsewhere_is_dropped_with_its_capture(qtbot, open_window, capture, tmp_path):
    (tmp_path / "profiles").mkdir()
    setup = capture.with_suffix(".cfg").rename(tmp_path / "profiles/near.cfg")
    window = open_window()
    drop(window, setup)
    assert "holds no samples" in window.banner.text()
    drop(window, setup, capture)
    assert_shows_the_target(qtbot, window)


def test_one_of_several_set_ups_is_chosen_from_part_of_its_name(qtbot, open_window, capture, tmp_path):
    capture.with_suffix(".cfg").rename(tmp_path / "indoors.cfg")
    (tmp_path / "outdoors.cfg").write_text(ti.cfg(loops=8))
    window = open_window()
    drop(window, capture)
    dialog = dialog_of(qtbot, window)
    field = dialog.questions.rows["recording.config"].field.input
    qtbot.keyClicks(field, "IND")
    qtbot.keyClick(field.completer().popup(), Key.Key_Down)
    qtbot.keyClick(field.completer().popup(), Key.Key_Return)
    assert field.text() == "indoors.cfg"
    qtbot.waitUntil(lambda: dialog.is_current and dialog.look.is_playable, timeout=PATIENCE_MS)
    qtbot.keyClick(field, Key.Key_Return)
    assert_shows_the_target(qtbot, window)


def test_a_raw_file_may_name_a_family_in_place_of_a_file_of_codes(qtbot, open_window, tmp_path):
    np.random.default_rng(1).integers(64, 192, 2 * 37 * 5, np.uint8).tofile(tmp_path / "radio.cu8")
    window = open_window()
    drop(window, tmp_path / "radio.cu8")
    dialog = dialog_of(qtbot, window)
    assert not dialog.open_button.isEnabled()
    answer(qtbot, dialog, "waveforms.length", "17")
    assert dialog.open_button.isEnabled()
    assert dialog.look.frames == 37 * 5 // 17


def test_one_dialog_asks_what_a_cube_does_not_say_and_its_preview_follows(
    qtbot, open_window, samples, tmp_path
):
    np.save(tmp_path / "cube.npy", samples.reshape(16, 8, ti.SAMPLES))
    window = open_window(size=(1366, 768))
    drop(window, tmp_path / "cube.npy")
    dialog = dialog_of(qtbot, window)
    guessed = dialog.preview.view
    assert dialog.open_button.isEnabled()

    answer(qtbot, dialog, "chirps.carrier_hz", "fast")
    assert not dialog.open_button.isEnabled()
    assert "number" in dialog.questions.rows["chirps.carrier_hz"].note.text()
    answer(qtbot, dialog, "chirps.carrier_hz", "77.18 GHz")
    for key, text in SWEEP.items():
        answer(qtbot, dialog, f"chirps.{key}", text)
    answer(qtbot, dialog, "recording.tx", "[0, -2]")
    answer(qtbot, dialog, "recording.rx", "0, -0.5, -1, -1.5")
    assert "2 Tx \N{MULTIPLICATION SIGN} 4 Rx" in dialog.facts.text()
    farthest = [view.rulers[1].limits[1] for view in (guessed, dialog.preview.view)]
    assert farthest == pytest.approx([25, 12.5], rel=0.03)  # rate * c / (2 * slope)

    qtbot.mouseClick(dialog.open_button, LEFT)
    assert_shows_the_target(qtbot, window)


def test_escape_opens_nothing_and_what_is_no_capture_is_refused(qtbot, open_window, samples, tmp_path):
    np.save(tmp_path / "cube.npy", samples)
    (tmp_path / "cut.npy").write_bytes((tmp_path / "cube.npy").read_bytes()[:40])
    window = open_window()
    drop(window, tmp_path / "cube.npy", tmp_path / "cut.npy")
    qtbot.keyClick(dialog_of(qtbot, window), Key.Key_Escape)
    qtbot.waitUntil(lambda: "cut.npy" in window.banner.text(), timeout=PATIENCE_MS)
    assert [space.is_blank for space in window.tabs.all] == [True]
