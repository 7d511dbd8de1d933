//! A bar that appears once the work turns out to be long, if standard error is a terminal.

use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use unihand_sim::{Handshake, Observer};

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
}

impl Observer for Progress {
    fn handshake(&mut self, handshake: &Handshake) {
        if self.began.elapsed() >= PATIENCE {
            let bar = self.bar.get_or_insert_with(|| bar("Simulating", self.total.as_secs()));
            bar.set_position(handshake.ended.min(self.total).as_secs());
        }
    }
}
