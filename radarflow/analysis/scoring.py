"""How many targets a detector finds, how often it is wrong, and how near the best precision it comes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ..model.checks import Reals
from ..model.frames import Detections, Targets
from ..model.presented import Tabular
from ..model.radar import Radar
from .angles import angle_spreads, angles
from .matching import match
from .sums import GatedTally, pd_of, pd_sums

AXES = {"azimuth": "deg", "range": "m", "range_rate": "mps", "elevation": "deg"}
MAX_BOUNDED_TARGETS = 200  # the bound's cost grows with the cube of their number


@dataclass(frozen=True)
class AxisScore:
    """RMS errors of the targets found, and their RMS Cramér-Rao bounds. NaN where there is none."""

    unit: str
    error_cells: float
    bound_cells: float
    error: float
    bound: float

    @property
    def ratio(self) -> float:
        """The error over the bound: 1 for the best unbiased estimator."""
        return self.error_cells / self.bound_cells if self.bound_cells else math.nan


@dataclass(frozen=True, repr=False)
class Score(Tabular):
    """A detector's record over many frames. With no targets, Pd is NaN.

    Attributes
    ----------
    frames, targets, found, false_reports : int
        The totals over all frames.
    pd, pd_low, pd_high : float
        The share of targets found, and the ends of its confidence interval.
    false_reports_a_frame : float
        The mean number per frame.
    axes : dict
        For azimuth, range and range_rate, and elevation if a planar array took any frame: the RMS `error` and
        its Cramér-Rao `bound` in `unit`, the same as `error_cells` and `bound_cells`, and their `ratio`.

    Notes
    -----
    `plot` draws each axis's error beside its bound. Its options go to Matplotlib's `bar`.
    """

    frames: int
    targets: int
    found: int
    false_reports: int
    pd: float
    pd_low: float
    pd_high: float
    false_reports_a_frame: float
    axes: dict[str, AxisScore]

    def columns(self) -> dict[str, float]:
        """Every figure by name: one row of a table."""
        row = {name: value for name, value in vars(self).items() if name != "axes"}
        for name, axis in self.axes.items():
            row |= {
                f"{name}_error_cells": axis.error_cells,
                f"{name}_bound_cells": axis.bound_cells,
                f"{name}_error_{axis.unit}": axis.error,
                f"{name}_bound_{axis.unit}": axis.bound,
                f"{name}_error_over_bound": axis.ratio,
            }
        return row


class ScoreTally(GatedTally):
    """Sums over frames, in bounded memory. Any thread may add to it or read it.

    The sums are exact fractions, so the result depends only on the set of frames: not on their order, nor on
    how they were split between tallies that were then merged.

    Parameters
    ----------
    gate : float
        How near a report must be to a target to count as found, in cells of the grid.

    Notes
    -----
    The Cramér-Rao bound is the root of the diagonal of (2/σ² · Re JᴴJ)⁻¹, where J is the derivative of the
    samples by every target's position and complex amplitude.
    """

    def add(self, found: Detections, truth: Targets, noise_std: float | None = None) -> None:
        """Count one frame: what was `found` in it, and its `truth`.

        The bound needs the true `noise_std`, which by default is that of `found.echo`.
        """
        if noise_std is None and found.echo is not None:
            noise_std = found.echo.noise_std
        radar = found.radar
        reports, targets = match(found, truth, self.gate)
        hits = len(reports)
        sums = pd_sums(len(truth), hits) | {"frames": 1, "false_reports": len(found) - hits}
        if radar.grid.planar:
            sums["planar_frames"] = 1
        if hits:
            true, angular = truth.positions[targets], radar.grid.angular
            errors = radar.grid.offsets(found.positions[reports], true) * radar.grid.steps
            degrees = angles((true + errors)[:, angular].T) - angles(true[:, angular].T)
            sums |= _squares("error", radar, errors, degrees)
            if noise_std is not None and _has_bound(radar, len(truth)):
                bounds = cramer_rao_bound(radar, truth, noise_std)[targets]
                sums |= _squares("bound", radar, bounds, angle_spreads(true, bounds))
        self._include(sums)

    def as_one_trial(self) -> ScoreTally:
        """The same sums as a single trial, for the frames of a run that are not independent."""
        sums, whole = self._snapshot(), ScoreTally(self.gate)
        products = pd_sums(sums["targets"], sums["found"])
        whole._include({**sums, **products, "joined_frames": max(sums["frames"] - 1, 0)})
        return whole

    def score(self, confidence: float = 0.95) -> Score:
        """The `Score` of the frames so far, with Pd's interval at the level `confidence`."""
        sums = self._snapshot()
        frames, targets, found, false = (
            int(sums[name]) for name in ("frames", "targets", "found", "false_reports")
        )
        pd, low, high = pd_of(sums, frames - int(sums["joined_frames"]), confidence)

        def rms(name: str, unit: str) -> float:
            count = sums[f"{name}_count"]
            return math.sqrt(sums[f"{name}_{unit}"] / count) if count else math.nan

        axes = {
            name: AxisScore(
                unit, *(rms(f"{name}_{kind}", u) for u in ("cells", unit) for kind in ("error", "bound"))
            )
            for name, unit in AXES.items()
            if name != "elevation" or sums["planar_frames"]
        }
        return Score(
            frames, targets, found, false, pd, low, high, false / frames if frames else math.nan, axes
        )


def cramer_rao_bound(radar: Radar, truth: Targets, noise_std: float) -> Reals:
    """The least standard deviation of each coordinate, with every position and amplitude unknown."""
    from ..recovery.offgrid.refinement import Linearization  # loads Numba and SciPy

    if radar.distortion is not None:  # atoms are the twin's, so the noise is scaled as the echoes are
        noise_std /= radar.distortion.signal_gain
    return Linearization(radar.ideal, truth.positions).deviations(truth.amplitude, noise_std)


def _has_bound(radar: Radar, targets: int) -> bool:
    """A target's position and its complex amplitude are unknown, and a sample gives two numbers."""
    unknowns = (len(radar.grid.shape) + 2) * targets
    return targets <= MAX_BOUNDED_TARGETS and unknowns <= 2 * math.prod(radar.shape)


def _squares(kind: str, radar: Radar, gaps: Reals, degrees: Reals) -> dict[str, Any]:
    """The count and the summed squares of the finite `gaps` on each axis. `degrees` has those in angle."""
    physical = gaps.copy()
    physical[:, 1:3] *= [radar.units.metres_per_delay, radar.units.range_rate_per_doppler]
    physical[:, radar.grid.angular] = degrees.T
    cells = gaps / radar.grid.steps
    sums: dict[str, Any] = {}
    for (name, unit), in_cells, in_units in zip(AXES.items(), cells.T, physical.T, strict=False):
        known = np.abs(in_cells) < 1e100
        sums[f"{name}_{kind}_count"] = int(known.sum())
        sums[f"{name}_{kind}_cells"] = Fraction(math.fsum(in_cells[known] ** 2))
        sums[f"{name}_{kind}_{unit}"] = Fraction(math.fsum(in_units[known] ** 2))
    return sums
