from collections.abc import Callable
from hashlib import sha512

import pytest
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey

from unihand_ue.codec import RejectedError
from unihand_ue.points import ORDER, P, check_key, check_share, check_signature
from unihand_ue.primitives import public_key, sign, verify

BASE_Y = 4 * pow(5, -1, P) % P


def encode(number: int) -> bytes:
    return number.to_bytes(32, "little")


def test_honest_values_pass() -> None:
    check_key(encode(BASE_Y))
    # Negating y adds the point of order two, up to sign, and a key of mixed order is allowed.
    check_key(encode(P - BASE_Y))
    check_signature(encode(BASE_Y) + encode(ORDER - 1))
    for seed in map(encode, range(16)):
        check_key(public_key(seed))
        check_signature(sign(seed, b""))
        check_share(X25519PrivateKey.from_private_bytes(seed).public_key().public_bytes_raw())


@pytest.mark.parametrize(
    ("check", "value", "cause"),
    [
        (check_key, encode(1), "small order"),
        (check_key, encode(0), "small order"),
        (check_key, encode(2), "not on the curve"),
        (check_key, encode(P + 3), "not canonical"),
        (check_signature, encode(P - 1) + encode(0), "small order"),
        (check_signature, encode(BASE_Y) + encode(ORDER), "not reduced"),
        (check_share, encode(0), "small order"),
        (check_share, encode(1), "small order"),
        (check_share, encode(2), "not on the curve"),
        (check_share, encode(P - 1), "not on the curve"),
        (check_share, encode(P + 9), "not canonical"),
        (check_share, encode(2**255 + 9), "not canonical"),
    ],
    ids=lambda value: value.hex()[:8] if isinstance(value, bytes) else None,
)
def test_forbidden_values_are_rejected(
    check: Callable[[bytes], None], value: bytes, cause: str
) -> None:
    with pytest.raises(RejectedError, match=cause):
        check(value)


def test_a_signature_that_solves_the_equation_with_the_identity_is_rejected() -> None:
    seed, identity = bytes(32), encode(1)
    key = public_key(seed)
    scalar = int.from_bytes(sha512(seed).digest()[:32], "little") & (2**254 - 8) | 2**254
    challenge = int.from_bytes(sha512(identity + key).digest(), "little")
    verify(key, b"", sign(seed, b""), "the signature")
    with pytest.raises(RejectedError, match="small order"):
        verify(key, b"", identity + encode(challenge * scalar % ORDER), "the signature")


def test_a_signature_that_needs_the_cofactor_verifies() -> None:
    seed = bytes(32)
    key = public_key(seed)
    scalar = int.from_bytes(sha512(seed).digest()[:32], "little") & (2**254 - 8) | 2**254
    # The base point plus the point of order two, which negates both coordinates.
    r = encode(P - BASE_Y + 2**255)
    s = 1 + int.from_bytes(sha512(r + key).digest(), "little") * scalar
    verify(key, b"", r + encode(s % ORDER), "the signature")
    with pytest.raises(InvalidSignature):
        Ed25519PublicKey.from_public_bytes(key).verify(r + encode(s % ORDER), b"")
    with pytest.raises(RejectedError, match="does not verify"):
        verify(key, b"", r + encode((s + 1) % ORDER), "the signature")
