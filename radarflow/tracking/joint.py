"""The track-aided update: one fit of all tracks to the samples, with their forecasts as its prior.

With amplitudes a of mean powers p, shifts δ from forecasts of covariance Σ, and a level ν of noise and
untracked targets, it minimises ‖y − A(δ)·a‖²/ν + Σ|a|²/p + ½·δᵀΣ⁻¹δ by Gauss-Newton steps. A lone frame must
find five unknowns for each target. Here the prior holds the position, which leaves little more than two.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.checks import Complexes, Indices, Reals
from ..model.radar import Radar
from ..recovery.offgrid.f_test import FAINT
from ..recovery.significance import energy
from .bank import Bank, Forecast
from .echoes import Echoes, positive_inverse

_MAX_STEPS = 8
_LONGEST_STEP = 0.3  # resolution cells
_LOBE_CURVATURE = math.pi**2 / 3
_DYNAMIC_RANGE = 1e9  # of a frame's energy over the least level, for frames with no noise
_WEAKEST = 2.0  # the least SNR that a track is tested for, so that a track of nothing loses evidence
_SAME_ECHO = 0.8
_STRADDLING = 0.6  # the least likeness of two echoes whose sum can pass for one between them
_TANGLED = 60.0  # the SNR that is left to a track beside such an echo
_SURE = 0.08  # resolution cells; a forecast that is less sure than this must take what it can get
_PLAIN = 25.0  # the SNR from which one frame shows a target, so that offgrid can judge it


class Background(NamedTuple):
    """What is known of the noise and of all that is not tracked."""

    level: float
    """Its power per sample in the last frame, as it disturbs an echo."""
    noise_power: float | None
    colour: float = 1.0
    """How many times more it disturbs an echo than white noise of its power would."""


class Outcome(NamedTuple):
    echoes: Echoes
    level: float
    evidence: Reals
    clear: NDArray[np.bool_]
    """Which tracks are too strong to be the misfit of the strongest."""


def update(
    radar: Radar, bank: Bank, forecast: Forecast, rows: Indices, samples: Complexes, background: Background
) -> Outcome:
    """Fit the tracks `rows`, and hand each its share of the posterior."""
    noise_power, prior, powers = background.noise_power, forecast.covariances[rows], bank.powers[rows]
    floor = max(noise_power or 0, energy(samples) / _DYNAMIC_RANGE, 1e-200)
    echoes, shifts, posterior, level = _fit(
        radar, samples, forecast.positions[rows], prior, powers, background, floor
    )

    # Each amplitude as the frame alone gives it, with the other tracks as interference.
    kept = np.maximum(1 - echoes.ridge * echoes.inverse.diagonal().real, 1e-9)
    amplitudes, variances = echoes.amplitudes / kept, level * echoes.inverse.diagonal().real / kept
    snrs = np.maximum(powers / variances, _WEAKEST)
    strayed = (shifts * np.linalg.solve(prior, shifts[..., None])[..., 0]).sum(axis=1)
    narrowed = np.linalg.slogdet(prior)[1] - np.linalg.slogdet(posterior)[1]
    evidence = (
        np.abs(amplitudes) ** 2 / variances * snrs / (1 + snrs) - np.log1p(snrs) - (strayed + narrowed) / 2
    )
    older, younger = _alike(echoes, snrs < 2 * _WEAKEST)
    evidence[older], evidence[younger] = np.maximum(evidence[older], 0), -np.inf

    # In a fade the fit follows noise, so a track takes it only as far as its echo is likely to be there.
    there = 1 / (1 + np.exp(-np.clip(evidence + 3, -30, 30)))
    # Two echoes that nearly coincide fit as well when swapped, so their tracks coast through the crossing.
    sure = (bank.ids[rows] > 0) & (prior.diagonal(axis1=1, axis2=2).max(axis=1) < _SURE**2)
    for pair in np.transpose(_alike(echoes, snrs < _TANGLED)):
        there[pair] *= not sure[pair].all()
    bank.correct(rows, forecast, shifts * there[:, None], prior + (posterior - prior) * there[:, None, None])
    bank.seen[rows], bank.amplitudes[rows], bank.moving[rows] = evidence > 0, echoes.amplitudes, True
    bank.average("powers", rows, np.abs(amplitudes) ** 2 - np.minimum(variances, powers))
    bank.powers[rows] = np.maximum(bank.powers[rows], level / radar.gain)
    bank.snrs[rows] = bank.powers[rows] * echoes.atoms.norms() ** 2 / (floor if noise_power else level)
    # Two tracks to either side of one target each look real, so the younger must also beat one between them.
    for pair in np.transpose(_alike(echoes, snrs > _PLAIN, _STRADDLING)):
        if (snr := snrs[pair].min()) > _PLAIN:
            evidence[pair[1]] = min(evidence[pair[1]], _lost_by_merging(echoes, pair) / level - math.log(snr))
    clear = (snrs > _PLAIN) | (powers > FAINT * powers.max(initial=0))
    return Outcome(echoes, level, evidence, clear)


def _fit(
    radar: Radar,
    samples: Complexes,
    expected: Reals,
    prior: Reals,
    powers: Reals,
    background: Background,
    floor: float,
) -> tuple[Echoes, Reals, Reals, float]:
    """The echoes at the best shifts, those shifts, each one's covariance, and the level."""
    (count, axes), each = expected.shape, np.arange(len(expected))
    blocks = np.zeros((axes, count, axes, count))
    blocks[:, each, :, each] = np.linalg.inv(prior)
    information = blocks.reshape(expected.size, expected.size)
    shifts, level = np.zeros(expected.size), max(background.level, floor)
    colour = background.colour
    last_level, echoes = level, Echoes(radar, samples, expected, level / powers)
    if not count:
        return echoes, expected, prior, _level(colour * energy(echoes.residual), samples.size, level, floor)

    for _ in range(_MAX_STEPS):
        curvature, descent = echoes.linearised()
        covariance = positive_inverse(curvature * (2 / level) + information)
        step = covariance @ (descent * (2 / level) - information @ shifts)
        left = energy(echoes.residual) - step @ (2 * descent - curvature @ step)
        fitted = (expected.size - float(np.vdot(covariance, information))) / 2
        assumed, level = level, _level(colour * left, echoes.freedom - fitted, last_level, floor)
        lengths = np.linalg.norm(step.reshape(axes, count), axis=0)
        shifts += step * np.tile(_LONGEST_STEP / np.maximum(lengths, _LONGEST_STEP), axes)
        positions = expected + shifts.reshape(axes, count).T * radar.grid.resolutions
        echoes = Echoes(radar, samples, positions, level / powers)
        # What the linear model left out of each echo, over the level.
        errors = np.abs(echoes.amplitudes) ** 2 * radar.gain / level * (_LOBE_CURVATURE * lengths**2) ** 2
        if errors.max() < 2 and abs(math.log(level / assumed)) < 0.4:
            break
    else:
        level = max(level, colour * energy(echoes.residual) / echoes.freedom)
    posterior = covariance.reshape(axes, count, axes, count)[:, each, :, each]
    return echoes, shifts.reshape(axes, count).T, posterior, level


