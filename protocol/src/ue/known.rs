//! The certificates of the last few cells, since a UE at a cell's edge goes back and forth.

use alloc::sync::Arc;

use unihand_traits::Suite;

use crate::config::Config;
use crate::error::Result;
use crate::ids::GnbId;
use crate::table::Table;
use crate::time::Time;
use crate::trust::{Certificate, Endorsed, Epoch};
use crate::wire::radio::Offer;

const CAPACITY: usize = 4;

/// By epoch and gNB.
pub(super) struct KnownCells<S: Suite>(Table<(u32, GnbId), Known<S>>);

struct Known<S: Suite> {
    certificate: Certificate<S, GnbId>,
    endorsed: Arc<Endorsed<S>>,
}

impl<S: Suite> KnownCells<S> {
    pub(super) fn new() -> Self {
        Self(Table::new(CAPACITY))
    }

    /// Checks an offer's certificate and proof. Only the AuC's signature is ever skipped.
    pub(super) fn verify(
        &mut self,
        offer: &Offer<'_, S>,
        epoch: &Epoch<S>,
        config: &Config,
        now: Time,
    ) -> Result<Arc<Endorsed<S>>> {
        let key = (epoch.number(), offer.certificate.subject);
        if let Some(known) =
            self.0.get(&key, now).filter(|known| known.certificate == offer.certificate)
        {
            return offer.verify_proof(&known.endorsed).map(|()| known.endorsed.clone());
        }
        let endorsed = Arc::new(offer.verify(epoch)?);
        if config.max_known_certificates > 0 {
            let known =
                Known { certificate: offer.certificate.clone(), endorsed: endorsed.clone() };
            self.0.insert(key, known, now.after(config.gnb_renewal));
        }
        Ok(endorsed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testbed::Testbed;
    use crate::tests::suites::Toy;
    use crate::ue::{Goal, State};
    use crate::{MessageKind, SuiteEntry};

    #[test]
    fn a_certificate_is_checked_once_unless_the_cache_is_off() {
        let mut net = Testbed::new(SuiteEntry::of::<Toy>(), 0).unwrap();
        let (gnb, ue) = (net.add_gnb().unwrap(), net.add_ue().unwrap());
        let trust = State::<Toy>::load(net.phones[ue.0].record.expose()).unwrap().trust;
        net.start(ue, gnb, Goal::Attach).unwrap();
        net.step();
        let Some((MessageKind::Offer, offer)) = net.peek().unwrap().message else { panic!() };
        let (offer, epoch) = (Offer::parse(offer).unwrap(), trust.get(1).unwrap());

        for (max_known_certificates, remembered) in [(1, true), (0, false)] {
            let config = Config { max_known_certificates, ..Config::default() };
            let mut known = KnownCells::new();
            let [first, second] =
                [(); 2].map(|()| known.verify(&offer, epoch, &config, net.now).unwrap());
            assert_eq!(Arc::ptr_eq(&first, &second), remembered);
        }
    }
}
