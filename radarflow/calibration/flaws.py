"""The unknowns of a calibration, in families, and the `Calibration` that their values make."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..model.calibration import Calibration
from ..model.checks import Complexes, Indices, Reals
from ..model.distortion import band
from .paths import Calibrable, Patterns, band_length, paths_in_use, phase_sign

# How large each kind of flaw is expected to be. This settles only what the frames leave open.
_GAIN_STD = 2.0  # nepers and radians
_DELAY_STD = 0.5  # range bins
_SHIFT_STD = 0.1  # wavelengths
_PULSE_STD, _OWN_FILTER_STD = 1.0, 0.1  # of the first degree; higher degrees are expected to be smaller
_PULSE_DEGREES = 2, 4, 6, 8, 12, 16, 20, 24, 32, 40, 48, 64, 80, 96, 128
_OWN_FILTER_DEGREES = 2, 4, 8, 12, 16, 24, 32
_MOST_PATTERNS = 256  # in a family of filters


@dataclass(frozen=True, eq=False)
class Family:
    """Real unknowns that together fill one field of a calibration. Only the first `size` are in use."""

    field: str
    patterns: Patterns
    rows: Indices
    """The pattern of each unknown, rising."""
    units: Complexes
    """Whether each unknown is its pattern's real part, 1, or its imaginary part, 1j."""
    stds: Reals
    sizes: tuple[int, ...]
    """The numbers of unknowns among which the evidence chooses."""
    values: Reals
    size: int

    def weights(self) -> Complexes:
        """The weight of each pattern."""
        weights = np.zeros(len(self.patterns.tx), complex)
        np.add.at(weights, self.rows, self.units * self.values)
        return weights

    def with_values(self, values: Reals) -> Family:
        return replace(self, values=np.pad(values, (0, len(self.rows) - len(values))), size=len(values))

    def nearest(self, table: Any) -> Family:
        """The same family, set to give the entries of `table` on the paths in use."""
        paths = (self.patterns.tx[:, :, None] * self.patterns.rx[:, None]).reshape(len(self.patterns.tx), -1)
        weights = np.linalg.lstsq(paths.T, table.ravel().astype(complex), rcond=None)[0]
        return self.with_values((weights[self.rows] / self.units).real)


@dataclass(frozen=True, eq=False)
class Flaws:
    """What has been learnt so far, on top of whatever calibration `radar` came with."""

    radar: Calibrable
    families: dict[str, Family]
    delay: float = 0.0
    """The delay and the Doppler that the hardware adds to every target, in bins."""
    doppler: float = 0.0

    @classmethod
    def none(cls, radar: Calibrable) -> Flaws:
        return cls(radar, _families(radar))

    def with_families(self, **families: Family) -> Flaws:
        return replace(self, families=self.families | families)

    def with_phases(self, gains: Complexes) -> Flaws:
        """With these gains on (transmitters, receivers). Each phase is put within half a turn of the mean."""
        family = self.families["gains"]
        by_path = self.radar.units.dechirped
        groups = [gains[paths_in_use(self.radar)]] if by_path else [gains[:, 0], gains[0]]
        logs = np.concatenate([np.log(group * np.exp(-1j * np.angle(group.sum()))) for group in groups])
        logs -= np.concatenate([np.full(len(group), np.log(np.abs(group)).mean()) for group in groups])
        return self.with_families(gains=family.with_values((logs[family.rows] / family.units).real))

    @cached_property
    def gains(self) -> Complexes:
        return np.exp(self._by_path(self.families["gains"]))

    @cached_property
    def calibrated(self) -> Calibrable:
        return self.radar.replace(calibration=self._calibration())

    def patterns(self, name: str, size: int) -> Patterns:
        """The relative change in an echo for each pattern that the family's first `size` unknowns use."""
        family = self.families[name]
        patterns = Patterns._make(part[: family.rows[size - 1] + 1] for part in family.patterns)
        if family.field in ("tx_response", "rx_response"):
            on = patterns.rx if family.field == "rx_response" else patterns.tx
            response = self._response(family.field)
            return patterns._replace(band=patterns.band / (on @ response / on.sum(axis=1, keepdims=True)))
        return patterns

    def _calibration(self) -> Calibration:
        radar, units = self.radar, self.radar.units
        base = radar.calibration or Calibration()
        used = {family.field for family in self.families.values() if family.size}
        factors = {name: self._response(name) for name in used & {"tx_response", "rx_response"}}
        factors["channel_gains"] = self.gains
        terms: dict[str, Any] = {"frequency_offset_hz": self.doppler * units.hz_per_doppler}
        if units.dechirped:
            terms["range_bias_m"] = self.delay * units.metres_per_delay
        else:
            terms["code_start"] = -self.delay
        if "channel_delays_s" in used:
            bins = self._by_path(self.families["delays"]).real
            terms["channel_delays_s"] = bins * 2 * units.metres_per_delay / radar.propagation_speed
        if "shifts" in used:
            shifts = np.zeros((2, len(radar.array.tx) + len(radar.array.rx)))
            shifts[: len(radar.tx_places)] = self.families["positions"].values.reshape(-1, shifts.shape[1])
            terms["tx_shifts"], terms["rx_shifts"] = np.split(shifts.T, [len(radar.array.tx)])
        known = base.flaws()
        known |= {name: known.get(name, 1) * factor for name, factor in factors.items()}
        known |= {name: known.get(name, 0) + term for name, term in terms.items()}
        if not units.dechirped:
            known["code_start"] = (known["code_start"] + 0.5) % band_length(radar) - 0.5
        return Calibration(**known)

    @staticmethod
    def _by_path(family: Family) -> Complexes:
        return np.einsum("j,jt,jr->tr", family.weights(), family.patterns.tx, family.patterns.rx)

    def _response(self, field: str) -> Complexes:
        response: Any = 1
        for family in self.families.values():
            if family.field == field:
                on = family.patterns.rx if field == "rx_response" else family.patterns.tx
                response = response + (on.T * family.weights()) @ family.patterns.band
        return response


