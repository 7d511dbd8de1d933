//! A bar that appears once the work turns out to be long, if standard error is a terminal.

use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use crate::progress::bar;

const PATIENCE: Duration = Duration::from_secs(1);

pub(super) struct Progress {
    total: Duration,
    began: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub(super) fn new(total: Duration) -> Self {
        Self { total, began: Instant::now(), bar: None }
    }

    /// Shows that the virtual clock has got to `time`.
    pub(super) fn reach(&mut self, time: Duration) {
        if self.began.elapsed() >= PATIENCE {
            let bar = self.bar.get_or_insert_with(|| bar("Simulating", self.total.as_secs()));
            bar.set_position(time.min(self.total).as_secs());
        }
    }
}
