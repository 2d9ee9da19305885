"""Range and Doppler windows restrict what is reported, and not what is searched.

A strong return just outside a window can only be explained by the cells at its edge, which makes ghosts.
So every method searches a wider grid, and its reports are then cut to the window.
"""

import copy
import math
from collections.abc import Callable
from contextlib import suppress
from itertools import product

import numpy as np

from ..errors import InputError
from ..model.checks import Reals
from ..model.frames import Detections
from ..model.grid import Axis
from ..model.radar import Radar
from .detector import Detector
from .results import overflow_notes, selection

CHEAP_CELLS = 1 << 20
MARGIN_CELLS = 16
_GROWTH = 4  # a grid is also cheap at this many times its window
_CHEAP_PASSES = 1 << 25  # samples times Doppler bins
_FEWEST_SOUGHT = 100
# Two positions are twins from this coherence up. Along delay alone, a slow code's main lobe comes close to 1.
_TWIN, _TWIN_IN_DELAY = 0.9, 0.9999
_MOST_TWINS = 4096

_AXES = {"delays": 1, "dopplers": 2}
_default_spans: dict[object, dict[str, tuple[float, float]]] = {}

Search = Callable[[Detector, Radar], Detections]


def search_around(radar: Radar, detector: Detector, search: Search) -> Detections:
    """The reports within the radar's window, from a search that goes beyond it."""
    wide = widened(radar)
    if wide is radar:
        return search(detector, radar)
    try:
        return _search_and_crop(radar, wide, detector, search)
    except InputError as refusal:  # a window may be what keeps a method within its limits
        found = search(detector, radar)
        note = f"Strong returns outside the window may leave ghosts at its edges. On a wider grid: {refusal}"
        return selection(found, None, notes=(*found.notes, note))


def widened(radar: Radar) -> Radar:
    """The radar to search in this one's place. It is kept on the radar, and its tables with it."""
    if "_widened" not in vars(radar):
        vars(radar)["_widened"] = wide = _widen(radar)
        if wide is not None:
            vars(wide)["_widened"] = None
    return vars(radar)["_widened"] or radar


def _search_and_crop(radar: Radar, wide: Radar, detector: Detector, search: Search) -> Detections:
    wanted = detector.settings.get("max_detections")
    if not isinstance(wanted, int):
        return _cropped(search(detector, wide), radar)
    roomy, sought = copy.copy(detector), max(wanted, _FEWEST_SOUGHT)
    while True:  # until reports outside the window have not taken the places of those within it
        vars(roomy)["max_detections"] = sought
        everywhere = search(roomy, wide)
        found = _cropped(everywhere, radar)
        if len(found) > wanted or len(everywhere) < sought:
            break
        sought *= _GROWTH
    if len(found) <= wanted:
        return found
    notes = [note for note in found.notes if "max_detections" not in note]
    best = np.sort(np.argsort(-found.score, kind="stable")[:wanted])
    return selection(found, best, notes=(*notes, *overflow_notes(len(found), wanted)))


def _cropped(found: Detections, radar: Radar) -> Detections:
    positions, inside = found.positions.copy(), np.ones(len(found), bool)
    for values, axis, searched in zip(positions.T, radar.grid, found.radar.grid, strict=True):
        if len(searched) > len(axis):
            values[:] = axis.folded(values)
            inside &= (values >= axis.edges[0]) & (values < axis.edges[1])
    return selection(found, inside, radar=radar, positions=positions[inside])


def _widen(radar: Radar) -> Radar | None:
    """The whole default grid if that is cheap, and otherwise a margin."""
    grid = list(radar.grid)
    spans = _spans(radar)
    windows = {name: grid[index] for name, index in _AXES.items() if _is_window(grid[index], spans[name])}
    if not windows:
        return None
    whole = {name: _joined(axis, spans[name]) for name, axis in windows.items()}
    margin = {name: _margin(axis, MARGIN_CELLS) for name, axis in windows.items()}
    # Where cells are finer than the resolution, it takes more of them to reach as far.
    fine_margin = {
        name: _margin(axis, MARGIN_CELLS * max(axis.resolution / axis.step, 1))
        for name, axis in windows.items()
    }
    for added in [*(added for added in (whole, fine_margin) if _is_cheap(radar, added)), margin]:
        with suppress(InputError):  # past a size limit
            wide = radar.replace(**{name: _extended(axis, *added[name]) for name, axis in windows.items()})
            if wide.grid.size > radar.grid.size and not _has_twins(radar, wide):
                return wide
    return None


