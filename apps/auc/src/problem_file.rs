//! How a server tells `auc status` what only it can see: by an empty file in its folder, which
//! needs no room on a full disk.

use std::fs::{self, File, OpenOptions, TryLockError};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use crate::problem::Problem;

/// The problem is shown for as long as this lives. A file that is not locked was left by a server
/// that was killed, and shows nothing.
pub(crate) struct ProblemFile {
    path: PathBuf,
    _locked: File,
}

impl ProblemFile {
    /// `None` if `auc status` needs no file for `problem`, or if none can be made. Health and the log
    /// tell of it all the same.
    pub(crate) fn show(problem: Problem, folder: &Path) -> Option<Self> {
        let path = path(problem, folder)?;
        let file = OpenOptions::new().append(true).create(true).mode(0o600).open(&path).ok()?;
        file.try_lock().ok().map(|()| Self { path, _locked: file })
    }

    pub(crate) fn is_shown(problem: Problem, folder: &Path) -> bool {
        let file = path(problem, folder).and_then(|path| File::open(path).ok());
        file.is_some_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }
}

fn path(problem: Problem, folder: &Path) -> Option<PathBuf> {
    match problem {
        Problem::DiskFull => Some(folder.join("disk-full")),
        Problem::Store => Some(folder.join("store-failing")),
        Problem::Clock => Some(folder.join("wrong-clock")),
        _ => None,
    }
}

impl Drop for ProblemFile {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}
