//! Decimal numbers as locales and spreadsheets write them, read without rounding.

use crate::text::is_digits;

/// Leaves room in an `i128` to scale by the microseconds in a day.
const MOST_DIGITS: usize = 26;

/// The number `digits` × 10^`exponent`.
#[derive(Clone, Copy)]
pub(crate) struct Decimal {
    pub(crate) digits: i128,
    pub(crate) exponent: i32,
}

impl Decimal {
    /// Reads `text` with `mark` as its decimal mark. Any other mark must set off thousands.
    pub(crate) fn parse(text: &str, mark: char) -> Option<Self> {
        let negative = text.strip_prefix(['-', '\u{2212}']);
        let unsigned = negative.or_else(|| text.strip_prefix('+')).unwrap_or(text);
        let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse::<i8>().ok()?),
            None => (unsigned, 0),
        };
        let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
        let digits = ungroup(whole).unwrap_or_else(|| whole.to_owned()) + fraction;
        if !is_digits(&digits) || digits.trim_start_matches('0').len() > MOST_DIGITS {
            return None;
        }
        let digits: i128 = digits.parse().ok()?;
        Some(Self {
            digits: if negative.is_some() { -digits } else { digits },
            exponent: i32::from(exponent) - i32::from(u8::try_from(fraction.len()).ok()?),
        })
    }

    /// The nearest whole number to this times `factor`.
    pub(crate) fn times(self, factor: i64) -> Option<i128> {
        let product = self.digits.checked_mul(factor.into())?;
        match 10_i128.checked_pow(self.exponent.unsigned_abs()) {
            power if self.exponent >= 0 => product.checked_mul(power?),
            Some(power) => Some(product.checked_add(product.signum() * (power / 2))? / power),
            None => Some(0),
        }
    }

    /// This times 10^`places`.
    pub(crate) fn shifted(self, places: i32) -> Self {
        Self { exponent: self.exponent + places, ..self }
    }

    /// The value, if it is whole.
    pub(crate) fn whole(self) -> Option<i128> {
        let power = 10_i128.checked_pow(self.exponent.min(0).unsigned_abs())?;
        self.times(1).filter(|_| self.digits % power == 0)
    }
}

/// The digits of a whole number that has its thousands set off, as in `11,016,972`.
pub(crate) fn ungroup(text: &str) -> Option<String> {
    let mark = text.chars().find(|c| !c.is_ascii_digit())?;
    let mut groups = text.split(mark);
    let first = groups.next()?;
    let grouped = ",.' \u{2019}".contains(mark)
        && matches!(first.len(), 1..=3)
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && is_digits(group));
    grouped.then(|| text.replace(mark, ""))
}
