//! The arithmetic, at a size where safe primes are quick to find.

use alloc::format;
use alloc::vec::Vec;
use core::convert::Infallible;

use crypto_bigint::U256;
use crypto_primes::{Flavor, is_prime};
use rand_chacha::ChaCha20Rng;
use unihand_traits::rand_core::{SeedableRng, TryCryptoRng, TryRng, utils};
use unihand_traits::{Wire, conformance};

use super::*;

type Small = RsaAccumulator<512>;

struct Manager {
    setup: Setup<Small>,
    log: Vec<Entry<Small>>,
}

impl Manager {
    fn revoking(elements: impl IntoIterator<Item = Element>) -> Self {
        let mut manager = Self { setup: Small::generate(&mut rng(1)).unwrap(), log: Vec::new() };
        elements.into_iter().for_each(|element| manager.revoke(element).unwrap());
        manager
    }

    fn revoke(&mut self, element: Element) -> Result<(), Error> {
        let Setup { trapdoor, params, value } = &mut self.setup;
        Small::revoke(trapdoor, params, value, &element)?;
        self.log.push(Entry { element, update: () });
        Ok(())
    }

    fn issue_from(&self, log: &[Entry<Small>], element: &Element) -> Result<Claim<Small>, Error> {
        let Setup { trapdoor, params, value } = &self.setup;
        let witness = Small::witness(trapdoor, params, value, log, element)?;
        Ok(Claim { value: value.clone(), element: element.clone(), witness })
    }

    fn issue(&self, element: &Element) -> Claim<Small> {
        self.issue_from(&self.log, element).unwrap()
    }

    fn g(&self) -> &BoxedMontyForm {
        &self.setup.params.generator
    }

    /// `u·a − 1` over the integers.
    fn excess(&self, a: &BoxedUint) -> BoxedUint {
        product(&self.log).concatenating_mul(a).wrapping_sub(BoxedUint::one())
    }

    /// What a holder can do with `d^x = g^(u·a − 1)` unless `x` divides that exponent.
    fn root_of_generator(&self, claim: &Claim<Small>) -> Option<BoxedMontyForm> {
        let Reduced { x, a, d, .. } = Reduced::new(&self.setup.params, claim).unwrap();
        let excess = self.excess(a);
        let s = excess.rem(x.as_nz_ref()).invert_odd_mod(&x).into_option()?;
        let (t, _) = excess.concatenating_mul(&s).div_rem(x.as_nz_ref());
        Some(d.pow(&s) * self.g().pow(&t).invert().unwrap())
    }
}

fn rng(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

fn tiny(number: u64) -> Element {
    Element(U256::from_u64(number).to_odd().unwrap())
}

fn primes(count: usize) -> Vec<Element> {
    let rng = &mut rng(2);
    (0..count).map(|_| Element::random(rng)).collect()
}

/// Recovers the factors from `N` and `m`, by `p + q = N + 1 − 4m`.
fn factors<const BITS: usize>(setup: &Setup<RsaAccumulator<BITS>>) -> [BoxedUint; 2] {
    let modulus: &BoxedUint = setup.params.modulus().modulus();
    let half_sum = modulus.wrapping_sub(setup.trapdoor.0.shl(2)).shr(1) + BoxedUint::one();
    let half_gap = half_sum.wrapping_square().wrapping_sub(modulus).floor_sqrt_vartime();
    let factors = [&half_sum + &half_gap, &half_sum - &half_gap];
    assert_eq!(factors[0].wrapping_mul(&factors[1]), *modulus);
    factors
}

fn assert_sound<const BITS: usize>(setup: &Setup<RsaAccumulator<BITS>>) {
    let Setup { trapdoor, params, .. } = setup;
    assert_eq!(params.modulus().modulus().bit_width() as usize, BITS);
    let one = BoxedMontyForm::one(params.modulus());
    assert_eq!(params.generator.pow(&trapdoor.0), one);
    for factor in factors(setup) {
        assert!(is_prime(Flavor::Safe, &factor));
        assert_ne!(params.generator.pow(&factor.shr(1)), one);
    }
}

#[test]
fn conforms_with_real_keys() {
    conformance::accumulator::<Small>(&mut rng(1));
}

#[test]
fn generation_finds_fresh_safe_primes_and_a_generator_of_the_squares() {
    let setups = [1, 2].map(|seed| Small::generate(&mut rng(seed)).unwrap());
    setups.iter().for_each(assert_sound);
    assert!(factors(&setups[0]).iter().all(|factor| !factors(&setups[1]).contains(factor)));
}

#[test]
fn the_published_primes_are_safe_primes() {
    assert_sound(&RsaAccumulator2048::generate_insecure(&mut rng(1)).unwrap());
    assert_sound(&RsaAccumulator3072::generate_insecure(&mut rng(1)).unwrap());
}

fn generates_its_own_primes<const BITS: usize>() {
    let setup = RsaAccumulator::<BITS>::generate(&mut rng(1)).unwrap();
    assert_sound(&setup);
    let (p, q) = insecure::published_primes(BITS).unwrap();
    assert!(factors(&setup).iter().all(|factor| *factor != p && *factor != q));
}

#[test]
#[ignore = "searches for 1024-bit safe primes"]
fn generation_at_2048_bits() {
    generates_its_own_primes::<2048>();
}

#[test]
#[ignore = "searches for 1536-bit safe primes"]
fn generation_at_3072_bits() {
    generates_its_own_primes::<3072>();
}

#[test]
fn equal_factors_are_refused() {
    let [p, q] = [1, 2].map(|seed| setup::safe_prime::<512>(&mut rng(seed)).unwrap());
    assert!(setup::from_primes::<512>(&p, &q, &mut rng(1)).is_ok());
    assert_eq!(setup::from_primes::<512>(&p, &p, &mut rng(1)).err(), Some(Error::Fault));
}

/// Fills every request with one big-endian number.
struct Stuck(BoxedUint);

impl TryRng for Stuck {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        out.fill(0);
        out.iter_mut().rev().zip(self.0.to_le_bytes()).for_each(|(to, from)| *to = from);
        Ok(())
    }
}

