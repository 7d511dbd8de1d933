//! The envelope of every stored record: magic, kind, format version, suite, body, checksum.

use unihand_traits::{Kdf, SecretBytes, Suite, SuiteId, Wire};

use crate::codec::{Reader, Writer};
use crate::error::{Error, Result};
use crate::record_kind::RecordKind;

pub(crate) const MAGIC: [u8; 4] = *b"UniH";

type Checksum = [u8; 16];

/// The start of a record, which tells what can open it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecordHeader {
    /// What the record holds.
    pub kind: RecordKind,
    /// The version of that kind's layout.
    pub version: u8,
    /// The suite of its network.
    pub suite: SuiteId,
}

impl RecordHeader {
    const LEN: usize = 8;

    /// Reads the header, or gives `None` if `record` does not start with one. It checks no more.
    pub fn of(record: &[u8]) -> Option<Self> {
        let [kind, version, high, low] = *record.strip_prefix(&MAGIC)?.first_chunk()?;
        let suite = SuiteId(u16::from_be_bytes([high, low]));
        Some(Self { kind: RecordKind::from_code(kind)?, version, suite })
    }
}

/// Finds damage. It is no defence against someone who can write to the store.
fn checksum<S: Suite>(bytes: &[u8]) -> Checksum {
    S::Kdf::hash(bytes).first_chunk().copied().unwrap_or_default()
}

pub(crate) fn seal_record<S: Suite>(
    kind: RecordKind,
    body: impl FnOnce(&mut Writer),
) -> SecretBytes {
    seal_versioned::<S>(kind, kind.format(), body)
}

/// For a kind that is written in the oldest format that can hold it.
pub(crate) fn seal_versioned<S: Suite>(
    kind: RecordKind,
    format: u8,
    body: impl FnOnce(&mut Writer),
) -> SecretBytes {
    let mut writer = Writer::new();
    body(writer.put(&MAGIC).put(&[kind as u8, format]).put(&S::ID.0));
    let checksum = checksum::<S>(writer.bytes());
    writer.put(&checksum).finish_secret()
}

pub(crate) fn open_record<'a, S: Suite, T>(
    kind: RecordKind,
    record: &'a [u8],
    body: impl FnOnce(&mut Reader<'a>) -> Result<T>,
) -> Result<T> {
    open_versioned::<S, T>(kind, record, |reader, _| body(reader))
}

/// Opens a record of a kind that has several formats. `body` is told which format it has.
pub(crate) fn open_versioned<'a, S: Suite, T>(
    kind: RecordKind,
    record: &'a [u8],
    body: impl FnOnce(&mut Reader<'a>, u8) -> Result<T>,
) -> Result<T> {
    let damaged = Error::DamagedRecord(kind);
    let header = RecordHeader::of(record).ok_or(damaged)?;
    if header.kind != kind {
        return Err(Error::WrongRecord { expected: kind, found: header.kind });
    } else if header.version > kind.format() {
        return Err(Error::NewerRecord { kind, version: header.version });
    } else if header.suite != S::ID {
        return Err(Error::WrongSuite { expected: S::ID, found: header.suite });
    }
    let (covered, stored) = record.split_last_chunk().ok_or(damaged)?;
    if header.version == 0 || *stored != checksum::<S>(covered) {
        return Err(damaged);
    }
    let mut reader = Reader::new(covered, damaged);
    reader.take(RecordHeader::LEN)?;
    let value = body(&mut reader, header.version)?;
    reader.finish().map(|()| value)
}

/// A record whose body is one value.
pub(crate) fn save_record<S: Suite>(kind: RecordKind, value: &impl Wire) -> SecretBytes {
    seal_record::<S>(kind, |writer| {
        writer.put(value);
    })
}

pub(crate) fn load_record<S: Suite, T: Wire>(kind: RecordKind, record: &[u8]) -> Result<T> {
    open_record::<S, T>(kind, record, |reader| reader.get())
}
