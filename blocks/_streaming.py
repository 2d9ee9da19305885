"""What the two ZeroMQ blocks share."""

import time
from collections.abc import Callable, Iterator

from radarflow.errors import InputError
from radarflow.graph import Block, EndOfStream, setting
from radarflow.io.raw import Interleave
from radarflow.io.streams.sockets import DEFAULT_ADDRESS

_LOOK_SECONDS = 0.002
_PATIENCE_SECONDS = 2.0


class StreamBlock(Block):
    """One end of a stream, which may have to wait for the other."""

    address: str = setting(DEFAULT_ADDRESS, help="Where the sending end listens: tcp://HOST:PORT.")
    allow_remote: bool = setting(False, help="Allow an address beyond this machine.")
    interleave: Interleave = setting("sample", help="How often the antennas take turns in the stream.")
    queue: int = setting(64, unit="frames", minimum=1, maximum=100_000, help="How many frames may wait.")
    timeout: float | None = setting(
        None, unit="s", above=0, help="Fail after waiting this long for the other end. By default, never."
    )

    def waiting(self, complaint: Callable[[], str]) -> Iterator[None]:
        """A turn for each look at the socket, for as long as the run and `timeout` allow."""
        began = time.monotonic()
        while True:
            yield
            if self.stopping:
                raise EndOfStream
            waited = time.monotonic() - began
            if self.timeout is not None and waited > self.timeout:
                raise InputError(f"Gave up after {self.timeout:g} s. {complaint()}")
            if waited > _PATIENCE_SECONDS:
                self.warn(complaint())
            self.wait(_LOOK_SECONDS)

    def warn_of(self, frames: int, what: str) -> None:
        """Warn at 1, 10, 100, … frames, so that a live run shows the scale without a flood of warnings."""
        if frames:
            scale = 10 ** (len(str(frames)) - 1)
            self.warn(f"{scale:,} or more frames {what}")
