use std::path::Path;

use unihand_protocol::envelope::Envelope;
use unihand_traits::SecretBytes;

use crate::error::{Error, Result};

/// A kind of file: a named, versioned and checksummed list of fields, in an [`Envelope`].
#[derive(Clone, Copy, Debug)]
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
        Envelope::encode(self.name, self.version, fields).into()
    }

    /// The fields of the file at `path`.
    ///
    /// # Errors
    ///
    /// If it is unreadable, too large, damaged, of another kind or of a newer version.
    pub fn read(&self, path: &Path) -> Result<Vec<SecretBytes>> {
        self.decode(super::read(path, self.limit)?.expose(), path)
    }

    /// The fields in `bytes`, which were read from `path`.
    pub(crate) fn decode(&self, bytes: &[u8], path: &Path) -> Result<Vec<SecretBytes>> {
        let Envelope { name, version, fields } =
            Envelope::open(bytes).ok_or_else(|| Error::damaged(path))?;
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
