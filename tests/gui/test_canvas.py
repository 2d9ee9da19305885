from itertools import combinations, pairwise
from xml.etree import ElementTree

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pointing import block_point, port_point, wire_point
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

import radarflow as rf
from radarflow.errors import InputError
from radarflow.graph.discovery import Catalog
from radarflow.graph.wires import Wire
from radarflow.gui.editor import palette
from radarflow.gui.editor.canvas import Canvas
from radarflow.gui.editor.document import Document
from radarflow.gui.editor.layout import arrange
from radarflow.gui.editor.looks import brief

Key = QtCore.Qt.Key
LEFT = QtCore.Qt.MouseButton.LeftButton
CTRL = QtCore.Qt.KeyboardModifier.ControlModifier
PLAIN = QtCore.Qt.KeyboardModifier.NoModifier
ECHO = Wire("noise", "out", "detector", "echo")
UNKNOWN = """
format = 1
connections = ["codes -> '<b>x</b>'", "codes -> mystery.feed", "mystery.result -> noise"]
[blocks.codes]
type = "waveform_source"
[blocks.mystery]
type = "<i>gone</i>"
[blocks.noise]
type = "noise_injector"
[blocks."<b>x</b>"]
type = "collector"
"""


@pytest.fixture
def canvas(qtbot):
    widget = Canvas(Document(rf.Flow.load("live")))
    qtbot.addWidget(widget)
    widget.resize(850, 310)
    with qtbot.waitActive(widget):
        widget.show()
        widget.activateWindow()
    widget.setFocus()
    return widget


def click(qtbot, canvas, point, keys=PLAIN):
    qtbot.mouseClick(canvas.viewport(), LEFT, keys, point)


def hold(qtbot, canvas, start, end):
    qtbot.mousePress(canvas.viewport(), LEFT, pos=start)
    move = QtGui.QMouseEvent(
        QtCore.QEvent.Type.MouseMove, QtCore.QPointF(end), QtCore.Qt.MouseButton.NoButton, LEFT, PLAIN
    )
    QtWidgets.QApplication.sendEvent(canvas.viewport(), move)


def drag(qtbot, canvas, start, end):
    hold(qtbot, canvas, start, end)
    qtbot.mouseRelease(canvas.viewport(), LEFT, pos=end)


def type_and_enter(qtbot, text):
    field = QtWidgets.QApplication.focusWidget()
    qtbot.keyClicks(field, text)
    qtbot.keyClick(field, Key.Key_Return)


def state(canvas):
    flow = canvas.document.flow
    settings = {name: block.settings for name, block in flow.blocks.items()}
    return settings, set(canvas.document.wires()), dict(flow.positions)


def links(canvas):
    return {(wire.source, wire.target) for wire in canvas.document.wires()}


def overlapping(canvas):
    bodies = [item.scene_body for item in canvas.flow_scene.blocks.values()]
    return any(one.intersects(other) for one, other in combinations(bodies, 2))


def test_the_live_flow_is_laid_out_readably_and_stays_saved(canvas):
    assert canvas.zoom > 0.9
    assert canvas.visible_area().contains(canvas.flow_scene.itemsBoundingRect())
    assert not overlapping(canvas)
    assert canvas.document.undo_stack.isClean()


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(
    st.lists(st.integers(30, 130), min_size=1, max_size=12),
    st.lists(st.tuples(st.integers(0, 12), st.integers(0, 12)), max_size=20),
    st.tuples(st.integers(0, 2000), st.integers(0, 2000)),
)
def test_no_layout_overlaps_even_with_cycles(heights, pairs, view):
    sizes = {str(index): (138, height) for index, height in enumerate(heights)}
    places = arrange(sizes, [(str(a), str(b)) for a, b in pairs], view)
    assert places.keys() == sizes.keys()
    bodies = [QtCore.QRectF(*places[name], *sizes[name]) for name in sizes]
    assert not any(one.intersects(other) for one, other in combinations(bodies, 2))


@pytest.mark.parametrize(("view", "rows"), [((1400, 200), 1), ((700, 400), 2)])
def test_a_chain_folds_to_suit_the_view(view, rows):
    names = "abcdefgh"
    places = arrange(dict.fromkeys(names, (138, 60)), pairwise(names), view)
    assert len({y for _, y in places.values()}) == rows


