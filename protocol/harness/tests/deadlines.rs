//! Each timer runs out at its stated moment, whether or not the driver has woken its role.

use super::suites::Toy;
use super::*;
use crate::ue::{self, Goal};
use crate::{Item, PeerId};

const INSTANT: Duration = Duration::from_nanos(1);

#[test]
fn the_defaults_are_the_documented_ones() {
    let config = Config::default();
    let minute = 60 * SECOND;
    assert_eq!([config.gnb_renewal, config.offline_budget], [HOUR, DAY]);
    assert_eq!([config.heartbeat_interval, config.max_attach_backoff], [5 * minute, 15 * minute]);
    assert_eq!([config.ue_certificate_lifetime, config.ue_renewal_lead], [7 * DAY, 2 * DAY]);
    assert_eq!(config.max_records, 16_777_216);
}

#[test]
fn a_ue_takes_an_answer_only_in_time_and_from_the_cell_that_it_asked() {
    for (kind, item) in [(MessageKind::Offer, Item::Offer), (MessageKind::Reply, Item::Reply)] {
        let timeout = Config::default().handshake_timeout;
        let (taken, ignored) = (Ok(()), Err(Error::Unexpected(item)));
        for (gnb, delay, expected) in [
            (AWAY, timeout - INSTANT, taken),
            (AWAY, timeout, ignored),
            (HOME, Duration::ZERO, ignored),
        ] {
            let (mut net, ue) = toy_network();
            net.start(ue, AWAY, Goal::Handover).unwrap();
            let message = bytes(&hold(&mut net, is(kind))).unwrap().clone();
            net.now.monotonic += delay;
            assert_eq!(net.deliver(Pending::Downlink { gnb, ue, message }), expected);
        }
    }
}

#[test]
fn a_ue_retransmits_after_pauses_that_double_twice() {
    let (mut net, ue) = toy_network();
    net.tell_ue(ue, ue::Input::Start { cell: PeerId(AWAY.0), goal: Goal::Handover, offer: None })
        .unwrap();
    for pause in [200, 400, 800, 800].map(Duration::from_millis) {
        assert_eq!(net.pending.drain(..).count(), 1);
        net.now.monotonic += pause - INSTANT;
        net.tell_ue(ue, ue::Input::Timeout).unwrap();
        assert!(net.pending.is_empty());
        net.tick(INSTANT);
    }
}

#[test]
fn a_ues_session_carries_nothing_once_it_has_run_out() {
    let (mut net, ue) = toy_network();
    net.now.monotonic += HOUR - INSTANT;
    assert_eq!(net.tell_ue(ue, ue::Input::Send(b"")), Ok(()));
    net.now.monotonic += INSTANT;
    assert_eq!(net.tell_ue(ue, ue::Input::Send(b"")), Err(Error::NoSession));
}

#[test]
fn a_stocked_offer_is_given_out_only_in_the_first_half_of_its_life() {
    let half = Config::default().offer_lifetime / 2;
    for (age, stocked) in [(half - INSTANT, true), (half, false)] {
        let (mut net, ue) = toy_network();
        net.stock_offers(AWAY, 1).unwrap();
        let made = net.now.unix;
        net.tick(age);
        net.start(ue, AWAY, Goal::Handover).unwrap();
        let offer = hold(&mut net, is(MessageKind::Offer));
        let offer = crate::wire::radio::Offer::<Toy>::parse(bytes(&offer).unwrap()).unwrap();
        assert_eq!(offer.body.issued == made, stocked);
    }
}

#[test]
fn a_clock_may_be_behind_by_the_skew_and_no_more() {
    let skew = Config::default().clock_skew.as_secs();
    for (behind, expected) in [(skew, Ok(())), (skew + 1, Err(Error::NotYetValid(Item::Offer)))] {
        let (mut net, ue) = toy_network();
        net.advance(HOUR / 2);
        net.start(ue, AWAY, Goal::Handover).unwrap();
        let offer = hold(&mut net, is(MessageKind::Offer));
        net.now.unix -= behind;
        assert_eq!(net.deliver(offer), expected);
    }
}

#[test]
fn a_gnb_with_nothing_else_to_do_wakes_to_end_a_session() {
    let (mut net, _) = toy_network();
    net.set_auc_online(false);
    net.advance(net.config.handshake_timeout);
    assert_eq!(net.cell(HOME).unwrap().role.deadline(), Some(HOUR));
}
