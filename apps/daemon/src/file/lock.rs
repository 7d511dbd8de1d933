use std::fs::{File, TryLockError};
use std::path::Path;

use crate::error::{Error, Result};

/// The sole right to write to a folder. It ends when dropped, or when its process dies.
#[derive(Debug)]
pub struct Lock {
    _file: File,
}

impl Lock {
    /// Locks the file `lock` in `folder`, without waiting for a holder in this process or another.
    pub fn acquire(folder: &Path) -> Result<Self> {
        let path = folder.join("lock");
        let file = super::private().open(&path).map_err(Error::io(&path))?;
        match file.try_lock() {
            Ok(()) => Ok(Self { _file: file }),
            Err(TryLockError::WouldBlock) => Err(Error::Locked { path: folder.into() }),
            Err(TryLockError::Error(error)) => Err(Error::io(&path)(error)),
        }
    }
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;

    #[test]
    fn a_folder_has_one_writer_at_a_time() {
        let folder = TempDir::new().unwrap();
        let first = Lock::acquire(folder.path()).unwrap();
        assert!(matches!(Lock::acquire(folder.path()), Err(Error::Locked { .. })));
        drop(first);
        Lock::acquire(folder.path()).unwrap();
    }
}
