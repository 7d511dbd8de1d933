//! Which cell to try next, when the UE needs a new session.
//!
//! A search goes round the known cells until one accepts. A round tries a handover at every cell
//! before an attach at any, since a handover needs no AuC and names nobody.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::time::Duration;

use unihand_protocol::ue::Goal;

use super::pause::Pause;

/// Cells that only a command named. The one named longest ago makes room.
const MAX_LEARNED: usize = 16;
const BETWEEN_ROUNDS: Pause = Pause::new(Duration::from_millis(50), Duration::from_secs(1));
const AFTER_REFUSAL: Pause = Pause::new(Duration::from_secs(1), Duration::from_secs(16));
/// A cell's time to answer doubles with each round, this often.
const MAX_DOUBLINGS: u32 = 4;

/// Why a search starts.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    /// The UE has just started. It takes the cells in order, and gives each time for some loss.
    Start,
    /// The session at this cell is gone, or carries no packets. The UE hurries, and tries that cell last.
    Lost(SocketAddr),
    /// The session at this cell needs new keys. The UE tries that cell first.
    Rekey(SocketAddr),
}

/// A handshake to start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Try {
    pub(super) cell: SocketAddr,
    pub(super) goal: Goal,
    /// How long the cell may take to say anything.
    pub(super) patience: Duration,
}

pub(super) struct Search {
    /// Those of the command line in their order, and then the learned ones.
    cells: Vec<(SocketAddr, Pause)>,
    given: usize,
    retransmit_after: Duration,
    reason: Option<Reason>,
    round: VecDeque<(SocketAddr, Goal)>,
    doublings: u32,
    /// Whether `round` has been filled since the search began.
    begun: bool,
    pause: Pause,
}

impl Search {
    pub(super) fn new(given: &[SocketAddr], retransmit_after: Duration) -> Self {
        let mut search = Self {
            cells: Vec::new(),
            given: given.len(),
            retransmit_after,
            reason: None,
            round: VecDeque::new(),
            doublings: 0,
            begun: false,
            pause: BETWEEN_ROUNDS,
        };
        given.iter().for_each(|cell| search.learn(*cell));
        search.given = search.cells.len();
        search
    }

    /// The first try waits for `not_before`.
    pub(super) fn begin(&mut self, reason: Reason, not_before: Duration) {
        self.doublings = if matches!(reason, Reason::Lost(_)) { 0 } else { 2 };
        (self.reason, self.begun) = (Some(reason), false);
        self.round.clear();
        self.pause.reset();
        self.pause.hold(not_before);
    }

    pub(super) fn has_a_choice(&self) -> bool {
        self.cells.len() > 1
    }

    pub(super) fn end(&mut self) {
        self.reason = None;
    }

    /// When [`next`](Self::next) may have something, or `None` if no search is on.
    pub(super) fn deadline(&self) -> Option<Duration> {
        self.reason.map(|_| self.pause.until())
    }

    /// `may_attach` is false at a cell where the UE owes a pause for a denied attach.
    pub(super) fn next(
        &mut self,
        has_certificate: bool,
        may_attach: impl Fn(SocketAddr) -> bool,
        now: Duration,
    ) -> Option<Try> {
        let reason = self.reason.filter(|_| self.pause.until() <= now)?;
        if !std::mem::replace(&mut self.begun, true) {
            self.fill(reason, if has_certificate { Goal::Handover } else { Goal::Attach }, now);
        }
        self.round.retain(|(cell, goal)| *goal != Goal::Attach || may_attach(*cell));
        let Some((cell, goal)) = self.round.pop_front() else {
            (self.begun, self.doublings) = (false, MAX_DOUBLINGS.min(self.doublings + 1));
            self.pause.extend(now);
            return None;
        };
        // The shortest leaves room for one retransmission.
        Some(Try { cell, goal, patience: self.retransmit_after * (5 << self.doublings) / 4 })
    }

