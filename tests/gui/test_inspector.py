from pathlib import Path
from typing import Literal

import pytest
from detector_plugin import detector_plugin  # noqa: F401
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

import radarflow as rf
from radarflow.blocks import NoiseInjector, SceneSource
from radarflow.graph import installed_blocks
from radarflow.gui.editor.document import Document
from radarflow.gui.editor.entry import stepped
from radarflow.gui.editor.inspector import Inspector
from radarflow.gui.editor.problems import ProblemsPanel
from radarflow.gui.editor.variables import VariablesPanel
from radarflow.gui.messages import Message
from radarflow.recovery.detect import METHODS

Qt = QtCore.Qt
Key = Qt.Key


class Gadget(rf.Block):
    """A plugin."""

    loss: float = rf.setting(3.0, unit="dB", minimum=0, maximum=20, help="Power <b>lost</b>.")
    mode: Literal["a", "b"] = "a"
    on: bool = False
    limit: int | None = 4
    window: tuple[float, float] | None = None
    taps: list[float] = rf.setting([1.0])
    file: Path | None = None

    def process(self, echo: rf.Echo) -> rf.Echo:
        return echo


@pytest.fixture
def document(qapp):
    flow = rf.Flow()
    for block in Gadget(name="g"), NoiseInjector(name="noise"), SceneSource(name="scene"):
        flow.add(block)
    document = Document(flow)
    document.select(["g"])
    return document


def shown(qtbot, widget):
    qtbot.addWidget(widget)
    widget.show()
    widget.activateWindow()
    qtbot.waitUntil(widget.isActiveWindow)
    return widget


@pytest.fixture
def inspector(qtbot, document):
    return shown(qtbot, Inspector(document))


def type_in(qtbot, field, text, key=Key.Key_Return):
    field.setFocus()
    field.selectAll()
    qtbot.keyClick(field, Key.Key_Delete)
    qtbot.keyClicks(field, text)
    if key:
        qtbot.keyClick(field, key)


def test_every_block_gets_a_form_and_looking_changes_nothing(document, inspector):
    for type_name, kind in installed_blocks().types.items():
        document.select([document.add_block(type_name, (0, 0))])
        before = document.flow
        of_the_lasso = ["method", "noise_std", "estimate_noise", "penalty"]
        shown = of_the_lasso if type_name == "sparse_detector" else kind.declared_settings
        assert list(inspector.form.rows) == ["name", *shown]
        assert inspector.commit_pending()
        assert document.flow is before


@pytest.mark.parametrize(
    ("key", "text"), [("loss", "3,14"), ("loss", "21"), ("taps", "3,14"), ("name", "<b>")]
)
def test_refused_text_stays_with_its_reason(qtbot, document, inspector, key, text):
    type_in(qtbot, inspector.field(key), text)
    document.select(["noise"])
    document.select(["g"])
    assert (inspector.field(key).text(), document.undo_stack.count()) == (text, 0)
    assert inspector.form.rows[key].note.text()
    assert not inspector.commit_pending()
    qtbot.keyClick(inspector.field(key), Key.Key_Escape)
    assert not inspector.form.rows[key].note.text()


def test_typing_survives_changes_and_goes_to_its_own_block(qtbot, document, inspector):
    field = inspector.field("loss")
    type_in(qtbot, field, "7", None)
    document.set_setting("g", "on", True)
    assert (field.text(), field.hasFocus()) == ("7", True)
    document.select(["noise"])
    assert document.flow["g"].loss == 7
    type_in(qtbot, inspector.field("snr_db"), "2", None)
    document.paste(document.copy(["g"]))
    qtbot.waitUntil(lambda: document.flow["noise"].snr_db == 2)


def test_typing_does_not_reach_the_next_flow(qtbot, document, inspector):
    type_in(qtbot, inspector.field("loss"), "7", None)
    document.replace(document.flow.copy())
    qtbot.wait(5)
    assert document.flow["g"].loss == 3


