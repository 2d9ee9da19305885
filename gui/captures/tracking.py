"""Adding a tracker to a flow that plays a recording, as one step to undo."""

from radarflow.graph import Flow
from radarflow.graph.document.editing import free_name, names_in_use
from radarflow.graph.wires import Wire, is_real

from ..editor.document import Document

_ROW, _COLUMN = 64, 230


def echoes_for_tracker(flow: Flow, recordings: list[str]) -> str | None:
    """The block that feeds the detector, so that any filter counts; None if the flow tracks already."""
    kinds = {name: block.type_name for name, block in flow.blocks.items() if is_real(block)}
    if "tracker" in kinds.values():
        return None
    feeders = [wire.source for wire in flow.wires if kinds.get(wire.target) == "sparse_detector"]
    return next(
        (name for name in (*feeders, *recordings) if name in kinds and name not in flow.disabled), None
    )


def add_tracker(document: Document, feeder: str, frame_interval_s: float | None) -> str:
    """Below the other blocks, with its plan and its table. Gives the plan's name."""
    places = document.flow.positions
    left = places.get(feeder, (0, 0))[0] + _COLUMN
    top = max((y for _, y in places.values()), default=0) + _ROW

    def add(kind: str, wanted: str, row: int) -> str:
        name = document.add_block(kind, (left + _COLUMN, top + row * _ROW))
        document.rename(name, name := free_name(wanted, names_in_use(document.flow)))
        return name

    with document.macro("Add a tracker"):
        tracker = document.add_block("tracker", (left, top))
        plan, table = add("track_display", "tracks", 0), add("track_table", "track_list", 1)
        for source, target in (feeder, tracker), (tracker, plan), (tracker, table):
            document.connect_ports(Wire(source, None, target, None))
        if frame_interval_s:
            document.set_setting(tracker, "frame_interval_s", frame_interval_s)
        document.select([tracker])
    return plan
