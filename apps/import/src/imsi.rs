//! An IMSI, and the ways in which people write one.

use std::{borrow::Cow, fmt, str::FromStr};

use unihand_table::{
    dialect::bare,
    text::{is_digits, is_missing},
};

const SHORTEST: usize = 14;
const LONGEST: usize = 15;
/// The digits of a country code and the shortest network code.
const NETWORK: usize = 5;
/// What a spreadsheet leaves of 14 digits that start with the test network's `001`.
const SHORTEST_WITHOUT_ZEROS: usize = 12;

/// A subscriber's permanent identity: 14 or 15 digits, of which the first may be zeros.
///
/// Parsing takes off an `imsi-` prefix and whatever protects a value from a spreadsheet. `Debug`
/// hides the digits, so that they reach a log only on purpose.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Imsi {
    /// ASCII, and a zero byte after 14.
    digits: [u8; LONGEST],
}

/// Why a text is not an [`Imsi`]. It never quotes the text, which might be a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ImsiError {
    /// Nothing is there, or a mark like `NULL`.
    #[error("the IMSI is missing")]
    Missing,
    /// It has this many digits, a little too few.
    #[error(
        "the IMSI has {0} digits, not 14 or 15; if a spreadsheet dropped its leading zeros, \
         export it again with the column formatted as text"
    )]
    LostZeros(usize),
    /// It is a rounded number such as `9.017E+14`.
    #[error(
        "the IMSI is in scientific notation, which loses digits; export it again with the column \
         formatted as text"
    )]
    Scientific,
    /// It has this many digits.
    #[error("an IMSI has 14 or 15 digits, not {0}")]
    Length(usize),
    /// It has other characters.
    #[error("an IMSI has 14 or 15 digits and nothing else")]
    NotDigits,
}

impl Imsi {
    /// The digits.
    pub fn as_str(&self) -> &str {
        str::from_utf8(&self.digits).unwrap_or_default().trim_end_matches('\0')
    }

    /// The IMSI that lies `steps` further on, unless that is in another network.
    pub(crate) fn plus(self, steps: u64) -> Option<Self> {
        let (mut next, mut carry) = (self, steps);
        for digit in next.digits.iter_mut().skip(NETWORK).rev().filter(|digit| **digit != 0) {
            carry = carry.checked_add(u64::from(*digit - b'0'))?;
            (*digit, carry) = (b'0' + (carry % 10) as u8, carry / 10);
        }
        (carry == 0).then_some(next)
    }

    /// How many there are from this one to `last`, both included.
    pub(crate) fn count_to(self, last: Self) -> Option<u64> {
        let number = |imsi: Self| imsi.as_str().parse::<u64>().ok();
        let steps = number(last)?.checked_sub(number(self)?)?;
        (self.plus(steps)? == last).then_some(steps + 1)
    }
}

impl FromStr for Imsi {
    type Err = ImsiError;

    fn from_str(text: &str) -> Result<Self, ImsiError> {
        let text = unwrapped(text);
        if is_missing(text) {
            return Err(ImsiError::Missing);
        }
        let text = digits_of(text)?;
        match text.len() {
            SHORTEST..=LONGEST => {
                let mut digits = [0; LONGEST];
                digits.iter_mut().zip(text.bytes()).for_each(|(place, digit)| *place = digit);
                Ok(Self { digits })
            }
            count @ SHORTEST_WITHOUT_ZEROS..SHORTEST => Err(ImsiError::LostZeros(count)),
            count => Err(ImsiError::Length(count)),
        }
    }
}

impl fmt::Display for Imsi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Imsi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Imsi(..)")
    }
}

pub(crate) fn is_imsi(text: &str) -> bool {
    text.parse::<Imsi>().is_ok()
}

/// Whether text is an IMSI, or what a spreadsheet makes of one.
pub(crate) fn resembles_imsi(text: &str) -> bool {
    matches!(text.parse::<Imsi>(), Ok(_) | Err(ImsiError::LostZeros(_) | ImsiError::Scientific))
}

/// Whether text calls itself an IMSI, as `imsi-001010123456789` does. It may be damaged.
pub(crate) fn is_labelled(text: &str) -> bool {
    let rest = without_prefix(text.trim()).unwrap_or_default();
    // `imsi1` and `imsi_2` are names of fields.
    is_digits(rest) && (rest.len() > 4 || text.contains('-'))
}

