//! Replays, losses and crashes that would leave a UE with a `T_ID` that the AuC does not know.

use unihand_traits::{Credential, Suite, Wire};

use super::toolkit::{
    ALICE, BOB, CELL, Lab, OTHER_CELL, RogueAuc, RogueGnb, RogueLink, RogueUe, is_message,
    is_write, published,
};
use crate::codec::MessageKind;
use crate::error::Error::{Replayed, Unauthentic};
use crate::error::Item;
use crate::testbed::Pending;
use crate::ue::Goal;
use crate::wire::radio::{AttachBody, Verdict};

pub(super) fn drop_the_ack_and_deliver_an_older_request<S: Suite>(lab: &mut Lab) {
    let gnb = RogueGnb::<S>::steal(lab, OTHER_CELL);
    let mut link = RogueLink::<S>::open(lab, OTHER_CELL, &gnb.identity).unwrap();
    let alice = RogueUe::<S>::steal(lab, ALICE);
    let [older, newer] = [(); 2].map(|()| {
        alice.unspend(lab, ALICE);
        gnb.lure(lab, ALICE, Goal::Attach).unwrap()
    });
    let grant = link.relay(lab, 1, &newer).unwrap();
    let before = lab.auc_records();
    assert_eq!(link.relay(lab, 2, &newer), Err(Replayed(Item::Request)));
    gnb.deliver_grant(lab, newer, grant);
    assert_eq!(link.relay(lab, 3, &older), Err(Replayed(Item::Request)));
    assert_eq!(lab.auc_records(), before);

    // Nor does the lost ACK pin the UE to one `T_ID`.
    let pending = RogueUe::<S>::steal(lab, ALICE).0.secrets.temporary_id;
    assert_eq!(lab.attach(ALICE, CELL), Ok(()));
    assert!(RogueUe::<S>::steal(lab, ALICE).0.secrets.temporary_id != pending);
}

pub(super) fn replay_a_request_through_another_gnb<S: Suite>(lab: &mut Lab) {
    let [first, second] = [CELL, OTHER_CELL].map(|gnb| RogueGnb::<S>::steal(lab, gnb));
    let mut meant = RogueLink::<S>::open(lab, CELL, &first.identity).unwrap();
    let mut other = RogueLink::<S>::open(lab, OTHER_CELL, &second.identity).unwrap();
    let call = first.lure(lab, ALICE, Goal::Attach).unwrap();
    assert_eq!(other.relay(lab, 1, &call), Err(Unauthentic(Item::Request)));

    // Nor can it move to another handshake with the same gNB.
    let mut moved = first.lure(lab, BOB, Goal::Handover).unwrap();
    moved.body = call.body.clone();
    assert_eq!(meant.relay(lab, 1, &moved), Err(Unauthentic(Item::Request)));
    assert_eq!(meant.relay(lab, 2, &call).map(drop), Ok(()));
}

/// Lost grants to one `T_ID` all name one successor, and a revocation covers their UIDs.
pub(super) fn withhold_grants_to_move_the_pending_id<S: Suite>(lab: &mut Lab) {
    let (gnb, auc) = (RogueGnb::<S>::steal(lab, OTHER_CELL), RogueAuc::<S>::steal(lab));
    let mut link = RogueLink::<S>::open(lab, OTHER_CELL, &gnb.identity).unwrap();
    let alice = RogueUe::<S>::steal(lab, ALICE);
    let call = gnb.lure(lab, ALICE, Goal::Attach).unwrap();
    let lost = Wire::decode(&link.relay(lab, 1, &call).unwrap()).unwrap();
    let run = alice.run(&call.schedule.binding, OTHER_CELL);
    let request = AttachBody::decode(call.body.expose()).unwrap().request;
    let (lost, _) =
        run.verify_grant(&request, run.open_grant(&lost).unwrap(), &auc.epoch.keys.auc).unwrap();

    alice.unspend(lab, ALICE);
    assert_eq!(lab.attach(ALICE, CELL), Ok(()));
    let renewed = RogueUe::<S>::steal(lab, ALICE);
    assert!(renewed.0.secrets.temporary_id == lost.next_id);
    assert!(renewed.0.secrets.temporary_id != alice.0.secrets.temporary_id);

    let uids = [alice.uid(), S::Credential::uid(&lost.credential).clone(), renewed.uid()];
    lab.bed.revoke(ALICE).unwrap();
    let revoked = published::<S>(lab, 1).entries;
    assert_eq!(revoked.len(), uids.len());
    assert!(revoked.iter().all(|entry| uids.contains(&entry.element)));
}