def _level(misfit: float, freedom: float, last: float, floor: float) -> float:
    """A crowd leaves few samples to read the level from, so it is smoothed unless it has clearly changed."""
    freedom = max(freedom, 1)
    level = max(misfit / freedom, floor / 2)
    steady = abs(math.log(level / last)) < 2.5 / math.sqrt(freedom)
    return max((level + 2 * last) / 3 if steady else level, floor)


def _alike(echoes: Echoes, chosen: NDArray[np.bool_], least: float = _SAME_ECHO) -> tuple[Indices, Indices]:
    """Pairs of tracks, the older first, with much the same echo, of which one at least is `chosen`."""
    norms = np.sqrt(echoes.gram.diagonal().real - echoes.ridge)
    alike = np.abs(echoes.gram) > least * np.outer(norms, norms)
    older, younger = np.triu(alike & (chosen[:, None] | chosen), 1).nonzero()
    return older, younger


def _lost_by_merging(echoes: Echoes, pair: Indices) -> float:
    """How much more of the frame's energy is left if one echo at their centroid stands in for two."""
    radar, sizes, (first, second) = echoes.radar, np.abs(echoes.amplitudes[pair]), echoes.positions[pair]
    middle = first + radar.grid.offsets(second, first) * radar.grid.steps * sizes[1] / (sizes.sum() or 1)
    one, theirs = radar.atoms(middle[None]), echoes.atoms[pair].combine(echoes.amplitudes[pair])
    without = echoes.residual + theirs.reshape(echoes.residual.shape)
    return energy(without) - abs(one.correlate(without)[0] / one.norms()[0]) ** 2 - energy(echoes.residual)
