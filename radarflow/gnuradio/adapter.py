"""The one GNU Radio block behind all of ours."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any, get_args

import numpy as np
import pmt
from gnuradio import gr

from radarflow.errors import BadFrameError, InputError
from radarflow.graph import Block, EndOfStream
from radarflow.graph.mistakes import blame
from radarflow.graph.ports import Port
from radarflow.io.raw import Interleave
from radarflow.model.radar import Radar

from .block_host import Host
from .describing import filled_in
from .failures import alarm_of, tell
from .inlets import Inlet
from .packing import Unpacker
from .pmts import TAG_KEY, from_message, from_pdu, listeners, to_message, to_pdu
from .port_forms import fit_of
from .rewiring import rewiring_of
from .streams import MAX_UNTAGGED, Framer, Samples, to_stream

WORK_DONE = -1
MAX_VLEN = 1 << 24
_PRINTING_PORTS = "print", "print_pdu", "log"  # of Message Debug


class Adapter(gr.basic_block):
    """Runs a radarflow block on complex streams, with detections and tracks as messages.

    `seed` and the block's name set its randomness, as in a flow. A source ends after `frames`, unless
    that is 0. Results are saved in `out`. Items hold `vlen_in` and `vlen_out` samples. With a `radar`,
    tags are not read, and receivers take turns each `interleave`. A frame begins `offset` samples
    after its tag, or after the stream's start. With `messages`, a block that takes either echoes or
    detections, as the tracker does, has a message input in place of its stream. With `scene`, the channel
    has a second stream input, for a scene source.
    """

    def __init__(
        self,
        flowgraph: Any,
        block: Block,
        *,
        seed: int = 0,
        frames: int = 0,
        out: str | PathLike[str] | None = None,
        vlen_in: int = 1,
        vlen_out: int = 1,
        radar: Radar | None = None,
        interleave: Interleave = "frame",
        offset: int = 0,
        messages: bool = False,
        scene: bool = False,
    ) -> None:
        fit = fit_of(type(block))
        name = block.name = block.name or block.type_name
        if messages and fit.has_two_ways_in:
            fit = fit.by_messages()
        elif messages and not fit.messages_in:
            raise InputError(f"{name}: it takes no detections, so it cannot have messages=True.")
        if scene and not fit.scene:
            raise InputError(f"{name}: it takes no scene, so it cannot have scene=True.")
        fit = fit if scene else fit._replace(scene=None)
        for option, value, least, most in (
            ("seed", seed, 0, 2**63 - 1),
            ("frames", frames, 0, 2**63 - 1),
            ("vlen_in", vlen_in, 1, MAX_VLEN),
            ("vlen_out", vlen_out, 1, MAX_VLEN),
            ("offset", offset, -MAX_UNTAGGED, MAX_UNTAGGED),
        ):
            if not isinstance(value, Integral) or not least <= value <= most:
                raise InputError(
                    f"{name}: {option} must be a whole number from {least} to {most}, not {value!r}."
                )
        if radar is not None and not (fit.echo_in and isinstance(radar, Radar)):
            raise InputError(
                f"{name}: radar must be a radar, such as rf.CodedRadar(...), for an input of echoes."
            )
        if interleave not in get_args(Interleave):
            raise InputError(f"{name}: interleave must be 'frame' or 'sample', not {interleave!r}.")

        streams_in = _signature(fit.stream_in, vlen_in) + _signature(scene, 1)
        super().__init__(name, streams_in, _signature(fit.stream_out, vlen_out))
        self.block = block
        self._fit, self._frames, self._vlen_in, self._vlen_out = fit, frames, vlen_in, vlen_out
        self._framing = radar, interleave, offset
        self._alarm = alarm_of(flowgraph)
        self._host = Host(block, int(seed), Path(out).expanduser() if out else None, self._alarm.stopping)
        self._neighbours = rewiring_of(flowgraph).adapters
        self._neighbours.append(self)
        self._unpack = Unpacker()
        self._handed: dict[int, list[bytes]] = {}  # by frame: see `_publish`
        self._has_started = self._running = self._resting = self.is_working = False
        self.items_lost: float | None = 0
        self._unsent: Samples = np.zeros(0, np.complex64)
        self._ended = False
        # Others' tags have no place in an output whose frames differ in length from the input's.
        self.set_tag_propagation_policy(gr.TPP_DONT)
        for port in map(pmt.intern, fit.messages_out):
            self.message_port_register_out(port)
        for port in map(pmt.intern, fit.messages_in):
            self.message_port_register_in(port)
            self.set_msg_handler(port, self.on_message)

    @property
    def failure(self) -> Exception | None:
        """What ended the flowgraph, if this or another radarflow block failed."""
        return self._alarm.failure

    def change(self, settings: Mapping[str, Any]) -> None:
        """Change settings from the next frame on. A slider's slip is reported, and the run goes on."""
        try:
            self._host.change(filled_in(type(self.block), settings))
        except InputError as error:
            tell(f"Warning: {error} The settings stay as they were.")

    # For `Rewiring`

    @property
    def counts_samples(self) -> bool:
        """Whether only a count tells it where frames start."""
        return self._running and self._framing[0] is not None

    def rest(self) -> None:
        """The flowgraph is being locked, so until `end` no stop or second start is the run's own."""
        self._resting = True

    def end(self) -> None:
        """The flowgraph has ended. It may be started afresh."""
        self._has_started = self._resting = False
        self.stop()

    def _resume(self) -> None:
        self._unsent = self._unsent[:0]  # the frame's first part went with the buffers
        lost = None if self.items_lost is None else self.items_lost * self._vlen_in
        if lost is None or abs(lost - round(lost)) > 1e-6:  # as behind a decimator
            raise InputError(
                "lock() emptied GNU Radio's buffers, and how many samples this untagged stream lost cannot "
                "be counted, so every range would be wrong. Stop and start the flowgraph to rewire it."
            )
        for inlet in self._inlets:
            inlet.lose(round(lost))
            if not inlet.waiting:
                self._advance(inlet)

    # Called by GNU Radio. An exception must not escape: it would end one thread, and leave the rest waiting.

    def start(self) -> bool:
        self.is_working = True
        if self._resting and self._has_started:
            self._ended = self._ended or not self._running
            with self._guarded():
                self._resume()
            return True
        self._inlets: list[Inlet] = []
        if self._fit.input and self._fit.stream_in:
            self._inlets.append(
                Inlet(0, self._fit.input, self._vlen_in, Framer(self.block.warn, *self._framing))
            )
        if self._fit.scene:
            self._inlets.append(Inlet(1, self._fit.scene, 1, Framer(self.block.warn)))
        self._unsent = self._unsent[:0]
        self._ended, self.items_lost = False, 0
        self._has_started = self._running = True
        if not self.failure:
            self._alarm.stopping.clear()  # a stopped flowgraph may be started again
        with self._guarded("start"):
            self._host.start()
        return True

    def stop(self) -> bool:
        self.is_working = False
        if self._resting or not self._running:
            return True
        self._running = False
        # The sender's "done" travels in another queue, and can overtake its last messages.
        for port in map(pmt.intern, self._fit.messages_in):
            for _ in range(self.nmsgs(port)):
                self.on_message(self.delete_head_nowait(port))
        if self._inlets and not self.failure:
            with self._guarded():
                self._inlets[0].framer.close(stopped=self._alarm.stopping.is_set() or self._ended)
        with self._guarded("finish"):
            self._host.finish()
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        """Asking for nothing keeps us running after the input has ended, until all is sent."""
        return [0 if len(self._unsent) or inlet.waiting else 1 for inlet in self._inlets]

    def general_work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        with self._guarded():
            if not (self.failure or self._ended):
                return self._work(inputs, outputs)
        return WORK_DONE

    def on_message(self, message: Any) -> None:
        if not (self.failure or self._ended):
            with self._guarded():
                index, packed = from_pdu(message)
                self._host.context.frame = index
                if not packed and index in self._handed:
                    packed = self._handed[index].pop()
                    if not self._handed[index]:
                        del self._handed[index]
                assert self._fit.input
                self._process(index, [(self._fit.input, from_message(packed, self._unpack))])

    @contextmanager
    def _guarded(self, hook: str = "") -> Iterator[None]:
        try:
            yield
        except EndOfStream:
            self._ended = True
        except (Exception, SystemExit) as error:
            self._alarm.sound(blame(self.block.name, hook or self._host.context.frame, error))

    # Frames in and out

    def _work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        for inlet, items in zip(self._inlets, inputs, strict=True):
            if not (inlet.waiting or len(self._unsent)):
                inlet.read(self, items)
                self._advance(inlet)
        if not inputs and not len(self._unsent):
            done, held = self._host.frames_met, self.block.frame_count()
            if done == held or 0 < self._frames <= done:
                return WORK_DONE
            self._process(done, [])
        while inputs and not (len(self._unsent) or self._alarm.stopping.is_set()):
            arrived = [inlet.waiting for inlet in self._inlets if inlet.waiting]
            if len(arrived) < len(inputs):
                break
            pairs = zip(self._inlets, arrived, strict=True)
            self._process(arrived[0][0], [(inlet.port, frame) for inlet, (_, frame) in pairs])
            for inlet in self._inlets:
                self._advance(inlet)
        if not outputs:
            return 0
        room = outputs[0].reshape(-1)
        count = min(len(room), len(self._unsent))
        room[:count], self._unsent = self._unsent[:count], self._unsent[count:]
        return count // self._vlen_out

    def _advance(self, inlet: Inlet) -> None:
        try:
            inlet.advance(self._host.skip)
        except InputError:
            self._host.context.frame = inlet.framer.index
            raise

    def _process(self, index: int, frames: list[tuple[Port, Any]]) -> None:
        self._host.context.frame = index
        for port, frame in frames:
            if not isinstance(frame, port.types):
                raise InputError(f"It takes {port.type_name}, but its input carries {type(frame).__name__}.")
        try:
            result = self._host.process(index, {port.name: frame for port, frame in frames})
        except BadFrameError as error:
            self._host.skip(index, error)
            return
        if result is None:
            if self._fit.output and not self._fit.output.optional:
                raise TypeError("process returned nothing, though its annotation promises an output")
        elif self._fit.messages_out:
            self._publish(*to_message(index, result))
        elif self._fit.stream_out:
            self._unsent, packed = to_stream(result)
            if len(self._unsent) % self._vlen_out:
                raise InputError(
                    f"A frame of {len(self._unsent)} samples does not fill vectors of {self._vlen_out}. "
                    "Choose an output vector length that divides it."
                )
            self.add_item_tag(0, self.nitems_written(0), TAG_KEY, to_pdu({"frame": index}, packed))

    def _publish(self, port: Any, facts: dict[str, Any], packed: bytes) -> None:
        """Message Debug would print the bytes as pages of hex, so beside it our blocks are handed them."""
        ends = listeners(self.message_subscribers(port))
        readers = [block for block, end in ends if end not in _PRINTING_PORTS]
        ours = [each for each in self._neighbours if each.alias() in readers]
        if len(ours) == len(readers) < len(ends):
            for reader in ours:
                reader._handed.setdefault(facts["frame"], []).insert(0, packed)
            packed = b""
        self.message_port_pub(port, to_pdu(facts, packed))


def _signature(streams: bool, vlen: int) -> list[Any]:
    return [np.complex64 if vlen == 1 else (np.complex64, vlen)] if streams else []
