//! The backup file, written and read as a stream.
//!
//! ```text
//! "unihand-backup 1\n"  anchor  root_key  (key value)*  ""  revision:u64 time:u64  SHA-256
//! ```
//!
//! A field is a big-endian `u32` and that many bytes. The hash covers all before it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use tempfile::NamedTempFile;
use unihand_daemon::Error as FileError;
use unihand_daemon::file::parent;
use unihand_protocol::storage::Key;
use unihand_traits::{SecretBytes, Wire};
use zeroize::Zeroizing;

use crate::error::{Error, Result};
use crate::store::Record;

const NAME: &str = "unihand-backup ";
const VERSION: u32 = 1;
/// Far above any record.
const MAX_FIELD: usize = 16 << 20;

/// The instant of a backup.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Taken {
    pub(crate) revision: u64,
    pub(crate) time: u64,
}

pub(crate) struct Writer {
    path: PathBuf,
    file: BufWriter<NamedTempFile>,
    hash: Sha256,
}

impl Writer {
    /// Nothing is at `path` until the backup is whole. An empty `root_key` means none.
    pub(crate) fn create(path: &Path, anchor: &[u8], root_key: &[u8]) -> Result<Self> {
        if path.symlink_metadata().is_ok() {
            return Err(Error::unsuitable(path, "the file exists, and is never overwritten"));
        }
        let file = NamedTempFile::new_in(parent(path)).map_err(FileError::io(path))?;
        let mut writer =
            Self { path: path.into(), file: BufWriter::new(file), hash: Sha256::new() };
        writer.bytes(format!("{NAME}{VERSION}\n").as_bytes())?;
        writer.field(anchor)?;
        writer.field(root_key)?;
        Ok(writer)
    }

    pub(crate) fn record(&mut self, (key, value): &Record) -> Result<()> {
        self.field(key.as_str().as_bytes())?;
        self.field(value.expose())
    }

    pub(crate) fn finish(mut self, taken: Taken) -> Result<()> {
        self.field(&[])?;
        self.bytes(&(taken.revision, taken.time).to_vec())?;
        self.bytes(&self.hash.clone().finalize())?;
        let Self { path, file, .. } = self;
        let persist = || {
            let file = file.into_inner()?;
            file.as_file().sync_all()?;
            file.persist_noclobber(&path)?;
            File::open(parent(&path))?.sync_all()
        };
        Ok(persist().map_err(FileError::io(&path))?)
    }

    fn field(&mut self, bytes: &[u8]) -> Result<()> {
        let length = u32::try_from(bytes.len()).ok().filter(|_| bytes.len() <= MAX_FIELD);
        let length =
            length.ok_or_else(|| Error::unsuitable(&self.path, "a record is too large"))?;
        self.bytes(&length.to_be_bytes())?;
        self.bytes(bytes)
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.hash.update(bytes);
        Ok(self.file.write_all(bytes).map_err(FileError::io(&self.path))?)
    }
}

/// What a backup holds besides its records.
#[derive(PartialEq, Eq)]
pub(crate) struct Contents {
    pub(crate) anchor: SecretBytes,
    pub(crate) root_key: Option<SecretBytes>,
    pub(crate) taken: Taken,
}

/// Gives `visit` each record. Only at the end is it known that they were undamaged.
pub(crate) fn read(path: &Path, mut visit: impl FnMut(Record) -> Result<()>) -> Result<Contents> {
    let file = BufReader::new(File::open(path).map_err(FileError::io(path))?);
    let mut reader = Reader { path, file, hash: Sha256::new() };
    reader.heading()?;
    let (anchor, root_key) = (reader.field()?, reader.field()?);
    loop {
        let key = match str::from_utf8(reader.field()?.expose()) {
            Ok("") => break,
            Ok(key) => Key::new(key),
            Err(_) => return Err(reader.damaged()),
        };
        visit((key, reader.field()?))?;
    }
    let (revision, time) = (reader.array()?, reader.array()?);
    let taken = Taken { revision: u64::from_be_bytes(revision), time: u64::from_be_bytes(time) };
    let expected: [u8; 32] = reader.hash.clone().finalize().into();
    if reader.array()? != expected || reader.array::<1>().is_ok() {
        return Err(reader.damaged());
    }
    Ok(Contents { anchor, root_key: Some(root_key).filter(|key| !key.expose().is_empty()), taken })
}

struct Reader<'a> {
    path: &'a Path,
    file: BufReader<File>,
    hash: Sha256,
}

impl Reader<'_> {
    fn heading(&mut self) -> Result<()> {
        let mut line = Vec::new();
        let read = self.file.by_ref().take(32).read_until(b'\n', &mut line);
        read.map_err(|error| self.failed(error))?;
        self.hash.update(&line);
        let line = String::from_utf8_lossy(&line);
        match line.strip_prefix(NAME).and_then(|version| version.trim_end().parse().ok()) {
            Some(VERSION) => Ok(()),
            Some(version) if version > VERSION => Err(Error::unsuitable(
                self.path,
                format!("the backup has version {version}, which needs a newer release"),
            )),
            _ => Err(Error::unsuitable(self.path, "this is not an AuC's backup")),
        }
    }

    fn field(&mut self) -> Result<SecretBytes> {
        let length = usize::try_from(u32::from_be_bytes(self.array()?)).ok();
        let length = length.filter(|length| *length <= MAX_FIELD).ok_or_else(|| self.damaged())?;
        let mut bytes = Zeroizing::new(vec![0; length]);
        self.fill(&mut bytes)?;
        Ok(std::mem::take(&mut *bytes).into())
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.fill(&mut bytes).map(|()| bytes)
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.file.read_exact(bytes).map_err(|error| self.failed(error))?;
        self.hash.update(bytes);
        Ok(())
    }

    fn failed(&self, error: io::Error) -> Error {
        match error.kind() {
            ErrorKind::UnexpectedEof => self.damaged(),
            _ => FileError::io(self.path)(error).into(),
        }
    }

    fn damaged(&self) -> Error {
        Error::unsuitable(self.path, "the backup is damaged or cut short")
    }
}
