"""Epoch records, and which of them a UE believes."""

from dataclasses import dataclass

from .codec import Reader, require, u16, u32, u64
from .primitives import SIGNATURE, Domain, read_key, verify

CLOCK_SKEW = 60
MAX_EPOCHS = 4


def require_in_date(start: int, end: int, now: int, name: str) -> None:
    require(start - CLOCK_SKEW <= now, f"{name} is not valid yet")
    require(now < end + CLOCK_SKEW, f"{name} has expired")


@dataclass(frozen=True)
class Epoch:
    domain: Domain
    number: int
    floor: int
    starts: int
    issues_until: int
    verifies_until: int
    auc: bytes
    gnb_signer: bytes
    ue_issuer: bytes
    signature: bytes

    @staticmethod
    def read(reader: Reader) -> "Epoch":
        domain, number, floor = Domain(reader.take(19)), reader.number(4), reader.number(4)
        dates = reader.number(8), reader.number(8), reader.number(8)
        require(floor <= number and dates[0] < dates[1] <= dates[2], "an epoch has absurd terms")
        keys = read_key(reader), read_key(reader), read_key(reader)
        return Epoch(domain, number, floor, *dates, *keys, reader.take(SIGNATURE))

    def terms(self) -> bytes:
        dates = u64(self.starts) + u64(self.issues_until) + u64(self.verifies_until)
        return u32(self.number) + u32(self.floor) + dates

    def keys(self) -> bytes:
        return self.auc + self.gnb_signer + self.ue_issuer

    def encode(self) -> bytes:
        return self.domain.encoded + self.terms() + self.keys() + self.signature


@dataclass
class Trust:
    domain: Domain
    root: bytes
    floor: int
    epochs: dict[int, Epoch]

    @staticmethod
    def read(reader: Reader) -> "Trust":
        domain, root, floor = Domain(reader.take(19)), read_key(reader), reader.number(4)
        epochs = [Epoch.read(reader) for _ in range(reader.number(2))]
        return Trust(domain, root, floor, {epoch.number: epoch for epoch in epochs})

    def encode(self) -> bytes:
        epochs = b"".join(self.epochs[number].encode() for number in sorted(self.epochs))
        return self.domain.encoded + self.root + u32(self.floor) + u16(len(self.epochs)) + epochs

    def authenticate(self, epoch: Epoch) -> None:
        require(epoch.domain == self.domain, "the epoch record is of another network")
        signed = self.domain.labelled("epoch", epoch.terms(), epoch.keys())
        verify(self.root, signed, epoch.signature, "the epoch record's signature")
        held = self.epochs.get(epoch.number, epoch)
        require(held == epoch, "the epoch record conflicts with one that the UE holds")

    def require_live(self, epoch: Epoch, now: int) -> None:
        require(epoch.number >= self.floor, "the epoch is withdrawn")
        require_in_date(epoch.starts, epoch.verifies_until, now, "the epoch")

    def keep(self, epoch: Epoch, now: int) -> None:
        """Takes an authenticated record, and forgets those that are withdrawn or over."""
        self.floor = max(self.floor, epoch.floor)
        others = [
            held
            for number, held in sorted(self.epochs.items())
            if number != epoch.number
            and number >= self.floor
            and now < held.verifies_until + CLOCK_SKEW
        ]
        self.epochs = {held.number: held for held in [*others[1 - MAX_EPOCHS :], epoch]}
