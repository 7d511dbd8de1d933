"""The algorithms of `ed25519-list`, and the labelled forms in which a network uses them."""

from dataclasses import dataclass

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256, Hash
from cryptography.hazmat.primitives.kdf.hkdf import HKDF, HKDFExpand

from . import points
from .codec import Reader, RejectedError, require, tuple_of

SUITE = 2
HASH = KEY = 32
NONCE = 12
TAG = 16
SIGNATURE = 64


def sha256(data: bytes) -> bytes:
    state = Hash(SHA256())
    state.update(data)
    return state.finalize()


def extract(salt: bytes, secret: bytes) -> bytes:
    return HKDF.extract(SHA256(), salt, secret)


def seal(key: bytes, clear: bytes, text: bytes, nonce: bytes = bytes(NONCE)) -> bytes:
    """`clear`, followed by `text` sealed with `clear` as its associated data."""
    return clear + AESGCM(key).encrypt(nonce, text, clear)


def unseal(key: bytes, clear: bytes, sealed: bytes, name: str) -> Reader:
    try:
        return Reader(AESGCM(key).decrypt(bytes(NONCE), sealed, clear), name)
    except InvalidTag:
        raise RejectedError(f"{name} does not decrypt") from None


def encapsulate(ek: bytes) -> tuple[bytes, bytes]:
    """A ciphertext for `ek`, and the secret that it shares."""
    private = X25519PrivateKey.generate()
    ct = private.public_key().public_bytes_raw()
    output = private.exchange(X25519PublicKey.from_public_bytes(ek))
    return ct, extract(b"unihand dh-kem", tuple_of(output, ek, ct))


def public_key(seed: bytes) -> bytes:
    return Ed25519PrivateKey.from_private_bytes(seed).public_key().public_bytes_raw()


def read_key(reader: Reader) -> bytes:
    key = reader.take(32)
    points.check_key(key)
    return key


def sign(seed: bytes, message: bytes) -> bytes:
    return Ed25519PrivateKey.from_private_bytes(seed).sign(message)


def verify(key: bytes, message: bytes, signature: bytes, name: str) -> None:
    """`key` must have come through `read_key`."""
    points.check_signature(signature)
    require(points.equation_holds(key, message, signature), f"{name} does not verify")


@dataclass(frozen=True)
class Domain:
    """One network: `T`, `Hash` and `Derive` of the wire format."""

    encoded: bytes

    def labelled(self, label: str, *parts: bytes) -> bytes:
        return tuple_of(self.encoded, label.encode("ascii"), *parts)

    def hash(self, label: str, *parts: bytes) -> bytes:
        return sha256(self.labelled(label, *parts))

    def derive(self, key: bytes, length: int, label: str, *parts: bytes) -> bytes:
        return HKDFExpand(SHA256(), length, self.labelled(label, *parts)).derive(key)
