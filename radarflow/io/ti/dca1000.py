"""A TI radar's frames, from what its DCA1000 capture card recorded."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError, RadarflowWarning
from radarflow.model.checks import Complexes
from radarflow.model.limits import require_fits

from ..resampling import complex_from_real, in_even_turns
from ..samples import to_complex
from . import hsi
from .beside import card_order, parts_of
from .config import TiConfig
from .dca1000_stream import DATA_PORT, Dca1000Stream
from .words import (
    Words,
    are_12_bits,
    clearer,
    from_lanes,
    from_rdif,
    looks_offset,
    looks_rdif,
    to_lanes,
    zero_filled,
)

_WORDS_SURVEYED = 1 << 17
_PLAIN_RDIF = 0, 2, 0  # no side band, swizzling mode 2, no scrambler


class Dca1000Capture:
    """A capture's whole frames, each shaped (virtual antennas, chirps, samples). Lost samples are 0.

    `reordered` and `offset_binary` are the recorder's reorderEnable and MSBToggle. By default the samples
    show them. `start_sample` is how many samples of each receiver come before the first frame.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        config: TiConfig,
        *,
        port: int = DATA_PORT,
        swap: bool = False,
        conjugate: bool = False,
        reordered: bool | None = None,
        offset_binary: bool | None = None,
        start_sample: int = 0,
    ) -> None:
        self.path, self.config = Path(path), config
        if config.real and (swap or conjugate):
            raise InputError(f"{path}: its samples are real, with no I and Q. Turn swap and conjugate off.")
        self._swap, self._conjugate = swap != config.q_first, conjugate
        parts, gap = parts_of(self.path)
        self.stream = stream = Dca1000Stream(parts, port)
        joined = f"The recording runs from {parts[0].name} to {parts[-1].name}."
        self.assumptions = [joined] if len(parts) > 1 else []
        self.damaged_frames = self.zero_filled_bytes = 0
        """Of the frames read so far."""
        self._channels = 4 if config.lanes == 4 else len(config.receivers)  # idle lanes are stored too
        self._parts = 1 if config.real else 2

        self._offset = self._rdif = False
        aligned = -(-stream.start // 16) * 8  # a whole turn of the lanes
        head = self._stored(aligned, min(_WORDS_SURVEYED, (stream.end - stream.start) // 2))[0]
        self._offset = looks_offset(head) if offset_binary is None else offset_binary
        if self._offset and offset_binary is None:
            self.assumptions.append("The samples are offset binary, as the card's MSBToggle makes them.")
        if config.rdif_options is not None and are_12_bits(head):
            self._take_12_bits(head, config.rdif_options)
        found = hsi.first_chirp(head ^ np.int16(-0x8000 * self._offset), config.lanes)
        self._record: hsi.Record | None = found[0] if found else None
        self._shuffled = bool(found and found[1])
        self._lay_out()
        self._starts, doubts = self._frame_starts(self._words_before(start_sample))
        if self._rdif and reordered is not None:
            raise InputError(f"{path}: it holds RDIF words, which have only one order. Remove reordered.")
        if not (found or self._rdif):
            self._shuffled = (self._was_reordered() if reordered is None else reordered) == config.real
        elif reordered is not None and reordered == self._shuffled:
            raise InputError(f"{path}: its headers show that reordered is {str(not reordered).lower()}.")
        for doubt in filter(None, (gap, *doubts)):
            warnings.warn(f"{self.path}: {doubt}", RadarflowWarning, stacklevel=2)

    def __len__(self) -> int:
        return len(self._starts) * len(self.config.subframe.places)

    def __getitem__(self, index: int) -> Complexes:
        config, part = self.config, self.config.subframe
        words, lost = self._burst(index)
        filled = 0 if lost else 2 * zero_filled(words)
        if filled:
            warnings.warn(
                f"{self.path}: {filled:,} bytes of frame {index} are zeros, as the card's recorder writes in "
                "place of lost packets. Expect false reports there. A longer packet delay loses fewer.",
                RadarflowWarning,
                stacklevel=2,
            )
        self.zero_filled_bytes += filled
        self.damaged_frames += bool(lost or filled)
        cube, receivers = self._cube(words, index, self._shuffled), len(config.receivers)
        if cube[:, receivers:].any():
            raise InputError(
                f"{self.path}: the .cfg enables {receivers} receivers, but lanes past the first {receivers} "
                "hold data. Check the .cfg and device."
            )
        cube = complex_from_real(cube[:, :receivers]) if config.real else cube[:, :receivers]
        if part.phase_coded or not part.even or (part.signs < 0).any():
            cube = in_even_turns(cube, np.array(part.starts_us) / part.loop_us, part.signs)
        return cube.reshape(-1, *cube.shape[2:])

    def time_s(self, index: int, interval_s: float | None = None) -> float | None:
        """When a frame starts, from the recording's start, if the radar's frames are `interval_s` apart."""
        interval_s, offsets_us = interval_s or self.config.frame_interval_s, self.config.subframe.offsets_us
        frame, burst = divmod(index, len(offsets_us))
        if interval_s is None:
            return None
        return (self._starts[0] // self._frame_words + frame) * interval_s + 1e-6 * float(offsets_us[burst])

    def _take_12_bits(self, head: Words, options: tuple[float, ...]) -> None:
        self._rdif = looks_rdif(head)
        if any(given != plain for given, plain in zip(options, _PLAIN_RDIF, strict=False)):
            raise InputError(
                f"{self.path}: RDIF words with a side band, a scrambler or another swizzling than mode 2 "
                "cannot be read. Capture with adcLogging 1 0 2 0 0."
            )
        self.config = replace(self.config, bits=12, interleaved=self._rdif)
        self.assumptions.append(f"The file holds 12-bit {'RDIF words' if self._rdif else 'samples'}.")

    def _lay_out(self) -> None:
        """Find where each chirp of a frame starts, in words."""
        config, record = self.config, self._record
        sizes = config.lengths * self._channels * self._parts
        if record:
            fits = record.samples in config.lengths * self._parts and record.receivers == len(
                config.receivers
            )
            held = record.header + self._channels * (record.before + record.samples + record.after)
            if not fits or record.chirps != 1 or record.size < held:
                raise InputError(
                    f"{self.path}: its headers describe {record.chirps} chirp of {record.receivers} "
                    f"receivers x {record.samples // self._parts} samples, unlike the .cfg. Is it the one "
                    "that made this capture?"
                )
            sizes += record.size - record.samples * self._channels
        elif config.extras:
            raise InputError(
                f"{self.path}: chirp parameters are sent with the samples, but no header gives their size. "
                "Capture samples alone, or turn the header on in lvdsStreamCfg."
            )
        self._edges = np.concatenate([[0], np.cumsum(sizes)])
        self._frame_words = int(self._edges[-1])
        require_fits("A frame", self._frame_words // 2, mend="Check the .cfg.")
        if self._frame_words % (config.lanes * self._parts):
            raise InputError("Two lanes carry samples in pairs, but the .cfg gives a frame an odd number.")

    def _words_before(self, start_sample: int) -> int:
        words = start_sample * self._channels * self._parts
        if self._record and start_sample:
            frames, samples = divmod(start_sample, int(self.config.lengths.sum()))
            chirps = np.flatnonzero(np.cumsum([0, *self.config.lengths]) == samples)
            if not chirps.size:
                raise InputError(
                    f"{self.path}: each chirp has a header, so start_sample must be whole chirps."
                )
            return frames * self._frame_words + int(self._edges[chirps[0]])
        if self._rdif and words % 4:
            raise InputError("RDIF carries samples in fours, so start_sample must be a multiple of 4.")
        if words % (self.config.lanes * self._parts):
            raise InputError("Two lanes carry samples in pairs, so start_sample must be even.")
        return words

    def _frame_starts(self, first: int) -> tuple[Sequence[int], list[str]]:
        """Where each whole frame starts, in words, and the doubts that this raises."""
        stream, size, doubts = self.stream, self._frame_words, []
        missed = max(-((2 * first - stream.start) // (2 * size)), 0)
        first, end = first + missed * size, stream.end // 2
        starts = self._between_user_data(first, end) if self._record else range(first, end - size + 1, size)
        if not starts:
            part, channels = self.config.subframe, self._channels
            raise InputError(
                f"{self.path}: expected {2 * size:,} bytes for one frame, found "
                f"{max(stream.end - 2 * first, 0):,}. The .cfg describes {part.loops} loops x "
                f"{len(part.codes)} transmitters x {channels} receivers x {part.sweep.samples} samples x "
                f"{2 * self._parts} bytes{', and more' * (part.places[0].size < len(self.config.lengths))}. "
                "Is it the one that made this capture?"
            )
        if stream.lost_bytes:
            doubts.append(
                f"{stream.lost_bytes:,} of {stream.end - stream.start:,} bytes were lost. They are read as "
                "0, which raises the sidelobes of their frames."
            )
        if missed:
            doubts.append(f"its first {stream.start:,} bytes are missing, so it starts at frame {missed}.")
        if (spare := stream.end - 2 * self._past_user_data(starts[-1] + size)) > 0:
            doubts.append(
                f"the last {spare:,} bytes are not a whole frame of {2 * size:,}, and are not used. "
                "Unless the capture was cut off, check the .cfg."
            )
        return starts, doubts

    def _between_user_data(self, place: int, end: int) -> list[int]:
        starts = []
        while (place := self._past_user_data(place)) + self._frame_words <= end:
            starts.append(place)
            place += self._frame_words
        return starts

    def _past_user_data(self, place: int) -> int:
        """A demo can send its own results after each frame, in records of any size."""
        while self._record:
            words = self._stored(place, hsi.HEADER_WORDS)[0]
            record = hsi.record_at(from_lanes(words, self.config.lanes) if self._shuffled else words)
            if record is None or record.is_chirp:
                break
            place += record.size
        return place

    def _was_reordered(self) -> bool:
        """Only a .bin of samples alone can have been. The samples outrank a .json, which may be stale."""
        if self.stream.in_packets:
            return False
        words, real = self._burst(0)[0], self.config.real
        shown = clearer(self._cube(words, 0, real), self._cube(words, 0, not real))
        card, stated = card_order(self.path) or (None, False)
        reordered = stated if shown is None else shown
        if card and stated == reordered:
            reason = f"as {card.name} says"
        elif shown is None:
            reason = "as is usual; the samples do not show it. If that is wrong, set reordered"
        else:
            reason = "as the samples show" + (f", though {card.name} says otherwise" if card else "")
        self.assumptions.append(f"The card's reorderEnable was {reordered:d}, {reason}.")
        return reordered

    def _stored(self, place: int, count: int) -> tuple[Words, int]:
        data, lost = self.stream.read(2 * place, 2 * count)
        words = data.view("<i2")
        if self._offset:  # long runs of zeros were filled in, and never toggled
            words = np.where(zero_filled(words) and words == 0, 0, words ^ np.int16(-0x8000)).astype("<i2")
        return words, lost

    def _span(self, index: int) -> tuple[int, int]:
        """The words of a frame that hold a burst's chirps, widened to whole turns of the lanes."""
        places, turn = self.config.subframe.places, 2 * self.config.lanes
        places = places[index % len(places)]
        return self._edges[places.min()] // turn * turn, -(-self._edges[places.max() + 1] // turn) * turn

    def _burst(self, index: int) -> tuple[Words, int]:
        low, high = self._span(index)
        return self._stored(
            self._starts[index // len(self.config.subframe.places)] + int(low), int(high - low)
        )

    def _cube(self, words: Words, index: int, shuffled: bool) -> NDArray[Any]:
        """A burst's samples as (chirps of a loop, channels, loops, samples)."""
        config, record = self.config, self._record
        if self._rdif:
            words = from_rdif(words)
        elif shuffled:  # real samples arrive in order, and it is the recorder that shuffles them
            words = (to_lanes if config.real and not record else from_lanes)(words, config.lanes)
        places = config.subframe.places[index % len(config.subframe.places)]
        starts = self._edges[places] - self._span(index)[0]
        width = config.subframe.sweep.samples * self._parts
        header, before, after = (record.header, record.before, record.after) if record else (0, 0, 0)
        size = header + self._channels * (before + width + after)
        chirps = np.lib.stride_tricks.sliding_window_view(words, size)[starts]
        if record and not ((chirps[..., :4] == hsi.SAMPLES_ID) | (chirps[..., :4] == 0)).all():
            raise InputError(
                f"{self.path}: in frame {index} the chirps' headers are not where the .cfg puts them. Is it "
                "the one that made this capture?"
            )
        if config.interleaved:
            held = chirps[..., header + self._channels * before :][..., : self._channels * width]
            held = held.reshape(*places.shape, -1, self._channels, self._parts).swapaxes(2, 3)
        else:
            held = chirps[..., header:].reshape(*places.shape, self._channels, -1)[
                ..., before : before + width
            ]
            held = held.reshape(*places.shape, self._channels, -1, self._parts)
        idle_bits = 16 - config.bits
        held = np.moveaxis(held, 0, 2) << idle_bits >> idle_bits  # extends the sign of a narrow sample
        return held[..., 0] if config.real else to_complex(held, swap=self._swap, conjugate=self._conjugate)