def test_cut_can_be_undone_and_pasted(qtbot, canvas):
    before = state(canvas)
    click(qtbot, canvas, block_point(canvas, "noise"))
    qtbot.keyClick(canvas, Key.Key_X, CTRL)
    assert "noise" not in canvas.flow_scene.blocks
    canvas.document.undo_stack.undo()
    assert state(canvas) == before
    qtbot.keyClick(canvas, Key.Key_V, CTRL)
    (pasted,) = canvas.document.selection
    assert pasted != "noise"
    assert canvas.document.flow[pasted].settings == before[0]["noise"]


def test_pasting_other_text_gives_a_reason(qtbot, canvas):
    before = state(canvas)
    QtWidgets.QApplication.clipboard().setText("a shopping list")
    qtbot.keyClick(canvas, Key.Key_V, CTRL)
    assert canvas.hint.isVisible()
    assert state(canvas) == before


def test_a_wire_dropped_on_its_own_port_does_nothing(qtbot, canvas):
    port = port_point(canvas, "noise", "out")
    with qtbot.assertNotEmitted(canvas.notice), qtbot.assertNotEmitted(canvas.document.changed):
        click(qtbot, canvas, port)
        hold(qtbot, canvas, port, port + QtCore.QPoint(20, 80))
        qtbot.mouseRelease(canvas.viewport(), LEFT, pos=port)


def test_a_wrong_wire_is_refused_with_the_reason(qtbot, canvas):
    canvas.document.remove(wires=[ECHO])
    before = state(canvas)
    with qtbot.waitSignal(canvas.notice) as notice:
        drag(qtbot, canvas, port_point(canvas, "scene", "out"), port_point(canvas, "detector", "echo"))
    assert "gives Scene" in notice.args[0]
    assert canvas.hint.text() == notice.args[0]
    assert state(canvas) == before


def test_a_wire_is_clicked_deleted_and_drawn_again_backwards(qtbot, canvas):
    with qtbot.waitSignal(canvas.wire_clicked) as clicked:
        click(qtbot, canvas, wire_point(canvas, ECHO))
    assert clicked.args == ["noise.out"]
    qtbot.keyClick(canvas, Key.Key_Delete)
    assert "is open" in canvas.flow_scene.blocks["detector"].problems[0]
    drag(qtbot, canvas, port_point(canvas, "detector", "echo"), block_point(canvas, "noise"))
    assert ECHO in canvas.document.wires()
    assert not canvas.flow_scene.blocks["detector"].problems


@pytest.mark.parametrize("way", ["canvas", "palette", "keyboard"])
def test_a_block_put_on_a_wire_goes_into_it_in_one_step(qtbot, canvas, way):
    if way == "canvas":
        canvas.add_block("noise_injector")
    before, point = state(canvas), wire_point(canvas, ECHO)
    if way == "canvas":
        drag(qtbot, canvas, block_point(canvas, "noise_injector"), point)
    elif way == "keyboard":
        click(qtbot, canvas, point)
        qtbot.keyClick(canvas, Key.Key_K, CTRL)
        type_and_enter(qtbot, "noise")
    else:
        source = palette.Palette()
        qtbot.addWidget(source)
        qtbot.keyClicks(source.search, "noise")
        data, copy = source.tree.mimeData([source.tree.currentItem()]), QtCore.Qt.DropAction.CopyAction
        for kind, at in (
            (QtGui.QDragEnterEvent, point),
            (QtGui.QDragMoveEvent, point),
            (QtGui.QDropEvent, QtCore.QPointF(point)),
        ):
            QtWidgets.QApplication.sendEvent(canvas.viewport(), kind(at, copy, data, LEFT, PLAIN))
    assert {("noise", "noise_injector"), ("noise_injector", "detector")} <= links(canvas)
    assert not overlapping(canvas)
    canvas.document.undo_stack.undo()
    assert state(canvas) == before


def test_the_keyboard_alone_builds_a_flow(qtbot, canvas):
    canvas.document.replace(rf.Flow())
    for text in "wave so", "chan", "noise", "sparse", "roc":
        qtbot.keyClick(canvas, "/")
        type_and_enter(qtbot, text)
    assert list(canvas.document.flow.blocks) == [
        "waveform_source",
        "random_array_channel",
        "noise_injector",
        "sparse_detector",
        "roc_sink",
    ]
    assert canvas.document.mistakes == []
    assert not overlapping(canvas)
    assert canvas.hasFocus()


