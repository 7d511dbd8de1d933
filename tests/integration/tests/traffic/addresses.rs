//! A subscriber keeps its address, and can have no other.

use unihand::GnbId;
use unihand::auc::Command;
use unihand::ue::Goal;
use unihand_traffic::ip::Echo;
use unihand_traffic::{Cause, Dropped, Refusal, hop};

use crate::roles::subscriber;
use crate::world::{Disk, Leg, World};

/// Room for five phones.
const SMALL: &str = "10.45.0.0/29";

/// A phone that has a real session of `ue`, but invents who it is to the gateway.
fn impostor(world: &mut World, ue: usize) -> usize {
    let phone = world.add_phone(ue);
    world.phones[phone].keys = Some(world.roles.invented_keys(ue));
    world.hand_over(phone, 1);
    world.run(30);
    phone
}

/// The phone of a subscriber who has attached but never met the gateway, with the AuC down from now on.
fn newcomer_in_an_outage(world: &mut World) -> usize {
    let ue = world.roles.add_ue();
    world.roles.handshake(ue, GnbId(0), Goal::Attach).unwrap();
    world.set_auc_online(false);
    world.add_phone(ue)
}

fn is_served_at(world: &mut World, phone: usize, cell: usize) -> bool {
    world.hand_over(phone, cell);
    world.run(30);
    world.ping(phone)
}

#[test]
fn an_address_survives_a_renewal_and_restarts_of_every_party_with_the_auc_down() {
    let mut world = World::new("ed25519-list");
    let [first, second] = [(); 2].map(|()| world.switch_on());
    let addresses = [first, second].map(|phone| world.address(phone));
    assert_eq!(addresses, ["10.45.0.2", "10.45.0.3"].map(|text| text.parse().ok()));
    world.visit(second, 1, Goal::Attach);
    world.set_auc_online(false);

    world.restart_cell(1);
    world.hand_over(second, 1);
    world.run(40);
    assert!(world.ping(second) && world.cause(second).is_none());

    // The first phone is silent until the second has come back, so neither can have its address by
    // the order of arrival.
    world.phones[first].client.leave_cell();
    world.restart_gateway();
    world.run(2600);
    assert_eq!(
        (world.cause(second), world.address(second)),
        (Some(Cause::Forgotten), addresses[1])
    );
    assert!(world.ping(second));

    let restarted = world.add_phone(world.phones[first].ue);
    world.hand_over(restarted, 2);
    world.run(30);
    assert!(world.ping(restarted) && world.address(restarted) == addresses[0]);
}

#[test]
fn a_new_address_is_neither_told_nor_usable_until_it_is_stored() {
    let mut world = World::new("ed25519-list");
    let known = world.switch_on();
    world.disk = Disk::Slow;
    let phone = world.switch_on();
    assert_eq!(world.address(phone), None);

    let guess = Echo { source: "10.45.0.3".parse().unwrap(), ..world.echo(known, 0, 8).unwrap() };
    let (up, down) = (guess.encode().unwrap(), guess.reply().unwrap().encode().unwrap());
    let try_both_ways = |world: &mut World| {
        let now = world.now();
        world.phones[phone].client.send_unchecked(&up, now).unwrap();
        world.router.on_downlink(&down);
        world.run(8);
        (world.delivered.len(), world.counters.drops(Dropped::NoRoute))
    };
    assert_eq!(try_both_ways(&mut world), (0, 1));
    world.disk = Disk::Sound;
    world.run(5);
    assert_eq!(try_both_ways(&mut world), (1, 1));
    assert!(world.ping(phone));
}

#[test]
fn a_stored_lease_does_not_wait_for_the_writing_of_another() {
    let mut world = World::new("ed25519-list");
    let known = world.switch_on();
    world.disk = Disk::Slow;
    let waiting = world.switch_on();
    let restarted = world.add_phone(world.phones[known].ue);
    assert!(is_served_at(&mut world, restarted, 1) && !world.ping(waiting));
}

#[test]
fn a_failed_disk_stops_only_new_leases_and_a_restart_then_changes_no_address() {
    let mut world = World::new("ed25519-list");
    let known = world.switch_on();
    let address = world.address(known);
    world.disk = Disk::Failed;
    // The first finds the fault, and the second is refused without a write.
    let first = world.switch_on();
    world.disk = Disk::Slow;
    let second = world.switch_on();
    world.disk = Disk::Failed;
    for phone in [first, second] {
        let refusal = Some(Cause::Refused(Refusal::Unstored));
        assert_eq!((world.address(phone), world.cause(phone)), (None, refusal));
    }
    assert!(world.ping(known) && world.router.census().leases == 1);

    world.restart_gateway();
    world.run(5000);
    assert!(world.ping(known) && !world.ping(first) && !world.ping(second));
    world.disk = Disk::Sound;
    world.run(1100);
    let phones = [known, first, second];
    let addresses = phones.map(|phone| world.address(phone));
    assert!(phones.into_iter().all(|phone| world.ping(phone)) && addresses[0] == address);

    world.restart_gateway();
    world.run(2600);
    assert!(phones.into_iter().all(|phone| world.ping(phone)));
    assert_eq!(phones.map(|phone| world.address(phone)), addresses);
}

