//! Pages of the log, as a hidden holder fetches them from a cell that it does not trust.

use alloc::vec::Vec;

use unihand_traits::{Accumulator, Suite, Wire};

use super::hidden::responses;
use super::toolkit::{ALICE, BOB, CELL, Lab, OTHER_CELL, RogueGnb, RogueUe, published, replace};
use crate::codec::{MessageKind, Mode};
use crate::error::Error::{Malformed, Revoked, Unauthentic, Unexpected};
use crate::error::{Item, Result};
use crate::gnb::{self, State as GnbState};
use crate::ids::Refusal;
use crate::testbed::{Happened, Pending, UeHandle};
use crate::ue::Goal;
use crate::wire::handshake::Response;
use crate::wire::sync::PageReply;

pub(super) fn catch_up_across_many_pages<S: Suite>(lab: &mut Lab) {
    lab.bed.revoke_strangers(1).unwrap();
    lab.bed.revoke_strangers(S::Accumulator::CAP.max(600) + 1).unwrap();
    lab.bed.set_auc_online(false);
    assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));
    assert!(responses(lab).len() > 3);
    lab.restart_ue(ALICE);
    assert_eq!(lab.ue_status(ALICE).witness_version, Some(lab.gnb_status(CELL).logs[0].version));
    assert_eq!((lab.hand_over(ALICE, CELL), responses(lab).len()), (Ok(()), 1));
}

/// Its UID is first, in the middle or last among what it fetches.
pub(super) fn find_itself_revoked(lab: &mut Lab) {
    for (before, after) in [(0, 2), (1, 1), (2, 0)] {
        lab.reset(crate::Config::default());
        lab.bed.revoke_strangers(before).unwrap();
        lab.bed.revoke(ALICE).unwrap();
        lab.bed.revoke_strangers(after).unwrap();
        let record = lab.ue_record(ALICE);
        // It asks for a token and a page, and then knows.
        for asked in [2, 0] {
            assert_eq!(lab.hand_over(ALICE, CELL), Err(Revoked));
            assert_eq!((lab.at_ue(), responses(lab).len()), (Ok(Some(Refusal::Deny)), asked));
        }
        assert_eq!(lab.ue_record(ALICE), record);
        assert_eq!(lab.hand_over(BOB, CELL), Ok(()));
    }
}

pub(super) fn tell_versions_apart_by_the_request<S: Suite>(lab: &mut Lab) {
    let gnb = one_and_three_behind::<S>(lab);
    let [first, second] = [ALICE, BOB].map(|ue| gnb.lure(lab, ue, Goal::Handover).unwrap());
    assert_eq!(first.schedule.mode, Mode::Sync);
    assert_eq!(first.body, second.body);

    let [first, second] = [ALICE, BOB].map(|ue| {
        lab.hand_over(ue, CELL).unwrap();
        lab.recorded(|_| true).iter().map(Vec::len).collect::<Vec<_>>()
    });
    assert_eq!(first, second);
}

/// Within one handshake, a UE shows at most once whether it has a head.
pub(super) fn count_up_to_a_version_by_unanswered_offers<S: Suite>(lab: &mut Lab) {
    let cells = [(); 2].map(|()| {
        lab.bed.revoke_strangers(1).unwrap();
        RogueGnb::<S>::steal(lab, CELL)
    });
    lab.hand_over(ALICE, CELL).unwrap();
    let mode = |m2: &[u8]| Response::parse::<S>(MessageKind::Response, m2).unwrap().mode;
    assert_eq!(cells[1].lure(lab, ALICE, Goal::Handover).unwrap().schedule.mode, Mode::Handover);

    let [lower, higher] = [0, 1].map(|index| cells[index].fresh_offer(lab).0);
    assert_eq!(mode(&lab.lure(ALICE, Goal::Handover, &lower).unwrap()), Mode::Handover);
    lab.tell(ALICE, &higher).unwrap();
    lab.tick(1);
    assert_eq!(mode(&lab.overhear().unwrap()), Mode::Sync);

    // Having asked, it has lost its place among the versions, for good.
    lab.restart_ue(ALICE);
    assert_eq!(mode(&lab.lure(ALICE, Goal::Handover, &lower).unwrap()), Mode::Sync);
}

