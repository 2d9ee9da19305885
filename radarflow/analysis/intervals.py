"""Confidence intervals for a share or a mean that is pooled over frames."""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..model.checks import Reals

_COLLAPSE = 0.8  # of a frame: Wilson's 3.84 / n for no miss then becomes the exact one-sided 3 / n


class Estimate(NamedTuple):
    """A value with its confidence interval. NaN where there is none."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


def pooled_mean(mean: float, count: float, scatter: float, trials: int, confidence: float) -> Estimate:
    """Student's interval for a ratio of sums. `scatter` is the sum over trials of (total - mean·count)²."""
    if trials < 2:
        return Estimate(mean)
    half = _student(trials, confidence) * math.sqrt(scatter * trials / (trials - 1)) / count
    return Estimate(mean, mean - half, mean + half)


def pooled_share(
    counts: Reals, trials: float, scatter: Reals, frames: int, confidence: float, *, may_collapse: bool = True
) -> tuple[Reals, Reals, Reals]:
    """The share `counts / trials` with the low and high ends of its interval; NaN if there were no trials.

    Frames are independent; the trials within one need not be. `scatter` is the sum over frames of
    (count - share·trials)², and shows how many trials come and go together, as a cluster. The interval is
    Wilson's for the clusters, with Student's allowance for few frames and for whole clusters.

    A detector near its limit `may_collapse`: now and then it loses a whole frame, and a short run shows no
    such frame. So while few clusters have been missed, the low end takes one to be nearly a frame. With no
    miss in n frames it is about 1 - 3/n, which no method that holds for such detectors can better.
    """
    if not trials:
        unknown = np.full(len(counts), np.nan)
        return unknown, unknown, unknown
    share, z = counts / trials, max(-NormalDist().inv_cdf((1 - confidence) / 2), 1e-12)
    binomial = counts * (1 - share)
    seen = scatter * (frames / (frames - 1) * (_student(frames, confidence) / z) ** 2 if frames > 1 else 0)
    cluster = np.divide(seen, binomial, out=np.ones_like(share), where=binomial > 0).clip(min=1)
    feared = cluster
    if may_collapse:
        clusters_missed = (trials - counts) / cluster
        feared = cluster + (_COLLAPSE * trials / frames - cluster).clip(min=0) / (1 + clusters_missed) ** 1.5
    slack = (cluster - 1) / 2 / trials
    low = _wilson((share - slack).clip(min=0), trials / feared, -z)
    high = _wilson((share + slack).clip(max=1), trials / cluster, z)
    return share, np.where(share > 0, low.clip(0, share), 0), np.where(share < 1, high.clip(share, 1), 1)


def _wilson(share: Reals, trials: Reals, z: float) -> Reals:
    pull = z * z / trials
    return (share + pull / 2 + np.copysign(np.sqrt(pull * share * (1 - share) + pull**2 / 4), z)) / (1 + pull)


def _student(trials: int, confidence: float) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(trials - 1, (1 + confidence) / 2))
