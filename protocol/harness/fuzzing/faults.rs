//! Crashing a party: it loses its memory and its unanswered requests, and starts from its store.

use alloc::vec::Vec;

use crate::auc;
use crate::testbed::{Party, Pending, Testbed};

/// The party whose store a delivery is for.
pub(crate) fn store_of(pending: &Pending) -> Option<Party> {
    match pending {
        Pending::UeWrite { ue, .. } => Some(Party::Ue(*ue)),
        Pending::GnbWrite { gnb, .. } => Some(Party::Gnb(*gnb)),
        Pending::AucRead(_) | Pending::AucWrite(_) => Some(Party::Auc),
        _ => None,
    }
}

/// Makes a write durable without telling its party.
pub(crate) fn land(net: &mut Testbed, write: Pending) {
    match write {
        Pending::UeWrite { ue, record, .. } => net.phone(ue).unwrap().record = record,
        Pending::GnbWrite { gnb, commit } => {
            net.cell(gnb).unwrap().store.commit(commit.changes).unwrap()
        }
        Pending::AucWrite(commit) => _ = net.auc_store.commit(commit.changes),
        _ => {}
    }
}

/// The first `landed` of the party's outstanding requests reach its store; the rest are lost.
pub(crate) fn crash(net: &mut Testbed, party: Party, landed: usize) {
    let (own, others): (Vec<_>, Vec<_>) =
        net.pending.drain(..).partition(|pending| store_of(pending) == Some(party));
    net.pending = others.into();
    own.into_iter().take(landed).for_each(|write| land(net, write));

    let (suite, config, now) = (net.suite, net.config.clone(), net.now_at(party));
    match party {
        Party::Ue(ue) => {
            let phone = net.phone(ue).unwrap();
            phone.role = (suite.open_ue)(phone.record.expose(), config, now).unwrap();
        }
        Party::Gnb(gnb) => {
            let cell = net.cell(gnb).unwrap();
            cell.role = (suite.open_gnb)(&cell.store, config).unwrap();
            cell.link.into_iter().for_each(|link| net.cut(link));
        }
        Party::Auc => {
            net.auc = (suite.open_auc)(&net.root.public, config).unwrap();
            for (_, keys) in net.epochs.clone() {
                net.tell_auc(auc::Input::EpochKeys(keys.expose())).unwrap();
            }
            let links: Vec<_> = net.cells.iter().filter_map(|cell| cell.link).collect();
            links.into_iter().for_each(|link| net.cut(link));
        }
    }
}
