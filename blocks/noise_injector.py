"""Receiver noise."""

from collections.abc import Collection

from radarflow.errors import InputError
from radarflow.graph import Block, setting
from radarflow.model.frames import Echo
from radarflow.model.noise import SnrDefinition, noise_spectrum, noise_std_for, with_noise


class NoiseInjector(Block):
    """Add circular Gaussian noise, at a signal-to-noise ratio or at a fixed level.

    The noise is white unless tilt_db or bandwidth colours it. Neither changes its total power.
    """

    category = "Channel"

    snr_db: float = setting(15.0, unit="dB", minimum=-300, help="Signal-to-noise ratio; inf adds no noise.")
    definition: SnrDefinition = setting(
        "per_sample", help="All echoes against the noise in one sample, or one target after correlation."
    )
    noise_std: float | None = setting(
        None,
        minimum=0,
        maximum=1e100,
        help="A fixed level, used in place of snr_db, that does not follow the targets.",
    )
    tilt_db: float = setting(
        0.0,
        unit="dB",
        minimum=-200,
        maximum=200,
        help="How far the noise rises from 0 Hz to the band's edge, which for FMCW is the greatest range.",
    )
    bandwidth: float | None = setting(
        None, minimum=1e-6, maximum=1, help="Low-pass filter the noise to this share of the band."
    )

    def unused_settings(self, wired: Collection[str]) -> dict[str, str]:
        if self.noise_std is None:
            return {}
        return dict.fromkeys(("snr_db", "definition"), "while noise_std is set")

    def process(self, echo: Echo) -> Echo:
        coloured = self.tilt_db or self.bandwidth
        spectrum = noise_spectrum(echo.radar, self.tilt_db, self.bandwidth) if coloured else None
        return with_noise(echo, self._level(echo), self.rng, spectrum)

    _rehearse = process

    def _level(self, echo: Echo) -> float:
        if self.noise_std is not None:
            return self.noise_std
        if self.definition == "per_target" and echo.truth is None:
            raise InputError(
                "An SNR per target needs an echo whose targets are known. Use per_sample, or set noise_std."
            )
        return noise_std_for(echo, self.snr_db, self.definition)
