//! Records, exported keys and the end of a session.

use alloc::format;
use alloc::vec::Vec;

use super::suites::Toy;
use super::*;
use crate::gnb::{SessionEnd, SessionId};
use crate::ue::{self, Goal};
use crate::{Exporter, Item, MAX_RECORD_DATA};

fn hand_over(net: &mut Testbed, ue: UeHandle) -> SessionId {
    assert_accepted(net.handover(ue, AWAY));
    let admitted = gnb_events(net).find_map(|event| match event {
        gnb::Event::Admitted { session, .. } => Some(*session),
        _ => None,
    });
    admitted.unwrap()
}

fn send(net: &mut Testbed, ue: UeHandle, data: &[u8]) -> Result<Vec<gnb::Event>, Error> {
    net.happened.clear();
    net.tell_ue(ue, ue::Input::Send(data))?;
    net.settle();
    Ok(gnb_events(net).cloned().collect())
}

fn data(session: SessionId, data: &[u8]) -> gnb::Event {
    gnb::Event::Data { session, data: data.to_vec().into() }
}

fn ended(session: SessionId, reason: SessionEnd) -> gnb::Event {
    gnb::Event::SessionEnded { session, reason }
}

#[test]
fn the_first_record_confirms_and_data_flows_both_ways() {
    let (mut net, ue) = toy_network();
    let session = hand_over(&mut net, ue);
    assert_eq!(
        send(&mut net, ue, b"up").unwrap(),
        [gnb::Event::Confirmed(session), data(session, b"up")]
    );
    let most = [7; MAX_RECORD_DATA];
    assert_eq!(send(&mut net, ue, &most).unwrap(), [data(session, &most)]);
    assert_eq!(send(&mut net, ue, &[7; MAX_RECORD_DATA + 1]), Err(Error::TooLarge(Item::Record)));

    net.tell_gnb(AWAY, gnb::Input::Send { session, data: b"down" }).unwrap();
    net.settle();
    assert_eq!(net.happened, [Happened::Ue(ue, ue::Event::Data(b"down".to_vec().into()))]);

    net.tell_gnb(AWAY, gnb::Input::Close(session)).unwrap();
    assert_eq!(net.tell_gnb(AWAY, gnb::Input::Send { session, data: b"" }), Err(Error::NoSession));
}

#[test]
fn a_confirmed_session_lasts_until_its_successor_is_confirmed() {
    let (mut net, ue) = toy_network();
    let old = hand_over(&mut net, ue);
    send(&mut net, ue, b"").unwrap();
    net.start(ue, AWAY, Goal::Handover).unwrap();
    let reply = hold(&mut net, is(MessageKind::Reply));
    assert_eq!(send(&mut net, ue, b"still").unwrap(), [data(old, b"still")]);

    net.deliver(reply).unwrap();
    let new = SessionId(old.0 + 1);
    let expected =
        [gnb::Event::Confirmed(new), ended(old, SessionEnd::Replaced), data(new, b"now")];
    assert_eq!(send(&mut net, ue, b"now").unwrap(), expected);
}

#[test]
fn revocation_ends_that_uids_sessions_only() {
    let (mut net, ue) = toy_network();
    let other = attached_ue(&mut net);
    let (session, _) = (hand_over(&mut net, ue), hand_over(&mut net, other));
    net.revoke(ue).unwrap();
    let ends = net.happened.iter().filter(|happened| matches!(happened, Happened::Gnb(..)));
    let expected = [(HOME, SessionId(1)), (AWAY, session)]
        .map(|(gnb, session)| Happened::Gnb(gnb, ended(session, SessionEnd::Revoked)));
    assert!(ends.eq(&expected), "{:?}", net.happened);
    assert_eq!(send(&mut net, ue, b"").unwrap(), []);
    assert_eq!(send(&mut net, other, b"").unwrap().len(), 2);
}

#[test]
fn a_session_warns_and_then_runs_out_at_both_ends() {
    let (mut net, ue) = toy_network();
    let session = hand_over(&mut net, ue);
    net.advance(HOUR - SECOND);
    assert!(net.happened.contains(&Happened::Ue(ue, ue::Event::HandshakeDue)));
    assert_eq!(send(&mut net, ue, b"").unwrap().len(), 2);
    net.advance(SECOND);
    assert!(net.happened.contains(&Happened::Ue(ue, ue::Event::SessionEnded)));
    assert!(net.happened.contains(&Happened::Gnb(AWAY, ended(session, SessionEnd::Expired))));
    assert_eq!(send(&mut net, ue, b""), Err(Error::NoSession));
}

#[test]
fn keys_protect_no_more_records_than_allowed() {
    let (mut net, ue) = network::<Toy>(|config| config.max_records = 16);
    hand_over(&mut net, ue);
    for sent in 1..=16 {
        send(&mut net, ue, b"").unwrap();
        assert_eq!(net.happened.contains(&Happened::Ue(ue, ue::Event::HandshakeDue)), sent == 8);
    }
    assert_eq!(send(&mut net, ue, b""), Err(Error::KeysExhausted));
    hand_over(&mut net, ue);
    assert!(send(&mut net, ue, b"").is_ok());
}

