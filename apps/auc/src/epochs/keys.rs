//! The epochs' private keys. They are sealed records of the store, so every replica has them.

use std::collections::BTreeSet;
use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;

use unihand_daemon::{Error as FileError, file, now};
use unihand_protocol::auc::Status;
use unihand_protocol::storage::Key;
use unihand_traits::{SecretBytes, Wire};

use crate::auc::Auc;
use crate::error::Result;
use crate::folder::fingerprint;
use crate::replica::Replica;
use crate::store::Store;

const PREFIX: &str = "epoch/";

/// The keys of an epoch that was requested, signed or published.
pub(super) struct HeldEpoch {
    pub(super) key: Key,
    number: u32,
    /// When it stops verifying.
    pub(super) ends: u64,
    pub(super) keys: SecretBytes,
    /// The root's answer, if that came from another machine.
    pub(super) signed: Option<SecretBytes>,
}

impl HeldEpoch {
    /// A number may be drawn twice after a rollback, so the name has the keys' fingerprint too.
    pub(super) fn key_of(number: u32, request: &[u8]) -> Key {
        name(number, &fingerprint(request))
    }

    pub(super) fn new(number: u32, request: &[u8], ends: u64, keys: SecretBytes) -> Self {
        Self { key: Self::key_of(number, request), number, ends, keys, signed: None }
    }

    pub(super) fn all(store: &mut Store) -> Result<Vec<Self>> {
        let records = store.all(PREFIX)?.into_iter();
        let read = |(key, value): (Key, SecretBytes)| {
            Self::decode(&key, value.expose()).ok_or_else(|| store.unreadable(&key))
        };
        records.map(read).collect()
    }

    pub(super) fn encode(&self) -> SecretBytes {
        let (keys, signed) = (self.keys.expose(), self.signed.as_ref().map(SecretBytes::expose));
        let heading = (self.ends, u32::try_from(keys.len()).unwrap_or(u32::MAX)).to_vec();
        [&[1], &heading[..], keys, signed.unwrap_or_default()].concat().into()
    }

    fn decode(key: &Key, record: &[u8]) -> Option<Self> {
        let (number, _) = key.as_str().strip_prefix(PREFIX)?.split_once('-')?;
        let (heading, rest) = record.strip_prefix(&[1])?.split_at_checked(<(u64, u32)>::LEN)?;
        let (ends, length) = <(u64, u32)>::decode(heading).ok()?;
        let (keys, signed) = rest.split_at_checked(length.try_into().ok()?)?;
        let signed = (!signed.is_empty()).then(|| signed.to_vec().into());
        let (number, keys) = (number.parse().ok()?, keys.to_vec().into());
        Some(Self { key: key.clone(), number, ends, keys, signed })
    }

    /// One clock cannot say so: `settled` is a time on which two have agreed.
    fn is_spent(&self, status: &Status, now: u64) -> bool {
        let listed = status.epochs.iter().any(|epoch| epoch.terms.number == self.number);
        !listed && (self.number < status.floor || self.ends < status.settled.min(now))
    }
}

fn name(number: u32, fingerprint: &str) -> Key {
    Key::new(format!("{PREFIX}{number:010}-{fingerprint}"))
}

/// Finds the keys that a replica has not been given yet.
#[derive(Default)]
pub(crate) struct Keyring {
    given: BTreeSet<Key>,
    /// The revision of the list of epochs at the last look.
    published: Option<u64>,
}

impl Keyring {
    /// Keys are stored before their epoch is published, so it is enough to look when that list changes.
    pub(crate) fn news(&mut self, published: u64, store: &mut Store) -> Result<Vec<SecretBytes>> {
        if self.published == Some(published) {
            return Ok(Vec::new());
        }
        let mut held = HeldEpoch::all(store)?;
        held.retain(|epoch| self.given.insert(epoch.key.clone()));
        self.published = Some(published);
        Ok(held.into_iter().map(|epoch| epoch.keys).collect())
    }
}

impl Auc {
    /// Deletes the keys of epochs that are over or withdrawn.
    pub(crate) fn forget_spent_keys(&mut self) -> Result<()> {
        let (status, now) = (self.status()?, now().unix);
        let held = HeldEpoch::all(&mut self.store)?;
        let spent = held.into_iter().filter(|epoch| epoch.is_spent(&status, now));
        self.delete_keys(&spent.map(|epoch| epoch.key).collect::<Vec<_>>())?;
        let listed: Vec<_> = status.epochs.iter().map(|epoch| epoch.terms.number).collect();
        self.store.forget_wrapped_keys(&listed)
    }

    pub(super) fn delete_keys(&mut self, keys: &[Key]) -> Result<()> {
        if keys.is_empty() {
            return Ok(());
        }
        self.store.write(|transaction| transaction.put(keys.iter().map(|key| (key, None))))
    }

    /// Moves the key files of release 0.1 into the store.
    pub(crate) fn take_in_key_files(&mut self) -> Result<()> {
        let files = self.key_files()?;
        if files.is_empty() {
            return Ok(());
        }
        let status = self.status()?;
        let mut checker = Replica::new(&self.folder, self.config.clone())?;
        for (number, fingerprint, path) in files {
            let keys = match file::read(&path, file::SMALL) {
                // Another process has just taken it in.
                Err(FileError::Io { source, .. }) if source.kind() == ErrorKind::NotFound => {
                    continue;
                }
                keys => keys?,
            };
            checker.add_keys(&keys).map_err(FileError::record(&path))?;
            let ends = match status.epochs.iter().find(|epoch| epoch.terms.number == number) {
                Some(listed) => listed.terms.verifies_until,
                None if number < status.highest_epoch => 0,
                // Its request may be on its way to the root.
                None => u64::MAX,
            };
            let key = name(number, &fingerprint);
            let record = HeldEpoch { key: key.clone(), number, ends, keys, signed: None }.encode();
            self.store.write(|transaction| {
                let absent = transaction.load([&key])? == [None];
                transaction.put(absent.then_some((&key, Some(&record))))
            })?;
            match fs::remove_file(&path) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                result => result.map_err(FileError::io(&path))?,
            }
        }
        self.forget_replica();
        Ok(())
    }

    fn key_files(&self) -> Result<Vec<(u32, String, PathBuf)>> {
        let folder = self.folder.keys();
        if !folder.is_dir() {
            return Ok(Vec::new());
        }
        let entries = fs::read_dir(&folder).and_then(Iterator::collect);
        let entries: Vec<fs::DirEntry> = entries.map_err(FileError::io(&folder))?;
        let named = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            let (number, hex) =
                name.strip_prefix("epoch-")?.strip_suffix(".key")?.split_once('-')?;
            let fingerprint = hex.bytes().all(|digit| digit.is_ascii_hexdigit()).then_some(hex)?;
            Some((number.parse().ok()?, fingerprint.into(), entry.path()))
        };
        Ok(entries.into_iter().filter_map(named).collect())
    }
}
