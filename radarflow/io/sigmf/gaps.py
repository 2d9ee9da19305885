"""Where time was lost between a recording's captures, as core:global_index and core:datetime show it."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime
from fractions import Fraction
from typing import NamedTuple

from radarflow.io.cutting import Stretch

from .metadata import Capture

_COARSEST_S = 1e-3  # a stamp with few digits is more likely a round time than a rough one
_FRACTION = re.compile(r"(?<=:\d\d)[.,](\d{1,30})")


class Stamp(NamedTuple):
    seconds: Fraction
    resolution_s: float


def stamp_of(capture: Capture) -> Stamp | None:
    """core:datetime to its last digit, of which Python's own keeps only six. None if it cannot be read."""
    text = str(capture.datetime).upper()
    digits = found[1] if (found := _FRACTION.search(text)) else ""
    try:
        whole = datetime.fromisoformat(_FRACTION.sub("", text))
        seconds = int(whole.replace(tzinfo=whole.tzinfo or UTC).timestamp())
    except (ValueError, OverflowError):
        return None
    return Stamp(seconds + Fraction(int(digits or 0), 10 ** len(digits)), 10.0 ** -len(digits))


def stretches_of(
    captures: Iterable[Capture], length: int, offset: int, sample_seconds: float | None
) -> list[Stretch]:
    """The unbroken stretches of `length` samples. A retuned radio starts a new one, though no time is lost.

    A count of samples is believed before a clock, which is often only the host's.
    """
    stretches = [Stretch(0, length)]
    lead: int | None = None  # how far the radio's count is ahead of the file's
    clock: tuple[Stamp, float] | None = None  # the last stamp, and its time in the recording
    for capture in captures:
        if capture.start >= length:
            break
        last, stamp = stretches[-1], stamp_of(capture)
        since = capture.start - last.start
        start_s, taken = last.start_s + since * (sample_seconds or 0), last.taken + since
        late_s = _lateness(stamp, clock, start_s, sample_seconds) if stamp and clock and sample_seconds else 0
        ahead = offset if capture.global_index is None else capture.global_index - capture.start
        lost, lead = 0 if lead is None else ahead - lead, ahead
        counted = lost > 0 or (not lost and (capture.global_index is not None or not late_s))
        gap_s = lost * (sample_seconds or 0) if counted else late_s
        taken += lost if counted else round(late_s / (sample_seconds or 1))
        carrier_hz = capture.carrier_hz or last.carrier_hz
        if lost or not counted or last.carrier_hz not in (None, carrier_hz):
            stretches[-1] = last._replace(stop=capture.start)
            stretches.append(Stretch(capture.start, length, start_s + gap_s, taken, counted, carrier_hz))
        else:
            stretches[-1] = last._replace(carrier_hz=carrier_hz)
        clock = (stamp, start_s + gap_s) if stamp else clock
    return [each for each in stretches if each.stop > each.start] or stretches[:1]


def _lateness(stamp: Stamp, clock: tuple[Stamp, float], start_s: float, sample_seconds: float) -> float:
    """How much later a capture starts than the samples before it explain; 0 if rounding explains it."""
    earlier, earlier_s = clock
    late_s = float(stamp.seconds - earlier.seconds) - (start_s - earlier_s)
    rounding_s = min(max(stamp.resolution_s, earlier.resolution_s), _COARSEST_S)
    return late_s if late_s > rounding_s + sample_seconds / 2 else 0.0
