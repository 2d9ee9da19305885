"""The block that says what an FMCW radar's transmitters send."""

from radarflow.errors import InputError
from radarflow.graph import Block, setting
from radarflow.model.frames import Chirps
from radarflow.model.limits import MAX_ANTENNAS, MAX_VALUES, require_fits
from radarflow.model.units import SPEED_OF_LIGHT


class ChirpSource(Block):
    """Let the transmitters take turns to send linear chirps (TDM-MIMO FMCW).

    Wire it wherever a waveform source would go, or to a cube source.
    """

    category = "Sources"

    transmitters: int = setting(2, minimum=1, maximum=MAX_ANTENNAS, help="Transmitters that take turns.")
    chirps: int = setting(64, minimum=1, maximum=MAX_VALUES, help="Chirps from each transmitter in a frame.")
    samples: int = setting(128, minimum=1, maximum=MAX_VALUES, help="Samples in a chirp.")
    carrier_hz: float = setting(
        77e9, unit="Hz", above=0, below=1e18, help="The frequency at the middle of the sampled sweep."
    )
    slope_hz_per_s: float = setting(
        30e12, unit="Hz/s", above=0, below=1e24, help="The sweep's rate: 30 MHz a microsecond is 30e12."
    )
    sample_rate_hz: float = setting(5e6, unit="Hz", above=0, below=1e18, help="Samples a second.")
    chirp_seconds: float = setting(
        60e-6, unit="s", above=0, below=1e6, help="From one chirp's start to the next's, whoever sends it."
    )
    propagation_speed: float = setting(
        SPEED_OF_LIGHT, unit="m/s", above=0, below=1e18, help="Light by default; about 343 for sound in air."
    )

    def check(self) -> None:
        require_fits(
            "A frame", self.transmitters, self.chirps, self.samples, mend="Use fewer chirps or samples."
        )
        sampling_s = self.samples / self.sample_rate_hz
        if sampling_s > self.chirp_seconds * (1 + 1e-9):
            raise InputError(
                f"{self.samples:,} samples at {self.sample_rate_hz:g} Hz take {sampling_s:g} s, longer than "
                f"chirp_seconds = {self.chirp_seconds:g}. Check the units: they are hertz and seconds."
            )

    def process(self) -> Chirps:
        sampling_s = self.samples / self.sample_rate_hz
        sweep_hz = self.slope_hz_per_s * sampling_s
        if not 1e-2 / sampling_s <= sweep_hz <= 2 * self.carrier_hz or sampling_s < 1e-5 * self.chirp_seconds:
            self.warn(
                f"A sweep of {sweep_hz:g} Hz about {self.carrier_hz:g} Hz, sampled for {sampling_s:g} s in "
                f"every {self.chirp_seconds:g} s, is unlike any radar. The units are hertz and seconds."
            )
        return Chirps(**self.settings)

    _rehearse = process