def test_each_kind_of_field(qtbot, document, inspector, tmp_path):
    rows = inspector.form.rows
    qtbot.keyClick(inspector.field("mode"), Key.Key_Down)
    qtbot.keyClick(inspector.field("on"), Key.Key_Space)
    type_in(qtbot, inspector.field("limit"), "")
    type_in(qtbot, inspector.field("taps"), "1, 2.5")
    type_in(qtbot, inspector.field("window"), "-1", Key.Key_Tab)
    assert not rows["window"].refusal
    type_in(qtbot, rows["window"].field.entries[1], "2 * 3")
    type_in(qtbot, inspector.field("name"), "h")
    qtbot.mouseClick(rows["file"].field.browse, Qt.MouseButton.LeftButton)
    dialog = inspector.findChild(QtWidgets.QFileDialog)
    dialog.findChild(QtWidgets.QLineEdit).setText(str(tmp_path / "x.csv"))
    dialog.accept()
    wanted = {"mode": "b", "on": True, "limit": None, "window": (-1, 6), "taps": [1, 2.5]}
    assert document.flow["h"].settings == {"loss": 3, "file": tmp_path / "x.csv", **wanted}
    assert rows["window"].note.text() == "= [-1, 6]"
    qtbot.mouseClick(rows["limit"].reset, Qt.MouseButton.LeftButton)
    assert (document.flow["h"].limit, inspector.field("limit").text()) == (4, "4")
    document.undo_stack.undo()
    assert inspector.field("limit").text() == ""


def test_arrows_step_within_limits_and_the_wheel_does_not(qtbot, document, inspector):
    assert [stepped(text, 1) for text in ("0.09", "1e-4", "-1", "n")] == ["0.10", "2e-4", "0", None]
    for _ in range(5):
        qtbot.keyClick(inspector.field("loss"), Key.Key_Down)
    before = document.flow
    assert before["g"].loss == 0
    for key in "loss", "mode":
        at, turn = QtCore.QPointF(5, 5), QtCore.QPoint(0, -120)
        rest = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False
        QtWidgets.QApplication.sendEvent(inspector.field(key), QtGui.QWheelEvent(at, at, turn, turn, *rest))
    assert document.flow is before


def test_targets_are_a_table(qtbot, document, inspector):
    document.select(["scene"])
    row, table = inspector.form.rows["targets"], inspector.field("targets")
    qtbot.mouseClick(row.field.add, Qt.MouseButton.LeftButton)
    qtbot.keyClicks(table.focusWidget(), "120")
    assert inspector.commit_pending()
    qtbot.keyClick(table.focusWidget(), Key.Key_Tab)
    qtbot.keyClicks(table.focusWidget(), "3,14")
    assert not inspector.commit_pending()
    type_in(qtbot, table.focusWidget(), "3.14", None)
    assert inspector.commit_pending()
    assert [(each.range_m, each.azimuth_deg) for each in document.flow["scene"].targets] == [(120, 3.14)]
    qtbot.mouseClick(row.field.remove, Qt.MouseButton.LeftButton)
    assert document.flow["scene"].targets == []


def test_a_placeholder_is_read_only(document, inspector, tmp_path):
    (tmp_path / "f.toml").write_text('format = 1\n[blocks.x]\ntype = "<b>gone"\ngain = [1, 2]\n')
    document.replace(rf.Flow.load(tmp_path / "f.toml"))
    document.select(["x"])
    assert (inspector.field("gain").text(), inspector.field("gain").isReadOnly()) == ("[1, 2]", True)
    assert {label.textFormat() for label in inspector.findChildren(QtWidgets.QLabel)} == {
        Qt.TextFormat.PlainText
    }


def test_the_flows_own_settings(qtbot, document, inspector):
    document.select([])
    type_in(qtbot, inspector.field("frames"), "20")
    type_in(qtbot, inspector.field("seed"), "3,14")
    assert (document.flow.frames, document.flow.seed) == (20, 0)


def test_variables(qtbot, document):
    panel = shown(qtbot, VariablesPanel(document))
    row = panel.rows[0]
    type_in(qtbot, row.name, "n")
    type_in(qtbot, row.formula, "2 + 3")
    document.set_setting("g", "loss", "n * 2")
    type_in(qtbot, row.name, "m")
    assert (document.setting_text("g", "loss"), row.note.text(), len(panel.rows)) == ("m * 2", "= 5", 2)
    type_in(qtbot, row.formula, "3,14")
    assert (row.formula.text(), document.flow["g"].loss) == ("3,14", 10)
    qtbot.mouseClick(row.remove, Qt.MouseButton.LeftButton)
    assert "g.loss" in row.note.text()


