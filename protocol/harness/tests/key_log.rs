//! The key log, and what it opens.

extern crate std;

use alloc::sync::Arc;
use alloc::vec::Vec;
use std::sync::Mutex;

use super::suites::{Toy, ToyHidden, ToyList};
use super::*;
use crate::key_log::{Entry, HandshakeId, KeyLog, Unsealer};
use crate::ue::{self, Goal};
use crate::{Item, KeyId};

#[derive(Default)]
struct Log(Mutex<Vec<Entry>>);

impl KeyLog for Log {
    fn record(&self, entry: &Entry) {
        self.0.lock().unwrap().push(entry.clone());
    }
}

/// One handshake in which both ends logged, and then a record each way.
struct Logged {
    entry: Entry,
    response: Vec<u8>,
    reply: Vec<u8>,
    records: [Vec<u8>; 2],
    key_id: KeyId,
}

fn logged<S: Suite>(goal: Goal) -> Logged {
    let (mut net, ue) = network::<S>(|_| {});
    let logs = [Arc::new(Log::default()), Arc::default()];
    net.phone(ue).unwrap().role.set_key_log(logs[0].clone());
    net.cell(AWAY).unwrap().role.set_key_log(logs[1].clone());

    net.start(ue, AWAY, goal).unwrap();
    let [response, reply] = [MessageKind::Response, MessageKind::Reply].map(|kind| {
        let held = hold(&mut net, is(kind));
        net.pending.extend([held.clone(), held.clone()]);
        bytes(&held).unwrap().clone()
    });
    let Ok(Outcome::Accepted { gnb: keys, .. }) = net.finish(ue) else { panic!("not accepted") };
    let session = gnb_events(&net).find_map(|event| match event {
        gnb::Event::Admitted { session, .. } => Some(*session),
        _ => None,
    });
    net.tell_ue(ue, ue::Input::Send(b"up")).unwrap();
    net.tell_gnb(AWAY, gnb::Input::Send { session: session.unwrap(), data: b"down" }).unwrap();
    let records = [0, 1].map(|index| bytes(&net.pending[index]).unwrap().clone());

    let [at_ue, at_gnb] = logs.map(|log| log.0.lock().unwrap().clone());
    assert!(at_ue.len() == 1 && at_ue == at_gnb, "one entry at each end, though M2 came twice");
    Logged { entry: at_ue[0].clone(), response, reply, records, key_id: keys.key_id() }
}

fn opens_its_session<S: Suite>(goal: Goal) {
    let Logged { entry, response, reply, records, key_id } = logged::<S>(goal);
    assert_eq!((entry.id(), entry.suite()), (HandshakeId::of(&response), S::ID));
    let (mut unsealer, _) = Unsealer::new::<S>(&entry, &response).unwrap();
    assert_eq!(unsealer.open_record(&records[0]), Err(Error::NoSession));
    let code = unsealer.open_reply(&reply).unwrap().expose()[0];
    assert_eq!((code, unsealer.key_id()), (u8::from(goal == Goal::Attach), Some(key_id)));
    for _ in 0..2 {
        assert_eq!(unsealer.open_record(&records[0]).unwrap().expose(), b"\0up");
        assert_eq!(unsealer.open_record(&records[1]).unwrap().expose(), b"\0down");
    }
}

#[test]
fn both_ends_log_one_entry_which_opens_the_session() {
    for goal in [Goal::Attach, Goal::Handover] {
        opens_its_session::<Toy>(goal);
        opens_its_session::<ToyHidden>(goal);
    }
}

#[test]
fn an_entry_opens_no_other_handshake() {
    let [ours, other] = [Goal::Handover, Goal::Attach].map(logged::<Toy>);
    let (mut unsealer, _) = Unsealer::new::<Toy>(&ours.entry, &ours.response).unwrap();
    unsealer.open_reply(&ours.reply).unwrap();

    let wrong_entry = Unsealer::new::<Toy>(&other.entry, &ours.response);
    assert_eq!(wrong_entry.err(), Some(Error::Unauthentic(Item::Response)));
    let wrong_suite = Unsealer::new::<ToyList>(&ours.entry, &ours.response);
    assert_eq!(wrong_suite.err(), Some(Error::Malformed(Item::KeyLogEntry)));
    assert!(unsealer.open_reply(&other.reply).is_err());
    assert_eq!(unsealer.open_record(&other.records[0]), Err(Error::Unauthentic(Item::Record)));
    assert_eq!(unsealer.key_id(), Some(ours.key_id));
}

#[test]
fn a_line_reads_back_whole_or_not_at_all() {
    let entry = logged::<Toy>(Goal::Handover).entry;
    let line = str::from_utf8(entry.to_line().expose()).map(alloc::string::String::from).unwrap();
    let read = |line: &str| Entry::from_line(line.as_bytes());
    for spelling in [line.clone(), line.to_uppercase(), line.replace(' ', " \t") + "\r"] {
        assert_eq!(read(&spelling), Ok(Some(entry.clone())));
    }
    for other in ["", "# a note", "CLIENT_RANDOM 00 11"] {
        assert_eq!(read(other), Ok(None));
    }
    let malformed = Err(Error::Malformed(Item::KeyLogEntry));
    for end in "UNIHAND_PRK_1".len()..line.len() - 1 {
        assert_eq!(read(&line[..end]), malformed, "{end}");
    }
    assert_eq!(read(&(line.clone() + "00")), malformed);
    let prk = line.split_whitespace().last().unwrap();
    assert!(!alloc::format!("{entry:02x?}").replace(", ", "").contains(prk));
}
