//! Rotating epochs: request, sign, publish. Only signing needs the root key.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use unihand_node::file::{self, Format};
use unihand_node::{Error as FileError, now, os_rng};
use unihand_protocol::auc::{Command, EpochStatus};
use unihand_protocol::setup::KeyPair;
use unihand_protocol::storage::{Key, RecordKind};
use unihand_protocol::{EpochTerms, Error as Refusal, Item, SuiteEntry};
use unihand_traits::{SecretBytes, Wire};

use crate::auc::Auc;
use crate::error::{Error, Result};
use crate::folder::fingerprint;
use crate::keyring::Keyring;
use crate::store::{StoreFault, Transaction};

const REQUEST: Format = Format { name: "epoch request", version: 1, limit: file::SMALL };
const ANSWER: Format = Format { name: "signed epoch", version: 1, limit: file::SMALL };

/// Where the records of a root key and of its anchor both name their network.
const DOMAIN: Range<usize> = 8..27;

const HOUR: u64 = 60 * 60;
/// How long before the last epoch stops issuing the warnings begin.
const NOTICE: u64 = 7 * 24 * HOUR;

/// Why an epoch is being replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rotation {
    /// The new epoch starts when the last stops issuing, and nobody notices.
    Routine,
    /// It starts now and withdraws all others: sessions end, and every UE must attach again.
    Compromise,
}

/// An epoch's public keys and terms, on their way to the root key.
#[derive(Clone, Debug)]
pub struct EpochRequest {
    terms: EpochTerms,
    record: SecretBytes,
    anchor: SecretBytes,
    key_file: Option<PathBuf>,
}

/// The root's answer to an [`EpochRequest`].
#[derive(Clone, Debug)]
pub struct SignedEpoch {
    terms: EpochTerms,
    record: SecretBytes,
}

impl EpochRequest {
    /// What the root is asked to sign.
    pub fn terms(&self) -> EpochTerms {
        self.terms
    }

    /// Where the private keys were put, for copying to other replicas. A request read from a file
    /// does not know.
    pub fn key_file(&self) -> Option<&Path> {
        self.key_file.as_deref()
    }

    /// Reads what [`write`](Self::write) wrote.
    ///
    /// # Errors
    ///
    /// If the file is damaged or of another kind.
    pub fn read(path: &Path) -> Result<Self> {
        let [terms, record, anchor] = REQUEST.read_exactly(path)?;
        Ok(Self { terms: decode_terms(&terms, path)?, record, anchor, key_file: None })
    }

    /// Writes a new file, which holds no secret.
    ///
    /// # Errors
    ///
    /// If it exists.
    pub fn write(&self, path: &Path) -> Result<()> {
        let fields = [&self.terms.to_vec()[..], self.record.expose(), self.anchor.expose()];
        Ok(file::create(path, REQUEST.encode(&fields).expose())?)
    }

    /// Signs with the root key in the file `root_key`.
    ///
    /// # Errors
    ///
    /// If that is not the root key of the request's network.
    pub fn sign(&self, root_key: &Path, suites: &[SuiteEntry]) -> Result<SignedEpoch> {
        let (suite, root) = read_root_key(root_key, suites, &self.anchor)?;
        self.sign_with(suite, &root).map_err(|cause| FileError::record(root_key)(cause).into())
    }

    pub(crate) fn sign_with(
        &self,
        suite: SuiteEntry,
        root: &SecretBytes,
    ) -> Result<SignedEpoch, Refusal> {
        let Self { terms, record, .. } = self;
        let record = (suite.sign_epoch)(root.expose(), record.expose(), *terms, &mut os_rng())?;
        Ok(SignedEpoch { terms: *terms, record: record.into() })
    }
}

impl SignedEpoch {
    /// What was signed.
    pub fn terms(&self) -> EpochTerms {
        self.terms
    }

    /// Reads what [`write`](Self::write) wrote.
    ///
    /// # Errors
    ///
    /// If the file is damaged or of another kind.
    pub fn read(path: &Path) -> Result<Self> {
        let [terms, record] = ANSWER.read_exactly(path)?;
        Ok(Self { terms: decode_terms(&terms, path)?, record })
    }

