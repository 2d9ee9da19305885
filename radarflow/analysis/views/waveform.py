"""Two of the codes, with their periodic auto- and cross-ambiguity functions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.arrays import phasors
from ...model.checks import Complexes, Indices, Reals
from ...model.frames import Waveforms
from ...model.threads import one_blas_thread
from ...wording import counted
from .base import View
from .tables import cell_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_SIDE = 127
"""The most delays and Dopplers in a picture: each must keep a pixel, or a thin ridge would vanish."""
MAX_DRAWN_SAMPLES = 128
_MAX_PRODUCTS = 1 << 29
_BATCH = 2048


def ambiguity(a: Complexes, b: Complexes, shifts: Indices) -> Reals:
    """|Σ_l conj(a[l])·b[(l - τ) mod N]·exp(2πi·f·l/N)| / (‖a‖·‖b‖), indexed [f, τ], both from `shifts`.

    That is the filter for code `a` answering an echo of code `b`. Memory does not grow with N.
    """
    n = len(a)
    a, b = _unit(a), _unit(b)
    ramps = phasors(shifts / n, np.arange(min(n, _BATCH), dtype=float))
    total = np.zeros((len(shifts), len(shifts)), complex)
    for start in range(0, n, _BATCH):
        sample = np.arange(start, min(start + _BATCH, n))
        products = a[sample, None].conj() * b[(sample[:, None] - shifts) % n]
        total += np.exp(2j * np.pi * shifts * start / n)[:, None] * (ramps[:, : len(sample)] @ products)
    return np.abs(total)


@dataclass(frozen=True, eq=False, repr=False)
class WaveformView(View):
    waveforms: Waveforms
    pair: tuple[int, int]
    shifts: Indices
    """Delays in samples and Dopplers in cycles a period: all of them, or those nearest 0 for a long code."""
    surfaces: tuple[Reals, ...]
    """The first code's ambiguity with itself and then, unless it is the same one, with the second."""

    @classmethod
    def of(cls, waveforms: Waveforms, code: int = 1, against: int = 0) -> WaveformView:
        """A number past the last code means the last. Code 0 comes second because Kerdock's is constant."""
        count, length = waveforms.samples.shape
        pair = min(code, count - 1), min(against, count - 1)
        side = min(length, MAX_SIDE, math.isqrt(_MAX_PRODUCTS // length) | 1)
        shifts = np.arange(side) - side // 2
        codes = [waveforms.samples[index] for index in dict.fromkeys(pair)]
        with one_blas_thread:
            surfaces = tuple(ambiguity(codes[0], other, shifts) for other in codes)
        return cls(waveforms, pair, shifts, surfaces)

    @property
    def length(self) -> int:
        return int(self.waveforms.samples.shape[1])

    @property
    def floor_db(self) -> float:
        """Where the colour scale ends: well under a good code's sidelobes, whose power is about 1/N."""
        return -10.0 * max(4, math.ceil(math.log10(self.length) + 1.5))

    @property
    def caption(self) -> str:
        count, side = self.waveforms.transmitters, len(self.shifts)
        part = f"  ·  the central {side} delays and Dopplers" if side < self.length else ""
        return f"{counted(count, 'code')} of {self.length:,} samples{part}"

    def code(self, which: int) -> Complexes:
        """The start of the first (0) or the second (1) of the pair."""
        return self.waveforms.samples[self.pair[which], :MAX_DRAWN_SAMPLES]

    def code_title(self, which: int) -> str:
        return f"Code {self.pair[which]}" + f", first {MAX_DRAWN_SAMPLES}" * (self.length > MAX_DRAWN_SAMPLES)

    def decibels(self, which: int) -> Reals:
        return 20 * np.log10(np.maximum(self.surfaces[which], 1e-15))

    def highest_db(self, which: int) -> float:
        """In the part shown: of the auto-ambiguity (0) off the origin, or of the cross-ambiguity (1)."""
        levels = self.decibels(which)
        if which == 0:
            levels[len(levels) // 2, len(levels) // 2] = -np.inf
        return float(levels.max())

    def surface_title(self, which: int) -> str:
        level = level_text(self.highest_db(which))
        first, second = self.pair
        return f"Cross {first} × {second}: peak {level}" if which else f"Auto {first}: sidelobe {level}"

    def physical(self, delay: Any, doppler: Any) -> tuple[Any, Any]:
        """In seconds and hertz."""
        rate = self.waveforms.sample_rate_hz
        return delay / rate, doppler * rate / self.length

    def columns(self) -> dict[str, Any]:
        doppler, delay = (each.ravel() for each in np.meshgrid(self.shifts, self.shifts, indexing="ij"))
        seconds, hertz = self.physical(delay, doppler)
        names = f"auto_{self.pair[0]}", "cross_{}_{}".format(*self.pair)
        levels = {name: surface.ravel() for name, surface in zip(names, self.surfaces, strict=False)}
        return {"delay": delay, "doppler": doppler, "delay_s": seconds, "doppler_hz": hertz, **levels}

    def figure(self) -> Figure:
        from matplotlib.figure import Figure

        shown = range(len(self.surfaces))
        figure = Figure(figsize=(4 + 3.4 * len(shown), 3.6), dpi=200, layout="constrained")
        figure.suptitle(self.caption, fontweight="bold", fontsize=10)
        grid = figure.add_gridspec(len(shown), 1 + len(shown))
        ends = self.shifts[0] - 0.5, self.shifts[-1] + 0.5
        for which in shown:
            code, axes = self.code(which), figure.add_subplot(grid[which, 0])
            edges = np.arange(len(code) + 1)
            axes.stairs(code.real, edges, baseline=None, color="#0072B2", label="I")
            axes.stairs(code.imag, edges, baseline=None, color="#D55E00", label="Q")
            axes.set_title(self.code_title(which), loc="left", fontsize=9)
            axes.set(xlim=(0, len(code)), xlabel="Sample" if which == shown[-1] else "")
            if which == 0:
                axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderpad=0)
            axes = figure.add_subplot(grid[:, 1 + which])
            levels = self.decibels(which)
            image = axes.imshow(levels, vmin=self.floor_db, vmax=0, origin="lower", extent=(*ends, *ends))
            image.set(cmap="viridis", interpolation="nearest")
            axes.set_title(self.surface_title(which), loc="left", fontsize=9)
            axes.set(xlabel="Delay (samples)", ylabel="Doppler (cycles a period)", aspect="auto")
        figure.colorbar(image, ax=axes, label="dB")
        return figure


def level_text(decibels: float) -> str:
    """What is left of an exact cancellation is only rounding."""
    return f"{cell_text(decibels, 'z.1f')} dB" if decibels > -200 else "zero"


def _unit(code: Complexes) -> Complexes:
    if not code.any():
        return code
    code = code / np.abs(code).max()  # squares of the values as given could overflow
    return code / np.linalg.norm(code)
