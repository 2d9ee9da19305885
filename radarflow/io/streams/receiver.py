"""The receiving end: a thread that keeps a bounded queue of whole frames."""

import threading
import time
from collections import deque
from typing import Any, Literal

from radarflow.errors import InputError

from .framing import Framer
from .sockets import MAX_MESSAGE_BYTES, load_zmq

ReceiverPattern = Literal["sub", "pull"]

_MESSAGES_HELD = 8  # by ZeroMQ, ahead of the queue of frames
_POLL_MS = 50
_RETRY_SECONDS = 0.1
_HANDSHAKE_SECONDS = 5.0


class Receiver:
    """Connects to `address`, and again whenever the sender goes away.

    When `capacity` frames are waiting, "sub" drops the oldest and "pull" holds the sender back.
    """

    def __init__(self, address: str, pattern: ReceiverPattern, framer: Framer, capacity: int) -> None:
        self.address, self.pattern, self.framer = address, pattern, framer
        self.dropped = 0
        """Whole frames that found the queue full."""
        self.disconnections = 0
        self.position = 0
        """The byte of the sender's stream at which the frame last taken starts."""
        self._zmq = load_zmq()
        self._frames: deque[tuple[int, bytes]] = deque(maxlen=capacity)
        self._room = threading.Condition()
        self._closing = threading.Event()
        self._failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="radarflow-stream", daemon=True)
        self._thread.start()

    def take(self) -> bytes | None:
        """The oldest waiting frame, if any. A fault in the stream is raised after the frames before it."""
        with self._room:
            if self._frames:
                self._room.notify()
                self.position, frame = self._frames.popleft()
                return frame
            if isinstance(self._failure, InputError | self._zmq.ZMQError):
                raise InputError(f"{self.address}: {self._failure}")
            if self._failure:
                raise self._failure
            return None

    def close(self) -> None:
        with self._room:
            self._closing.set()
            self._room.notify()
        self._thread.join()

    def _run(self) -> None:
        context = self._zmq.Context()
        try:
            while not self._closing.is_set():
                with self._socket(context) as socket, socket.get_monitor_socket() as monitor:
                    try:
                        socket.connect(self.address)
                        self._follow(socket, monitor)
                    finally:
                        socket.disable_monitor()
                self._closing.wait(_RETRY_SECONDS)
        except Exception as error:
            self._failure = error
        finally:
            context.destroy(linger=0)

    def _socket(self, context: Any) -> Any:
        socket = context.socket(getattr(self._zmq, self.pattern.upper()))
        # ZeroMQ's own reconnection would join a new sender's first bytes to the old one's last.
        # It is put off for days, because turning it off discards the old one's unread messages.
        socket.reconnect_ivl = 1 << 29
        socket.linger = 0
        socket.rcvhwm = _MESSAGES_HELD
        socket.maxmsgsize = MAX_MESSAGE_BYTES
        socket.ipv6 = "[" in self.address
        # A host that loses power says no goodbye.
        socket.tcp_keepalive, socket.tcp_keepalive_idle, socket.tcp_keepalive_intvl = 1, 5, 1
        if self.pattern == "sub":
            socket.subscribe(b"")
        return socket

    def _follow(self, socket: Any, monitor: Any) -> None:
        """Read one connection to its end."""
        from zmq.utils.monitor import recv_monitor_message

        zmq, began = self._zmq, time.monotonic()
        greeted = ended = False
        while not self._closing.is_set():
            if socket.poll(_POLL_MS):
                # A publisher's filter key comes as a part of its own, before the items.
                for frame in self.framer.feed(socket.recv_multipart()[-1]):
                    self._put(frame)
                continue
            if ended or (
                not greeted and time.monotonic() - began > _HANDSHAKE_SECONDS and not monitor.poll(0)
            ):
                self.disconnections += greeted
                self.framer.restart()
                return
            while monitor.poll(0):  # one more poll follows the end, for messages that were on their way
                event = recv_monitor_message(monitor)["event"]
                greeted |= event == zmq.EVENT_HANDSHAKE_SUCCEEDED
                ended |= event in (zmq.EVENT_DISCONNECTED, zmq.EVENT_CLOSED)

    def _put(self, frame: bytes) -> None:
        with self._room:
            if self.pattern == "pull":
                self._room.wait_for(lambda: self._closing.is_set() or not self._full())
            if not self._closing.is_set():
                self.dropped += self._full()
                self._frames.append((self.framer.position, frame))

    def _full(self) -> bool:
        return len(self._frames) == self._frames.maxlen
