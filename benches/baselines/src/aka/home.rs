//! The home network: UDM and AUSF.

use std::collections::BTreeMap;

use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use super::keys::{Kdf, Key, hres_star};
use super::messages::{
    Autn, Auts, Msin, RESYNC_FIELD, Rand, ResStar, SEPARATION_BIT, ServingVector, Sqn,
};
use super::milenage::{Milenage, mask};
use super::suci::HomeKey;
use crate::{Error, Party};

pub(super) struct Home {
    key: HomeKey,
    pub(super) subscribers: BTreeMap<Msin, Subscriber>,
}

pub(super) struct Subscriber {
    supi: String,
    milenage: Milenage,
    pub(super) last_sqn: Sqn,
}

/// What the AUSF withholds from the serving network until the UE has answered.
pub(super) struct Ausf {
    supi: String,
    xres_star: Zeroizing<ResStar>,
    k_seaf: Key,
}

impl Home {
    pub(super) fn new(key: HomeKey, msin: Msin, subscriber: Subscriber) -> Self {
        Self { key, subscribers: BTreeMap::from([(msin, subscriber)]) }
    }

    /// Opens the SUCI and makes a vector, after taking in the UE's refusal of the last, if any.
    pub(super) fn challenge(
        &mut self,
        suci: &[u8],
        resync: Option<&(Rand, Auts)>,
        network: &str,
        rand: Rand,
    ) -> Result<(Ausf, ServingVector), Error> {
        let msin = self.key.reveal(suci)?;
        let subscriber = self.subscribers.get_mut(&msin).ok_or(Error::UnknownSubscriber)?;
        if let Some((refused, auts)) = resync {
            subscriber.resynchronise(refused, auts)?;
        }
        subscriber.vector(network, rand)
    }
}

impl Subscriber {
    pub(super) fn new(supi: &str, milenage: Milenage) -> Self {
        Self { supi: supi.to_owned(), milenage, last_sqn: Sqn::default() }
    }

    fn vector(&mut self, network: &str, rand: Rand) -> Result<(Ausf, ServingVector), Error> {
        let sqn = self.last_sqn.next().ok_or(Error::Sqn)?;
        self.last_sqn = sqn;
        let functions = self.milenage.at(&rand);
        let (xres, ak) = functions.res_and_ak();
        let management_field = SEPARATION_BIT.to_be_bytes();
        let mac = functions.mac_a(sqn, management_field);
        let autn = Autn { masked_sqn: mask(sqn.0, ak), management_field, mac };

        let ck_ik = Kdf::from_ck_ik(&functions.ck_ik());
        let xres_star = Zeroizing::new(ck_ik.res_star(network, &rand, &xres));
        let k_seaf = Kdf::new(&ck_ik.k_ausf(network, &autn.masked_sqn)).k_seaf(network);
        let vector = ServingVector { rand, autn, hxres_star: hres_star(&rand, &xres_star) };
        Ok((Ausf { supi: self.supi.clone(), xres_star, k_seaf }, vector))
    }

    /// TS 33.102 6.3.5: the counter is reset only if the USIM would refuse its next value.
    fn resynchronise(&mut self, refused: &Rand, auts: &Auts) -> Result<(), Error> {
        let functions = self.milenage.at(refused);
        let usim_sqn = Sqn(mask(auts.masked_sqn, functions.resync_ak()));
        if !bool::from(functions.mac_s(usim_sqn, RESYNC_FIELD).ct_eq(&auts.mac)) {
            return Err(Error::AutsMac);
        }
        if !self.last_sqn.next().is_some_and(|next| next.is_fresh_after(usim_sqn)) {
            self.last_sqn = usim_sqn;
        }
        Ok(())
    }
}

impl Ausf {
    /// Releases the SUPI and K_SEAF for the right RES\*.
    pub(super) fn confirm(self, res_star: &ResStar) -> Result<(String, Key), Error> {
        if !bool::from(self.xres_star.ct_eq(res_star)) {
            return Err(Error::ResStar(Party::Home));
        }
        Ok((self.supi, self.k_seaf))
    }
}
