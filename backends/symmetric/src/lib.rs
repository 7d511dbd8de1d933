//! AEAD and KDF backends for UniHand.
//!
//! [`Cipher`] adapts any type of the [`aead`] crate and [`Hkdf`] any hash of the [`digest`] crate.
//! Features add ready-made names:
//!
//! | Feature | Names |
//! |---|---|
//! | `aes-gcm` | `Aes128Gcm`, `Aes256Gcm` |
//! | `chacha20poly1305` | `ChaCha20Poly1305` |
//! | `sha2` | `HkdfSha256`, `HkdfSha384`, `HkdfSha512` |
//!
//! ```
//! use unihand_symmetric::{Aes256Gcm, HkdfSha256};
//! use unihand_traits::{Aead, Kdf, Secret};
//!
//! let root = HkdfSha256::extract(b"salt", b"a shared secret")?;
//! let key = Secret::filled_by(Aes256Gcm::KEY_LEN, |key| HkdfSha256::expand(&root, b"key", key))?;
//!
//! // A key must never seal twice under one nonce.
//! let nonce = [0; Aes256Gcm::NONCE_LEN];
//! let (mut text, mut tag) = (*b"hello", [0; Aes256Gcm::TAG_LEN]);
//! Aes256Gcm::seal(&key, &nonce, b"header", &mut text, &mut tag)?;
//! Aes256Gcm::open(&key, &nonce, b"header", &mut text, &tag)?;
//! assert_eq!(&text, b"hello");
//! # Ok::<(), unihand_traits::Error>(())
//! ```

#![no_std]

mod cipher;
mod kdf;

pub use cipher::Cipher;
pub use kdf::Hkdf;

/// AES-128-GCM (NIST SP 800-38D): a 16-byte key, a 12-byte nonce and a 16-byte tag.
#[cfg(feature = "aes-gcm")]
pub type Aes128Gcm = Cipher<aes_gcm::Aes128Gcm>;

/// AES-256-GCM (NIST SP 800-38D): a 32-byte key, a 12-byte nonce and a 16-byte tag.
#[cfg(feature = "aes-gcm")]
pub type Aes256Gcm = Cipher<aes_gcm::Aes256Gcm>;

/// ChaCha20-Poly1305 (RFC 8439): a 32-byte key, a 12-byte nonce and a 16-byte tag.
#[cfg(feature = "chacha20poly1305")]
pub type ChaCha20Poly1305 = Cipher<chacha20poly1305::ChaCha20Poly1305>;

/// SHA-256 (FIPS 180-4) and HKDF over it: 32-byte hashes.
#[cfg(feature = "sha2")]
pub type HkdfSha256 = Hkdf<sha2::Sha256>;

/// SHA-384 (FIPS 180-4) and HKDF over it: 48-byte hashes.
#[cfg(feature = "sha2")]
pub type HkdfSha384 = Hkdf<sha2::Sha384>;

/// SHA-512 (FIPS 180-4) and HKDF over it: 64-byte hashes.
#[cfg(feature = "sha2")]
pub type HkdfSha512 = Hkdf<sha2::Sha512>;
