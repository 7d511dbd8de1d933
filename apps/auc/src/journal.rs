//! A text file of the commands that take access away, kept apart from the database so that a
//! restore, or the mending of a rollback, can carry them out again. A command is written here
//! before it is reported done.
//!
//! Each folder has its own, and the database lists them all, so a restore can tell if one is missing.
//!
//! ```text
//! unihand-journal 1 NETWORK JOURNAL FIRST_REVISION
//! REVISION UNIX_TIME revoke 001010000000001 CHECKSUM
//! ```

use std::fmt::{self, Write as _};
use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};
use unihand_daemon::{Error as FileError, file, now, os_rng};
use unihand_protocol::{GnbId, SubscriberId};
use unihand_traits::rand_core::Rng;

use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::journal_id::JournalId;

const NAME: &str = "unihand-journal";
const VERSION: &str = "1";
/// No line is as long.
const MAX_LINE: u64 = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    Revoke(SubscriberId),
    Reinstate(SubscriberId),
    /// The subscriber's earlier key is no longer to be trusted.
    Replace(SubscriberId),
    Expire(SubscriberId, Option<u64>),
    Retire(GnbId),
    /// Another folder was made, with this journal.
    Replica(JournalId),
}

pub(crate) struct Entry {
    /// Places the operation among backups, and among other replicas' operations, without trusting a clock.
    /// Where the revision is inexact it errs towards less access after a restore.
    pub(crate) revision: u64,
    pub(crate) time: u64,
    pub(crate) operation: Operation,
}

pub(crate) struct Journal {
    pub(crate) path: PathBuf,
    pub(crate) network: String,
}

impl Journal {
    pub(crate) fn of(folder: &Folder) -> Self {
        Self { path: folder.journal(), network: folder.network() }
    }

    /// Makes the file, which will have all that is done through this folder after `revision`.
    pub(crate) fn start(&self, revision: u64) -> Result<()> {
        let id = JournalId(os_rng().next_u64());
        let header = format!("{NAME} {VERSION} {} {id} {revision}\n", self.network);
        Ok(file::create(&self.path, header.as_bytes())?)
    }

    pub(crate) fn append(
        &self,
        revision: u64,
        operations: impl IntoIterator<Item = Operation>,
    ) -> Result<()> {
        let (mut lines, time) = (String::new(), now().unix);
        for operation in operations {
            let text = format!("{revision} {time} {operation}");
            writeln!(lines, "{text} {}", checksum(&text)).ok();
        }
        if self.path.symlink_metadata().is_err() {
            self.start(revision)?;
        }
        let append = || {
            let mut file = OpenOptions::new().read(true).append(true).open(&self.path)?;
            file.lock()?;
            // A line that a crash cut short was never reported done.
            file.set_len(last_line(&file)?.1)?;
            file.write_all(lines.as_bytes())?;
            file.sync_data()
        };
        Ok(append().map_err(FileError::io(&self.path))?)
    }

    pub(crate) fn id(&self) -> Result<JournalId> {
        Ok(self.header()?.0)
    }

    fn header(&self) -> Result<(JournalId, u64)> {
        parse_header(&next_line(&mut open(&self.path)?, &self.path)?, &self.network, &self.path)
    }

    /// A revision that the store is known to have reached.
    pub(crate) fn last_revision(&self) -> Result<u64> {
        let read = |file: File| file.lock_shared().and_then(|()| last_line(&file));
        let line = match File::open(&self.path).and_then(read) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(0),
            result => result.map_err(FileError::io(&self.path))?.0,
        };
        // A newer release's entries must not be taken for damage, nor be added to.
        let (_, start) = self.header()?;
        match Entry::parse(&line) {
            Some(entry) => Ok(entry.revision),
            None if line.starts_with(NAME) => Ok(start),
            None => Err(Error::unsuitable(
                &self.path,
                "the last line is damaged; delete it, and repeat the command that it recorded",
            )),
        }
    }
}

/// Which journal is in `path`, and its entries after revision `after`.
pub(crate) fn read(path: &Path, network: &str, after: u64) -> Result<(JournalId, Vec<Entry>)> {
    let mut reader = open(path)?;
    let (id, _) = parse_header(&next_line(&mut reader, path)?, network, path)?;
    let mut entries = Vec::new();
    for number in 2_u64.. {
        let line = next_line(&mut reader, path)?;
        match Entry::parse(&line) {
            Some(entry) if entry.revision > after => entries.push(entry),
            Some(_) => {}
            // The end, or what a crash left of a line that was never reported done.
            None if !line.ends_with('\n') && !has_more_lines(&mut reader, path)? => break,
            None if line.trim().is_empty() && line.ends_with('\n') => {}
            None => return Err(Error::unsuitable(path, format!("line {number} is damaged"))),
        }
    }
    Ok((id, entries))
}

fn open(path: &Path) -> Result<BufReader<File>> {
    Ok(BufReader::new(File::open(path).map_err(FileError::io(path))?))
}

/// Reads a line with its end, unless the file ends or [`MAX_LINE`] is reached first.
fn next_line(reader: &mut BufReader<File>, path: &Path) -> Result<String> {
    let mut line = Vec::new();
    reader.by_ref().take(MAX_LINE).read_until(b'\n', &mut line).map_err(FileError::io(path))?;
    Ok(String::from_utf8_lossy(&line).into_owned())
}

/// After a power cut a file may end in zeros, which are no lines.
fn has_more_lines(reader: &mut BufReader<File>, path: &Path) -> Result<bool> {
    let other = reader.bytes().find(|byte| !matches!(byte, Ok(0))).transpose();
    Ok(other.map_err(FileError::io(path))?.is_some())
}

