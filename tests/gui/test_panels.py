import csv
from dataclasses import replace

import numpy as np
import pytest
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

import radarflow as rf
from radarflow.analysis.roc import RocTally
from radarflow.analysis.scoring import ScoreTally
from radarflow.analysis.views.array import ArrayView
from radarflow.analysis.views.detections import DetectionsView
from radarflow.analysis.views.roc import RocView
from radarflow.analysis.views.score import ScoreView
from radarflow.analysis.views.waveform import WaveformView
from radarflow.errors import InputError
from radarflow.gui import theme
from radarflow.gui.displays.base import widget_for
from radarflow.model.frames import Detections, Targets, Waveforms

Qt = QtCore.Qt
LEFT = Qt.MouseButton.LeftButton
RADAR = rf.CodedRadar(rf.kerdock(37, 2), rf.AntennaArray.uniform(2, 4))


def detections(delays, scores=None):
    scores = np.ones(len(delays)) if scores is None else np.array(scores, float)
    positions = np.outer(delays, [0.0, 1.0, 0.0])
    return Detections(RADAR, positions, scores + 0j, method="lasso", score=scores, noise_std=1.0)


def tallied(tally, targets=(1, 5)):
    """Two targets: one is stronger than the only false alarm, and one weaker."""
    truth = Targets(RADAR, np.outer(targets, [0.0, 1.0, 0.0]), np.ones(len(targets), complex))
    tally.add(detections([1, 20, 5], [3, 2, 1]), truth)
    return tally


VIEWS = {
    "roc": lambda: RocView(tallied(RocTally()).curve(), "lasso"),
    "score": lambda: ScoreView(tallied(ScoreTally()).score(), 0.95),
    "detections": lambda: DetectionsView.of(detections([1, 2]), 0),
    "waveform": lambda: WaveformView.of(Waveforms(rf.kerdock(7, 4))),
    "array": lambda: ArrayView.of(RADAR.array),
}


@pytest.fixture
def show(qtbot):
    def show(**views):
        widget = widget_for(type(next(iter(views.values()))))()
        qtbot.addWidget(widget)
        widget.show_views(views)
        with qtbot.waitExposed(widget):
            widget.show()
        widget.grab()  # pyqtgraph settles its transforms as it paints
        return widget

    return show


def point_on(widget, chart, x, y):
    return widget.sheet.mapFromScene(chart.vb.mapViewToScene(QtCore.QPointF(x, y)))


def move(widget, point, buttons=Qt.MouseButton.NoButton):
    viewport = widget.sheet.viewport()
    places = QtCore.QPointF(point), QtCore.QPointF(viewport.mapToGlobal(point))
    keys = Qt.KeyboardModifier.NoModifier
    event = QtGui.QMouseEvent(QtCore.QEvent.Type.MouseMove, *places, Qt.MouseButton.NoButton, buttons, keys)
    QtWidgets.QApplication.sendEvent(viewport, event)


def column(widget, index):
    model = widget.table.model()
    return [model.index(row, index).data() for row in range(model.rowCount())]


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("kind", VIEWS)
def test_each_display_exports_follows_the_theme_and_clears(kind, show, tmp_path):
    view, before = VIEWS[kind](), theme.current()
    widget = show(block=view)
    assert widget.height() >= 300  # the hidden message must not set the height
    widget.export_csv(tmp_path / "a.csv")
    assert set(rows_of(tmp_path / "a.csv")[0]) - {"block"} == set(view.columns())
    lightness = {}
    for each in theme.LIGHT, theme.DARK, before:
        theme.apply(each)
        widget.export_png(tmp_path / "a.png")
        image = QtGui.QImage(str(tmp_path / "a.png"))
        lightness[each] = image.pixelColor(3, image.height() - 3).lightness()
    assert image.size() == widget.body.size() * 2
    assert lightness[theme.DARK] < 60 < 200 < lightness[theme.LIGHT]
    widget.clear()
    assert widget.message.isVisible()
    assert widget.message.text().startswith("Run the flow to see")
    with pytest.raises(InputError, match="nothing to export"):
        widget.export_csv(tmp_path / "b.csv")


def test_the_export_menu_writes_a_file_or_says_why_not(show, tmp_path, monkeypatch):
    widget = show(block=VIEWS["score"]())
    monkeypatch.setattr(QtWidgets.QFileDialog, "exec", lambda _: 1)
    for path, words in (
        (tmp_path / "a.csv", "Saved a.csv"),
        (tmp_path / "a.csv" / "b.csv", "cannot be written"),
    ):
        monkeypatch.setattr(QtWidgets.QFileDialog, "selectedFiles", lambda _, path=path: [str(path)])
        widget.export_button.menu().actions()[1].trigger()
        assert words in widget.readout.text()
    assert rows_of(tmp_path / "a.csv")[0]["found"] == "2"


def test_the_roc_steps_at_the_false_alarm_on_a_log_axis(show):
    widget = show(roc=VIEWS["roc"]())
    x, y = widget.traces["roc"].line.getData()
    assert y.tolist() == [0.5, 0.5, 1, 1]
    assert x[1] == pytest.approx(-np.log10(RADAR.grid.size - 2), abs=0.01)
    move(widget, point_on(widget, widget.chart, -4.5, 0.5))
    assert "Pd 0.500" in widget.readout.text()
    move(widget, point_on(widget, widget.chart, -3, 0.5))
    assert "Pd 1.000" in widget.readout.text()


