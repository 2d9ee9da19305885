"""From echoes to a live stream."""

from typing import Any

from radarflow.graph import setting
from radarflow.io.streams import tags
from radarflow.io.streams.framing import pack
from radarflow.io.streams.sender import Sender, SenderPattern
from radarflow.io.streams.sockets import checked_address, load_zmq
from radarflow.model.frames import Echo
from radarflow.model.limits import require_fits

from ._streaming import StreamBlock


class ZmqSink(StreamBlock):
    """Send echoes as a ZeroMQ stream of complex items, for GNU Radio's SUB Source or PULL Source.

    Each message is one frame. During a run, `endpoint` is the address in use, with any * port filled in.
    """

    category = "Sinks"

    pattern: SenderPattern = setting(
        "pub", help="pub, for a SUB source, drops frames that find no room; push, for a PULL source, waits."
    )
    pass_tags: bool = setting(False, help="Start each message with its offset. Set the receiver's alike.")

    _listening: tuple[tuple[Any, ...], Sender] | None = None

    @property
    def endpoint(self) -> str | None:
        listening = self._listening
        return None if listening is None else listening[1].address

    def check(self) -> None:
        self._address()
        load_zmq()

    def start(self) -> None:
        self._offset = 0
        self._counts = dict.fromkeys(("frames_sent", "frames_dropped", "frames_unheard"), 0)
        self._sender()

    def process(self, echo: Echo) -> None:
        require_fits("A queue", self.queue, echo.samples.size, mend="Lower queue.")
        sender = self._sender()
        message = (tags.header(self._offset) if self.pass_tags else b"") + pack(echo.samples, self.interleave)
        self._offset += echo.samples.size
        self._counts[self._send(sender, message)] += 1
        self.warn_of(self._counts["frames_dropped"], "were dropped: a receiver takes them too slowly.")

    def finish(self) -> None:
        if self._listening:
            (_, sender), self._listening = self._listening, None
            sender.close()

    def summary(self) -> dict[str, Any]:
        return dict(self._counts)

    def _address(self) -> str:
        return checked_address(self.address, listening=True, allow_remote=self.allow_remote)

    def _sender(self) -> Sender:
        key = self.address, self.pattern, self.queue
        if self._listening is None or self._listening[0] != key:
            self.finish()
            self._listening = key, Sender(self._address(), self.pattern, self.queue)
        return self._listening[1]

    def _send(self, sender: Sender, message: bytes) -> str:
        """Send a frame if the pattern allows, and name the count that it belongs to."""
        if self.pattern == "push":
            complaint = f"Nothing takes frames from {sender.address}. Is a PULL source connected?"
            for _ in self.waiting(lambda: complaint):
                if sender.offer(message):
                    return "frames_sent"
        if not sender.has_subscribers():
            return "frames_unheard"
        return "frames_sent" if sender.offer(message) else "frames_dropped"
