//! A link whose other end has the right keys, but says what the real one would not. None of this
//! depends on the suite.

use alloc::vec::Vec;

use unihand_traits::{Accumulator, Kem, Suite, Validity};

use super::toolkit::{CELL, Lab, OTHER_CELL, RogueAuc, RogueLink, published, root_key};
use crate::codec::fields::Encoded;
use crate::gnb::State as GnbState;
use crate::storage::Key;
use crate::tests::suites::Toy;
use crate::trust::{Epoch, Head, Issued, MAX_LIVE_EPOCHS, Role, Version};
use crate::wire::link::{LinkOffer, ToAuc, ToGnb, Update};
use crate::{Config, EpochTerms, Error, GnbId, Item, MessageKind, SuiteEntry};

fn lab() -> Lab {
    Lab::new(SuiteEntry::of::<Toy>())
}

fn page() -> Update<Toy> {
    let (epochs, versions, heartbeats, ended) = Default::default();
    Update { epochs, versions, heartbeats, ended, more: false }
}

fn version_after(lab: &mut Lab, auc: &RogueAuc<Toy>, head: &Head<Toy>) -> Version<Toy> {
    let uid = <Toy as Suite>::Accumulator::random_element(&mut lab.bed.rng);
    auc.version(lab, head, uid)
}

fn ended_epoch(lab: &mut Lab, auc: &RogueAuc<Toy>, number: u32, floor: u32) -> Encoded<Epoch<Toy>> {
    let terms = EpochTerms { number, floor, ..EpochTerms::first(0) };
    let (root, keys) = (root_key::<Toy>(lab), auc.keys.public());
    Encoded::of(&Epoch::sign(auc.epoch.domain, &root, terms, keys, &mut lab.bed.rng).unwrap())
}

/// Whether a gNB that is sent this page fetches, and whether it has caught up.
fn reaction(fill: impl FnOnce(&mut Lab, &RogueAuc<Toy>, &mut Update<Toy>)) -> (bool, bool) {
    let (lab, mut page) = (&mut lab(), page());
    let auc = RogueAuc::<Toy>::steal(lab);
    lab.restart_gnb(CELL);
    let mut feed = auc.link(lab, CELL).unwrap();
    assert!(matches!(feed.read(lab), Some(ToAuc::Greeting(_))));
    assert!(matches!(feed.read(lab), Some(ToAuc::Fetch(_))));
    fill(lab, &auc, &mut page);
    feed.send(lab, &ToGnb::Update(page)).unwrap();
    let fetches =
        core::iter::from_fn(|| feed.read(lab)).any(|sent| matches!(sent, ToAuc::Fetch(_)));
    (fetches, lab.gnb_status(CELL).caught_up)
}

#[test]
fn a_gnb_fetches_only_when_that_could_bring_it_something() {
    assert_eq!(reaction(|_, _, _| {}), (false, true));
    assert_eq!(reaction(|_, _, page| page.more = true), (false, false));
    for (more, expected) in [(false, (false, true)), (true, (true, false))] {
        let with_progress = reaction(|lab, auc, page| {
            let first = published::<Toy>(lab, 0).head;
            (page.versions, page.more) = ([version_after(lab, auc, &first)].into(), more);
        });
        assert_eq!(with_progress, expected);
    }
    // A heartbeat of an epoch that is withdrawn, that was missed, or that came but has ended.
    for (epoch, sent, fetches) in [(0, false, false), (2, false, true), (2, true, false)] {
        let with_heartbeat = reaction(|lab, auc, page| {
            let mut head = published::<Toy>(lab, 0).head;
            head.position.epoch = epoch;
            page.heartbeats.push(auc.heartbeat(lab, &head, lab.now()));
            page.epochs.extend(sent.then(|| ended_epoch(lab, auc, epoch, 1)));
        });
        assert_eq!(with_heartbeat, (fetches, !fetches));
    }
}

#[test]
fn an_ended_epoch_pushes_out_no_live_one_but_its_floor_counts() {
    let lab = &mut lab();
    for _ in 1..MAX_LIVE_EPOCHS {
        lab.bed.publish_epoch(lab.bed.newest_epoch().next(0)).unwrap();
    }
    let auc = RogueAuc::<Toy>::steal(lab);
    let mut feed = auc.link(lab, CELL).unwrap();
    for (floor, logs) in [(1, 4), (3, 2)] {
        let epochs = [ended_epoch(lab, &auc, 5, floor)].into();
        feed.send(lab, &ToGnb::Update(Update { epochs, ..page() })).unwrap();
        let status = lab.gnb_status(CELL);
        assert_eq!((status.floor, status.logs.len()), (floor, logs));
    }
}

