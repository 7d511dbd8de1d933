//! What a handshake's command prints, whether it ran the handshake or `ue run` did.

use std::net::SocketAddr;

use serde_json::{Value, json};
use unihand::ue::{Goal, Status};
use unihand::{Error, Item, Refusal};
use unihand_daemon::now;
use unihand_node::ue::Outcome;

use crate::failure::Failure;
use crate::output::{BAD, GOOD, NOTABLE, Output, note};
use crate::words::{printable, relative};

#[derive(Default)]
pub(super) struct Report {
    notes: Vec<String>,
    /// The text and the JSON, unless no answer came.
    result: Option<(String, Value)>,
    /// Beside a result it is a refusal, and alone a failure.
    problem: Option<String>,
}

impl Report {
    pub(super) fn of(outcome: Outcome, address: SocketAddr, goal: Goal, status: &Status) -> Self {
        let failed = |problem: &str| Self::failure(format!("{address}: {problem}"));
        let done = |text, json| Self { result: Some((text, json)), ..Self::default() };
        match outcome {
            Outcome::Accepted { key_id, gnb, witness_updated, auc_time, unsaved, .. } => {
                let unsaved = unsaved.map(|error| {
                    printable(&format!("the UE's newer state was not stored: {error}"))
                });
                let due =
                    status.renew_at.filter(|due| goal == Goal::Handover && *due <= now().unix);
                let due = due.map(|_| "the certificate is due for renewal: attach soon".into());
                let clock = auc_time.filter(|_| goal == Goal::RecoverClock).map(clock_advice);
                let clock = clock.unwrap_or_default();
                let text = format!("{GOOD}accepted{GOOD:#} by gNB {gnb}, key {key_id}{clock}");
                let json = json!({
                    "result": "accepted",
                    "key_id": key_id.to_string(),
                    "gnb": gnb.0,
                    "witness_updated": witness_updated,
                    "auc_time": auc_time,
                });
                Self { notes: unsaved.into_iter().chain(due).collect(), ..done(text, json) }
            }
            Outcome::Synced { witness_updated, .. } => done(
                format!("{GOOD}synced{GOOD:#}: the next handover has nothing to fetch"),
                json!({ "result": "synced", "witness_updated": witness_updated }),
            ),
            Outcome::Refused(refusal) => {
                let (style, advice) = match refusal {
                    Refusal::Reauthenticate => {
                        (NOTABLE, "the UE's certificate is out of date: attach")
                    }
                    _ => (BAD, "the network denied the UE; see `auc subscribers` and the logs"),
                };
                let result = refusal_name(refusal);
                let json = json!({ "result": result, "key_id": null });
                let problem = Some(format!("{address}: {advice}"));
                Self { problem, ..done(format!("{style}{result}{style:#}"), json) }
            }
            Outcome::Unreachable => failed("no gNB is listening there"),
            Outcome::Failed(Error::NoCertificate)
                if matches!(goal, Goal::Handover | Goal::Sync) =>
            {
                Self::failure("the UE has no certificate: attach first".into())
            }
            Outcome::Failed(cause) => failed(&format!("{cause}{}", hint(cause, goal))),
            _ => failed("the handshake did not succeed"),
        }
    }

    pub(super) fn failure(problem: String) -> Self {
        Self { problem: Some(problem), ..Self::default() }
    }

    pub(super) fn print(self, output: Output) -> Result<(), Failure> {
        self.notes.iter().for_each(|text| note(text));
        let Some((text, json)) = self.result else {
            return Err(Failure::Failed(self.problem.unwrap_or_default()));
        };
        output.print(|| text, || json)?;
        self.problem.map_or(Ok(()), |problem| Err(Failure::Refused(problem)))
    }

    pub(super) fn encode(self) -> Value {
        json!([self.notes, self.result, self.problem])
    }

    pub(super) fn decode(encoded: Value) -> Option<Self> {
        let (notes, result, problem) = serde_json::from_value(encoded).ok()?;
        Some(Self { notes, result, problem })
    }
}

pub(super) fn refusal_name(refusal: Refusal) -> &'static str {
    if refusal == Refusal::Reauthenticate { "reauthenticate" } else { "denied" }
}

fn hint(cause: Error, goal: Goal) -> &'static str {
    match cause {
        Error::TimedOut if matches!(goal, Goal::Handover | Goal::Sync) => {
            "; the gNB may be down, or of another suite"
        }
        Error::TimedOut => "; the gNB may be down, of another suite, or cut off from the AuC",
        Error::Unauthentic(Item::Offer | Item::Epoch) => "; the gNB may be of another network",
        Error::Expired(_) | Error::NotYetValid(_) if goal != Goal::RecoverClock => {
            "; if this machine's clock is wrong, `ue attach --recover-clock` gives the time"
        }
        _ => "",
    }
}

fn clock_advice(auc_time: u64) -> String {
    let when = relative(auc_time);
    format!("\nThe AuC's time is {auc_time} (Unix), which by this machine's clock is {when}.")
}
