//! Running workloads in turn, round after round, so that all meet the same machine.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::progress::Progress;
use crate::meter::Tally;
use crate::statistics::Series;
use crate::workloads::Workload;

/// A workload that takes several times this long sits out as many rounds, up to [`LONGEST_REST`].
const SLOW: Duration = Duration::from_millis(150);
const LONGEST_REST: usize = 7;

/// The order of each round. A workload may appear more than once.
#[derive(Default)]
pub(super) struct Schedule(Vec<Turn>);

/// A place in a schedule.
#[derive(Clone, Copy)]
pub(super) struct Slot(usize);

struct Turn {
    name: String,
    workload: Workload,
    slice: Duration,
    times: usize,
    rest: usize,
    tallies: Vec<Option<Tally>>,
}

/// What each slot cost in each round.
pub(super) struct Readings(Vec<Vec<Option<Tally>>>);

impl Schedule {
    /// Has each round repeat `workload` for about `slice`.
    pub(super) fn add(&mut self, name: &str, workload: &Workload, slice: Duration) -> Slot {
        let (name, workload) = (name.into(), workload.clone());
        self.0.push(Turn { name, workload, slice, times: 1, rest: 0, tallies: Vec::new() });
        Slot(self.0.len() - 1)
    }

    pub(super) fn run(
        mut self,
        rounds: usize,
        what: &str,
        progress: &Progress,
    ) -> Result<Readings> {
        for round in 1..=rounds {
            progress.say(format_args!("{what}: round {round} of {rounds}"));
            for turn in &mut self.0 {
                let tally = turn.take().with_context(|| format!("cannot measure {}", turn.name))?;
                turn.tallies.push(tally);
            }
        }
        Ok(Readings(self.0.into_iter().map(|turn| turn.tallies).collect()))
    }
}

impl Turn {
    fn take(&mut self) -> Result<Option<Tally>> {
        if self.rest > 0 {
            self.rest -= 1;
            return Ok(None);
        }
        // Whatever ran before has emptied the processor's caches. A very first run may also set up
        // a library, and would pass for slow work that needs no warming in any later round.
        if self.times > 1 || self.tallies.is_empty() {
            self.workload.run(self.times.div_ceil(8))?;
        }
        loop {
            let began = Instant::now();
            let tally = self.workload.run(self.times)?;
            let took = began.elapsed();
            // Only the first round finds the count: later retries would throw away fast samples.
            if took >= self.slice / 2 || !self.tallies.is_empty() {
                self.rest = (took.div_duration_f64(SLOW) as usize).min(LONGEST_REST);
                return Ok(Some(tally));
            }
            self.times *= (self.slice.div_duration_f64(took) as usize).clamp(2, 100);
        }
    }
}

impl Readings {
    pub(super) fn series(&self, slot: Slot, read: impl Fn(&Tally) -> f64) -> Series {
        self.0.get(slot.0).into_iter().flatten().map(|tally| tally.as_ref().map(&read)).collect()
    }

    /// The slot's first sample, which shows its steps and its traffic.
    pub(super) fn first(&self, slot: Slot) -> Option<&Tally> {
        self.0.get(slot.0)?.first()?.as_ref()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::rc::Rc;

    use anyhow::bail;

    use super::*;

    #[test]
    fn workloads_alternate_and_a_failure_names_its_own() {
        let (order, mut schedule) = (Rc::new(RefCell::new(String::new())), Schedule::default());
        for name in ["a", "b"] {
            let order = order.clone();
            let workload = Workload::new(move |_, _| {
                order.borrow_mut().push_str(name);
                if order.borrow().len() == 8 { bail!("refused") } else { Ok(()) }
            });
            schedule.add(name, &workload, Duration::ZERO);
        }
        let error = schedule.run(100, "", &Progress::new()).err().unwrap();
        assert_eq!(format!("{error:#}"), "cannot measure b: refused");
        assert_eq!(*order.borrow(), "aabbabab");
    }

    #[test]
    fn a_slow_first_run_is_not_a_sample() {
        let (mut first, mut schedule) = (true, Schedule::default());
        let workload = Workload::new(move |_, tally| {
            tally.units = usize::from(std::mem::take(&mut first));
            Ok(())
        });
        let slot = schedule.add("a", &workload, Duration::ZERO);
        let readings = schedule.run(1, "", &Progress::new()).unwrap();
        assert_eq!(readings.first(slot).unwrap().units, 0);
    }
}