/// A recovery is granted once, through the cell that it was made for.
pub(super) fn replay_a_recovery<S: Suite>(lab: &mut Lab) {
    let [first, second] = [CELL, OTHER_CELL].map(|gnb| RogueGnb::<S>::steal(lab, gnb));
    let [_, older, newer] = [(); 3].map(|()| first.lure(lab, ALICE, Goal::Attach).unwrap());
    let mut meant = RogueLink::<S>::open(lab, CELL, &first.identity).unwrap();
    let mut other = RogueLink::<S>::open(lab, OTHER_CELL, &second.identity).unwrap();
    assert!(matches!(other.recover(lab, 1, &newer), Verdict::Retry(_)));
    let Verdict::Accept(Some(grant)) = meant.recover(lab, 1, &newer) else { panic!("no grant") };

    let before = lab.auc_records();
    for (id, replayed) in [(2, &newer), (3, &older)] {
        assert!(matches!(meant.recover(lab, id, replayed), Verdict::Retry(_)));
        assert_eq!((lab.at_auc(), &lab.auc_records()), (Err(Replayed(Item::Request)), &before));
    }
    first.deliver_grant(lab, newer, grant);
    lab.restart_all();
    assert_eq!(lab.attach(ALICE, CELL), Ok(()));
}

/// The writes are the UE's counter, the AuC's grant, the UE's copy of it and the AuC's promotion.
pub(super) fn crash_at_each_write(lab: &mut Lab) {
    for (earlier, landed) in (0..4).flat_map(|earlier| [(earlier, false), (earlier, true)]) {
        lab.start(ALICE, CELL, Goal::Attach);
        for _ in 0..earlier {
            let write = lab.intercept(is_write);
            lab.pass(write);
        }
        let write = lab.intercept(is_write);
        assert!(lab.bed.pending.is_empty(), "a message ran ahead of write {earlier}");
        match write {
            Pending::UeWrite { record, .. } if landed => lab.bed.phones[ALICE.0].record = record,
            Pending::AucWrite(commit) if landed => {
                lab.bed.auc_store.commit(commit.changes).unwrap()
            }
            _ => {}
        }
        lab.restart_all();
        assert_eq!(lab.hand_over(ALICE, CELL), Ok(()), "write {earlier}, landed: {landed}");
        assert_eq!(lab.attach(ALICE, CELL), Ok(()), "write {earlier}, landed: {landed}");
    }
}

/// Each loss follows the last with no good run between, so their effects add up.
pub(super) fn drop_each_message_of_an_attach(lab: &mut Lab) {
    use MessageKind::{LinkRecord, Record, Reply, Response};
    let flow = [Response, LinkRecord, LinkRecord, Reply, Record, LinkRecord];
    for delivered in [5, 3, 4, 2, 4, 1, 0] {
        lab.start(ALICE, CELL, Goal::Attach);
        for kind in &flow[..delivered] {
            let message = lab.intercept(is_message(*kind));
            lab.pass(message);
        }
        lab.intercept(is_message(flow[delivered]));
        if delivered > 1 {
            assert_eq!(lab.at_auc(), Ok(()), "after {delivered} messages");
        }
        lab.unlink(CELL);
        lab.bed.connect();
    }
    assert_eq!(lab.attach(ALICE, CELL), Ok(()));
}
