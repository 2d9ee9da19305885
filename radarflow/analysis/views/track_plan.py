"""Tracks in the plan view: the shapes that the app and the figure both draw."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Indices, Reals
from ...tracking.tracks import Tracks
from ...wording import counted
from ..gospa import gospa
from ..matching import DEFAULT_GATE
from .plan import RATE_COLOURS, PlanView, aged, from_above, ground, sector_of
from .space import MAX_MARKS, RANGE, physical, rulers_of, tick_text
from .track_table import caption_of

_SIGMAS_95 = math.sqrt(-2 * math.log(0.05))  # the ellipse that holds 95% of a Gaussian in two dimensions
_ARROW_SHARE = 0.09  # of the greatest range, at most, for a fast track
_TRAIL_POINTS = 16
_CIRCLE = np.array([wave(np.linspace(0, 2 * np.pi, 21)) for wave in (np.cos, np.sin)])


def rows_of(tracks: Tracks) -> Reals:
    """What a trail remembers of one frame: `PlanView`'s points, each followed by its track's id."""
    return np.c_[physical(tracks, len(tracks.radar.grid.shape)), tracks.ids][:MAX_MARKS]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrackPlanView(PlanView):
    """The points are those of the living tracks. Shapes are in metres on the ground, one for each track."""

    tracks: Tracks
    ids: Indices
    """The track that each point belongs to."""
    missed: Reals
    """The true targets that have no track."""
    arrow_s: float
    ellipse_scale: float

    _kind: ClassVar[str] = "track"

    @classmethod
    def of_tracks(
        cls,
        tracks: Tracks,
        earlier: Sequence[Reals] = (),
        trail: int | None = None,
        arrow_s: float | None = None,
        ellipse_scale: float = 1.0,
    ) -> TrackPlanView:
        """`earlier` holds `rows_of` the frames before, oldest first."""
        rulers = rulers_of(tracks.radar)
        rows, ages = aged(earlier, rows_of(tracks))
        living = np.isin(rows[:, -1], tracks.ids[:MAX_MARKS])
        sector = sector_of(tracks.radar, rulers)
        truth, held = physical(tracks.truth, len(rulers)), _held(tracks)
        return cls(
            rulers=rulers,
            sector=sector,
            points=rows[living, :-1],
            ages=ages[living],
            trail=len(earlier) if trail is None else trail,
            detection_count=len(tracks),
            truth=truth[:MAX_MARKS],
            found=None if tracks.truth is None else (len(held), len(truth)),
            missed=np.delete(truth, held, axis=0)[:MAX_MARKS],
            tracks=tracks,
            ids=rows[living, -1].astype(int),
            arrow_s=_fitting_arrow_s(tracks, sector[RANGE][1]) if arrow_s is None else arrow_s,
            ellipse_scale=ellipse_scale,
        )

    @property
    def caption(self) -> str:
        return "  ·  ".join(filter(None, [super().caption, caption_of(self.tracks)]))

    @property
    def marked_truth(self) -> tuple[str, Reals]:
        """A mark on a target that is held would hide its track's ellipse."""
        return "missed target", self.missed

    @cached_property
    def newest(self) -> NDArray[np.bool_]:
        return self.ages == 0

    @cached_property
    def places(self) -> Reals:
        return ground(*from_above(self.points[self.newest]))

    @property
    def coasting(self) -> NDArray[np.bool_]:
        return self.tracks.coasting[:MAX_MARKS]

    @property
    def velocities(self) -> Reals:
        return np.c_[self.tracks.vx_mps, self.tracks.vy_mps][:MAX_MARKS]

    def trails(self) -> Reals:
        """(tracks, points, 2), oldest first: evenly spaced frames of each track's past."""
        order = np.argsort(self.ids, kind="stable")
        first, end = (self.ids[order].searchsorted(self.ids[self.newest], side) for side in ("left", "right"))
        chosen = order[np.linspace(first, end - 1, _TRAIL_POINTS).round().astype(int).T]
        return ground(*from_above(self.points[chosen.ravel()])).reshape(-1, _TRAIL_POINTS, 2)

    def arrows(self, barb_m: float) -> Reals:
        """(tracks, 5, 2): a line from the track to the tip, to one barb, back, and to the other."""
        shafts = self.velocities @ [1, 1j] * self.arrow_s
        back = -np.exp(1j * np.angle(shafts)) * np.minimum(barb_m, np.abs(shafts) / 2)
        barbs = (shafts + back * np.exp(turn) for turn in (0.45j, -0.45j))
        line = np.stack([0 * shafts, shafts, next(barbs), shafts, next(barbs)], axis=1)
        return self.places[:, None] + np.stack([line.real, line.imag], axis=-1)

    def ellipses(self) -> Reals:
        """(tracks, points, 2): the outlines of the 95% regions, times `ellipse_scale`."""
        variances, axes = np.linalg.eigh(self.tracks.covariance[:MAX_MARKS, :2, :2])
        radii = _SIGMAS_95 * self.ellipse_scale * np.sqrt(np.maximum(variances, 0))
        return self.places[:, None] + (axes * radii[:, None] @ _CIRCLE).transpose(0, 2, 1)

    def labels(self, height_m: float) -> list[tuple[str, Reals]]:
        """Ids in letters this high, each with its centre: beside its track, and clear of the other ids.

        An id that finds no room on either side is left out. The older tracks choose first.
        """
        texts = [str(number) for number in self.ids[self.newest]]
        halves = np.array([(0.33 * len(text), 0.5) for text in texts]).reshape(-1, 2) * height_m
        heading = np.arctan2(*self.velocities.T)
        aside = np.c_[np.cos(heading), -np.sin(heading)] * (halves + 0.5 * height_m)
        centres = np.stack([self.places + aside, self.places - aside], axis=1).reshape(-1, 2)
        sizes = halves.repeat(2, axis=0)
        clashes = _overlaps(centres, sizes, centres, sizes)
        covers = _overlaps(centres, sizes, self.places, np.full_like(self.places, 0.35 * height_m))
        blocked, hides, placed = np.zeros(len(centres), bool), covers.sum(axis=1), []
        for track, text in enumerate(texts):
            if free := [side for side in (2 * track, 2 * track + 1) if not blocked[side]]:
                side = min(free, key=hides.__getitem__)
                blocked |= clashes[side]
                placed.append((text, centres[side]))
        return placed

    def key(self) -> dict[str, str]:
        """What each kind of mark that is drawn means."""
        count, scale = len(self.tracks), self.ellipse_scale
        words = {
            "track": f"{MAX_MARKS} of {count:,} tracks" if count > MAX_MARKS else counted(count, "track"),
            "arrow": f"{tick_text(self.arrow_s)} s ahead" * bool(self.arrow_s),
            "ellipse": ("95% error" + f" × {scale:g}" * (scale != 1)) * bool(scale),
            "coasting": "coasting",
        }
        return {mark: text for mark, text in words.items() if text}

    def describe(self, row: int) -> str:
        tracks = self.tracks
        state = "coasting" if tracks.coasting[row] else f"{tracks.snr_db[row]:z.0f} dB"
        return f"Track {tracks.ids[row]}, {tracks.speed_mps[row]:.3g} m/s, {state}:"

    def columns(self) -> dict[str, Any]:
        return super().columns() | {"id": [*self.ids.tolist(), *[None] * len(self.truth)]}

    def _draw(self, axes: Any, colours: Reals) -> None:
        from matplotlib.collections import LineCollection, PolyCollection

        colours, far = colours[self.newest], self.sector[RANGE][1]
        trails = _polar(self.trails())
        legs = np.stack([trails[:, :-1], trails[:, 1:]], axis=2).reshape(-1, 2, 2)
        fading = colours.repeat(_TRAIL_POINTS - 1, axis=0)
        fading[:, 3] = np.tile(np.linspace(0.05, 0.7, _TRAIL_POINTS - 1), len(colours))
        axes.add_collection(LineCollection(list(legs), colors=fading, linewidths=1.3, capstyle="butt"))
        regions: dict[str, Any] = {
            "facecolors": colours * (1, 1, 1, 0.18),
            "edgecolors": colours,
            "linewidths": 0.4,
        }
        axes.add_collection(PolyCollection(list(_polar(self.ellipses())), **regions))
        axes.add_collection(LineCollection(list(_polar(self.arrows(far / 70))), colors=colours, lw=0.8))
        fills = np.where(self.coasting[:, None], 1.0, colours)
        axes.scatter(*_polar(self.places).T, 9, fills, edgecolors=colours, linewidths=0.7, zorder=3)
        for text, centre in self.labels(far / 40):
            axes.text(*_polar(centre), text, size=5.5, ha="center", va="center", clip_on=True, zorder=4)
        markers = {"track": "o", "arrow": r"$\rightarrow$", "ellipse": "o", "coasting": "o"}
        for mark, text in self.key().items():
            fill = {"ellipse": "#a8a8a830", "coasting": "white"}.get(mark, RATE_COLOURS[2])
            size = 10 if mark in ("arrow", "ellipse") else 4
            axes.plot([], [], ls="", marker=markers[mark], ms=size, mec=RATE_COLOURS[2], mfc=fill, label=text)


