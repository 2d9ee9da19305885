"""The study panel, driven by mouse and keyboard, with real worker processes."""

import threading
from pathlib import Path

import pytest
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.analysis.studies import StudyResult, folder, pace
from radarflow.gui import study_panel
from radarflow.gui.study_panel import StudyPanel

LEFT = QtCore.Qt.MouseButton.LeftButton
PATIENCE_MS = 180_000
SMALL = """
format = 1
description = "A <b>small</b> study."
flow = "paper"
trials = 3
seed = 1
[experiments.small]
set = { "waveforms.count" = 2, "waveforms.length" = 11, "channel.receivers" = 4 }
sweep = { "channel.targets" = [2, 6] }
"""


@pytest.fixture
def panel(qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    panel = StudyPanel()
    qtbot.addWidget(panel)
    panel.resize(900, 340)
    panel.show()
    panel.workers.setValue(1)
    yield panel
    panel.shutdown()


@pytest.fixture
def open_study(qtbot, panel, tmp_path, monkeypatch):
    def choose(text=SMALL):
        path = tmp_path / "mine.toml"
        path.write_text(text)
        monkeypatch.setattr(QtWidgets.QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
        qtbot.mouseClick(panel.open_button, LEFT)

    return choose


def type_into(qtbot, field, text):
    field.selectAll()
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, QtCore.Qt.Key.Key_Return)


def click_and_finish(qtbot, panel, button):
    with qtbot.waitSignal(panel.finished, timeout=PATIENCE_MS):
        qtbot.mouseClick(button, LEFT)


def test_choosing_a_shipped_study_describes_it_and_names_a_folder(qtbot, panel, tmp_path):
    names = [panel.studies.itemText(index) for index in range(panel.studies.count())]
    assert names == ["paper", "detectors", "phase-transition", "tracking"]
    qtbot.keyClick(panel.studies, QtCore.Qt.Key.Key_Down)
    assert panel.description.text().startswith("Every method")
    assert Path(panel.folder.text()) == Path("results/studies/detectors")
    assert not any(tmp_path.iterdir())


def test_a_run_shows_its_figures_and_a_later_visit_finds_them(qtbot, panel, open_study, tmp_path):
    open_study()
    assert panel.description.text() == "A <b>small</b> study."
    type_into(qtbot, panel.trials, "4")
    type_into(qtbot, panel.folder, "out")
    click_and_finish(qtbot, panel, panel.run_button)
    assert (panel.banner.text(), panel.status.text()) == ("", "Finished: 8 trials.")
    assert [point.trials for point in StudyResult.load(tmp_path / "out").points] == [4, 4]

    gallery = panel.gallery
    assert [path.name for path in gallery.files] == ["small-roc.png", "small-lines.png"]
    for row in 1, 0:
        spot = gallery.names.visualItemRect(gallery.names.item(row)).center()
        qtbot.mouseClick(gallery.names.viewport(), LEFT, pos=spot)
        wanted = QtGui.QImage(str(gallery.files[row]))
        assert not wanted.isNull()
        qtbot.waitUntil(lambda wanted=wanted: gallery.picture.image == wanted)

    type_into(qtbot, panel.folder, "elsewhere")
    assert not gallery.files
    type_into(qtbot, panel.folder, "out")
    assert len(gallery.files) == 2

    before = (tmp_path / "out" / "results.csv").read_bytes()
    open_study(SMALL.replace("seed = 1", "seed = 2"))
    type_into(qtbot, panel.folder, "out")
    click_and_finish(qtbot, panel, panel.run_button)
    assert "different study" in panel.banner.text()
    assert (tmp_path / "out" / "results.csv").read_bytes() == before


def test_stop_keeps_the_trials_and_shutdown_ends_a_resumed_run(qtbot, panel, open_study):
    def kept():
        return sum(point.trials for point in StudyResult.load(panel.folder.text()).points)

    def start():
        qtbot.mouseClick(panel.run_button, LEFT)
        qtbot.waitUntil(lambda: panel.status.text().endswith(" left"), timeout=PATIENCE_MS)

    open_study(SMALL.replace("trials = 3", "trials = 1000000"))
    start()
    assert not panel.run_button.isEnabled()
    assert not panel.folder.isEnabled()
    click_and_finish(qtbot, panel, panel.stop_button)
    first = kept()
    assert panel.status.text().startswith(f"Stopped at {first:,} of 2,000,000")

    start()
    panel.shutdown()
    assert kept() > first > 0


def test_mistakes_show_in_place_and_a_mended_file_clears_them(qtbot, panel, open_study):
    open_study("format = [")
    assert "mine.toml" in panel.banner.text()
    open_study(SMALL.replace("channel.targets", "channel.targts"))
    click_and_finish(qtbot, panel, panel.run_button)
    assert "targts" in panel.banner.text()
    assert panel.run_button.isEnabled()
    open_study()
    assert panel.banner.text() == ""
    type_into(qtbot, panel.folder, " ")
    qtbot.mouseClick(panel.run_button, LEFT)
    assert "Choose a folder" in panel.banner.text()
    assert not panel.running


def test_the_study_runs_off_the_gui_thread(qtbot, panel, monkeypatch):
    def fail(*_, **__):
        raise MemoryError(f"main thread: {threading.current_thread() is threading.main_thread()}")

    monkeypatch.setattr(study_panel.Study, "run", fail)
    click_and_finish(qtbot, panel, panel.run_button)
    assert panel.banner.text() == "MemoryError: main thread: False"


def test_time_left_leaves_out_starting_up_and_resumed_trials(monkeypatch):
    progress = pace.Pace()
    for now, done in (0, 500), (60, 510), (70, 520):
        with monkeypatch.context() as patch:
            patch.setattr(pace, "monotonic", lambda now=now: now)
            progress(done, 1000)
    assert study_panel._progress_text(progress) == "520 of 1,000 trials, about 8 min left"


def test_the_gallery_shows_only_the_pictures_of_the_folder_s_study(qtbot, panel, tmp_path):
    for name, width in ("one", 10), ("two", 20):
        (tmp_path / name / "figures").mkdir(parents=True)
        picture = QtGui.QPixmap(width, 10)
        picture.fill()
        for file in "holiday.png", "roc.png":
            picture.save(str(tmp_path / name / "figures" / file))
        folder.write_record(tmp_path / name, folder.make_record("", 1, []) | {"figures": ["roc.png"]})
    for name, width in ("one", 10), ("two", 20):
        panel.folder.setText(name)
        assert [path.name for path in panel.gallery.files] == ["roc.png"]
        assert panel.gallery.picture.image.isNull()
        qtbot.waitUntil(lambda width=width: panel.gallery.picture.image.width() == width)
