"""What the `Radar` protocol alone says about a design."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...model.checks import Reals
from ...model.frames import Echo
from ...recovery.lasso.solver import paper_penalty
from . import matrix
from .rows import Estimate, Row, Section
from .search import peak_sidelobe_db


class Analysis:
    """The report for any radar. A subclass adds what its kind of radar allows."""

    def __init__(self, echo: Echo) -> None:
        self.echo, self.radar, self.grid = echo, echo.radar, echo.radar.grid
        self.angles = dict(zip(("azimuth", "elevation"), list(self.grid)[self.grid.angular], strict=False))

    @cached_property
    def coherence(self) -> Estimate:
        return matrix.coherence(self.radar, shift_invariant=self.is_shift_invariant())

    @cached_property
    def sidelobe_db(self) -> float | None:
        return peak_sidelobe_db(self.radar)

    @cached_property
    def penalty(self) -> float | None:
        return (
            None
            if self.echo.noise_std is None
            else paper_penalty(self.echo.noise_std, self.grid.visible_size)
        )

    def is_shift_invariant(self) -> bool:
        """Whether two columns stay as alike when both move along the grid's delays or Dopplers."""
        return False

    def squared_norm(self, *, normalized: bool) -> Estimate:
        return matrix.squared_norm(self.radar, normalized=normalized)

    def sections(self) -> list[Section]:
        return [self.coverage(), self.size(), self.matrix(), self.noise()]

    def coverage(self) -> Section:
        delay, doppler = self.grid.delay, self.grid.doppler
        units = self.radar.units
        metres, speed = units.metres_per_delay, abs(units.range_rate_per_doppler)
        resolutions, spans = [], []
        for name, axis in self.angles.items():
            width, first, last = np.degrees(
                np.arcsin(np.clip([axis.resolution, *axis.values[[0, -1]]], -1, 1))
            )
            title = name.capitalize()
            resolutions.append(
                Row(f"{name}_resolution", f"{title} resolution at broadside", float(width), "deg")
            )
            spans.append(Row(f"{name}s", f"{title}s searched", f"{first:.3g} to {last:.3g} deg"))
        rates = sorted(doppler.values[[0, -1]] * units.range_rate_per_doppler + 0.0)
        ranges = delay.values[[0, -1]] * metres
        rows = [
            Row("range_resolution", "Range resolution", delay.resolution * metres, "m"),
            Row("speed_resolution", "Speed resolution", doppler.resolution * speed, "m/s"),
            Row("doppler_resolution", "Doppler resolution", doppler.resolution * units.hz_per_doppler, "Hz"),
            *resolutions,
            _limit("unambiguous_range", "Unambiguous range", delay.period, metres, "m"),
            self.unambiguous_speed(),
            Row("ranges", "Ranges searched", f"{ranges[0]:,.5g} to {ranges[1]:,.6g} m"),
            Row("range_rates", "Range rates searched", f"{rates[0]:,.5g} to {rates[1]:,.5g} m/s"),
            *spans,
            Row("frame_time", "Frame time", units.frame_seconds * 1e3, "ms"),
        ]
        if self.sidelobe_db is not None:
            rows.append(Row("peak_sidelobe", "Peak sidelobe, over all steering", self.sidelobe_db, "dB"))
        return Section("coverage", "Resolution and limits", rows)

    def unambiguous_speed(self) -> Row:
        period, speed = self.grid.doppler.period, abs(self.radar.units.range_rate_per_doppler)
        return _limit("unambiguous_speed", "Unambiguous speed, either way", period, speed / 2, "m/s")

    def size(self) -> Section:
        samples, cells, array = math.prod(self.radar.shape), self.grid.visible_size, self.radar.array
        rows = [
            Row("antennas", "Transmitters × receivers", f"{len(array.tx)} × {len(array.rx)}"),
            Row(
                "grid",
                "Azimuths × delays × Dopplers" + " × elevations" * self.grid.planar,
                " × ".join(map(str, self.grid.shape)),
            ),
            Row("cells", "Cells, n", cells, note="Those that hold a real direction." * self.grid.planar),
            Row("samples", "Samples in a frame", samples),
            Row("frame_bytes", "One frame", 16 * samples, "B"),
            Row("cube_bytes", "One complex value for each cell", 16 * self.grid.size, "B"),
            Row("matrix_bytes", "The matrix A, which is never formed", 16 * cells * samples, "B"),
        ]
        return Section("size", "Size and memory", rows)

    def matrix(self) -> Section:
        energies = self.grid.to_beams(self.radar.column_norms) ** 2
        rows = [
            Row.of("coherence", "Coherence μ(Ã)", self.coherence),
            Row("welch_bound", "Least coherence at this size (Welch)", matrix.welch_bound(self.radar)),
            Row.of("squared_norm", "Operator norm ‖A‖²", self.squared_norm(normalized=False)),
            Row.of("normalized_squared_norm", "Operator norm ‖Ã‖²", self.squared_norm(normalized=True)),
            Row("least_column", "Least column norm, squared", float(energies.min())),
            Row("greatest_column", "Greatest column norm, squared", float(energies.max())),
        ]
        return Section("matrix", "The matrix", rows, "Ã is A with unit-norm columns.")

    def noise(self) -> Section:
        penalty = self.penalty
        floor = None if penalty is None else penalty / math.sqrt(self.radar.gain)
        rows = [
            Row("noise_std", "Noise level σ", self.echo.noise_std),
            Row("penalty", "Lasso penalty λ = 2σ·√(2·ln n)", penalty),
            Row("lone_amplitude", "Amplitude at which a lone target reaches λ", floor),
        ]
        if penalty is None:
            rows[0] = replace(rows[0], note="The echo does not say; detectors estimate it.")
        return Section("noise", "Noise and penalty", rows)

    def warnings(self) -> Iterator[str]:
        radar, truth = self.radar, self.echo.truth
        if (self.coherence.value or 0) > 0.95:
            yield (
                f"Two cells give nearly the same echo (coherence {self.coherence.value:.3f}), so a detector "
                "will confuse them. Use a coarser grid, other waveforms or another array."
            )
        if self.sidelobe_db is not None and self.sidelobe_db > -3:
            yield (
                f"The array has a sidelobe at {self.sidelobe_db:.1f} dB, so targets may appear at the wrong "
                f"{' or '.join(self.angles)}. Search for a better array, or add antennas."
            )
        if weak := int((self.grid.to_beams(radar.column_norms) ** 2 < radar.gain / 10).sum()):
            yield (
                f"The transmitters cancel by over 10 dB at {weak:,} of {self.grid.beam_shape[0]:,} "
                f"{'directions' if self.grid.planar else 'azimuths'}. "
                "Give them waveforms that are less alike."
            )
        for (name, axis), places in zip(self.angles.items(), radar.virtual_places, strict=True):
            if len(axis) > 1 and np.ptp(places) * axis.step > 2.5:
                yield (
                    f"The beam is much narrower than an {name} cell, so a target between cells may be "
                    f"missed. Use a smaller aperture or more {name} cells."
                )
        if self.grid.planar and _is_slanted_line(radar.virtual_places):
            yield (
                "The antennas lie on one slanted line, so a change of azimuth looks like a change of "
                "elevation. Move one of them off that line."
            )
        if truth is None:
            return
        if self.penalty and (faint := int((abs(truth.amplitude) * radar.gain**0.5 < self.penalty).sum())):
            yield (
                f"The lasso's penalty is above the echoes of {faint:,} of {len(truth):,} targets, so it will "
                "mostly miss them. Raise the SNR, or lower the penalty."
            )
        # A rule of thumb: ℓ1 recovery needs samples in proportion to targets·ln(cells / samples).
        samples = math.prod(radar.shape)
        if (
            self.grid.visible_size > 10 * samples
            and len(truth) * math.log(self.grid.visible_size / samples) > 0.75 * samples
        ):
            yield (
                f"{len(truth):,} targets are too many for the lasso to separate with {samples:,} samples. "
                'Use more receivers or samples, or try the method "bayes".'
            )


def _limit(key: str, label: str, period: float | None, scale: float, unit: str) -> Row:
    return Row(key, label, "no limit" if period is None else period * scale, unit)


def _is_slanted_line(places: Reals) -> bool:
    return bool(np.ptp(places, axis=1).all() and np.abs(np.corrcoef(places)).min() > 0.999)
