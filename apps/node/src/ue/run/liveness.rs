//! When to ping the serving cell, and when to call it silent.

use std::time::Duration;

use super::pause::spread;

/// A cell is silent once this many pings in a row have had their time. With a tenth of all round
/// trips lost, chance does that once in 10,000 pings, and the cost is one handover.
const MAX_UNANSWERED: u32 = 4;
/// Without traffic, pings are this many gaps apart at most.
const IDLE_GAPS: u32 = 10;
/// How long after its last packet a session still counts as carrying traffic.
const BUSY_FOR: Duration = Duration::from_secs(2);

/// One session's timers. Nothing in them outlives the session, so the rhythm of pings at one cell
/// says nothing about that at the next.
pub(super) struct Liveness {
    /// The time between pings under traffic, and between those that go unanswered.
    gap: Duration,
    round_trip: Duration,
    busy_until: Duration,
    /// Pings are counted, not timed, so that a UE that was itself held up blames no cell.
    unanswered: u32,
    due: Duration,
}

/// What to do when the deadline comes. Either way, send a ping.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Verdict {
    Ping,
    /// The cell has just become silent.
    Silent,
}

impl Liveness {
    /// The first ping is due at once.
    pub(super) fn new(retransmit_after: Duration, round_trip: Duration, now: Duration) -> Self {
        let gap = retransmit_after / 2;
        Self { gap, round_trip, busy_until: now, unanswered: 0, due: now }
    }

    pub(super) fn deadline(&self) -> Duration {
        self.due
    }

    pub(super) fn is_silent(&self) -> bool {
        self.unanswered > MAX_UNANSWERED
    }

    /// Something authentic came through the cell.
    pub(super) fn heard(&mut self, now: Duration) {
        self.unanswered = 0;
        self.due = now + if now < self.busy_until { self.gap } else { self.idle_gap() };
    }

    /// Packets are waiting for an answer.
    pub(super) fn note_traffic(&mut self, now: Duration) {
        self.busy_until = now + BUSY_FOR;
        if self.unanswered == 0 {
            self.due = self.due.min(now);
        }
    }

    /// The cell's port seems closed. Anyone can say so, but the worst outcome is one handover.
    pub(super) fn note_bounce(&mut self, now: Duration) {
        if !self.is_silent() {
            (self.unanswered, self.due) = (MAX_UNANSWERED, now);
        }
    }

    pub(super) fn on_deadline(&mut self, now: Duration) -> Verdict {
        self.unanswered = self.unanswered.saturating_add(1);
        self.due = now
            + match self.unanswered {
                ..MAX_UNANSWERED => self.gap,
                MAX_UNANSWERED => self.gap + self.round_trip,
                _ => self.idle_gap(),
            };
        if self.unanswered == MAX_UNANSWERED + 1 { Verdict::Silent } else { Verdict::Ping }
    }

    fn idle_gap(&self) -> Duration {
        spread(self.gap * IDLE_GAPS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    /// How long after its last word a dead cell is called silent.
    fn time_to_silence(busy: bool, round_trip: Duration) -> Duration {
        let mut liveness = Liveness::new(200 * MS, round_trip, Duration::ZERO);
        if busy {
            liveness.note_traffic(Duration::ZERO);
        }
        liveness.heard(Duration::ZERO);
        loop {
            let now = liveness.deadline();
            if liveness.on_deadline(now) == Verdict::Silent {
                return now;
            }
        }
    }

    #[test]
    fn a_dead_cell_is_found_out_in_half_a_second_under_traffic() {
        assert_eq!(time_to_silence(true, Duration::ZERO), 500 * MS);
        assert_eq!(time_to_silence(true, 600 * MS), 1100 * MS);
        assert!((900 * MS..=1400 * MS).contains(&time_to_silence(false, Duration::ZERO)));
    }

    #[test]
    fn waiting_packets_bring_a_ping_at_once_and_a_bounce_brings_the_verdict() {
        let mut liveness = Liveness::new(200 * MS, Duration::ZERO, Duration::ZERO);
        liveness.heard(Duration::ZERO);
        liveness.note_traffic(MS);
        assert_eq!((liveness.deadline(), liveness.on_deadline(MS)), (MS, Verdict::Ping));
        liveness.note_bounce(2 * MS);
        assert_eq!((liveness.deadline(), liveness.on_deadline(2 * MS)), (2 * MS, Verdict::Silent));
    }

    #[test]
    fn a_ue_that_was_held_up_still_gives_the_cell_every_chance() {
        let mut liveness = Liveness::new(200 * MS, Duration::ZERO, Duration::ZERO);
        let verdicts = [0, 60, 120, 180, 240, 300].map(|s| liveness.on_deadline(s * 1000 * MS));
        assert_eq!(verdicts.map(|it| it == Verdict::Silent), [0, 0, 0, 0, 1, 0].map(|n| n == 1));
        assert!(liveness.is_silent());
        liveness.heard(301_000 * MS);
        assert!(!liveness.is_silent());
    }
}
