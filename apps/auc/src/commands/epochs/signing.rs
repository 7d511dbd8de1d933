//! What travels to the root key and back. None of it needs the AuC's folder or database.

use std::iter;
use std::ops::Range;
use std::path::{Path, PathBuf};

use unihand_daemon::file::{self, Format};
use unihand_daemon::{Error as FileError, os_rng};
use unihand_protocol::storage::RecordKind;
use unihand_protocol::{EpochTerms, Error as Refusal, SuiteEntry};
use unihand_traits::{SecretBytes, Wire};

use crate::error::{Error, Result};
use crate::folder::fingerprint;

/// This is enough for 255 epochs of the largest keys.
const LIMIT: usize = 16 * file::SMALL;
/// Version 2 adds the epochs after the first. A file without those is of version 1.
const REQUEST: Format = Format::new("epoch request", 2, LIMIT);
const ANSWER: Format = Format::new("signed epoch", 2, LIMIT);

/// Where the records of a root key and of its anchor both name their network.
const DOMAIN: Range<usize> = 8..27;

/// An epoch's terms, with its public keys or its signed record.
type Epoch = (EpochTerms, SecretBytes);

/// The public keys and terms of one or more epochs, on their way to the root key.
#[derive(Clone, Debug)]
pub struct EpochRequest {
    first: Epoch,
    later: Vec<Epoch>,
    anchor: SecretBytes,
    key_file: Option<PathBuf>,
}

/// The root's answer to an [`EpochRequest`].
#[derive(Clone, Debug)]
pub struct SignedEpoch {
    pub(super) first: Epoch,
    later: Vec<Epoch>,
}

impl EpochRequest {
    pub(super) fn new(
        epochs: Vec<Epoch>,
        anchor: SecretBytes,
        key_file: Option<PathBuf>,
    ) -> Option<Self> {
        let mut epochs = epochs.into_iter();
        Some(Self { first: epochs.next()?, later: epochs.collect(), anchor, key_file })
    }

    /// What the root is asked to sign first.
    pub fn terms(&self) -> EpochTerms {
        self.first.0
    }

    /// All that the root is asked to sign.
    pub fn all_terms(&self) -> Vec<EpochTerms> {
        all_terms(&self.first, &self.later)
    }

    /// The file of the key under which the private keys are sealed in the store. Every replica has
    /// it already. A request read from a file does not know.
    pub fn key_file(&self) -> Option<&Path> {
        self.key_file.as_deref()
    }

    /// Reads what [`write`](Self::write) wrote.
    ///
    /// # Errors
    ///
    /// If the file is damaged or of another kind.
    pub fn read(path: &Path) -> Result<Self> {
        let fields = REQUEST.read(path)?;
        let [terms, record, anchor, later @ ..] = &fields[..] else { return Err(damaged(path)) };
        let (first, later) = (decode(terms, record, path)?, decode_all(later, path)?);
        Ok(Self { first, later, anchor: anchor.clone(), key_file: None })
    }

    /// Writes a new file, which holds no secret.
    ///
    /// # Errors
    ///
    /// If it exists.
    pub fn write(&self, path: &Path) -> Result<()> {
        write(REQUEST, &self.first, Some(&self.anchor), &self.later, path)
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

    pub(super) fn sign_with(
        &self,
        suite: SuiteEntry,
        root: &SecretBytes,
    ) -> Result<SignedEpoch, Refusal> {
        let sign = |(terms, keys): &Epoch| {
            let record = (suite.sign_epoch)(root.expose(), keys.expose(), *terms, &mut os_rng());
            record.map(|record| (*terms, record.into()))
        };
        let later = self.later.iter().map(sign).collect::<Result<_, _>>()?;
        Ok(SignedEpoch { first: sign(&self.first)?, later })
    }
}

impl SignedEpoch {
    /// What was signed first.
    pub fn terms(&self) -> EpochTerms {
        self.first.0
    }

    /// All that was signed.
    pub fn all_terms(&self) -> Vec<EpochTerms> {
        all_terms(&self.first, &self.later)
    }

    /// Reads what [`write`](Self::write) wrote.
    ///
    /// # Errors
    ///
    /// If the file is damaged or of another kind.
    pub fn read(path: &Path) -> Result<Self> {
        let fields = ANSWER.read(path)?;
        let [terms, record, later @ ..] = &fields[..] else { return Err(damaged(path)) };
        Ok(Self { first: decode(terms, record, path)?, later: decode_all(later, path)? })
    }

    /// Writes a new file, which holds no secret.
    ///
    /// # Errors
    ///
    /// If it exists.
    pub fn write(&self, path: &Path) -> Result<()> {
        write(ANSWER, &self.first, None, &self.later, path)
    }

    pub(super) fn records(&self) -> impl Iterator<Item = &[u8]> {
        iter::once(&self.first).chain(&self.later).map(|(_, record)| record.expose())
    }
}

fn all_terms(first: &Epoch, later: &[Epoch]) -> Vec<EpochTerms> {
    iter::once(first).chain(later).map(|(terms, _)| *terms).collect()
}

fn write(
    mut format: Format,
    first: &Epoch,
    anchor: Option<&SecretBytes>,
    later: &[Epoch],
    path: &Path,
) -> Result<()> {
    let pair = |(terms, record): &Epoch| [terms.to_vec().into(), record.clone()];
    let fields = pair(first).into_iter().chain(anchor.cloned()).chain(later.iter().flat_map(pair));
    let fields: Vec<SecretBytes> = fields.collect();
    if later.is_empty() {
        format.version = 1;
    }
    let fields: Vec<_> = fields.iter().map(SecretBytes::expose).collect();
    Ok(file::create(path, format.encode(&fields).expose())?)
}

fn decode_all(fields: &[SecretBytes], path: &Path) -> Result<Vec<Epoch>> {
    let (pairs, []) = fields.as_chunks() else { return Err(damaged(path)) };
    pairs.iter().map(|[terms, record]| decode(terms, record, path)).collect()
}

fn decode(terms: &SecretBytes, record: &SecretBytes, path: &Path) -> Result<Epoch> {
    Ok((EpochTerms::decode(terms.expose()).map_err(|_| damaged(path))?, record.clone()))
}

fn damaged(path: &Path) -> Error {
    FileError::record(path)(Refusal::DamagedRecord(RecordKind::Epoch)).into()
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
