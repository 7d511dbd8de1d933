//! The readers of the journal and of a backup, for the fuzz target. No normal build has this.

use std::path::Path;

use crate::commands::backup::archive::{self, Writer};
use crate::error::Result;
use crate::journal::{self, Entry, Journal, Operation};

/// The revision and the operation of each of a journal's entries.
///
/// # Errors
///
/// If the file is not a sound journal of `network`.
pub fn read_journal(path: &Path, network: &str) -> Result<Vec<(u64, String)>> {
    let text = |Entry { revision, operation, .. }| (revision, operation.to_string());
    Ok(journal::read(path, network, 0)?.1.into_iter().map(text).collect())
}

/// Does what a command does to the journal: reads its end, and records that gNB 1 is retired.
///
/// # Errors
///
/// If the journal's first or last line is damaged.
pub fn append_to_journal(path: &Path, network: &str, revision: u64) -> Result<()> {
    let journal = Journal { path: path.into(), network: network.into() };
    journal.last_revision()?;
    journal.append(revision, [Operation::Retire(unihand_protocol::GnbId(1))])
}

/// Reads the backup at `from`, and writes all that it holds to a new one.
///
/// # Errors
///
/// If `from` is not a sound backup.
pub fn copy_backup(from: &Path, to: &Path) -> Result<()> {
    let contents = archive::read(from, |_| Ok(()))?;
    let root_key = contents.root_key.as_ref().map_or(&[][..], |key| key.expose());
    let mut writer = Writer::create(to, contents.anchor.expose(), root_key)?;
    archive::read(from, |record| writer.record(&record))?;
    writer.finish(contents.taken)
}
