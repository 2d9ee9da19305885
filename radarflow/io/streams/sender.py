"""The sending end: one frame a message, so that whatever is dropped is whole."""

from typing import Literal

from radarflow.errors import InputError

from .sockets import MAX_MESSAGE_BYTES, load_zmq

SenderPattern = Literal["pub", "push"]

_LINGER_MS = 1000  # how long closing waits for queued messages to leave


class Sender:
    """Listens on `address`, and queues up to `capacity` messages for each receiver."""

    def __init__(self, address: str, pattern: SenderPattern, capacity: int) -> None:
        self._zmq = zmq = load_zmq()
        self._context = zmq.Context()
        self._topics: set[bytes] = set()
        # To its peers XPUB is PUB; to us it tells who listens, and when a message finds no room.
        self._socket = socket = self._context.socket(zmq.XPUB if pattern == "pub" else zmq.PUSH)
        if pattern == "pub":
            socket.xpub_nodrop = 1
        socket.sndhwm = capacity
        socket.maxmsgsize = 1024  # receivers send only greetings and subscriptions
        socket.ipv6 = "[" in address
        try:
            socket.bind(address)
        except zmq.ZMQError as error:
            self._context.destroy(linger=0)
            raise InputError(
                f"cannot listen on {address}: {zmq.strerror(error.errno)}. "
                "Choose a free port, and one of this machine's own addresses."
            ) from None
        self.address: str = socket.last_endpoint.decode()

    def has_subscribers(self) -> bool:
        while self._socket.poll(0):
            notice = self._socket.recv()
            (self._topics.add if notice[:1] == b"\1" else self._topics.discard)(notice[1:])
        return bool(self._topics)

    def offer(self, message: bytes) -> bool:
        """Queue a message without waiting. False says that there is no room, or nobody to push to."""
        if len(message) > MAX_MESSAGE_BYTES:
            raise InputError(
                f"A frame of {len(message):,} bytes is past the limit of {MAX_MESSAGE_BYTES >> 20} MiB a "
                "message. Use fewer samples or antennas."
            )
        try:
            self._socket.send(message, self._zmq.NOBLOCK)
        except self._zmq.Again:
            return False
        return True

    def close(self) -> None:
        self._context.destroy(linger=_LINGER_MS)
