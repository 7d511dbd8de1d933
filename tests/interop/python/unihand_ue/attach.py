"""Initial authentication: the UE asks the AuC for a certificate."""

import secrets
import time
from contextlib import suppress

from .certificate import OPENING, Certificate, Role
from .codec import Reader, RejectedError, require, u64
from .handshake import RETRY, Code, Handshake, Mode, Session
from .offer import OfferSearch
from .primitives import KEY, SIGNATURE, TAG, extract, public_key, seal, sign, unseal, verify
from .radio import Radio
from .recovery import RecoveryKey
from .state import SPENT, Granted, Pause, State
from .trust import Epoch, require_in_date

_N_A, _UE_CERTIFICATE, _EPOCH = 32, 128, 211
_GRANT = 16 + _UE_CERTIFICATE + OPENING + _EPOCH + 8
_INITIAL = Mode(b"\x02", frozenset({Code.GRANT, Code.DENY}), rest=_N_A + _GRANT + SIGNATURE + TAG)
_RECOVERY = Mode(b"\x05", _INITIAL.codes | {Code.RETRY}, _INITIAL.rest)
_MAX_RETRIES = 3

_DAY = 86400
_RENEWAL_LEAD, _RENEWAL_PAUSE = 2 * _DAY, _DAY
_BACKOFF, _MAX_BACKOFF = 2, 900


class _StaleCounterError(Exception):
    def __init__(self, counter: int) -> None:
        #: The AuC's.
        self.counter = counter


def attach(state: State, radio: Radio, cell: int) -> Session | Code:
    """The session, or the network's refusal. The caller observes `state.attach_after_at(cell)`."""
    if state.t_id != SPENT and (session := request(state, radio)):
        return session
    for _ in range(1 + _MAX_RETRIES):
        try:
            if session := request(state, radio):
                return session
            break
        except _StaleCounterError as stale:
            state.ctr = stale.counter
    _pause(state, cell)
    return Code.DENY


def request(state: State, radio: Radio) -> Session | None:
    """One request: under `T_ID`, or as a recovery if that is spent. `None` is a denial."""
    offer = OfferSearch(state, radio).run()
    domain, gnb = state.trust.domain, offer.certificate.subject
    if state.t_id == SPENT:
        recovery_key = RecoveryKey.fetch(state.trust, radio)
        handshake = Handshake(offer, _RECOVERY, radio)
        name, t_id = recovery_key.conceal(state.pid, handshake.cb, gnb)
    else:
        handshake = Handshake(offer, _INITIAL, radio)
        name = t_id = state.t_id
    cb, subscriber = handshake.cb, extract(domain.labelled("subscriber"), state.k_i)

    def subscriber_key(label: str, x: bytes) -> bytes:
        return domain.derive(subscriber, KEY, label, cb, gnb, t_id, x)

    state.ctr, state.t_id = min(state.ctr + 1, 2**64 - 1), SPENT
    state.save()
    key = secrets.token_bytes(32)
    req = state.pid + u64(state.ctr) + public_key(key)
    signature = sign(state.identity, domain.labelled("request", cb, gnb, t_id, req))
    a0 = seal(subscriber_key("request-key", b""), b"", req + signature)
    reply = handshake.run(name + a0)
    if reply.code is Code.RETRY:
        n, sealed = reply.rest[:_N_A], reply.rest[_N_A:RETRY]
        # Anybody who may not try again is sent random bytes.
        with suppress(RejectedError):
            counter = unseal(subscriber_key("counter-key", n), n, sealed, "the counter")
            raise _StaleCounterError(counter.number(8))
    if reply.code is not Code.GRANT:
        return None

    a1, n_a = reply.rest, reply.rest[:_N_A]
    with unseal(subscriber_key("grant-key", n_a), n_a, a1[_N_A:], "the grant") as reader:
        grant, signature = reader.take(_GRANT), reader.take(SIGNATURE)
    next_t_id, certificate, opening = _read_grant(grant)
    state.trust.authenticate(certificate.epoch)
    signed = domain.labelled("grant", cb, gnb, domain.hash("request-hash", a0), n_a, grant)
    verify(certificate.epoch.auc, signed, signature, "the grant's signature")
    _store(state, next_t_id, key, certificate, opening)

    signature = sign(state.identity, domain.labelled("ack", cb, domain.hash("grant-hash", a1)))
    reply.session.send_ack(seal(subscriber_key("ack-key", n_a), b"", signature))
    return reply.session


def _read_grant(grant: bytes) -> tuple[bytes, Certificate, bytes]:
    with Reader(grant, "the grant") as reader:
        t_id, certificate = reader.take(16), reader.take(_UE_CERTIFICATE)
        opening, epoch = reader.take(OPENING), Epoch.read(reader)
        reader.take(8)  # The AuC's time, which only a UE without a clock needs.
    with Reader(certificate, "the certificate") as reader:
        return t_id, Certificate.read(reader, Role.UE, epoch), opening


def _store(state: State, t_id: bytes, key: bytes, certificate: Certificate, opening: bytes) -> None:
    now = int(time.time())
    state.trust.require_live(certificate.epoch, now)
    require(certificate.sanitizer == public_key(key), "the certificate is for another key")
    certificate.check_endorsement()
    certificate.check_as_issued(opening)
    require_in_date(certificate.starts, certificate.until, now, "the certificate")

    renew_at = max(now, certificate.until - _RENEWAL_LEAD - secrets.randbelow(_RENEWAL_LEAD))
    if state.granted and certificate.until <= state.granted.certificate.until:
        renew_at = max(renew_at, now + _RENEWAL_PAUSE)
    state.trust.keep(certificate.epoch, now)
    state.t_id, state.denials, state.attach_after, state.pauses = t_id, 0, 0, {}
    state.granted = Granted(key, certificate, opening, renew_at)
    state.save()


def _pause(state: State, cell: int) -> None:
    denials = state.pauses.pop(cell, Pause(0, 0)).denials
    longest = min(_BACKOFF << min(denials, 16), _MAX_BACKOFF)
    state.attach_after = int(time.time()) + longest - secrets.randbelow(longest // 2 + 1)
    state.denials = min(state.denials + 1, 2**32 - 1)
    state.pauses[cell] = Pause(min(denials + 1, 2**32 - 1), state.attach_after)
    state.save()
