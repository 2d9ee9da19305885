"""The block that takes a live stream in place of a simulated channel."""

import math
import time
from collections import Counter
from typing import Any

import numpy as np

from radarflow.errors import InputError
from radarflow.graph import setting
from radarflow.graph.run.dry_run import is_rehearsing
from radarflow.io.samples import SampleType, doubt_of_type, require_sound, stored_type, to_complex
from radarflow.io.streams.framing import Framer, unpack
from radarflow.io.streams.receiver import Receiver, ReceiverPattern
from radarflow.io.streams.sockets import MAX_MESSAGE_BYTES, checked_address, load_zmq
from radarflow.model import checks
from radarflow.model.arrays import AntennaArray
from radarflow.model.frames import Chirps, Echo, Waveforms
from radarflow.model.limits import require_fits

from ._calibrated import CalibratedSource
from ._gridded import Antennas, stand_in
from ._streaming import StreamBlock


class ZmqSource(StreamBlock, CalibratedSource):
    """Receive echoes from a ZeroMQ stream, such as that of GNU Radio's PUB Sink or PUSH Sink.

    The waveforms and the antennas set the size of a frame; messages may be of any other. A sender that
    passes tags is recognised, and its offsets keep the frames aligned. It may start late, or restart.
    """

    category = "Sources"
    _is_stream = True

    pattern: ReceiverPattern = setting(
        "sub", help="sub, for a PUB sink, drops frames to keep up; pull, for a PUSH sink, holds it back."
    )
    sample_type: SampleType = setting("float32", help="Each I and each Q. GNU Radio's complex is float32.")
    item_bytes: int | None = setting(
        None,
        unit="bytes",
        minimum=1,
        maximum=MAX_MESSAGE_BYTES,
        help="The sender's item size times its vector length. By default, one complex sample.",
    )
    start_sample: int = setting(
        0, unit="samples", minimum=0, help="What the sender sends on each channel before the first frame."
    )
    frame_interval_s: float | None = setting(
        None,
        unit="s",
        above=0,
        maximum=1e9,
        help="From one frame's start to the next's, where the sender leaves out the time between them.",
    )
    swap: bool = setting(False, help="The stream holds Q before I.")
    conjugate: bool = setting(False, help="The stream holds I - jQ, which mirrors Doppler and azimuth.")
    tx: Antennas = setting([0.0], unit="wavelengths", help="Each transmitter: a number, or [across, up].")
    rx: Antennas = setting([0.0], unit="wavelengths", help="Each receiver in the stream, likewise.")
    noise_std: float | None = setting(
        None, minimum=0, help="The noise level in the stream's units. By default, detectors estimate it."
    )

    _connected: tuple[tuple[Any, ...], Receiver] | None = None
    _placed: tuple[tuple[Any, ...], AntennaArray] | None = None

    def check(self) -> None:
        super().check()
        self._address()
        if self.start_sample and self.interleave == "frame":
            raise InputError(
                'With interleave = "frame" the sender has cut the frames already. Remove start_sample, and '
                "skip those samples in the sender."
            )
        AntennaArray(self.tx, self.rx)
        if self.noise_std is not None:
            checks.positive("noise_std", self.noise_std, or_zero=True)
        load_zmq()

    def start(self) -> None:
        self._totals: Counter[str] = Counter(frames_received=0)
        self._origin_s = 0.0  # when the present sender began to count
        self._newest: tuple[float, float] | None = None  # a frame's time by that count, and by our own clock

    def process(self, waveforms: Waveforms | Chirps) -> Echo:
        radar = self.radar_for(waveforms, self._array())
        if is_rehearsing(self):  # only the radar is wanted, and connecting would take frames from a real run
            return Echo(radar, np.zeros(radar.shape, complex), noise_std=self.noise_std)
        dtype = stored_type(self.sample_type)
        receiver = self._receiver(radar.shape, 2 * dtype.itemsize)
        for _ in self.waiting(lambda: self._silence(receiver)):
            frame = receiver.take()
            self._warn_of_losses(receiver)
            if frame is not None:
                break
        assert frame is not None
        mend = "Check sample_type."
        if not self._totals["frames_received"] and (doubt := doubt_of_type(frame, self.sample_type)):
            self.warn(mend := f"In the stream, {doubt}")
        stored = unpack(frame, dtype, radar.shape, self.interleave)
        samples = to_complex(stored, swap=self.swap, conjugate=self.conjugate)
        require_sound(samples.reshape(len(samples), -1), receiver.address, mend)
        self._totals["frames_received"] += 1
        # Codes are sent without a break, but frames of chirps seldom are.
        unbroken_s = radar.units.frame_seconds if isinstance(waveforms, Waveforms) else None
        time_s = self._time_s(receiver.position / len(frame), self.frame_interval_s or unbroken_s)
        return Echo(radar, samples, noise_std=self.noise_std, time_s=time_s)

    def _rehearse(self, waveforms: Waveforms | Chirps) -> Echo:
        is_timed = self.frame_interval_s or isinstance(waveforms, Waveforms)
        return stand_in(self.radar_for(waveforms, self._array()), time_s=0.0 if is_timed else None)

    def finish(self) -> None:
        if self._connected:
            (_, receiver), self._connected = self._connected, None
            receiver.close()
            self._warn_of_losses(receiver)
            self._totals.update(
                frames_dropped=receiver.dropped,
                frames_lost=receiver.framer.lost,
                disconnections=receiver.disconnections,
            )

    def summary(self) -> dict[str, Any]:
        return dict(self._totals)

    def _time_s(self, frames: float, interval_s: float | None) -> float | None:
        """By the sender's count. Only our own clock can tell how long a sender that restarts was away."""
        if interval_s is None:
            return None
        counted_s, now_s = frames * interval_s, time.monotonic()
        if self._newest and counted_s <= self._newest[0]:
            self._origin_s += self._newest[0] + max(now_s - self._newest[1], interval_s) - counted_s
        self._newest = counted_s, now_s
        return self._origin_s + counted_s

    def _silence(self, receiver: Receiver) -> str:
        if receiver.framer.received and not self._totals["frames_received"]:
            return (
                f"Samples have come from {receiver.address}, but no whole frame of "
                f"{receiver.framer.frame_bytes:,} bytes. Check sample_type, rx and the waveforms."
            )
        sender = "PUB" if self.pattern == "sub" else "PUSH"
        return f"No frame is coming from {receiver.address}. Is a {sender} sink sending there?"

    def _address(self) -> str:
        return checked_address(self.address, listening=False, allow_remote=self.allow_remote)

    def _array(self) -> AntennaArray:
        if self._placed is None or self._placed[0] != (self.tx, self.rx):
            self._placed = (self.tx, self.rx), AntennaArray(self.tx, self.rx)
        return self._placed[1]

    def _receiver(self, shape: tuple[int, ...], sample_bytes: int) -> Receiver:
        """The connection is kept through any change of settings that leaves the frames' bytes alone."""
        samples, start_bytes = math.prod(shape), self.start_sample * shape[0] * sample_bytes
        sizes = samples * sample_bytes, self.item_bytes or sample_bytes, start_bytes
        key = self.address, self.pattern, self.queue, sizes
        if self._connected is None or self._connected[0] != key:
            require_fits("A queue", self.queue, samples, mend="Lower queue.")
            self.finish()
            self._connected = key, Receiver(self._address(), self.pattern, Framer(*sizes), self.queue)
        return self._connected[1]

    def _warn_of_losses(self, receiver: Receiver) -> None:
        self.warn_of(
            receiver.dropped,
            "were dropped: they came faster than the flow took them. Narrow the grid, or raise queue.",
        )
        if receiver.framer.narrower:
            self.warn("The sender counts more items than arrive. Check sample_type and item_bytes.")
        else:
            self.warn_of(receiver.framer.lost, "were lost: parts of them never arrived.")
        if receiver.disconnections:
            self.warn(
                f"The sender at {receiver.address} went away, or sent a message past "
                f"{MAX_MESSAGE_BYTES >> 20} MiB. It is picked up again if it returns."
            )
        if receiver.framer.unanchored and self.pattern == "sub":
            self.warn(
                "The stream has no tags and its messages are not whole frames, so joining late or missing "
                "one shifts delays and antennas unnoticed. Turn on Pass Tags in the sender."
            )
