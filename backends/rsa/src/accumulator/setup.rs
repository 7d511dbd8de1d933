//! Making an accumulator's keys.

use crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};
use crypto_bigint::{BoxedUint, ConcatenatingMul};
use crypto_primes::hazmat::{SetBits, SmallFactorsSieveFactory};
use crypto_primes::{Flavor, is_prime, sieve_and_find};
use unihand_traits::{Error, Rng, Setup};
use zeroize::Zeroizing;

use super::{Params, RsaAccumulator, Trapdoor};
use crate::{Residue, modular};

/// A safe prime of `BITS / 2` bits. Its top two are set, so a product of two has all `BITS`.
pub(super) fn safe_prime<const BITS: usize>(rng: Rng<'_>) -> Result<Zeroizing<BoxedUint>, Error> {
    let sieves = SmallFactorsSieveFactory::new(Flavor::Safe, BITS as u32 / 2, SetBits::TwoMsb);
    let sieves = sieves.map_err(|_| Error::Fault)?;
    let prime = sieve_and_find(rng, sieves, |_, candidate| is_prime(Flavor::Safe, candidate));
    prime.ok().flatten().map(Zeroizing::new).ok_or(Error::Fault)
}

pub(super) fn from_primes<const BITS: usize>(
    p: &BoxedUint,
    q: &BoxedUint,
    rng: Rng<'_>,
) -> Result<Setup<RsaAccumulator<BITS>>, Error> {
    let odd = |integer: BoxedUint| integer.into_odd().into_option().ok_or(Error::Fault);
    let modulus = BoxedMontyParams::new_vartime(odd(p.concatenating_mul(q))?);
    let [half_p, half_q] = [p, q].map(|prime| Zeroizing::new(prime.shr(1)));
    let trapdoor = Trapdoor(Zeroizing::new(odd(half_p.concatenating_mul(&*half_q))?));

    // Such a square has order `m`. Only a broken source of randomness fails these checks.
    let generator = modular::random::<BITS>(&modulus, rng)?.square();
    let less_one = &generator - BoxedMontyForm::one(&modulus);
    if p == q || !modular::is_unit(&generator) || !modular::is_unit(&less_one) {
        return Err(Error::Fault);
    }
    let value = Residue::new(&generator).ok_or(Error::Fault)?;
    Ok(Setup { trapdoor, params: Params { generator }, value })
}
