//! 5G-AKA and the key handling of Xn and N2 handovers. Clauses are TS 33.501's unless named.

mod amf;
pub mod facts;
mod gnb;
mod home;
mod keys;
mod messages;
mod milenage;
mod suci;
#[cfg(test)]
mod tests;
mod ue;

use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

use crate::meter::charge;
use crate::{Error, Meter, Party, Traffic};
use amf::{AmfContext, Seaf};
use gnb::GnbContext;
use home::{Home, Subscriber};
use messages::{Cell, Challenge, Msin, Ncc};
use milenage::Milenage;
use suci::HomeKey;
pub use suci::Profile;
use ue::{Answer, Ue, UeContext};

// PLMN 001 01 is set aside for test networks.
const SERVING_NETWORK: &str = "5G:mnc001.mcc001.3gppnetwork.org";
const SUPI: &str = "001010123456789";
const MSIN: Msin = [0x10, 0x32, 0x54, 0x76, 0x98];

/// What a handover's K_NG-RAN\* is derived from (clause 6.9.2.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derivation {
    /// The K_gNB in use.
    Horizontal,
    /// A fresh NH from the AMF.
    Vertical,
}

/// One subscriber, its home network and a serving network.
pub struct Network {
    ue: Ue,
    home: Home,
    session: Option<Session>,
}

/// What each party holds while the UE is connected.
struct Session {
    ue: UeContext,
    gnb: GnbContext,
    amf: AmfContext,
    cell: Cell,
}

impl Network {
    /// Makes the home network's key and provisions one subscriber.
    pub fn new(profile: Profile) -> Result<Self, Error> {
        let (k, op) = (Zeroizing::new(random()?), Zeroizing::new(random()?));
        let home_key = HomeKey::generate(profile)?;
        let ue = Ue::new(SUPI, MSIN, Milenage::with_op(&k, &op), home_key.public()?);
        let subscriber = Subscriber::new(SUPI, Milenage::with_op(&k, &op));
        Ok(Self { ue, home: Home::new(home_key, MSIN, subscriber), session: None })
    }

    /// Authenticates the UE from its SUCI and keys a gNB (clauses 6.1.2 and 6.1.3.2).
    pub fn attach(&mut self, meter: &mut Meter<'_>) -> Result<Traffic, Error> {
        let Self { ue, home, session } = self;
        *session = None;
        let suci = charge(meter, Party::Ue, || ue.suci())?;
        let mut traffic = Traffic { up: suci.len(), down: 0 };

        let mut resync = None;
        let (ausf, seaf, res_star, ue_context) = loop {
            let (ausf, vector) = charge(meter, Party::Home, || {
                home.challenge(&suci, resync.as_ref(), SERVING_NETWORK, random()?)
            })?;
            let (seaf, challenge) = charge(meter, Party::Amf, || Ok(Seaf::new(vector)))?;
            traffic.down += size_of::<Challenge>();
            match charge(meter, Party::Ue, || ue.answer(&challenge, SERVING_NETWORK))? {
                Answer::Accept(res_star, context) => break (ausf, seaf, res_star, context),
                Answer::Resync(_) if resync.is_some() => return Err(Error::Sqn),
                Answer::Resync(auts) => {
                    traffic.up += size_of_val(&auts);
                    resync = Some((challenge.rand, auts));
                }
            }
        };
        traffic.up += res_star.len();

        charge(meter, Party::Amf, || seaf.check(&res_star))?;
        let (supi, k_seaf) = charge(meter, Party::Home, || ausf.confirm(&res_star))?;
        let (amf, k_gnb) = charge(meter, Party::Amf, move || Ok(AmfContext::new(&k_seaf, &supi)))?;
        let gnb = charge(meter, Party::Gnb, || Ok(GnbContext::new(k_gnb, Ncc::INITIAL)))?;

        let established = Session { ue: ue_context, gnb, amf, cell: Cell::FIRST };
        established.check_keys()?;
        *session = Some(established);
        Ok(traffic)
    }

    /// How the next Xn handover will derive its key: horizontally straight after an attach or an
    /// N2 handover, and vertically once a path switch has left the gNB an unused NH.
    pub fn next_xn_derivation(&self) -> Result<Derivation, Error> {
        Ok(self.session.as_ref().ok_or(Error::NotAttached)?.gnb.next_derivation())
    }

    /// Moves the UE to another gNB over Xn, then switches the path (clause 6.9.2.3.2).
    pub fn xn_handover(&mut self, meter: &mut Meter<'_>) -> Result<Traffic, Error> {
        let Session { mut ue, gnb: source, mut amf, cell } =
            self.session.take().ok_or(Error::NotAttached)?;
        let cell = cell.neighbour();

        let (key, ncc) = charge(meter, Party::SourceGnb, || Ok(source.hand_over(cell)))?;
        let next_hop = charge(meter, Party::Amf, || Ok(amf.next_hop()))?;
        // The target's two steps share a slice, as a meter call can cost more than the second.
        let gnb = charge(meter, Party::Gnb, || Ok(GnbContext::new(key, ncc).holding(next_hop)))?;
        charge(meter, Party::Ue, || {
            ue.hand_over(ncc, cell);
            Ok(())
        })?;
        self.complete_handover(Session { ue, gnb, amf, cell })
    }

    /// Moves the UE to another gNB through the AMF, which keeps its K_AMF (clause 6.9.2.3.3).
    pub fn n2_handover(&mut self, meter: &mut Meter<'_>) -> Result<Traffic, Error> {
        let Session { mut ue, gnb: source, mut amf, cell } =
            self.session.take().ok_or(Error::NotAttached)?;
        let cell = cell.neighbour();

        let next_hop = charge(meter, Party::Amf, || Ok(amf.next_hop()))?;
        let ncc = next_hop.ncc;
        let gnb = charge(meter, Party::Gnb, || Ok(GnbContext::from_next_hop(next_hop, cell)))?;
        charge(meter, Party::Ue, || {
            ue.hand_over(ncc, cell);
            Ok(())
        })?;
        charge(meter, Party::SourceGnb, || {
            drop(source);
            Ok(())
        })?;
        self.complete_handover(Session { ue, gnb, amf, cell })
    }

    fn complete_handover(&mut self, session: Session) -> Result<Traffic, Error> {
        session.check_keys()?;
        self.session = Some(session);
        Ok(Traffic { up: 0, down: size_of::<Ncc>() })
    }
}

impl Session {
    /// Stands in for the MACs on the NAS and RRC messages that would follow.
    fn check_keys(&self) -> Result<(), Error> {
        let same = self.ue.nas.ct_eq(&self.amf.nas) & self.ue.radio.ct_eq(&self.gnb.radio);
        bool::from(same).then_some(()).ok_or(Error::KeyMismatch)
    }
}

fn random() -> Result<[u8; 16], Error> {
    let mut bytes = [0; 16];
    aws_lc_rs::rand::fill(&mut bytes).map_err(|_| Error::Provider("random bytes"))?;
    Ok(bytes)
}
