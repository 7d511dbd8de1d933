//! Keeping work to one core.

use anyhow::{Context, Result};
use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

/// Which of the cores that this process may use. With only one, both are that one.
#[derive(Clone, Copy)]
pub(super) enum Core {
    First,
    Last,
}

/// Threads and processes started by `work` inherit the core, and keep it.
pub(super) fn on<T>(core: Core, work: impl FnOnce() -> Result<T>) -> Result<T> {
    let (all, mut one) = (sched_getaffinity(None)?, CpuSet::new());
    let mut allowed = (0..CpuSet::MAX_CPU).filter(|cpu| all.is_set(*cpu));
    let chosen = match core {
        Core::First => allowed.next(),
        Core::Last => allowed.next_back(),
    };
    one.set(chosen.context("no core is allowed")?);
    sched_setaffinity(None, &one)?;
    let result = work();
    sched_setaffinity(None, &all)?;
    result
}