    /// Writes a new file, which holds no secret.
    ///
    /// # Errors
    ///
    /// If it exists.
    pub fn write(&self, path: &Path) -> Result<()> {
        let fields = [&self.terms.to_vec()[..], self.record.expose()];
        Ok(file::create(path, ANSWER.encode(&fields).expose())?)
    }
}

fn decode_terms(terms: &SecretBytes, path: &Path) -> Result<EpochTerms> {
    let damaged = |_| FileError::record(path)(Refusal::DamagedRecord(RecordKind::Epoch)).into();
    EpochTerms::decode(terms.expose()).map_err(damaged)
}

/// A root must never sign another network's keys: whoever holds them could then pose as its AuC.
fn read_root_key(
    path: &Path,
    suites: &[SuiteEntry],
    anchor: &SecretBytes,
) -> Result<(SuiteEntry, SecretBytes)> {
    if matches!(path.try_exists(), Ok(false)) {
        return Err(Error::NoRootKey(path.into()));
    }
    let (suite, root) = file::read_record(path, suites)?;
    if root.expose().get(DOMAIN) != anchor.expose().get(DOMAIN) {
        let network = fingerprint(anchor.expose());
        return Err(Error::unsuitable(
            path,
            format!("this is not the root key of network {network}"),
        ));
    }
    Ok((suite, root))
}

/// What the next epoch must exceed, beyond what is published.
#[derive(Clone, Copy, Default)]
pub(crate) struct Plan {
    /// The highest number ever put to the root. An epoch that was signed and never published is
    /// as good as any to whoever steals its keys, so a new floor must be above it too.
    pub(crate) requested: u32,
    /// The lowest floor allowed. A restore raises it.
    pub(crate) floor: u32,
}

impl Plan {
    fn key() -> Key {
        Key::new("plan")
    }

    /// Returns the plan as `change` left it.
    pub(crate) fn amend(
        transaction: &mut Transaction<'_>,
        change: impl FnOnce(&mut Self),
    ) -> Result<Self, StoreFault> {
        let key = Self::key();
        let stored = transaction.load([&key])?.pop().flatten();
        let before = match stored.as_ref().map(|stored| stored.value.expose()) {
            None => Some((0, 0)),
            Some([1, body @ ..]) => <(u32, u32)>::decode(body).ok(),
            Some(_) => None,
        };
        let before = before.ok_or_else(|| StoreFault::Damaged("the `plan` record".into()))?;
        let mut plan = Self { requested: before.0, floor: before.1 };
        change(&mut plan);
        let after = (plan.requested, plan.floor);
        let record = [vec![1], after.to_vec()].concat().into();
        transaction.put((after != before).then_some((&key, Some(&record))))?;
        Ok(plan)
    }
}

impl Auc {
    /// Makes the next epoch's keys, and the request for the root to sign. With an RSA accumulator
    /// this can take minutes. `None` if the rotation is routine and an epoch is already waiting.
    ///
    /// # Errors
    ///
    /// If the keys cannot be written.
    pub fn request_epoch(&mut self, rotation: Rotation) -> Result<Option<EpochRequest>> {
        let waiting = self.epochs()?.last().is_some_and(|last| last.terms.starts > now().unix);
        if waiting && rotation == Rotation::Routine {
            return Ok(None);
        }
        let keys = (self.suite().generate_epoch_keys)(&mut os_rng())?;
        self.request_for(rotation, &keys).map(Some)
    }

    pub(crate) fn request_for(
        &mut self,
        rotation: Rotation,
        keys: &KeyPair,
    ) -> Result<EpochRequest> {
        let (last, now) = (self.epochs()?.pop().map(|last| last.terms), now().unix);
        let mut terms = match (last, rotation) {
            (None, _) => EpochTerms::first(now),
            (Some(last), Rotation::Routine) => last.next(now),
            (Some(last), Rotation::Compromise) => last.after_compromise(now),
        };
        let plan = self.store.write(|transaction| {
            Plan::amend(transaction, |plan| {
                plan.requested = plan.requested.saturating_add(1).max(terms.number);
            })
        })?;
        terms.number = plan.requested;
        if last.is_none() || rotation == Rotation::Compromise {
            terms.floor = terms.number;
        }
        let key_file = Some(Keyring::new(self.folder.keys()).add(terms.number, keys)?);
        let (record, anchor) = (keys.public.clone().into(), self.folder.anchor.clone());
        Ok(EpochRequest { terms, record, anchor, key_file })
    }

