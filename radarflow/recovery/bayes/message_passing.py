"""Approximate message passing with a spike-and-Gaussian prior, which sees through crowds that stop the lasso.

With unit-norm columns, a_β the antennas' unit steering vector, L samples an antenna, and "←" a damped update:

    K = Σ_β V_β·a_β·a_βᴴ / L      W = (K + σ²I)⁻¹      v_β = 1 / (a_βᴴ·W·a_β)
    s ← W·(y - Ãx + K·s)          x̄ ← x                r = x̄ + v_β·Ãᴴs

Each r is then a cell's amplitude in Gaussian noise of variance v_β, which gives its posterior mean x and its
probability. V_β follows the posterior variance summed over beam β; one variance for all cells diverges,
because a random array's steering vectors overlap. The number of targets, their power and, if it is not given,
σ are learned as it goes.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Complexes, Indices, Reals
from ...model.kernels.compiler import inlined, kernel
from ...model.radar import Radar
from ..effort import Effort

Singles = NDArray[np.float32]

_DAMPING = 0.5
_MAX_ROUNDS = 200
_SETTLED_DOUBT = 0.05  # Σp(1-p), as a share of Σp
_WARM_UP = 5
_STALL_ROUNDS = 25
_STALL_GAIN = 0.002  # the interference must fall by this share in that many rounds
_SMALLEST_NOISE = 1e-5  # as a share of the frame's power; single precision cannot follow less
_DIVERGED = 30  # a prediction with this many times the frame's energy
_COUNT, _VARIANCE, _DOUBT = range(3)


class Beliefs(NamedTuple):
    """The likeliest cells, likeliest first."""

    cells: Indices
    log_odds: Reals
    means: Complexes
    interference: float
    """The standard deviation of the noise and the unresolved targets together."""
    resolved: bool
    """Whether hardly any cell is left in doubt."""


def pass_messages(radar: Radar, samples: Complexes, noise_std: float | None) -> Beliefs | None:
    """What the frame says of each cell, or None if the iteration diverged, as it can on very fine grids."""
    scale = math.sqrt(np.vdot(samples, samples).real)
    if scale == 0:
        return None
    y = samples.reshape(len(samples), -1) / scale
    antennas, length = y.shape
    correlator, beams, cells = radar.fast_by_beam, radar.grid.beam_shape[0], radar.grid.visible_size
    steering = _unit_steering(radar)
    noise = 0.01 / y.size if noise_std is None else (noise_std / scale) ** 2
    most = max(1, min(y.size, cells) / 4)

    mean = np.zeros(radar.grid.beam_shape, np.complex64)
    damped_mean = np.zeros_like(mean)
    log_odds = np.empty((beams, cells // beams), np.float32)
    sums = np.empty((3, beams))
    variance, targets, message = np.full(beams, 1 / beams), max(1, most / 2), np.zeros_like(y)
    history: list[float] = []
    effort = Effort(radar)
    for iteration in range(_MAX_ROUNDS):
        noise = max(noise, _SMALLEST_NOISE / y.size)
        spread = (steering.T * (variance / length)) @ steering.conj()
        whitener = np.linalg.inv(spread + noise * np.eye(antennas))
        cell_noise = 1 / np.einsum("br,br->b", steering.conj() @ whitener, steering).real
        predicted = correlator.synthesize(mean).reshape(y.shape)
        if not np.vdot(predicted, predicted).real < _DIVERGED:
            return None
        change = whitener @ (y - predicted + spread @ message) - message
        message += change * (_DAMPING if iteration else 1)

        correlations = correlator.correlate(message.reshape(radar.shape))
        rows = (cube.reshape(beams, -1).view(np.float32) for cube in (correlations, damped_mean, mean))
        evidence, damped_rows, mean_rows = rows
        _denoise(
            evidence,
            damped_rows,
            mean_rows,
            log_odds,
            cell_noise,
            1 / targets,
            math.log(targets / cells),
            sums,
        )
        count, _, doubt = sums.sum(axis=1)
        if not math.isfinite(count):
            return None
        variance += _DAMPING * (sums[_VARIANCE] - variance)
        targets = min(max(count, 1), most)
        if noise_std is None:
            noise *= np.vdot(message, message).real / (length * whitener.trace().real)
        history.append(cell_noise.mean())
        resolved = iteration >= _WARM_UP and doubt < _SETTLED_DOUBT * count
        if resolved or _stalled(history):
            break
        effort.spend_on_passes(3)
        # The first rounds spread any target over its neighbours.
        is_due = iteration and not iteration % _WARM_UP and effort.overspent
        if is_due and effort.gives_up(radar.grid.from_beam_cells(np.flatnonzero(log_odds > 0))):
            break

    odds = log_odds.ravel()
    kept = min(cells, int(2 * targets) + 8)
    likeliest = np.argpartition(odds, -kept)[-kept:]
    likeliest = likeliest[np.argsort(-odds[likeliest], kind="stable")]
    interference = scale * math.sqrt(cell_noise.mean())
    means = mean.ravel()[likeliest].astype(complex) * scale
    numbers = radar.grid.from_beam_cells(likeliest)
    return Beliefs(numbers, odds[likeliest].astype(float), means, interference, bool(resolved))


def _stalled(interference: list[float]) -> bool:
    earlier, recent = interference[_WARM_UP:-_STALL_ROUNDS], interference[-_STALL_ROUNDS:]
    return len(earlier) > _WARM_UP and min(recent) > (1 - _STALL_GAIN) * min(earlier)


def _unit_steering(radar: Radar) -> Complexes:
    beams, delays, dopplers = radar.grid.beam_shape
    cells = radar.grid.from_beam_cells(np.arange(beams) * delays * dopplers + dopplers // 2)
    steering = radar.atoms(radar.grid.positions(cells)).factors[0]
    return steering / np.linalg.norm(steering, axis=1, keepdims=True)


@inlined
def _exp(x: Any) -> Any:
    """exp to four digits, in a form that vectorises: a short series for x/64, squared six times."""
    one, limit = np.float32(1), np.float32(30)
    t = min(max(x, -limit), limit) * np.float32(1 / 64)
    value = np.float32(1 / 24) + t * (np.float32(1 / 120) + t * np.float32(1 / 720))
    value = one + t * (one + t * (np.float32(1 / 2) + t * (np.float32(1 / 6) + t * value)))
    for _ in range(6):
        value *= value
    return value


@kernel
def _denoise(
    correlations: Singles,
    damped_means: Singles,
    means: Singles,
    log_odds: Singles,
    noise: Reals,
    target_power: float,
    prior_log_odds: float,
    sums: Reals,
) -> None:
    """Update every cell's posterior. Rows are beams, with real and imaginary parts interleaved."""
    one, damping = np.float32(1), np.float32(_DAMPING)
    for row in range(len(noise)):
        v = np.float32(noise[row])
        shrink = np.float32(target_power / (target_power + noise[row]))
        bias = np.float32(prior_log_odds + math.log(noise[row] / (target_power + noise[row])))
        correlation, damped, mean, odds = correlations[row], damped_means[row], means[row], log_odds[row]
        count = variance = doubt = np.float32(0)
        for i in range(len(odds)):
            real = damped[2 * i] + damping * (mean[2 * i] - damped[2 * i])
            imag = damped[2 * i + 1] + damping * (mean[2 * i + 1] - damped[2 * i + 1])
            damped[2 * i], damped[2 * i + 1] = real, imag
            real, imag = real + v * correlation[2 * i], imag + v * correlation[2 * i + 1]
            power = real * real + imag * imag
            odds[i] = evidence = bias + shrink / v * power
            p = one / (one + _exp(-evidence))
            mean[2 * i], mean[2 * i + 1] = p * shrink * real, p * shrink * imag
            count += p
            variance += p * shrink * (v + (one - p) * shrink * power)
            doubt += p * (one - p)
        sums[_COUNT, row], sums[_VARIANCE, row], sums[_DOUBT, row] = count, variance, doubt
