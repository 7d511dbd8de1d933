//! Writing a scalar as a fraction of two half as long, which halves the doublings of a
//! verification (Antipa and others, "Accelerated verification of ECDSA signatures", 2005).
//!
//! It takes variable time, so it is for public values only.

use curve25519_dalek::Scalar;

/// High half, then low, so that pairs compare as the integers do.
type Wide = (u128, u128);

/// `8·L`, the order of the whole curve. Modulo `L` alone, small-order components would go astray.
const CURVE_ORDER: Wide = (1 << 127, 0xa6f7_cef5_17bc_e6b2_c093_18d2_e7ae_9f68);

/// `±numerator / denominator`, modulo `8·L`.
pub(super) struct Fraction {
    pub(super) negative: bool,
    pub(super) numerator: u128,
    /// Odd and below `L`, so it turns no point into the identity but the identity.
    pub(super) denominator: u128,
}

/// A step of Euclid's algorithm: `remainder = ±factor·k` modulo `8·L`.
struct Step {
    remainder: Wide,
    factor: u128,
}

impl Fraction {
    /// A fraction equal to `k`. Nearly one scalar in five has none that is found this way.
    pub(super) fn of(k: &Scalar) -> Option<Self> {
        let mut larger = Step { remainder: CURVE_ORDER, factor: 0 };
        let mut smaller = Step { remainder: halves(k), factor: 1 };
        // The sign of `larger`. That of `smaller` is always the other.
        let mut negative = true;
        while smaller.remainder != (0, 0) {
            let mut shift = leading_zeros(smaller.remainder) - leading_zeros(larger.remainder);
            if shift > smaller.factor.leading_zeros() {
                return None;
            }
            shift -= u32::from(shifted(smaller.remainder, shift) > larger.remainder);
            larger.remainder = minus(larger.remainder, shifted(smaller.remainder, shift));
            larger.factor = larger.factor.checked_add(smaller.factor << shift)?;
            if let ((0, numerator), 1) = (larger.remainder, larger.factor % 2) {
                return Some(Self { negative, numerator, denominator: larger.factor });
            }
            if larger.remainder < smaller.remainder {
                (larger, smaller, negative) = (smaller, larger, !negative);
            }
        }
        None
    }
}

/// The upper and lower 128 bits.
pub(super) fn halves(k: &Scalar) -> Wide {
    let bytes = k.as_bytes();
    let half = |bytes: Option<&[u8; 16]>| bytes.copied().map_or(0, u128::from_le_bytes);
    (half(bytes.last_chunk()), half(bytes.first_chunk()))
}

fn leading_zeros((high, low): Wide) -> u32 {
    if high == 0 { 128 + low.leading_zeros() } else { high.leading_zeros() }
}

/// Shifts left by fewer than 128 bits. The caller sees to it that no set bit is lost.
fn shifted((high, low): Wide, by: u32) -> Wide {
    ((high << by) | (low >> 1 >> (127 - by)), low << by)
}

fn minus(larger: Wide, smaller: Wide) -> Wide {
    let (low, borrow) = larger.1.overflowing_sub(smaller.1);
    (larger.0 - smaller.0 - u128::from(borrow), low)
}

#[cfg(test)]
mod tests {
    use core::iter::successors;

    use super::*;

    /// Modulo `L` and modulo 8, which is modulo `8·L`.
    fn has_a_right_fraction(k: &Scalar) -> bool {
        let Some(Fraction { negative, numerator, denominator }) = Fraction::of(k) else {
            return false;
        };
        let (wide, narrow) = match negative {
            true => (-Scalar::from(numerator), numerator.wrapping_neg()),
            false => (Scalar::from(numerator), numerator),
        };
        assert_eq!(Scalar::from(denominator) * k, wide, "{k:?}");
        assert_eq!(denominator.wrapping_mul(halves(k).1) % 8, narrow % 8, "{k:?}");
        assert_eq!(denominator % 2, 1, "{k:?}");
        true
    }

    #[test]
    fn most_scalars_have_a_fraction() {
        let dense = successors(Some(Scalar::from(7_u8).invert()), |k| Some(k * k + Scalar::ONE));
        let found = dense.take(10_000).filter(has_a_right_fraction).count();
        assert!(found > 8_000, "{found}");
    }

    /// Huge quotients and long runs of one bit are where the shifts and borrows could go wrong.
    #[test]
    fn no_extreme_scalar_gets_a_wrong_one() {
        let powers = successors(Some(Scalar::ONE), |power| Some(power + power)).take(256);
        let extremes = powers.flat_map(|power| {
            (0..8_u8).map(Scalar::from).flat_map(move |n| {
                [
                    power * n,
                    -power * n,
                    power + n,
                    power - n,
                    n * power.invert(),
                    (power + n).invert(),
                ]
            })
        });
        assert!(extremes.filter(has_a_right_fraction).count() > 1_000);
    }
}
