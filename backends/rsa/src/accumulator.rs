//! The RSA universal accumulator of Li, Li and Xue (2007), with non-membership witnesses.
//!
//! ```
//! use unihand_rsa::RsaAccumulator2048 as A;
//! use unihand_traits::{Accumulator, Claim, Entry, Error, Setup};
//! # use unihand_traits::rand_core::SeedableRng;
//! # let rng = &mut rand_chacha::ChaCha20Rng::seed_from_u64(1);
//!
//! // A real network calls `generate`, which is slow.
//! let Setup { trapdoor, params, mut value } = A::generate_insecure(rng)?;
//! let (alice, bob) = (A::random_element(rng), A::random_element(rng));
//! let witness = A::witness(&trapdoor, &params, &value, &[], &alice)?;
//! let old = Claim::<A> { value: value.clone(), element: alice.clone(), witness };
//!
//! let update = A::revoke(&trapdoor, &params, &mut value, &bob)?;
//! let witness = A::advance(&params, &old, &[Entry { element: bob, update }])?;
//! A::verify(&params, &Claim { value, element: alice, witness })?;
//! # Ok::<(), Error>(())
//! ```

mod element;
mod insecure;
mod public;
mod setup;
#[cfg(test)]
mod tests;
mod trapdoor;

use crypto_bigint::modular::BoxedMontyForm;
use crypto_bigint::{BoxedUint, ConcatenatingMul, Odd};
use unihand_traits::{Accumulator, Claim, Entry, Error, Rng, Setup};

pub use element::Element;
pub use public::{Params, Witness};
pub use trapdoor::Trapdoor;

use crate::Residue;

/// The RSA accumulator with a 2048-bit modulus.
pub type RsaAccumulator2048 = RsaAccumulator<2048>;
/// The RSA accumulator with a 3072-bit modulus.
pub type RsaAccumulator3072 = RsaAccumulator<3072>;

/// An accumulator of revoked primes. The log holds the primes alone: an update is empty.
///
/// With `u` the product of the revoked primes and powers modulo `N`:
///
/// ```text
/// generate    N = (2p' + 1)(2q' + 1), all four prime;  trapdoor m = p'q'
///             g a random square with gcd(g − 1, N) = 1;  the first value is g
/// revoke z    c ← c^z, so that c = g^u
/// witness x   a = 1/u mod x;  d = g^((u·a − 1) / x)
/// verify      0 < a < x,  0 < d < N,  0 < c < N  and  c^a = d^x · g
/// advance     Z the product of the new primes;  a' = a/Z mod x;  d' = d · c^((a'·Z − a) / x)
/// ```
///
/// A witness is the pair that anyone could slowly compute from the log, so it leaks nothing; the
/// trapdoor only shortens the exponent. While nobody is revoked it is `(1, 1)` for every element.
///
/// # Costs and errors
///
/// - [`generate`](Accumulator::generate) searches for safe primes, which can take minutes.
/// - [`witness`](Accumulator::witness) takes one full-size power and a pass over the log. It gives
///   [`Error::Fault`] unless that log produced the value.
/// - [`advance`](Accumulator::advance) takes one 256-bit power for each entry, batched or not. It
///   does not check the entries: wrong ones give a witness that fails to verify. Their order does
///   not matter. An unreduced claim gives [`Error::Invalid`].
/// - The manager's operations give [`Error::Misuse`] for an element that is not prime or a value
///   that is not reduced.
#[derive(Clone, Copy, Debug)]
pub struct RsaAccumulator<const BITS: usize>;

impl<const BITS: usize> Accumulator for RsaAccumulator<BITS> {
    const CAP: usize = 16;
    const ADVANCE_TIME: core::time::Duration = core::time::Duration::from_millis(40);

    type Trapdoor = Trapdoor<BITS>;
    type Params = Params<BITS>;
    type Value = Residue<BITS>;
    type Element = Element;
    type Update = ();
    type Witness = Witness<BITS>;

    fn generate(rng: Rng<'_>) -> Result<Setup<Self>, Error> {
        let (p, q) = (setup::safe_prime::<BITS>(rng)?, setup::safe_prime::<BITS>(rng)?);
        setup::from_primes(&p, &q, rng)
    }