#[test]
fn a_heartbeat_is_taken_only_if_it_is_behind_in_neither_version_nor_time() {
    let rolled_back = Err(Error::Conflicting(Item::Heartbeat));
    let skew = Config::default().clock_skew.as_secs().cast_signed();
    for (version, later_by, taken) in [
        (1, 1, Ok(true)),
        (2, 0, Ok(true)),
        (1, -1, Ok(false)),
        (0, skew, Ok(false)),
        (0, skew + 1, rolled_back),
    ] {
        let lab = &mut lab();
        let auc = RogueAuc::<Toy>::steal(lab);
        let (mut feed, time) = (auc.link(lab, CELL).unwrap(), lab.now());
        let first = published::<Toy>(lab, 0).head;
        let second = version_after(lab, &auc, &first);
        let third = version_after(lab, &auc, &second.head);
        let heads = [first, second.head.clone(), third.head.clone()];
        let held = auc.heartbeat(lab, &heads[1], time);
        feed.push(lab, [second, third].into(), [held].into()).unwrap();
        lab.tick(100);

        let stored = |lab: &Lab| lab.bed.cells[0].store.get(&Key::new("heartbeats")).cloned();
        let before = stored(lab);
        let sent = auc.heartbeat(lab, &heads[version], time.saturating_add_signed(later_by));
        let result = feed.push(lab, Vec::new(), [sent].into());
        assert_eq!(result.map(|()| stored(lab) != before), taken, "{version}, {later_by}");
    }
}

#[test]
fn a_gnb_takes_only_a_certificate_that_is_its_own_and_in_date() {
    for (subject, age, taken) in [(CELL, 0, true), (OTHER_CELL, 0, false), (CELL, 1000, false)] {
        let lab = &mut lab();
        let auc = RogueAuc::<Toy>::steal(lab);
        lab.unlink(CELL);
        lab.tick(lab.bed.config.gnb_renewal.as_secs());
        let mut feed = auc.link(lab, CELL).unwrap();
        feed.serve(lab);
        let asked = core::iter::from_fn(|| feed.read(lab)).find_map(|sent| match sent {
            ToAuc::Renew(renewal) => Some(renewal.sanitizer),
            _ => None,
        });
        let from = lab.now() - age;
        let validity = Validity { from, until: from + 500 };
        let (signer, scope, rng) = (&auc.keys.gnb_signer, auc.epoch.scope(), &mut lab.bed.rng);
        let issued = Issued::new(signer, scope, Role::Gnb, subject, asked.unwrap(), validity, rng);
        feed.send(lab, &ToGnb::Certificate { epoch: 1, issued: issued.unwrap() }).unwrap();
        assert_eq!(lab.gnb_status(CELL).certificate == Some(validity), taken);
    }
}

/// A link in the name of [`CELL`] that is sent news.
fn rogue_link(lab: &mut Lab) -> RogueLink<Toy> {
    let identity = GnbState::<Toy>::load(&lab.bed.cells[0].store).unwrap().identity;
    let mut link = RogueLink::open(lab, CELL, &identity).unwrap();
    link.request(lab, &ToAuc::Fetch(Vec::new())).unwrap();
    link
}

fn send_l1(lab: &mut Lab, link: &RogueLink<Toy>, gnb: GnbId) -> Result<(), Error> {
    let (_, ek) = <Toy as Suite>::Kem::generate(&mut lab.bed.rng).unwrap();
    let offer = MessageKind::LinkOffer.writer().put(&LinkOffer::<Toy> { gnb, ek }).finish();
    lab.tell_auc(link.id, &offer)
}

#[test]
fn a_link_changes_keys_under_its_own_name_and_once_at_a_time() {
    let (lab, closed) = (&mut lab(), Err(Error::Unexpected(Item::Offer)));
    let link = rogue_link(lab);
    assert_eq!(send_l1(lab, &link, OTHER_CELL), closed);
    let link = rogue_link(lab);
    assert_eq!([(); 2].map(|()| send_l1(lab, &link, CELL)), [Ok(()), closed]);
}

#[test]
fn the_auc_holds_back_only_so_much_for_a_gnb_that_withholds_l3() {
    let lab = &mut lab();
    lab.reset(Config { max_requests_per_link: 3, ..Config::default() });
    let link = rogue_link(lab);
    send_l1(lab, &link, CELL).unwrap();
    for pages in 1..=7 {
        lab.bed.revoke_strangers(1).unwrap();
        assert_eq!(lab.bed.auc.status().links, if pages <= 6 { 2 } else { 1 });
    }
}
