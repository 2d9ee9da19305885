"""One antenna's raw samples and their spectrum, with clipping marked."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.checks import Complexes, Reals
from ...model.frames import Echo, Targets
from ...model.tapers import weights
from .plots import Line, Marks, Plot, PlotsView, round_limits
from .space import MAX_MARKS, Ruler, parts_of

MAX_SHOWN_SAMPLES = 65_536
_LONGEST_FFT = 4096
_FEWEST_AT_A_RAIL = 6
_PILE = 4  # times the mean count of the next levels
_FEW_LEVELS = 16  # a converter of four bits or fewer is meant to reach its ends


class SamplesView(PlotsView):
    @classmethod
    def of(
        cls,
        frame: Targets | Echo,
        *,
        antenna: int | None = None,
        chirp: int | None = None,
        full_scale: float | None = None,
    ) -> SamplesView:
        """By default, the antenna and the chirp that clip most. The spectrum averages all of its chirps."""
        echo, _ = parts_of(frame)
        radar = echo.radar
        samples = np.ascontiguousarray(echo.samples).reshape(radar.shape[0], -1, radar.shape[-1])
        parts = samples.view(float).reshape(*samples.shape, 2)
        low, high = (-full_scale, full_scale) if full_scale else rails(parts.ravel())
        clipped = (parts <= low) | (parts >= high)
        counts = np.zeros(samples.shape[:2], int)
        if clipped.any():
            counts = (clipped[..., 0] | clipped[..., 1]).sum(axis=2)
        row = int(counts.sum(axis=1).argmax()) if antenna is None else min(antenna, len(samples) - 1)
        sweep = int(counts[row].argmax()) if chirp is None else min(chirp, samples.shape[1] - 1)
        shown, faults = parts[row, sweep, :MAX_SHOWN_SAMPLES], clipped[row, sweep, :MAX_SHOWN_SAMPLES]

        rate = getattr(radar, "sample_rate_hz", None)
        name, unit = ("Time", "s") if rate else ("Sample", "")
        time = Ruler.even(name, unit, 0, 1 / (rate or 1), len(shown))
        where = np.argwhere(faults)
        where = where[:: len(where) // MAX_MARKS + 1]
        points = np.column_stack([where[:, 0] + 0.5, shown[tuple(where.T)]])
        reach = 1.1 * max(float(np.abs(parts[row]).max()), full_scale or 0) or 1.0
        step = 10.0 ** math.floor(math.log10(reach)) / 2
        reach = step * math.ceil(reach / step)
        limits = [
            Line("full scale" * (sign > 0), np.full(len(shown), sign * (full_scale or 0)), None)
            for sign in (1, -1)
        ]
        total = int(counts.sum())
        trace = Plot(
            f"Antenna {row}" + f", chirp {sweep}" * (samples.shape[1] > 1),
            time,
            "Sample value",
            (-reach, reach),
            (Line("I", shown[:, 0], 0), Line("Q", shown[:, 1], 1), *limits * bool(full_scale)),
            (Marks("clipped", "fault", points),) * bool(total),
            caption=f"{total:,} of {samples.size:,} samples clipped" if total else "no clipping seen",
            alarming=bool(total),
        )
        spectrum = _spectrum(samples[row], rate, full_scale, signed=not radar.units.dechirped)
        table: dict[str, Any] = {
            "time_s" if rate else "sample": time.centres,
            "i": shown[:, 0],
            "q": shown[:, 1],
            "clipped": faults.any(axis=1).astype(int),
        }
        blank = [None] * (len(shown) - len(spectrum.across))
        table["frequency_hz" if rate else "cycles_a_sample"] = spectrum.across.centres.tolist() + blank
        table["power_dbfs" if full_scale else "power_db"] = spectrum.lines[0].values.round(3).tolist() + blank
        chosen = {"antenna": antenna, "chirp": chirp, "counts": samples.shape[:2], "clipped": total}
        return cls((trace, spectrum), table, chosen)


def rails(values: Reals) -> tuple[float, float]:
    """The lowest and the highest value, each only if samples pile up on it as they do in a full converter."""
    ends = [-math.inf, math.inf]
    if all(np.count_nonzero(values == end) < _FEWEST_AT_A_RAIL for end in (values.min(), values.max())):
        return ends[0], ends[1]
    levels, counts = np.unique(values, return_counts=True)
    for side, inwards in enumerate((slice(None), slice(None, None, -1))):
        first, *following = counts[inwards][:5]
        if len(levels) > _FEW_LEVELS and first >= max(_FEWEST_AT_A_RAIL, _PILE * np.mean(following)):
            ends[side] = float(levels[inwards][0])
    return ends[0], ends[1]


def _spectrum(sweeps: Complexes, rate: float | None, full_scale: float | None, *, signed: bool) -> Plot:
    """The mean of Hann-windowed periodograms, scaled so that a tone reads its power.

    Beat frequencies are not `signed`: they run from 0 to the sample rate, as range does.
    """
    length = min(sweeps.shape[1], _LONGEST_FFT)
    pieces: NDArray[Any] = sweeps[:, : sweeps.shape[1] // length * length].reshape(-1, length)
    window, peak = weights("hann", length), float(np.abs(pieces).max()) or 1.0
    power = np.mean(np.abs(np.fft.fft(pieces * (window / window.sum() / peak))) ** 2, axis=0)
    first, step = -(length // 2) * signed, (rate or 1) / length
    levels = 10 * np.log10(np.maximum(np.roll(power, -first), 1e-20))
    levels += 20 * math.log10(peak / (full_scale or 1))
    ruler = Ruler.even(
        "Frequency" if signed else "Beat frequency", "Hz" if rate else "", first * step, step, length
    )
    limits = round_limits(max(levels.min(), levels.max() - 120) - 2, levels.max() + 2, 10)
    caption = f"mean of {len(pieces):,}" * (len(pieces) > 1)
    unit = "dB over full scale" if full_scale else "dB"
    return Plot("Spectrum", ruler, unit, limits, (Line("power", levels, 2),), caption=caption)
