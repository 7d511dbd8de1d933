//! The files of epoch keys. They never enter the database, so each replica has its own copies.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use unihand_node::{Error as FileError, file};
use unihand_protocol::setup::KeyPair;

use crate::error::Result;
use crate::folder::fingerprint;

pub(crate) struct Keyring {
    folder: PathBuf,
    given: BTreeSet<PathBuf>,
}

impl Keyring {
    pub(crate) fn new(folder: PathBuf) -> Self {
        Self { folder, given: BTreeSet::new() }
    }

    pub(crate) fn add(&self, epoch: u32, keys: &KeyPair) -> Result<PathBuf> {
        let path = self.folder.join(format!("epoch-{epoch}-{}.key", fingerprint(&keys.public)));
        file::create(&path, keys.private.expose())?;
        Ok(path)
    }

    /// Gives `take` each file that it has not yet accepted. One that fails, perhaps because it is
    /// still being copied, does not hold up the others, and is tried again next time.
    pub(crate) fn offer(
        &mut self,
        mut take: impl FnMut(&[u8]) -> Result<(), unihand_protocol::Error>,
    ) -> Result<()> {
        let mut result = Ok(());
        for (_, path) in self.files()? {
            if self.given.contains(&path) {
                continue;
            }
            let keys = file::read(&path, file::SMALL);
            match keys.and_then(|keys| take(keys.expose()).map_err(FileError::record(&path))) {
                Ok(()) => _ = self.given.insert(path),
                Err(error) => result = Err(error.into()),
            }
        }
        result
    }

    pub(crate) fn copy_to(&self, other: &Path) -> Result<()> {
        for (_, path) in self.files()? {
            let copy = other.join(path.file_name().unwrap_or_default());
            file::create(&copy, file::read(&path, file::SMALL)?.expose())?;
        }
        Ok(())
    }

    pub(crate) fn remove_before(&self, epoch: u32) -> Result<()> {
        for (_, path) in self.files()?.into_iter().filter(|(number, _)| *number < epoch) {
            fs::remove_file(&path).map_err(FileError::io(&path))?;
        }
        Ok(())
    }

    fn files(&self) -> Result<Vec<(u32, PathBuf)>> {
        let entries = fs::read_dir(&self.folder).and_then(Iterator::collect);
        let entries: Vec<fs::DirEntry> = entries.map_err(FileError::io(&self.folder))?;
        let numbered = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            let (number, _) = name.strip_prefix("epoch-")?.strip_suffix(".key")?.split_once('-')?;
            Some((number.parse().ok()?, entry.path()))
        };
        Ok(entries.into_iter().filter_map(numbered).collect())
    }
}