def _overlaps(centres: Reals, halves: Reals, others: Reals, other_halves: Reals) -> NDArray[np.bool_]:
    """Which of some boxes (rows) meet which of the others (columns)."""
    across, along = (
        np.abs(centres[:, [axis]] - others[:, axis]) < halves[:, [axis]] + other_halves[:, axis]
        for axis in (0, 1)
    )
    return across & along


def _held(tracks: Tracks) -> Indices:
    """The rows of the truth that have a track, as the score pairs them."""
    if tracks.truth is None:
        return np.zeros(0, int)
    offsets = tracks.radar.grid.offsets(tracks.positions[:, None], tracks.truth.positions)
    return gospa(np.linalg.norm(offsets, axis=2), DEFAULT_GATE).targets


def _fitting_arrow_s(tracks: Tracks, far_m: float) -> float:
    """A round time that suits the faster tracks, and does not blow up the jitter of still ones."""
    if not len(tracks):
        return 0.0
    jitter = math.sqrt(tracks.covariance[:, -1, -1].min())
    seconds = _ARROW_SHARE * far_m / max(float(np.quantile(tracks.speed_mps, 0.75)), 3 * jitter, 1e-9)
    decade = 10.0 ** math.floor(math.log10(max(seconds, 1e-9)))
    return decade * max((step for step in (2, 5) if step * decade <= seconds), default=1)


def _polar(places: Reals) -> Reals:
    """The azimuth in radians and the range, in place of x and y."""
    x, y = np.moveaxis(places, -1, 0)
    return np.stack([np.arctan2(x, y), np.hypot(x, y)], axis=-1)
