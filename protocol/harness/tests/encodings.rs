//! The edges of each encoding: what is just inside a limit is read, and what is just outside is not.

use alloc::vec;

use unihand_traits::{Kdf, Wire};

use super::suites::{Toy, ToyList};
use super::*;
use crate::codec::fields::SessionTag;
use crate::codec::{Mode, Reader, Writer};
use crate::datagram::{MAX_DATAGRAM, Reassembler, split};
use crate::gnb::State as GnbState;
use crate::ids::LogPosition;
use crate::keys::Domain;
use crate::testbed::SeededRng;
use crate::trust::{MAX_LIVE_EPOCHS, Version};
use crate::ue::{Goal, State};
use crate::wire::radio::{Probe, Verdict};
use crate::{EpochTerms, Item, MAX_LINK_FRAME, PeerId, Time};

const BAD: Error = Error::Malformed(Item::Message);

#[test]
fn a_verdict_is_read_only_where_it_can_be_said() {
    fn codes<S: Suite>(mode: Mode) -> Vec<u8> {
        let reads = |code: &u8| {
            let bytes = Writer::new().put(code).pad_to(Verdict::len::<S>(mode)).finish();
            Verdict::read::<S>(&mut Reader::new(&bytes, BAD), mode).is_ok()
        };
        (0..=u8::MAX).filter(reads).collect()
    }
    assert_eq!(codes::<Toy>(Mode::Handover), [0, 1, 2, 3]);
    assert_eq!(codes::<ToyList>(Mode::Handover), [0, 2, 3]);
    assert_eq!(codes::<Toy>(Mode::Initial), [1, 3]);
}

#[test]
fn positions_are_read_only_in_order_and_once_for_each_epoch() {
    let reads = |epochs: [u32; 2]| {
        let bytes =
            Writer::new().list(&epochs.map(|epoch| LogPosition { epoch, version: 0 })).finish();
        LogPosition::read_list(&mut Reader::new(&bytes, BAD)).is_ok()
    };
    assert_eq!([[1, 2], [1, 1], [2, 1]].map(reads), [true, false, false]);
}

#[test]
fn an_epochs_dates_are_read_only_in_order() {
    let reads = |floor, [starts, issues_until, verifies_until]: [u64; 3]| {
        let terms = EpochTerms { number: 2, floor, starts, issues_until, verifies_until };
        EpochTerms::decode(&terms.to_vec()).is_ok()
    };
    assert!(reads(2, [1, 2, 2]));
    assert!(!reads(3, [1, 2, 2]) && !reads(2, [2, 2, 2]) && !reads(2, [1, 3, 2]));
}

#[test]
fn a_domain_names_its_version_its_suite_and_one_network() {
    let rng = &mut SeededRng::new(<Toy as Suite>::Kdf::hash, 0);
    let [one, other] = [(); 2].map(|()| Domain::<Toy>::generate(rng));
    assert_eq!(one.bytes()[..3], [1, 0xff, 1]);
    assert!(Domain::decode(one.bytes()).is_ok_and(|read| read == one && read != other));
    assert!(Domain::<ToyList>::decode(one.bytes()).is_err());
}

/// The lengths of the radio messages of one handshake.
fn lengths(net: &mut Testbed, ue: UeHandle, goal: Goal) -> Vec<usize> {
    net.start(ue, AWAY, goal).unwrap();
    let mut lengths = Vec::new();
    while let Some(next) = net.pending.front() {
        if let Pending::Uplink { message, .. } | Pending::Downlink { message, .. } = next {
            lengths.push(message.len());
        }
        net.step();
    }
    assert_accepted(net.finish(ue));
    lengths
}