impl TryCryptoRng for Stuck {}

#[test]
fn a_generator_that_would_factor_the_modulus_is_refused() {
    let [p, q] = [1, 2].map(|seed| setup::safe_prime::<512>(&mut rng(seed)).unwrap());
    let from_root = |root| setup::from_primes::<512>(&p, &q, &mut Stuck(root)).map(drop);
    assert_eq!(from_root(2u8.into()), Ok(()));
    for root in [BoxedUint::zero(), BoxedUint::one(), (*p).clone(), &*p + BoxedUint::one()] {
        assert_eq!(from_root(root), Err(Error::Fault));
    }
}

/// The two sets give Bézout coefficients of opposite signs.
#[test]
fn small_sets_give_the_witnesses_worked_by_hand() {
    for (set, a, exponent) in [([5, 7, 11, 13], 5u8, 1472u16), ([3, 7, 11, 13], 14, 2473)] {
        let manager = Manager::revoking(set.map(tiny));
        let Witness { a: got, d } = manager.issue(&tiny(17)).witness;
        assert_eq!((got, d.0), (a.into(), manager.g().pow(&exponent.into()).retrieve()));
    }
}

/// After two entries `u` exceeds the order of the group.
#[test]
fn the_trapdoor_gives_the_witness_that_anyone_could_compute() {
    let mut elements = primes(21);
    let (holder, mut manager) = (elements.remove(0), Manager::revoking([]));
    for element in elements {
        manager.revoke(element).unwrap();
        let Witness { a, d } = manager.issue(&holder).witness;
        let (exponent, remainder) = manager.excess(&a).div_rem(holder.integer().as_nz_ref());
        assert!(remainder.is_zero().to_bool());
        assert_eq!(d.0, manager.g().pow(&exponent).retrieve());
    }
}

#[test]
fn any_other_a_would_give_away_a_root_of_the_generator() {
    let mut elements = primes(9);
    let (holder, manager) = (elements.remove(0), Manager::revoking(elements));
    let (x, honest) = (holder.integer(), manager.issue(&holder));
    assert_eq!(manager.root_of_generator(&honest), None);

    let a = &honest.witness.a + BoxedUint::one();
    let c = honest.value.modulo(manager.setup.params.modulus()).unwrap();
    let root = x.invert_odd_mod(&manager.setup.trapdoor.0).unwrap();
    let d = (c.pow(&a) * manager.g().invert().unwrap()).pow(&root);
    let careless = Claim { witness: Witness::new(a, &d).unwrap(), ..honest };
    assert_eq!(Small::verify(&manager.setup.params, &careless), Ok(()));
    assert_eq!(manager.root_of_generator(&careless).unwrap().pow(&x), *manager.g());
}

/// Each would give some other `a`.
#[test]
fn a_log_that_did_not_produce_the_value_releases_nothing() {
    let mut elements = primes(4);
    let (holder, manager) = (elements.remove(0), Manager::revoking(elements));
    let issue = |order: &[usize]| {
        let log: Vec<_> = order.iter().map(|&at| manager.log[at].clone()).collect();
        manager.issue_from(&log, &holder).map(|claim| claim.witness)
    };
    assert_eq!(issue(&[2, 0, 1]), Ok(manager.issue(&holder).witness));
    for order in [&[][..], &[0, 1], &[1, 2], &[0, 1, 1], &[0, 1, 2, 2]] {
        assert_eq!(issue(order), Err(Error::Fault), "{order:?}");
    }
}

