"""Confidence intervals for a share that is pooled over frames."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..model.checks import Reals


class Estimate(NamedTuple):
    """A value with its confidence interval. NaN where there is none."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


def pooled_mean(mean: float, count: float, scatter: float, trials: int, confidence: float) -> Estimate:
    """Student's interval for a ratio of sums. `scatter` is the sum over trials of (total - mean·count)²."""
    from scipy.special import stdtrit

    if trials < 2:
        return Estimate(mean)
    half = (
        float(stdtrit(trials - 1, (1 + confidence) / 2)) * math.sqrt(scatter * trials / (trials - 1)) / count
    )
    return Estimate(mean, mean - half, mean + half)


def pooled_share(
    counts: Reals, trials: float, scatter: Reals, frames: int, confidence: float
) -> tuple[Reals, Reals, Reals]:
    """The share `counts / trials` with the low and high ends of its interval; NaN if there were no trials.

    Frames are independent; the trials within one need not be. `scatter` is the sum over frames of
    (count - share·trials)², and gives the share's variance. The interval is Wilson's, for the number of
    independent trials that would vary as much, and never for more than were made. One frame, or a share of
    0 or 1, shows no scatter: the trials then count as independent.
    """
    if not trials:
        unknown = np.full(len(counts), np.nan)
        return unknown, unknown, unknown
    share = counts / trials
    binomial = counts * (1 - share)
    seen = scatter * (frames / (frames - 1) if frames > 1 else 0)
    inflation = np.divide(seen, binomial, out=np.ones_like(share), where=binomial > 0).clip(min=1)
    pull = NormalDist().inv_cdf((1 - confidence) / 2) ** 2 * inflation / trials
    centre = (share + pull / 2) / (1 + pull)
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    low = np.where(share > 0, (centre - half).clip(0, share), 0)
    return share, low, np.where(share < 1, (centre + half).clip(share, 1), 1)
