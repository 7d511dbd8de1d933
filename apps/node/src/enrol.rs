//! Making the folder of a UE or gNB. Its private key is made there, and never leaves.
//!
//! [`prepare`] gives a [`Request`] to carry to the AuC, and [`complete`] takes the AuC's answer.

use std::path::Path;

use unihand_daemon::party::{self, STATE};
pub use unihand_daemon::party::{Request, is_enrolled, prepare};
use unihand_daemon::{Error, Result, file};
pub use unihand_protocol::setup::Party;
use unihand_protocol::{Error as Refusal, Item, SuiteEntry};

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
    let (Request { party, .. }, key) = party::read_identity(folder)?;
    let suite = party::suite_of(folder, suites)?;
    if is_enrolled(folder) {
        enrol_again(folder, suite, &party, key.expose(), answer)?;
    } else {
        party::create_state(folder, |key| match party {
            Party::Ue(_) => (suite.enrol_ue)(key, answer),
            Party::Gnb(_) => Ok(crate::gnb::first_state(&(suite.enrol_gnb)(key, answer)?)),
        })?;
    }
    Ok(party)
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
    let (_lock, path) = (party::occupy(folder, true)?, folder.join(STATE));
    let (_, stored) = file::read_record(&path, &[suite])?;
    let state = (suite.reenrol_ue)(key, answer, stored.expose()).map_err(refused)?;
    file::replace(&path, state.ok_or_else(|| Error::Enrolled { path: folder.into() })?.expose())
}
