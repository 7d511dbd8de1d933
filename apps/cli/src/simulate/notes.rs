//! What a reader must know so as not to misread the figures.

use unihand_sim::{Link, Options, Summary};
use unihand_trace::Report;

use super::parameters::in_millis;
use super::results::Results;
use crate::words::{counted, span};

/// The flags that brought trouble on the network, if any did.
pub(super) fn trouble(options: &Options) -> Option<String> {
    let per_day = options.revocations_per_day;
    let flags = [
        options.auc_offline.then(|| "--auc-offline".to_owned()),
        options.revoke_after.map(|handovers| format!("--revoke-after {handovers}")),
        (options.churn > 0).then(|| format!("--churn {}", options.churn)),
        (per_day > 0.0).then(|| format!("--revocations-per-day {per_day}")),
        (options.loss > 0.0).then(|| format!("--loss {}", options.loss)),
        (!options.burst.is_zero()).then(|| format!("--burst {}", in_millis(options.burst))),
        options.backhaul_loss.map(|loss| format!("--backhaul-loss {loss}")),
    ];
    flags.into_iter().flatten().reduce(|flags, next| flags + " " + &next)
}

/// The delay and rate of each link.
pub(super) fn links(options: &Options) -> String {
    let [up, down, backhaul] = [options.uplink, options.downlink, options.backhaul].map(
        |Link { delay, mbit_per_s, .. }| format!("{} ms and {mbit_per_s} Mbit/s", in_millis(delay)),
    );
    format!("{up} up, {down} down, {backhaul} to the AuC")
}

/// What the reader left out of a trace, and what it remarked on.
pub(super) fn of_trace(report: &Report) -> impl Iterator<Item = String> {
    let skips = report.skips.iter();
    let skips = skips.map(|skip| format!("skipped {}, {skip}", counted(skip.count, "row")));
    skips.chain(report.notes.iter().cloned())
}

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
    }
    notes.extend(idle_flags(options, summary));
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

/// The trouble that was asked for and did not come.
pub(crate) fn idle_flags(options: &Options, summary: &Summary) -> Vec<String> {
    let mut notes = Vec::new();
    if options.auc_offline && summary.outage.is_none() {
        notes.push(
            "The AuC stayed online: not every UE attached and every cell got certified.".into(),
        );
    }
    if let Some(handovers) = options.revoke_after.filter(|_| summary.revocations.ues == 0) {
        let needed = match handovers {
            0 => "attached".into(),
            _ => format!("had {} accepted", counted(handovers, "handover")),
        };
        notes.push(format!("--revoke-after revoked nobody: no UE {needed}."));
    }
    if options.revocations_per_day > 0.0 && summary.revocations.bystanders == 0 {
        notes.push("--revocations-per-day revoked nobody: the scenario is too short.".into());
    }
    if !options.burst.is_zero() && options.loss == 0.0 {
        notes.push("--burst made no fade: --loss is 0.".into());
    }
    notes
}