#[test]
fn a_message_is_padded_to_the_length_of_its_longest_answer_and_no_further() {
    let (mut net, ue) = toy_network();
    for _ in 1..MAX_LIVE_EPOCHS {
        net.publish_epoch(net.newest_epoch().next(0)).unwrap();
    }
    let message = Probe::Epoch(1).encode::<Toy>();
    net.deliver(Pending::Uplink { ue, gnb: AWAY, message }).unwrap();
    let record = bytes(&net.pending.pop_back().unwrap()).unwrap().len();

    let [probe, offer, response, reply, _] = lengths(&mut net, ue, Goal::Attach)[..] else {
        panic!("an attach has five radio messages")
    };
    assert_eq!((probe, response), (offer.max(record), reply));
}

#[test]
fn a_log_version_knows_its_length_in_a_page_and_the_longest_fits_half_a_frame() {
    fn check<S: Suite>() {
        let (mut net, _) = network::<S>(|_| {});
        net.revoke_strangers(Version::<S>::max_entries()).unwrap();
        let log = &GnbState::<S>::load(&net.cells[0].store).unwrap().logs[&1];
        let [empty, longest] = [0, 1].map(|number| {
            let (version, mut writer) = (log.version(number).unwrap(), Writer::new());
            version.write(&mut writer);
            let len = writer.bytes().len() + version.entries.len() * SessionTag::LEN;
            assert_eq!(version.paged_len(), len);
            len
        });
        assert!(longest - empty <= MAX_LINK_FRAME / 2);
    }
    check::<Toy>();
    check::<ToyList>();
}

#[test]
fn a_current_witness_gets_no_update() {
    let (mut net, ue) = toy_network();
    let held = State::<Toy>::load(net.phones[ue.0].record.expose()).unwrap().credential.unwrap();
    for revoked in [0, 1] {
        net.revoke_strangers(revoked).unwrap();
        let log = &GnbState::<Toy>::load(&net.cells[0].store).unwrap().logs[&1];
        let update = log.advance(&held.epoch, held.uid(), held.witnessed.0.as_ref().unwrap());
        assert_eq!(update.is_some(), revoked > 0);
    }
}

fn reassemble(datagrams: &[Vec<u8>]) -> Result<Option<Vec<u8>>, Error> {
    let (mut reassembler, now) = (Reassembler::new(1, SECOND), Time { monotonic: SECOND, unix: 0 });
    datagrams.iter().try_fold(None, |_, datagram| reassembler.push(PeerId(0), datagram, now))
}

fn fragment(tag: u32, index: u8, count: u8, piece: &[u8]) -> Vec<u8> {
    MessageKind::Fragment.writer().put(&tag).put(&[index, count]).raw(piece).finish()
}

fn fnv1a(message: &[u8]) -> u32 {
    let step = |hash: u32, byte: &u8| (hash ^ u32::from(*byte)).wrapping_mul(16_777_619);
    message.iter().fold(2_166_136_261, step)
}

#[test]
fn only_fragments_that_split_would_make_are_taken() {
    const PIECE: usize = MAX_DATAGRAM - 8;
    let malformed = Err(Error::Malformed(Item::Fragment));
    let halves = |message: &[u8]| {
        let (tag, (first, second)) = (fnv1a(message), message.split_at(PIECE));
        [fragment(tag, 0, 2, first), fragment(tag, 1, 2, second)]
    };
    let message = vec![7; MAX_DATAGRAM + 1];
    assert_eq!(split(message.clone()).unwrap(), halves(&message));
    assert_eq!(reassemble(&halves(&message)), Ok(Some(message)));
    assert_eq!(reassemble(&halves(&[7; MAX_DATAGRAM])), malformed);

    assert_eq!(reassemble(&[fragment(0, 0, 16, &[7; PIECE])]), Ok(None));
    for (index, count, len) in [(0, 17, PIECE), (0, 2, PIECE - 1), (1, 2, 0), (2, 2, 1), (0, 1, 1)]
    {
        assert_eq!(reassemble(&[fragment(0, index, count, &vec![7; len])]), malformed);
    }
    let long = fragment(0, 1, 2, &[7; PIECE + 1]);
    assert_eq!(reassemble(&[long]), Err(Error::TooLarge(Item::Fragment)));
}
