//! All that a gNB stores. A change is used as soon as it has verified, and
//! [stored](super::unsaved) after.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{SecretBytes, Suite, Validity};

use super::LogStatus;
use super::ledger::Ledger;
use crate::codec::fields::Encoded;
use crate::error::{Error, Result};
use crate::ids::{GnbId, LogPosition};
use crate::storage::{
    Change, Key, MemoryStore, RecordKind, load_record, open_record, save_record, seal_record,
};
use crate::time::Time;
use crate::trust::{GnbSigner, Heartbeat, Log, MAX_LIVE_EPOCHS, RecoveryKey, Trust};
use crate::types::SigningKey;
use crate::wire::ledger::{EpochProof, Greeting};
use crate::wire::link::Report;

const IDENTITY: &str = "identity";
const EPOCHS: &str = "epochs";
const CERTIFICATE: &str = "certificate";
const HEARTBEATS: &str = "heartbeats";

/// The newest heartbeat of each epoch.
pub(super) type Heartbeats<S> = BTreeMap<u32, Heartbeat<S>>;

pub(crate) struct State<S: Suite> {
    pub(crate) id: GnbId,
    pub(crate) identity: SigningKey<S>,
    pub(crate) trust: Trust<S>,
    /// Shared with open offers, which keep their certificate across a renewal.
    pub(crate) signer: Option<Arc<GnbSigner<S>>>,
    pub(crate) logs: BTreeMap<u32, Log<S>>,
    pub(crate) heartbeats: Heartbeats<S>,
    pub(crate) ledger: Ledger,
    /// What the linked AuC gave, to hand out. It is not stored.
    pub(crate) recovery_key: Option<Encoded<RecoveryKey<S>>>,
}

pub(crate) fn first_records<S: Suite>(
    id: GnbId,
    identity: SigningKey<S>,
    trust: &Trust<S>,
) -> MemoryStore {
    let identity = save_record::<S>(RecordKind::GnbIdentity, &(id, identity));
    [(Key::new(IDENTITY), identity), (Key::new(EPOCHS), trust_record(trust))].into_iter().collect()
}

fn trust_record<S: Suite>(trust: &Trust<S>) -> SecretBytes {
    seal_record::<S>(RecordKind::GnbTrust, |writer| trust.write(writer))
}

pub(super) fn save_trust<S: Suite>(trust: &Trust<S>) -> Change {
    Change::overwrite(Key::new(EPOCHS), Some(trust_record(trust)))
}

pub(super) fn save_signer<S: Suite>(signer: &GnbSigner<S>) -> Change {
    let record = seal_record::<S>(RecordKind::GnbCertificate, |writer| {
        writer.put(&signer.epoch).put(&signer.issued).put(&signer.key);
    });
    Change::overwrite(Key::new(CERTIFICATE), Some(record))
}

pub(super) fn delete_signer() -> Change {
    Change::overwrite(Key::new(CERTIFICATE), None)
}

pub(super) fn save_heartbeats<S: Suite>(heartbeats: &Heartbeats<S>) -> Change {
    let record = seal_record::<S>(RecordKind::GnbHeartbeats, |writer| {
        writer.list(heartbeats.values());
    });
    Change::overwrite(Key::new(HEARTBEATS), Some(record))
}

impl<S: Suite> State<S> {
    pub(crate) fn load(records: &MemoryStore) -> Result<Self> {
        let get = |name| records.get(&Key::new(name)).map(SecretBytes::expose);
        let identity = get(IDENTITY).unwrap_or_default();
        let (id, identity) = load_record::<S, _>(RecordKind::GnbIdentity, identity)?;
        let trust = get(EPOCHS).unwrap_or_default();
        let trust = open_record::<S, _>(RecordKind::GnbTrust, trust, Trust::read)?;

        let mut logs = BTreeMap::new();
        for epoch in trust.epochs() {
            let log: &mut Log<S> = logs.entry(epoch.number()).or_default();
            let key = |version| Key::log_version(LogPosition { epoch: epoch.number(), version });
            log.load(
                (0..).map_while(|version| records.get(&key(version))).map(SecretBytes::expose),
                epoch,
            )?;
        }
        let (heartbeats, ledger) = (Heartbeats::new(), Ledger::load::<S>(records)?);
        let mut state = Self {
            id,
            identity,
            trust,
            signer: None,
            logs,
            heartbeats,
            ledger,
            recovery_key: None,
        };
        get(CERTIFICATE).map(|record| state.load_signer(record)).transpose()?;
        get(HEARTBEATS).map(|record| state.load_heartbeats(record)).transpose()?;
        Ok(state)
    }

