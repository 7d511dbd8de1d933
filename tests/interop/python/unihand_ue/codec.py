"""The notation of the wire format."""


class RejectedError(Exception):
    """Bytes from a peer or a file failed a check."""


def require(condition: bool, cause: str) -> None:
    if not condition:
        raise RejectedError(cause)


def u16(number: int) -> bytes:
    return number.to_bytes(2)


def u32(number: int) -> bytes:
    return number.to_bytes(4)


def u64(number: int) -> bytes:
    return number.to_bytes(8)


def tuple_of(*parts: bytes) -> bytes:
    return b"".join(u64(len(part)) + part for part in parts)


class Reader:
    """Takes the fields of one layout in order. Leaving its `with` block refuses leftovers."""

    def __init__(self, data: bytes, name: str) -> None:
        self._rest = data
        self._name = name

    def __enter__(self) -> "Reader":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        require(failure is not None or not self._rest, f"{self._name} is too long")

    def take(self, length: int) -> bytes:
        require(length <= len(self._rest), f"{self._name} is too short")
        taken, self._rest = self._rest[:length], self._rest[length:]
        return taken

    def number(self, length: int) -> int:
        return int.from_bytes(self.take(length))

    def expect(self, literal: bytes, field: str) -> None:
        require(self.take(len(literal)) == literal, f"{self._name} has the wrong {field}")

    def flag(self) -> bool:
        byte = self.number(1)
        require(byte <= 1, f"{self._name} has a flag that is neither 0 nor 1")
        return byte == 1
