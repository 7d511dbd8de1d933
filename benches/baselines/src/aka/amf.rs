//! The serving network's core: SEAF and AMF.

use subtle::ConstantTimeEq;

use super::keys::{Kdf, Key, NasKeys, NextHop, hres_star};
use super::messages::{ABBA, Challenge, Ncc, ResStar, ServingVector};
use crate::{Error, Party};

/// A challenge that awaits its answer.
pub(super) struct Seaf(ServingVector);

/// The AMF's keys for a connected UE.
pub(super) struct AmfContext {
    k_amf: Kdf,
    hop: NextHop,
    pub(super) nas: NasKeys,
}

impl Seaf {
    pub(super) fn new(vector: ServingVector) -> (Self, Challenge) {
        let challenge = Challenge { rand: vector.rand, autn: vector.autn, abba: ABBA };
        (Self(vector), challenge)
    }

    pub(super) fn check(self, res_star: &ResStar) -> Result<(), Error> {
        if !bool::from(hres_star(&self.0.rand, res_star).ct_eq(&self.0.hxres_star)) {
            return Err(Error::ResStar(Party::Amf));
        }
        Ok(())
    }
}

impl AmfContext {
    /// Also returns the first K_gNB.
    pub(super) fn new(k_seaf: &Key, supi: &str) -> (Self, Key) {
        let k_amf = Kdf::new(&Kdf::new(k_seaf).k_amf(supi, &ABBA));
        let k_gnb = k_amf.k_gnb(0);
        // The NH at NCC 1 only starts the chain: no gNB is given it (clause 6.9.2.1.1).
        let mut hop = NextHop { nh: k_gnb.clone(), ncc: Ncc::INITIAL };
        hop.advance(&k_amf);
        (Self { nas: k_amf.nas_keys(), k_amf, hop }, k_gnb)
    }

    /// A fresh pair for a path switch or an N2 handover.
    pub(super) fn next_hop(&mut self) -> NextHop {
        self.hop.advance(&self.k_amf);
        self.hop.clone()
    }
}
