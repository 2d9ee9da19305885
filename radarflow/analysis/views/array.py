"""Where the antennas stand, and the beam that they form."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.arrays import AntennaArray, phasors
from ...model.checks import Reals
from .base import View
from .sky import SkyPattern
from .space import meridians
from .tables import cell_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FLOOR_DB = -40.0
KINDS = "Transmit", "Receive", "Virtual"
MAX_DRAWN_ANTENNAS = 1024
_SAMPLES_A_LOBE = 32  # misses a lobe's top by 0.01 dB at most
_FEWEST_SAMPLES, _MOST_SAMPLES, _MOST_PRODUCTS = 2048, 1 << 16, 1 << 23
_DRAWN_POINTS = 720
SKY_TICKS = {math.sin(math.radians(angle)): cell_text(angle, "d") for angle in (-90, -30, 0, 30, 90)}


@dataclass(frozen=True, eq=False, repr=False)
class ArrayView(View):
    """Array factors of isotropic antennas with equal weights. The virtual one is the product of the others.

    They depend only on the distance in sin(azimuth) from the steered direction, so steering costs little.
    For a planar array they are the cut along the horizon, and `sky` has the rest.
    """

    array: AntennaArray
    offsets: Reals
    """Such distances, from 0 to 2."""
    factors: Reals
    """A row of magnitudes at those offsets for each of `KINDS`; 1 at the beam's centre."""
    steer_deg: float = 0.0
    antennas: tuple[int, ...] | None = None
    """The virtual antennas in use, if not all are. Their factor is then no product."""

    @classmethod
    def of(
        cls, array: AntennaArray, steer_deg: float = 0.0, antennas: tuple[int, ...] | None = None
    ) -> ArrayView:
        most = min(_MOST_SAMPLES, _MOST_PRODUCTS // (len(array.tx) + len(array.rx)))
        samples = max(min(2 * _SAMPLES_A_LOBE * _aperture(array), most), _FEWEST_SAMPLES)
        offsets = np.linspace(0, 2, 2 * int(samples / 2) + 1)
        tx, rx = (_factor(positions, offsets) for positions in (array.tx, array.rx))
        virtual = _factor(array.virtual[list(antennas)], offsets) if antennas else tx * rx
        return cls(array, offsets, np.stack([tx, rx, virtual]), steer_deg, antennas)

    def steered(self, degrees: float) -> ArrayView:
        return replace(self, steer_deg=degrees)

    def positions(self) -> tuple[Reals, Reals, Reals]:
        """Of each of `KINDS` in wavelengths, thinned evenly to as many as can be drawn."""
        return self._drawn(self.array.tx, self.array.rx)

    def heights(self) -> tuple[Reals, Reals, Reals]:
        """Those that go with `positions`."""
        return self._drawn(self.array.tx_up, self.array.rx_up)

    @cached_property
    def sky(self) -> SkyPattern | None:
        return SkyPattern.of(self.array, self.steer_deg, self.antennas) if self.array.planar else None

    def _drawn(self, tx: Reals, rx: Reals) -> tuple[Reals, Reals, Reals]:
        used = (
            np.take(self.antennas, _spread(len(self.antennas)))
            if self.antennas
            else _spread(len(tx) * len(rx))
        )
        picked = np.divmod(used, len(rx))
        return tx[_spread(len(tx))], rx[_spread(len(rx))], tx[picked[0]] + rx[picked[1]]

    @cached_property
    def pattern(self) -> tuple[Reals, Reals]:
        """Azimuths in degrees, and a row of levels in dB for each of `KINDS`."""
        offsets = np.r_[-self.offsets[:0:-1], self.offsets]
        sines = offsets + self._sine
        sines = np.r_[-1, sines[np.abs(sines) < 1], 1]
        levels = [np.interp(np.abs(sines - self._sine), self.offsets, row) for row in self.factors]
        return np.degrees(np.arcsin(sines)), 20 * np.log10(np.maximum(levels, 1e-10))

    def outline(self) -> tuple[Reals, Reals]:
        """`pattern` in few enough points to draw quickly. Each is the highest of those it stands for."""
        azimuths, levels = self.pattern
        bins = np.floor(azimuths * _DRAWN_POINTS / 180)
        starts = np.flatnonzero(np.diff(bins, prepend=-np.inf))
        centres = np.add.reduceat(azimuths, starts) / np.diff(starts, append=len(azimuths))
        return centres, np.maximum.reduceat(levels, starts, axis=1)

    @property
    def resolved(self) -> bool:
        """Whether the samples are close enough to measure lobes, as they are for all but vast arrays."""
        return bool(self.offsets[1] * _aperture(self.array) <= 1 / 8)

    @cached_property
    def sidelobe(self) -> tuple[float, float] | None:
        """Azimuth and level in dB of the virtual pattern's highest point outside its first minima."""
        rises = np.flatnonzero(np.diff(self.factors[2]) > 1e-12)
        if not (len(rises) and self.resolved):
            return None
        azimuths, levels = self.pattern
        outside = np.flatnonzero(np.abs(np.sin(np.radians(azimuths)) - self._sine) > self.offsets[rises[0]])
        if not len(outside):
            return None
        best = outside[levels[2, outside].argmax()]
        return float(azimuths[best]), float(levels[2, best])

    @property
    def beamwidth_deg(self) -> float | None:
        """Between the virtual pattern's half-power points, as far as they lie within ±90°."""
        below = np.flatnonzero(self.factors[2] < math.sqrt(0.5))
        if not (len(below) and self.resolved):
            return None
        around = [below[0], below[0] - 1]
        half = np.interp(math.sqrt(0.5), self.factors[2, around], self.offsets[around])
        return float(np.ptp(np.degrees(np.arcsin(np.clip([self._sine - half, self._sine + half], -1, 1)))))

    @property
    def layout_title(self) -> str:
        tx, rx = len(self.array.tx), len(self.array.rx)
        thinned = f", {MAX_DRAWN_ANTENNAS:,} drawn" * (tx * rx > MAX_DRAWN_ANTENNAS)
        used = f", {len(self.antennas):,} used" if self.antennas else ""
        tall = f" × {np.ptp(self.array.tx_up) + np.ptp(self.array.rx_up):,.1f}" * self.array.planar
        size = f"{_aperture(self.array):,.1f}{tall} λ"
        return f"{tx:,} × {rx:,} = {tx * rx:,} virtual{used}{thinned}, over {size}"

    @property
    def pattern_title(self) -> str:
        if not self.resolved:
            return "The lobes are too narrow to sample; some are missed"
        parts = [] if self.beamwidth_deg is None else [f"Beam {self.beamwidth_deg:.3g}° wide"]
        if self.array.planar:
            upright = ArrayView.of(AntennaArray(self.array.tx_up, self.array.rx_up), 0, self.antennas)
            parts += [] if upright.beamwidth_deg is None else [f"{upright.beamwidth_deg:.3g}° tall"]
            return ", ".join(parts) or "Beam pattern"
        if self.sidelobe:
            azimuth, level = (cell_text(value, "z.1f") for value in self.sidelobe)
            parts.append(f"highest sidelobe {level} dB at {azimuth}°")
        return "  ·  ".join(parts) or "Beam pattern"

    def columns(self) -> dict[str, Any]:
        """A row for each real antenna, then one for each direction."""
        tx, rx, (azimuths, levels) = self.array.tx, self.array.rx, self.pattern
        blank = np.full(len(tx) + len(rx), np.nan)
        columns = {
            "kind": np.repeat(["transmitter", "receiver", "pattern"], [len(tx), len(rx), len(azimuths)]),
            "position_wavelengths": np.r_[tx, rx, np.full(len(azimuths), np.nan)],
            "azimuth_deg": np.r_[blank, azimuths],
            **{f"{kind.lower()}_db": np.r_[blank, row] for kind, row in zip(KINDS, levels, strict=True)},
        }
        if self.array.planar:
            heights = np.r_[self.array.tx_up, self.array.rx_up, np.full(len(azimuths), np.nan)]
            columns["height_wavelengths"] = heights
        return columns

    def figure(self) -> Figure:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7.2, 6.2 if self.sky else 5.2), dpi=200, layout="constrained")
        if self.sky:
            panels = figure.subplot_mosaic([["layout", "sky"], ["beam", "beam"]], height_ratios=(5, 4))
            layout, beam = panels["layout"], panels["beam"]
            _draw_sky(panels["sky"], self.sky)
        else:
            layout, beam = figure.subplots(2, height_ratios=(1, 3))
        azimuths, levels = self.outline()
        styles = ("#D55E00", "^", 0.7), ("#009E73", "v", 0.7), ("#0072B2", "o", 1.6)
        for row, (at, (colour, marker, width)) in enumerate(zip(self.positions(), styles, strict=True)):
            up = self.heights()[row] if self.sky else np.full(len(at), row)
            size, order = (8, 3) if self.sky and marker != "o" else (5, 2)
            layout.plot(at, up, marker, color=colour, ms=size, alpha=0.8, mew=0, zorder=order)
            beam.plot(azimuths, levels[row], color=colour, lw=width, label=KINDS[row], alpha=min(width, 1))
        if self.sky:
            layout.set(xlabel="Across (wavelengths)", ylabel="Up (wavelengths)")
            layout.set_aspect("equal", adjustable="datalim")
        else:
            layout.set_yticks(range(3), KINDS)
            layout.set(ylim=(2.6, -0.6), xlabel="Position (wavelengths)")
        if self.sidelobe:
            beam.axhline(self.sidelobe[1], color="#222222", lw=0.7, ls="--")
            beam.plot(*self.sidelobe, "o", mfc="none", mec="#222222", label="Highest sidelobe")
        beam.set(xlim=(-90, 90), ylim=(FLOOR_DB, 2), xticks=range(-90, 91, 30))
        beam.set(xlabel="Azimuth at horizon (°)" if self.sky else "Azimuth (°)", ylabel="Level (dB)")
        for axes, title in (layout, self.layout_title), (beam, self.pattern_title):
            axes.set_title(title, loc="left", fontweight="bold", fontsize=10)
            axes.grid(color="#E4E4E4")
            axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside lower center", ncols=4, frameon=False)
        return figure

    @property
    def _sine(self) -> float:
        return math.sin(math.radians(self.steer_deg))


