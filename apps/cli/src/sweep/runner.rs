//! Doing the runs on several threads.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use super::measures::Measured;
use super::movement::Movement;
use super::plan::{Plan, Run};
use crate::failure::Failure;
use crate::progress;

/// Gives `done` each run's results in the plan's order, whichever ends first. After a failure no
/// more runs are started.
pub(super) fn run_all(
    plan: &Plan,
    movement: &Movement<'_>,
    jobs: Option<NonZeroUsize>,
    mut done: impl FnMut(Run<'_>, Measured) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let jobs = jobs.or(thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let (started, bar) = (&AtomicUsize::new(0), progress::steps("runs", plan.runs() as u64));
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        for _ in 0..jobs.min(plan.runs()) {
            let sender = sender.clone();
            let work = move || {
                while let number = started.fetch_add(1, Ordering::Relaxed)
                    && let Some(run) = plan.run(number)
                    && sender.send((number, (run, simulate(plan, movement, run)))).is_ok()
                {
                }
            };
            let spawned = thread::Builder::new().spawn_scoped(scope, work);
            spawned.map_err(|error| Failure::Failed(format!("cannot start a thread: {error}")))?;
        }
        drop(sender);

        let (mut early, mut due) = (BTreeMap::new(), 0);
        for (number, result) in receiver {
            bar.inc(1);
            early.insert(number, result);
            while let Some((run, measured)) = early.remove(&due) {
                done(run, measured?)?;
                due += 1;
            }
        }
        Ok(())
    })
}

fn simulate(plan: &Plan, movement: &Movement<'_>, run: Run<'_>) -> Result<Measured, Failure> {
    let mut setting = run.point.setting.clone();
    setting.options.seed = run.seed;
    let summary =
        unihand_sim::run(run.point.suite, &*movement.scenario(&setting)?, &setting.options);
    let failed = |error| Failure::Failed(format!("the run with {}: {error}", plan.flags_of(run)));
    summary.map(|summary| Measured::of(&setting.options, &summary)).map_err(failed)
}
