//! The conformance kit fails a flawed backend, for the right reason, and passes it once mended.
//!
//! Each module wraps a sound backend in one whose flaws are switched on one at a time.
#![cfg(test)]

mod accumulator;
mod aead;
mod batch;
mod credential;
mod dh_group;
mod endorsement;
mod kdf;
mod kem;
mod sansig;
mod signature;
mod suite;
mod wire;

use std::any::{Any, type_name};
use std::cell::RefCell;
use std::fmt::Debug;
use std::panic::catch_unwind;

use rand_chacha::ChaCha20Rng;
use unihand_traits::Rng;
use unihand_traits::rand_core::SeedableRng;

thread_local! {
    // Backends have no `self`, and a type for each flaw would compile the kit again for each.
    static FLAW: RefCell<Option<Box<dyn Any>>> = const { RefCell::new(None) };
}

/// Whether `flaw` is switched on.
fn has<F: PartialEq + 'static>(flaw: F) -> bool {
    FLAW.with_borrow(|active| active.as_ref().and_then(|any| any.downcast_ref()) == Some(&flaw))
}

/// Requires `check` to pass with no flaw, and with each flaw to blame `T` for the law beside it.
fn catches<T, F: Copy + Debug + 'static>(check: fn(Rng<'_>), cases: &[(F, &str)]) {
    let run = || check(&mut ChaCha20Rng::seed_from_u64(1));
    run();
    for &(flaw, law) in cases {
        FLAW.set(Some(Box::new(flaw)));
        let outcome = catch_unwind(run);
        FLAW.set(None);
        let Err(panic) = outcome else { panic!("{flaw:?} went unnoticed") };
        let message = panic.downcast::<String>().unwrap();
        let expected = format!("{} breaks the law: {law}", type_name::<T>());
        assert!(message.starts_with(&expected), "{flaw:?}: {message}");
    }
}
