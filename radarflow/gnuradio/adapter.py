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

from radarflow.errors import InputError
from radarflow.graph import Block, EndOfStream
from radarflow.graph.mistakes import blame
from radarflow.io.raw import Interleave
from radarflow.model.radar import Radar

from .block_host import Host
from .describing import filled_in
from .failures import alarm_of, tell
from .packing import Unpacker
from .pmts import TAG_KEY, from_message, from_pdu, to_message, to_pdu
from .port_forms import fit_of
from .streams import MAX_UNTAGGED, Framer, Samples, to_stream

WORK_DONE = -1
MAX_VLEN = 1 << 24


class Adapter(gr.basic_block):
    """Runs a radarflow block on complex streams, with detections and tracks as messages.

    `seed` and the block's name set its randomness, as in a flow. A source ends after `frames`, unless
    that is 0. Results are saved in `out`. Items hold `vlen_in` and `vlen_out` samples. With a `radar`,
    tags are not read, and receivers take turns each `interleave`. A frame begins `offset` samples
    after its tag, or after the stream's start. With `messages`, a block that takes either echoes or
    detections, as the tracker does, has a message input in place of its stream.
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
    ) -> None:
        fit = fit_of(type(block))
        name = block.name = block.name or block.type_name
        if messages and fit.has_two_ways_in:
            fit = fit.by_messages()
        elif messages and not fit.messages_in:
            raise InputError(f"{name}: it takes no detections, so it cannot have messages=True.")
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

        super().__init__(name, _signature(fit.stream_in, vlen_in), _signature(fit.stream_out, vlen_out))
        self.block = block
        self._fit, self._frames, self._vlen_in, self._vlen_out = fit, frames, vlen_in, vlen_out
        self._framing = radar, interleave, offset
        self._alarm = alarm_of(flowgraph)
        self._host = Host(block, int(seed), Path(out).expanduser() if out else None, self._alarm.stopping)
        # GNU Radio keeps no reference to a Python block, and crashes if one is collected while it runs.
        vars(flowgraph).setdefault("_radarflow_blocks", []).append(self)
        self._unpack = Unpacker()
        self._running = False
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

    # Called by GNU Radio. An exception must not escape: it would end one thread, and leave the rest waiting.

    def start(self) -> bool:
        self._framer = Framer(self.block.warn, *self._framing)
        self._unsent: Samples = np.zeros(0, np.complex64)
        self._waiting: tuple[int, Any] | None = None
        self._samples_read = 0
        self._ended = False
        self._running = True
        if not self.failure:
            self._alarm.stopping.clear()  # a stopped flowgraph may be started again
        with self._guarded("start"):
            self._host.start()
        return True

    def stop(self) -> bool:
        if not self._running:
            return True
        self._running = False
        # The sender's "done" travels in another queue, and can overtake its last messages.
        for port in map(pmt.intern, self._fit.messages_in):
            for _ in range(self.nmsgs(port)):
                self.on_message(self.delete_head_nowait(port))
        if self._fit.stream_in and not self.failure:
            with self._guarded():
                self._framer.close()
        with self._guarded("finish"):
            self._host.finish()
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        """Asking for nothing keeps us running after the input has ended, until all is sent."""
        return [0 if len(self._unsent) or self._waiting else 1] * ninputs

    def general_work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        with self._guarded():
            if not (self.failure or self._ended):
                return self._work(inputs, outputs)
        return WORK_DONE

    def on_message(self, message: Any) -> None:
        if not (self.failure or self._ended):
            with self._guarded():
                self._process(*from_message(message, self._unpack))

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
        if inputs and not (self._waiting or len(self._unsent)):
            self._read(inputs[0])
        if not inputs and not len(self._unsent):
            done, held = self._host.frames_done, self.block.frame_count()
            if done == held or 0 < self._frames <= done:
                return WORK_DONE
            self._process(done, None)
        while self._waiting and not (len(self._unsent) or self._alarm.stopping.is_set()):
            self._process(*self._waiting)
            self._waiting = self._framer.take()
        if not outputs:
            return 0
        room = outputs[0].reshape(-1)
        count = min(len(room), len(self._unsent))
        room[:count], self._unsent = self._unsent[:count], self._unsent[count:]
        return count // self._vlen_out

    def _read(self, items: Samples) -> None:
        first = self.nitems_read(0)
        tags = sorted(self.get_tags_in_window(0, 0, len(items), TAG_KEY), key=lambda tag: tag.offset)
        places = [self._samples_read + (tag.offset - first) * self._vlen_in for tag in tags]
        found = [(place, *from_pdu(tag.value)) for place, tag in zip(places, tags, strict=True)]
        self._framer.add(items.reshape(-1), found)
        self._samples_read += items.size
        self.consume(0, len(items))
        self._waiting = self._framer.take()

    def _process(self, index: int, frame: Any) -> None:
        port = self._fit.input
        if port and not isinstance(frame, port.types):
            raise InputError(f"It takes {port.type_name}, but its input carries {type(frame).__name__}.")
        result = self._host.process(index, {port.name: frame} if port else {})
        if result is None:
            if self._fit.output and not self._fit.output.optional:
                raise TypeError("process returned nothing, though its annotation promises an output")
        elif self._fit.messages_out:
            self.message_port_pub(*to_message(index, result))
        elif self._fit.stream_out:
            self._unsent, packed = to_stream(result)
            if len(self._unsent) % self._vlen_out:
                raise InputError(
                    f"A frame of {len(self._unsent)} samples does not fill vectors of {self._vlen_out}. "
                    "Choose an output vector length that divides it."
                )
            self.add_item_tag(0, self.nitems_written(0), TAG_KEY, to_pdu({"frame": index}, packed))


def _signature(streams: bool, vlen: int) -> list[Any]:
    return [np.complex64 if vlen == 1 else (np.complex64, vlen)] if streams else []
