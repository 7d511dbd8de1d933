//! Only a certified gateway and certified cells carry traffic, and only while they are certified.

use unihand::auc::Command;
use unihand::ue::Goal;
use unihand::{EpochTerms, Error, GnbId, Item};
use unihand_traffic::cell::LinkChange;
use unihand_traffic::phone::Change;
use unihand_traffic::{Cause, Dropped, Refusal};

use crate::roles::{Roles, START};
use crate::world::{CELLS, GATEWAY, Phone, World};

const FORGED: Error = Error::Unauthentic(Item::Certificate);
const DAY: u64 = 24 * 3600;

#[test]
fn a_voucher_counts_only_in_its_role_its_network_its_connection_and_its_time() {
    for suite in ["ed25519-list", "chameleon-pairing", "xwing-pairing"] {
        let [mut ours, theirs] = [1, 2].map(|seed| {
            let mut roles = Roles::new(suite, seed);
            [GnbId(0), GATEWAY].into_iter().for_each(|id| roles.add_node(id));
            roles
        });
        let (ue, now) = (ours.add_ue(), ours.now);
        let (ue, cell, gateway) =
            (ours.ue_keys(ue), ours.node_keys(GnbId(0)), ours.node_keys(GATEWAY));
        let rng = &mut ours.rng;
        let [of_cell, of_gateway, foreign] = [&cell, &gateway, &theirs.node_keys(GATEWAY)]
            .map(|keys| keys.vouch(b"this", now, rng).unwrap());
        let mut claim = |voucher: &[u8], binding: &[u8], now| {
            ue.claim(voucher, binding, now, rng).map(|claim| claim.gateway.id)
        };

        assert_eq!(claim(&of_gateway, b"this", now), Ok(GATEWAY));
        assert_eq!(claim(&of_cell, b"this", now), Err(FORGED));
        assert_eq!(claim(&of_gateway, b"that", now), Err(FORGED));
        assert_eq!(claim(&foreign, b"this", now), Err(Error::Unauthentic(Item::Epoch)));
        let late = unihand::Time { unix: now.unix + DAY + 60, ..now };
        assert_eq!(claim(&of_gateway, b"this", late), Err(Error::Expired(Item::Certificate)));
        // It ends with the AuC's signature on the key to which the UE conceals its `pid`.
        let mut swapped = of_gateway.clone();
        let at = swapped.len() - 20;
        swapped[at] ^= 1;
        assert!(claim(&swapped, b"this", now).is_err());

        let verdicts = [
            (&cell, &of_gateway),
            (&gateway, &of_cell),
            (&cell, &of_cell),
            (&gateway, &of_gateway),
        ]
        .map(|(keys, voucher)| keys.check(voucher, b"this", now).map(|vouched| vouched.id));
        assert_eq!(verdicts, [Ok(GATEWAY), Ok(GnbId(0)), Err(FORGED), Err(FORGED)]);
    }
}

#[test]
fn a_cell_that_poses_as_the_gateway_gets_no_claim_and_no_packet() {
    let mut world = World::new("ed25519-list");
    // The links stand, so this is a cell that ends the tunnel itself.
    world.router.set_keys(world.roles.node_keys(GnbId(0)));
    let phone = world.switch_on();
    assert_eq!(world.cause(phone), Some(Cause::Uncertified(FORGED)));
    assert_eq!((world.address(phone), world.router.census().leases), (None, 0));
    // The phone must be able to see that this cell is of no use, however often it answers.
    world.run(3000);
    let Phone { client, changes, .. } = &world.phones[phone];
    assert_eq!((world.now().instant - client.unanswered_since().unwrap()).as_secs(), 3);
    assert!(!changes.contains(&Change::Moved));

    world.share_keys();
    world.run(1030);
    assert!(world.ping(phone));
}

#[test]
fn a_gateway_cannot_pose_as_a_cell() {
    let mut world = World::new("ed25519-list");
    let ue = world.roles.add_ue();
    assert!(world.roles.handshake(ue, GATEWAY, Goal::Attach).is_none());
    assert!(world.roles.handshake(ue, GnbId(0), Goal::Attach).is_some());
}