    fn load_signer(&mut self, record: &[u8]) -> Result<()> {
        let kind = RecordKind::GnbCertificate;
        let (number, (issued, key)): (_, (_, Box<_>)) = load_record::<S, _>(kind, record)?;
        // A certificate may outlast the record of its epoch, and is then of no use.
        if let Ok(epoch) = self.trust.get(number) {
            let endorsed = GnbSigner::endorse(epoch, &issued, &*key)
                .map_err(|_| Error::DamagedRecord(kind))?;
            self.signer = Some(Arc::new(GnbSigner { epoch: number, issued, key, endorsed }));
        }
        Ok(())
    }

    fn load_heartbeats(&mut self, record: &[u8]) -> Result<()> {
        let kind = RecordKind::GnbHeartbeats;
        let heartbeats: Vec<Heartbeat<S>> =
            open_record::<S, _>(kind, record, |reader| reader.list(MAX_LIVE_EPOCHS))?;
        if !heartbeats.is_sorted_by(|a, b| a.position.epoch < b.position.epoch) {
            return Err(Error::DamagedRecord(kind));
        }
        for heartbeat in heartbeats {
            let LogPosition { epoch: number, version } = heartbeat.position;
            let Ok(epoch) = self.trust.get(number) else { continue };
            heartbeat.verify(epoch).map_err(|_| Error::DamagedRecord(kind))?;
            // A log that lost its end must not pass for fresh: it would readmit the revoked.
            let head = self.logs.get(&number).and_then(|log| log.head(version));
            if head.is_none_or(|head| head.hash(epoch.domain) != heartbeat.head) {
                return Err(Error::DamagedRecord(RecordKind::LogVersion));
            }
            self.heartbeats.insert(number, heartbeat);
        }
        Ok(())
    }

    /// The certificate to make offers under.
    pub(super) fn usable_signer(&self, now: Time, skew: Duration) -> Result<&Arc<GnbSigner<S>>> {
        let usable = |signer: &&Arc<GnbSigner<S>>| {
            let Validity { from, until } = signer.validity();
            !now.is_before(from, skew) && now.unix < until && self.trust.get(signer.epoch).is_ok()
        };
        self.signer.as_ref().filter(usable).ok_or(Error::NoCertificate)
    }

    /// The newest version of each log.
    pub(crate) fn tips(&self) -> Vec<LogPosition> {
        self.logs.values().filter_map(|log| Some(log.tip()?.position)).collect()
    }

    /// The first version lacking in each epoch.
    pub(super) fn wanted(&self) -> Vec<LogPosition> {
        let version = |epoch| self.logs.get(&epoch).map_or(0, Log::next_version);
        let numbers = self.trust.epochs().map(|epoch| epoch.number());
        numbers.map(|epoch| LogPosition { epoch, version: version(epoch) }).collect()
    }

    pub(super) fn report(&self, now: Time) -> Report {
        let times = |relied_on: bool| {
            let live = move |number| {
                self.trust.get(number).is_ok_and(|epoch| epoch.terms.verifies_at(now.unix))
            };
            let alike =
                self.heartbeats.iter().filter(move |(number, _)| live(**number) == relied_on);
            alike.map(|(_, heartbeat)| heartbeat.time)
        };
        Report { logs: self.tips(), heartbeat: times(true).min().or(times(false).max()) }
    }

    /// A proof that the newest epoch with a log was published.
    pub(super) fn epoch_proof(&self) -> Option<EpochProof<S>> {
        let head = self.logs.values().rev().find_map(|log| log.head(0))?.clone();
        Some(EpochProof { epoch: Encoded::of(&**self.trust.get(head.position.epoch).ok()?), head })
    }

    pub(crate) fn greeting(&self, instance: u64, now: Time) -> Greeting<S> {
        Greeting {
            instance,
            clock: now.unix,
            held: self.ledger.held(),
            place: self.ledger.place,
            grant: self.ledger.grant.clone(),
            epoch: self.epoch_proof(),
            heartbeats: self.heartbeats.values().cloned().collect(),
        }
    }

    pub(super) fn log_status(&self) -> Vec<LogStatus> {
        let status = |log: &Log<S>| {
            let LogPosition { epoch, version } = log.tip()?.position;
            let heartbeat = self.heartbeats.get(&epoch).map(|heartbeat| heartbeat.time);
            Some(LogStatus { epoch, version, revoked: log.len(), heartbeat })
        };
        self.logs.values().filter_map(status).collect()
    }
}
