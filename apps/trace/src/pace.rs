//! How time moves from each of a UE's rows to its next.

use crate::{
    Error,
    time::{HOUR, LONG_STEP, MINUTE, Readings, SECOND, TimeChoice},
};

/// Fewer steps than this show no pattern.
const FEWEST_STEPS: u64 = 5;
/// Tens of milliseconds make so many rows within seconds, and tens of seconds take a while.
const MANY_STEPS: u64 = 50;
/// What a second comes to if milliseconds are read as seconds.
const HUGE_STEP: i64 = 1000 * SECOND;

/// Counts of steps, under one way to read the times.
#[derive(Clone, Copy, Default)]
struct Steps {
    forward: u64,
    back: u64,
    /// Long ones that are not whole minutes, as a logger's milliseconds are if read as seconds.
    odd: u64,
    /// Forward ones that stay in their cell, as a logger's do and a list of handovers' do not.
    stays: u64,
    /// Very long ones that would be no round number of seconds, or a round number of milliseconds.
    huge: u64,
    /// Those that stay in their cell, and are a radio's period in milliseconds but no logger's in seconds.
    tens: u64,
}

#[derive(Default)]
pub(crate) struct Pace([Steps; 3]);

impl Pace {
    pub(crate) fn see(&mut self, before: Readings, now: Readings, stays: bool) {
        for ((steps, before), now) in self.0.iter_mut().zip(before).zip(now) {
            let step = now.saturating_sub(before);
            steps.forward += u64::from(step > 0);
            steps.back += u64::from(step < 0);
            steps.odd += u64::from(step >= LONG_STEP && step % MINUTE != 0);
            let is_round = step % HOUR == 0 || (step % MINUTE == 0 && step % HUGE_STEP != 0);
            steps.huge += u64::from(step >= HUGE_STEP && !is_round);
            steps.stays += u64::from(step > 0 && stays);
            let is_tens = [40 * SECOND, 50 * SECOND, 80 * SECOND].contains(&step);
            steps.tens += u64::from(is_tens && stays);
        }
    }

    /// Whether the rows seem to be timed in a unit below the second.
    pub(crate) fn looks_like_milliseconds(&self, choice: &TimeChoice) -> bool {
        let Steps { forward, odd, stays, huge, tens, .. } = choice.pick(self.0);
        (forward >= FEWEST_STEPS && odd * 2 > forward && stays * 3 >= forward)
            || (huge >= 2 && huge * 2 > forward)
            || (tens >= MANY_STEPS && tens * 4 >= forward * 3)
    }

    /// Refuses a log that has its newest row first. It would be replayed backwards and in no time.
    pub(crate) fn check_order(&self, choice: &TimeChoice) -> Result<(), Error> {
        match choice.pick(self.0) {
            Steps { forward: 0, back: 3.., .. } => Err(Error::new(
                "time only goes back from row to row; sort the oldest row first, as \
                 `(head -n 1 FILE; tail -n +2 FILE | tac)` does",
            )),
            _ => Ok(()),
        }
    }
}