def test_roc_curves_share_a_chart_and_reuse_their_items(show, tmp_path):
    views = {"<b>a</b>": VIEWS["roc"](), "empty": RocView(tallied(RocTally(), ()).curve(), "lasso")}
    widget = show(**views)
    items = set(widget.sheet.scene().items())
    widget.show_views(views)
    assert set(widget.sheet.scene().items()) == items
    labels = [trace.label.text() for trace in widget.traces.values()]
    assert labels == ["<b>a</b>: lasso", "empty: lasso (no targets)"]
    widget.export_csv(tmp_path / "roc.csv")
    assert [row["block"] for row in rows_of(tmp_path / "roc.csv")] == ["<b>a</b>"] * 4 + ["empty"] * 4
    widget.show_views({"empty": views["empty"]})
    assert len(widget.sheet.scene().items()) < len(items)


def test_detections_sort_as_numbers_and_stay_sorted(show, qtbot):
    widget = show(table=DetectionsView.of(detections([4, 1, 35]), 0))
    header = widget.table.horizontalHeader()
    heading = QtCore.QPoint(header.sectionViewportPosition(0) + 30, 8)
    assert column(widget, 0) == ["1,199.2", "299.8", "10,492.7"]
    qtbot.mouseClick(header.viewport(), LEFT, pos=heading)
    assert column(widget, 0) == ["299.8", "1,199.2", "10,492.7"]
    qtbot.mouseClick(header.viewport(), LEFT, pos=heading)
    for delays in [2, 36, 3, 10], [], [1, 4]:
        widget.show_views({"table": DetectionsView.of(detections(delays), 1)})
        assert column(widget, 0) == [f"{299.792458 * delay:,.1f}" for delay in sorted(delays, reverse=True)]
    assert widget.columns()["delay"].tolist() == [4, 1]


def test_a_long_table_keeps_its_place_and_formats_only_what_shows(show, monkeypatch):
    widget = show(table=DetectionsView.of(detections(np.arange(10_000)), 0))
    widget.table.verticalScrollBar().setValue(5_000)
    formatted = []
    monkeypatch.setattr(type(widget.view.shown[0]), "text", lambda _, row: formatted.append(row))
    widget.show_views({"table": DetectionsView.of(detections(np.arange(9_000)), 1)})
    widget.grab()
    assert 4_999 <= min(formatted) < max(formatted) < 5_050


def test_scores_stand_side_by_side(show):
    widget = show(a=VIEWS["score"](), b=ScoreView(tallied(ScoreTally(), ()).score(), 0.95))
    assert column(widget, 0)[:3] == ["1", "2 of 2", "1.000"]
    assert column(widget, 1)[:5] == ["1", "0 of 0", "–", "–", "3.000"]


def test_another_pair_of_codes_is_chosen_by_keyboard(show, qtbot):
    widget = show(codes=VIEWS["waveform"]())
    qtbot.keyClick(widget.choosers[0], Qt.Key.Key_Up)
    qtbot.waitUntil(lambda: widget.shown.pair == (2, 0))
    assert "cross_2_0" in widget.columns()
    # Kerdock code k has its ridge at Doppler = k · delay, so a transposed or mirrored picture would miss.
    chart, picture = widget.surface_charts[0], widget.sheet.grab().toImage()
    for place, bright in ((1, 2), True), ((2, 1), False), ((1, -2), False):
        point = point_on(widget, chart, *place)
        assert (picture.pixelColor(point * picture.devicePixelRatio()).green() > 200) == bright
        move(widget, point)
        assert widget.readout.text().endswith("0.0 dB" if bright else "zero")
    widget.show_views({"codes": WaveformView.of(Waveforms(rf.kerdock(5)))})
    assert widget.shown.pair == (0, 0)
    assert not widget.images[1].isVisible()


def test_the_beam_is_steered_by_key_by_drag_and_by_the_setting(show, qtbot):
    def peak():
        azimuths, levels = widget.curves[2].getData()
        return azimuths[levels.argmax()]

    view = VIEWS["array"]()
    widget = show(array=view)
    qtbot.keyClick(widget.slider, Qt.Key.Key_PageUp)
    assert peak() == pytest.approx(10, abs=0.3)
    start, end = (point_on(widget, widget.beam_chart, azimuth, -30) for azimuth in (10, -40))
    move(widget, start)
    qtbot.mousePress(widget.sheet.viewport(), LEFT, pos=start)
    qtbot.wait(20)  # pyqtgraph drops moves that come too soon after another
    move(widget, end, LEFT)
    qtbot.mouseRelease(widget.sheet.viewport(), LEFT, pos=end)
    widget.show_views({"array": replace(view)})
    assert peak() == pytest.approx(-40, abs=1.5)
    widget.show_views({"array": view.steered(25)})
    assert (peak(), widget.slider.value()) == pytest.approx((25, 25), abs=0.3)
