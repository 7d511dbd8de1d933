"""Probing a cell until it makes an offer that the UE may answer."""

import time
from dataclasses import dataclass
from itertools import pairwise

from . import points
from .certificate import OPENING, Certificate, Role
from .codec import Reader, RejectedError, require, u32
from .radio import Radio
from .state import State
from .trust import MAX_EPOCHS, Epoch, require_in_date

OFFER_LIFETIME = 10
_PROBE = 265
EPOCH_MESSAGE = b"\x01\x02"


@dataclass(frozen=True)
class Offer:
    message: bytes
    ek: bytes
    certificate: Certificate


class OfferSearch:
    def __init__(self, state: State, radio: Radio) -> None:
        self._state = state
        self._radio = radio
        self._awaiting_epoch: bytes | None = None

    def run(self) -> Offer:
        return self._radio.ask(probe(b"\x00"), self._take)

    def _take(self, message: bytes) -> Offer:
        trust = self._state.trust
        if not message.startswith(EPOCH_MESSAGE):
            return self._check(message, trust.epochs)
        with Reader(message[2:], "the epoch record") as reader:
            epoch = Epoch.read(reader)
        trust.authenticate(epoch)
        if epoch.floor > trust.floor:
            self._keep(epoch)
        if self._awaiting_epoch is None:
            raise RejectedError("no offer awaits an epoch record")
        waiting, self._awaiting_epoch = self._awaiting_epoch, None
        offer = self._check(waiting, {**trust.epochs, epoch.number: epoch})
        self._keep(offer.certificate.epoch)
        return offer

    def _keep(self, epoch: Epoch) -> None:
        self._state.trust.keep(epoch, int(time.time()))
        self._state.save()

    def _check(self, message: bytes, epochs: dict[int, Epoch]) -> Offer:
        trust, now = self._state.trust, int(time.time())
        with Reader(message, "the offer") as reader:
            reader.expect(b"\x01\x03", "header")
            ek, issued = reader.take(32), reader.number(8)
            logs = [(reader.number(4), reader.number(4)) for _ in range(reader.number(2))]
            in_order = all(lower[0] < higher[0] for lower, higher in pairwise(logs))
            require(len(logs) <= MAX_EPOCHS and in_order, "the offer's logs are malformed")
            body = message[2 : 2 + 32 + 8 + 2 + 8 * len(logs)]
            number = reader.number(4)
            if number not in epochs:
                self._awaiting_epoch = message
                self._radio.send(probe(b"\x01" + u32(number)))
                raise RejectedError(f"the offer is under epoch {number}, which is unknown")
            certificate = Certificate.read(reader, Role.GNB, epochs[number])
            proof = reader.take(OPENING)
        points.check_share(ek)
        certificate.check_endorsement()
        certificate.check_proof(proof, "offer", body)
        trust.require_live(certificate.epoch, now)
        require_in_date(certificate.starts, certificate.until, now, "the certificate")
        require_in_date(issued, issued + OFFER_LIFETIME, now, "the offer")
        return Offer(message, ek, certificate)


def probe(wants: bytes) -> bytes:
    return (b"\x01\x01" + wants).ljust(_PROBE, b"\x00")
