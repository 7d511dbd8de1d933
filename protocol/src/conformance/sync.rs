//! Pages of the log, as a hidden holder fetches them from a cell that it does not trust.

use alloc::vec::Vec;

use unihand_traits::{Accumulator, Suite, Wire};

use super::hidden::responses;
use super::toolkit::{ALICE, BOB, CELL, Lab, RogueGnb, RogueUe, published, replace};
use crate::error::Error::{Malformed, Revoked, Unauthentic, Unexpected};
use crate::error::{Item, Result};
use crate::gnb::{self, Standing};
use crate::ids::Refusal;
use crate::testbed::{Happened, UeHandle};
use crate::trust::{Head, PAGE_LEN};
use crate::ue::Goal;
use crate::wire::handshake::Mode;
use crate::wire::radio::Verdict;

pub(super) fn catch_up_across_many_pages<S: Suite>(lab: &mut Lab) {
    lab.bed.revoke_strangers(1).unwrap();
    lab.bed.revoke_strangers(S::Accumulator::CAP.max(100) + 1).unwrap();
    lab.bed.set_auc_online(false);
    assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));
    assert!(responses(lab).len() > 2);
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
        // It asks once, since asking again from an ever older version would mark it.
        for asked in [1, 0] {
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

/// A fault in a part that only one UE needs must stop both, or failing would tell them apart.
pub(super) fn serve_a_forged_or_truncated_page<S: Suite>(lab: &mut Lab) {
    let gnb = one_and_three_behind::<S>(lab);
    let standing = Standing::<S>::load(&lab.bed.cell(CELL).unwrap().store).unwrap();
    let [older, genuine] = [2, 3].map(|top| standing.logs[&1].page(top, 0).unwrap());
    let [oldest, newest] = [1, 3].map(|version| published::<S>(lab, version));
    let naming = |entry: &[u8], uid: Vec<u8>| replace(&genuine, entry, &uid);
    let [alice, bob] = [ALICE, BOB].map(|ue| RogueUe::<S>::steal(lab, ue).uid().to_vec());
    let cut = |at: usize| [&genuine[..at], &[0; PAGE_LEN][at..]].concat();
    let used = genuine.iter().rposition(|byte| *byte != 0).unwrap();
    let mut unsigned = newest.head.clone();
    unsigned.value = oldest.head.value.clone();

    let (first, last) = (oldest.entries[0].element.to_vec(), newest.entries[0].element.to_vec());
    let forgeries = [
        ("one UE's UID in a version that it has", naming(&first, alice), Unauthentic(Item::Page)),
        ("one UE's UID in a version that it lacks", naming(&last, bob), Unauthentic(Item::Page)),
        ("the head alone", cut(Head::<S>::LEN), Malformed(Item::Page)),
        ("a step cut short", cut(used - 8), Unauthentic(Item::Page)),
        ("more after the end", [&genuine[..PAGE_LEN - 1], &[1]].concat(), Malformed(Item::Page)),
        ("an older head's page", older, Unexpected(Item::Head)),
        (
            "a forged head",
            replace(&genuine, &newest.head.to_vec(), &unsigned.to_vec()),
            Unauthentic(Item::Head),
        ),
    ];
    for ue in [ALICE, BOB] {
        let record = lab.ue_record(ue);
        for (name, page, cause) in &forgeries {
            assert_eq!(serve(lab, &gnb, ue, page), Err(*cause), "{name}");
            assert_eq!((lab.overhear(), &lab.ue_record(ue)), (None, &record), "{name}");
        }
        assert_eq!(serve(lab, &gnb, ue, &genuine), Ok(()));
        assert_eq!(lab.ue_status(ue).witness_version, Some(3));
    }
}

/// A sync opens no session, and its answer is no longer than its question.
pub(super) fn get_a_session_or_an_echo_from_a_sync(lab: &mut Lab) {
    lab.bed.revoke_strangers(1).unwrap();
    let offer = lab.offer_of(CELL);
    let request = lab.lure(ALICE, Goal::Handover, &offer).unwrap();
    let page = lab.ask(CELL, &request).unwrap();
    assert!(lab.saw(|event| matches!(event, Happened::Gnb(_, gnb::Event::PageServed { .. }))));
    assert!((PAGE_LEN..=request.len()).contains(&page.len()));
    assert_eq!((lab.ask(CELL, &request), lab.gnb_status(CELL).sessions), (Ok(page.clone()), 0));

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
    let reply = gnb.seal(lab, &call, &Verdict::Accept(Some(page.to_vec())));
    lab.tell(ue, &reply).unwrap();
    if lab.saw(|event| matches!(event, Happened::Ue(..))) {
        return Err(lab.at_ue().unwrap_err());
    }
    lab.overhear().map(drop).ok_or(Unexpected(Item::Response))
}