def _draw_sky(axes: Any, sky: SkyPattern) -> None:
    image = axes.imshow(
        sky.levels_db, cmap="viridis", vmin=FLOOR_DB, vmax=0, origin="lower", extent=(-1, 1, -1, 1)
    )
    for line in meridians():
        axes.plot(*line.T, color="white", alpha=0.35, lw=0.6)
    if sky.sidelobe:
        axes.plot(*sky.sidelobe[:2], "o", mfc="none", mec="#222222", clip_on=False)
    for side, label in (axes.xaxis, "Azimuth at horizon (°)"), (axes.yaxis, "Elevation (°)"):
        side.set_ticks(list(SKY_TICKS), list(SKY_TICKS.values()))
        side.set_label_text(label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title(sky.title, fontweight="bold", fontsize=10)
    axes.figure.colorbar(image, ax=axes, label="Level (dB)", shrink=0.85)


def _aperture(array: AntennaArray) -> float:
    return float(np.ptp(array.tx) + np.ptp(array.rx))


def _factor(positions: Reals, offsets: Reals) -> Reals:
    batches = np.array_split(positions, math.ceil(len(positions) / 16))
    return np.abs(sum(phasors(batch, offsets).sum(axis=0) for batch in batches)) / len(positions)


def _spread(count: int) -> Any:
    return np.linspace(0, count - 1, min(count, MAX_DRAWN_ANTENNAS)).round().astype(np.intp)
