//! Revocation by signed list for UniHand.
//!
//! The revocation log is signed and a gNB holds all of it, so a gNB that sees a UID can simply
//! look it up. [`SignedList`] is the [`Accumulator`] that adds nothing to that: no keys, no
//! witnesses and no arithmetic. Wherever the UID is visible it is as secure as a real accumulator.
//!
//! ```
//! use unihand_list::SignedList;
//! use unihand_traits::{Accumulator, Claim, Entry, Error};
//!
//! let claim = |element| Claim::<SignedList> { value: (), element, witness: () };
//! let log = [Entry { element: [1; 16], update: () }];
//!
//! assert_eq!(SignedList::advance(&(), &claim([1; 16]), &log), Err(Error::Revoked));
//! assert_eq!(SignedList::advance(&(), &claim([2; 16]), &log), Ok(()));
//! ```

#![no_std]

use unihand_traits::{Accumulator, Claim, Entry, Error, Rng, Setup};

/// A plain list of revoked UIDs.
///
/// An element is any 16 bytes, drawn from the generator and encoded as they are. Every other type
/// is empty, and encodes to no bytes.
///
/// **[`verify`](Self::verify) accepts every claim**, and [`witness`](Self::witness) never reads
/// the log: an empty witness says nothing. The caller looks the element up in the log, whose
/// signature it has checked, as the protocol does.
#[derive(Clone, Copy, Debug)]
pub struct SignedList;

impl Accumulator for SignedList {
    const CAP: usize = 4096;

    type Trapdoor = ();
    type Params = ();
    type Value = ();
    type Element = [u8; 16];
    type Update = ();
    type Witness = ();

    fn generate(_: Rng<'_>) -> Result<Setup<Self>, Error> {
        Ok(Setup { trapdoor: (), params: (), value: () })
    }

    fn random_element(rng: Rng<'_>) -> [u8; 16] {
        let mut element = [0; 16];
        rng.fill_bytes(&mut element);
        element
    }

    fn revoke(_: &(), _: &(), _: &mut (), _: &[u8; 16]) -> Result<(), Error> {
        Ok(())
    }

    fn witness(_: &(), _: &(), _: &(), _: &[Entry<Self>], _: &[u8; 16]) -> Result<(), Error> {
        Ok(())
    }

    fn verify(_: &(), _: &Claim<Self>) -> Result<(), Error> {
        Ok(())
    }

    fn advance(_: &(), claim: &Claim<Self>, entries: &[Entry<Self>]) -> Result<(), Error> {
        if entries.iter().any(|entry| entry.element == claim.element) {
            return Err(Error::Revoked);
        }
        Ok(())
    }
}
