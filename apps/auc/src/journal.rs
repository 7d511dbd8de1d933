//! A text file of the commands that take access away, kept apart from the database so that a
//! restore can carry them out again. A command is written here before it is reported done.
//!
//! ```text
//! unihand-journal 1 NETWORK FIRST_REVISION
//! REVISION UNIX_TIME revoke 001010000000001
//! ```

use std::fmt::{self, Write as _};
use std::fs::{File, OpenOptions};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use unihand_node::{Error as FileError, file, now};
use unihand_protocol::{GnbId, SubscriberId};

use crate::auc::Auc;
use crate::error::{Error, Result};
use crate::folder::Folder;

const NAME: &str = "unihand-journal";
const VERSION: &str = "1";
/// No line is as long.
const MAX_LINE: u64 = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Deed {
    Revoke(SubscriberId),
    Reinstate(SubscriberId),
    /// The subscriber's earlier key is no longer to be trusted.
    Replace(SubscriberId),
    Expire(SubscriberId, Option<u64>),
    Retire(GnbId),
}

pub(crate) struct Entry {
    /// Places the deed among backups, and among other replicas' deeds, without trusting a clock.
    /// Where it is inexact it errs towards less access after a restore.
    pub(crate) revision: u64,
    pub(crate) time: u64,
    pub(crate) deed: Deed,
}

pub(crate) struct Journal {
    path: PathBuf,
    network: String,
}

impl Auc {
    /// Journals deeds that are already in the store.
    pub(crate) fn record(&mut self, deeds: impl IntoIterator<Item = Deed>) -> Result<()> {
        let revision = self.store.revision();
        let written = revision.and_then(|revision| self.journal.append(revision, deeds));
        written.map_err(|error| Error::Unjournaled(error.into()))
    }
}

impl Journal {
    pub(crate) fn of(folder: &Folder) -> Self {
        Self { path: folder.journal(), network: folder.network() }
    }

    /// Makes the file, which will have all that is done through this folder after `revision`.
    pub(crate) fn start(&self, revision: u64) -> Result<()> {
        let header = format!("{NAME} {VERSION} {} {revision}\n", self.network);
        Ok(file::create(&self.path, header.as_bytes())?)
    }

    pub(crate) fn append(
        &self,
        revision: u64,
        deeds: impl IntoIterator<Item = Deed>,
    ) -> Result<()> {
        let (mut lines, time) = (String::new(), now().unix);
        for deed in deeds {
            writeln!(lines, "{revision} {time} {deed}").ok();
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

    /// A revision that the store is known to have reached.
    pub(crate) fn last_revision(&self) -> Result<u64> {
        let read = |file: File| file.lock_shared().and_then(|()| last_line(&file));
        let line = match File::open(&self.path).and_then(read) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(0),
            result => result.map_err(FileError::io(&self.path))?.0,
        };
        match Entry::parse(&line) {
            Some(entry) => Ok(entry.revision),
            None if line.starts_with(NAME) => parse_header(&line, &self.network, &self.path),
            None => Err(Error::unsuitable(&self.path, "the last line is damaged")),
        }
    }
}

/// The revision at which the journal in `path` starts, and its entries after revision `after`.
pub(crate) fn read(path: &Path, network: &str, after: u64) -> Result<(u64, Vec<Entry>)> {
    let mut reader = BufReader::new(File::open(path).map_err(FileError::io(path))?);
    let mut next_line = || {
        let mut line = Vec::new();
        let length = reader.by_ref().take(MAX_LINE).read_until(b'\n', &mut line);
        let whole =
            length.map_err(FileError::io(path))? as u64 == MAX_LINE || line.ends_with(b"\n");
        Ok::<_, Error>(whole.then(|| String::from_utf8_lossy(&line).into_owned()))
    };
    let start = parse_header(&next_line()?.unwrap_or_default(), network, path)?;
    let (mut entries, mut number) = (Vec::new(), 1_u64);
    while let Some(line) = next_line()? {
        number += 1;
        let damaged = || Error::unsuitable(path, format!("line {number} is damaged"));
        entries
            .extend(Some(Entry::parse(&line).ok_or_else(damaged)?).filter(|e| e.revision > after));
    }
    Ok((start, entries))
}

fn parse_header(line: &str, network: &str, path: &Path) -> Result<u64> {
    let problem = match *line.split_whitespace().collect::<Vec<_>>() {
        [NAME, VERSION, found, _] if found != network => "this is another network's journal".into(),
        [NAME, VERSION, _, start] if let Ok(start) = start.parse() => return Ok(start),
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

impl Entry {
    fn parse(line: &str) -> Option<Self> {
        let [revision, time, ref deed @ ..] = *line.split_whitespace().collect::<Vec<_>>() else {
            return None;
        };
        let (revision, time) = (revision.parse().ok()?, time.parse().ok()?);
        let deed = match *deed {
            ["revoke", id] => Deed::Revoke(id.parse().ok()?),
            ["reinstate", id] => Deed::Reinstate(id.parse().ok()?),
            ["replace", id] => Deed::Replace(id.parse().ok()?),
            ["expire", id, "never"] => Deed::Expire(id.parse().ok()?, None),
            ["expire", id, until] => Deed::Expire(id.parse().ok()?, Some(until.parse().ok()?)),
            ["retire", id] => Deed::Retire(GnbId(id.parse().ok()?)),
            _ => return None,
        };
        Some(Self { revision, time, deed })
    }
}

impl fmt::Display for Deed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Revoke(id) => write!(f, "revoke {}", id.as_str()),
            Self::Reinstate(id) => write!(f, "reinstate {}", id.as_str()),
            Self::Replace(id) => write!(f, "replace {}", id.as_str()),
            Self::Expire(id, None) => write!(f, "expire {} never", id.as_str()),
            Self::Expire(id, Some(until)) => write!(f, "expire {} {until}", id.as_str()),
            Self::Retire(id) => write!(f, "retire {id}"),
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
        let deeds = [
            Deed::Revoke(id()),
            Deed::Reinstate(id()),
            Deed::Replace(id()),
            Deed::Expire(id(), Some(86_400)),
            Deed::Expire(id(), None),
        ];
        journal.append(5, deeds.clone()).unwrap();
        let whole = fs::read_to_string(&journal.path).unwrap();
        fs::write(&journal.path, format!("{whole}9 1 revoke 0010")).unwrap();
        let deeds_after = |after| {
            let (_, entries) = read(&journal.path, "ab", after).map_err(|e| e.to_string())?;
            Ok::<_, String>(entries.into_iter().map(|entry| entry.deed).collect::<Vec<_>>())
        };
        assert_eq!((journal.last_revision().unwrap(), deeds_after(4).unwrap()), (5, deeds.into()));

        fs::write(&journal.path, whole.clone() + &"\0".repeat(4096)).unwrap();
        journal.append(7, [Deed::Retire(GnbId(3))]).unwrap();
        assert_eq!(deeds_after(5).unwrap(), [Deed::Retire(GnbId(3))]);

        for (from, to, problem) in [
            ("replace", "repl@ce", "line 4 is damaged"),
            ("journal 1 ab", "journal 1 cd", "another network's"),
            ("journal 1 ab", "journal 2 ab", "version 2, which needs a newer release"),
        ] {
            fs::write(&journal.path, whole.replace(from, to)).unwrap();
            assert!(deeds_after(0).unwrap_err().contains(problem), "{problem}");
        }
    }
}
