"""What a CFAR detector multiplies its local level by, to keep a false-alarm rate."""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from ...model.checks import Complexes
from ...model.radar import Radar
from .window import Window

_PROBES = np.array([[0.5, 0.5, 0.5], [0.3, 0.7, 0.4], [0.7, 0.3, 0.6]])  # as shares of each axis


def averaging_factor(cells: int, pfa: float) -> float:
    """For the mean of independent cells: pfa = (1 + factor / cells) ** -cells."""
    return cells * math.expm1(min(-math.log(pfa) / cells, 200))


def ordered_factor(cells: int, rank: int, pfa: float) -> float:
    """For the rank-th smallest of independent cells: 1 / pfa = Π (1 + factor / (cells - i)), i < rank."""
    left = cells - np.arange(rank)
    highest = 2 * cells / rank * averaging_factor(rank, pfa)

    def excess(factor: float) -> float:
        return float(np.log1p(factor / left).sum()) + math.log(pfa)

    return highest if excess(highest) <= 0 else float(brentq(excess, 0, highest))


@lru_cache(maxsize=4)
def independent_pfa(radar: Radar, guard: int, training: int, pfa: float) -> float:
    """The rate to ask of the formulas for independent cells, so that this radar's cells give `pfa`.

    Cells outnumber samples, so they share noise. A noise peak lifts its own window, which lowers the rate,
    and the window's mean is less steady than its size suggests, which raises it.
    """
    shape = radar.grid.shape
    probes = np.unique(np.ravel_multi_index(tuple((_PROBES * shape).astype(int).T), shape))
    exponents = []
    for cell, around in zip(probes, Window(radar, guard, training).around(probes), strict=True):
        cells = np.append(cell, around[around >= 0])
        if len(cells) > 1 and radar.inverse_norms[radar.azimuth_index(cell)]:
            factor = _factor_on_sum(radar.cell_atoms(cells).gram(), pfa)
            exponents.append((len(cells) - 1) * math.log1p(factor))
    if not exponents:
        return pfa
    exponent = np.logaddexp.reduce(exponents) - math.log(len(exponents))
    return math.exp(-np.clip(exponent, 1e-12, 700))


def _factor_on_sum(gram: Complexes, pfa: float) -> float:
    """The β for which |z₀|² > β·Σ|zᵢ|² has probability `pfa`, when the z have this covariance.

    The difference is a Hermitian form with one positive eigenvalue μ, so the probability is Π μ/(μ - λ) over
    the others. In the window's eigenvectors, both that and β are explicit in x = β/μ.
    """
    spectrum, vectors = np.linalg.eigh(gram[1:, 1:])
    kept = spectrum > 1e-9
    shares = np.abs(vectors[:, kept].conj().T @ gram[1:, 0]) ** 2 / spectrum[kept]
    spectrum, shares = np.append(spectrum[kept], 0), np.append(shares, max(1 - shares.sum(), 0))

    def excess(log_x: float) -> float:
        scales = 1 + math.exp(log_x) * spectrum
        return float(np.log(scales).sum() + np.log((shares @ scales**-2) / (shares @ scales**-1))) + math.log(
            pfa
        )

    low, high = -50.0, 50.0
    x = math.exp(high if excess(high) <= 0 else low if excess(low) >= 0 else brentq(excess, low, high))
    return x * float(shares @ (1 / (1 + x * spectrum)))
