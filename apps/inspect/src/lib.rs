//! Describes radio messages and stored files, for a person who is debugging.
//!
//! A message is read as an eavesdropper would: by its layout in `docs/reference/wire-format.md`, with no
//! signature checked. Only a [key log](Secrets) opens a seal, and what it shows identifies a UE. Of
//! a file only chosen public values are taken, so nothing that this crate returns, errors included,
//! holds a key.

mod hex_text;
mod layout;
mod message;
mod opened;
mod reader;
mod secrets;
mod stored;
mod traffic;

pub use hex_text::from_hex;
pub use layout::Layout;
pub use message::Message;
pub use secrets::Secrets;
pub use stored::StoredFile;
pub use traffic::{Seen, Traffic};
use unihand_protocol::LogPosition;

/// What is wrong with an input, and where. It quotes none of the input's bytes.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Fault(String);

/// Names, as the manual has them, and their values.
pub type Fields = Vec<(&'static str, Value)>;

/// The value of a field.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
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
