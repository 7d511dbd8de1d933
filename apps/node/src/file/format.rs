use std::path::Path;

use unihand_traits::SecretBytes;

use crate::error::{Error, Result};

/// A kind of file: a named, versioned and checksummed list of fields.
///
/// ```text
/// "UniF" version:u8 name:field field* crc32:u32        field = length:u32 bytes
/// ```
///
/// This much is the same in every version, so damage is never taken for a newer release.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Format {
    /// What the file is, in words that fit "the … file".
    pub name: &'static str,
    /// The version of its list of fields.
    pub version: u8,
    /// The largest file to read, in bytes. It must be under 4 GiB.
    pub limit: usize,
}

impl Format {
    /// The format with these fields.
    pub const fn new(name: &'static str, version: u8, limit: usize) -> Self {
        Self { name, version, limit }
    }

    /// The contents of a file with these fields.
    pub fn encode(&self, fields: &[&[u8]]) -> SecretBytes {
        let fields = || std::iter::once(self.name.as_bytes()).chain(fields.iter().copied());
        let len: usize = fields().map(|field| 4 + field.len()).sum();
        let mut bytes = Vec::with_capacity(Envelope::MAGIC.len() + 1 + len + 4);
        bytes.extend_from_slice(Envelope::MAGIC);
        bytes.push(self.version);
        fields().for_each(|field| push_field(&mut bytes, field));
        bytes.extend(crc32fast::hash(&bytes).to_be_bytes());
        bytes.into()
    }

    /// The fields of the file at `path`.
    ///
    /// # Errors
    ///
    /// If it is unreadable, too large, damaged, of another kind or of a newer version.
    pub fn read(&self, path: &Path) -> Result<Vec<SecretBytes>> {
        let bytes = super::read(path, self.limit)?;
        let Envelope { name, version, fields } =
            Envelope::open(bytes.expose()).ok_or_else(|| Error::damaged(path))?;
        if name != self.name.as_bytes() {
            let found = name.escape_ascii().take(64).map(char::from).collect();
            Err(Error::WrongFile { path: path.into(), expected: self.name, found })
        } else if version > self.version {
            Err(Error::Newer { path: path.into(), name: self.name, version })
        } else {
            Ok(fields.iter().map(|field| field.to_vec().into()).collect())
        }
    }

    /// As [`read`](Self::read), for a kind that has `N` fields.
    ///
    /// # Errors
    ///
    /// As for `read`. Any other number of fields is damage.
    pub fn read_exactly<const N: usize>(&self, path: &Path) -> Result<[SecretBytes; N]> {
        self.read(path)?.try_into().map_err(|_| Error::damaged(path))
    }
}

/// The parts of a file of any [`Format`]. It has no `Debug`, since a field may be a key.
#[non_exhaustive]
pub struct Envelope<'a> {
    /// The format's name.
    pub name: &'a [u8],
    /// Its version.
    pub version: u8,
    /// The fields after the name.
    pub fields: Vec<&'a [u8]>,
}

impl<'a> Envelope<'a> {
    /// How every such file starts.
    pub const MAGIC: &'static [u8] = b"UniF";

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

pub(crate) fn push_field(bytes: &mut Vec<u8>, field: &[u8]) {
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
