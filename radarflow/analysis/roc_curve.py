"""An ROC as it is read: Pd at a Pfa, with the band that holds its true value."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..model import checks
from ..model.checks import Indices, Reals
from ..model.presented import Tabular

Counts = NDArray[np.int64]

_ARC = np.linspace(0, 1, 7)[:, None]  # points along each ellipse
# Where a fit is ill-posed, rare frames give far larger bursts of false alarms than a short run has seen.
# This is about the least allowance that holds the lasso's cliff in benchmarks/coverage.py.
_UNSEEN_BURSTS = 5


@dataclass(frozen=True, eq=False, repr=False)
class RocCurve(Tabular):
    """One entry for each threshold, falling from infinity. With no targets, Pd is NaN.

    `pd_low` to `pd_high` and `pfa_low` to `pfa_high` hold at a given threshold. They take frames to be
    independent, and widen where the targets or false alarms of a frame come and go together. Pd at a given
    Pfa is less sure, since the threshold is estimated too: `band` and `interval_at` allow for that.

    Attributes
    ----------
    threshold : ndarray
        The least score that is counted.
    pfa, pfa_low, pfa_high : ndarray
        False alarms over empty cells, and the ends of its confidence interval.
    pd, pd_low, pd_high : ndarray
        Hits over targets, and the ends of its confidence interval.
    hits, false_alarms : ndarray
        The counts at each threshold.
    frames, targets, empty_cells : int
        The totals over all frames.
    confidence : float
        The intervals' level, such as 0.95.
    coupling : ndarray or float
        At each threshold, the correlation over frames of misses with false alarms. 1 is the worst case.
    burst : ndarray or float
        At each threshold, the Pfa that the companions of a typical false alarm, in its frame, make up.

    Notes
    -----
    `plot` draws Pd against Pfa with its band. A dot marks the weakest report, and the line is thin after it.
    Its options, such as `label` and `color`, go to the line.

    References
    ----------
    T. Strohmer and H. Wang, "Accurate detection of moving targets via random sensor arrays and Kerdock
    codes", section 7.
    """

    threshold: Reals
    pfa: Reals
    pfa_low: Reals
    pfa_high: Reals
    pd: Reals
    pd_low: Reals
    pd_high: Reals
    hits: Counts
    false_alarms: Counts
    frames: int
    targets: int
    empty_cells: int
    confidence: float
    coupling: Reals | float = 1.0
    burst: Reals | float = 0.0

    def index_at(self, pfa: ArrayLike) -> Indices:
        """The entry of the lowest threshold whose Pfa is at most `pfa`."""
        limit = checks.finite_array("pfa", pfa, float).reshape(np.shape(pfa))
        if ((limit < 0) | (limit > 1)).any():
            raise InputError(f"pfa must lie between 0 and 1, such as 1e-4, not {limit}.")
        return np.nan_to_num(self.pfa).searchsorted(limit, "right") - 1

    def pd_at(self, pfa: float) -> float:
        """The best Pd that a threshold gives with a Pfa of at most `pfa`. Nothing is interpolated."""
        return float(self.pd[self.index_at(pfa)])

    def reaches(self, pfa: float) -> bool:
        """Whether the detector's false alarms reach `pfa`. If not, `pd_at` is Pd at its weakest report."""
        return bool(self.pfa[-1] >= pfa)

    def shortfall(self, pfa: float) -> str:
        """The words that must stand beside Pd at a `pfa` that the curve does not reach. Otherwise empty."""
        if self.reaches(pfa):
            return ""
        return f"the curve ends at Pfa {self.pfa[-1]:.1e}" if self.pfa[-1] > 0 else "no false alarm was seen"

    def interval_at(self, pfa: float) -> tuple[float, float]:
        """The confidence interval of Pd at this `pfa`."""
        low, high = self.band(pfa)
        return low.item(), high.item()

    def band(self, pfa: ArrayLike) -> tuple[Reals, Reals]:
        """The low and high ends of Pd's confidence interval at each Pfa.

        Each threshold's Pfa and Pd lie in an ellipse that touches the ends of their two intervals, and leans
        as `coupling` says. The band is the envelope of these ellipses. Where the curve is straight that is
        the delta method's var(Pd - slope·Pfa), but it needs no estimate of the slope.

        Parameters
        ----------
        pfa : array_like
            Probabilities of false alarm, per cell.
        """
        at = self.index_at(pfa)
        if not self.targets or not self.empty_cells:
            return self.pd_low[at], self.pd_high[at]
        asked, back = np.unique(np.asarray(pfa, float), return_inverse=True)
        lean = np.arccos(self.coupling)
        across, up = np.cos(lean * _ARC), np.cos(lean * (1 - _ARC))

        def edge(pfa_end: Reals, pd_end: Reals) -> tuple[Indices, Reals]:
            places = asked.searchsorted(self.pfa + across * (pfa_end - self.pfa))
            return places.ravel(), (self.pd + up * (pd_end - self.pd)).ravel()

        feared = self.pfa_high + _UNSEEN_BURSTS * self.burst
        least, most = np.ones(len(asked) + 1), np.zeros(len(asked) + 1)
        np.minimum.at(least, *edge(feared, self.pd_low))  # thresholds that may exceed the Pfa
        np.maximum.at(most, *edge(self.pfa_low, self.pd_high))  # and those that may keep to it
        low = np.minimum.accumulate(least[::-1])[::-1][1:][back].reshape(np.shape(at))
        high = np.maximum.accumulate(most)[back].reshape(np.shape(at))
        return np.minimum(low, self.pd_low[at]).clip(min=0), np.maximum(high, self.pd_high[at]).clip(max=1)

    def columns(self) -> dict[str, NDArray[Any]]:
        """The arrays by name, and the band at each entry's Pfa, for a CSV file or a data frame."""
        arrays = {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}
        arrays = {name: value for name, value in arrays.items() if name not in ("coupling", "burst")}
        return arrays | dict(zip(("band_low", "band_high"), self.band(np.nan_to_num(self.pfa)), strict=True))