def _is_cheap(radar: Radar, added: dict[str, tuple[int, int]]) -> bool:
    shape = list(radar.grid.shape)
    for name, cells in added.items():
        shape[_AXES[name]] += sum(cells)
    # On a coded radar each Doppler bin costs a pass over the frame, which may be far larger than the grid.
    passes = math.prod(radar.shape) * sum(added.get("dopplers", ()))
    size = math.prod(shape)
    return size <= _GROWTH * radar.grid.size or (size <= CHEAP_CELLS and passes <= _CHEAP_PASSES)


def _spans(radar: Radar) -> dict[str, tuple[float, float]]:
    """The ends of the default axes. A channel may build a radar for every frame, so like ones share them."""
    kind = type(radar), radar.shape, radar.grid.delay.period, radar.grid.doppler.period
    if kind not in _default_spans:
        spans = {}
        for name, index in _AXES.items():
            line = radar.replace(**{"sin_azimuths": [0], "delays": [0], "dopplers": [0], name: None})
            values = list(line.grid)[index].values
            spans[name] = float(values[0]), float(values[-1])
        _default_spans[kind] = spans
    return _default_spans[kind]


def _is_window(axis: Axis, span: tuple[float, float]) -> bool:
    """An axis of one cell says that the radar does not measure it, as an array's snapshot has no Doppler."""
    return len(axis) > 1 and (axis.values[0], axis.values[-1]) != span and _room(axis) > 0


def _room(axis: Axis) -> float:
    """How many cells can be added before the axis meets its own aliases."""
    return math.inf if axis.period is None else math.floor(axis.period / axis.step + 1e-9) - len(axis)


def _joined(axis: Axis, span: tuple[float, float]) -> tuple[int, int]:
    """The cells to add at each end to reach the default's, or a margin at an end that lies past it."""
    gaps = axis.values[0] - span[0], span[1] - axis.values[-1]
    before, after = (math.ceil(gap / axis.step - 1e-9) if gap >= 0 else MARGIN_CELLS for gap in gaps)
    return _within_room(axis, before, after)


def _margin(axis: Axis, cells: float) -> tuple[int, int]:
    return _within_room(axis, math.ceil(cells), math.ceil(cells))


def _within_room(axis: Axis, before: int, after: int) -> tuple[int, int]:
    room = _room(axis)
    if before + after > room:
        before = min(before, max(int(room) // 2, int(room) - after))
        after = int(room) - before
    return before, after


def _extended(axis: Axis, before: int, after: int) -> Reals:
    first, last = axis.values[0], axis.values[-1]
    return np.concatenate(
        [first + axis.step * np.arange(-before, 0), axis.values, last + axis.step * np.arange(1, after + 1)]
    )


def _has_twins(radar: Radar, wide: Radar) -> bool:
    """Whether the wider grid has a cell that could take the echo of one at a corner of the window."""
    grid = radar.grid
    for delay, doppler in product(
        *({axis.values[0], axis.values[-1]} for axis in (grid.delay, grid.doppler))
    ):
        corner = radar.strongest_direction + grid.position(delay=delay, doppler=doppler)
        echo = radar.echo_at(corner[None], np.ones(1, complex))
        norm = float(np.linalg.norm(echo))
        cells, magnitudes, _ = wide.fast.peaks(echo, _TWIN * norm, _MOST_TWINS)
        apart = np.abs(grid.offsets(wide.grid.positions(cells), corner)) * grid.steps
        in_delay, in_doppler = (apart > 0.9 * grid.resolutions).T[1:3]
        if (in_doppler | in_delay & (magnitudes > _TWIN_IN_DELAY * norm)).any():
            return True
    return False