    /// **Insecure.** At 2048 and 3072 bits the factors of `N` are printed in this crate's source,
    /// so anyone can forge a witness. Only `g` is random.
    fn generate_insecure(rng: Rng<'_>) -> Result<Setup<Self>, Error> {
        match insecure::published_primes(BITS) {
            Some((p, q)) => setup::from_primes(&p, &q, rng),
            None => Self::generate(rng),
        }
    }

    fn random_element(rng: Rng<'_>) -> Element {
        Element::random(rng)
    }

    fn revoke(
        _: &Trapdoor<BITS>,
        params: &Params<BITS>,
        value: &mut Residue<BITS>,
        element: &Element,
    ) -> Result<(), Error> {
        let old = managed_value(params, value, element)?;
        *value = Residue::new(&old.pow(&element.integer())).ok_or(Error::Fault)?;
        Ok(())
    }

    fn witness(
        trapdoor: &Trapdoor<BITS>,
        params: &Params<BITS>,
        value: &Residue<BITS>,
        log: &[Entry<Self>],
        element: &Element,
    ) -> Result<Witness<BITS>, Error> {
        managed_value(params, value, element)?;
        let witness = trapdoor.witness(params, log, element)?;
        let claim = Claim { value: value.clone(), element: element.clone(), witness };
        Self::verify(params, &claim).map_err(|_| Error::Fault)?;
        Ok(claim.witness)
    }

    fn verify(params: &Params<BITS>, claim: &Claim<Self>) -> Result<(), Error> {
        let Reduced { c, x, a, d } = Reduced::new(params, claim).ok_or(Error::Invalid)?;
        (c.pow(a) == d.pow(&x) * &params.generator).then_some(()).ok_or(Error::Invalid)
    }

    fn advance(
        params: &Params<BITS>,
        claim: &Claim<Self>,
        entries: &[Entry<Self>],
    ) -> Result<Witness<BITS>, Error> {
        let Reduced { c, x, a, d } = Reduced::new(params, claim).ok_or(Error::Invalid)?;
        let product = product(entries);
        let inverse = product.rem_vartime(x.as_nz_ref()).invert_odd_mod(&x).into_option();
        let next = a.mul_mod(&inverse.ok_or(Error::Revoked)?, x.as_nz_ref());
        // `a` is the remainder of this division, so the quotient is exactly (a'·Z − a) / x.
        let (exponent, _) = product.concatenating_mul(&next).div_rem_vartime(x.as_nz_ref());
        // A power costs by the exponent's allocated width, which here is wider than its value.
        let factor = c.pow_bounded_exp(&exponent, exponent.bit_width_vartime());
        Witness::new(next, &(d * factor)).ok_or(Error::Invalid)
    }
}

/// Checks the arguments of the manager's operations.
fn managed_value<const BITS: usize>(
    params: &Params<BITS>,
    value: &Residue<BITS>,
    element: &Element,
) -> Result<BoxedMontyForm, Error> {
    value.modulo(params.modulus()).filter(|_| element.is_prime()).ok_or(Error::Misuse)
}

/// A claim whose every part is in range.
struct Reduced<'a> {
    c: BoxedMontyForm,
    x: Odd<BoxedUint>,
    a: &'a BoxedUint,
    d: BoxedMontyForm,
}

impl<'a> Reduced<'a> {
    fn new<const BITS: usize>(
        params: &Params<BITS>,
        Claim { value, element, witness }: &'a Claim<RsaAccumulator<BITS>>,
    ) -> Option<Self> {
        let (c, d) = (value.modulo(params.modulus())?, witness.d.modulo(params.modulus())?);
        let x = element.integer();
        (witness.a < *x).then_some(Self { c, x, a: &witness.a, d })
    }
}

/// Multiplies by halves, which keeps a long log from taking quadratic time.
fn product<const BITS: usize>(entries: &[Entry<RsaAccumulator<BITS>>]) -> BoxedUint {
    match entries {
        [] => BoxedUint::one_with_precision(Element::BITS),
        [entry] => entry.element.integer().get(),
        _ => {
            let (left, right) = entries.split_at(entries.len() / 2);
            product(left).concatenating_mul(&product(right))
        }
    }
}
