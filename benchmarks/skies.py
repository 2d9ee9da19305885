"""Scenes for the tracker: turning aircraft before a small coded radar, and people walking through a room."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import radarflow as rf
from radarflow.model.noise import circular_gaussian

INTERVAL_S = 0.04


class Frame(NamedTuple):
    samples: np.ndarray
    truth: rf.Targets
    states: np.ndarray
    """Rows of (x, y, vx, vy)."""


def small_radar(seed: int) -> rf.CodedRadar:
    """6 × 6 random antennas and one period of Kerdock 37, which is 222 samples per frame."""
    array = rf.AntennaArray(*np.random.default_rng(seed).uniform(0, 18, (2, 6)))
    return rf.CodedRadar(rf.kerdock(37, count=6), array, carrier_hz=94e9, sample_rate_hz=1e6)


def arcs(
    rng: np.random.Generator,
    count: int,
    frames: int,
    ranges_m: tuple[float, float] = (700, 5200),
    speeds_mps: tuple[float, float] = (80, 250),
    turn_deg_s: float = 9,
) -> np.ndarray:
    """States by (frame, target) of steady turns that stay within the ranges and 60° of broadside."""
    paths: list[np.ndarray] = []
    while len(paths) < count:
        start = rng.uniform(*ranges_m) * np.exp(1j * np.radians(rng.uniform(30, 150)))
        turned = np.radians(rng.uniform(-turn_deg_s, turn_deg_s)) * INTERVAL_S * np.arange(frames)
        velocity = rng.uniform(*speeds_mps) * np.exp(1j * (rng.uniform(0, 2 * np.pi) + turned))
        place = start + INTERVAL_S * (velocity.cumsum() - velocity / 2)
        ranges = abs(place)
        if ranges_m[0] < ranges.min() and ranges.max() < ranges_m[1] and (place.imag > ranges / 2).all():
            paths.append(np.column_stack([place.real, place.imag, velocity.real, velocity.imag]))
    return np.reshape(paths, (count, frames, 4)).swapaxes(0, 1)


def seen(radar: rf.Radar, states: np.ndarray, amplitudes: np.ndarray, ids: np.ndarray) -> rf.Targets:
    """States in two dimensions or three, as the radar sees them."""
    places, velocities = np.hsplit(states, 2)
    ranges = np.linalg.norm(places, axis=1)
    positions = radar.grid.position(
        sin_azimuth=places[:, 0] / ranges,
        delay=ranges / radar.units.metres_per_delay,
        doppler=(places * velocities).sum(axis=1) / ranges / radar.units.range_rate_per_doppler,
        sin_elevation=places[:, -1] / ranges,
    )
    return rf.Targets(radar, positions, amplitudes, ids)


def frames_of(
    radar: rf.Radar,
    rng: np.random.Generator,
    paths: np.ndarray,
    snr_db: float | np.ndarray = 30,
    present: np.ndarray | None = None,
    fading: bool = False,
) -> Iterator[Frame]:
    """Echoes with new phases in every frame, in noise of standard deviation 1. `fading` is Swerling 2."""
    sizes = np.broadcast_to(np.sqrt(10 ** (snr_db / 10) / radar.gain), paths.shape[1])
    for number, states in enumerate(paths):
        ids = np.arange(len(states)) if present is None else np.flatnonzero(present[number])
        draws = circular_gaussian(rng, ids.shape)
        truth = seen(radar, states[ids], sizes[ids] * (draws if fading else draws / abs(draws)), ids)
        echo = radar.echo_at(truth.positions, truth.amplitude)
        yield Frame(echo + circular_gaussian(rng, radar.shape), truth, states[ids])


def sky(
    radar: rf.Radar,
    seed: int,
    targets: int,
    frames: int = 140,
    snr_db: float = 30,
    entering_over: int = 0,
    spread_db: float = 0,
    fading: bool = False,
) -> Iterator[Frame]:
    """Aircraft at 80 to 250 m/s that turn at up to 9° per second, and enter evenly or all at once."""
    rng = np.random.default_rng(seed)
    paths = arcs(rng, targets, frames)
    present = np.arange(frames)[:, None] >= np.linspace(0, entering_over, targets, endpoint=False)
    return frames_of(radar, rng, paths, snr_db - rng.uniform(0, spread_db, targets), present, fading)


def crossings(radar: rf.Radar, seed: int, pairs: int = 10, frames: int = 100) -> Iterator[Frame]:
    """Pairs at 30 dB that pass through one point in the middle frame.

    Every other pair has the same range rate there too, so that its two echoes are the same.
    """
    rng = np.random.default_rng(seed)
    points = rng.uniform(1500, 4500, pairs) * np.exp(1j * np.radians(rng.uniform(50, 130, pairs)))
    first = rng.uniform(80, 250, pairs) * np.exp(1j * np.radians(rng.uniform(15, 165, pairs)))
    other = rng.uniform(80, 250, pairs) * np.exp(-1j * np.radians(rng.uniform(15, 165, pairs)))
    second = np.where(np.arange(pairs) % 2, first.conj(), other)
    velocity = (np.array([first, second]) * points / abs(points)).ravel() * np.ones((frames, 1))
    place = np.tile(points, 2) + velocity * INTERVAL_S * (np.arange(frames)[:, None] - frames // 2)
    return frames_of(radar, rng, np.stack([place.real, place.imag, velocity.real, velocity.imag], axis=-1))


def walkers(
    radar: rf.Radar, room: np.ndarray, seed: int, count: int = 4, frames: int = 100, snr_db: float = 25
) -> Iterator[Frame]:
    """People at 0.5 to 1.4 m/s added to one frame of a room, with fresh noise as strong as the room's own.

    `snr_db` is over the two noises together, and the samples are scaled so that each has a level of 1.
    """
    rng = np.random.default_rng(seed)
    level = np.sqrt(np.median(abs(np.fft.fft2(radar.tapered(room), norm="ortho")) ** 2) / np.log(2))
    paths = arcs(rng, count, frames, ranges_m=(1, 5.8), speeds_mps=(0.5, 1.4), turn_deg_s=30)
    for frame in frames_of(radar, rng, paths, snr_db + 3):
        yield frame._replace(samples=frame.samples + room / level)