#[test]
fn a_cell_of_another_network_gets_no_link() {
    let (mut world, mut other) = (World::new("ed25519-list"), Roles::new("ed25519-list", 2));
    other.add_node(GnbId(0));
    world.restart_cell(0);
    world.cells[0].forwarder.set_keys(other.node_keys(GnbId(0)));
    let phone = world.switch_on();
    assert!(
        world.cells[0].changes.contains(&LinkChange::Down(Cause::Refused(Refusal::Uncertified)))
    );
    assert!(world.cells[0].counters.drops(Dropped::NoGateway) > 0);
    assert_eq!(world.address(phone), None);

    world.share_keys();
    world.run(300);
    assert!(world.ping(phone));
}

#[test]
fn a_retired_cell_loses_its_link_when_its_certificate_ends() {
    let mut world = World::new("ed25519-list");
    world.roles.command(Command::RetireGnb(GnbId(0)));
    // Both ends then hold a newer voucher of the gateway's than of the cell's.
    world.skip(DAY / 2);
    world.restart_cell(0);
    world.run(30);
    assert_eq!(world.router.census().cells, CELLS);
    world.skip(DAY / 2 + 61);
    world.run(1000);
    assert!(
        world.cells[0].changes.contains(&LinkChange::Down(Cause::Refused(Refusal::Uncertified)))
    );
    assert_eq!(world.router.census().cells, CELLS - 1);
}

#[test]
fn phones_and_cells_leave_a_retired_gateway_when_its_certificate_ends() {
    for retired in [false, true] {
        let mut world = World::new("ed25519-list");
        let phone = world.switch_on();
        if retired {
            world.roles.command(Command::RetireGnb(GATEWAY));
        }
        world.skip(DAY + 61);
        world.run(300);
        let expired = Cause::Uncertified(Error::Expired(Item::Certificate));
        assert!(world.phones[phone].changes.contains(&Change::Down(expired.clone())));
        assert!(world.cells[0].changes.contains(&LinkChange::Down(expired)));
        assert_eq!(world.ping(phone), !retired);
    }
}

#[test]
fn vouchers_are_renewed_without_a_break() {
    let mut world = World::new("ed25519-list");
    let phone = world.switch_on();
    // With the AuC down the gateway's certificate nears its end, and new tunnels and links ask soon.
    world.set_auc_online(false);
    world.skip(DAY - 10);
    (0..CELLS).for_each(|cell| world.restart_cell(cell));
    let phone = world.add_phone(world.phones[phone].ue);
    world.run(20);
    world.hand_over(phone, 1);
    world.run(30);
    world.set_auc_online(true);
    world.run(37_000);
    world.skip(100);
    assert!(world.ping(phone));
    assert_eq!((world.cause(phone), world.cells[1].changes.len()), (None, 2));
}

#[test]
fn a_withdrawn_epoch_ends_links_at_once() {
    let mut world = World::new("ed25519-list");
    world.roles.link(GnbId(0), false);
    world.roles.publish(EpochTerms::first(START).after_compromise(START));
    world.share_keys();
    world.run(1000);
    assert_eq!(world.router.census().cells, CELLS - 1);
    world.roles.link(GnbId(0), true);
    world.share_keys();
    world.run(300);
    let phone = world.switch_on();
    assert!(world.ping(phone));
}

#[test]
fn a_phone_leaves_a_gateway_once_it_knows_that_its_epoch_is_withdrawn() {
    let mut world = World::new("ed25519-list");
    let phone = world.switch_on();
    world.roles.link(GATEWAY, false);
    world.roles.publish(EpochTerms::first(START).after_compromise(START));
    world.roles.handshake(phone, GnbId(1), Goal::Attach).unwrap();
    world.run(2);
    assert_eq!(world.cause(phone), None);
    let keys = world.roles.ue_keys(phone);
    world.phones[phone].client.set_keys(keys);
    world.run(2);
    assert!(matches!(world.cause(phone), Some(Cause::Uncertified(_))));
}
