//! Where one UE goes, and when.

use std::time::Duration;

/// One UE's visits, in order of time.
#[derive(Clone, Debug, Default)]
pub(crate) struct Route {
    pub(crate) visits: Vec<Visit>,
    /// When the UE is switched off, if its moves are over by then.
    pub(crate) end: Duration,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Visit {
    pub(crate) time: Duration,
    pub(crate) cell: usize,
}

impl Route {
    /// A time that steps back is taken as that of the visit before.
    pub(crate) fn push(&mut self, time: Duration, cell: usize) {
        self.end = self.end.max(time);
        self.visits.push(Visit { time: self.end, cell });
    }
}