def test_a_problem_leads_to_its_block(qtbot, document):
    panel = shown(qtbot, ProblemsPanel(document))
    panel.show_run_messages([Message("noise: loud", False, "noise", None)])
    assert panel.count() == len(document.mistakes) + 1
    with qtbot.waitSignal(panel.activated) as signal:
        at = panel.visualItemRect(panel.item(0)).center()
        qtbot.mouseClick(panel.viewport(), Qt.MouseButton.LeftButton, pos=at)
    assert signal.args == [document.mistakes[0].block]


def test_a_refusal_at_the_bottom_scrolls_into_view(qtbot, inspector):
    inspector.setFixedSize(300, 200)
    type_in(qtbot, inspector.field("taps"), "3,14")
    note = inspector.form.rows["taps"].note
    assert note.visibleRegion().boundingRect().height() == note.height()


def test_settings_without_effect_are_dimmed_with_the_reason(qtbot):
    document = Document(rf.Flow.load("live"))
    inspector = shown(qtbot, Inspector(document))

    def dimmed(name):
        document.select([name])
        return {key for key, row in inspector.form.rows.items() if row.field.graphicsEffect()}

    assert dimmed("channel") == {"targets", "on_grid", "amplitudes", "target_points", "clutter_points"}
    assert dimmed("noise") == {"snr_db", "definition"}
    type_in(qtbot, inspector.field("snr_db"), "3")
    reason = "No effect while noise_std is set."
    assert inspector.help.text().startswith(reason)
    assert reason in inspector.field("snr_db").toolTip()
    assert inspector.form.rows["snr_db"].note.text() == reason
    type_in(qtbot, inspector.field("noise_std"), "")
    assert dimmed("noise") == set()
    assert inspector.form.rows["snr_db"].note.text() == ""
    assert reason not in inspector.field("snr_db").toolTip()
    document.remove(["scene"])
    assert dimmed("channel") == {"clutter_points", "target_points"}


@pytest.mark.usefixtures("detector_plugin")
def test_the_detectors_form_follows_its_method_to_a_plugin(qtbot):
    document = Document(rf.Flow.load("paper"))
    document.select(["detector"])
    inspector = shown(qtbot, Inspector(document))
    own = ["name", "method", "noise_std", "estimate_noise"]
    type_in(qtbot, inspector.field("penalty"), "3")
    inspector.field("method").setFocus()
    for _ in METHODS:  # the form is rebuilt each time, and must keep the focus
        qtbot.keyClick(QtWidgets.QApplication.focusWidget(), Key.Key_Down)
    assert document.flow["detector"].method == "top_cells"
    assert list(inspector.form.rows) == [*own, "rank", "floor_db", "penalty"]
    assert inspector.form.rows["penalty"].note.text() == "No effect on top_cells."
    assert inspector.help.text().startswith("The strongest few cells.")
    type_in(qtbot, inspector.field("rank"), "4")
    assert document.flow["detector"].rank == 4
    for key in "penalty", "rank", "method":
        qtbot.mouseClick(inspector.form.rows[key].reset, Qt.MouseButton.LeftButton)
    assert list(inspector.form.rows) == [*own, "penalty"]
    assert document.flow["detector"].settings == rf.Flow.load("paper")["detector"].settings


def test_a_form_takes_units_and_shows_what_the_first_frame_would_meet(qtbot):
    inspector = shown(qtbot, Inspector(document := Document(rf.Flow.load("live"))))
    document.select(["scene"])
    type_in(qtbot, inspector.field("frame_interval_s"), "40 ms")
    assert document.flow["scene"].frame_interval_s == 0.04
    document.select(["channel"])
    type_in(qtbot, inspector.field("tx"), "[0]")
    qtbot.waitUntil(lambda: "lists 1 position for" in inspector.form.note.text(), timeout=60_000)
    document.undo_stack.undo()
    assert not document.mistakes
