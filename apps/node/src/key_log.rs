use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use unihand_daemon::{Error, Result};
use unihand_protocol::key_log::{Entry, KeyLog};
use unihand_traits::SecretBytes;

/// How every entry starts, in this release and later ones.
const LABEL: &[u8] = b"UNIHAND_";
/// How much of a file is searched for its first entry.
const SAMPLE: usize = 4096;

/// A [`KeyLog`] that appends to a file. **Whoever has the file and a capture can open those
/// sessions.**
///
/// Each entry is one write, so processes may share a file. A write that fails ends the log and is
/// logged once, but costs no handshake.
#[derive(Debug)]
pub struct KeyLogFile {
    path: PathBuf,
    /// The file, until a write fails.
    file: Mutex<io::Result<File>>,
}

impl KeyLogFile {
    /// Makes the file with mode 0600, or adds to an earlier key log.
    ///
    /// # Errors
    ///
    /// [`Error::KeyLog`] if it cannot be written, or if what is there is a link, is not a key log,
    /// or is open to another user. That is left as it is.
    pub fn open(path: &Path) -> Result<Self> {
        let file = claim(path).map_err(|source| Error::KeyLog { path: path.into(), source })?;
        Ok(Self { path: path.into(), file: Mutex::new(Ok(file)) })
    }

    /// Tells whether every entry so far was written.
    ///
    /// # Errors
    ///
    /// [`Error::KeyLog`], with the failure that ended the log.
    pub fn check(&self) -> Result<()> {
        self.file().as_ref().map(drop).map_err(|cause| Error::KeyLog {
            path: self.path.clone(),
            source: io::Error::new(cause.kind(), cause.to_string()),
        })
    }

    fn file(&self) -> MutexGuard<'_, io::Result<File>> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl KeyLog for KeyLogFile {
    fn record(&self, entry: &Entry) {
        let (line, mut state) = (entry.to_line(), self.file());
        if let Ok(file) = &mut *state
            && let Err(cause) = append(file, line.expose())
        {
            let file = self.path.display();
            tracing::error!(%file, %cause, "cannot write the key log, which ends here");
            *state = Err(cause);
        }
    }
}

fn claim(path: &Path) -> io::Result<File> {
    let refuse = |problem| Err(io::Error::other(format!("{problem}; it was left as it is")));
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        return refuse("it is a link, or not a regular file");
    }
    let mut options = unihand_daemon::file::private();
    // What was just checked may have been swapped since.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(&mut options, {
        use rustix::fs::OFlags;
        (OFlags::NOFOLLOW | OFlags::NONBLOCK).bits().cast_signed()
    });
    let mut file = options.read(true).append(true).open(path)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let found = file.metadata()?;
        if found.uid() != rustix::process::geteuid().as_raw() {
            return refuse("it belongs to another user");
        } else if found.mode() & 0o077 != 0 {
            return refuse("other users have access to it, which `chmod 600` would end");
        }
    }

    // Logs may share a file, but not with a capture or a folder's lock, which are empty at first.
    if let Err(TryLockError::WouldBlock) = file.try_lock_shared() {
        return refuse("it is in use for something else");
    }
    // `--key-log ue/state` is an easy slip, and must not cost the UE.
    let mut start = Vec::with_capacity(SAMPLE + 1);
    let read = (&file).take(SAMPLE as u64).read_to_end(&mut start);
    let start = SecretBytes::from(start);
    if read? == 0 {
        return Ok(file);
    }
    let mut lines = start.expose().split(|byte| *byte == b'\n').map(<[u8]>::trim_ascii);
    let first = lines.find(|line| !line.is_empty() && !line.starts_with(b"#"));
    if first.is_some_and(|line| !line.starts_with(LABEL)) {
        return refuse("it is not a key log");
    }
    let mut last = [0];
    file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut last))?;
    if last != *b"\n" {
        file.write_all(b"\n")?;
    }
    Ok(file)
}

fn append(file: &mut File, line: &[u8]) -> io::Result<()> {
    let written = file.write(line)?;
    if written == line.len() {
        return Ok(());
    }
    // Readers take half a line for damage, so it goes, unless another process has written since.
    let end = file.stream_position()?;
    if file.metadata()?.len() == end {
        file.set_len(end.saturating_sub(written as u64))?;
    }
    Err(io::Error::new(ErrorKind::StorageFull, "there is no room for another line"))
}
