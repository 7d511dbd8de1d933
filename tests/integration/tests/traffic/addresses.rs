//! A subscriber keeps its address, and can have no other.

use unihand::GnbId;
use unihand::auc::Command;
use unihand::ue::Goal;
use unihand_traffic::ip::Echo;
use unihand_traffic::{Cause, Dropped, Refusal};

use crate::roles::subscriber;
use crate::world::{Leg, World};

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
fn a_new_address_is_given_only_once_it_is_stored() {
    let mut world = World::new("ed25519-list");
    world.stores = false;
    let phone = world.switch_on();
    assert_eq!(world.address(phone), None);
    world.stores = true;
    world.run(5);
    assert!(world.ping(phone));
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
fn once_the_auc_is_back_every_unchecked_lease_is_checked_or_loses_its_tunnel() {
    let mut world = World::with_pool("bbs-pairing", SMALL);
    let attacker = world.switch_on();
    let ue = world.roles.add_ue();
    world.roles.handshake(ue, GnbId(0), Goal::Attach).unwrap();
    world.set_auc_online(false);
    let honest = world.add_phone(ue);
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