#[test]
fn exported_keys_agree_and_depend_on_everything() {
    let (mut net, ue) = toy_network();
    let mut keys = || match net.handover(ue, AWAY).unwrap() {
        Outcome::Accepted { ue, gnb, .. } => (ue, gnb),
        other => panic!("{other:?}"),
    };
    let ((at_ue, at_gnb), (next, _)) = (keys(), keys());
    let export = |keys: &Exporter, label: &[u8], context: &[u8], len| {
        let mut out = alloc::vec![0; len];
        keys.export(label, context, &mut out).map(|()| out[..16].to_vec())
    };
    let reference = export(&at_ue, b"ab", b"c", 32);
    assert_eq!(reference, export(&at_gnb, b"ab", b"c", 32));
    assert_ne!(reference, export(&next, b"ab", b"c", 32));
    assert_ne!(reference, export(&at_ue, b"a", b"bc", 32));
    assert_ne!(reference, export(&at_ue, b"ab", b"d", 32));
    assert_ne!(reference, export(&at_ue, b"ab", b"c", 33));
    assert!(export(&at_ue, b"", b"", Exporter::MAX_LEN).is_ok());
    assert!(export(&at_ue, b"", b"", Exporter::MAX_LEN + 1).is_err());
    assert_eq!(format!("{at_ue:?}"), format!("Exporter({})", at_gnb.key_id()));
}

#[test]
fn revocation_ends_a_session_that_has_outlived_its_certificate() {
    let (mut net, ue) = toy_network();
    let expiry = net.phone(ue).unwrap().role.status().validity.unwrap().until;
    net.advance(Duration::from_secs(expiry - 60 - net.now.unix));
    let session = hand_over(&mut net, ue);
    net.advance(HOUR / 2);
    net.revoke(ue).unwrap();
    assert!(gnb_events(&net).any(|event| *event == ended(session, SessionEnd::Revoked)));
}

/// Pings, and gives the gNB's answer undelivered.
fn ping(net: &mut Testbed, ue: UeHandle) -> Pending {
    net.tell_ue(ue, ue::Input::Ping).unwrap();
    let answer = hold(net, |pending| matches!(pending, Pending::Downlink { .. }));
    net.happened.clear();
    answer
}

#[test]
fn a_ping_tells_whether_the_session_is_open_and_an_onlooker_cannot() {
    let ends: [fn(&mut Testbed, UeHandle, SessionId); 2] = [
        |net, ue, _| net.revoke(ue).unwrap(),
        |net, _, session| net.tell_gnb(AWAY, gnb::Input::Close(session)).unwrap(),
    ];
    for end in ends {
        let (mut net, ue) = toy_network();
        let session = hand_over(&mut net, ue);
        let pong = ping(&mut net, ue);
        net.deliver(pong.clone()).unwrap();
        assert_eq!(net.happened, [Happened::Ue(ue, ue::Event::Pong)]);

        end(&mut net, ue, session);
        assert!(net.phone(ue).unwrap().role.status().cell.is_some(), "nothing is sent unasked");
        // The first notice is lost.
        let (_, notice) = (ping(&mut net, ue), ping(&mut net, ue));
        assert_eq!(bytes(&notice).unwrap().len(), bytes(&pong).unwrap().len());
        net.deliver(notice).unwrap();
        assert_eq!(net.happened, [Happened::Ue(ue, ue::Event::SessionEnded)]);
        assert_eq!(net.tell_ue(ue, ue::Input::Ping), Err(Error::NoSession));
    }
}

#[test]
fn only_a_fresh_ping_gets_the_notice_and_only_for_a_while() {
    let (mut net, ue) = toy_network();
    hand_over(&mut net, ue);
    net.revoke(ue).unwrap();
    let mut record = |input| {
        net.tell_ue(ue, input).unwrap();
        hold(&mut net, is(MessageKind::Record))
    };
    let [data, first, late] =
        [ue::Input::Send(b""), ue::Input::Ping, ue::Input::Ping].map(&mut record);
    assert_eq!(net.deliver(data), Err(Error::NoSession));
    assert_eq!(net.deliver(first.clone()), Ok(()));
    assert_eq!(net.deliver(first), Err(Error::NoSession));
    net.pending.clear();
    net.advance(net.config.handshake_timeout);
    assert_eq!(net.deliver(late), Err(Error::NoSession));
}

#[test]
fn a_revocation_ends_the_session_of_a_reissued_uid() {
    let (mut net, ue) = network::<Toy>(|config| config.max_uids = 1);
    let control = attached_ue(&mut net);
    for ue in [ue, control] {
        assert_accepted(net.attach(ue, AWAY));
    }
    net.revoke(ue).unwrap();
    assert_eq!(gnb_status(&mut net, AWAY).sessions, 1);
}
