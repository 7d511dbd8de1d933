//! Deleting the keys of spent epochs, and taking in those that release 0.1 kept in files.

use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;

use unihand_daemon::{Error as FileError, file, now};
use unihand_protocol::storage::Key;

use crate::commands::Auc;
use crate::epoch_keys::{HeldEpoch, record_key};
use crate::error::Result;
use crate::replica::Replica;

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
                // The epoch's request may be on its way to the root.
                None => u64::MAX,
            };
            let key = record_key(number, &fingerprint);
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
