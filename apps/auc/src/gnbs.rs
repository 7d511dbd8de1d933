//! The commands on gNBs, and what each last reported to any replica.

use unihand_protocol::auc::Command;
use unihand_protocol::storage::Key;
use unihand_protocol::{Error as Refusal, GnbId, LogPosition};
use unihand_traits::{SecretBytes, Wire};

use crate::auc::Auc;
use crate::error::{Error, Result};
use crate::journal::Deed;

/// One gNB, as an operator sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gnb {
    /// Its number.
    pub id: GnbId,
    /// Whether it has been retired.
    pub retired: bool,
    /// `None` if it has never linked.
    pub report: Option<GnbReport>,
}

/// What a gNB says that it has stored. A linked one reports after each revocation and heartbeat.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GnbReport {
    /// When it said so, in seconds since 1970.
    pub time: u64,
    /// The date of the oldest heartbeat that it relies on: it knows all revocations before that.
    pub heartbeat: Option<u64>,
    /// The newest version of each epoch's log, oldest epoch first.
    pub logs: Vec<LogPosition>,
}

impl GnbReport {
    pub(crate) fn key(gnb: GnbId) -> Key {
        Key::new(format!("seen/{gnb}"))
    }

    pub(crate) fn encode(&self) -> SecretBytes {
        let mut bytes = vec![1];
        (self.time, self.heartbeat.unwrap_or(0)).encode(&mut bytes);
        self.logs.iter().for_each(|log| (log.epoch, log.version).encode(&mut bytes));
        bytes.into()
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let (times, logs) = bytes.strip_prefix(&[1])?.split_first_chunk::<16>()?;
        let (time, heartbeat) = <(u64, u64)>::decode(times).ok()?;
        let log = |bytes| {
            <(u32, u32)>::decode(bytes).ok().map(|(epoch, version)| LogPosition { epoch, version })
        };
        let logs = logs.chunks(<(u32, u32)>::LEN).map(log).collect::<Option<_>>()?;
        Some(Self { time, heartbeat: (heartbeat != 0).then_some(heartbeat), logs })
    }
}

impl Auc {
    /// Registers a gNB and returns the answer for it. A repeat gives an answer again.
    ///
    /// # Errors
    ///
    /// [`Error::Gnb`] if the number is in use under another key, or this key was retired.
    pub fn register_gnb(&mut self, id: GnbId, request: &[u8]) -> Result<SecretBytes> {
        let answer = self.obey(Command::RegisterGnb { gnb: id, request: request.to_vec() });
        Ok(answer.map_err(|error| about(id, error))?.ok_or(Refusal::Storage)?)
    }

    /// Closes a gNB's link and renews its certificate no more.
    ///
    /// # Errors
    ///
    /// [`Error::Gnb`] if it is not registered.
    pub fn retire_gnb(&mut self, id: GnbId) -> Result<()> {
        self.obey(Command::RetireGnb(id)).map_err(|error| about(id, error))?;
        self.record([Deed::Retire(id)])
    }

    /// Every registered gNB, by number.
    ///
    /// # Errors
    ///
    /// If a record is damaged.
    pub fn gnbs(&mut self) -> Result<Vec<Gnb>> {
        let (mut gnbs, mut after) = (Vec::new(), None);
        loop {
            let mut page = self.store.page(Key::GNBS, after.as_ref())?;
            for (key, record) in &page {
                let status = (self.suite().gnb_status)(key, record.expose());
                let status = status.map_err(|cause| self.store.damaged(cause))?;
                gnbs.push(Gnb { id: status.id, retired: status.retired, report: None });
            }
            let Some((last, _)) = page.pop() else { break };
            after = Some(last);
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
