use alloc::vec::Vec;

use unihand_traits::Rng;

use crate::time::Time;

/// One call of a role's `handle`: the world that the caller passed in, and the actions so far.
pub(crate) struct Step<'a, A> {
    pub(crate) now: Time,
    pub(crate) rng: Rng<'a>,
    pub(crate) actions: Vec<A>,
}

impl<'a, A> Step<'a, A> {
    pub(crate) fn new(now: Time, rng: Rng<'a>) -> Self {
        Self { now, rng, actions: Vec::new() }
    }

    pub(crate) fn emit(&mut self, action: impl Into<A>) {
        self.actions.push(action.into());
    }
}
