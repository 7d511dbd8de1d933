use std::fs::{File, TryLockError};
use std::path::Path;

use crate::error::{Error, Result};

/// The sole right to write to a folder. It ends when dropped, or when its process dies.
#[derive(Debug)]
pub struct Lock {
    _file: File,
}

impl Lock {
    /// Locks the file `lock` in `folder`, without waiting.
    ///
    /// # Errors
    ///
    /// [`Error::Locked`] if another holds it, in this process or any other, or [`Error::Io`].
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
