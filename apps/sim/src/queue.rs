//! The virtual clock, and what is to happen when.

use std::collections::BTreeMap;
use std::time::Duration;

/// An event's time, then its order of arrival.
type Turn = (Duration, u64);

pub(crate) struct Queue<E> {
    now: Duration,
    events: BTreeMap<Turn, E>,
    scheduled: u64,
}

/// Stands for at most one event, so that a deadline that moves leaves nothing stale behind.
#[derive(Default)]
pub(crate) struct Timer(Option<Turn>);

impl<E> Queue<E> {
    pub(crate) fn new() -> Self {
        Self { now: Duration::ZERO, events: BTreeMap::new(), scheduled: 0 }
    }

    pub(crate) fn now(&self) -> Duration {
        self.now
    }

    /// A time that has passed means now.
    pub(crate) fn at(&mut self, time: Duration, event: E) {
        self.scheduled += 1;
        self.events.insert((time.max(self.now), self.scheduled), event);
    }

    pub(crate) fn after(&mut self, delay: Duration, event: E) {
        self.at(self.now + delay, event);
    }

    /// Replaces the timer's event, or with no `time` cancels it.
    pub(crate) fn set(&mut self, timer: &mut Timer, time: Option<Duration>, event: E) {
        if let Some(turn) = timer.0.take() {
            self.events.remove(&turn);
        }
        if let Some(time) = time {
            self.at(time, event);
            timer.0 = Some((time.max(self.now), self.scheduled));
        }
    }

    /// Moves the clock on to the next event.
    pub(crate) fn pop(&mut self) -> Option<E> {
        let ((time, _), event) = self.events.pop_first()?;
        self.now = time;
        Some(event)
    }
}

#[cfg(test)]
mod tests {
    use std::iter::from_fn;

    use super::*;

    #[test]
    fn ties_keep_their_order_and_a_timer_fires_once() {
        let (mut queue, mut timer) = (Queue::new(), Timer::default());
        queue.at(Duration::from_secs(2), 'b');
        queue.at(Duration::from_secs(2), 'c');
        for seconds in [9, 5, 1] {
            queue.set(&mut timer, Some(Duration::from_secs(seconds)), 'a');
        }
        assert_eq!(from_fn(|| queue.pop()).collect::<String>(), "abc");

        queue.at(Duration::ZERO, 'd');
        assert_eq!((queue.pop(), queue.now()), (Some('d'), Duration::from_secs(2)));
    }
}
