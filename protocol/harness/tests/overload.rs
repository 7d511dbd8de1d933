//! A gNB with more to do than it can, or whose link drops under an attach.

use super::suites::Toy;
use super::*;
use crate::PeerId;
use crate::gnb::SessionEnd;
use crate::ue::Goal;
use crate::wire::radio::Probe;

const MILLISECOND: Duration = Duration::from_millis(1);

#[test]
fn an_attach_whose_request_is_lost_with_the_link_completes_on_the_next() {
    let (mut net, ue) = toy_network();
    net.start(ue, AWAY, Goal::Attach).unwrap();
    hold(&mut net, |next| matches!(next, Pending::ToAuc { .. }));
    net.set_auc_online(false);
    net.set_auc_online(true);
    assert!(net.outcome(ue).is_some_and(|outcome| outcome.is_accepted()));
}

/// The AuC reads one request in every 10 ms, so it can serve half of these before they give up.
#[test]
fn a_storm_of_attaches_keeps_the_auc_busy_with_ues_that_still_wait() {
    const UES: usize = 2000;
    const CAPACITY: usize = 1000;
    let (mut net, _) = toy_network();
    let ues: Vec<_> = (0..UES).map(|_| net.add_ue().unwrap()).collect();
    ues.iter().for_each(|ue| net.start(*ue, AWAY, Goal::Attach).unwrap());

    let (mut queue, end) = (alloc::collections::VecDeque::new(), net.now.after(10 * SECOND));
    let mut completed = 0;
    while net.now.monotonic < end {
        queue.pop_front().into_iter().for_each(|request| net.deliver(request).unwrap());
        while let Some(next) = net.pending.pop_front() {
            let is_ack = is(MessageKind::Record)(&next);
            match next {
                // Acknowledgements would only add to the queue.
                _ if is_ack => completed += 1,
                Pending::ToAuc { .. } => queue.push_back(next),
                _ => _ = net.deliver(next),
            }
        }
        net.happened.clear();
        net.tick(10 * MILLISECOND);
    }
    assert!(completed >= CAPACITY * 8 / 10, "{completed} completed");
    assert!(queue.len() <= CAPACITY / 20, "{} are left to grant in vain", queue.len());
}

#[test]
fn an_attach_waits_unopened_for_room_but_not_for_long_and_handovers_go_on() {
    for (waited, is_served) in [(799, true), (800, false)] {
        let (mut net, ue) = network::<Toy>(|config| config.max_handshakes = 2);
        let [first, second, third] = [(); 3].map(|()| net.add_ue().unwrap());
        let requests = [first, second].map(|ue| {
            net.start(ue, AWAY, Goal::Attach).unwrap();
            hold(&mut net, |next| matches!(next, Pending::ToAuc { .. }))
        });
        assert_accepted(net.handover(ue, AWAY));
        net.start(third, AWAY, Goal::Attach).unwrap();
        let response = hold(&mut net, is(MessageKind::Response));
        net.deliver(response).unwrap();
        assert!(net.pending.is_empty() && gnb_status(&mut net, AWAY).offers == 1);

        net.tick(waited * MILLISECOND);
        // Every retransmission is lost.
        net.pending = requests.into();
        net.settle();
        assert_eq!(net.outcome(third).is_some_and(|outcome| outcome.is_accepted()), is_served);
    }
}

/// A slow gNB reads a UE's repeated probe together with its M2, and the AuC is slow too.
#[test]
fn a_probe_in_the_batch_of_its_attach_brings_no_second_request() {
    let (mut net, ue) = toy_network();
    net.start(ue, AWAY, Goal::Attach).unwrap();
    let response = hold(&mut net, is(MessageKind::Response));
    let probe = Probe::Offer.encode::<Toy>();
    let batch = [(ue.peer(), &probe[..]), (ue.peer(), &bytes(&response).unwrap()[..])];
    net.tell_gnb(AWAY, gnb::Input::RadioBatch(&batch)).unwrap();

    let mut requests = alloc::collections::VecDeque::new();
    for _ in 0..3 {
        while let Some(next) = net.pending.pop_front() {
            match next {
                Pending::ToAuc { .. } => requests.push_back(next),
                _ => _ = net.deliver(next),
            }
        }
        net.tick(net.config.retransmit_after);
    }
    assert_eq!(requests.len(), 1);
    net.pending = requests;
    assert_accepted(net.finish(ue));
    assert_eq!(gnb_status(&mut net, AWAY).sessions, 1);
}

