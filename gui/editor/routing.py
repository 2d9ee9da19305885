"""A way for a wire around the blocks in its path: the shortest with few corners, along their edges."""

from functools import lru_cache
from heapq import heappop, heappush
from itertools import pairwise

Point = tuple[float, float]
Box = tuple[float, float, float, float]  # left, top, right, bottom

CLEARANCE = 11
_NEAREST = 3  # a port's own stub, and a gap too narrow for the full clearance, may come this close
_CORNER_COST = 30
_MOST_IN_THE_WAY = 24


def crosses(box: Box, one: Point, other: Point, margin: float = _NEAREST) -> bool:
    """Whether a level or upright stretch enters the box."""
    (x, y), (x2, y2) = one, other
    return (
        min(x, x2) < box[2] + margin
        and max(x, x2) > box[0] - margin
        and min(y, y2) < box[3] + margin
        and max(y, y2) > box[1] - margin
    )


def route(start: Point, end: Point, boxes: list[Box]) -> list[Point] | None:
    """The corners of a wire from an output to an input, or None if the blocks leave it no way.

    Only blocks that have proved to be in the way are searched around, which keeps a large flow quick.
    """
    first, last = (start[0] + CLEARANCE, start[1]), (end[0] - CLEARANCE, end[1])
    known: tuple[Box, ...] = ()
    while len(known) <= _MOST_IN_THE_WAY and (way := _search(first, last, known)):
        hit = [box for box in boxes if any(crosses(box, *stretch) for stretch in pairwise(way))]
        if not hit:
            return _corners([start, *way, end])
        known += tuple(hit)
    return None


@lru_cache(maxsize=4096)
def _search(first: Point, last: Point, boxes: tuple[Box, ...]) -> tuple[Point, ...]:
    """A* over the lines that run beside the boxes. A wire leaves and arrives heading right."""
    xs = sorted({first[0], last[0], *(x for box in boxes for x in (box[0] - CLEARANCE, box[2] + CLEARANCE))})
    lanes = (first[1] + last[1]) / 2, max(first[1], last[1]) + 2 * CLEARANCE  # for a way back to the left
    ys = sorted(
        {first[1], last[1], *lanes, *(y for box in boxes for y in (box[1] - CLEARANCE, box[3] + CLEARANCE))}
    )
    queue: list[tuple[float, float, tuple[int, int], tuple[int, int], tuple[Point, ...]]]
    queue, seen = [(0, 0, (xs.index(first[0]), ys.index(first[1])), (1, 0), (first,))], set()
    while queue:
        _, cost, (column, row), heading, way = heappop(queue)
        if way[-1] == last and heading != (-1, 0):
            return way
        if (column, row, heading) in seen:
            continue
        seen.add((column, row, heading))
        for turn in {(1, 0), (-1, 0), (0, 1), (0, -1)} - {(-heading[0], -heading[1])}:
            at = column + turn[0], row + turn[1]
            if not (0 <= at[0] < len(xs) and 0 <= at[1] < len(ys)):
                continue
            point = xs[at[0]], ys[at[1]]
            if not any(crosses(box, way[-1], point) for box in boxes):
                spent = cost + _distance(way[-1], point) + _CORNER_COST * (turn != heading)
                heappush(queue, (spent + _distance(point, last), spent, at, turn, (*way, point)))
    return ()


def _distance(one: Point, other: Point) -> float:
    return abs(one[0] - other[0]) + abs(one[1] - other[1])


def _corners(way: list[Point]) -> list[Point]:
    turns = [
        here
        for before, here, after in zip(way, way[1:], way[2:], strict=False)
        if before[0] != after[0] and before[1] != after[1]
    ]
    return [way[0], *turns, way[-1]]
