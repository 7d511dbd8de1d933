//! Attacks on protected records, on the radio and on the link.

use alloc::vec::Vec;

use unihand_traits::{Aead, Suite};

use super::toolkit::{ALICE, CELL, Lab, RogueGnb, RogueLink, flip_last};
use crate::codec::{HEADER_LEN, MessageKind};
use crate::error::Error::{Replayed, Unauthentic};
use crate::error::{Item, Result};
use crate::testbed::Pending;
use crate::wire::link::ToAuc;
use crate::{gnb, ue};

const DATA: [u8; 32] = [7; 32];

pub(super) fn reflect_a_record(lab: &mut Lab) {
    lab.hand_over(ALICE, CELL).unwrap();
    let (up, down) = (from_ue(lab), from_gnb(lab));
    assert_eq!(to_ue(lab, &up), Err(Unauthentic(Item::Record)));
    assert_eq!(to_gnb(lab, &down), Err(Unauthentic(Item::Record)));
    assert_eq!((to_gnb(lab, &up), to_ue(lab, &down)), (Ok(()), Ok(())));
}

pub(super) fn replay_a_record(lab: &mut Lab) {
    lab.hand_over(ALICE, CELL).unwrap();
    let [up, down] = [from_ue, from_gnb].map(|send| [send(lab), send(lab)]);
    for ([first, second], deliver) in [(up, to_gnb as Deliver), (down, to_ue)] {
        for record in [&second, &first] {
            assert_eq!(deliver(lab, record), Ok(()));
            assert_eq!(deliver(lab, record), Err(Replayed(Item::Record)));
        }
    }
}

pub(super) fn replay_a_record_in_a_later_session(lab: &mut Lab) {
    lab.hand_over(ALICE, CELL).unwrap();
    let (_, up, down) = (from_ue(lab), from_ue(lab), from_gnb(lab));
    lab.hand_over(ALICE, CELL).unwrap();
    let (confirmation, fresh_up, fresh_down) = (from_ue(lab), from_ue(lab), from_gnb(lab));
    // The earlier session may last until this record, whose number `up` does not have.
    assert_eq!(to_gnb(lab, &confirmation), Ok(()));
    assert_eq!(to_gnb(lab, &up), Err(Unauthentic(Item::Record)));
    assert_eq!(to_ue(lab, &down), Err(Unauthentic(Item::Record)));
    assert_eq!((to_gnb(lab, &fresh_up), to_ue(lab, &fresh_down)), (Ok(()), Ok(())));
}

/// A forgery must not move the replay window either, or it would silence the real record.
pub(super) fn alter_or_renumber_a_record(lab: &mut Lab) {
    lab.hand_over(ALICE, CELL).unwrap();
    let record = from_ue(lab);
    let mut renumbered = record.clone();
    // The sequence number follows the header, and becomes 65,536.
    renumbered[HEADER_LEN + 5] = 1;
    for forgery in [flip_last(&record), renumbered] {
        assert_eq!(to_gnb(lab, &forgery), Err(Unauthentic(Item::Record)));
    }
    assert_eq!(to_gnb(lab, &record), Ok(()));
}

pub(super) fn find_a_repeated_key_stream<S: Suite>(lab: &mut Lab) {
    lab.hand_over(ALICE, CELL).unwrap();
    let records = [from_ue, from_ue, from_gnb, from_gnb].map(|send| send(lab));
    let texts = records.each_ref().map(|record| {
        let end = record.len() - S::Aead::TAG_LEN;
        &record[end - DATA.len()..end]
    });
    for (index, text) in texts.iter().enumerate() {
        assert!(!texts[..index].contains(text) && **text != DATA, "record {index}");
    }
    assert_eq!(to_gnb(lab, &records[1]), Ok(()));
}

pub(super) fn reflect_replay_or_skip_a_link_record<S: Suite>(lab: &mut Lab) {
    let identity = RogueGnb::<S>::steal(lab, CELL).identity;
    for attack in ["reflect", "replay", "skip", "none"] {
        let mut link = RogueLink::<S>::open(lab, CELL, &identity).unwrap();
        let [first, second, third] = [(); 3].map(|()| link.seal(&ToAuc::Fetch(Vec::new())));
        assert_eq!(lab.tell_auc(link.id, &first), Ok(()));
        // The AuC sends a second record, which has the number that it expects next.
        lab.tick(lab.bed.config.heartbeat_interval.as_secs());
        let [_, own] = [(); 2].map(|()| lab.read_link(link.id).unwrap());
        let (next, expected) = match attack {
            "reflect" => (own, Err(Unauthentic(Item::Record))),
            "replay" => (first, Err(Replayed(Item::Record))),
            "skip" => (third, Err(Replayed(Item::Record))),
            _ => (second, Ok(())),
        };
        assert_eq!(lab.tell_auc(link.id, &next), expected, "{attack}");
    }
}

type Deliver = fn(&mut Lab, &[u8]) -> Result<()>;

fn from_ue(lab: &mut Lab) -> Vec<u8> {
    lab.bed.tell_ue(ALICE, ue::Input::Send(&DATA)).unwrap();
    lab.capture(MessageKind::Record)
}

fn from_gnb(lab: &mut Lab) -> Vec<u8> {
    lab.bed.tell_gnb(CELL, gnb::Input::Send { session: lab.session(), data: &DATA }).unwrap();
    lab.capture(MessageKind::Record)
}

fn to_ue(lab: &mut Lab, record: &[u8]) -> Result<()> {
    lab.inject(Pending::Downlink { gnb: CELL, ue: ALICE, message: record.to_vec() })
}

fn to_gnb(lab: &mut Lab, record: &[u8]) -> Result<()> {
    lab.inject(Pending::Uplink { ue: ALICE, gnb: CELL, message: record.to_vec() })
}
