//! `auc rotate`, `auc sign-epoch` and `auc publish-epoch`.

use std::num::NonZeroU8;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use unihand::{EpochTerms, SUITES};
use unihand_auc::{Auc, EpochRequest, Error, Overview, Rotation, SignedEpoch, Warning};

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

    /// Request this many epochs of 30 days, after all those that are signed already
    #[arg(long, value_name = "N", requires = "request", value_parser = clap::value_parser!(u8).range(1..=120))]
    count: Option<u8>,
}

impl Rotate {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let rotation = if self.compromised { Rotation::Compromise } else { Rotation::Routine };
        self.request.as_deref().map(require_new).transpose()?;
        let mut auc = self.folder.open()?;
        if rotation == Rotation::Routine && self.request.is_none() {
            let published = auc.publish_signed()?;
            if !published.is_empty() {
                return report(output, "Published", &published);
            }
        }
        let request =
            during(MAKING_KEYS, || match (&self.request, self.count.and_then(NonZeroU8::new)) {
                (Some(_), Some(count)) => auc.request_epochs(rotation, count).map(Some),
                (Some(_), None) => auc.request_epoch(rotation),
                (None, _) => auc.rotate(rotation, self.root_key.as_deref()),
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

        let (terms, key_file) = (request.all_terms(), request.key_file().unwrap_or(Path::new("")));
        let (done, next) = match &self.request {
            None => ("Published", String::new()),
            Some(file) => {
                request.write(file)?;
                ("Requested", format!("\nTake {} to `auc sign-epoch`.", shown(file)))
            }
        };
        let mut fields = result(done, &terms);
        if let Some(fields) = fields.as_object_mut() {
            fields.insert("key_file".into(), key_file.to_string_lossy().into());
        }
        output.print(|| lines(done, &terms) + &next, || fields)
    }
}

/// Reports a rotation that found the next epoch made already.
fn waiting(auc: &mut Auc, output: Output) -> Result<(), Failure> {
    let published = auc.publish_signed()?;
    if !published.is_empty() {
        return report(output, "Published", &published);
    }
    let Overview { time, epochs, warnings, .. } = auc.overview()?;
    if warnings.contains(&Warning::NotIssuing) || warnings.contains(&Warning::MustWithdraw) {
        let causes: Vec<_> = warnings.iter().map(ToString::to_string).collect();
        return Err(Failure::Failed(format!("no epoch can be published: {}", causes.join("; "))));
    }
    let epochs = epochs.iter().map(|epoch| epoch.terms);
    let terms = epochs.filter(|terms| terms.starts > time).min_by_key(|terms| terms.starts);
    let text = || match terms {
        Some(terms) => format!("Nothing to do. Waiting to start is {}", describe(terms)),
        None => "Nothing to do.".into(),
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
        report(output, "Signed", &signed.all_terms())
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
        let mut auc = self.folder.open()?;
        auc.publish_epoch(&signed)?;
        let (terms, listed) = (signed.all_terms(), auc.epochs()?);
        let (published, stored): (Vec<_>, Vec<_>) =
            terms.iter().partition(|terms| listed.iter().any(|epoch| epoch.terms == **terms));
        let text =
            || [lines("Published", &published), lines("Stored", &stored)].join("\n").trim().into();
        output.print(text, || {
            result(if published.is_empty() { "Stored" } else { "Published" }, &terms)
        })
    }
}

fn report(output: Output, done: &str, epochs: &[EpochTerms]) -> Result<(), Failure> {
    output.print(|| lines(done, epochs), || result(done, epochs))
}

fn lines(done: &str, epochs: &[EpochTerms]) -> String {
    epochs.iter().map(|terms| format!("{done} {}", describe(*terms))).collect::<Vec<_>>().join("\n")
}

fn result(done: &str, epochs: &[EpochTerms]) -> Value {
    let epochs: Vec<_> = epochs.iter().copied().map(to_json).collect();
    json!({ "result": done.to_lowercase(), "epoch": epochs.first(), "epochs": epochs })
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