#[test]
fn a_claim_that_cannot_be_stored_takes_no_lease_from_a_full_pool() {
    let mut world = World::with_pool("ed25519-list", "10.45.0.0/30");
    let unchecked = newcomer_in_an_outage(&mut world);
    assert!(is_served_at(&mut world, unchecked, 1));
    world.set_auc_online(true);
    world.disk = Disk::Failed;
    let checked = world.switch_on();
    world.run(1100);
    assert!(world.ping(unchecked) && !world.ping(checked));
}

#[test]
fn a_phone_cannot_send_from_any_address_but_its_own() {
    let mut world = World::new("ed25519-list");
    let [thief, victim] = [(); 2].map(|()| world.switch_on());
    for family in 0..2 {
        let [own, theirs] = [thief, victim].map(|phone| world.echo(phone, family, 8).unwrap());
        let outside = ["10.46.0.2", "fd45::1:2"][family].parse().unwrap();
        for source in [theirs.source, own.destination, outside, own.source] {
            let (packet, now) = (Echo { source, ..own.clone() }.encode().unwrap(), world.now());
            world.phones[thief].client.send_unchecked(&packet, now).unwrap();
        }
    }
    world.run(10);
    assert_eq!((world.counters.drops(Dropped::Spoofed), world.delivered.len()), (6, 2));
    assert_eq!([thief, victim].map(|phone| world.phones[phone].received.len()), [2, 0]);
}

#[test]
fn unlinkable_sessions_of_one_subscriber_share_one_address() {
    let mut world = World::with_pool("bbs-pairing", SMALL);
    let first = world.switch_on();
    let address = world.address(first);
    for _ in 0..6 {
        let clone = world.add_phone(world.phones[first].ue);
        world.hand_over(clone, 1);
        world.run(30);
        assert!(world.ping(clone) && world.address(clone) == address);
    }
    assert_eq!(world.cause(first), Some(Cause::Refused(Refusal::Replaced)));
    assert_eq!((world.router.census().leases, world.router.census().phones), (1, 1));
}

#[test]
fn the_auc_denies_invented_holders_and_revoked_subscribers() {
    let mut world = World::with_pool("bbs-pairing", SMALL);
    let honest = world.switch_on();
    let invented = impostor(&mut world, honest);

    let revoked = world.roles.add_ue();
    world.roles.command(Command::Revoke([subscriber(revoked)].into()));
    let borrower = world.add_phone(honest);
    world.phones[borrower].keys = Some(world.roles.ue_keys(revoked));
    world.hand_over(borrower, 2);
    world.run(30);

    for phone in [invented, borrower] {
        assert_eq!(world.cause(phone), Some(Cause::Refused(Refusal::Denied)));
    }
    assert!(world.ping(honest) && world.router.census().leases == 1);
}

#[test]
fn what_impostors_take_while_the_auc_is_down_is_no_subscribers_and_goes_back() {
    let mut world = World::with_pool("bbs-pairing", SMALL);
    let [attacker, absent] = [(); 2].map(|()| world.switch_on());
    let address = world.address(absent);
    let now = world.now();
    world.phones[absent].client.close(now);
    world.run(5);
    world.phones[absent].client.leave_cell();

    world.set_auc_online(false);
    let impostors = [(); 4].map(|()| impostor(&mut world, attacker));
    assert_eq!(impostors.map(|phone| world.address(phone).is_some()), [true, true, true, false]);
    assert_eq!(world.cause(impostors[3]), Some(Cause::Refused(Refusal::PoolFull)));
    world.hand_over(absent, 2);
    world.run(30);
    assert!(world.ping(absent) && world.address(absent) == address);

    world.set_auc_online(true);
    let newcomers = [(); 3].map(|()| world.switch_on());
    assert!(newcomers.into_iter().all(|phone| world.ping(phone)));
    assert!(impostors.into_iter().all(|phone| !world.ping(phone)));
}

#[test]
fn a_subscriber_holds_no_more_invented_addresses_than_it_has_sessions() {
    let mut world = World::with_pool("ed25519-list", SMALL);
    let attacker = world.switch_on();
    let second = newcomer_in_an_outage(&mut world);
    world.set_auc_online(true);
    let first = newcomer_in_an_outage(&mut world);
    // A cell keeps four sessions of one UID. Each new one ends an old one, whose tunnel lingers.
    for _ in 0..8 {
        let phone = impostor(&mut world, attacker);
        assert!(world.ping(phone));
    }
    assert_eq!(world.router.census().leases, 5);
    assert!(!is_served_at(&mut world, first, 2), "four sessions hold the four free addresses");

    // Sessions without a tunnel end those four.
    world.phones[first].client.leave_cell();
    (0..4).for_each(|_| _ = world.roles.handshake(attacker, GnbId(1), Goal::Handover));
    world.run(5);
    assert!([first, second].into_iter().all(|phone| is_served_at(&mut world, phone, 2)));
    (0..8).for_each(|_| _ = impostor(&mut world, attacker));
    assert!([first, second].into_iter().all(|phone| world.ping(phone)));
}

