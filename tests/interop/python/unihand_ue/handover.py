"""A handover: the UE shows its certificate."""

from .codec import RejectedError, u32
from .handshake import Code, Handshake, Mode, Session
from .offer import OfferSearch
from .radio import Radio
from .state import State

_MODE = Mode(b"\x01", frozenset({Code.ACCEPT, Code.REAUTHENTICATE, Code.DENY}), rest=0)


def handover(state: State, radio: Radio) -> Session | Code:
    """The session, or the cell's refusal."""
    if state.granted is None:
        raise RejectedError("the UE has no certificate: attach first")
    certificate = state.granted.certificate
    handshake = Handshake(OfferSearch(state, radio).run(), _MODE, radio)
    proof = certificate.prove(state.granted.key, "handover", handshake.cb, b"")
    reply = handshake.run(u32(certificate.epoch.number) + certificate.encode() + proof)
    return reply.session if reply.code is Code.ACCEPT else reply.code
