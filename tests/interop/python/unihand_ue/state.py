"""The UE's stored record, in a folder that `unihand ue` can use too."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from .certificate import OPENING, Certificate, Role
from .codec import Reader, RejectedError, require, u16, u32, u64
from .primitives import SUITE, sha256
from .trust import Epoch, Trust

_HEADER = {"magic": b"UniH", "kind": b"\x10", "format": b"\x01", "suite": u16(SUITE)}
#: What stands in the place of a `T_ID` that has been shown.
SPENT = bytes(16)
_CHECKSUM = 16
_MAX_RECORD = 4096
_MAX_PAUSES = 16


class Pause(NamedTuple):
    """How often one cell has denied an attach, and when the UE may try it again."""

    denials: int
    until: int


@dataclass(repr=False)
class Granted:
    key: bytes
    certificate: Certificate
    opening: bytes
    renew_at: int

    @staticmethod
    def read(reader: Reader) -> "Granted":
        epoch, key = Epoch.read(reader), reader.take(32)
        certificate = Certificate.read(reader, Role.UE, epoch)
        return Granted(key, certificate, reader.take(OPENING), reader.number(8))

    def encode(self) -> bytes:
        credential = self.key + self.certificate.encode() + self.opening
        return self.certificate.epoch.encode() + credential + u64(self.renew_at)


@dataclass(repr=False)
class State:
    path: Path
    trust: Trust
    identity: bytes
    k_i: bytes
    pid: bytes
    t_id: bytes
    ctr: int
    denials: int
    attach_after: int
    granted: Granted | None
    #: By cell. The latest to deny is last.
    pauses: dict[int, Pause]

    @staticmethod
    def load(path: Path) -> "State":
        with path.open("rb") as file:
            record = file.read(_MAX_RECORD)
        content, checksum = record[:-_CHECKSUM], record[-_CHECKSUM:]
        lists_cells = record[5:6] == b"\x02"
        try:
            with Reader(content, "the record") as reader:
                for field, literal in _HEADER.items():
                    reader.expect(b"\x02" if field == "format" and lists_cells else literal, field)
                require(sha256(content)[:_CHECKSUM] == checksum, "the record is damaged")
                trust = Trust.read(reader)
                secrets = reader.take(32), reader.take(32), reader.take(16), reader.take(16)
                counters = reader.number(8), reader.number(4), reader.number(8)
                granted = Granted.read(reader) if reader.flag() else None
                pauses = {
                    reader.number(8): Pause(reader.number(4), reader.number(8))
                    for _ in range(reader.number(2) if lists_cells else 0)
                }
        except RejectedError as cause:
            raise RejectedError(f"{path}: {cause}") from None
        return State(path, trust, *secrets, *counters, granted, pauses)

    def attach_after_at(self, cell: int) -> int:
        """When the UE may next attach at `cell`. Format 1 does not say which cell denied."""
        return self.pauses.get(cell, Pause(0, 0)).until if self.pauses else self.attach_after

    def save(self) -> None:
        """Returns once the record would survive a power cut."""
        header = _HEADER | {"format": b"\x02"} if self.pauses else _HEADER
        content = b"".join(header.values()) + self.trust.encode()
        content += self.identity + self.k_i + self.pid + self.t_id
        content += u64(self.ctr) + u32(self.denials) + u64(self.attach_after)
        content += b"\x01" + self.granted.encode() if self.granted else b"\x00"
        if self.pauses:
            latest = list(self.pauses.items())[-_MAX_PAUSES:]
            content += u16(len(latest))
            content += b"".join(u64(cell) + u32(n) + u64(until) for cell, (n, until) in latest)

        draft = self.path.with_suffix(".draft")
        draft.unlink(missing_ok=True)
        with open(draft, "xb", opener=_open_private) as file:
            file.write(content + sha256(content)[:_CHECKSUM])
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.path)
        folder = os.open(self.path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


@contextmanager
def open_folder(folder: Path) -> Iterator[State]:
    """The folder's record, with other writers kept out."""
    # A folder that is no UE's gets no lock file.
    (folder / "state").stat()
    with open(folder / "lock", "ab", opener=_open_private) as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OSError(f"{folder} is in use by another process") from None
        yield State.load(folder / "state")


def _open_private(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
