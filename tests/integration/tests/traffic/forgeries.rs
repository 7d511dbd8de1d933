//! Forged and replayed packets, from outsiders on each hop and from certified cells.

use unihand::rand_core::Rng;
use unihand_traffic::hop::{self, End, Hop};
use unihand_traffic::{Counters, Dropped, Outbox};

use crate::world::{Leg, World};

const LEGS: [Leg; 4] = [Leg::RadioUp(0), Leg::LinkUp(0), Leg::LinkDown(0), Leg::RadioDown(0)];

fn receiver(world: &World, leg: Leg) -> Counters {
    match leg {
        Leg::RadioUp(_) | Leg::LinkDown(_) => world.cells[0].counters.clone(),
        Leg::LinkUp(_) => world.counters.clone(),
        Leg::RadioDown(_) => world.phones[0].counters.clone(),
    }
}

/// Sends a ping, and gives the datagram in which it or its answer is lost on `leg`.
fn intercept(world: &mut World, leg: Leg) -> Vec<u8> {
    let from = world.sent.len();
    world.cut = vec![leg];
    world.send(0, &world.echo(0, 0, 500).unwrap());
    world.run(6);
    world.cut.clear();
    let is_it = |(on, it): &&(Leg, Vec<u8>)| *on == leg && hop::is_traffic(it) && it.len() > 500;
    world.sent[from..].iter().find(is_it).unwrap().1.clone()
}

/// What the cell of `visit` finds in a ping that it does not forward.
fn withhold(world: &mut World, visit: usize) -> Vec<u8> {
    intercept(world, Leg::RadioUp(visit));
    world.contents(Leg::RadioUp(visit)).into_iter().rfind(|it| it.len() > 500).unwrap()
}

/// Has a cell send `content` as that of one of its sessions. Tells whether an IP packet came of it.
fn inject(world: &mut World, cell: usize, session: u64, content: &[u8]) -> bool {
    let before = world.delivered.len();
    world.cells[cell].forwarder.link.send(session, content).unwrap();
    world.run(6);
    world.delivered.len() > before
}

#[test]
fn every_hop_drops_and_counts_what_is_forged_or_replayed() {
    for leg in LEGS {
        let mut world = World::new("ed25519-list");
        let phone = world.switch_on();
        let (genuine, counters) = (intercept(&mut world, leg), receiver(&world, leg));
        for at in [17, 18, 300, genuine.len() - 1] {
            let mut forged = genuine.clone();
            forged[at] ^= 1;
            world.deliver(leg, forged);
        }
        world.run(6);
        assert_eq!((counters.drops(Dropped::Forged), world.phones[phone].received.len()), (4, 0));

        for _ in 0..3 {
            world.deliver(leg, genuine.clone());
            world.run(6);
        }
        assert_eq!((counters.drops(Dropped::Replayed), world.phones[phone].received.len()), (2, 1));
    }
}

/// A session that seemed to have ended could keep its tunnel and open another.
#[test]
fn a_phone_cannot_give_the_cells_notice_that_its_session_has_ended() {
    let mut world = World::new("ed25519-list");
    world.switch_on();
    let mut hop = Hop::of_session(&world.visits[0].keys, End::Lower).unwrap();
    let mut seal = |content: &[u8]| {
        let mut outbox = Outbox::default();
        hop.seal(&[content], std::net::SocketAddr::from(([192, 0, 2, 1], 1)).into(), &mut outbox);
        outbox.take().remove(0).1
    };
    // The phone has used the first counters.
    (0..500).for_each(|_| drop(seal(&[])));
    for (content, is_forwarded) in [(&[][..], false), (&[1; 8], true)] {
        let from = world.sent.len();
        world.deliver(Leg::RadioUp(0), seal(content));
        world.run(6);
        // The link adds a header, an index and a tag.
        let is_it = |(leg, it): &(Leg, Vec<u8>)| {
            *leg == Leg::LinkUp(0) && hop::is_traffic(it) && it.len() == 42 + content.len()
        };
        assert_eq!(world.sent[from..].iter().any(is_it), is_forwarded, "{content:?}");
    }
}

