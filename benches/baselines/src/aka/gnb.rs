//! A gNB, as the source or the target of a handover.

use super::Derivation;
use super::keys::{Kdf, Key, NextHop, RadioKeys};
use super::messages::{Cell, Ncc};

/// A gNB's keys for a connected UE.
pub(super) struct GnbContext {
    k_gnb: Kdf,
    ncc: Ncc,
    unused_hop: Option<NextHop>,
    pub(super) radio: RadioKeys,
}

impl GnbContext {
    /// Takes the AMF's first K_gNB, or a source gNB's K_NG-RAN\*, into use.
    pub(super) fn new(k_gnb: Key, ncc: Ncc) -> Self {
        let k_gnb = Kdf::new(&k_gnb);
        Self { radio: k_gnb.radio_keys(), k_gnb, ncc, unused_hop: None }
    }

    /// As the target of an N2 handover.
    pub(super) fn from_next_hop(hop: NextHop, cell: Cell) -> Self {
        Self::new(Kdf::new(&hop.nh).k_ng_ran_star(cell), hop.ncc)
    }

    /// Keeps the pair from a path switch for the next handover.
    pub(super) fn holding(self, hop: NextHop) -> Self {
        Self { unused_hop: Some(hop), ..self }
    }

    pub(super) fn next_derivation(&self) -> Derivation {
        if self.unused_hop.is_some() { Derivation::Vertical } else { Derivation::Horizontal }
    }

    /// As the source of an Xn handover: K_NG-RAN\* and its NCC.
    pub(super) fn hand_over(self, target: Cell) -> (Key, Ncc) {
        match self.unused_hop {
            Some(hop) => (Kdf::new(&hop.nh).k_ng_ran_star(target), hop.ncc),
            None => (self.k_gnb.k_ng_ran_star(target), self.ncc),
        }
    }
}