    /// `cell` refused a handover. It is left alone for a while, except for the attach that may help.
    pub(super) fn refused(&mut self, cell: SocketAddr, attach: bool, now: Duration) {
        if let Some((_, pause)) = self.cells.iter_mut().find(|(known, _)| *known == cell) {
            pause.extend(now);
        }
        self.round.extend(attach.then_some((cell, Goal::Attach)));
    }

    /// `cell` accepted the UE, whether in this search or not.
    pub(super) fn accepted(&mut self, cell: SocketAddr) {
        self.end();
        self.learn(cell);
        self.cells.iter_mut().for_each(|(_, pause)| pause.reset());
        if self.cells.len() > self.given + MAX_LEARNED {
            self.cells.remove(self.given);
        }
    }

    fn learn(&mut self, cell: SocketAddr) {
        if self.cells.iter().all(|(known, _)| *known != cell) {
            self.cells.push((cell, AFTER_REFUSAL));
        }
    }

    fn fill(&mut self, reason: Reason, goal: Goal, now: Duration) {
        let place = |wanted| self.cells.iter().position(|(cell, _)| *cell == wanted);
        // Going round, no two bad cells can keep the UE from a third.
        let first = match reason {
            Reason::Start => None,
            Reason::Lost(lost) => place(lost).map(|place| place + 1),
            Reason::Rekey(serving) => place(serving),
        };
        let all = self.cells.iter().cycle().skip(first.unwrap_or(0)).take(self.cells.len());
        let open = all.filter(|(_, pause)| pause.until() <= now);
        self.round = open.map(|(cell, _)| (*cell, goal)).collect();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    fn cell(port: u16) -> SocketAddr {
        ([127, 0, 0, 1], port).into()
    }

    fn search(reason: Reason) -> Search {
        let mut search = Search::new(&[1, 2, 1, 3].map(cell), SECOND / 5);
        search.begin(reason, Duration::ZERO);
        search
    }

    fn round(search: &mut Search, now: Duration) -> Vec<u16> {
        std::iter::from_fn(|| search.next(true, |_| true, now)).map(|it| it.cell.port()).collect()
    }

    #[test]
    fn the_order_follows_the_reason() {
        assert_eq!(round(&mut search(Reason::Start), SECOND), [1, 2, 3]);
        assert_eq!(round(&mut search(Reason::Lost(cell(1))), SECOND), [2, 3, 1]);
        assert_eq!(round(&mut search(Reason::Lost(cell(2))), SECOND), [3, 1, 2]);
        assert_eq!(round(&mut search(Reason::Rekey(cell(3))), SECOND), [3, 1, 2]);
    }

    #[test]
    fn attaches_come_last_and_only_where_no_pause_is_owed() {
        let mut search = search(Reason::Start);
        let mut tried = Vec::new();
        while let Some(Try { cell, goal, .. }) = search.next(true, |it| it.port() != 2, SECOND) {
            tried.push((cell.port(), goal == Goal::Attach));
            if goal == Goal::Handover {
                search.refused(cell, cell.port() != 3, SECOND);
            }
        }
        assert_eq!(tried, [(1, false), (2, false), (3, false), (1, true)]);
        assert_eq!(round(&mut search, SECOND * 5 / 4), [0; 0], "each cell is left alone");
        assert_eq!(round(&mut search, 3 * SECOND), [1, 2, 3]);
    }

    #[test]
    fn patience_grows_with_each_round_up_to_a_limit() {
        let mut search = search(Reason::Lost(cell(1)));
        let patience = [1, 2, 3, 4, 5, 6].map(|n| {
            let first = search.next(false, |_| true, 2 * n * SECOND).unwrap();
            round(&mut search, 2 * n * SECOND);
            first.patience.as_millis()
        });
        assert_eq!(patience, [250, 500, 1000, 2000, 4000, 4000]);
    }

    #[test]
    fn learned_cells_are_bounded_and_push_out_no_given_one() {
        let mut search = search(Reason::Start);
        (10..100).for_each(|port| search.accepted(cell(port)));
        assert_eq!(search.deadline(), None);
        search.begin(Reason::Start, Duration::ZERO);
        assert_eq!(round(&mut search, SECOND), (1..=3).chain(84..100).collect::<Vec<_>>());
    }
}
