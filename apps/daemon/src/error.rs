use std::io;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use unihand_traits::SuiteId;

/// The result of work on files and sockets.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something could not be done. The message names the place and holds no secret.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// A file is truncated or altered, or was never one of ours.
    #[error("{}: the file is damaged, or is not UniHand's", path.display())]
    Damaged {
        /// The file.
        path: PathBuf,
    },
    /// A file is intact, but of another kind.
    #[error("{}: expected the {expected} file, found the {found} file", path.display())]
    WrongFile {
        /// The file.
        path: PathBuf,
        /// What was asked for.
        expected: &'static str,
        /// What the file is.
        found: String,
    },
    /// A registration request has a key, but does not say whose key that is.
    #[error("{}: the request names no subscriber or gNB", path.display())]
    Unnamed {
        /// The file.
        path: PathBuf,
    },
    /// A later release wrote a file.
    #[error(
        "{}: the {name} file has format version {version}, which needs a newer release",
        path.display()
    )]
    Newer {
        /// The file.
        path: PathBuf,
        /// The kind of file.
        name: &'static str,
        /// The file's format version.
        version: u8,
    },
    /// A file is larger than any of its kind.
    #[error("{}: the file is over the limit of {limit} bytes", path.display())]
    TooLarge {
        /// The file.
        path: PathBuf,
        /// The limit.
        limit: usize,
    },
    /// A file that was to be new is there already.
    #[error("{}: the file exists, and was left as it is", path.display())]
    Exists {
        /// The file.
        path: PathBuf,
    },
    /// Someone else is writing to a folder.
    #[error("{}: the folder is in use by another process", path.display())]
    Locked {
        /// The folder.
        path: PathBuf,
    },
    /// A folder is not in the state that the operation needs.
    #[error("{}: {problem}", path.display())]
    Folder {
        /// The folder.
        path: PathBuf,
        /// What is wrong with it.
        problem: &'static str,
    },
    /// A folder has its state already.
    #[error("{}: the folder is enrolled already, and was left as it is", path.display())]
    Enrolled {
        /// The folder.
        path: PathBuf,
    },
    /// A file is for a suite that the caller did not offer.
    #[error("{}: suite {suite} is not in this build", path.display())]
    UnknownSuite {
        /// The file.
        path: PathBuf,
        /// The file's suite.
        suite: SuiteId,
    },
    /// The protocol refused a stored record.
    #[error("{}: {source}", path.display())]
    Record {
        /// Where the record is kept.
        path: PathBuf,
        /// What the protocol said.
        source: unihand_protocol::Error,
    },
    /// A configuration file is at fault.
    #[error("{}{}: {problem}", path.display(), at(*line))]
    Config {
        /// The file.
        path: PathBuf,
        /// The line, from 1, if one line is to blame.
        line: Option<usize>,
        /// What is wrong, with the key.
        problem: String,
    },
    /// A capture of the radio could not be started, or is not whole.
    #[error("{}: cannot write the capture: {source}", path.display())]
    Capture {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        source: io::Error,
    },
    /// A key log could not be started, or is not whole.
    #[error("{}: cannot write the key log: {source}", path.display())]
    KeyLog {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        source: io::Error,
    },
    /// The key socket could not be made.
    #[error("{}: cannot make the key socket: {source}", path.display())]
    KeySocket {
        /// Where the socket was to be.
        path: PathBuf,
        /// What went wrong.
        source: io::Error,
    },
    /// A network device or its routes could not be made, or the device has gone.
    #[error("{name}: cannot set up or use the TUN device: {source}{}", remedy(source))]
    Device {
        /// The device's name.
        name: String,
        /// What the system said.
        source: io::Error,
    },
    /// A socket could not be opened.
    #[error("{address}: {source}")]
    Socket {
        /// The socket's address.
        address: SocketAddr,
        /// What the system said.
        source: io::Error,
    },
    /// The system would not give a thread, a signal handler or the like.
    #[error("the system refused a resource: {0}")]
    System(#[source] io::Error),
}

impl Error {
    /// For `map_err`: puts an I/O error at `path`.
    #[doc(hidden)]
    pub fn io(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { path: path.into(), source }
    }

    /// For `map_err`: puts the protocol's error at `path`.
    #[doc(hidden)]
    pub fn record(path: &Path) -> impl FnOnce(unihand_protocol::Error) -> Self {
        move |source| Self::Record { path: path.into(), source }
    }

    /// For `map_err`: puts an I/O error at `address`.
    #[doc(hidden)]
    pub fn socket(address: SocketAddr) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Socket { address, source }
    }

    /// For `map_err`: puts an I/O error at the capture in `path`.
    #[doc(hidden)]
    pub fn capture(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Capture { path: path.into(), source }
    }

    /// The file at `path` is damaged.
    #[doc(hidden)]
    pub fn damaged(path: &Path) -> Self {
        Self::Damaged { path: path.into() }
    }

    pub(crate) fn is_not_found(&self) -> bool {
        matches!(self, Self::Io { source, .. } if source.kind() == io::ErrorKind::NotFound)
    }
}

fn remedy(device_error: &io::Error) -> &'static str {
    match device_error.kind() {
        io::ErrorKind::PermissionDenied => "; run as root, or with the capability CAP_NET_ADMIN",
        io::ErrorKind::NotFound => "; this system or container lacks /dev/net/tun",
        io::ErrorKind::ResourceBusy => "; another process has a device of that name",
        _ => "",
    }
}

fn at(line: Option<usize>) -> String {
    line.map(|line| format!(", line {line}")).unwrap_or_default()
}
