//! A UE does the same work between a message and its answer, whatever its history.

extern crate std;

use core::cell::Cell;

use unihand_toy::{ToyAccumulator, ToyAead, ToyCredential, ToyGroup, ToyKdf, ToySignature};
use unihand_traits::rand_core::Rng as _;
use unihand_traits::{self as traits, DhKem, Kdf, Rng, Signature, SuiteId};

use super::*;
use crate::Certified;
use crate::testbed::SeededRng;
use crate::ue::Goal;

std::thread_local!(static VERIFIED: Cell<usize> = const { Cell::new(0) });

enum Counted {}

impl Signature for Counted {
    type SigningKey = <ToySignature as Signature>::SigningKey;
    type VerifyingKey = <ToySignature as Signature>::VerifyingKey;
    type Signature = <ToySignature as Signature>::Signature;

    fn generate(rng: Rng<'_>) -> Result<Self::SigningKey, traits::Error> {
        ToySignature::generate(rng)
    }

    fn verifying_key(key: &Self::SigningKey) -> Self::VerifyingKey {
        ToySignature::verifying_key(key)
    }

    fn sign(
        key: &Self::SigningKey,
        text: &[u8],
        rng: Rng<'_>,
    ) -> Result<Self::Signature, traits::Error> {
        ToySignature::sign(key, text, rng)
    }

    fn verify(
        key: &Self::VerifyingKey,
        text: &[u8],
        signature: &Self::Signature,
    ) -> Result<(), traits::Error> {
        VERIFIED.set(VERIFIED.get() + 1);
        ToySignature::verify(key, text, signature)
    }
}

macro_rules! counting_suite {
    ($suite:ident, $credential:ty) => {
        enum $suite {}

        impl Suite for $suite {
            const ID: SuiteId = SuiteId::private(9);
            const NAME: &'static str = stringify!($suite);
            type Kem = DhKem<ToyGroup, ToyKdf>;
            type Aead = ToyAead;
            type Kdf = ToyKdf;
            type Signature = Counted;
            type SanSig = unihand_sansig::TwoSignatures<Counted>;
            type Accumulator = ToyAccumulator;
            type Credential = $credential;
        }
    };
}

counting_suite!(Visible, Certified<Self>);
counting_suite!(SecretArray, ToyCredential);

/// For each message of a handover at [`AWAY`]: the signatures that the UE verified, and a value
/// that tells how much randomness it drew.
fn work(net: &mut Testbed, ue: UeHandle) -> Vec<(usize, u64)> {
    net.start(ue, AWAY, Goal::Handover).unwrap();
    let mut work = Vec::new();
    while net.outcome(ue).is_none() {
        let next = hold(net, |next| matches!(next, Pending::Downlink { .. }));
        let fresh = SeededRng::new(ToyKdf::hash, work.len() as u64);
        let shared = core::mem::replace(&mut net.rng, fresh);
        VERIFIED.set(0);
        net.deliver(next).unwrap();
        work.push((VERIFIED.get(), core::mem::replace(&mut net.rng, shared).next_u64()));
    }
    assert_accepted(net.finish(ue));
    work
}

#[test]
fn neither_a_known_cell_nor_a_newer_witness_changes_the_work() {
    let (mut net, ue) = network::<Visible>(|_| {});
    let with_an_empty_log = work(&mut net, ue);
    assert_eq!(work(&mut net, ue), with_an_empty_log);

    net.revoke_strangers(1).unwrap();
    let [behind, current] = [(); 2].map(|()| work(&mut net, ue));
    assert_eq!(behind, current);
    assert_ne!(current, with_an_empty_log);
}

#[test]
fn a_newer_witness_is_stored_after_the_driver_is_told() {
    let (mut net, ue) = toy_network();
    net.revoke_strangers(1).unwrap();
    net.start(ue, AWAY, Goal::Handover).unwrap();
    let reply = hold(&mut net, is(MessageKind::Reply));
    let input =
        crate::ue::Input::Radio { cell: crate::PeerId(AWAY.0), message: bytes(&reply).unwrap() };
    let actions = net.phones[ue.0].role.handle(input, net.now, &mut net.rng).unwrap();
    assert!(matches!(actions[..], [crate::ue::Action::Event(_), crate::ue::Action::Store { .. }]));
}

#[test]
fn a_hidden_holders_work_does_not_depend_on_its_version() {
    let (mut net, first) = network::<SecretArray>(|_| {});
    let second = attached_ue(&mut net);
    let with_an_empty_log = work(&mut net, first);
    for _ in 0..5 {
        work(&mut net, first);
        net.revoke_strangers(1).unwrap();
    }
    let [one_behind, five_behind] = [first, second].map(|ue| work(&mut net, ue));
    assert_eq!(one_behind, five_behind);

    net.auc_online = false;
    let link = net.cell(AWAY).unwrap().link.unwrap();
    net.cut(link);
    net.revoke_strangers(1).unwrap();
    assert_accepted(net.handover(first, HOME));
    let [ahead, level] = [first, second].map(|ue| work(&mut net, ue));
    assert_eq!(ahead, level);
    assert_ne!(level, with_an_empty_log);
}
