"""Notes, wire ends and the ways that wires take, driven by mouse and keyboard."""

from itertools import pairwise

import numpy as np
import pytest
from driving import LEFT, Key, drag, shortcut, type_and_enter
from pointing import block_point, port_point
from pyqtgraph.Qt import QtCore

import radarflow as rf
from radarflow.gui.editor.routing import route


@pytest.fixture
def window(open_window):
    return open_window(rf.Flow.load("live"))


def feeders(window, name):
    return [wire.source for wire in window.document.wires() if wire.target == name]


def test_a_note_is_written_moved_changed_saved_and_deleted(qtbot, window, tmp_path):
    canvas, viewport = window.canvas, window.canvas.viewport()
    qtbot.keyClick(canvas, Key.Key_N)
    type_and_enter(qtbot, "<b>Band</b> 94 GHz")
    (first,) = window.document.flow.notes

    def on_note():
        return canvas.mapFromScene(canvas.flow_scene.notes[0].scene_body.center())

    drag(qtbot, viewport, on_note(), on_note() + QtCore.QPoint(20, 0))
    assert window.document.flow.notes[0].position[0] == pytest.approx(
        first.position[0] + 20 / canvas.zoom, abs=2
    )
    qtbot.mouseDClick(viewport, LEFT, pos=on_note())
    qtbot.keyClicks(canvas.note_editor, " given up")
    qtbot.keyClick(canvas.note_editor, Key.Key_Escape)
    qtbot.wait(10)
    qtbot.mouseDClick(viewport, LEFT, pos=on_note())
    type_and_enter(qtbot, "!")
    window.document.save(tmp_path / "noted.toml")
    assert [note.text for note in rf.Flow.load(tmp_path / "noted.toml").notes] == ["<b>Band</b> 94 GHz!"]
    qtbot.mouseClick(viewport, LEFT, pos=on_note())
    qtbot.keyClick(canvas, Key.Key_Delete)
    assert not canvas.flow_scene.notes
    for _ in range(3):
        shortcut(qtbot, window, Key.Key_Z)
    assert window.document.flow.notes == [first]


def test_either_end_of_a_wire_moves_to_another_port(qtbot, window):
    canvas, viewport = window.canvas, window.canvas.viewport()
    wire = next(wire for wire in window.document.wires() if wire.target == "antennas")
    near_source = canvas.mapFromScene(canvas.flow_scene.wires[wire].path().pointAtPercent(0.4))
    drag(qtbot, viewport, near_source, port_point(canvas, "noise", "out"))
    assert feeders(window, "antennas") == ["noise"]
    window.document.remove(wires=[wire for wire in window.document.wires() if wire.target == "maps"])
    held = canvas.mapFromScene(canvas.flow_scene.anchor("antennas", None, False))
    drag(qtbot, viewport, held, block_point(canvas, "codes"))
    assert feeders(window, "antennas") == ["noise"]
    assert "takes" in canvas.hint.text()
    drag(qtbot, viewport, held, block_point(canvas, "maps"))
    assert (feeders(window, "antennas"), feeders(window, "maps")) == ([], ["noise"])
    shortcut(qtbot, window, Key.Key_Z)
    assert (feeders(window, "antennas"), feeders(window, "maps")) == (["noise"], [])


def test_a_double_click_adds_the_block_where_it_was_made(qtbot, window):
    canvas = window.canvas
    canvas.zoom_by(0.6)
    at = QtCore.QPoint(canvas.width() // 2, canvas.height() - 30)
    place = canvas.mapToScene(at)
    qtbot.mouseDClick(canvas.viewport(), LEFT, pos=at)
    type_and_enter(qtbot, "noise_inj")
    assert canvas.flow_scene.blocks["noise_injector"].scene_body.contains(place)


def test_wires_go_around_a_block_that_is_dragged_into_their_way(qtbot, window):
    canvas, scene = window.canvas, window.canvas.flow_scene
    window.document.move({"detector": (scene.blocks["detector"].x(), 330), "noise": (-200, 330)})
    canvas.fit()
    between = (block_point(canvas, "noise") + block_point(canvas, "detector")) / 2
    drag(qtbot, canvas.viewport(), block_point(canvas, "codes"), between)
    for wire, item in scene.wires.items():
        for step in range(2, 199):
            point = item.path().pointAtPercent(step / 200)
            assert not any(
                b.scene_body.adjusted(1, 1, -1, -1).contains(point) for b in scene.blocks.values()
            ), wire


@pytest.mark.parametrize("seed", range(20))
def test_a_route_joins_its_ports_and_enters_no_block(seed):
    rng = np.random.default_rng(seed)
    corners = [
        (172 * (cell % 6), 130 * (cell // 6) + rng.uniform(0, 20)) for cell in rng.permutation(30)[:22]
    ]
    boxes = [(x, y, x + 138, y + 80) for x, y in corners]
    start, end = (boxes[0][2], boxes[0][1] + 40), (boxes[1][0], boxes[1][1] + 40)
    way = route(start, end, boxes)
    assert (way[0], way[-1]) == (start, end)
    for one, other in pairwise(way):
        for x, y in np.linspace(one, other, 100):
            assert not any(left < x < right and top < y < bottom for left, top, right, bottom in boxes)
