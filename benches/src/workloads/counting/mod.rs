//! Counting the primitive operations of a handover, by running one on backends that keep score.
//!
//! The protocol makes the same calls whatever the backends, so one count serves every suite whose
//! credential is [`Certified`], and one that stops at the credential's own methods serves the rest.

mod credential;
mod wrappers;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::Result;
use unihand::backends::{
    Aes256Gcm, DhKem, Ed25519, HkdfSha256, PairingAccumulator, TwoSignatures, X25519,
};
use unihand::{Certified, Suite, SuiteEntry, SuiteId};
use wrappers::Counted;

use super::handshakes::Fleet;
use super::primitives::{Family, Op};
use crate::meter::{Meter, Role, Step};

/// How often each role called each operation.
pub(crate) type Counts = BTreeMap<(Role, Op), u32>;

/// Those of one handover at a first meeting, with a current witness.
pub(crate) fn handover() -> Result<Counts> {
    let mut counts = Counts::new();
    fleet()?.first_meetings(1, &mut counts)?;
    Ok(counts)
}

/// The same, with each call to the credential as one operation.
pub(crate) fn handover_with_whole_credential() -> Result<Counts> {
    WHOLE_CREDENTIAL.set(true);
    let counts = handover();
    WHOLE_CREDENTIAL.set(false);
    counts
}

fn fleet() -> Result<Fleet> {
    Fleet::new(SuiteEntry::of::<Counting>(), Duration::ZERO)
}

enum Counting {}

impl Suite for Counting {
    const ID: SuiteId = SuiteId::private(0);
    const NAME: &'static str = "counting";
    type Kem = Counted<DhKem<X25519, HkdfSha256>>;
    type Aead = Counted<Aes256Gcm>;
    type Kdf = Counted<HkdfSha256>;
    // Only an update to a witness brings a plain signature into a handover.
    type Signature = Ed25519;
    type SanSig = Counted<TwoSignatures<Ed25519>>;
    type Accumulator = Counted<PairingAccumulator>;
    type Credential = Counted<Certified<Self>>;
}

thread_local! {
    static CALLS: RefCell<Vec<Op>> = const { RefCell::new(Vec::new()) };
    static INSIDE_A_CALL: Cell<bool> = const { Cell::new(false) };
    static WHOLE_CREDENTIAL: Cell<bool> = const { Cell::new(false) };
}

/// Notes a call, unless it is part of another, whose price covers it.
fn note<T>(op: Op, call: impl FnOnce() -> T) -> T {
    if op.family() == Family::Credential && !WHOLE_CREDENTIAL.get() {
        return call();
    }
    let nested = INSIDE_A_CALL.replace(true);
    if !nested {
        CALLS.with_borrow_mut(|calls| calls.push(op));
    }
    let result = call();
    INSIDE_A_CALL.set(nested);
    result
}

impl Meter for Counts {
    fn begin(&mut self) {
        CALLS.take();
    }

    fn end(&mut self, (role, _): Step) {
        CALLS.take().into_iter().for_each(|op| *self.entry((role, op)).or_default() += 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Run = fn(&mut Fleet, usize, &mut Counts) -> Result<usize>;

    #[test]
    fn every_handover_checks_both_certificates_however_the_workloads_are_mixed() {
        let mut fleet = fleet().unwrap();
        let runs: [Run; 3] = [Fleet::first_meetings, Fleet::returns, Fleet::batches];
        for times in [1, 7, 2, 13, 3, 1] {
            for run in runs {
                let mut counts = Counts::new();
                let handovers = run(&mut fleet, times, &mut counts).unwrap();
                for role in [Role::Ue, Role::Gnb] {
                    let checks = counts.get(&(role, Op::VerifyCertificate));
                    assert_eq!(*checks.unwrap_or(&0) as usize, handovers, "{role:?}");
                }
            }
        }
    }

    #[test]
    fn a_batch_shares_one_witness_check() {
        let mut counts = Counts::new();
        fleet().unwrap().batches(1, &mut counts).unwrap();
        assert_eq!(counts.get(&(Role::Gnb, Op::VerifyBatch)), Some(&1));
        assert_eq!(counts.get(&(Role::Gnb, Op::VerifyWitness)), None);
    }

    #[test]
    fn the_offer_and_the_decoding_are_counted() {
        let counts = handover().unwrap();
        for op in [Op::GenerateShare, Op::Decapsulate, Op::VerifyWitness, Op::DecodeWitness] {
            assert_eq!(counts.get(&(Role::Gnb, op)), Some(&1), "{op:?}");
        }
        assert_eq!(counts.get(&(Role::Gnb, Op::Sanitize)), Some(&2));
        assert!(counts.keys().all(|(_, op)| op.family() != Family::Credential));
    }

    #[test]
    fn a_whole_credential_is_counted_in_place_of_its_parts() {
        let counts = handover_with_whole_credential().unwrap();
        let of =
            |family| Vec::from_iter(counts.iter().filter(|((_, op), _)| op.family() == family));
        let expected = [
            (Role::Ue, Op::Prepare),
            (Role::Ue, Op::Present),
            (Role::Gnb, Op::DecodeProof),
            (Role::Gnb, Op::VerifyProof),
            (Role::Gnb, Op::Settle),
        ];
        assert_eq!(of(Family::Credential), Vec::from_iter(expected.iter().map(|op| (op, &1))));
        assert_eq!(of(Family::Accumulator), []);
        assert_eq!(counts.get(&(Role::Ue, Op::Sanitize)), None);
    }
}
