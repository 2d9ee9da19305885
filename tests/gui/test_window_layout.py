"""The window's panels: where they sit, and what is remembered."""

from driving import (
    LEFT,
    endless_paper,
    paper_with_maps,
)
from pyqtgraph.Qt import QtCore, QtWidgets

import radarflow as rf
from radarflow.gui import theme


def test_the_layout_and_the_theme_are_remembered(qtbot, open_window):
    first = open_window(rf.Flow.load("live"))
    first.addDockWidget(QtCore.Qt.DockWidgetArea.BottomDockWidgetArea, first.docks.docks["palette"])
    first.menus.actions["light"].trigger()
    first.close()
    window = open_window(rf.Flow.load("live"))
    assert (
        window.dockWidgetArea(window.docks.docks["palette"]) == QtCore.Qt.DockWidgetArea.BottomDockWidgetArea
    )
    assert window.preferences.get("theme", "") == "light"
    window.menus.actions["reset_layout"].trigger()
    assert window.dockWidgetArea(window.docks.docks["palette"]) == QtCore.Qt.DockWidgetArea.LeftDockWidgetArea
    theme.apply(theme.DARK)


def test_nothing_covers_a_tab(qtbot, open_window):
    window = open_window(rf.Flow.load("live"))
    for rearrange in lambda: None, window.docks.reset, lambda: window.files.show(rf.Flow.load("live")):
        rearrange()
        qtbot.wait(50)
        bars = [bar for bar in window.findChildren(QtWidgets.QTabBar) if bar.isVisible() and bar.count()]
        assert len(bars) == 4
        for bar in bars:
            for index in range(bar.count()):
                assert window.childAt(bar.mapTo(window, bar.tabRect(index).center())) is bar


def test_tools_open_on_first_use_and_do_not_cost_the_layout(qtbot, open_window):
    window = open_window(paper_with_maps())
    assert not window.tools.panels
    for key in "design", "studies", "design":
        window.menus.actions[key].trigger()
        qtbot.waitUntil(lambda key=key: not window.tools.panels[key].visibleRegion().isEmpty())
    window.docks.docks["palette"].close()
    window.close()
    assert "studies" not in window.tools.panels
    assert open_window(paper_with_maps()).docks.docks["palette"].isHidden()


def test_a_panel_opened_on_demand_closes_from_its_tab(qtbot, open_window):
    window = open_window(paper_with_maps())
    for _ in range(2):
        window.menus.actions["design"].trigger()
        qtbot.wait(50)
        bars = [
            bar
            for bar in window.findChildren(QtWidgets.QTabBar)
            if bar.isVisible() and bar.parent() is window
        ]
        (button,) = [b for bar in bars for b in bar.findChildren(QtWidgets.QToolButton) if b.isVisible()]
        qtbot.mouseClick(button, LEFT)
        assert window.docks.docks["design"].isHidden()
        qtbot.waitUntil(lambda: window.docks.docks["display:maps"].titleBarWidget().height() > 10)


def test_an_empty_canvas_is_not_a_problem(open_window):
    assert open_window().docks.docks["problems"].windowTitle() == "Problems"


def test_an_inserted_block_pushes_no_other_out_of_view(qtbot, open_window):
    window = open_window(rf.Flow.load("live"))
    canvas = window.canvas
    canvas.flow_scene.select(wires=[wire for wire in window.document.wires() if wire.target == "detector"])
    canvas.quick_add.chosen.emit("noise_injector")
    assert not window.document.mistakes
    assert canvas.visible_area().contains(canvas.flow_scene.bounds(window.document.flow.blocks))


def test_answering_the_banner_leaves_the_focus_on_the_canvas(qtbot, open_window):
    window = open_window(endless_paper())
    window.canvas.setFocus()
    window.banner.ask("Well?", {"Yes": lambda: None})
    qtbot.wait(30)
    button = window.banner.buttons["Yes"]
    qtbot.mouseClick(window.windowHandle(), LEFT, pos=button.mapTo(window, button.rect().center()))
    assert window.banner.isHidden()
    assert window.canvas.hasFocus()


def test_a_dock_keeps_the_title_bar_by_which_it_is_being_dragged(qtbot, open_window):
    dock = open_window().docks.docks["palette"]
    title = dock.titleBarWidget()
    dock.setFloating(True)
    qtbot.wait(30)
    assert dock.titleBarWidget() is title
    assert title.isVisible()


def test_the_window_fits_a_small_screen_with_many_tabs_and_every_panel(qtbot, open_window):
    window = open_window(rf.Flow.load("live"), size=(1366, 700))
    for _ in range(8):
        window.tabs.new().files.show(rf.Flow(description="x" * 300))
    window.tabs.turn(1)
    for key in "design", "help":
        window.menus.actions[key].trigger()
    window.show_error("A long complaint. " * 12)
    qtbot.wait(50)
    assert (window.width(), window.height()) == (1366, 700)
    assert window.canvas.height() > 150
    assert window.tabs.bar.isVisible()
