//! Packets keep flowing while phones move, and stop when their sessions end.

use unihand::auc::Command;
use unihand::ue::Goal;
use unihand_traffic::ip::Echo;
use unihand_traffic::phone::Change;
use unihand_traffic::{Cause, Dropped, MTU};

use crate::roles::subscriber;
use crate::world::{CELLS, Leg, World};

#[test]
fn no_packet_is_lost_in_handovers_that_are_five_milliseconds_apart_with_the_auc_down() {
    for suite in ["ed25519-pairing", "ed25519-list", "bbs-pairing"] {
        let mut world = World::new(suite);
        let phone = world.switch_on();
        world.set_auc_online(false);
        for step in 0..60 {
            if step % 2 == 0 {
                world.hand_over(phone, step / 2 % CELLS);
            }
            world.send(phone, &world.echo(phone, step % 2, 56).unwrap());
            world.run(if step % 2 == 0 { 1 } else { 4 });
        }
        world.run(10);
        assert_eq!((world.phones[phone].received.len(), world.cause(phone)), (60, None), "{suite}");
    }
}

#[test]
fn the_old_cell_carries_packets_until_the_new_one_has_confirmed_the_session() {
    let mut world = World::new("ed25519-list");
    let phone = world.switch_on();
    let new = world.visit(phone, 1, Goal::Handover);
    assert!((0..5).all(|_| world.ping(phone)));
    assert!(world.cells[1].counters.drops(Dropped::Unconfirmed) > 0);
    assert!(world.contents(Leg::RadioDown(new)).is_empty());

    world.roles.confirm(world.phones[phone].ue);
    world.run(30);
    world.cut = vec![Leg::RadioUp(0), Leg::RadioDown(0)];
    assert!(world.ping(phone));
    assert_eq!(world.phones[phone].changes.last(), Some(&Change::Moved));
}

#[test]
fn a_phone_whose_cell_died_under_a_flood_is_served_at_once_by_the_next() {
    let mut world = World::new("ed25519-list");
    let phone = world.switch_on();
    world.cut = vec![Leg::RadioUp(0), Leg::RadioDown(0)];
    let up = world.echo(phone, 0, 1000).unwrap();
    let down = up.clone().reply().unwrap().encode().unwrap();
    for _ in 0..100 {
        (0..20).for_each(|_| world.send(phone, &up));
        (0..20).for_each(|_| world.router.on_downlink(&down));
        world.run(4);
    }
    let silent_since = world.phones[phone].client.unanswered_since().unwrap();
    assert_eq!((world.now().instant - silent_since).as_millis(), 400);
    world.hand_over(phone, 1);
    world.run(5);
    assert!(world.ping(phone));
    assert_eq!(world.cause(phone), None);
}

#[test]
fn the_tunnel_outlasts_a_tenth_of_all_datagrams_being_lost() {
    let mut world = World::new("ed25519-list");
    let phone = world.switch_on();
    world.loss_percent = 10;
    let answered = (0..300).filter(|step| {
        if step % 6 == 0 {
            world.hand_over(phone, step / 6 % CELLS);
        }
        world.ping(phone)
    });
    // A ping crosses four hops, so two in three return.
    let answered = answered.count();
    assert!((160..240).contains(&answered), "{answered}");
    assert_eq!(world.cause(phone), None);
}

#[test]
fn a_phone_that_the_gateway_has_missed_for_many_visits_makes_a_new_tunnel_with_its_address() {
    let mut world = World::new("ed25519-list");
    let phone = world.switch_on();
    let address = world.address(phone);
    for (missed, cause) in [(7, None), (8, Some(Cause::Forgotten))] {
        (0..missed).for_each(|_| _ = world.visit(phone, 1, Goal::Handover));
        world.hand_over(phone, 2);
        world.run(30);
        assert!(world.ping(phone));
        assert_eq!((world.cause(phone), world.address(phone)), (cause, address));
    }
}

#[test]
fn a_revoked_phone_is_cut_off_both_ways_with_what_was_queued() {
    let mut world = World::new("ed25519-list");
    let [revoked, other] = [(); 2].map(|()| world.switch_on());
    world.hand_over(revoked, 1);
    assert!(world.ping(revoked));
    let echo = world.echo(revoked, 0, 8).unwrap();
    world.send(revoked, &echo);
    world.run(1);

    world.roles.command(Command::Revoke([subscriber(revoked)].into()));
    let (delivered, received) = (world.delivered.len(), world.phones[revoked].received.len());
    world.router.on_downlink(&echo.reply().unwrap().encode().unwrap());
    assert!(!world.ping(revoked));
    assert_eq!(
        (world.delivered.len(), world.phones[revoked].received.len()),
        (delivered, received)
    );
    assert!(world.cells[1].counters.drops(Dropped::NoSession) >= 3);
    assert!(world.ping(other));
}

#[test]
fn the_largest_packet_fits_1500_bytes_over_ipv6_on_every_hop() {
    let mut world = World::new("ed25519-list");
    let phone = world.switch_on();
    let echo = world.echo(phone, 1, usize::from(MTU) - 40 - 8).unwrap();
    (0..100).for_each(|_| world.send(phone, &echo));
    world.run(10);
    let received = &world.phones[phone].received;
    assert!(received.len() == 100 && received.iter().all(|it| it.len() == usize::from(MTU)));
    assert_eq!(world.sent.iter().map(|(_, datagram)| datagram.len()).max(), Some(1500 - 40 - 8));
}

#[test]
fn a_flood_by_one_phone_neither_delays_nor_drops_the_packets_of_another() {
    let mut world = World::new("ed25519-list");
    let [loud, quiet] = [(); 2].map(|()| world.switch_on());
    let up = world.echo(loud, 0, 1300).unwrap();
    let down =
        Echo { is_reply: true, source: up.destination, destination: up.source, ..up.clone() };
    let down = down.encode().unwrap();
    for _ in 0..8 {
        (0..350).for_each(|_| world.send(loud, &up));
        (0..350).for_each(|_| world.router.on_downlink(&down));
        world.send(quiet, &world.echo(quiet, 0, 8).unwrap());
        world.run(1);
    }
    world.run(3);
    assert_eq!(world.phones[quiet].received.len(), 8);
    assert!(world.cells[0].counters.drops(Dropped::QueueFull) > 0);
    assert!(world.counters.drops(Dropped::QueueFull) > 0);
}

#[test]
fn floods_for_many_phones_fill_a_bounded_space_and_leave_room_for_a_quiet_one() {
    let mut world = World::new("ed25519-list");
    let [quiet, loud @ ..] = [(); 49].map(|()| world.switch_on());
    let reply = |world: &World, phone| world.echo(phone, 0, 1300)?.reply()?.encode();
    let flood = |world: &mut World, phone| {
        let (packet, before) =
            (reply(world, phone).unwrap(), world.counters.drops(Dropped::QueueFull));
        (0..300).for_each(|_| world.router.on_downlink(&packet));
        (300 - (world.counters.drops(Dropped::QueueFull) - before)) * packet.len() as u64
    };
    let queued: u64 = loud.into_iter().map(|phone| flood(&mut world, phone)).sum();
    assert_eq!(queued >> 20, 16);
    world.router.on_downlink(&reply(&world, quiet).unwrap());
    world.run(100);
    assert_eq!(world.phones[quiet].received.len(), 1);
    assert_eq!(flood(&mut world, loud[0]), 300 * 1328, "the space is free again");
}
