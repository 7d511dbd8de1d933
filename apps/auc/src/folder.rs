//! An AuC's folder: what a replica needs besides the database.

use std::fs;
use std::path::{Path, PathBuf};

use unihand_daemon::file;
use unihand_protocol::SuiteEntry;
use unihand_traits::SecretBytes;

use crate::error::{Error, Result};
use crate::store::{Database, EPOCH_KEY_FOLDER, KEY_FILE, PENDING_KEY_FILE};

/// This file is written last, so that only a finished folder opens.
const ANCHOR: &str = "anchor";
/// This file has one line, which an operator may edit: `sqlite`, or a URL. It is written first, to
/// claim the folder.
const DATABASE: &str = "database";
const JOURNAL: &str = "journal";
const ROOT_KEY: &str = "root.key";
const OWN_NAMES: [&str; 10] = [
    ANCHOR,
    ROOT_KEY,
    JOURNAL,
    EPOCH_KEY_FOLDER,
    KEY_FILE,
    PENDING_KEY_FILE,
    "store.sqlite",
    "store.sqlite-wal",
    "store.sqlite-shm",
    DATABASE,
];

pub(crate) struct Folder {
    pub(crate) path: PathBuf,
    pub(crate) suite: SuiteEntry,
    pub(crate) anchor: SecretBytes,
    pub(crate) database: Database,
}

impl Folder {
    pub(crate) fn open(path: &Path, suites: &[SuiteEntry]) -> Result<Self> {
        let absent = |name| matches!(path.join(name).try_exists(), Ok(false));
        if absent(ANCHOR) {
            let problem = if absent(DATABASE) {
                "there is no AuC here; `unihand auc init` makes one"
            } else {
                "the folder has no `anchor`: its set-up was interrupted, or the file was removed"
            };
            return Err(Error::unsuitable(path, problem));
        }
        let (suite, anchor) = file::read_record(&path.join(ANCHOR), suites)?;
        (suite.open_auc)(anchor.expose(), <_>::default())
            .map_err(unihand_daemon::Error::record(&path.join(ANCHOR)))?;
        let line = file::read(&path.join(DATABASE), file::SMALL)?;
        let line = str::from_utf8(line.expose())
            .map_err(|_| Error::unsuitable(&path.join(DATABASE), "the file must be in UTF-8"))?;
        let database = match line.trim_start_matches('\u{feff}').trim() {
            "sqlite" => Database::Sqlite,
            url => Database::postgres(url)
                .map_err(|error| Error::unsuitable(&path.join(DATABASE), error.to_string()))?,
        };
        Ok(Self { path: path.into(), suite, anchor, database })
    }

    /// Starts a new folder. Unless the result is finished, all of it is removed again.
    pub(crate) fn claim(&self) -> Result<UnfinishedFolder> {
        Self::check_vacant(&self.path)?;
        let existed = self.path.exists();
        file::create_folder(&self.path)?;
        let line = match &self.database {
            Database::Sqlite => "sqlite",
            Database::Postgres(url) => url.expose(),
        };
        let line = SecretBytes::from([line.as_bytes(), b"\n"].concat());
        file::create(&self.path.join(DATABASE), line.expose())?;
        let files = OWN_NAMES.map(|name| self.path.join(name)).into();
        Ok(UnfinishedFolder { files, folder: (!existed).then(|| self.path.clone()) })
    }

    pub(crate) fn check_vacant(path: &Path) -> Result<()> {
        match OWN_NAMES.iter().find(|name| path.join(name).symlink_metadata().is_ok()) {
            Some(name) => Err(Error::unsuitable(
                path,
                format!("`{name}` already exists, and is never overwritten; choose a new folder"),
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn keys(&self) -> PathBuf {
        self.path.join(EPOCH_KEY_FOLDER)
    }

    pub(crate) fn journal(&self) -> PathBuf {
        self.path.join(JOURNAL)
    }

    pub(crate) fn root_key(&self) -> PathBuf {
        self.path.join(ROOT_KEY)
    }

    pub(crate) fn network(&self) -> String {
        fingerprint(self.anchor.expose())
    }
}

/// Tells public records apart, by the end of their checksum.
pub(crate) fn fingerprint(record: &[u8]) -> String {
    record.last_chunk::<8>().map(hex::encode).unwrap_or_default()
}

/// A folder that is being set up.
pub(crate) struct UnfinishedFolder {
    /// None of these was there before.
    files: Vec<PathBuf>,
    folder: Option<PathBuf>,
}

impl UnfinishedFolder {
    /// Makes a file that shares the folder's fate.
    pub(crate) fn create(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        file::create(path, bytes)?;
        self.files.push(path.into());
        Ok(())
    }

    pub(crate) fn finish(mut self, folder: &Folder) -> Result<()> {
        file::create(&folder.path.join(ANCHOR), folder.anchor.expose())?;
        self.files.clear();
        self.folder = None;
        Ok(())
    }
}

impl Drop for UnfinishedFolder {
    fn drop(&mut self) {
        // The error that brought us here is the one to report.
        for path in &self.files {
            fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)).ok();
        }
        self.folder.take().map(fs::remove_dir);
    }
}