#[test]
fn the_gateway_takes_no_traffic_from_an_address_without_a_link() {
    let mut world = World::new("ed25519-list");
    world.switch_on();
    let (genuine, now) = (intercept(&mut world, Leg::LinkUp(0)), world.now());
    let stranger = std::net::SocketAddr::from(([198, 51, 100, 1], 1));
    world.router.on_uplink(stranger.into(), &mut genuine.clone(), now);
    world.run(6);
    assert_eq!((world.counters.drops(Dropped::NoCell), world.delivered.len()), (1, 0));
    world.deliver(Leg::LinkUp(0), genuine);
    world.run(6);
    assert_eq!(world.delivered.len(), 1);
}

#[test]
fn a_cell_can_neither_alter_nor_repeat_nor_redirect_what_it_forwards() {
    let mut world = World::new("ed25519-list");
    let phone = world.switch_on();
    let (content, session) = (withhold(&mut world, 0), world.visits[0].index);
    let mut altered = content.clone();
    altered[100] ^= 1;
    assert!(!inject(&mut world, 0, session, &altered));
    assert!(!inject(&mut world, 1, session, &content), "through another cell");
    assert!(!inject(&mut world, 0, session + 1, &content), "as another session");
    assert!(inject(&mut world, 0, session, &content));
    assert!(!inject(&mut world, 0, session, &content));
    assert_eq!(world.counters.drops(Dropped::Rejected), 4);
    assert!(world.ping(phone));
}

#[test]
fn the_last_cell_cannot_turn_the_downlink_back_with_a_packet_that_it_held() {
    let mut world = World::new("ed25519-list");
    let phone = world.switch_on();
    let (held, session) = (withhold(&mut world, 0), world.visits[0].index);
    world.hand_over(phone, 1);
    world.run(6);
    world.cut = vec![Leg::RadioDown(0)];
    assert!(inject(&mut world, 0, session, &held));
    assert_eq!(world.phones[phone].received.len(), 1, "the answer goes through the new cell");
}

#[test]
fn the_name_of_a_new_visit_moves_nothing_without_an_authentic_packet() {
    let mut world = World::new("ed25519-list");
    let phone = world.switch_on();
    let new = world.hand_over(phone, 1);
    world.cut = vec![Leg::RadioUp(new)];
    world.run(2);
    let mut probe = world.contents(Leg::RadioUp(new)).remove(0);
    *probe.last_mut().unwrap() ^= 1;
    inject(&mut world, 2, 7, &probe);
    assert!(world.ping(phone), "the downlink stays with the old cell");
}

/// If the gateway took such a packet, its answer would tell two cells that they had served one phone.
#[test]
fn a_packet_of_one_visit_is_void_in_the_next() {
    let mut world = World::new("bbs-pairing");
    let phone = world.switch_on();
    let old = world.hand_over(phone, 1);
    world.run(6);
    let held = withhold(&mut world, old);
    let new = world.hand_over(phone, 2);
    world.run(6);
    let name = &world.contents(Leg::RadioUp(new))[0][..8];
    let [old, new] = [old, new].map(|visit| world.visits[visit].index);
    assert!(!inject(&mut world, 2, new, &[name, &held[8..]].concat()));
    assert!(inject(&mut world, 1, old, &held));
}

#[test]
fn mangled_packets_from_outsiders_and_from_a_cell_stop_no_tunnel() {
    let mut world = World::new("ed25519-list");
    let phone = world.switch_on();
    assert!(world.ping(phone));
    let (sent, contents) = (world.sent.clone(), world.contents(Leg::RadioUp(0)));
    for round in 0..3000 {
        let rng = &mut world.roles.rng;
        let mut pick = |count: usize| rng.next_u32() as usize % count;
        let mut samples =
            [sent[pick(sent.len())].1.clone(), contents[pick(contents.len())].clone()];
        for sample in &mut samples {
            let at = pick(sample.len().min(if round % 2 == 0 { 24 } else { usize::MAX }));
            sample[at] ^= 1 << pick(8);
            sample.truncate(if round % 3 == 0 { pick(sample.len()) } else { usize::MAX });
        }
        let [datagram, content] = samples;
        let (now, stranger) = (world.now(), std::net::SocketAddr::from(([198, 51, 100, 1], round)));
        world.router.on_uplink(stranger.into(), &mut datagram.clone(), now);
        LEGS.into_iter().for_each(|leg| world.deliver(leg, datagram.clone()));
        world.cells[1].forwarder.link.send(u64::from(round % 5), &content).unwrap();
        world.run(u64::from(round % 4 == 0));
    }
    assert!(world.ping(phone) && world.cause(phone).is_none());
}
