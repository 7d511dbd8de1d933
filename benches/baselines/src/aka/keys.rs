//! The key hierarchy of Annex A.

use hmac::{Hmac, KeyInit, Mac};
use sha2::{Digest, Sha256};
use subtle::{Choice, ConstantTimeEq};
use zeroize::Zeroizing;

use super::messages::{Cell, Ncc, Rand, ResStar};

pub(super) type Key = Zeroizing<[u8; 32]>;

/// 128-NEA2 and 128-NIA2 share this identity.
const AES_ALGORITHM: u8 = 2;
const ACCESS_3GPP: u8 = 1;

/// The KDF of TS 33.220 B.2, keyed once for all that derives from one key.
pub(super) struct Kdf(Hmac<Sha256>);

/// Keys for the ciphering and integrity algorithms, in the order of Table A.8-1.
pub(super) struct AlgorithmKeys<const N: usize>(pub(super) Zeroizing<[[u8; 16]; N]>);
pub(super) type NasKeys = AlgorithmKeys<2>;
/// The RRC keys, then the user-plane keys.
pub(super) type RadioKeys = AlgorithmKeys<4>;

impl Kdf {
    pub(super) fn new(key: &Key) -> Self {
        Self(keyed_hmac(key.as_slice()))
    }

    pub(super) fn from_ck_ik(ck_ik: &[[u8; 16]; 2]) -> Self {
        Self(keyed_hmac(ck_ik.as_flattened()))
    }

    /// A.2, under CK and IK.
    pub(super) fn k_ausf(&self, network: &str, masked_sqn: &[u8; 6]) -> Key {
        self.derive(0x6a, &[network.as_bytes(), masked_sqn])
    }

    /// A.4, under CK and IK.
    pub(super) fn res_star(&self, network: &str, rand: &Rand, res: &[u8; 8]) -> ResStar {
        low_half(&self.derive(0x6b, &[network.as_bytes(), rand, res]))
    }

    /// A.6, under K_AUSF.
    pub(super) fn k_seaf(&self, network: &str) -> Key {
        self.derive(0x6c, &[network.as_bytes()])
    }

    /// A.7, under K_SEAF. `supi` is the digits of the IMSI.
    pub(super) fn k_amf(&self, supi: &str, abba: &[u8; 2]) -> Key {
        self.derive(0x6d, &[supi.as_bytes(), abba])
    }

    /// A.8, under K_AMF.
    pub(super) fn nas_keys(&self) -> NasKeys {
        self.algorithm_keys([1, 2])
    }

    /// A.8, under K_gNB.
    pub(super) fn radio_keys(&self) -> RadioKeys {
        self.algorithm_keys([3, 4, 5, 6])
    }

    /// A.9, under K_AMF.
    pub(super) fn k_gnb(&self, uplink_nas_count: u32) -> Key {
        self.derive(0x6e, &[&uplink_nas_count.to_be_bytes(), &[ACCESS_3GPP]])
    }

    /// A.10, under K_AMF. `previous` is the last NH, or the first K_gNB.
    pub(super) fn nh(&self, previous: &Key) -> Key {
        self.derive(0x6f, &[previous.as_slice()])
    }

    /// A.11, under K_gNB or NH.
    pub(super) fn k_ng_ran_star(&self, target: Cell) -> Key {
        self.derive(0x70, &[&target.pci.to_be_bytes(), &target.arfcn])
    }

    fn algorithm_keys<const N: usize>(&self, distinguishers: [u8; N]) -> AlgorithmKeys<N> {
        let derive = |kind| low_half(&self.derive(0x69, &[&[kind], &[AES_ALGORITHM]]));
        AlgorithmKeys(Zeroizing::new(distinguishers.map(derive)))
    }

    fn derive(&self, function_code: u8, parameters: &[&[u8]]) -> Key {
        let mut mac = self.0.clone();
        mac.update(&[function_code]);
        for parameter in parameters {
            mac.update(parameter);
            // The longest parameter is a network name, which this crate fixes.
            mac.update(&(parameter.len() as u16).to_be_bytes());
        }
        Zeroizing::new(mac.finalize().into_bytes().into())
    }
}

impl<const N: usize> ConstantTimeEq for AlgorithmKeys<N> {
    fn ct_eq(&self, other: &Self) -> Choice {
        self.0.as_flattened().ct_eq(other.0.as_flattened())
    }
}

/// A link of the NH chain, with its place.
#[derive(Clone)]
pub(super) struct NextHop {
    pub(super) nh: Key,
    pub(super) ncc: Ncc,
}

impl NextHop {
    pub(super) fn advance(&mut self, k_amf: &Kdf) {
        *self = Self { nh: k_amf.nh(&self.nh), ncc: self.ncc.next() };
    }
}

/// A.5.
pub(super) fn hres_star(rand: &Rand, res_star: &ResStar) -> [u8; 16] {
    low_half(&Sha256::new().chain_update(rand).chain_update(res_star).finalize().into())
}

/// HMAC under a key of at most one block. Padding it as HMAC would leaves no way to fail.
pub(super) fn keyed_hmac(key: &[u8]) -> Hmac<Sha256> {
    let mut block = Zeroizing::new([0; 64]);
    block.iter_mut().zip(key).for_each(|(to, from)| *to = *from);
    Hmac::new((&*block).into())
}

fn low_half(bytes: &[u8; 32]) -> [u8; 16] {
    let [_, _, _, _, _, _, _, _, _, _, _, _, _, _, _, _, low @ ..] = *bytes;
    low
}
