"""The block that says what the transmitters send."""

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np

from radarflow.errors import InputError
from radarflow.graph import Block, setting
from radarflow.io.codes import Chips, Layout, read_codes
from radarflow.model import waveforms
from radarflow.model.checks import Complexes
from radarflow.model.frames import Waveforms
from radarflow.model.limits import MAX_ANTENNAS, MAX_VALUES, require_fits
from radarflow.model.units import DEFAULT_CARRIER_HZ, DEFAULT_SAMPLE_RATE_HZ, SPEED_OF_LIGHT

from ._planned_codes import MADE_AT_ONCE, LongCodes, LongPulses, Pulses

_FAMILIES: dict[str, Callable[[int, int], Complexes]] = {
    "kerdock": waveforms.kerdock,
    "fhos": waveforms.fhos,
    "alltop": waveforms.alltop,
    "zadoff_chu": waveforms.zadoff_chu,
    "gold": waveforms.gold,
}


class WaveformSource(Block):
    """Give each transmitter a periodic code or a train of coded pulses, from a family or from a file.

    The codes are scaled together to a mean energy of 1 a period. Random codes come from the flow's seed
    and stay the same throughout a run.
    """

    category = "Sources"

    family: Literal["kerdock", "fhos", "alltop", "zadoff_chu", "gold", "random_phase"] = setting(
        "kerdock", help="The kind of code."
    )
    length: int = setting(
        37,
        unit="chips",
        minimum=1,
        maximum=waveforms.MAX_LENGTH,
        help="A prime for kerdock, fhos and alltop; 2^n - 1 for gold.",
    )
    count: int = setting(6, minimum=1, maximum=MAX_ANTENNAS, help="Codes: one for each transmitter.")
    file: Path | None = setting(None, help="CSV or .npy codes, in place of family, length and count.")
    layout: Layout | None = setting(None, help="How the file's codes lie. By default, along the longer side.")
    chips: Chips | None = setting(
        None, help="For a file of 0s and 1s: bits sends them as +1 and -1, values as they are."
    )
    samples: int | None = setting(
        None,
        minimum=1,
        maximum=waveforms.MAX_LENGTH,
        help="Hold the chips to fill this many samples. By default, one sample a chip.",
    )
    pri_samples: int | None = setting(
        None,
        minimum=1,
        maximum=waveforms.MAX_LENGTH,
        help="Send the code as a pulse, once in so many samples, and listen in between. By default, no gap.",
    )
    periods: int = setting(
        1, minimum=1, maximum=MAX_VALUES, help="Repeats of the code in a frame. More give finer speed cells."
    )
    carrier_hz: float = setting(DEFAULT_CARRIER_HZ, unit="Hz", above=0, below=1e18, help="Carrier frequency.")
    sample_rate_hz: float = setting(
        DEFAULT_SAMPLE_RATE_HZ, unit="Hz", above=0, below=1e18, help="Complex samples a second."
    )
    propagation_speed: float = setting(
        SPEED_OF_LIGHT, unit="m/s", above=0, below=1e18, help="Light by default; about 1500 for sonar."
    )

    _built: tuple[dict[str, Any], Waveforms] | None = None

    def check(self) -> None:
        require_fits("A frame", self.periods, self._plan()[0][1], mend="Use fewer periods.")

    def unused_settings(self, wired: Collection[str]) -> dict[str, str]:
        if self.file:
            return dict.fromkeys(("family", "length", "count"), "while file is set")
        return dict.fromkeys(("layout", "chips"), "unless file is set")

    def start(self) -> None:
        self._built = None  # the seed or the file may have changed

    def process(self) -> Waveforms:
        settings = self.settings
        if self._built is None or self._built[0] != settings:
            self._built = settings, self._waveforms()
        return self._built[1]

    _rehearse = process

    def summary(self) -> dict[str, Any]:
        """What a file was taken to hold, since nothing else in the flow states it."""
        if not (self.file and self._built):
            return {}
        return dict(zip(("codes", "samples_a_period"), self._built[1].samples.shape, strict=True))

    def _waveforms(self) -> Waveforms:
        (count, length), make = self._plan()
        keys = "periods", "carrier_hz", "sample_rate_hz", "propagation_speed"
        fields = {key: getattr(self, key) for key in keys}
        if count * length <= MADE_AT_ONCE:
            return (Pulses if self.pri_samples else Waveforms)(make(), **fields)
        return (LongPulses if self.pri_samples else LongCodes).planned((count, length), make, **fields)

    def _plan(self) -> tuple[tuple[int, int], Callable[[], Complexes]]:
        """The codes' shape, and how to make them. Whatever would go wrong is refused here."""
        chips: Callable[[], Complexes]
        if self.file:
            codes = read_codes(self.file, layout=self.layout, chips=self.chips)
            (count, length), chips = codes.shape, codes.view
        else:
            count, length = waveforms.checked_shape(self.family, self.length, self.count)
            if self.family == "random_phase":
                chips = partial(waveforms.random_phase, length, count, seed=self.random("codes", frame=None))
            else:
                chips = partial(_FAMILIES[self.family], length, count)
        if self.samples:
            waveforms.require_holdable(count, length, self.samples)
        length = self.samples or length
        if self.pri_samples and self.pri_samples < length:
            raise InputError(
                f"pri_samples = {self.pri_samples} is shorter than the pulse, which lasts {length:,} "
                "samples. It runs from one pulse's start to the next's."
            )
        length = self.pri_samples or length
        require_fits("The pulses", count, length, mend="Lower pri_samples.")
        return (count, length), partial(
            _sent, chips, self.samples, length, scaled=bool(self.file or self.samples)
        )


def _sent(chips: Callable[[], Complexes], samples: int | None, period: int, *, scaled: bool) -> Complexes:
    codes = waveforms.hold(chips(), samples) if samples else chips()
    if scaled:
        codes = _with_unit_energy(codes)
    return codes if period == codes.shape[1] else np.pad(codes, ((0, 0), (0, period - codes.shape[1])))


def _with_unit_energy(codes: Complexes) -> Complexes:
    """One factor for all, so that a taper across the transmitters is kept."""
    codes = codes / np.abs(codes).max()  # squares of a file's values could overflow
    return codes * (np.sqrt(len(codes)) / np.linalg.norm(codes))
