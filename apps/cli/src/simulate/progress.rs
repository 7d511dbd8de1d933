//! A bar that appears once the work turns out to be long, if standard error is a terminal.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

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
            let bar = self.bar.get_or_insert_with(|| bar(self.total));
            bar.set_position(time.min(self.total).as_secs());
        }
    }
}

fn bar(total: Duration) -> ProgressBar {
    let style = ProgressStyle::with_template("Simulating {wide_bar} {percent:>3}%");
    ProgressBar::new(total.as_secs())
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}
