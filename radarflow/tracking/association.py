"""The classical update: give each track at most one report, by global nearest neighbour, and filter it."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..model.checks import Indices, Reals
from ..model.frames import Detections
from ..model.radar import Radar
from .bank import Bank, Forecast, Sightings

_GATE = 25.0  # squared standard deviations
_GATE_SLACK = 0.15  # resolution cells; it lets a track follow the start of a sharp turn
_FLUCTUATION = 1.5  # the deviation of ln(power) from frame to frame, a little over Swerling 2's
_WIDEST_SINE = 0.5  # the deviation of a direction that is not measured


def sightings_of(found: Detections) -> Sightings:
    """A report with no deviations is taken to lie anywhere in its cell."""
    grid = found.radar.grid
    deviations = grid.steps / np.sqrt(12) if found.deviations is None else found.deviations
    widest = np.array([_WIDEST_SINE, grid.delay.period or 1e3, grid.doppler.period or 1e3, _WIDEST_SINE])
    deviations = np.fmin(deviations, widest[: len(grid.shape)]) / grid.resolutions
    snrs = np.full(len(found), np.nan) if found.snr_db is None else 10 ** (found.snr_db / 10)
    variances = np.broadcast_to(np.maximum(deviations**2, 1e-8), found.positions.shape)
    return Sightings(found.positions, variances, found.amplitude, snrs)


def cells_between(radar: Radar, first: Reals, second: Reals) -> Reals:
    """`first - second` in resolution cells, the short way round."""
    return radar.grid.offsets(first, second) * (radar.grid.steps / radar.grid.resolutions)


def assign(
    radar: Radar, bank: Bank, forecast: Forecast, rows: Indices, found: Sightings, strays: float
) -> tuple[Indices, Indices, Reals]:
    """Pairs of one of the tracks `rows` and a report, and the log-likelihood ratio of each pair.

    `strays` is how many reports of a frame belong to no track.
    """
    axes = found.positions.shape[1]
    cells = max(radar.grid.visible_size * np.prod(radar.grid.steps / radar.grid.resolutions), 1e3)
    spreads = forecast.covariances[rows] + (bank.scatter[rows] + _GATE_SLACK**2)[:, None] * np.eye(axes)
    gaps = cells_between(radar, found.positions, forecast.positions[rows, None])
    widths = spreads.diagonal(axis1=1, axis2=2)[:, None] + found.variances
    track, report = np.nonzero((gaps**2 < _GATE * widths).all(axis=2))
    gaps, spreads = gaps[track, report], spreads[track] + found.variances[report, None] * np.eye(axes)
    squares = (gaps * np.linalg.solve(spreads, gaps[..., None])[..., 0]).sum(axis=1)
    louder = np.log(np.maximum(np.abs(found.amplitudes[report]) ** 2, 1e-300))
    louder -= np.log(np.maximum(bank.powers[rows[track]], 1e-300))
    unlike = np.minimum((louder / _FLUCTUATION) ** 2, _GATE / 2)
    costs = (squares + unlike + np.linalg.slogdet(2 * np.pi * spreads)[1]) / 2
    ratios = np.zeros((len(rows), len(found.positions)))
    ratios[track, report] = (squares < _GATE) * (np.log(cells / strays) - costs)
    tracks, reports = linear_sum_assignment(np.maximum(ratios, 0), maximize=True)
    likely = ratios[tracks, reports] > 0
    return rows[tracks[likely]], reports[likely], ratios[tracks, reports][likely]


def update(radar: Radar, bank: Bank, forecast: Forecast, rows: Indices, found: Sightings) -> None:
    """The extended Kalman filter's step, for tracks that have one report each."""
    gaps, prior = cells_between(radar, found.positions, forecast.positions[rows]), forecast.covariances[rows]
    surplus = gaps**2 - prior.diagonal(axis1=1, axis2=2) - found.variances
    bank.average("scatter", rows, surplus)
    bank.scatter[rows] = bank.scatter[rows].clip(0, 1)
    noise = (found.variances + bank.scatter[rows])[:, None] * np.eye(gaps.shape[1])
    gains = np.linalg.solve(prior + noise, prior).swapaxes(1, 2)
    bank.correct(rows, forecast, (gains @ gaps[..., None])[..., 0], gains @ noise)
    bank.seen[rows], bank.amplitudes[rows] = True, found.amplitudes
    bank.average("powers", rows, np.abs(found.amplitudes) ** 2)
    bank.average("snrs", rows, found.snrs)
