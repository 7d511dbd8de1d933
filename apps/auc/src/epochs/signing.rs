//! What travels to the root key and back. None of it needs the AuC's folder or database.

use std::ops::Range;
use std::path::{Path, PathBuf};

use unihand_node::file::{self, Format};
use unihand_node::{Error as FileError, os_rng};
use unihand_protocol::storage::RecordKind;
use unihand_protocol::{EpochTerms, Error as Refusal, SuiteEntry};
use unihand_traits::{SecretBytes, Wire};

use crate::error::{Error, Result};
use crate::folder::fingerprint;

const REQUEST: Format = Format::new("epoch request", 1, file::SMALL);
const ANSWER: Format = Format::new("signed epoch", 1, file::SMALL);

/// Where the records of a root key and of its anchor both name their network.
const DOMAIN: Range<usize> = 8..27;

/// An epoch's public keys and terms, on their way to the root key.
#[derive(Clone, Debug)]
pub struct EpochRequest {
    pub(super) terms: EpochTerms,
    pub(super) record: SecretBytes,
    pub(super) anchor: SecretBytes,
    pub(super) key_file: Option<PathBuf>,
}

/// The root's answer to an [`EpochRequest`].
#[derive(Clone, Debug)]
pub struct SignedEpoch {
    terms: EpochTerms,
    pub(super) record: SecretBytes,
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
pub(super) fn read_root_key(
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
