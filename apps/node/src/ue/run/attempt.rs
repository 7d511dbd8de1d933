//! The handshake in progress: who wanted it, and how long it may keep others waiting.

use std::time::Duration;

use tokio::sync::oneshot;
use unihand_daemon::Result;
use unihand_protocol::Error;
use unihand_protocol::ue::Goal;

use super::GRACE;
use crate::ue::Outcome;
use crate::ue::radio::Radio;

/// A cell that has answered once gets this many times as long for its next answer.
const PROVEN: u32 = 4;

pub(super) enum Origin {
    Order(oneshot::Sender<Result<Outcome>>),
    /// The cell has this long to say anything.
    Search(Duration),
    Upkeep,
}

pub(super) struct Attempt {
    pub(super) goal: Goal,
    pub(super) origin: Origin,
    pub(super) started: Duration,
    /// When the role last took a message from the cell.
    heard: Option<Duration>,
    /// Why it last ignored one.
    ignored: Option<Error>,
}

impl Attempt {
    pub(super) fn new(goal: Goal, origin: Origin, now: Duration) -> Self {
        Self { goal, origin, started: now, heard: None, ignored: None }
    }

    /// Notes what the role made of a message.
    pub(super) fn note(&mut self, taken: Result<(), Error>, now: Duration) {
        match taken {
            Ok(()) => self.heard = Some(now),
            Err(cause) => self.ignored = Some(cause),
        }
    }

    /// When to give it up before the role would, which has no other cell to think of.
    pub(super) fn deadline(&self, radio: &Radio, order_waits: bool) -> Option<Duration> {
        let own = match (&self.origin, self.heard) {
            (Origin::Order(_), _) => return None,
            _ if radio.bounced => Some(self.started),
            (Origin::Search(patience), None) => Some(self.started + *patience),
            // An attach waits on the AuC, and giving up would add to its load.
            (Origin::Search(patience), Some(heard)) if self.goal == Goal::Handover => {
                Some(heard + *patience * PROVEN)
            }
            _ => None,
        };
        own.into_iter().chain(order_waits.then_some(self.started + GRACE)).min()
    }

    /// Its outcome if it is given up.
    pub(super) fn given_up(&self, radio: &Radio) -> Outcome {
        if radio.bounced {
            return Outcome::Unreachable;
        }
        Outcome::Failed(self.ignored.filter(|_| self.heard.is_none()).unwrap_or(Error::TimedOut))
    }
}
