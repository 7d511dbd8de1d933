//! `auc backup` and `auc restore`.

use std::path::PathBuf;

use serde_json::{Value, json};
use unihand::{EpochTerms, SUITES, SubscriberId};
use unihand_auc::{Auc, Error, Journals, Restored, Rotation};

use super::dates::minute;
use super::{DatabaseFlag, Folder, epochs};
use crate::failure::Failure;
use crate::output::{Output, warn};
use crate::progress::{MAKING_KEYS, during};
use crate::words::{counted, printable, shown};

/// How many IMSIs to name in text. JSON has them all.
const NAMED: usize = 20;

#[derive(clap::Args)]
pub(super) struct Backup {
    #[command(flatten)]
    folder: Folder,

    /// The file to make
    file: PathBuf,
}

impl Backup {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let done = during("Backing up", || Auc::back_up(&self.folder.dir, SUITES, &self.file))?;
        if let Some(fault) = &done.journal_fault {
            warn(&printable(&format!("a restore would refuse the journal: {fault}")));
        }
        let text = || {
            format!(
                "Wrote {} to {}. It holds every subscriber's secrets{}.",
                counted(done.records, "record"),
                shown(&self.file),
                if done.has_root_key { ", and the root key" } else { "" },
            )
        };
        output.print(text, || json!({ "records": done.records, "has_root_key": done.has_root_key }))
    }
}

#[derive(clap::Args)]
pub(super) struct Restore {
    /// The backup
    file: PathBuf,

    /// The folder to make
    dir: PathBuf,

    /// A `journal` of the old AuC, for revocations that no gNB has. A backup from release 0.1 needs
    /// that of each folder
    #[arg(long, value_name = "FILE")]
    journal: Vec<PathBuf>,

    /// Restore a backup from release 0.1 though journals are missing. Whoever they had revoked since the backup is let back in
    #[arg(long)]
    without_journal: bool,

    #[command(flatten)]
    database: DatabaseFlag,

    /// Sign the new epoch with this root key [default: the backup's, if it has one]
    #[arg(long, value_name = "FILE")]
    root_key: Option<PathBuf>,
}

impl Restore {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let database = self.database.parse()?;
        let journals = match self.without_journal {
            true => Journals::Surviving(&self.journal),
            false => Journals::All(&self.journal),
        };
        let restored =
            during("Restoring", || Auc::restore(&self.file, journals, &self.dir, database, SUITES));
        let (mut auc, restored) = restored.map_err(|error| match error {
            Error::MissingJournals(_) => Failure::Usage(format!(
                "{error}; give `--journal FILE` for each of the old AuC's folders, or accept the \
                 loss with `--without-journal`"
            )),
            error => error.into(),
        })?;
        for journal in restored.missing_journals.iter().filter(|_| !restored.recovers_from_gnbs) {
            warn(&format!(
                "every revocation and retirement in journal {journal} since {} UTC is undone; \
                 repeat them",
                minute(restored.taken)
            ));
        }
        let root_key = self.root_key.as_deref();
        let rotated = during(MAKING_KEYS, || auc.rotate(Rotation::Compromise, root_key));
        let (epoch, failure) = match rotated {
            Ok(request) => (request.map(|request| request.terms()), None),
            Err(Error::NoRootKey(_)) if self.root_key.is_none() => (None, None),
            Err(error) => (None, Some(printable(&error.to_string()))),
        };
        output.print(|| self.text(&restored, epoch), || to_json(&restored, epoch))?;
        let failure = failure.map(|cause| format!("restored, but no epoch was published: {cause}"));
        failure.map(Failure::Failed).map_or(Ok(()), Err)
    }

    fn text(&self, restored: &Restored, epoch: Option<EpochTerms>) -> String {
        let (taken, changes) = (minute(restored.taken), &restored.changes);
        let mut lines = vec![format!("Restored {} as of {taken} UTC.", shown(&self.dir))];
        match restored.journal_until.map(minute) {
            Some(until) => lines.push(format!("The journals' last entry is of {until} UTC.")),
            None if self.journal.is_empty() => {}
            None => lines.push("The journals have no later entry.".into()),
        }
        let retired = changes.retired.iter().map(ToString::to_string).collect();
        for (what, who) in [
            ("Revoked again", names(&changes.revoked)),
            ("Revoked, since the backup has a key that was replaced", names(&changes.replaced)),
            ("Subscriptions shortened again", names(&changes.shortened)),
            ("gNBs retired again", retired),
            ("Not reinstated or extended again", names(&changes.not_extended)),
        ] {
            let named = who.iter().take(NAMED).cloned().collect::<Vec<_>>().join(", ");
            let more = if who.len() > NAMED { ", …" } else { "" };
            lines.extend(
                (!who.is_empty()).then(|| format!("{what} ({}): {named}{more}", who.len())),
            );
        }
        lines.push(match epoch {
            Some(terms) => format!("Published {}", epochs::describe(terms)),
            None => "It cannot serve until `auc rotate` has given it an epoch.".into(),
        });
        if restored.recovers_from_gnbs {
            lines.push("The gNBs hand back later revocations when they link.".into());
        }
        lines.push("Every UE must attach again.".into());
        lines.join("\n")
    }
}

fn names(ids: &[SubscriberId]) -> Vec<String> {
    ids.iter().map(|id| id.as_str().to_owned()).collect()
}

fn to_json(restored: &Restored, epoch: Option<EpochTerms>) -> Value {
    let changes = &restored.changes;
    let missing: Vec<_> = restored.missing_journals.iter().map(ToString::to_string).collect();
    json!({
        "taken": restored.taken,
        "journal_until": restored.journal_until,
        "missing_journals": missing,
        "recovers_from_gnbs": restored.recovers_from_gnbs,
        "revoked": names(&changes.revoked),
        "replaced": names(&changes.replaced),
        "shortened": names(&changes.shortened),
        "retired": changes.retired.iter().map(|gnb| gnb.0).collect::<Vec<_>>(),
        "not_extended": names(&changes.not_extended),
        "epoch": epoch.map(epochs::to_json),
    })
}