#[test]
fn a_revoked_element_gets_no_witness_even_with_its_entry_left_out() {
    let manager = Manager::revoking(primes(3));
    let revoked = &manager.log[0].element;
    assert!(manager.issue_from(&manager.log, &tiny(17)).is_ok());
    assert_eq!(manager.issue_from(&manager.log, revoked).err(), Some(Error::Revoked));
    assert_eq!(manager.issue_from(&manager.log[1..], revoked).err(), Some(Error::Fault));
}

#[test]
fn a_corrupted_trapdoor_releases_nothing() {
    let mut manager = Manager::revoking(primes(4));
    assert!(manager.issue_from(&manager.log, &tiny(17)).is_ok());
    let mut bytes = manager.setup.trapdoor.to_vec();
    bytes[20] ^= 1;
    manager.setup.trapdoor = Trapdoor::decode(&bytes).unwrap();
    assert_eq!(manager.issue_from(&manager.log, &tiny(17)).err(), Some(Error::Fault));
}

#[test]
fn an_update_takes_entries_in_any_order_but_each_exactly_once() {
    let mut manager = Manager::revoking([]);
    let old = manager.issue(&tiny(17));
    primes(3).into_iter().for_each(|element| manager.revoke(element).unwrap());
    let across = |order: &[usize]| {
        let entries: Vec<_> = order.iter().map(|&at| manager.log[at].clone()).collect();
        let witness = Small::advance(&manager.setup.params, &old, &entries)?;
        Small::verify(&manager.setup.params, &Claim { witness, ..manager.issue(&tiny(17)) })
    };
    assert_eq!((across(&[0, 1, 2]), across(&[2, 0, 1])), (Ok(()), Ok(())));
    for order in [&[][..], &[0, 2], &[0, 1, 1], &[0, 1, 2, 2]] {
        assert_eq!(across(order), Err(Error::Invalid), "{order:?}");
    }
}

/// Modulo 17, revoking 5 makes `a` 7, so revoking 7 gives `a'·Z = a`; 103 leaves `a` as it was.
#[test]
fn the_division_in_an_update_is_exact_even_when_it_gives_zero() {
    let (holder, mut zero_exponents) = (tiny(17), 0);
    let mut manager = Manager::revoking([]);
    let mut claim = manager.issue(&holder);
    for prime in [5, 7, 103, 3, 11, 13, 19] {
        manager.revoke(tiny(prime)).unwrap();
        let newest = &manager.log[manager.log.len() - 1..];
        let advanced = Small::advance(&manager.setup.params, &claim, newest).unwrap();
        zero_exponents += u32::from(advanced.d == claim.witness.d);
        claim = manager.issue(&holder);
        assert_eq!(advanced, claim.witness);
    }
    assert_eq!(zero_exponents, 1);
}

/// `(a + x, d·c)` satisfies the equation too, and so does `d + N`.
#[test]
fn an_unreduced_claim_is_refused() {
    let manager = Manager::revoking([]);
    let (params, claim) = (&manager.setup.params, manager.issue(&tiny(17)));
    assert_eq!(Small::verify(params, &claim), Ok(()));

    let Reduced { c, x, a, d } = Reduced::new(params, &claim).unwrap();
    let big_a = Witness::new(a + &*x, &(d * c)).unwrap();
    let modulus: &BoxedUint = params.modulus().modulus();
    let big_d = Witness { a: a.clone(), d: Residue(&claim.witness.d.0 + modulus) };
    for witness in [big_a, big_d] {
        let claim = Claim { witness, ..claim.clone() };
        assert_eq!(Small::verify(params, &claim), Err(Error::Invalid));
        assert_eq!(Small::advance(params, &claim, &[]), Err(Error::Invalid));
    }
}

#[test]
fn the_manager_refuses_composites_that_fool_weaker_tests() {
    // Both are strong pseudoprimes to base 2. The first is the Carmichael number
    // (6k + 1)(12k + 1)(18k + 1) for k = 0x2f6e2b73bc76c0000147a; the second is p(2p − 1) for
    // p = 2^127 + 41933.
    let large = [
        "83e0e736049d6ea06df1fb45ce0d17de714c2d098e4b64fc64a4e93b2f15ab59",
        "80000000000000000000000000014799800000000000000000000000d19cc085",
    ];
    let large = large.map(|hex| Element::decode(&hex::decode(hex).unwrap()).unwrap());
    let mut manager = Manager::revoking([tiny(2053)]);
    let value = manager.setup.value.clone();
    for composite in [1, 561, 1729, 2047, 3_215_031_751].map(tiny).into_iter().chain(large) {
        assert_eq!(manager.issue_from(&manager.log, &composite).err(), Some(Error::Misuse));
        assert_eq!(manager.revoke(composite), Err(Error::Misuse));
    }
    assert_eq!(manager.setup.value, value);
}

#[test]
fn debug_shows_no_trapdoor() {
    assert_eq!(format!("{:?}", Manager::revoking([]).setup.trapdoor), "Trapdoor(..)");
}