    /// Publishes an epoch, and deletes from this folder the keys of those that are over.
    ///
    /// # Errors
    ///
    /// If another root signed it, its keys are not in this folder, or it does not follow the last.
    pub fn publish_epoch(&mut self, epoch: &SignedEpoch) -> Result<()> {
        let plan = self.store.write(|transaction| Plan::amend(transaction, |_| {}))?;
        if (self.suite().epoch_terms)(epoch.record.expose())?.floor < plan.floor {
            let problem = "the epoch was requested before the restore; request a new one";
            return Err(Error::unsuitable(&self.folder.path, problem));
        }
        match self.obey(Command::PublishEpoch(epoch.record.expose().to_vec())) {
            Err(Error::Protocol(Refusal::Unauthentic(Item::Epoch))) => {
                let problem = "the epoch was not signed by this network's root key";
                return Err(Error::unsuitable(&self.folder.path, problem));
            }
            result => result?,
        };
        let oldest = self.epochs()?.first().map_or(0, |oldest| oldest.terms.number);
        Keyring::new(self.folder.keys()).remove_before(oldest)
    }

    /// Requests, signs and publishes in one step, with the root key in the file `root_key` or else
    /// in the folder. Returns what [`request_epoch`](Self::request_epoch) does.
    ///
    /// # Errors
    ///
    /// [`Error::NoRootKey`], or those of the three steps.
    pub fn rotate(
        &mut self,
        rotation: Rotation,
        root_key: Option<&Path>,
    ) -> Result<Option<EpochRequest>> {
        let root_key = root_key.map_or_else(|| self.folder.root_key(), Path::to_owned);
        let suites = [self.suite()];
        read_root_key(&root_key, &suites, &self.folder.anchor)?;
        let Some(request) = self.request_epoch(rotation)? else { return Ok(None) };
        self.publish_epoch(&request.sign(&root_key, &suites)?)?;
        Ok(Some(request))
    }
}

/// Something about the epochs that an operator must act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// Attaches are denied, and gNBs get no certificates.
    NotIssuing,
    /// That will be so in this many seconds, which is less than a week.
    RunningOut(u64),
    /// This replica lacks the keys of this published epoch.
    MissingKeys(u32),
}

impl Warning {
    /// All that apply to `epochs` at `now`, in seconds since 1970.
    pub fn about(epochs: &[EpochStatus], now: u64) -> Vec<Self> {
        let left = issuing_left(epochs, now);
        let dates = match issuing(epochs, now) {
            None => Some(Self::NotIssuing),
            Some(_) => (left < NOTICE).then_some(Self::RunningOut(left)),
        };
        let keyless = epochs.iter().filter(|e| !e.has_keys && now < e.terms.verifies_until);
        dates.into_iter().chain(keyless.map(|e| Self::MissingKeys(e.terms.number))).collect()
    }
}

pub(crate) fn issuing(epochs: &[EpochStatus], now: u64) -> Option<&EpochStatus> {
    epochs.iter().rfind(|epoch| (epoch.terms.starts..epoch.terms.issues_until).contains(&now))
}

/// In seconds, counting the epochs that have yet to start.
pub(crate) fn issuing_left(epochs: &[EpochStatus], now: u64) -> u64 {
    epochs.iter().map(|epoch| epoch.terms.issues_until.saturating_sub(now)).max().unwrap_or(0)
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotIssuing => f.write_str("no epoch is issuing certificates; run `auc rotate`"),
            Self::RunningOut(left) => {
                write!(f, "the last epoch stops issuing in {} h; run `auc rotate`", left / HOUR)
            }
            Self::MissingKeys(number) => {
                write!(f, "the keys of epoch {number} are missing; copy them into `keys`")
            }
        }
    }
}
