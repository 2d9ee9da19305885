"""Ways in which a real radar differs from the model that its detector holds."""

from dataclasses import dataclass

import numpy as np

from .arrays import AntennaArray
from .checks import Complexes
from .frames import Echo, Targets
from .limits import require_fits
from .noise import circular_gaussian
from .radar import Radar

_LEAK_SPREAD_DB = 3.0
_MIGRATING_BATCH_VALUES = 1 << 22


@dataclass(frozen=True)
class Impairments:
    """The errors are standard deviations, drawn apart for every transmitter and receiver."""

    position_error: float = 0.0
    """In wavelengths, along the array, and upward too if it is planar."""
    gain_error_db: float = 0.0
    phase_error_deg: float = 0.0
    clutter_db: float | None = None
    """The total power of the still scatterers, against one target of amplitude 1."""
    clutter_points: int = 100
    leak_db: float | None = None
    """The power that passes straight from the transmitters to the receivers, against the same target."""
    migration: bool = False
    """Whether range changes within the frame. The truth's range then holds at the frame's middle."""
    target_size_m: float = 0.0
    """The diameter of the disc over which each target's scatterers lie. A planar array sees a ball."""
    speed_spread_mps: float = 0.0
    """The standard deviation of their range rates."""
    target_points: int = 12

    def __bool__(self) -> bool:
        errors = self.position_error, self.gain_error_db, self.phase_error_deg
        still = self.clutter_db is not None or self.leak_db is not None
        return any(errors) or still or self.tells_aliases_apart

    @property
    def extended(self) -> bool:
        return bool(self.target_size_m or self.speed_spread_mps)

    @property
    def tells_aliases_apart(self) -> bool:
        """Whether the echo depends on a target's true range and speed, and not only on where they fold to."""
        return self.migration or self.extended

    def echo(
        self, truth: Targets, rng: np.random.Generator, clouds: np.random.Generator | None = None
    ) -> Echo:
        """What the flawed radar receives, labelled with the flawless one.

        The errors are drawn first and whatever their sizes, so runs that differ only in those are paired.
        `clouds` draws the extended targets, for a caller whose `rng` is the same in every frame.
        """
        radar, transmitters = truth.radar, len(truth.radar.array.tx)
        places = np.concatenate([radar.array.tx, radar.array.rx])
        shifts, levels, phases = rng.standard_normal((3, len(places)))
        heights = np.concatenate([radar.array.tx_up, radar.array.rx_up])
        if radar.grid.planar:
            heights = heights + self.position_error * rng.standard_normal(len(places))
        places = np.column_stack([places + self.position_error * shifts, heights])
        gains = 10 ** (self.gain_error_db * levels / 20) * np.exp(
            1j * np.radians(self.phase_error_deg * phases)
        )
        actual = radar.replace(array=AntennaArray(places[:transmitters], places[transmitters:]))
        tx_gains, rx_gains = gains[:transmitters], gains[transmitters:]

        def received(targets: Targets) -> Complexes:
            if self.migration:
                return migrating_echo(actual, targets, tx_gains, rx_gains)
            return actual.echo_with_gains(targets.positions, targets.amplitude, tx_gains, rx_gains)

        still = []
        if self.clutter_db is not None:
            power = 10 ** (self.clutter_db / 10)
            still.append(received(still_scatterers(radar, self.clutter_points, power, rng)))
        if self.leak_db is not None:
            still.append(leak(radar, 10 ** (self.leak_db / 10), rng))
        signal = received(self.scatterers(truth, clouds or rng) if self.extended else truth)
        if not still:
            return Echo(radar, signal, truth, noise_std=0.0)
        power = float(np.vdot(signal, signal).real) / signal.size
        return Echo(radar, sum(still, signal), truth, noise_std=0.0, signal_power=power)

    def scatterers(self, targets: Targets, rng: np.random.Generator) -> Targets:
        """Each target as a cloud centred on it, whose points share its power equally, with random phases."""
        grid, units, shape = targets.radar.grid, targets.radar.units, (len(targets), self.target_points)
        require_fits("A table of scatterers", *shape, 4, mend="Use fewer targets or target_points.")
        area, bearing, phase = rng.random((3, *shape))
        # The real part lies along the line of sight, and the imaginary part across it.
        offsets = self.target_size_m / 2 * np.sqrt(area) * np.exp(2j * np.pi * bearing)
        rates = self.speed_spread_mps * rng.standard_normal(shape)
        offsets -= offsets.mean(axis=1, keepdims=True)
        rates -= rates.mean(axis=1, keepdims=True)
        places = np.abs(targets.range_m)[:, None] + offsets
        rises = np.zeros(shape)
        if grid.planar:
            rises = self.target_size_m * np.sqrt(1 - area) * (rng.random(shape) - 0.5)
            rises -= rises.mean(axis=1, keepdims=True)
        turn, tilt = np.angle(places), np.arctan2(rises, np.abs(places))
        ahead, aside, above = np.cos(tilt) * np.cos(turn), np.cos(tilt) * np.sin(turn), np.sin(tilt)
        azimuth, elevation = np.radians([targets.azimuth_deg, targets.elevation_deg])[..., None]
        outward = ahead * np.cos(elevation) - above * np.sin(elevation)
        further = np.hypot(np.abs(places), rises) - np.abs(targets.range_m)[:, None]
        positions = grid.position(
            sin_azimuth=outward * np.sin(azimuth) + aside * np.cos(azimuth),
            delay=targets.delay[:, None] + further / units.metres_per_delay,
            doppler=targets.doppler[:, None] + rates / units.range_rate_per_doppler,
            sin_elevation=ahead * np.sin(elevation) + above * np.cos(elevation),
        )
        amplitude = targets.amplitude[:, None] * np.exp(2j * np.pi * phase) / np.sqrt(self.target_points)
        return Targets(targets.radar, positions.reshape(-1, len(grid.shape)), amplitude.ravel())


