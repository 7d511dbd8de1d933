//! Making the folder of a UE or gNB. Its private key is made there, and never leaves.
//!
//! [`prepare`] gives a [`Request`] to carry to the AuC, and [`complete`] takes the AuC's answer.

use std::fs;
use std::path::Path;

use unihand_protocol::{Error as Refusal, GnbId, Item, SubscriberId, SuiteEntry};
use unihand_traits::SecretBytes;

use crate::error::{Error, Result};
use crate::file::{self, Format, Lock, SMALL};
use crate::system::os_rng;

/// The file whose presence means that a folder is enrolled.
pub(crate) const STATE: &str = "state";
const IDENTITY: &str = "identity";

const IDENTITY_FORMAT: Format = Format::new("identity", 1, SMALL);
const REQUEST_FORMAT: Format = Format::new("registration request", 1, SMALL);

/// Who is to be registered. The list is closed: the AuC has no other kind of party.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Party {
    /// A subscriber's UE.
    Ue(SubscriberId),
    /// A gNB.
    Gnb(GnbId),
}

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
        let [party, record] = REQUEST_FORMAT.read_exactly(path)?;
        Self::from_fields(&party, &record, path)
    }

    /// Writes a request file, in place of any that is there.
    ///
    /// # Errors
    ///
    /// [`Error::Io`].
    pub fn write(&self, path: &Path) -> Result<()> {
        let party = self.party.encode();
        file::replace(path, REQUEST_FORMAT.encode(&[party.as_bytes(), &self.record]).expose())
    }

    fn from_fields(party: &SecretBytes, record: &SecretBytes, path: &Path) -> Result<Self> {
        let party = Party::decode(party.expose()).ok_or_else(|| Error::damaged(path))?;
        Ok(Self { party, record: record.expose().to_vec() })
    }
}

impl Party {
    fn encode(&self) -> String {
        match self {
            Self::Ue(subscriber) => format!("ue/{}", subscriber.as_str()),
            Self::Gnb(gnb) => format!("gnb/{gnb}"),
        }
    }

    /// Reads the first field of an identity or a request file.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        match str::from_utf8(bytes).ok()?.split_once('/')? {
            ("ue", name) => name.parse().ok().map(Self::Ue),
            ("gnb", number) => number.parse().ok().map(GnbId).map(Self::Gnb),
            _ => None,
        }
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

/// Whether [`complete`] has succeeded on `folder`.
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

/// Turns the key in `folder` and the AuC's `answer` into the party's first state.
///
/// An enrolled folder takes a new answer from its own network, whose AuC may have lost the
/// registration. A UE then starts afresh. A gNB keeps all that it has stored.
///
/// # Errors
///
/// [`Error::Enrolled`] if a UE has this answer already. [`Error::Record`] if the answer is damaged,
/// is for another key or is out of date. [`Error::Folder`] if it is another network's. The folder
/// is then as it was.
pub fn complete(folder: &Path, suites: &[SuiteEntry], answer: &[u8]) -> Result<Party> {
    let (Request { party, record }, key) = read_identity(folder)?;
    let suite = file::suite_of(&record, suites, &folder.join(IDENTITY))?;
    if is_enrolled(folder) {
        return enrol_again(folder, suite, &party, key.expose(), answer).map(|()| party);
    }
    let state = match party {
        Party::Ue(_) => (suite.enrol_ue)(key.expose(), answer),
        Party::Gnb(_) => {
            (suite.enrol_gnb)(key.expose(), answer).map(|records| crate::gnb::first_state(&records))
        }
    };
    match file::create(&folder.join(STATE), state.map_err(Error::record(folder))?.expose()) {
        Err(Error::Exists { .. }) => Err(Error::Enrolled { path: folder.into() }),
        created => created.map(|()| party),
    }
}

fn enrol_again(
    folder: &Path,
    suite: SuiteEntry,
    party: &Party,
    key: &[u8],
    answer: &[u8],
) -> Result<()> {
    let refused = |cause| match cause {
        Refusal::Unauthentic(Item::Epoch) => Error::Folder {
            path: folder.into(),
            problem: "the folder is enrolled in another network, and was left as it is",
        },
        cause => Error::record(folder)(cause),
    };
    if let Party::Gnb(_) = party {
        let records = crate::gnb::stored_records(folder)?;
        return (suite.reenrol_gnb)(key, answer, &records).map_err(refused);
    }
    let (_lock, path) = (occupy(folder, true)?, folder.join(STATE));
    let (_, stored) = file::read_record(&path, &[suite])?;
    let state = (suite.reenrol_ue)(key, answer, stored.expose()).map_err(refused)?;
    file::replace(&path, state.ok_or_else(|| Error::Enrolled { path: folder.into() })?.expose())
}

/// Checks that `folder` is enrolled as a UE, or as a gNB.
pub(crate) fn expect(folder: &Path, ue: bool) -> Result<Party> {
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
pub(crate) fn occupy(folder: &Path, ue: bool) -> Result<Lock> {
    expect(folder, ue)?;
    let lock = Lock::acquire(folder)?;
    file::sweep_unfinished(folder);
    Ok(lock)
}

fn read_identity(folder: &Path) -> Result<(Request, SecretBytes)> {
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
