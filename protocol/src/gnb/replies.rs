//! Replies to M2: held until their time, and then kept for a retransmission.
//!
//! How long a reply takes to make depends on the UE's history and on the verdict. When it leaves
//! depends only on the suite, the length of the logs and the arrival of messages, which are public.

use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Accumulator, Digest, Suite};

use super::{Action, SessionId, State, Step};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::PeerId;
use crate::table::Table;
use crate::time::Time;
use crate::trust::WitnessUpdates;

/// How the handovers that arrive together are answered.
#[derive(Clone, Copy)]
pub(super) struct Hold {
    /// When their replies are to be sent.
    pub(super) due: Duration,
    pub(super) updates_witnesses: bool,
}

impl Hold {
    /// For the handovers among so many `messages`, which arrive `now`.
    ///
    /// An update takes a time that dates the UE's last handover. No short hold could cover many,
    /// and the answers to other messages would show even one. So only a lone M2 gets an update.
    /// The others lose nothing, because a gNB looks a UID up in its own log.
    pub(super) fn new<S: Suite>(
        messages: usize,
        state: &State<S>,
        config: &Config,
        now: Time,
    ) -> Self {
        if config.reply_hold.is_zero() {
            return Self { due: now.monotonic, updates_witnesses: true };
        }
        let updates_witnesses = messages == 1;
        let update = if updates_witnesses { longest_update(state) } else { Duration::ZERO };
        let hold = config.reply_hold.saturating_add(S::ADMISSION_TIME).saturating_add(update);
        Self { due: now.after(hold), updates_witnesses }
    }
}

/// The time allowed for updating one witness.
fn longest_update<S: Suite>(state: &State<S>) -> Duration {
    // The UE's epoch is not public, so the longest log counts.
    let longest = state.log_status().iter().map(|log| log.revoked).max().unwrap_or(0);
    let behind = if S::GNB_UPDATES_WITNESS { longest.min(S::Accumulator::CAP) } else { 0 };
    // A short update costs more for each entry, so its share of the time is the square root of
    // its share of `CAP`.
    let share =
        ((behind as u64) << 16).checked_div(S::Accumulator::CAP as u64).unwrap_or(0).isqrt();
    S::Accumulator::ADVANCE_TIME.saturating_mul(share as u32) / (1 << 8)
}

/// When to send M7, whose verdict comes `now`. No bound on the AuC's time is known here, so it is
/// the first multiple of `attach_hold` after M2 that leaves time to make M7.
pub(super) fn attach_due<S: Suite>(arrived: Duration, config: &Config, now: Time) -> Duration {
    if config.reply_hold.is_zero() {
        return now.monotonic;
    }
    let made = now.after(config.reply_hold.saturating_add(S::ADMISSION_TIME));
    let steps = made.saturating_sub(arrived).as_nanos().div_ceil(config.attach_hold.as_nanos());
    arrived.saturating_add(config.attach_hold.saturating_mul(steps.try_into().unwrap_or(u32::MAX)))
}

/// A reply, and the session that it opened.
pub(super) type Stored = (Vec<u8>, Option<SessionId>);

pub(super) struct Replies {
    /// By the hash of the M2 that each answers, with the time before which it must not leave.
    stored: Table<Digest, (Duration, Stored)>,
    /// Messages that wait for their time. An entry's deadline is when it is to be sent.
    held: Table<u64, (PeerId, Vec<u8>)>,
    /// When the replies to the latest handovers are to be sent, until they have been.
    pub(super) quiet_until: Option<Duration>,
    count: u64,
    lifetime: Duration,
}

impl Replies {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            stored: Table::new(config.max_handshakes),
            held: Table::new(config.max_handshakes),
            quiet_until: None,
            count: 0,
            lifetime: config.handshake_timeout,
        }
    }

    pub(super) fn keep(&mut self, response: Digest, reply: Stored, due: Duration, now: Time) {
        self.stored.insert(response, (due, reply), now.after(self.lifetime));
    }

    /// The reply to a repeated M2. A copy of M2 must not fetch it early.
    pub(super) fn repeat(&self, response: &Digest, now: Time) -> Result<Option<Vec<u8>>> {
        match self.stored.get(response, now) {
            Some((due, _)) if now.monotonic < *due => Err(Error::Replayed(Item::Response)),
            found => Ok(found.map(|(_, (reply, _))| reply.clone())),
        }
    }

    /// The session that the M2 with this hash opened, even while its reply is held.
    pub(super) fn session(&self, response: &Digest, now: Time) -> Option<SessionId> {
        self.stored.get(response, now).and_then(|(_, (_, session))| *session)
    }

    /// Sends `message` at `due`, and after all that fell due before it.
    pub(super) fn send(
        &mut self,
        peer: PeerId,
        message: Vec<u8>,
        due: Duration,
        step: &mut Step<'_>,
    ) {
        if step.now.monotonic < due {
            self.count += 1;
            self.held.insert(self.count, (peer, message), due);
        } else {
            self.release(step);
            step.emit(Action::Transmit { peer, message });
        }
    }

    fn release(&mut self, step: &mut Step<'_>) {
        self.quiet_until.take_if(|until| *until <= step.now.monotonic);
        while let Some((_, held)) = self.held.pop_expired(step.now) {
            let (peer, message) = *held;
            step.emit(Action::Transmit { peer, message });
        }
    }

    pub(super) fn expire(&mut self, step: &mut Step<'_>) {
        self.release(step);
        self.stored.drop_expired(step.now);
    }

    /// When the next held message is to be sent.
    pub(super) fn due(&self) -> Option<Duration> {
        self.held.deadline()
    }

    /// When the next stored reply is to be dropped.
    pub(super) fn deadline(&self) -> Option<Duration> {
        self.stored.deadline()
    }

    pub(super) fn len(&self) -> usize {
        self.stored.len()
    }
}
