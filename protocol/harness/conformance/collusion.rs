//! Every cell and the AuC together, trying to tell whose each handover is.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use unihand_traits::rand_core::Rng as _;
use unihand_traits::{Credential, Suite, Wire};

use super::toolkit::{ALICE, BOB, CELL, Lab, OTHER_CELL, RogueAuc, RogueGnb, RogueUe, published};
use crate::codec::fields::Encoded;
use crate::ue::Goal;
use crate::wire::radio::Presentation;

const ROUNDS: usize = 32;
/// A coin does better once in 100,000 runs.
const MOST_BY_CHANCE: usize = 27;

/// The adversary has the keys of both cells and all that the AuC issued to each UE, and is told after
/// each guess whose the handover was. It verifies each proof, and looks in all that it decrypted for
/// a run of bytes that it has seen from one UE alone. It has no use for the AuC's private keys, since
/// a scheme's own algebra is beyond it.
pub(super) fn link_handovers_with_every_secret<S: Suite>(lab: &mut Lab) {
    lab.make_witnesses_differ();
    let cells = [CELL, OTHER_CELL].map(|gnb| RogueGnb::<S>::steal(lab, gnb));
    let (epoch, head) = (RogueAuc::<S>::steal(lab).epoch, published::<S>(lab, 1).head);
    let issued = [ALICE, BOB].map(|ue| RogueUe::<S>::steal(lab, ue).0.credential.unwrap());
    let mut dossiers = issued.each_ref().map(|credential| {
        runs(&[credential.issued.to_vec(), credential.witnessed.to_vec()].concat())
    });

    let (mut right, mut sure) = (0, 0);
    // Each UE first calls once openly, so that what both show counts for neither.
    for (round, cell) in cells.iter().cycle().take(2 + ROUNDS).enumerate() {
        let [drawn, coin] = [(); 2].map(|()| lab.bed.rng.next_u32() as usize % 2);
        let caller = if round < 2 { round } else { drawn };
        let call = cell.lure(lab, [ALICE, BOB][caller], Goal::Handover).unwrap();
        let proof = Presentation::<S>::decode(call.body.expose()).unwrap().proof;
        let head = issued[caller].witnessed.0.as_ref().map(|_| &head);
        let binding = Presentation::binding(&call.schedule, head.map(Encoded::of).as_ref());
        let (issuer, value) = (&epoch.keys.ue_issuer, head.map(|head| &head.value));
        let shown = S::Credential::verify(issuer, epoch.scope(), value, &proof, &binding).unwrap();

        let body = call.body.expose();
        let mut seen = runs(&body[..=body.iter().rposition(|byte| *byte != 0).unwrap()]);
        seen.extend(shown.holder.iter().flat_map(|holder| runs(&holder.uid.to_vec())));
        let [first, second] = dossiers.each_ref().map(|known| seen.intersection(known).count());
        let guess = if first == second { coin } else { usize::from(second > first) };
        right += usize::from(round >= 2 && guess == caller);
        sure += usize::from(round >= 2 && first != second);
        dossiers[caller].extend(seen);
    }
    if lab.bed.suite.hides_holder {
        assert!(sure == 0 && right <= MOST_BY_CHANCE, "{right} right, {sure} on evidence");
    } else {
        assert_eq!((right, sure), (ROUNDS, ROUNDS));
    }
}

fn runs(bytes: &[u8]) -> BTreeSet<Vec<u8>> {
    bytes.windows(8).map(<[u8]>::to_vec).collect()
}
