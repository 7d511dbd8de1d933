"""A loopback relay between one UE and a gNB, which may change what it carries."""

import select
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def relay(port: int, change: Callable[[bytes], list[bytes]]) -> Iterator[int]:
    """Gives the relay's port. `change` turns each datagram into a list of those to pass on."""
    stop = threading.Event()

    def carry() -> None:
        # Once told to stop, it still passes on whatever is waiting.
        while (ready := select.select([front, back], [], [], 0.01)[0]) or not stop.is_set():
            if front in ready:
                datagram, ue = front.recvfrom(2048)
                for changed in change(datagram):
                    back.send(changed)
            if back in ready:
                for changed in change(back.recv(2048)):
                    front.sendto(changed, ue)

    with socket.socket(type=socket.SOCK_DGRAM) as front, socket.socket(type=front.type) as back:
        front.bind(("127.0.0.1", 0))
        back.connect(("127.0.0.1", port))
        thread = threading.Thread(target=carry)
        thread.start()
        try:
            yield front.getsockname()[1]
        finally:
            stop.set()
            thread.join()


def flip(message: bytes, index: int) -> bytes:
    changed = bytearray(message)
    changed[index] ^= 1
    return bytes(changed)
