//! Nobody can tell a suite on AWS-LC from the portable one.
#![cfg(test)]

use std::any::TypeId;

use unihand::backends::{self, DhKem, HkdfSha256, TwoSignatures, aws_lc};
use unihand::suites::{self, Ed25519List, P256Pairing, P384List, Visitor};
use unihand::testbed::{Outcome, Testbed};
use unihand::{Suite, SuiteEntry};

/// A session key is derived from the whole transcript, so equal outcomes mean equal messages.
fn run(suite: SuiteEntry, seed: u64) -> Vec<Outcome> {
    let mut network = Testbed::new(suite, seed).unwrap();
    let cells = [network.add_gnb().unwrap(), network.add_gnb().unwrap()];
    let (ue, other) = (network.add_ue().unwrap(), network.add_ue().unwrap());
    let mut outcomes = [ue, other].map(|ue| network.attach(ue, cells[0]).unwrap()).to_vec();
    network.revoke(other).unwrap();
    outcomes.extend((1..4).map(|step| network.handover(ue, cells[step % 2]).unwrap()));
    assert!(outcomes.iter().all(Outcome::is_accepted), "{suite:?}: {outcomes:?}");
    outcomes
}

/// `base` makes every key and first record, and `roles` opens those of the chosen parties.
fn mixed(mut base: SuiteEntry, roles: SuiteEntry, [ue, gnb, auc]: [bool; 3]) -> SuiteEntry {
    base.open_ue = if ue { roles.open_ue } else { base.open_ue };
    base.open_gnb = if gnb { roles.open_gnb } else { base.open_gnb };
    base.open_auc = if auc { roles.open_auc } else { base.open_auc };
    base
}

/// Between them, these suites have every backend that AWS-LC stands in for.
#[test]
fn any_mix_of_parties_and_records_gives_the_same_keys() {
    for portable in [
        SuiteEntry::of::<Ed25519List>(),
        SuiteEntry::of::<P256Pairing>(),
        SuiteEntry::of::<P384List>(),
    ] {
        let fast = suites::by_id(portable.id).unwrap();
        let expected = run(portable, 1);
        assert_ne!(run(portable, 2), expected);
        for parties in (0..8).map(|bits| [1, 2, 4].map(|bit| bits & bit != 0)) {
            assert_eq!(run(mixed(fast, portable, parties), 1), expected, "{fast:?} {parties:?}");
        }
        assert_eq!(run(mixed(portable, fast, [true; 3]), 1), expected, "{fast:?}");
    }
}

#[test]
fn visitors_get_the_fast_backends_and_the_named_types_keep_theirs() {
    fn backends_of<S: Suite>() -> TypeId {
        TypeId::of::<(S::Kem, S::Signature, S::SanSig)>()
    }

    struct Find(Option<TypeId>);

    impl Visitor for Find {
        fn suite<S: Suite>(&mut self) {
            if S::ID == Ed25519List::ID {
                self.0 = Some(backends_of::<S>());
            }
        }
    }

    type Of<Group, Signature> = (DhKem<Group, HkdfSha256>, Signature, TwoSignatures<Signature>);
    let mut found = Find(None);
    suites::visit(&mut found);
    assert_eq!(found.0, Some(TypeId::of::<Of<aws_lc::X25519, aws_lc::Ed25519>>()));
    let portable = TypeId::of::<Of<backends::X25519, backends::Ed25519>>();
    assert_eq!(backends_of::<Ed25519List>(), portable);
}
