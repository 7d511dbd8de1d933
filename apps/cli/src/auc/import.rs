//! `auc import`.

use std::fs::File;
use std::path::PathBuf;

use serde_json::json;

use super::{Folder, subscriber};
use crate::failure::Failure;
use crate::output::{Output, warn};
use crate::progress::bar;
use crate::words::{counted, number, printable, shown};

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    folder: Folder,

    /// Its format is found from its content, and only IMSIs are taken from it. `-` is standard input
    file: PathBuf,

    /// For a testbed: also register them, each with a ready UE folder at UE_ROOT/IMSI
    #[arg(long, value_name = "UE_ROOT")]
    provision: Option<PathBuf>,

    /// Check the file and count, but change nothing
    #[arg(long)]
    dry_run: bool,
}

impl Args {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let mut auc = self.folder.open()?;
        let found = self.read()?;
        found.notes.iter().for_each(|note| warn(&format!("{}: {note}", shown(&self.file))));
        let ids = found.imsis.iter().map(subscriber).collect::<Result<Vec<_>, _>>()?;
        let barred_ids = found.barred.iter().map(subscriber).collect::<Result<Vec<_>, _>>()?;
        let progress = |doing| {
            let bar = bar(doing, ids.len() as u64);
            move |done: usize| bar.set_position(done as u64)
        };
        let ue_root = self.provision.as_deref().filter(|_| !self.dry_run);
        ue_root.map(unihand_daemon::file::create_folder).transpose()?;
        let (barred, imported) = match self.dry_run {
            true => {
                (auc.preview_barred(&barred_ids)?, auc.preview_import(&ids, progress("Checking"))?)
            }
            false => (auc.import_barred(&barred_ids)?, auc.import(&ids, progress("Importing"))?),
        };
        let (added, unchanged) =
            (imported.added + barred.added, imported.unchanged + barred.unchanged);
        let provisioned = ue_root.map(|root| auc.provision(&ids, root, progress("Provisioning")));
        let provisioned = provisioned.transpose().map_err(|error| {
            let cause = printable(&error.to_string());
            Failure::Failed(format!("{cause}; all are imported, and a repeat resumes provisioning"))
        })?;

        let text = || {
            let verb = if self.dry_run { "Would add" } else { "Added" };
            let added = counted(added as u64, "subscriber");
            let mut text = format!("{verb} {added}; {} unchanged.", number(unchanged as u64));
            if found.repeats > 0 {
                text += &format!(" The file has {}.", counted(found.repeats, "repeated IMSI"));
            }
            if !barred_ids.is_empty() {
                let all = counted(barred_ids.len() as u64, "subscriber");
                let [new, known, before] = [barred.added, barred.revoked, barred.unchanged]
                    .map(|count| number(count as u64));
                let verb = if self.dry_run { "Would revoke" } else { "Revoked" };
                text += &format!(
                    "\nThe file marks {all} as barred. {verb} {new} new and {known} known; \
                     {before} revoked before."
                );
            }
            if let (Some(root), Some(tally)) = (ue_root, provisioned) {
                let (made, root) = (counted(tally.made as u64, "UE folder"), shown(root));
                text += &format!(
                    "\nMade {made} in {root}; {} ready before.",
                    number(tally.ready as u64)
                );
                if tally.skipped > 0 {
                    let skipped = number(tally.skipped as u64);
                    text +=
                        &format!(" Left out {skipped}: revoked, or registered with another key.");
                }
            }
            text
        };
        output.print(text, || {
            json!({
                "added": added,
                "unchanged": unchanged,
                "barred": barred_ids.len(),
                "revoked": barred.revoked,
                "repeats": found.repeats,
                "format": found.format.name(),
                "dry_run": self.dry_run,
                "provisioned": provisioned.map(|tally| {
                    json!({ "made": tally.made, "ready": tally.ready, "skipped": tally.skipped })
                }),
            })
        })
    }

    fn read(&self) -> Result<unihand_import::Subscribers, Failure> {
        let found = if self.file.as_os_str() == "-" {
            unihand_import::read(std::io::stdin())
        } else {
            let file = File::open(&self.file).map_err(unihand_node::Error::io(&self.file))?;
            let bar = bar("Reading", file.metadata().map_or(0, |file| file.len()));
            unihand_import::read(bar.wrap_read(file))
        };
        found.map_err(|error| Failure::Failed(printable(&error.in_file(&self.file).to_string())))
    }
}
