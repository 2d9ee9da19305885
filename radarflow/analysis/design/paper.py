"""Strohmer and Wang's bounds and theorems, set beside a coded radar's own figures.

The paper has unit-norm codes and one period, so that a unit target's echo has the mean energy N_T·N_R.
`radar.gain` stands in for that product wherever it means this energy. Logarithms are natural.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...model.coded import CodedRadar
from ...model.frames import Echo
from . import codes
from .general import Analysis
from .rows import Estimate, Row, Section


class CodedAnalysis(Analysis):
    radar: CodedRadar

    def __init__(self, echo: Echo) -> None:
        super().__init__(echo)
        self.transmitters, self.length = self.radar.waveforms.shape
        self.receivers = len(self.radar.array.rx)
        self.channels = self.transmitters * self.receivers
        self.log_cells = math.log(self.grid.visible_size)
        self.kerdock = codes.are_distinct_kerdock(self.radar.waveforms)

    @cached_property
    def ambiguity(self) -> Estimate:
        return codes.peak_ambiguity(self.radar.waveforms)

    @cached_property
    def guaranteed_amplitude(self) -> float | None:
        if self.echo.noise_std is None:
            return None
        return 8 * self.echo.noise_std * math.sqrt(6 * self.log_cells / self.radar.gain)

    def is_shift_invariant(self) -> bool:
        return codes.in_whole_steps(self.grid.delay) and codes.in_whole_steps(self.grid.doppler)

    def squared_norm(self, *, normalized: bool) -> Estimate:
        exact = codes.squared_norm_by_blocks(self.radar, normalized=normalized)
        return exact or super().squared_norm(normalized=normalized)

    def sections(self) -> list[Section]:
        theorems = [self.kerdock_theorem(), self.general_theorem()]
        return [*super().sections(), self.waveforms(), *theorems, self.guarantees(theorems)]

    def waveforms(self) -> Section:
        sampled = codes.peak_to_average_db(self.radar.waveforms)
        smooth = codes.peak_to_average_db(self.radar.waveforms, between_samples=True)
        rows = [
            replace(Row.of("papr", "Peak-to-average power", sampled), unit="dB"),
            replace(Row.of("papr_band_limited", "The same, band-limited between samples", smooth), unit="dB"),
            Row.of("ambiguity", "Peak auto- or cross-ambiguity", self.ambiguity),
        ]
        return Section("waveforms", "Waveforms", rows)

    def matrix(self) -> Section:
        section, gain, dopplers = super().matrix(), self.radar.gain, self.grid.shape[2]
        bounds = {
            "coherence": ("≤", 48 * self.log_cells / self.transmitters),
            "squared_norm": ("≤", 2 * dopplers * self.channels * gain),
            "normalized_squared_norm": ("≤", 6 * dopplers * self.channels),
            "least_column": ("≥", gain / 3),
            "greatest_column": ("≤", 5 * gain / 3),
        }

        def beside_bound(row: Row) -> Row:
            if row.key not in bounds or isinstance(row.value, str):
                return row
            figure = Estimate(row.value, row.quality, row.note)
            return Row.compared(row.key, row.label, figure, *bounds[row.key])

        note = f"{section.note} The bounds are the paper's, proved under its Kerdock theorem's conditions."
        if bounds["coherence"][1] >= 1:
            note += " A coherence bound above 1 says nothing."
        return replace(section, rows=[beside_bound(row) for row in section.rows], note=note)

    def kerdock_theorem(self) -> Section:
        length, cubic = self.length, 32 * self.transmitters**3 * self.log_cells
        rows = [
            _fact("waveforms", "A different Kerdock code on each transmitter", self.kerdock),
            Row.compared("channels", "N_T·N_R ≤ N_s", self.channels, "≤", length),
            Row.compared("length", "32·N_T³·ln n ≤ N_s", cubic, "≤", length),
        ]
        return self._theorem("kerdock_theorem", "The theorem for Kerdock codes", rows)

    def general_theorem(self) -> Section:
        length, log, peak = self.length, self.log_cells, self.ambiguity

        def gamma(power: int, factor: float = 1) -> Estimate:
            """γ is the least that the codes allow: their peak ambiguity times √N_s."""
            if peak.value is None:
                return peak
            return Estimate(factor * (peak.value * math.sqrt(length)) ** power, peak.quality)

        cubic, quartic = gamma(2, 16 * self.transmitters * log**3), gamma(2, self.transmitters * log**4)
        rows = [
            Row.compared("gamma", "No ambiguity ridge: γ < √N_s", gamma(1), "<", math.sqrt(length)),
            Row.compared("channels", "γ²·N_T·N_R ≤ N_s", gamma(2, self.channels), "≤", length),
            Row.compared("length", "16·γ²·N_T·ln³n ≤ N_s", cubic, "≤", length),
            Row.compared("samples", "γ²·N_T·ln⁴n ≤ N_s·N_R", quartic, "≤", length * self.receivers),
        ]
        return self._theorem("general_theorem", "The theorem for other codes", rows)

    def _theorem(self, key: str, title: str, own: list[Row]) -> Section:
        rows = [*own, *self._conditions_on_radar(), *self._conditions_on_scene()]
        failed = sum(row.holds is False for row in rows)
        note = f"{failed} of {len(rows)} conditions fail." if failed else "No condition is known to fail."
        return Section(key, title, rows, note)

    def _conditions_on_radar(self) -> list[Row]:
        array, (azimuth, delay, doppler, *_) = self.radar.array, self.grid
        span = float(max(np.ptp(array.tx), np.ptp(array.rx)))
        paper_grid = (
            self.radar.periods == 1
            and self.grid.shape == (self.channels, self.length, self.length)
            and self.is_shift_invariant()
            and delay.step == doppler.step == 1
            and bool(np.allclose(np.diff(azimuth.values), 2 / self.channels))
        )
        return [
            Row.compared("enough_transmitters", "ln²n ≤ N_T", self.log_cells**2, "≤", self.transmitters),
            Row.compared("enough_receivers", "N_T ≤ N_R", self.transmitters, "≤", self.receivers),
            Row.compared("aperture", "Span in wavelengths ≤ N_T·N_R/2", span, "≤", self.channels / 2),
            _fact("irregular", "Antennas off the half-wavelength lattice", not array.on_half_wavelengths),
            _fact("grid", "One period, on the paper's whole grid", paper_grid),
            *[_fact("line", "Antennas on one line", False)] * self.grid.planar,
        ]

    def _conditions_on_scene(self) -> list[Row]:
        truth = self.echo.truth
        count = weakest = on_cells = None
        scale = self.grid.shape[1] / self.log_cells if self.log_cells else math.inf
        note = "The paper gives no value for c₀."
        if truth is not None:
            count, weakest = len(truth), float(np.abs(truth.amplitude).min(initial=math.inf))
            note += f" This needs c₀ ≥ {count / scale:.3g}."
            on_cells = all(
                np.isin(np.round(axis.folded(column), 9), np.round(axis.folded(axis.values), 9)).all()
                for axis, column in zip(self.grid, truth.positions.T, strict=True)
            )
        label = "Weakest target > 8σ·√(6·ln n / N_T·N_R)"
        return [
            _fact("on_cells", "Targets on cell centres", on_cells),
            Row.compared("amplitude", label, weakest, ">", self.guaranteed_amplitude),
            Row("sparsity", "S ≤ c₀·N_τ / ln n", count, note=note, relation="≤", bound=f"{scale:.4g}·c₀"),
        ]

    def guarantees(self, theorems: list[Section]) -> Section:
        sigma, received = self.echo.noise_std, float(np.linalg.norm(self.echo.samples))
        error = None
        if sigma is not None and received:
            error = 5 * sigma * math.sqrt(3 * self.echo.samples.size) / received
        rows = [
            Row("amplitude", "Weakest amplitude guaranteed", self.guaranteed_amplitude),
            Row("error", "Bound on the amplitudes' relative error", error),
            Row("failure", "Bound on the chance of a wrong support, p₁", self._failure_probability()),
        ]
        note = "These follow if c₀ is large enough and the antennas and targets are drawn at random."
        if all(any(row.holds is False for row in theorem.rows) for theorem in theorems):
            note = (
                "Neither theorem applies, so these are not promised. The conditions are sufficient, not "
                "necessary: the paper's own simulations do not meet them."
            )
        return Section("guarantees", "What the theorems conclude", rows, note)

    def _failure_probability(self) -> float:
        _, delays, dopplers = self.grid.beam_shape
        plane, tx, rx = delays * dopplers, self.transmitters, self.receivers
        first_terms = 16 / (delays**2 * rx) + (8 + 4 * tx) / plane**2 + 4 / plane
        return min(1.0, first_terms + 4 / (plane**3 * rx**2 * tx) + 8 / (tx**2 * (plane * rx) ** 3))

    def warnings(self) -> Iterator[str]:
        if self.transmitters == 1 and self.kerdock:
            yield (
                "One Kerdock code alone is a chirp: a change of range looks exactly like a change of speed. "
                'Use two or more transmitters, or the family "fhos" or "alltop".'
            )
        if (papr := codes.peak_to_average_db(self.radar.waveforms).value or 0) > 3:
            yield (
                f"A code peaks {papr:.1f} dB above its mean power, so the amplifier must be backed off that "
                "far. A code of constant modulus needs no such margin."
            )
        yield from super().warnings()


def _fact(key: str, label: str, true: bool | None) -> Row:
    answer = None if true is None else "yes" if true else "no"
    return Row(key, label, answer, relation="=", bound="yes", holds=true)
