//! `auc rotate`, `auc sign-epoch` and `auc publish-epoch`.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use unihand::{EpochTerms, SUITES};
use unihand_auc::{Auc, EpochRequest, Error, Rotation, SignedEpoch};

use super::dates::minute;
use super::{Folder, require_new};
use crate::failure::Failure;
use crate::output::Output;
use crate::progress::{MAKING_KEYS, during};
use crate::words::shown;

#[derive(clap::Args)]
pub(super) struct Rotate {
    #[command(flatten)]
    folder: Folder,

    /// Start now and withdraw every earlier epoch. All sessions end, and every UE must attach
    #[arg(long)]
    compromised: bool,

    /// Sign with this root key [default: DIR/root.key]
    #[arg(long, value_name = "FILE")]
    root_key: Option<PathBuf>,

    /// Do not sign: write a request for `sign-epoch` to this new file
    #[arg(long, value_name = "FILE", conflicts_with = "root_key")]
    request: Option<PathBuf>,
}

impl Rotate {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let rotation = if self.compromised { Rotation::Compromise } else { Rotation::Routine };
        self.request.as_deref().map(require_new).transpose()?;
        let mut auc = self.folder.open()?;
        let request = during(MAKING_KEYS, || match self.request {
            Some(_) => auc.request_epoch(rotation),
            None => auc.rotate(rotation, self.root_key.as_deref()),
        });
        let request = request.map_err(|error| match error {
            Error::NoRootKey(path) => Failure::Failed(format!(
                "{}: the root key is not there; give `--root-key FILE`, or `--request FILE` to have \
                 the epoch signed on another machine",
                shown(&path)
            )),
            error => error.into(),
        })?;
        let Some(request) = request else { return waiting(&mut auc, output) };

        let (terms, key_file) = (request.terms(), request.key_file().unwrap_or(Path::new("")));
        let copy = format!("Copy {} into `keys` at every other replica", shown(key_file));
        let (result, text) = match &self.request {
            None => ("published", format!("Published {}\n{copy}.", describe(terms))),
            Some(file) => {
                request.write(file)?;
                let next = format!("take {} to `auc sign-epoch`", shown(file));
                ("requested", format!("Requested {}\n{copy}, and {next}.", describe(terms)))
            }
        };
        let key_file = key_file.to_string_lossy();
        output.print(
            || text,
            || json!({ "result": result, "epoch": to_json(terms), "key_file": key_file }),
        )
    }
}

fn waiting(auc: &mut Auc, output: Output) -> Result<(), Failure> {
    let terms = auc.epochs()?.pop().map(|epoch| epoch.terms);
    let text = || {
        format!("Nothing to do. Waiting to start is {}", terms.map(describe).unwrap_or_default())
    };
    output.print(text, || json!({ "result": "unchanged", "epoch": terms.map(to_json) }))
}

#[derive(clap::Args)]
pub(super) struct Sign {
    /// The root key's file
    root_key: PathBuf,

    /// The file from `rotate --request`
    request: PathBuf,

    /// The file to make, for `publish-epoch`
    #[arg(long, value_name = "FILE")]
    answer: PathBuf,
}

impl Sign {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let signed = EpochRequest::read(&self.request)?.sign(&self.root_key, SUITES)?;
        signed.write(&self.answer)?;
        report(output, "Signed", signed.terms())
    }
}

#[derive(clap::Args)]
pub(super) struct Publish {
    #[command(flatten)]
    folder: Folder,

    /// The file from `sign-epoch`
    answer: PathBuf,
}

impl Publish {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let signed = SignedEpoch::read(&self.answer)?;
        self.folder.open()?.publish_epoch(&signed)?;
        report(output, "Published", signed.terms())
    }
}

fn report(output: Output, done: &str, terms: EpochTerms) -> Result<(), Failure> {
    let json = || json!({ "result": done.to_lowercase(), "epoch": to_json(terms) });
    output.print(|| format!("{done} {}", describe(terms)), json)
}

pub(super) fn describe(terms: EpochTerms) -> String {
    let (number, starts, ends) = (terms.number, minute(terms.starts), minute(terms.issues_until));
    let withdraws = if terms.floor == number { " It withdraws every earlier epoch." } else { "" };
    format!("epoch {number}, which issues from {starts} to {ends} UTC.{withdraws}")
}

pub(super) fn to_json(terms: EpochTerms) -> Value {
    let EpochTerms { number, floor, starts, issues_until, verifies_until, .. } = terms;
    json!({
        "number": number,
        "floor": floor,
        "starts": starts,
        "issues_until": issues_until,
        "verifies_until": verifies_until,
    })
}