#[test]
fn invented_holders_whose_tunnels_have_ended_keep_no_newcomer_out() {
    let mut world = World::with_pool("bbs-pairing", SMALL);
    let attacker = world.switch_on();
    let newcomer = newcomer_in_an_outage(&mut world);
    let invent_and_leave = |world: &mut World| {
        for _ in 0..6 {
            let (phone, now) = (impostor(world, attacker), world.now());
            world.phones[phone].client.close(now);
            world.run(5);
            world.phones[phone].client.leave_cell();
        }
    };
    invent_and_leave(&mut world);
    assert_eq!(world.router.census().leases, 5);
    assert!(is_served_at(&mut world, newcomer, 2));
    invent_and_leave(&mut world);
    assert!(world.ping(newcomer) && world.cause(newcomer).is_none());
}

#[test]
fn one_session_stands_behind_one_unchecked_lease() {
    for shared in [false, true] {
        let mut world = World::with_pool("bbs-pairing", SMALL);
        let attacker = world.switch_on();
        let newcomer = newcomer_in_an_outage(&mut world);
        let impostors = [(); 4].map(|()| impostor(&mut world, attacker));
        // The first tunnel moves on, into a session of its own or into that of the last.
        let taken = world.visits.last().unwrap().index;
        let visit = world.hand_over(impostors[0], 1);
        world.cut = vec![Leg::RadioUp(visit)];
        world.run(1);
        let probe = world.contents(Leg::RadioUp(visit)).remove(0);
        let session = if shared { taken } else { world.visits[visit].index };
        world.cells[1].forwarder.link.send(session, &probe).unwrap();
        world.run(5);
        assert_eq!(is_served_at(&mut world, newcomer, 2), shared);
    }
}

#[test]
fn a_flood_does_not_hide_the_end_of_its_session() {
    for ends in [false, true] {
        let mut world = World::with_pool("ed25519-list", "10.45.0.0/30");
        let loud = newcomer_in_an_outage(&mut world);
        world.set_auc_online(true);
        let newcomer = newcomer_in_an_outage(&mut world);
        assert!(is_served_at(&mut world, loud, 1));
        let session = world.visits[0].index;
        (0..700).for_each(|_| world.cells[1].forwarder.link.send(session, &[0x40; 1400]).unwrap());
        if ends {
            (0..4).for_each(|_| _ = world.roles.handshake(loud, GnbId(1), Goal::Handover));
        }
        world.run(10);
        assert!(world.counters.drops(Dropped::QueueFull) > 0);
        assert_eq!(is_served_at(&mut world, newcomer, 2), ends);
    }
}

#[test]
fn a_cell_tells_the_gateway_of_a_session_that_ends_but_not_of_a_revocation() {
    for revoked in [false, true] {
        let mut world = World::new("ed25519-list");
        let phone = world.switch_on();
        world.hand_over(phone, 1);
        world.run(100);
        let from = world.sent.len();
        if revoked {
            world.roles.command(Command::Revoke([subscriber(phone)].into()));
        } else {
            (0..4).for_each(|_| _ = world.roles.handshake(phone, GnbId(1), Goal::Handover));
        }
        world.run(5);
        let is_notice = |(leg, it): &&(Leg, Vec<u8>)| *leg == Leg::LinkUp(1) && hop::is_traffic(it);
        assert_eq!(world.sent[from..].iter().filter(is_notice).count(), usize::from(!revoked));
        assert!(!world.ping(phone));
    }
}

#[test]
fn once_the_auc_is_back_every_unchecked_lease_is_checked_or_loses_its_tunnel() {
    let mut world = World::with_pool("bbs-pairing", SMALL);
    let attacker = world.switch_on();
    let honest = newcomer_in_an_outage(&mut world);
    world.hand_over(honest, 2);
    world.run(30);
    let [denied, _] = [(); 2].map(|()| impostor(&mut world, attacker));
    world.cut = vec![Leg::RadioDown(world.visits.len() - 1)];
    world.run(25_000);
    let checked = |world: &World| -> Vec<_> {
        world.router.leases().encode().chunks(19).map(|lease| lease[2]).collect()
    };
    assert_eq!((checked(&world), world.router.census().phones), (vec![1, 0, 0, 0], 4));

    world.set_auc_online(true);
    world.run(22_000);
    assert_eq!((checked(&world), world.router.census().phones), (vec![1, 1, 0], 2));
    assert_eq!(world.cause(denied), Some(Cause::Refused(Refusal::Denied)));
    assert!(world.ping(honest) && world.cause(honest).is_none());
}