def test_a_band_selects_and_a_drag_moves_unless_escaped(qtbot, canvas):
    before = state(canvas)
    drag(qtbot, canvas, block_point(canvas, "noise") + QtCore.QPoint(0, 90), block_point(canvas, "detector"))
    assert canvas.document.selection == ["noise", "detector"]
    start = block_point(canvas, "noise")
    hold(qtbot, canvas, start, start + QtCore.QPoint(0, 60))
    qtbot.keyClick(canvas, Key.Key_Escape)
    qtbot.mouseRelease(canvas.viewport(), LEFT, pos=start + QtCore.QPoint(0, 60))
    assert (state(canvas), block_point(canvas, "noise")) == (before, start)
    drag(qtbot, canvas, start, start + QtCore.QPoint(0, 60))
    moved = canvas.document.flow.positions["detector"][1] - before[2]["detector"][1]
    assert moved == pytest.approx(60 / canvas.zoom, abs=1)


def test_keys_rename_disable_bypass_and_duplicate(qtbot, canvas):
    document = canvas.document
    click(qtbot, canvas, block_point(canvas, "noise"))
    qtbot.keyClick(canvas, Key.Key_F2)
    type_and_enter(qtbot, "bad hiss")
    assert ("bad hiss", "detector") in links(canvas)
    qtbot.keyClick(canvas, Key.Key_B)
    assert document.flow.bypassed == {"bad hiss"}
    qtbot.keyClick(canvas, Key.Key_B)
    qtbot.keyClick(canvas, Key.Key_D)
    assert (document.flow.bypassed, document.flow.disabled) == (set(), {"bad hiss"})
    assert canvas.flow_scene.blocks["detector"].face.state == "idle"
    count = len(document.flow.blocks)
    qtbot.keyClick(canvas, Key.Key_D, CTRL)
    assert len(document.flow.blocks) == count + 1


def test_zoom_holds_the_point_under_the_pointer(canvas):
    point = block_point(canvas, "detector")
    canvas.zoom_by(2, point)
    assert (block_point(canvas, "detector") - point).manhattanLength() <= 3


def test_times_and_a_failure_outlast_an_edit(canvas):
    canvas.show_times({"noise": 0.0042})
    canvas.show_failures({"noise": "it broke"})
    canvas.document.set_setting("noise", "noise_std", "0.7")
    item = canvas.flow_scene.blocks["noise"]
    assert (item.time, item.problems) == ("4.2 ms", ["it broke"])


def test_placeholders_keep_their_wires_and_markup_stays_text(canvas, tmp_path):
    (tmp_path / "odd.toml").write_text(UNKNOWN)
    canvas.document.replace(rf.Flow.load(tmp_path / "odd.toml"))
    drawn = {(wire.source, wire.target) for wire in canvas.flow_scene.wires}
    assert drawn == {("codes", "mystery"), ("mystery", "noise")}
    assert "&lt;b&gt;x" in canvas.flow_scene.blocks["<b>x</b>"].toolTip()
    canvas.export_picture(tmp_path / "odd.svg")
    texts = {text.strip() for text in ElementTree.parse(tmp_path / "odd.svg").getroot().itertext()}
    assert {"<b>x</b>", "<i>gone</i>", "feed", "result"} <= texts


def test_the_picture_holds_the_whole_flow_at_any_zoom(canvas, tmp_path):
    canvas.export_picture(tmp_path / "fitted.png")
    canvas.zoom_by(3)
    canvas.reveal("noise")
    canvas.export_picture(tmp_path / "zoomed.png")
    fitted, zoomed = (QtGui.QImage(str(tmp_path / name)) for name in ("fitted.png", "zoomed.png"))
    assert fitted.width() > 1600
    assert fitted == zoomed
    for name in "flow.bmp", "missing/flow.png":
        with pytest.raises(InputError, match=r"flow\."):
            canvas.export_picture(tmp_path / name)


def test_the_palette_searches_settings_and_lists_broken_plugins(qtbot, monkeypatch):
    catalog = Catalog(palette.installed_blocks().types, ["The plugin 'old' did not load"])
    monkeypatch.setattr(palette, "installed_blocks", lambda: catalog)
    widget = palette.Palette()
    qtbot.addWidget(widget)
    assert widget.tree.findItems("'old' did not load", QtCore.Qt.MatchFlag.MatchRecursive)
    qtbot.keyClicks(widget.search, "snr_db")
    with qtbot.waitSignal(widget.chosen) as chosen:
        qtbot.keyClick(widget.search, Key.Key_Return)
    assert chosen.args == ["noise_injector"]
    qtbot.keyClicks(widget.search, "roc")
    assert widget.search.text() == "roc"


@pytest.mark.parametrize("number", [94e9, 1e6, -2.5e8, 1234000, 1234567, 1000, 0.6])
def test_a_shortened_number_keeps_its_value(number):
    assert float(brief(str(number))) == number
