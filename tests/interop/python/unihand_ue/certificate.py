"""Certificates, which are sanitizable signatures made of two Ed25519 signatures."""

from dataclasses import dataclass
from enum import Enum

from .codec import Reader, require, tuple_of, u32, u64
from .primitives import HASH, SIGNATURE, read_key, sign, verify
from .trust import Epoch

OPENING = 1 + SIGNATURE
SIGNER, SANITIZER = b"\x00", b"\x01"


class Role(Enum):
    GNB = b"\x01"
    UE = b"\x02"


@dataclass(frozen=True)
class Certificate:
    """Its role and epoch are not among its bytes, but are signed with them."""

    role: Role
    epoch: Epoch
    subject: bytes
    sanitizer: bytes
    starts: int
    until: int
    endorsement: bytes

    @staticmethod
    def read(reader: Reader, role: Role, epoch: Epoch) -> "Certificate":
        subject, sanitizer = reader.take(8 if role is Role.GNB else 16), read_key(reader)
        validity = reader.number(8), reader.number(8)
        return Certificate(role, epoch, subject, sanitizer, *validity, reader.take(SIGNATURE))

    def encode(self) -> bytes:
        return self._fields() + self.endorsement

    def check_endorsement(self) -> None:
        verify(self._signer(), self.endorsed(), self.endorsement, "the certificate")

    def check_as_issued(self, opening: bytes) -> None:
        require(opening[:1] == SIGNER, "the certificate's opening is not the signer's")
        signed = self.opened(SIGNER, bytes(HASH))
        verify(self._signer(), signed, opening[1:], "the certificate's opening")

    def check_proof(self, proof: bytes, label: str, *parts: bytes) -> None:
        """This means nothing until `check_endorsement` has passed."""
        require(proof[:1] == SANITIZER, f"the {label}'s proof is not the holder's")
        signed = self.opened(SANITIZER, self.block(label, *parts))
        verify(self.sanitizer, signed, proof[1:], f"the {label}'s proof")

    def prove(self, key: bytes, label: str, *parts: bytes) -> bytes:
        return SANITIZER + sign(key, self.opened(SANITIZER, self.block(label, *parts)))

    def block(self, label: str, *parts: bytes) -> bytes:
        return self.epoch.domain.hash(label, self._fixed(), *parts)

    def endorsed(self) -> bytes:
        """What the endorsement signs: `F`."""
        blocks = tuple_of(b"\x00\x01", self._fixed())
        return tuple_of(b"unihand two-signatures fixed", self._signer(), self.sanitizer, blocks)

    def opened(self, author: bytes, block: bytes) -> bytes:
        """What an opening signs."""
        label = b"unihand two-signatures opening"
        return tuple_of(label, self.endorsed(), self.endorsement, author, tuple_of(block))

    def _fields(self) -> bytes:
        return self.subject + self.sanitizer + u64(self.starts) + u64(self.until)

    def _fixed(self) -> bytes:
        fields = self.role.value + u32(self.epoch.number) + self._fields()
        return self.epoch.domain.labelled("certificate", fields)

    def _signer(self) -> bytes:
        return self.epoch.gnb_signer if self.role is Role.GNB else self.epoch.ue_issuer
