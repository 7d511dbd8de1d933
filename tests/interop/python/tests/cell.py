"""A cell that holds its test network's root key, and so can sign anything, right or wrong."""

import os
import socket
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey

from unihand_ue.certificate import SANITIZER, SIGNER, Certificate, Role
from unihand_ue.codec import Reader, tuple_of, u16, u32, u64
from unihand_ue.primitives import KEY, Domain, extract, public_key, seal, sign, unseal
from unihand_ue.trust import Epoch

HOUR = 3600
AUC, GNB_SIGNER, UE_ISSUER, GNB_KEY, STRANGER = (os.urandom(32) for _ in range(5))
GNB = u64(7)

Span = tuple[int, int]


def from_now(seconds: int) -> int:
    return int(time.time()) + seconds


def certify(
    epoch: Epoch, role: Role, subject: bytes, sanitizer: bytes, signer: bytes, span: Span
) -> Certificate:
    starts, until = map(from_now, span)
    blank = Certificate(role, epoch, subject, sanitizer, starts, until, b"")
    return replace(blank, endorsement=sign(signer, blank.endorsed()))


def prove(certificate: Certificate, key: bytes, author: bytes, label: str, *parts: bytes) -> bytes:
    return author + sign(key, certificate.opened(author, certificate.block(label, *parts)))


class Cell:
    """Every keyword argument defaults to what an honest network does. Dates count from now."""

    def __init__(self, auc_folder: Path, udp: socket.socket) -> None:
        record = Reader((auc_folder / "root.key").read_bytes()[8:], "the root key")
        self.domain, self._root = Domain(record.take(19)), record.take(32)
        self.known = self.epoch()
        self._udp = udp
        self.port: int = udp.getsockname()[1]

    def epoch(
        self,
        number: int = 10,
        floor: int = 0,
        span: Span = (-HOUR, HOUR),
        root: bytes | None = None,
        domain: Domain | None = None,
        auc: bytes | None = None,
    ) -> Epoch:
        starts, ends = map(from_now, span)
        keys = auc or public_key(AUC), public_key(GNB_SIGNER), public_key(UE_ISSUER)
        blank = Epoch(domain or self.domain, number, floor, starts, starts + 1, ends, *keys, b"")
        signed = self.domain.labelled("epoch", blank.terms(), blank.keys())
        return replace(blank, signature=sign(root or self._root, signed))

    def receive(self, kind: int) -> bytes:
        while True:
            message, self._ue = self._udp.recvfrom(2048)
            if message[1] == kind:
                return message

    def send(self, *messages: bytes) -> None:
        for message in messages:
            self._udp.sendto(message, self._ue)

    def propose(self, *offers: "Offer", first: Epoch | None = None) -> "Response":
        """Answers a probe with the record `first` and all of `offers`, and opens the UE's M2."""
        self.receive(1)
        if first:
            self.send(b"\x01\x02" + first.encode())
        for offer in offers:
            self.send(offer.message, b"\x01\x02" + offer.certificate.epoch.encode())
        m2 = self.receive(4)
        [chosen] = [o for o in offers if self.domain.hash("offer-id", o.message)[:8] == m2[2:10]]
        return Response(self, chosen, m2)


class Offer:
    def __init__(
        self,
        epoch: Epoch,
        *,
        issued: int = 0,
        span: Span = (-HOUR, HOUR),
        role: Role = Role.GNB,
        signer: bytes = GNB_SIGNER,
        prover: bytes = GNB_KEY,
        author: bytes = SANITIZER,
        claimed_author: bytes | None = None,
        ek: bytes | None = None,
        logs: list[int] | None = None,
        header: bytes = b"\x01\x03",
        trailer: bytes = b"",
    ) -> None:
        self.secret = X25519PrivateKey.generate()
        self.ek = ek or self.secret.public_key().public_bytes_raw()
        self.certificate = certify(epoch, role, GNB, public_key(GNB_KEY), signer, span)
        logs = [epoch.number] if logs is None else logs
        body = self.ek + u64(from_now(issued)) + u16(len(logs))
        body += b"".join(u32(number) + u32(0) for number in logs)
        proof = prove(self.certificate, prover, author, "offer", body)
        proof = (claimed_author or author) + proof[1:]
        shown = u32(epoch.number) + self.certificate.encode()
        self.message = header + body + shown + proof + trailer


class Response:
    """An opened M2, and the replies that can be made to it."""

    def __init__(self, cell: Cell, offer: Offer, m2: bytes) -> None:
        self.offer, self._cell, self._domain = offer, cell, cell.domain
        mode, ct = m2[10:11], m2[11:43]
        output = offer.secret.exchange(X25519PublicKey.from_public_bytes(ct))
        secret = extract(b"unihand dh-kem", tuple_of(output, offer.ek, ct))
        self._prk = extract(self._domain.hash("th", offer.message, mode, ct), secret)
        self._cb = self._domain.derive(self._prk, 32, "bind")
        self._rh = self._domain.hash("response-hash", m2)
        key = self._domain.derive(self._prk, KEY, "response-key")
        self._body = unseal(key, m2[:43], m2[43:], "M2")

    def reply(
        self,
        result: bytes,
        *,
        prover: bytes = GNB_KEY,
        author: bytes = SANITIZER,
        cb: bytes | None = None,
        header: bytes = b"\x01\x05",
    ) -> bytes:
        n = os.urandom(32)
        statement = cb or self._cb, self._rh, n, result
        proof = prove(self.offer.certificate, prover, author, "reply", *statement)
        key = self._domain.derive(self._prk, KEY, "reply-key", n)
        return header + seal(key, b"\x01\x05" + n, result + proof)[2:]

    def grant(
        self,
        k_i: bytes,
        next_t_id: bytes,
        *,
        epoch: dict[str, Any] | None = None,
        auc: bytes = AUC,
        issuer: bytes = UE_ISSUER,
        opener: bytes = UE_ISSUER,
        claimed_author: bytes = SIGNER,
        block: bytes = bytes(32),
        sanitizer: bytes | None = None,
        span: Span = (-HOUR, HOUR),
    ) -> bytes:
        domain, cb, n_a = self._domain, self._cb, os.urandom(32)
        t_id, a0 = self._body.take(16), self._body.take(136)
        subscriber = extract(domain.labelled("subscriber"), k_i)
        request_key = domain.derive(subscriber, KEY, "request-key", cb, GNB, t_id, b"")
        asked = unseal(request_key, b"", a0, "A0").take(56)[24:]

        under = self._cell.epoch(**epoch) if epoch else self.offer.certificate.epoch
        certificate = certify(under, Role.UE, os.urandom(16), sanitizer or asked, issuer, span)
        opening = claimed_author + sign(opener, certificate.opened(SIGNER, block))
        grant = next_t_id + certificate.encode() + opening + under.encode() + u64(from_now(0))
        signed = domain.labelled("grant", cb, GNB, domain.hash("request-hash", a0), n_a, grant)
        grant_key = domain.derive(subscriber, KEY, "grant-key", cb, GNB, t_id, n_a)
        return b"\x01" + seal(grant_key, n_a, grant + sign(auc, signed))
