//! Signs of long work. They are drawn only if standard error is a terminal, and go when dropped.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

pub(crate) const MAKING_KEYS: &str = "Making an epoch's keys, which with RSA can take minutes";

pub(crate) fn bar(doing: &'static str, total: u64) -> ProgressBar {
    styled(ProgressBar::new(total), "{msg} {wide_bar} {percent:>3}%").with_message(doing)
}

/// For work that comes in a known number of slow steps.
pub(crate) fn steps(noun: &'static str, total: u64) -> ProgressBar {
    let template = "{human_pos} of {human_len} {msg} {wide_bar} {elapsed}, about {eta} to go";
    let bar = styled(ProgressBar::new(total), template).with_message(noun);
    bar.enable_steady_tick(Duration::from_millis(500));
    bar
}

/// For work of unknown length.
pub(crate) fn spinner(doing: &'static str) -> ProgressBar {
    let spinner = styled(ProgressBar::no_length(), "{spinner} {msg} ({elapsed})");
    spinner.set_message(doing);
    spinner.enable_steady_tick(Duration::from_millis(100));
    spinner
}

/// Shows a [`spinner`] until `work` is done.
pub(crate) fn during<T>(doing: &'static str, work: impl FnOnce() -> T) -> T {
    let _spinner = spinner(doing);
    work()
}

pub(crate) fn counter(noun: &'static str) -> ProgressBar {
    styled(ProgressBar::no_length(), "{spinner} {elapsed}, {human_pos} {msg}").with_message(noun)
}

fn styled(bar: ProgressBar, template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| bar.style());
    bar.with_style(style).with_finish(ProgressFinish::AndClear)
}
