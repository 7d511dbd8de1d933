"""UDP to one cell: retransmission, and fragments for long records."""

import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from .codec import RejectedError, u32

_Answer = TypeVar("_Answer")
_FIRST_WAIT, _LONGEST_WAIT = 0.2, 0.8
_DATAGRAM, _PIECE = 1200, 1192


class Radio:
    """Serves one handshake, which has `timeout` seconds, and its session."""

    def __init__(self, connected: socket.socket, timeout: float) -> None:
        self._socket = connected
        self._deadline = time.monotonic() + timeout

    def send(self, message: bytes) -> None:
        for datagram in _split(message):
            # A closed port is one more way to lose a datagram.
            with suppress(ConnectionRefusedError):
                self._socket.send(datagram)

    def ask(self, message: bytes, take: Callable[[bytes], _Answer]) -> _Answer:
        """Repeats `message` until a datagram comes that `take` does not reject."""
        wait, due, ignored = _FIRST_WAIT, 0.0, ""
        while (now := time.monotonic()) < self._deadline:
            if now >= due:
                self.send(message)
                due, wait = now + wait, min(2 * wait, _LONGEST_WAIT)
            self._socket.settimeout(min(due, self._deadline) - now)
            try:
                datagram = self._socket.recv(_DATAGRAM + 1)
            except (TimeoutError, ConnectionRefusedError):
                continue
            try:
                return take(datagram)
            except RejectedError as cause:
                ignored = f"; the last was ignored because {cause}"
        raise TimeoutError(f"the cell gave no good answer{ignored}")


def _split(message: bytes) -> list[bytes]:
    if len(message) <= _DATAGRAM:
        return [message]
    fnv = 0x811C9DC5
    for byte in message:
        fnv = (fnv ^ byte) * 0x01000193 % 2**32
    pieces = [message[start : start + _PIECE] for start in range(0, len(message), _PIECE)]
    header = b"\x01\x07" + u32(fnv)
    return [header + bytes([index, len(pieces)]) + piece for index, piece in enumerate(pieces)]
