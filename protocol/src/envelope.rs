//! The layout of the files that hold more than one record, such as a registration request. Not a
//! stable API.
//!
//! ```text
//! "UniF" version:u8 name:field field* crc32:u32        field = length:u32 bytes
//! ```
//!
//! This much is the same in every version, so damage is never taken for a newer release.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::ids::{GnbId, SubscriberId};

/// The name in a request file.
pub const REQUEST_NAME: &str = "registration request";
/// The version of a request file.
pub const REQUEST_VERSION: u8 = 1;

/// Who is to be registered.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Party {
    /// A subscriber's UE.
    Ue(SubscriberId),
    /// A gNB.
    Gnb(GnbId),
}

/// The file that `unihand auc register` reads. It asks that `party` be registered with `request`,
/// the public half of [`generate_identity`](crate::setup::generate_identity), and holds no secret.
pub fn request_file(party: &Party, request: &[u8]) -> Vec<u8> {
    Envelope::encode(REQUEST_NAME, REQUEST_VERSION, &[party.encode().as_bytes(), request])
}

#[doc(hidden)]
impl Party {
    /// The first field of an identity or a request file.
    pub fn encode(&self) -> String {
        match self {
            Self::Ue(subscriber) => format!("ue/{}", subscriber.as_str()),
            Self::Gnb(gnb) => format!("gnb/{gnb}"),
        }
    }

    /// Reads what [`encode`](Self::encode) wrote.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        match str::from_utf8(bytes).ok()?.split_once('/')? {
            ("ue", name) => name.parse().ok().map(Self::Ue),
            ("gnb", number) => number.parse().ok().map(GnbId).map(Self::Gnb),
            _ => None,
        }
    }
}

/// The parts of a file. It has no `Debug`, since a field may be a key.
pub struct Envelope<'a> {
    /// What kind of file it is.
    pub name: &'a [u8],
    /// The version of its list of fields.
    pub version: u8,
    /// The fields after the name.
    pub fields: Vec<&'a [u8]>,
}

impl<'a> Envelope<'a> {
    /// How every such file starts.
    pub const MAGIC: &'static [u8] = b"UniF";

    /// The contents of a file. The buffer never moves, which would leave a copy of a key behind.
    pub fn encode(name: &str, version: u8, fields: &[&[u8]]) -> Vec<u8> {
        let fields = || core::iter::once(name.as_bytes()).chain(fields.iter().copied());
        let len: usize = fields().map(|field| 4 + field.len()).sum();
        let mut bytes = Vec::with_capacity(Self::MAGIC.len() + 1 + len + 4);
        bytes.extend_from_slice(Self::MAGIC);
        bytes.push(version);
        fields().for_each(|field| push_field(&mut bytes, field));
        bytes.extend(crc32fast::hash(&bytes).to_be_bytes());
        bytes
    }

    /// Gives `None` unless `bytes` are a whole, undamaged file.
    pub fn open(bytes: &'a [u8]) -> Option<Self> {
        let (covered, checksum) = bytes.split_last_chunk()?;
        let (&version, fields) = covered.strip_prefix(Self::MAGIC)?.split_first()?;
        let intact = crc32fast::hash(covered) == u32::from_be_bytes(*checksum);
        let fields = intact.then(|| split_fields(fields))??;
        let (name, fields) = fields.split_first()?;
        Some(Self { name, version, fields: fields.to_vec() })
    }
}

/// Appends `field`, after its length.
pub fn push_field(bytes: &mut Vec<u8>, field: &[u8]) {
    bytes.extend(u32::try_from(field.len()).unwrap_or(u32::MAX).to_be_bytes());
    bytes.extend_from_slice(field);
}

fn split_fields(mut bytes: &[u8]) -> Option<Vec<&[u8]>> {
    let mut fields = Vec::new();
    while !bytes.is_empty() {
        let (len, rest) = bytes.split_first_chunk()?;
        let (field, rest) = rest.split_at_checked(u32::from_be_bytes(*len).try_into().ok()?)?;
        fields.push(field);
        bytes = rest;
    }
    Some(fields)
}
