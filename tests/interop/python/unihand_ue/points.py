"""What the wire format requires of public curve points, and `cryptography` does not offer.

That is their checks, and Ed25519's equation with the cofactor. No secret comes here.
"""

from hashlib import sha512

from .codec import RejectedError, require

P = 2**255 - 19
ORDER = 2**252 + 27742317777372353535851937790883648493
_D = -121665 * pow(121666, -1, P) % P

# Projective coordinates on the Edwards curve.
_Point = tuple[int, int, int]

_BASE = (4 * pow(5, -1, P) % P).to_bytes(32, "little")


def check_key(encoded: bytes) -> None:
    require(not _kills(8, _decode(encoded)), "a key is of small order")


def check_signature(signature: bytes) -> None:
    require(not _kills(8, _decode(signature[:32])), "a signature's R is of small order")
    require(int.from_bytes(signature[32:], "little") < ORDER, "a signature's S is not reduced")


def equation_holds(key: bytes, message: bytes, signature: bytes) -> bool:
    """Whether 8 (R + k A - S B) is the identity."""
    r, s = signature[:32], int.from_bytes(signature[32:], "little")
    k = int.from_bytes(sha512(r + key + message).digest(), "little") % ORDER
    terms = _add(_multiply(k, _decode(key)), _multiply(-s % ORDER, _decode(_BASE)))
    return _kills(8, _add(_decode(r), terms))


def check_share(share: bytes) -> None:
    u = int.from_bytes(share, "little")
    require(u < P, "a share is not canonical")
    # The map to the Edwards curve is undefined only at -1, which is on the twist.
    require(u != P - 1, "a point is not on the curve")
    require(not _kills(8, _lift((u - 1) * pow(u + 1, -1, P) % P)), "a share is of small order")


def _decode(encoded: bytes) -> _Point:
    # x = 0, whose sign could be non-canonical, has small order.
    sign, y = divmod(int.from_bytes(encoded, "little"), 2**255)
    require(y < P, "a point is not canonical")
    x, _, _ = _lift(y)
    return (x if x % 2 == sign else -x % P), y, 1


def _lift(y: int) -> _Point:
    square = (y * y - 1) * pow(_D * y * y + 1, -1, P) % P
    root = pow(square, (P + 3) // 8, P)
    for x in (root, root * pow(2, (P - 1) // 4, P) % P):
        if x * x % P == square:
            return x, y, 1
    raise RejectedError("a point is not on the curve")


def _kills(scalar: int, point: _Point) -> bool:
    """Whether `scalar` times `point` is the identity."""
    x, y, z = _multiply(scalar, point)
    return x == 0 and y == z


def _multiply(scalar: int, point: _Point) -> _Point:
    total = (0, 1, 1)
    for bit in f"{scalar:b}":
        total = _add(total, total)
        if bit == "1":
            total = _add(total, point)
    return total


def _add(left: _Point, right: _Point) -> _Point:
    (x1, y1, z1), (x2, y2, z2) = left, right
    xx, yy, zz = x1 * x2 % P, y1 * y2 % P, z1 * z2 % P
    cross = _D * xx * yy % P
    minus, plus = zz * zz - cross, zz * zz + cross
    return zz * minus * (x1 * y2 + y1 * x2) % P, zz * plus * (xx + yy) % P, minus * plus % P