/// The length of the longest run of digits.
pub(crate) fn longest_number(text: &str) -> usize {
    text.split(|c: char| !c.is_ascii_digit()).map(str::len).max().unwrap_or(0)
}

/// Whether an IMSI stands anywhere in text, as a word of its own.
pub(crate) fn mentions_imsi(text: &str) -> bool {
    mentioned(text).next().is_some()
}

pub(crate) fn mentioned(text: &str) -> impl Iterator<Item = Imsi> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric());
    words.filter(|word| word.len() >= SHORTEST).filter_map(|word| word.parse().ok())
}

/// Wrappings pile up as a file passes through programs, so this takes off any number of them.
fn unwrapped(mut text: &str) -> &str {
    let is_wrapping = |c: char| {
        c.is_whitespace()
            || "\"'`\u{b4}\u{2018}\u{2019}\u{201c}\u{201d}".contains(c)
            // Direction marks and zero-width characters, which come along with a paste.
            || matches!(c, '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
    };
    loop {
        let inner = bare(text).trim_matches(is_wrapping);
        let inner = inner.strip_prefix("=\"").or_else(|| without_prefix(inner)).unwrap_or(inner);
        if inner.len() == text.len() {
            return text;
        }
        text = inner;
    }
}

fn without_prefix(text: &str) -> Option<&str> {
    let (prefix, rest) = text.split_at_checked(4)?;
    prefix.eq_ignore_ascii_case("imsi").then(|| rest.trim_start_matches(['-', '_', ':']))
}

/// The digits of a whole number, however it is punctuated.
fn digits_of(text: &str) -> Result<Cow<'_, str>, ImsiError> {
    if is_digits(text) {
        return Ok(text.into());
    }
    if let Some(digits) = scientific(text) {
        return digits.map(Cow::from);
    }
    if let Some(digits) = ungrouped(text) {
        return Ok(digits.into());
    }
    // A column of floats, or one shown with decimals.
    let (whole, fraction) = text.rsplit_once(['.', ',']).ok_or(ImsiError::NotDigits)?;
    if fraction.is_empty() || fraction.bytes().any(|digit| digit != b'0') {
        return Err(ImsiError::NotDigits);
    }
    if is_digits(whole) {
        return Ok(whole.into());
    }
    ungrouped(whole).map(Cow::from).ok_or(ImsiError::NotDigits)
}

/// Joins thousands, or MCC, MNC and MSIN. Any other grouping might be a date or a fraction.
fn ungrouped(text: &str) -> Option<String> {
    let mark = text.chars().find(|c| !c.is_ascii_digit())?;
    let groups: Vec<&str> = text.split(mark).collect();
    let lengths: Vec<usize> = groups.iter().map(|group| group.len()).collect();
    let fits = match lengths.as_slice() {
        [3, 2 | 3, 8..=10] => " -".contains(mark),
        [1..=3, rest @ ..] => " ,.'\u{2019}".contains(mark) && rest.iter().all(|n| *n == 3),
        _ => false,
    };
    (fits && groups.iter().all(|group| is_digits(group))).then(|| groups.concat())
}

/// If text is in scientific notation, its digits, provided that none can have been rounded away.
fn scientific(text: &str) -> Option<Result<String, ImsiError>> {
    let (mantissa, exponent) = text.split_once(['e', 'E'])?;
    let digits = mantissa.replacen(['.', ','], "", 1);
    // Without a point or a sign it is as likely to be hexadecimal.
    if !is_digits(&digits) || (digits == mantissa && !exponent.starts_with('+')) {
        return None;
    }
    let exponent = usize::from(exponent.parse::<u8>().ok()?);
    let is_whole = mantissa.find(['.', ',']) == Some(1)
        && digits.len() == exponent + 1
        && !digits.starts_with('0')
        // A wide format pads a rounded number with zeros.
        && !digits.ends_with('0');
    Some(match exponent + 1 {
        _ if is_whole => Ok(digits),
        SHORTEST_WITHOUT_ZEROS..=LONGEST => Err(ImsiError::Scientific),
        count => Err(ImsiError::Length(count)),
    })
}
