//! The commands on gNBs, and what each last reported to any replica.

use unihand_protocol::auc::Command;
use unihand_protocol::storage::Key;
use unihand_protocol::{Error as Refusal, GnbId};
use unihand_traits::SecretBytes;

use super::Auc;
use crate::error::{Error, Result};
use crate::journal::Operation;
use crate::reports::GnbReport;

/// One gNB, as an operator sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gnb {
    /// The gNB's number.
    pub id: GnbId,
    /// Whether it has been retired.
    pub retired: bool,
    /// `None` if it has never linked.
    pub report: Option<GnbReport>,
}

impl Auc {
    /// Registers a gNB and returns the answer for it. A repeat gives an answer again.
    ///
    /// # Errors
    ///
    /// [`Error::Gnb`] if the number is in use under another key, or this key was retired.
    pub fn register_gnb(&mut self, id: GnbId, request: &[u8]) -> Result<SecretBytes> {
        let answer = self.execute(Command::RegisterGnb { gnb: id, request: request.to_vec() });
        Ok(answer.map_err(|error| about(id, error))?.ok_or(Refusal::Storage)?)
    }

    /// Closes a gNB's link and renews its certificate no more.
    ///
    /// # Errors
    ///
    /// [`Error::Gnb`] if it is not registered.
    pub fn retire_gnb(&mut self, id: GnbId) -> Result<()> {
        self.execute(Command::RetireGnb(id)).map_err(|error| about(id, error))?;
        self.record([Operation::Retire(id)])
    }

    /// Every registered gNB, by number.
    ///
    /// # Errors
    ///
    /// If a record is damaged.
    #[doc(hidden)]
    pub fn gnbs(&mut self) -> Result<Vec<Gnb>> {
        let mut gnbs = Vec::new();
        for (key, record) in self.store.all(Key::GNBS)? {
            let status = (self.suite().gnb_status)(&key, record.expose());
            let status = status.map_err(|cause| self.store.damaged(cause))?;
            gnbs.push(Gnb { id: status.id, retired: status.retired, report: None });
        }
        gnbs.sort_by_key(|gnb| gnb.id);
        let keys: Vec<_> = gnbs.iter().map(|gnb| GnbReport::key(gnb.id)).collect();
        for ((gnb, key), stored) in gnbs.iter_mut().zip(&keys).zip(self.store.load(&keys)?) {
            let report = stored.map(|stored| GnbReport::decode(stored.value.expose()));
            gnb.report =
                report.map(|read| read.ok_or_else(|| self.store.unreadable(key))).transpose()?;
        }
        Ok(gnbs)
    }
}

fn about(id: GnbId, error: Error) -> Error {
    let problem = match error {
        Error::Protocol(Refusal::NotRegistered) => "is not registered",
        Error::Protocol(Refusal::AlreadyRegistered) => "has another key; retire it first",
        Error::Protocol(Refusal::Revoked) => "was retired with this key; make it a new folder",
        _ => return error,
    };
    Error::Gnb { id, problem }
}
