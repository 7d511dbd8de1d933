//! AEAD and KDF backends for UniHand.
//!
//! | Feature | Types |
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

#[cfg(any(feature = "aes-gcm", feature = "chacha20poly1305"))]
mod cipher;
#[cfg(feature = "sha2")]
mod kdf;

#[cfg(feature = "chacha20poly1305")]
pub use cipher::ChaCha20Poly1305;
#[cfg(feature = "aes-gcm")]
pub use cipher::{Aes128Gcm, Aes256Gcm};
#[cfg(feature = "sha2")]
pub use kdf::{HkdfSha256, HkdfSha384, HkdfSha512};
