//! The checks on an X25519 share that RFC 7748, and so AWS-LC, leave out.

use crypto_bigint::modular::{ConstMontyForm, ConstMontyParams};
use crypto_bigint::{U256, const_monty_params};

const_monty_params!(
    Prime,
    U256,
    "7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffed"
);

type Field = ConstMontyForm<Prime, { U256::LIMBS }>;

/// The curve is `v² = u³ + A·u² + u`.
const A: Field = Field::new(&U256::from_u32(486_662));

/// The `u` of the points of order 2, 4, 8 and 8.
const SMALL_ORDER: [U256; 4] = [
    U256::ZERO,
    U256::ONE,
    U256::from_le_hex("e0eb7a7c3b41b8ae1656e3faf19fc46ada098deb9c32b1fd866205165f49b800"),
    U256::from_le_hex("5f9c95bca3508c24b1d0b1559c83ef5b04445cc4581c8e86d8224eddd09f1157"),
];

/// Whether `u` is reduced, on the curve and not of small order. It takes variable time.
pub(crate) fn is_admitted(u: &[u8; 32]) -> bool {
    let u = U256::from_le_slice(u);
    let prime = Prime::PARAMS.modulus().get();
    if u >= prime || SMALL_ORDER.contains(&u) {
        return false;
    }
    let u = Field::new(&u);
    let v_squared = ((u + A) * u + Field::ONE) * u;
    is_square(&v_squared.retrieve(), &prime)
}

/// Whether `value` is a non-zero square modulo an odd `prime`, by the binary algorithm for the
/// Jacobi symbol. That of `crypto-bigint` takes several times as long.
fn is_square(value: &U256, prime: &U256) -> bool {
    let (mut a, mut n) = (halves(value), halves(prime));
    // The symbol sought is always (a | n), negated if bit 1 of this is set.
    let mut sign = 0;
    while a != (0, 0) {
        // At most 127 at a time: the loop comes back for the rest.
        let twos = a.1.trailing_zeros().min(127);
        a = (a.0 >> twos, (a.1 >> twos) | (a.0 << 1 << (127 - twos)));
        // (2 | n) is −1 if n is 3 or 5 modulo 8.
        sign ^= u128::from(twos << 1) & (n.1 ^ (n.1 >> 1));
        if a.1 & 1 == 1 {
            if a < n {
                // Reciprocity: the sign changes if both are 3 modulo 4.
                sign ^= a.1 & n.1;
                (a, n) = (n, a);
            }
            let (low, borrow) = a.1.overflowing_sub(n.1);
            a = (a.0 - n.0 - u128::from(borrow), low);
        }
    }
    n == (0, 1) && sign & 2 == 0
}

/// High, then low, so that pairs compare as the integers do.
fn halves(value: &U256) -> (u128, u128) {
    let (low, high) = value.split::<{ U256::LIMBS / 2 }>();
    (high.into(), low.into())
}

#[cfg(test)]
mod tests {
    use crypto_bigint::JacobiSymbol;

    use super::*;

    /// Long runs of zeros and ones are where the shifts and borrows could go wrong.
    #[test]
    fn squares_are_those_of_crypto_bigint() {
        let prime = Prime::PARAMS.modulus().get();
        let powers = (0..256).map(|bit| Field::new(&U256::ONE.shl_vartime(bit)));
        let small = || (0..16).map(|value| Field::new(&U256::from_u8(value)));
        let sparse = powers.flat_map(|power| {
            small().flat_map(move |k| [power * k, -(power * k), power + k, power - k])
        });
        let dense = core::iter::successors(Some(A), |x| Some(x.square() + A)).take(10_000);
        for value in sparse.chain(dense) {
            let expected = matches!(value.jacobi_symbol(), JacobiSymbol::One);
            assert_eq!(is_square(&value.retrieve(), &prime), expected, "{}", value.retrieve());
        }
    }
}
