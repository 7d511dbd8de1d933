"""The key schedule that both handshakes share, and the session that they end in."""

from dataclasses import dataclass
from enum import IntEnum

from .certificate import OPENING
from .codec import Reader, require, u64
from .offer import Offer
from .primitives import HASH, KEY, NONCE, TAG, Domain, encapsulate, extract, seal, unseal
from .radio import Radio

MAX_DATA = 16384
#: The length of a sealed counter.
RETRY = 32 + 8 + TAG
_MAX_RECORDS = 2**24
_REPLY_HEADER, _N = b"\x01\x05", 32


class Code(IntEnum):
    ACCEPT = 0
    GRANT = 1
    REAUTHENTICATE = 2
    DENY = 3
    RETRY = 4


@dataclass(frozen=True)
class Mode:
    byte: bytes
    codes: frozenset[Code]
    #: The length of a result, after its code.
    rest: int


class Session:
    """The sending half of a session. `unihand gnb serve` sends no records."""

    def __init__(self, domain: Domain, master: bytes, gnb: int, radio: Radio) -> None:
        self.gnb = gnb
        self.key_id = domain.derive(domain.derive(master, HASH, "session-key"), 16, "key-id")
        self._key = domain.derive(master, KEY, "uplink-key")
        self._iv = int.from_bytes(domain.derive(master, NONCE, "uplink-iv"))
        self._sequence = 0
        self._radio = radio

    def send_data(self, data: bytes) -> None:
        if len(data) > MAX_DATA:
            raise ValueError(f"a record holds at most {MAX_DATA} bytes")
        self._send(b"\x00" + data)

    def send_ack(self, ack: bytes) -> None:
        self._send(b"\x01" + ack)

    def _send(self, content: bytes) -> None:
        if self._sequence == _MAX_RECORDS:
            raise ValueError("the session's keys are worn out")
        sequence, self._sequence = self._sequence, self._sequence + 1
        nonce = (self._iv ^ sequence).to_bytes(NONCE)
        self._radio.send(seal(self._key, b"\x01\x06" + u64(sequence), content, nonce))


@dataclass(frozen=True, repr=False)
class Reply:
    code: Code
    rest: bytes
    session: Session


class Handshake:
    """One answer to one offer."""

    def __init__(self, offer: Offer, mode: Mode, radio: Radio) -> None:
        self._offer, self._mode, self._radio = offer, mode, radio
        self._domain = domain = offer.certificate.epoch.domain
        self._ct, secret = encapsulate(offer.ek)
        self._th = domain.hash("th", offer.message, mode.byte, self._ct)
        self._prk = extract(self._th, secret)
        self.cb = domain.derive(self._prk, HASH, "bind")

    def run(self, body: bytes) -> Reply:
        """Sends `body` in M2, and waits for the reply that the offer's maker proves."""
        offer_id = self._domain.hash("offer-id", self._offer.message)[:8]
        clear = b"\x01\x04" + offer_id + self._mode.byte + self._ct
        reply_length = len(_REPLY_HEADER) + _N + self._reply_text() + TAG
        padded = body.ljust(reply_length - len(clear) - TAG, b"\x00")
        m2 = seal(self._domain.derive(self._prk, KEY, "response-key"), clear, padded)
        rh = self._domain.hash("response-hash", m2)
        return self._radio.ask(m2, lambda message: self._open(rh, message))

    def _reply_text(self) -> int:
        return 1 + self._mode.rest + OPENING

    def _open(self, rh: bytes, message: bytes) -> Reply:
        domain, certificate = self._domain, self._offer.certificate
        with Reader(message, "the reply") as reader:
            reader.expect(_REPLY_HEADER, "header")
            n, sealed = reader.take(_N), reader.take(self._reply_text() + TAG)
        key = domain.derive(self._prk, KEY, "reply-key", n)
        with unseal(key, _REPLY_HEADER + n, sealed, "the reply") as reader:
            result, proof = reader.take(1 + self._mode.rest), reader.take(OPENING)
        certificate.check_proof(proof, "reply", self.cb, rh, n, result)
        code, rest = result[0], result[1:]
        require(code in self._mode.codes, f"the reply has the code {code}")
        filling = rest[RETRY:] if code == Code.RETRY else rest
        require(code == Code.GRANT or not any(filling), "a refusal is not filled with zeros")

        transcript = domain.hash("transcript", self._th, rh, message)
        master = domain.derive(self._prk, HASH, "master", transcript)
        session = Session(domain, master, int.from_bytes(certificate.subject), self._radio)
        return Reply(Code(code), rest, session)