def _families(radar: Calibrable) -> dict[str, Family]:
    transmitters, receivers, length = len(radar.array.tx), len(radar.array.rx), band_length(radar)
    every_tx, every_rx = np.ones((1, transmitters)), np.ones((1, receivers))
    each_tx = np.eye(transmitters), every_rx.repeat(transmitters, axis=0), np.zeros(transmitters)
    each_rx = every_tx.repeat(receivers, axis=0), np.eye(receivers), np.ones(receivers)
    antennas = tuple(map(np.concatenate, zip(each_tx, each_rx, strict=True)))
    channels = antennas
    if radar.units.dechirped:  # transmitters that take turns let each path have a gain of its own
        tx, rx = paths_in_use(radar)
        channels = np.eye(transmitters)[tx], np.eye(receivers)[rx], np.zeros(len(tx))
    turn, flat = 2j * np.pi * phase_sign(radar), np.ones((1, length), complex)
    shifts = _crossed(antennas, turn * flat.repeat(len(radar.tx_places), axis=0))
    shifts = shifts._replace(cosines=1 + np.arange(len(shifts.tx)) // (transmitters + receivers))
    gains = _family("channel_gains", _crossed(channels, flat), (1, 1j), _GAIN_STD)
    families = {
        "gains": replace(gains, sizes=gains.sizes[1:], size=gains.sizes[1]),
        "positions": _family("shifts", shifts, (1,), _SHIFT_STD),
        "delays": _family(
            "channel_delays_s", _crossed(antennas, -turn * band(length)[None]), (1,), _DELAY_STD
        ),
        "pulse": _filters(
            "tx_response", (every_tx, every_rx, np.zeros(1)), length, _PULSE_DEGREES, _PULSE_STD
        ),
    }
    for side, own in ("tx", each_tx), ("rx", each_rx):
        if len(own[0]) > 1:
            filters = _filters(f"{side}_response", own, length, _OWN_FILTER_DEGREES, _OWN_FILTER_STD)
            families[f"{side}_filters"] = filters
    return {name: family for name, family in families.items() if family.sizes[-1]}


def _crossed(channels: tuple[Reals, ...], shapes: Complexes) -> Patterns:
    """Every shape across the band on every channel, channels running fastest."""
    tx, rx, received = (np.concatenate([part] * len(shapes) or [part[:0]]) for part in channels)
    return Patterns(tx, rx, shapes.repeat(len(channels[0]), axis=0), received, np.zeros(len(tx), np.int64))


def _family(field: str, patterns: Patterns, parts: tuple[complex, ...], std: float) -> Family:
    rows, units = np.arange(len(patterns.tx)).repeat(len(parts)), np.tile(parts, len(patterns.tx))
    return Family(
        field, patterns, rows, units, np.full(len(rows), std), (0, len(rows)), np.zeros(len(rows)), 0
    )


def _filters(
    field: str, channels: tuple[Reals, ...], length: int, degrees: tuple[int, ...], std: float
) -> Family:
    """Polynomials across the band. A constant is a gain and an imaginary slope a delay, so both are out."""
    count = len(channels[0])
    allowed = [0, *(degree for degree in degrees if degree < length and degree * count <= _MOST_PATTERNS)]
    whole = _family(field, _crossed(channels, _polynomials(length, allowed[-1])[1:] + 0j), (1, 1j), std)
    kept = (whole.rows >= count) | (whole.units == 1)
    rows = whole.rows[kept]
    sizes = tuple(int(np.sum(rows < degree * count)) for degree in allowed)
    stds = std / (1 + rows // count) ** 1.5
    return Family(field, whole.patterns, rows, whole.units[kept], stds, sizes, np.zeros(len(rows)), 0)


@lru_cache(maxsize=4)
def _polynomials(length: int, degree: int) -> Reals:
    """Orthogonal on the band's frequencies, with a mean square of 1. Arnoldi's method keeps them so."""
    rows = np.ones((degree + 1, length))
    for index in range(1, degree + 1):
        row = rows[index - 1] * band(length)
        for _ in range(2):
            row -= rows[:index] @ row / length @ rows[:index]
        rows[index] = row / np.sqrt(np.mean(row**2))
    return rows
