//! The keys that a 5G stack needs, from a UniHand session.
//!
//! [`GnbKey::derive`] gives K_gNB from the session's [`Exporter`], in a way of UniHand's own.
//! [`GnbKey::algorithm_key`] goes on to the RRC and user-plane keys by TS 33.501 annex A.8, with
//! HMAC-SHA-256 in every suite. `docs/reference/5g.md` has the formulas and an example.
//!
//! Every key is wiped on drop, compared in constant time and absent from `Debug`.
//!
//! ```
//! use unihand_keys5g::{Algorithm, GnbKey, Usage};
//! use unihand_protocol::{Error, Exporter};
//!
//! fn secure_rrc(session: &Exporter, install: impl FnOnce(&[u8; 16])) -> Result<(), Error> {
//!     let k_gnb = GnbKey::derive(session)?;
//!     install(k_gnb.algorithm_key(Usage::RrcIntegrity, Algorithm::AES).expose_128());
//!     Ok(())
//! }
//! ```

#![no_std]

extern crate alloc;

mod kdf;
#[cfg(test)]
mod tests;

use kdf::Key;
use unihand_protocol::{Error, Exporter};

/// The exporter's label for K_gNB. Export nothing else under it.
pub const LABEL: &[u8] = b"5g-k-gnb";

/// The function code of annex A.8.
const ALGORITHM_KEY: u8 = 0x69;

/// K_gNB, the root of one session's keys on the radio.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GnbKey(Key);

impl GnbKey {
    /// The K_gNB of a session. Both ends get the same, and each handshake gives an unrelated one.
    ///
    /// # Errors
    ///
    /// [`Error::Backend`] if the suite's KDF fails.
    pub fn derive(session: &Exporter) -> Result<Self, Error> {
        let mut key = Key::zero();
        session.export(LABEL, b"", key.expose_mut())?;
        Ok(Self(key))
    }

    /// Copies a K_gNB that was derived elsewhere. The caller wipes the original.
    pub fn from_bytes(bytes: &[u8; 32]) -> Self {
        let mut key = Key::zero();
        key.expose_mut().copy_from_slice(bytes);
        Self(key)
    }

    /// The key itself.
    pub fn expose(&self) -> &[u8; 32] {
        self.0.expose()
    }

    /// The key with which `algorithm` serves `usage`.
    pub fn algorithm_key(&self, usage: Usage, algorithm: Algorithm) -> AlgorithmKey {
        AlgorithmKey(self.0.derive(ALGORITHM_KEY, &[usage as u8], &[algorithm.0]))
    }
}

/// What an [`AlgorithmKey`] protects. Its number is the distinguisher of table A.8-1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Usage {
    /// K_RRCenc.
    RrcEncryption = 3,
    /// K_RRCint.
    RrcIntegrity = 4,
    /// K_UPenc.
    UpEncryption = 5,
    /// K_UPint.
    UpIntegrity = 6,
}

/// The `n` of a ciphering algorithm NEA`n`, or of an integrity algorithm NIA`n`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Algorithm(u8);

impl Algorithm {
    /// NEA0 and NIA0, which protect nothing.
    pub const NULL: Self = Self(0);
    /// 128-NEA1 and 128-NIA1.
    pub const SNOW_3G: Self = Self(1);
    /// 128-NEA2 and 128-NIA2.
    pub const AES: Self = Self(2);
    /// 128-NEA3 and 128-NIA3.
    pub const ZUC: Self = Self(3);
}

impl TryFrom<u8> for Algorithm {
    type Error = Error;

    /// Takes any identity that fits the annex's four bits.
    fn try_from(identity: u8) -> Result<Self, Error> {
        if identity < 16 {
            Ok(Self(identity))
        } else {
            Err(Error::Invalid { name: "algorithm", rule: "must be from 0 to 15" })
        }
    }
}

impl From<Algorithm> for u8 {
    fn from(algorithm: Algorithm) -> Self {
        algorithm.0
    }
}

/// One of K_RRCenc, K_RRCint, K_UPenc and K_UPint.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AlgorithmKey(Key);

impl AlgorithmKey {
    /// The key of a 128-bit algorithm: the low half of the KDF's output.
    pub fn expose_128(&self) -> &[u8; 16] {
        let [_, _, _, _, _, _, _, _, _, _, _, _, _, _, _, _, low @ ..] = self.0.expose();
        low
    }

    /// The KDF's whole output, for a stack that truncates it later.
    pub fn expose_256(&self) -> &[u8; 32] {
        self.0.expose()
    }
}
