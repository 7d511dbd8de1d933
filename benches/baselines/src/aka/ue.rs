//! The UE and its USIM.

use subtle::ConstantTimeEq;

use super::keys::{Kdf, Key, NasKeys, NextHop, RadioKeys};
use super::messages::{
    Auts, Cell, Challenge, Msin, Ncc, RESYNC_FIELD, ResStar, SEPARATION_BIT, Sqn,
};
use super::milenage::{Milenage, mask};
use super::suci::HomePublicKey;
use crate::Error;

/// The UE's answer to a genuine challenge.
#[expect(clippy::large_enum_variant, reason = "a box would add an allocation to every attach")]
pub(super) enum Answer {
    /// RES\* goes to the network; the context stays with the UE.
    Accept(ResStar, UeContext),
    Resync(Auts),
}

pub(super) struct Ue {
    supi: String,
    msin: Msin,
    milenage: Milenage,
    home_key: HomePublicKey,
    pub(super) highest_sqn: Sqn,
}

/// The UE's keys while it is connected.
pub(super) struct UeContext {
    k_amf: Kdf,
    k_gnb: Kdf,
    hop: NextHop,
    pub(super) nas: NasKeys,
    pub(super) radio: RadioKeys,
}

impl Ue {
    pub(super) fn new(supi: &str, msin: Msin, milenage: Milenage, home_key: HomePublicKey) -> Self {
        Self { supi: supi.to_owned(), msin, milenage, home_key, highest_sqn: Sqn::default() }
    }

    pub(super) fn suci(&self) -> Result<Vec<u8>, Error> {
        self.home_key.conceal(self.msin)
    }

    /// Checks the network's proof (TS 33.102 6.3.3), then answers and derives every key.
    pub(super) fn answer(&mut self, challenge: &Challenge, network: &str) -> Result<Answer, Error> {
        let Challenge { rand, autn, abba } = challenge;
        if u16::from_be_bytes(autn.management_field) & SEPARATION_BIT == 0 {
            return Err(Error::Not5g);
        }
        let functions = self.milenage.at(rand);
        let (res, ak) = functions.res_and_ak();
        let sqn = Sqn(mask(autn.masked_sqn, ak));
        if !bool::from(functions.mac_a(sqn, autn.management_field).ct_eq(&autn.mac)) {
            return Err(Error::AutnMac);
        }
        if !sqn.is_fresh_after(self.highest_sqn) {
            return Ok(Answer::Resync(Auts {
                masked_sqn: mask(self.highest_sqn.0, functions.resync_ak()),
                mac: functions.mac_s(self.highest_sqn, RESYNC_FIELD),
            }));
        }
        self.highest_sqn = sqn;

        let ck_ik = Kdf::from_ck_ik(&functions.ck_ik());
        let k_seaf = Kdf::new(&ck_ik.k_ausf(network, &autn.masked_sqn)).k_seaf(network);
        let k_amf = Kdf::new(&k_seaf).k_amf(&self.supi, abba);
        Ok(Answer::Accept(ck_ik.res_star(network, rand, &res), UeContext::new(&k_amf)))
    }
}

impl UeContext {
    pub(super) fn new(k_amf: &Key) -> Self {
        let k_amf = Kdf::new(k_amf);
        let hop = NextHop { nh: k_amf.k_gnb(0), ncc: Ncc::INITIAL };
        let k_gnb = Kdf::new(&hop.nh);
        Self { nas: k_amf.nas_keys(), radio: k_gnb.radio_keys(), k_amf, k_gnb, hop }
    }

    /// Follows a handover command (clause 6.9.2.3.4), which looks the same over Xn and N2.
    pub(super) fn hand_over(&mut self, ncc: Ncc, target: Cell) {
        let key = if ncc == self.hop.ncc {
            self.k_gnb.k_ng_ran_star(target)
        } else {
            while self.hop.ncc != ncc {
                self.hop.advance(&self.k_amf);
            }
            Kdf::new(&self.hop.nh).k_ng_ran_star(target)
        };
        self.k_gnb = Kdf::new(&key);
        self.radio = self.k_gnb.radio_keys();
    }
}
