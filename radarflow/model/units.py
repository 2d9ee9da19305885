"""From samples and bins to metres and seconds."""

from dataclasses import dataclass

SPEED_OF_LIGHT = 299_792_458.0
DEFAULT_CARRIER_HZ = 35e9
DEFAULT_SAMPLE_RATE_HZ = 500e3


@dataclass(frozen=True)
class Units:
    """What one step of delay and one of Doppler mean for a radar."""

    wavelength_m: float
    metres_per_delay: float
    frame_seconds: float
    dechirped: bool = False
    """Whether phase grows with the path, as it does after de-chirping, and does not fall."""

    @property
    def hz_per_doppler(self) -> float:
        return 1 / self.frame_seconds

    @property
    def range_rate_per_doppler(self) -> float:
        """In m/s. Negative, because positive Doppler is an approaching target."""
        return -self.wavelength_m / (2 * self.frame_seconds)

    @property
    def delay_per_doppler(self) -> float:
        """How far a target's delay moves in one frame, for each bin of its Doppler."""
        return -self.wavelength_m / (2 * self.metres_per_delay)
