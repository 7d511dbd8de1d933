//! Files that survive a power cut, and that only their owner can read.
//!
//! A write goes to a temporary file beside its target, which is synced and then renamed. So a
//! crash or a full disk leaves the old contents or the new, and never a mixture.

mod format;
mod lock;

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;

pub use format::Format;
pub use lock::Lock;
use tempfile::NamedTempFile;
use unihand_protocol::SuiteEntry;
use unihand_protocol::storage::RecordHeader;
use unihand_traits::{SecretBytes, SuiteId};

use crate::error::{Error, Result};

/// A limit of size that suits any key or single record.
pub const SMALL: usize = 1 << 20;

const TEMPORARY: &str = ".unfinished-";

/// Makes a folder and its parents, with mode 0700. One that exists is left as it is.
///
/// # Errors
///
/// [`Error::Io`].
pub fn create_folder(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Ok(());
    }
    if path.parent().is_some_and(|parent| !parent.as_os_str().is_empty() && !parent.exists()) {
        create_folder(parent(path))?;
    }
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    // Being recursive, it does not mind another thread coming first.
    builder.recursive(true).create(path).and_then(|()| sync_parent(path)).map_err(Error::io(path))
}

/// Writes a new file.
///
/// # Errors
///
/// [`Error::Exists`] if there is one, or [`Error::Io`].
pub fn create(path: &Path, bytes: &[u8]) -> Result<()> {
    match stage(path, bytes).map_err(Error::io(path))?.persist_noclobber(path) {
        Ok(_) => sync_parent(path).map_err(Error::io(path)),
        Err(failed) if failed.error.kind() == ErrorKind::AlreadyExists => {
            Err(Error::Exists { path: path.into() })
        }
        Err(failed) => Err(Error::io(path)(failed.error)),
    }
}

/// Writes a file, in place of any that is there.
///
/// # Errors
///
/// [`Error::Io`]. The file then has its old contents or, if only the last sync failed, the new.
pub fn replace(path: &Path, bytes: &[u8]) -> Result<()> {
    let renamed = stage(path, bytes).and_then(|staged| Ok(staged.persist(path)?));
    renamed.and_then(|_| sync_parent(path)).map_err(Error::io(path))
}

/// Reads a whole file.
///
/// # Errors
///
/// [`Error::TooLarge`] above `limit` bytes, or [`Error::Io`].
pub fn read(path: &Path, limit: usize) -> Result<SecretBytes> {
    let too_large = || Error::TooLarge { path: path.into(), limit };
    let file = File::open(path).map_err(Error::io(path))?;
    let len = file.metadata().map_err(Error::io(path))?.len();
    let len = usize::try_from(len).ok().filter(|len| *len <= limit).ok_or_else(too_large)?;
    // With room to spare the buffer never moves, which would leave a copy behind.
    let mut bytes = Vec::with_capacity(len.saturating_add(1));
    let outcome = file.take((limit as u64).saturating_add(1)).read_to_end(&mut bytes);
    let bytes = SecretBytes::from(bytes);
    if outcome.map_err(Error::io(path))? > limit { Err(too_large()) } else { Ok(bytes) }
}

/// Reads a file that is one of the protocol's records, and finds its suite among `suites`.
/// Whatever opens the record checks the rest.
///
/// # Errors
///
/// If the file is unreadable, is no record, or is for another suite.
pub fn read_record(path: &Path, suites: &[SuiteEntry]) -> Result<(SuiteEntry, SecretBytes)> {
    let record = read(path, SMALL)?;
    Ok((suite_of(record.expose(), suites, path)?, record))
}

/// Finds the suite of `record`, which was read from `path`, among `suites`.
pub fn suite_of(record: &[u8], suites: &[SuiteEntry], path: &Path) -> Result<SuiteEntry> {
    let suite: SuiteId = RecordHeader::of(record).ok_or_else(|| Error::damaged(path))?.suite;
    let entry = suites.iter().find(|entry| entry.id == suite);
    entry.copied().ok_or_else(|| Error::UnknownSuite { path: path.into(), suite })
}

/// Options that open a file for writing, and give a new one mode 0600.
pub fn private() -> OpenOptions {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create(true).truncate(false);
    options
}

/// Removes the files of `folder` that `unwanted` names, as far as it can.
pub fn sweep(folder: &Path, unwanted: impl Fn(&str) -> bool) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(&unwanted) {
            fs::remove_file(entry.path()).ok();
        }
    }
}

/// Removes what a killed writer left behind. No one else may be writing to `folder`.
pub(crate) fn sweep_unfinished(folder: &Path) {
    sweep(folder, |name| name.starts_with(TEMPORARY));
}

/// The file has mode 0600, and is removed if it is dropped.
fn stage(path: &Path, bytes: &[u8]) -> io::Result<NamedTempFile> {
    let create = |name: &Path| private().create_new(true).open(name);
    let mut staged = tempfile::Builder::new().prefix(TEMPORARY).make_in(parent(path), create)?;
    staged.as_file_mut().write_all(bytes)?;
    staged.as_file().sync_all()?;
    Ok(staged)
}

/// The folder that holds `path`.
pub fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes the name `path` durable.
fn sync_parent(path: &Path) -> io::Result<()> {
    if cfg!(unix) { File::open(parent(path))?.sync_all() } else { Ok(()) }
}
