"""What both ends of a stream share: the optional library, and which addresses are allowed."""

import ipaddress
import re
from typing import Any

from radarflow.errors import InputError

DEFAULT_ADDRESS = "tcp://127.0.0.1:5555"
MAX_MESSAGE_BYTES = 64 << 20

_ADDRESS = re.compile(r"tcp://(?P<host>[\w.-]+|\[[0-9a-f:.]+\]|\*):(?P<port>\d{1,5}|\*)", re.ASCII | re.I)


def load_zmq() -> Any:
    try:
        import zmq
    except ImportError:
        raise InputError('ZeroMQ streams need pyzmq. Install it: pip install "radarflow[zmq]"') from None
    return zmq


def checked_address(address: str, *, listening: bool, allow_remote: bool = False) -> str:
    """The address as ZeroMQ wants it, judged from its text alone: no name is looked up."""
    match = _ADDRESS.fullmatch(address.strip())
    if not match or (match["port"] != "*" and int(match["port"]) > 65535):
        raise InputError(f"address must be tcp://HOST:PORT, such as {DEFAULT_ADDRESS}, not {address!r}.")
    host, port = match["host"].lower(), match["port"]
    if not listening and (host in ("*", "0.0.0.0", "[::]") or port == "*" or int(port) == 0):
        raise InputError(
            f"address {address} is one to listen on. Give the sender's own, such as {DEFAULT_ADDRESS}."
        )
    host = "127.0.0.1" if host == "localhost" else host
    if not (allow_remote or _is_loopback(host)):
        raise InputError(
            f"address {address} reaches beyond this machine, and streams have no password or encryption. "
            "Use 127.0.0.1, or set allow_remote = true on a network that you trust."
        )
    return f"tcp://{host}:{port}"


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return False
