//! The folder of a UE or gNB: the key that is made there and never leaves, and the state that
//! enrolment adds.

use std::fs;
use std::path::Path;

use unihand_protocol::SuiteEntry;
use unihand_protocol::envelope::{REQUEST_NAME, REQUEST_VERSION};
use unihand_protocol::setup::{Party, request_file};
use unihand_protocol::storage::{RecordHeader, RecordKind};
use unihand_traits::SecretBytes;

use crate::error::{Error, Result};
use crate::file::{self, Format, Lock, SMALL};
use crate::system::os_rng;

/// The file whose presence means that a folder is enrolled.
pub const STATE: &str = "state";
const IDENTITY: &str = "identity";

const IDENTITY_FORMAT: Format = Format::new("identity", 1, SMALL);
const REQUEST_FORMAT: Format = Format::new(REQUEST_NAME, REQUEST_VERSION, SMALL);

/// What a UE or gNB asks of the AuC. It holds no secret.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The name under which it asks to be registered.
    pub party: Party,
    /// The protocol's registration request.
    pub record: Vec<u8>,
}

impl Request {
    /// Reads a request file.
    ///
    /// # Errors
    ///
    /// If the file is unreadable, damaged, of another kind or of a newer version.
    pub fn read(path: &Path) -> Result<Self> {
        Self::read_for(path, None)
    }

    /// As [`read`](Self::read), but the file may also be the bare request of
    /// `setup::generate_identity`. A bare request names nobody, and is taken to be `party`'s.
    ///
    /// # Errors
    ///
    /// As for `read`, or [`Error::Unnamed`] for a bare request without a `party`.
    #[doc(hidden)]
    pub fn read_for(path: &Path, party: Option<Party>) -> Result<Self> {
        let bytes = file::read(path, SMALL)?;
        match RecordHeader::of(bytes.expose()).map(|header| header.kind) {
            Some(RecordKind::RegistrationRequest) => {
                let party = party.ok_or_else(|| Error::Unnamed { path: path.into() })?;
                Ok(Self { party, record: bytes.expose().to_vec() })
            }
            Some(kind) => {
                let found = kind.to_string();
                Err(Error::WrongFile { path: path.into(), expected: REQUEST_NAME, found })
            }
            None => match REQUEST_FORMAT.decode(bytes.expose(), path)?.as_slice() {
                [party, record] => Self::from_fields(party, record, path),
                _ => Err(Error::damaged(path)),
            },
        }
    }

    /// Writes a request file, in place of any that is there.
    ///
    /// # Errors
    ///
    /// [`Error::Io`].
    pub fn write(&self, path: &Path) -> Result<()> {
        file::replace(path, &request_file(&self.party, &self.record))
    }

    fn from_fields(party: &SecretBytes, record: &SecretBytes, path: &Path) -> Result<Self> {
        let party = Party::decode(party.expose()).ok_or_else(|| Error::damaged(path))?;
        Ok(Self { party, record: record.expose().to_vec() })
    }
}

/// Makes `folder` and the key in it. A repeat finds that key and gives the same request, so an
/// interrupted registration can be run again.
///
/// # Errors
///
/// [`Error::Folder`] if the folder is another party's, is of another suite or holds other files.
pub fn prepare(folder: &Path, suite: SuiteEntry, party: &Party) -> Result<Request> {
    file::create_folder(folder)?;
    let unfit = |problem| Err(Error::Folder { path: folder.into(), problem });
    let path = folder.join(IDENTITY);
    if path.exists() {
        let (request, _) = read_identity(folder)?;
        return if request.party != *party {
            unfit("the folder belongs to another UE or gNB")
        } else if file::suite_of(&request.record, &[suite], &path).is_err() {
            unfit("the folder's key is for another suite")
        } else {
            Ok(request)
        };
    } else if holds_other_files(folder)? {
        return unfit("the folder holds other files; name a new or empty one");
    }
    let keys = (suite.generate_identity)(&mut os_rng()).map_err(Error::record(&path))?;
    let name = party.encode();
    let fields = [name.as_bytes(), &keys.public, keys.private.expose()];
    file::create(&path, IDENTITY_FORMAT.encode(&fields).expose())?;
    Ok(Request { party: party.clone(), record: keys.public })
}

/// Whether `folder` has been enrolled with the AuC's answer.
pub fn is_enrolled(folder: &Path) -> bool {
    folder.join(STATE).exists()
}

/// The request of a prepared folder, which also tells whose it is.
///
/// # Errors
///
/// If the folder was never prepared, or its key is damaged.
pub fn request_of(folder: &Path) -> Result<Request> {
    read_identity(folder).map(|(request, _)| request)
}

/// The suite of the key in a prepared folder.
///
/// # Errors
///
/// As [`request_of`], or if the suite is not among `suites`.
pub fn suite_of(folder: &Path, suites: &[SuiteEntry]) -> Result<SuiteEntry> {
    file::suite_of(&request_of(folder)?.record, suites, &folder.join(IDENTITY))
}

/// Enrols `folder`, with the state that `first_state` makes from the party's private key.
///
/// # Errors
///
/// [`Error::Record`] if `first_state` fails, or [`Error::Enrolled`] if the folder has a state.
pub fn create_state(
    folder: &Path,
    first_state: impl FnOnce(&[u8]) -> Result<SecretBytes, unihand_protocol::Error>,
) -> Result<()> {
    let state = first_state(read_identity(folder)?.1.expose()).map_err(Error::record(folder))?;
    match file::create(&folder.join(STATE), state.expose()) {
        Err(Error::Exists { .. }) => Err(Error::Enrolled { path: folder.into() }),
        created => created,
    }
}

/// Checks that `folder` is enrolled as a UE if `ue` is true, and otherwise as a gNB.
pub fn expect(folder: &Path, ue: bool) -> Result<Party> {
    let party = request_of(folder)?.party;
    let problem = match party {
        Party::Ue(_) if !ue => "the folder is a UE's, not a gNB's",
        Party::Gnb(_) if ue => "the folder is a gNB's, not a UE's",
        _ if is_enrolled(folder) => return Ok(party),
        _ => "the folder has no state: `enrol` it with the AuC's answer to its request",
    };
    Err(Error::Folder { path: folder.into(), problem })
}

/// Becomes the only writer of an enrolled folder.
pub fn occupy(folder: &Path, ue: bool) -> Result<Lock> {
    expect(folder, ue)?;
    let lock = Lock::acquire(folder)?;
    file::sweep_unfinished(folder);
    Ok(lock)
}

/// The request of a prepared folder, and its private key.
pub fn read_identity(folder: &Path) -> Result<(Request, SecretBytes)> {
    let path = folder.join(IDENTITY);
    match IDENTITY_FORMAT.read_exactly(&path) {
        Ok([party, record, key]) => Ok((Request::from_fields(&party, &record, &path)?, key)),
        Err(error) if error.is_not_found() => {
            let problem = "there is no UE or gNB here: `init` makes one";
            Err(Error::Folder { path: folder.into(), problem })
        }
        Err(error) => Err(error),
    }
}

/// Hidden files, a configuration and a mount point's `lost+found` are no reason to refuse.
fn holds_other_files(folder: &Path) -> Result<bool> {
    let harmless =
        |name: &str| name.starts_with('.') || ["config.toml", "lost+found"].contains(&name);
    let entries = fs::read_dir(folder).map_err(Error::io(folder))?;
    Ok(entries.flatten().any(|entry| !harmless(&entry.file_name().to_string_lossy())))
}
