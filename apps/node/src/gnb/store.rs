//! A gNB's records on disk.
//!
//! Versions of the revocation logs and the AuC's orders are appended to a journal, `log.N`. The few
//! other records are in `state`, with the journal's number, length and checksum. Replacing `state`
//! is the commit, so whatever a crash leaves past that length was never acknowledged, and any damage
//! before it is found. Only a deletion, as at the end of an epoch, writes the journal anew.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom, Take, Write};
use std::path::{Path, PathBuf};

use crc32fast::Hasher;
use unihand_daemon::file::{self, Format, Lock, SMALL};
use unihand_daemon::party::{self, STATE};
use unihand_daemon::{Error, Result};
use unihand_protocol::envelope::push_field;
use unihand_protocol::storage::{Change, Key, MemoryStore};
use unihand_traits::SecretBytes;

const STATE_FORMAT: Format = Format::new("gNB state", 1, SMALL);

type Records = BTreeMap<Key, SecretBytes>;

pub(super) struct Store {
    folder: PathBuf,
    state: State,
    /// A write of `state` failed, and the disk may hold either it or the one before.
    in_doubt: bool,
    _lock: Lock,
}

#[derive(Clone, Default)]
struct State {
    journal: Journal,
    records: Records,
}

/// The committed part of a journal.
#[derive(Clone, Copy, Default)]
struct Journal {
    number: u64,
    len: u64,
    checksum: u32,
}

/// The contents of `state` at enrolment, when there is no log yet.
pub(crate) fn first_state(records: &MemoryStore) -> SecretBytes {
    let records = records.iter().map(|(key, value)| (key.clone(), value.clone())).collect();
    State { journal: Journal::default(), records }.encode()
}

/// Reads every record, without taking the lock.
pub(crate) fn read(folder: &Path) -> Result<MemoryStore> {
    party::expect(folder, false)?;
    State::read(folder)?.with_journal(folder)
}

impl Store {
    pub(super) fn open(folder: &Path) -> Result<(Self, MemoryStore)> {
        Self::load(folder, party::occupy(folder, false)?)
    }

    fn load(folder: &Path, lock: Lock) -> Result<(Self, MemoryStore)> {
        let state = State::read(folder)?;
        let records = state.with_journal(folder)?;
        Ok((Self { folder: folder.into(), state, in_doubt: false, _lock: lock }, records))
    }

    /// After an error the store is as it was, or has all the changes until the next commit.
    pub(super) fn commit(&mut self, changes: Vec<Change>) -> Result<()> {
        let (folder, path) = (&self.folder, self.folder.join(STATE));
        if self.in_doubt {
            // Otherwise this commit could overwrite journal bytes that the disk's `state` counts.
            file::replace(&path, self.state.encode().expose())?;
            self.in_doubt = false;
        }
        let (logged, other): (Vec<_>, _) =
            changes.into_iter().partition(|change| change.key.as_str().starts_with("log/"));
        let mut next = self.state.clone();
        apply(&mut next.records, other);

        let rewrite = logged.iter().any(|change| change.value.is_none());
        let mut entries = Records::new();
        if rewrite {
            entries = next.journal.read(folder)?.into_iter().collect();
            next.journal = Journal { number: next.journal.number + 1, ..Journal::default() };
        }
        apply(&mut entries, logged);
        next.journal.append(folder, &entries)?;

        self.in_doubt = true;
        file::replace(&path, next.encode().expose())?;
        (self.state, self.in_doubt) = (next, false);
        if rewrite {
            let current = self.state.journal.name();
            let numbered = |name: &str| name.strip_prefix("log.")?.parse::<u64>().ok();
            file::sweep(folder, |name| name != current && numbered(name).is_some());
        }
        Ok(())
    }
}

fn apply(records: &mut Records, changes: Vec<Change>) {
    for Change { key, value, .. } in changes {
        match value {
            Some(value) => records.insert(key, value),
            None => records.remove(&key),
        };
    }
}

fn to_fields(records: &Records) -> impl Iterator<Item = &[u8]> {
    records.iter().flat_map(|(key, value)| [key.as_str().as_bytes(), value.expose()])
}

fn from_fields(fields: &[&[u8]]) -> Option<Records> {
    let (pairs, []) = fields.as_chunks() else { return None };
    let record = |[key, value]: &[&[u8]; 2]| {
        Some((Key::new(str::from_utf8(key).ok()?), value.to_vec().into()))
    };
    pairs.iter().map(record).collect()
}