/// Which journal it is, and the revision at which it starts.
fn parse_header(line: &str, network: &str, path: &Path) -> Result<(JournalId, u64)> {
    let problem = match *line.trim_start_matches('\u{feff}').split_whitespace().collect::<Vec<_>>()
    {
        [NAME, VERSION, found, _, _] if found != network => {
            "this is another network's journal".into()
        }
        [NAME, VERSION, _, id, start]
            if let (Some(id), Ok(start)) = (JournalId::parse(id), start.parse()) =>
        {
            return Ok((id, start));
        }
        [NAME, version, ..] if let Ok(version @ 2_u32..) = version.parse() => {
            format!("the journal has version {version}, which needs a newer release")
        }
        _ => "this is not an AuC's journal".into(),
    };
    Err(Error::unsuitable(path, problem))
}

/// The last whole line, and where it ends. After a power cut, any amount of rubbish may follow it.
fn last_line(file: &File) -> io::Result<(String, u64)> {
    let mut end = file.metadata()?.len();
    while end > 0 {
        let start = end.saturating_sub(MAX_LINE);
        let mut tail = vec![0; (end - start) as usize];
        file.read_exact_at(&mut tail, start)?;
        if let Some(text) = tail.strip_suffix(b"\n") {
            let line = text.rsplit(|byte| *byte == b'\n').next().unwrap_or_default();
            return Ok((String::from_utf8_lossy(line).into_owned(), end));
        }
        end = start + tail.iter().rposition(|byte| *byte == b'\n').map_or(0, |at| at as u64 + 1);
    }
    Err(io::Error::new(ErrorKind::InvalidData, "the journal has lost its first line"))
}

/// One changed digit would otherwise revoke a stranger, and let the right subscriber back in.
fn checksum(text: &str) -> String {
    Sha256::digest(text).first_chunk::<4>().map(hex::encode).unwrap_or_default()
}

impl Entry {
    fn parse(line: &str) -> Option<Self> {
        let (text, _) =
            line.trim().rsplit_once(' ').filter(|(text, sum)| checksum(text) == *sum)?;
        let [revision, time, ref operation @ ..] = *text.split(' ').collect::<Vec<_>>() else {
            return None;
        };
        let (revision, time) = (revision.parse().ok()?, time.parse().ok()?);
        let operation = match *operation {
            ["revoke", id] => Operation::Revoke(id.parse().ok()?),
            ["reinstate", id] => Operation::Reinstate(id.parse().ok()?),
            ["replace", id] => Operation::Replace(id.parse().ok()?),
            ["expire", id, "never"] => Operation::Expire(id.parse().ok()?, None),
            ["expire", id, until] => Operation::Expire(id.parse().ok()?, Some(until.parse().ok()?)),
            ["retire", id] => Operation::Retire(GnbId(id.parse().ok()?)),
            ["replica", id] => Operation::Replica(JournalId::parse(id)?),
            _ => return None,
        };
        Some(Self { revision, time, operation })
    }
}

impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Revoke(id) => write!(f, "revoke {}", id.as_str()),
            Self::Reinstate(id) => write!(f, "reinstate {}", id.as_str()),
            Self::Replace(id) => write!(f, "replace {}", id.as_str()),
            Self::Expire(id, None) => write!(f, "expire {} never", id.as_str()),
            Self::Expire(id, Some(until)) => write!(f, "expire {} {until}", id.as_str()),
            Self::Retire(id) => write!(f, "retire {id}"),
            Self::Replica(id) => write!(f, "replica {id}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn a_line_cut_short_is_dropped_and_any_other_damage_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let journal = Journal { path: folder.path().join("journal"), network: "ab".into() };
        let id = || "001010000000001".parse::<SubscriberId>().unwrap();
        let operations = [
            Operation::Revoke(id()),
            Operation::Reinstate(id()),
            Operation::Replace(id()),
            Operation::Expire(id(), Some(86_400)),
            Operation::Expire(id(), None),
            Operation::Replica(JournalId(0xab)),
        ];
        journal.append(5, operations.clone()).unwrap();
        let whole = fs::read_to_string(&journal.path).unwrap();
        fs::write(&journal.path, format!("{whole}9 1 revoke 0010")).unwrap();
        let operations_after = |after| {
            let (_, entries) = read(&journal.path, "ab", after).map_err(|e| e.to_string())?;
            Ok::<_, String>(entries.into_iter().map(|entry| entry.operation).collect::<Vec<_>>())
        };
        assert_eq!(
            (journal.last_revision().unwrap(), operations_after(4).unwrap()),
            (5, operations.to_vec())
        );

        // As an editor or a paste leaves a copy.
        let windows = format!("\u{feff}{}\r\n", whole.replace('\n', "\r\n"));
        for copy in [whole.trim_end(), &windows] {
            fs::write(&journal.path, copy).unwrap();
            assert_eq!(operations_after(4).unwrap(), operations);
        }

        fs::write(&journal.path, whole.clone() + &"\0".repeat(4096)).unwrap();
        assert_eq!(operations_after(4).unwrap(), operations);
        journal.append(7, [Operation::Retire(GnbId(3))]).unwrap();
        assert_eq!(operations_after(5).unwrap(), [Operation::Retire(GnbId(3))]);

        for (from, to, problem) in [
            ("replace", "repl@ce", "line 4 is damaged"),
            ("replace 001010000000001", "replace 001010000000007", "line 4 is damaged"),
            ("journal 1 ab", "journal 1 cd", "another network's"),
            ("journal 1 ab", "journal 2 ab", "version 2, which needs a newer release"),
        ] {
            fs::write(&journal.path, whole.replace(from, to)).unwrap();
            assert!(operations_after(0).unwrap_err().contains(problem), "{problem}");
        }
    }
}
