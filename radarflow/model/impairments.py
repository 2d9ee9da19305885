"""Ways in which a real radar differs from the model that its detector holds."""

from dataclasses import dataclass

import numpy as np

from .arrays import AntennaArray
from .checks import Complexes
from .frames import Echo, Targets
from .noise import circular_gaussian
from .radar import Radar


@dataclass(frozen=True)
class Impairments:
    """The errors are standard deviations, drawn apart for every transmitter and receiver."""

    position_error: float = 0.0
    """In wavelengths, along the array."""
    gain_error_db: float = 0.0
    phase_error_deg: float = 0.0
    clutter_db: float | None = None
    """The total power of the still scatterers, against one target of amplitude 1."""
    clutter_points: int = 100

    def __bool__(self) -> bool:
        errors = self.position_error, self.gain_error_db, self.phase_error_deg
        return any(errors) or self.clutter_db is not None

    def echo(self, truth: Targets, rng: np.random.Generator) -> Echo:
        """What the flawed radar receives, labelled with the flawless one.

        The errors are drawn first and whatever their sizes, so runs that differ only in those are paired.
        """
        radar, transmitters = truth.radar, len(truth.radar.array.tx)
        places = np.concatenate([radar.array.tx, radar.array.rx])
        shifts, levels, phases = rng.standard_normal((3, len(places)))
        places = places + self.position_error * shifts
        gains = 10 ** (self.gain_error_db * levels / 20) * np.exp(
            1j * np.radians(self.phase_error_deg * phases)
        )
        actual = radar.replace(array=AntennaArray(places[:transmitters], places[transmitters:]))

        def received(targets: Targets) -> Complexes:
            return actual.echo_with_gains(
                targets.positions, targets.amplitude, gains[:transmitters], gains[transmitters:]
            )

        signal = received(truth)
        if self.clutter_db is None:
            return Echo(radar, signal, truth, noise_std=0.0)
        clutter = received(still_scatterers(radar, self.clutter_points, 10 ** (self.clutter_db / 10), rng))
        power = float(np.vdot(signal, signal).real) / signal.size
        return Echo(radar, signal + clutter, truth, noise_std=0.0, signal_power=power)


def still_scatterers(radar: Radar, count: int, power: float, rng: np.random.Generator) -> Targets:
    """Rayleigh scatterers with no Doppler and `power` in all, spread over the grid's azimuths and delays."""
    left, right = radar.grid.sin_azimuth.edges
    sin_azimuth = rng.uniform(max(left, -1), min(right, 1), count)
    delay = rng.uniform(*radar.grid.delay.edges, count)
    amplitude = circular_gaussian(rng, (count,))
    amplitude *= np.sqrt(power) / np.linalg.norm(amplitude)
    return Targets(radar, np.stack([sin_azimuth, delay, np.zeros(count)], axis=-1), amplitude)