/// The gNB is held up again between making the reply and sending it.
#[test]
fn a_probe_in_the_batch_of_its_handover_does_not_cost_the_ue_its_late_reply() {
    let (mut net, ue) = toy_network();
    net.start(ue, AWAY, Goal::Handover).unwrap();
    let response = hold(&mut net, is(MessageKind::Response));
    let probe = Probe::Offer.encode::<Toy>();
    let batch = [(ue.peer(), &bytes(&response).unwrap()[..]), (ue.peer(), &probe[..])];
    net.tell_gnb(AWAY, gnb::Input::RadioBatch(&batch)).unwrap();
    let reply = hold(&mut net, is(MessageKind::Reply));
    net.settle();

    net.tick(net.config.retransmit_after);
    net.pending.clear();
    net.deliver(reply).unwrap();
    assert!(net.outcome(ue).is_some_and(|outcome| outcome.is_accepted()));
}

#[test]
fn a_flood_of_probes_makes_few_offers_and_pushes_out_none() {
    let (mut net, early) = network::<Toy>(|config| config.max_handshakes = 512);
    let [during, also] = [(); 2].map(|()| attached_ue(&mut net));
    let (probe, mut strangers) = (Probe::Offer.encode::<Toy>(), (1000..).map(PeerId));
    let mut responses = Vec::new();
    for ue in [early, during, also] {
        net.start(ue, AWAY, Goal::Handover).unwrap();
        responses.push(hold(&mut net, is(MessageKind::Response)));
        let batch: Vec<_> = strangers.by_ref().take(1000).map(|peer| (peer, &probe[..])).collect();
        net.tell_gnb(AWAY, gnb::Input::RadioBatch(&batch)).unwrap();
        assert_eq!(net.pending.drain(..).filter(is(MessageKind::Offer)).count(), 1000);
    }
    assert_eq!(gnb_status(&mut net, AWAY).offers, 512 / 8 + 1);
    net.pending.extend(responses);
    net.settle();
    for ue in [early, during, also] {
        assert!(net.outcome(ue).is_some_and(|outcome| outcome.is_accepted()));
    }

    // Afterwards each has its own again, whose key goes with its first use.
    net.advance(net.config.offer_lifetime);
    assert_accepted(net.handover(early, AWAY));
    assert_eq!(gnb_status(&mut net, AWAY).offers, 0);
}

#[test]
fn one_subscribers_attaches_evict_nobody_who_came_before() {
    let (mut net, _) = network::<Toy>(|config| config.max_sessions = 16);
    let honest: Vec<_> = (0..9).map(|_| attached_ue(&mut net)).collect();
    assert_accepted(net.handover(honest[0], HOME));
    let (greedy, first) = (net.add_ue().unwrap(), gnb::SessionId(12));
    let mut evicted = Vec::new();
    for peer in (100..200).map(PeerId) {
        net.start(greedy, HOME, Goal::Attach).unwrap();
        let response = hold(&mut net, is(MessageKind::Response));
        net.tell_gnb(HOME, gnb::Input::Radio { peer, message: bytes(&response).unwrap() }).unwrap();
        let message = bytes(&hold(&mut net, is(MessageKind::Reply))).unwrap().clone();
        net.deliver(Pending::Downlink { gnb: HOME, ue: greedy, message }).unwrap();
        net.settle();
        evicted.extend(gnb_events(&net).filter_map(|event| match event {
            gnb::Event::SessionEnded { session, reason: SessionEnd::Evicted } => Some(*session),
            _ => None,
        }));
    }
    assert!(evicted.len() >= 90 && evicted.iter().all(|id| *id >= first), "{evicted:?}");

    let newcomer = attached_ue(&mut net);
    net.tell_ue(newcomer, crate::ue::Input::Send(b"in")).unwrap();
    net.settle();
    assert!(gnb_events(&net).any(|event| matches!(event, gnb::Event::Data { .. })));
}
