"""Automatic layout: columns in the order of the data, folded to suit the shape of the view."""

from collections.abc import Iterable, Mapping
from statistics import fmean

Pair = tuple[float, float]
Feeders = dict[str, set[str]]

COLUMN_GAP = 34
ROW_GAP = 10
BAND_GAP = 44
FOLD_GAIN = 1.25  # a fold costs a long wire back to the left, so it must earn this much zoom


def arrange(sizes: Mapping[str, Pair], links: Iterable[tuple[str, str]], view: Pair) -> dict[str, Pair]:
    """The top left corner of each block. Any graph will do, even one with cycles."""
    if not sizes:
        return {}
    feeders: Feeders = {name: set() for name in sizes}
    for source, target in links:
        if source in sizes and target in sizes:
            feeders[target].add(source)
    columns = _columns(feeders)
    best: dict[str, Pair] = {}
    best_zoom = 0.0
    for per_band in sorted({-(-len(columns) // bands) for bands in range(1, 13)}, reverse=True):
        places = _fold(columns, per_band, sizes, feeders)
        extents = (max(places[name][axis] + sizes[name][axis] for name in sizes) for axis in (0, 1))
        zoom = min(1.0, *(max(room, 1) / extent for room, extent in zip(view, extents, strict=True)))
        if zoom > best_zoom * FOLD_GAIN:
            best, best_zoom = places, zoom
    return best


def _columns(feeders: Feeders) -> list[list[str]]:
    """Each block goes one column after its last feeder; a source goes just before its first user."""
    names = list(feeders)
    depth: dict[str, int] = {}
    while waiting := [name for name in names if name not in depth]:
        ready = [name for name in waiting if feeders[name] <= depth.keys()]
        for name in ready or waiting[:1]:  # with nothing ready there is a cycle: break it anywhere
            depth[name] = 1 + max((depth.get(feeder, -1) for feeder in feeders[name]), default=-1)
    for name in names:
        if not feeders[name]:
            depth[name] = min((depth[user] - 1 for user in names if name in feeders[user]), default=0)
    return [[name for name in names if depth[name] == level] for level in sorted(set(depth.values()))]


def _fold(
    columns: list[list[str]], per_band: int, sizes: Mapping[str, Pair], feeders: Feeders
) -> dict[str, Pair]:
    places: dict[str, Pair] = {}
    top = 0.0
    for start in range(0, len(columns), per_band):
        band = _band(columns[start : start + per_band], sizes, feeders)
        shift = top - min(y for _, y in band.values())
        places |= {name: (x, float(round(y + shift))) for name, (x, y) in band.items()}
        top = max(places[name][1] + sizes[name][1] for name in band) + BAND_GAP
    return places


def _band(columns: list[list[str]], sizes: Mapping[str, Pair], feeders: Feeders) -> dict[str, Pair]:
    """Blocks that pass data on sit along the middle line, and sinks hang above them."""
    feeding = set().union(*feeders.values())
    places: dict[str, Pair] = {}

    def height_of_feeders(name: str) -> float:
        return fmean([places[feeder][1] for feeder in feeders[name] if feeder in places] or [0])

    x = 0.0
    for column in columns:
        ordered = sorted(column, key=lambda name: (name in feeding, height_of_feeders(name)))
        room = {name: sizes[name][1] + ROW_GAP for name in ordered}
        trunk = [name for name in ordered if name in feeding] or ordered
        y = sum(room[name] for name in trunk) / 2 - sum(room.values())
        for name in ordered:
            places[name] = x, y
            y += room[name]
        x += max(sizes[name][0] for name in column) + COLUMN_GAP
    return places
