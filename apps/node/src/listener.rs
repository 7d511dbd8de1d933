//! A Unix socket that only its owner can reach, and its name in the file system.

use std::fs::{self, File, Metadata, Permissions, TryLockError};
use std::io::{self, ErrorKind};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::task::{Context, Poll};
use std::time::Duration;

use rustix::fs::{Mode, fchmod};
use socket2::{Domain, SockAddr, Socket, Type};
use tokio::net::{UnixListener, UnixStream};

/// The size of `sun_path`, less its terminator.
const MAX_PATH: usize = if cfg!(target_os = "linux") { 107 } else { 103 };
const MODE: u32 = 0o600;
const BACKLOG: i32 = 16;
const LOCK_TRIES: usize = 100;
const LOCK_PAUSE: Duration = Duration::from_millis(10);

/// The socket. Dropping it removes its file.
pub struct Listener {
    // The name is dropped first. Once the socket is closed, another process may take the name.
    _name: Name,
    socket: UnixListener,
}

impl Listener {
    /// Takes `path` if nothing is there but the socket of a process that has died.
    pub async fn bind(path: &Path) -> io::Result<Self> {
        let address = address(path)?;
        let _turn = take_turn(path).await;
        clear(path, &address)?;
        let socket = bind_privately(&address)?;
        let found = fs::symlink_metadata(path)?;
        let name = Name { path: path.into(), inode: inode(&found) };
        // No one can connect before `listen`, whatever the mode is until then.
        if found.mode() & 0o777 != MODE {
            fs::set_permissions(path, Permissions::from_mode(MODE))?;
        }
        socket.listen(BACKLOG)?;
        Ok(Self { _name: name, socket: UnixListener::from_std(OwnedFd::from(socket).into())? })
    }

    /// The next connection.
    pub async fn accept(&self) -> io::Result<UnixStream> {
        Ok(self.socket.accept().await?.0)
    }

    /// After an error, such as a lack of descriptors, the owner's next tick tries again.
    pub(crate) fn poll_accept(&self, context: &mut Context<'_>) -> Poll<UnixStream> {
        match self.socket.poll_accept(context) {
            Poll::Ready(Ok((stream, _))) => Poll::Ready(stream),
            Poll::Ready(Err(cause)) => {
                tracing::warn!(%cause, "cannot accept a reader of the key socket");
                Poll::Pending
            }
            Poll::Pending => Poll::Pending,
        }
    }
}

/// Dropping it removes the socket's file, unless something else has taken its place.
struct Name {
    path: PathBuf,
    inode: (u64, u64),
}

impl Drop for Name {
    fn drop(&mut self) {
        if fs::symlink_metadata(&self.path).is_ok_and(|found| inode(&found) == self.inode) {
            fs::remove_file(&self.path).ok();
        }
    }
}

fn inode(file: &Metadata) -> (u64, u64) {
    (file.dev(), file.ino())
}

fn address(path: &Path) -> io::Result<SockAddr> {
    let name = path.as_os_str().as_encoded_bytes();
    let problem = match name.len() {
        len if len > MAX_PATH => {
            format!("the path has {len} bytes, and a socket's may have at most {MAX_PATH}")
        }
        // Linux would make a socket with no file, and so with no mode.
        len if len == 0 || name.contains(&0) => "the path names no file".into(),
        _ => return SockAddr::unix(path),
    };
    Err(io::Error::new(ErrorKind::InvalidInput, problem))
}

/// A socket looks dead between `bind` and `listen`, so processes that start together take turns by a
/// lock on the folder. One that cannot be had is no reason to refuse.
async fn take_turn(path: &Path) -> Option<File> {
    let folder = File::open(unihand_daemon::file::parent(path).join(".")).ok()?;
    for _ in 0..LOCK_TRIES {
        match folder.try_lock() {
            Err(TryLockError::WouldBlock) => tokio::time::sleep(LOCK_PAUSE).await,
            _ => break,
        }
    }
    Some(folder)
}

fn clear(path: &Path, address: &SockAddr) -> io::Result<()> {
    let found = match fs::symlink_metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        found => found?.file_type(),
    };
    let problem = if found.is_symlink() {
        "a symbolic link is there"
    } else if !found.is_socket() {
        "something other than a socket is there"
    } else {
        match unbound()?.connect(address) {
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => {
                return fs::remove_file(path);
            }
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                "another user's socket is there"
            }
            _ => "a socket that another process is serving is there",
        }
    };
    Err(io::Error::new(ErrorKind::AlreadyExists, format!("{problem}, and was left as it is")))
}

/// Linux gives the file the mode of the socket, which spares a change to the whole process's umask.
/// Other systems refuse to set it.
pub(crate) fn bind_privately(address: &SockAddr) -> io::Result<Socket> {
    let socket = unbound()?;
    fchmod(&socket, Mode::RUSR | Mode::WUSR).ok();
    socket.bind(address).map(|()| socket)
}

fn unbound() -> io::Result<Socket> {
    let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
    socket.set_nonblocking(true).map(|()| socket)
}