/// A fault in a part that only one UE lacks must stop both, or failing would tell them apart.
pub(super) fn serve_a_forged_or_truncated_page<S: Suite>(lab: &mut Lab) {
    let gnb = one_and_three_behind::<S>(lab);
    let standing = GnbState::<S>::load(&lab.bed.cell(CELL).unwrap().store).unwrap();
    let [older, genuine] = [2, 3].map(|top| standing.logs[&1].page(0, top, 0).unwrap());
    let [first, last] = [1, 3].map(|version| published::<S>(lab, version).entries.remove(0));
    let [alice, bob] = [ALICE, BOB].map(|ue| RogueUe::<S>::steal(lab, ue).uid().to_vec());
    let mut unsigned = genuine.clone();
    *unsigned.last_mut().unwrap() ^= 1;

    let [in_first, in_last] = [(first, alice), (last, bob)]
        .map(|(entry, uid)| replace(&genuine, &entry.element.to_vec(), &uid));
    let forgeries = [
        ("one UE's UID in a version that it has", in_first, Unauthentic(Item::Page)),
        ("one UE's UID in a version that it lacks", in_last, Unauthentic(Item::Page)),
        ("a forged signature", unsigned, Unauthentic(Item::Page)),
        ("cut short", genuine[..genuine.len() - 1].to_vec(), Malformed(Item::Page)),
        ("more after the end", [&genuine[..], &[1]].concat(), Malformed(Item::Page)),
        ("an older head's page", older, Malformed(Item::Page)),
    ];
    for ue in [ALICE, BOB] {
        let record = lab.ue_record(ue);
        for (name, page, cause) in &forgeries {
            assert_eq!(serve(lab, &gnb, ue, page), Err(*cause), "{name}");
            assert_eq!(lab.overhear(), None, "{name}");
            lab.bed.phones[ue.0].record = record.clone();
            lab.restart_ue(ue);
        }
        assert_eq!(serve(lab, &gnb, ue, &genuine), Ok(()));
        assert_eq!(lab.ue_status(ue).witness_version, Some(3));
    }
}

/// A sync opens no session, and an address that has proved nothing gets no more than it sent.
pub(super) fn get_a_session_or_an_echo_from_a_sync(lab: &mut Lab) {
    lab.bed.revoke_strangers(10).unwrap();
    let offer = lab.offer_of(CELL);
    let request = lab.lure(ALICE, Goal::Handover, &offer).unwrap();
    let token = lab.ask(CELL, &request).unwrap();
    assert!(token.len() <= request.len());

    lab.tell(ALICE, &token).unwrap();
    let request = lab.overhear().unwrap();
    let page = lab.ask(CELL, &request).unwrap();
    assert!(lab.saw(|event| matches!(event, Happened::Gnb(_, gnb::Event::PageServed { .. }))));
    assert!(page.len() > request.len());
    assert_eq!((lab.ask(CELL, &request), lab.gnb_status(CELL).sessions), (Ok(page.clone()), 0));

    // The token serves at no other address, and in no other cell.
    lab.bed.deliver(Pending::Uplink { ue: BOB, gnb: CELL, message: request.clone() }).unwrap();
    assert_eq!(lab.capture(MessageKind::Page).len(), token.len());
    assert_eq!(lab.ask(OTHER_CELL, &request), Err(Unexpected(Item::Response)));

    // The same offer then takes the handover.
    lab.tell(ALICE, &page).unwrap();
    let response = lab.overhear().unwrap();
    assert_eq!(lab.ask(CELL, &response).and_then(|_| lab.at_gnb()), Ok(()));
}

/// Leaves Alice one version behind the cell and Bob three, and returns that cell as a rogue.
fn one_and_three_behind<S: Suite>(lab: &mut Lab) -> RogueGnb<S> {
    for _ in 0..3 {
        lab.hand_over(ALICE, CELL).unwrap();
        lab.bed.revoke_strangers(1).unwrap();
    }
    RogueGnb::steal(lab, CELL)
}

/// `Ok` if the UE goes on to its handover, or else why it gave up.
fn serve<S: Suite>(lab: &mut Lab, gnb: &RogueGnb<S>, ue: UeHandle, page: &[u8]) -> Result<()> {
    let call = gnb.lure(lab, ue, Goal::Handover).unwrap();
    let reply = PageReply::Page(page.to_vec()).seal(&call.schedule, &[0; 32]).unwrap();
    lab.tell(ue, &reply).unwrap();
    if lab.saw(|event| matches!(event, Happened::Ue(..))) {
        return Err(lab.at_ue().unwrap_err());
    }
    lab.overhear().map(drop).ok_or(Unexpected(Item::Response))
}