impl State {
    fn encode(&self) -> SecretBytes {
        let Journal { number, len, checksum } = self.journal;
        let journal = (number.to_be_bytes(), len.to_be_bytes(), checksum.to_be_bytes());
        let mut fields: Vec<&[u8]> = vec![&journal.0, &journal.1, &journal.2];
        fields.extend(to_fields(&self.records));
        STATE_FORMAT.encode(&fields)
    }

    fn decode(fields: &[&[u8]]) -> Option<Self> {
        let ([number, len, checksum], records) = fields.split_first_chunk()?;
        let journal = Journal {
            number: u64::from_be_bytes(*number.as_array()?),
            len: u64::from_be_bytes(*len.as_array()?),
            checksum: u32::from_be_bytes(*checksum.as_array()?),
        };
        Some(Self { journal, records: from_fields(records)? })
    }

    fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(STATE);
        let fields = STATE_FORMAT.read(&path)?;
        let fields: Vec<_> = fields.iter().map(SecretBytes::expose).collect();
        Self::decode(&fields).ok_or_else(|| Error::damaged(&path))
    }

    fn with_journal(&self, folder: &Path) -> Result<MemoryStore> {
        Ok(self.journal.read(folder)?.into_iter().chain(self.records.clone()).collect())
    }
}

impl Journal {
    fn name(self) -> String {
        format!("log.{}", self.number)
    }

    /// Of two records with one key, the later counts.
    fn read(self, folder: &Path) -> Result<Vec<(Key, SecretBytes)>> {
        let (path, mut records) = (folder.join(self.name()), Vec::new());
        if self.len == 0 {
            return Ok(records);
        }
        let file = File::open(&path).map_err(Error::io(&path))?;
        if file.metadata().map_err(Error::io(&path))?.len() < self.len {
            return Err(Error::damaged(&path));
        }
        // Field by field, since a copy of the whole would cost as much again as the records.
        let (mut rest, mut checksum) = (BufReader::new(file).take(self.len), Hasher::new());
        while rest.limit() > 0 {
            let mut field = || read_field(&mut rest, &mut checksum).map_err(Error::io(&path));
            let record = field()?.zip(field()?).and_then(|(key, value)| {
                Some((Key::new(str::from_utf8(&key).ok()?), value.into()))
            });
            records.push(record.ok_or_else(|| Error::damaged(&path))?);
        }
        if checksum.finalize() == self.checksum { Ok(records) } else { Err(Error::damaged(&path)) }
    }

    fn append(&mut self, folder: &Path, entries: &Records) -> Result<()> {
        if entries.is_empty() {
            return Ok(());
        }
        let (path, mut bytes) = (folder.join(self.name()), Vec::new());
        to_fields(entries).for_each(|field| push_field(&mut bytes, field));
        if self.len == 0 {
            // This also makes the file's name durable before `state` refers to it.
            file::replace(&path, &bytes)?;
        } else {
            write_at(&path, self.len, &bytes).map_err(Error::io(&path))?;
        }
        let mut checksum = Hasher::new_with_initial(self.checksum);
        checksum.update(&bytes);
        (self.len, self.checksum) = (self.len + bytes.len() as u64, checksum.finalize());
        Ok(())
    }
}

/// `None` if the field runs past the end.
fn read_field(rest: &mut Take<impl Read>, checksum: &mut Hasher) -> io::Result<Option<Vec<u8>>> {
    let mut header = [0; 4];
    let Some(room) = rest.limit().checked_sub(4) else { return Ok(None) };
    rest.read_exact(&mut header)?;
    let len = u32::from_be_bytes(header);
    if u64::from(len) > room {
        return Ok(None);
    }
    let mut field = vec![0; len as usize];
    rest.read_exact(&mut field)?;
    checksum.update(&header);
    checksum.update(&field);
    Ok(Some(field))
}

fn write_at(path: &Path, offset: u64, bytes: &[u8]) -> io::Result<()> {
    let mut file = file::private().create(false).open(path)?;
    if file.metadata()?.len() < offset {
        return Err(io::Error::new(ErrorKind::InvalidData, "the file has lost its end"));
    }
    file.set_len(offset)?;
    file.seek(SeekFrom::Start(offset))?;
    file.write_all(bytes)?;
    file.sync_data()
}

#[cfg(test)]
mod tests;
