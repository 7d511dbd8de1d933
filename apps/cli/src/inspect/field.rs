//! What `inspect` finds in its input: named fields, or a fault.

use std::fmt;

use unihand::{EpochTerms, LogPosition};

/// What is wrong with an input, and where. It quotes none of the input's bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Fault(pub(super) String);

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Names, as the manual has them, and their values.
pub(super) type Fields = Vec<(&'static str, Value)>;

/// The value of a field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Value {
    /// A count or an identifier.
    Number(u64),
    /// Seconds since 1970-01-01 UTC.
    Time(u64),
    /// Printable ASCII.
    Text(String),
    /// Bytes that are no key.
    Bytes(Vec<u8>),
    /// How many bytes there are of something that tells nothing, such as a seal or padding.
    Length(usize),
    /// Versions of revocation logs.
    Logs(Vec<LogPosition>),
}

pub(super) fn terms_fields(terms: EpochTerms) -> Fields {
    vec![
        ("epoch", Value::Number(terms.number.into())),
        ("floor", Value::Number(terms.floor.into())),
        ("starts", Value::Time(terms.starts)),
        ("issues_until", Value::Time(terms.issues_until)),
        ("verifies_until", Value::Time(terms.verifies_until)),
    ]
}
