"""What a CFAR detector multiplies its local level by, to keep a false-alarm rate."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq
from scipy.special import betainc, betaincinv, expit, gammaincc, gammaincinv, softmax

from ...model.atoms import Atoms
from ...model.checks import Complexes, Indices, Reals
from ...model.radar import Radar
from ...model.tapers import Taper
from .window import Window

_PROBES = np.array([[0.5, 0.5, 0.5], [0.3, 0.7, 0.4], [0.7, 0.3, 0.6]])  # as shares of each axis


def averaging_factor(cells: int, pfa: float, looks: int = 1) -> float:
    """For the mean of independent cells that each sum `looks` powers, whose ratio has an F distribution.

    With one look, pfa = (1 + factor / cells) ** -cells.
    """
    if looks == 1:
        return cells * math.expm1(min(-math.log(pfa) / cells, 200))
    return cells * (1 / max(float(betaincinv(looks * cells, looks, pfa)), 1e-87) - 1)


def ordered_factor(cells: int, rank: int, pfa: float, looks: int = 1) -> float:
    """For the rank-th smallest of independent cells that each sum `looks` powers.

    With one look, 1 / pfa = Π (1 + factor / (cells - i)), i < rank. With more, the rate is a mean over the
    level, whose quantile has a beta distribution.
    """
    if looks > 1:
        quantiles = expit(np.linspace(-60, 12, 3000))
        ln_weights = rank * np.log(quantiles) + (cells - rank + 1) * np.log1p(-quantiles)
        weights, levels = softmax(ln_weights), gammaincinv(looks, quantiles)
        return _solved(lambda factor: math.log(weights @ gammaincc(looks, factor * levels) + 1e-308), pfa)
    left = cells - np.arange(rank)
    highest = 2 * cells / rank * averaging_factor(rank, pfa)

    def excess(factor: float) -> float:
        return float(np.log1p(factor / left).sum()) + math.log(pfa)

    return highest if excess(highest) <= 0 else float(brentq(excess, 0, highest))


def summed_pfa(gram: Complexes, pfa: float, looks: int) -> float:
    """As `independent_pfa`, for a sum of `looks` maps. `gram` is the covariance of a cell and its window."""
    cells, (spectrum, shares) = len(gram) - 1, _in_eigenvectors(gram)
    own = np.outer(np.sqrt(shares), np.sqrt(shares))

    def ln_rate(factor: float) -> float:
        values = np.linalg.eigvalsh(own - np.diag(spectrum * factor / cells))
        return _ln_rate(np.abs(values[:-1]) / max(values[-1], 1e-12), looks)

    rate = betainc(looks * cells, looks, 1 / (1 + _solved(ln_rate, pfa) / cells))
    return float(np.clip(rate, 1e-300, 1 - 1e-12))


@lru_cache(maxsize=4)
def independent_pfa(radar: Radar, guard: int, training: int, pfa: float, taper: Taper = "none") -> float:
    """The rate to ask of the formulas for independent cells, so that this radar's cells give `pfa`.

    Cells outnumber samples, so they share noise. A noise peak lifts its own window, which lowers the rate,
    and the window's mean is less steady than its size suggests, which raises it.
    """
    shape = radar.grid.beam_shape
    probes = np.unique(np.ravel_multi_index(tuple((_PROBES * shape).astype(int).T), shape))
    exponents = []
    for cell, around in zip(probes, Window.on(radar, guard, training, taper).around(probes), strict=True):
        cells = radar.grid.from_beam_cells(np.append(cell, around[around >= 0]))
        if len(cells) > 1 and radar.cell_scales(cells[:1])[0]:
            factor = _factor_on_sum(_tapered(radar, cells, taper).gram(), pfa)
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
    spectrum, shares = _in_eigenvectors(gram)

    def excess(log_x: float) -> float:
        scales = 1 + math.exp(log_x) * spectrum
        return float(np.log(scales).sum() + np.log((shares @ scales**-2) / (shares @ scales**-1))) + math.log(
            pfa
        )

    low, high = -50.0, 50.0
    x = math.exp(high if excess(high) <= 0 else low if excess(low) >= 0 else brentq(excess, low, high))
    return x * float(shares @ (1 / (1 + x * spectrum)))


def _in_eigenvectors(gram: Complexes) -> tuple[Reals, Reals]:
    """The window's power in each of its eigenvectors, and the tested cell's. The last is the cell's own."""
    spectrum, vectors = np.linalg.eigh(gram[1:, 1:])
    kept = spectrum > 1e-9
    shares = np.abs(vectors[:, kept].conj().T @ gram[1:, 0]) ** 2 / spectrum[kept]
    return np.append(spectrum[kept], 0), np.append(shares, max(1 - shares.sum(), 0))


def _tapered(radar: Radar, cells: Indices, taper: Taper) -> Atoms:
    if taper == "none":
        return radar.cell_atoms(cells)
    across, *along = radar.atoms(radar.grid.positions(cells)).factors
    across = across * radar.cell_scales(cells)[:, None]
    return Atoms(across, *map(np.multiply, along, radar.taper_weights(taper)))


def _ln_rate(weights: Reals, looks: int) -> float:
    """ln P(g₀ > Σ wᵢ·gᵢ), where each g is the sum of `looks` independent unit powers.

    It is the sum of the first `looks` terms of the series in s of Π (1 + wᵢ - wᵢ·s) ** -looks.
    """
    ratios = weights / (1 + weights)
    ln_sums = np.log(looks * (ratios ** np.arange(1, looks)[:, None]).sum(axis=1) + 1e-308)
    ln_terms = np.zeros(looks)
    for k in range(1, looks):
        ln_terms[k] = np.logaddexp.reduce(ln_sums[:k] + ln_terms[k - 1 :: -1]) - math.log(k)
    return float(np.logaddexp.reduce(ln_terms) - looks * np.log1p(weights).sum())


def _solved(ln_rate: Callable[[float], float], pfa: float) -> float:
    """The factor at which a falling rate is `pfa`."""

    def excess(ln_factor: float) -> float:
        return ln_rate(math.exp(ln_factor)) - math.log(pfa)

    low, high = -25.0, 25.0
    return math.exp(
        high if excess(high) >= 0 else low if excess(low) <= 0 else brentq(excess, low, high, xtol=1e-7)
    )
