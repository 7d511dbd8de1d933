//! What a reader must know so as not to misread the figures.

use super::Results;
use crate::words::{counted, span};

pub(super) fn of(Results { options, traces, summary, .. }: &Results<'_>) -> Vec<String> {
    let mut notes = Vec::new();
    if traces.len() > 1 {
        notes.push("The traces were shifted to start together, and share no UE or cell.".into());
    }
    if let Some(outage) = summary.outage {
        let (began, changes) = (span(outage.began), counted(outage.handovers, "cell change"));
        notes.push(format!("The AuC was unreachable from {began} on, for {changes}."));
        if summary.duration >= outage.budget_ends {
            notes.push(format!(
                "The outage outlasted the offline budget: from {} on, cells stop admitting UEs.",
                span(outage.budget_ends)
            ));
        }
    } else if options.auc_offline {
        notes.push(
            "The AuC stayed online: not every UE attached and every cell got certified.".into(),
        );
    }
    if summary.revocations.unheard_moves > 0 {
        let why = match summary.outage {
            Some(_) => "Cells cannot hear of revocations while the AuC is offline",
            None => "The backhaul lost too much for revocations to arrive in time",
        };
        let moves = counted(summary.revocations.unheard_moves, "move");
        notes.push(format!("{why}: {moves} went ahead without them."));
    }
    if summary.upkeep.cell_shutdowns > 0 {
        notes
            .push("Idle cells were switched off; the AuC's load counts running cells only.".into());
    }
    notes
}
