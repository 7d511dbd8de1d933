//! Suites composed here, as a user would compose one.

use std::sync::atomic::{AtomicU8, Ordering};

use unihand_protocol::{Certified, SuiteEntry};
use unihand_sansig::TwoSignatures;
use unihand_sim::{Options, Scenario, run, run_observed};
use unihand_toy::{ToyAccumulator, ToyAead, ToyCredential, ToyGroup, ToyKdf, ToySignature};
use unihand_traits::{DhKem, Digest, Error, Kdf, Secret, Suite, SuiteId};

use crate::{DAY, counts, options, route};

macro_rules! suite {
    ($suite:ident, $id:literal, $kdf:ty, $credential:ty) => {
        pub(crate) enum $suite {}

        impl Suite for $suite {
            const ID: SuiteId = SuiteId::private($id);
            const NAME: &'static str = stringify!($suite);
            type Kem = DhKem<ToyGroup, ToyKdf>;
            type Aead = ToyAead;
            type Kdf = $kdf;
            type Signature = ToySignature;
            type SanSig = TwoSignatures<ToySignature>;
            type Accumulator = ToyAccumulator;
            type Credential = $credential;
        }
    };
}

suite!(Homemade, 1, ToyKdf, Certified<Self>);
suite!(Disagreeing, 2, FickleKdf, Certified<Self>);
suite!(Hiding, 3, ToyKdf, ToyCredential);

/// Sound, except that it never exports the same key twice running.
pub(crate) enum FickleKdf {}

impl Kdf for FickleKdf {
    const HASH_LEN: usize = ToyKdf::HASH_LEN;

    fn hash(message: &[u8]) -> Digest {
        ToyKdf::hash(message)
    }

    fn extract(salt: &[u8], input: &[u8]) -> Result<Secret, Error> {
        ToyKdf::extract(salt, input)
    }

    fn expand(key: &Secret, info: &[u8], out: &mut [u8]) -> Result<(), Error> {
        static EXPORTS: AtomicU8 = AtomicU8::new(0);
        ToyKdf::expand(key, info, out)?;
        if info.windows(9).any(|word| word == b"simulator") {
            out[0] ^= EXPORTS.fetch_add(1, Ordering::Relaxed);
        }
        Ok(())
    }
}

#[test]
fn a_suite_of_ones_own_runs() {
    let scenario = Scenario::grid(5, 9, 20, 1).unwrap();
    let summary = run(SuiteEntry::of::<Homemade>(), &scenario, &Options::default()).unwrap();
    assert_eq!((counts(&summary.attaches), counts(&summary.handovers)), ([5, 0, 0], [100, 0, 0]));
    // M5 and ACK'' for each attach.
    assert_eq!((summary.auc.attaches.messages, summary.auc.handovers.messages), (10, 0));
}

#[test]
fn a_run_is_not_ok_unless_the_exported_keys_agree() {
    let scenario = Scenario::grid(5, 9, 20, 1).unwrap();
    let summary = run(SuiteEntry::of::<Disagreeing>(), &scenario, &Options::default()).unwrap();
    assert_eq!((counts(&summary.attaches), counts(&summary.handovers)), ([0, 0, 5], [0, 0, 100]));
    assert_eq!(summary.handovers.failures["the two ends do not share a key"], 100);
}

#[test]
fn a_suite_that_draws_more_randomness_meets_the_same_fate() {
    let plain = SuiteEntry::of::<Homemade>();
    let mut hungry = plain;
    hungry.generate_identity = |rng| {
        rng.next_u64();
        unihand_protocol::setup::generate_identity::<Homemade>(rng)
    };
    let scenario = route((0..40).map(|step| (step * DAY / 4, step % 5)));
    let [plain, hungry] = [plain, hungry].map(|suite| {
        let mut timeline = Vec::new();
        let lossy = options(|options| options.loss = 0.3);
        run_observed(suite, &scenario, &lossy, &mut timeline).unwrap();
        timeline.iter_mut().for_each(|handshake| handshake.cpu = Default::default());
        timeline
    });
    assert!(plain.len() > 40, "a renewal is among them");
    assert_eq!(plain, hungry);
}