def migrating_echo(radar: Radar, targets: Targets, tx_gains: Complexes, rx_gains: Complexes) -> Complexes:
    """The echo of targets that move at their range rates, and pass their positions at the frame's middle."""
    samples = np.zeros(radar.shape, complex)
    batch = max(1, _MIGRATING_BATCH_VALUES // samples.size)
    for start in range(0, len(targets), batch):
        some = slice(start, start + batch)
        samples += radar._migrating_echo(targets.positions[some], targets.amplitude[some], tx_gains, rx_gains)
    return samples


def leak(radar: Radar, power: float, rng: np.random.Generator) -> Complexes:
    """A return at range 0, with a gain and a phase of its own on each path and `power` on the mean one."""
    shape = len(radar.array.rx), len(radar.array.tx)
    paths = 10 ** (_LEAK_SPREAD_DB * rng.standard_normal(shape) / 20) * np.exp(2j * np.pi * rng.random(shape))
    paths *= np.sqrt(power / np.mean(np.abs(paths) ** 2))
    samples, origin, unit = (
        np.zeros(radar.shape, complex),
        radar.grid.position(delay=[0]),
        np.ones(1, complex),
    )
    for tx_gains, one_receiver in zip(paths, np.eye(len(paths), dtype=complex), strict=True):
        samples += radar.echo_with_gains(origin, unit, tx_gains, one_receiver)
    return samples


def still_scatterers(radar: Radar, count: int, power: float, rng: np.random.Generator) -> Targets:
    """Rayleigh scatterers with no Doppler and `power` in all, over the grid's directions and delays."""
    left, right = radar.grid.sin_azimuth.edges
    sin_azimuth = rng.uniform(max(left, -1), min(right, 1), count)
    delay = rng.uniform(*radar.grid.delay.edges, count)
    amplitude = circular_gaussian(rng, (count,))
    amplitude *= np.sqrt(power) / np.linalg.norm(amplitude)
    positions = radar.grid.position(sin_azimuth=sin_azimuth, delay=delay)
    if radar.grid.sin_elevation is not None:
        rim = np.sqrt(1 - sin_azimuth**2)
        positions[:, 3] = rng.uniform(*(np.clip(edge, -rim, rim) for edge in radar.grid.sin_elevation.edges))
    return Targets(radar, positions, amplitude)
