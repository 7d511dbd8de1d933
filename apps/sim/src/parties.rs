//! The three roles, each with a store that answers at once and a stopwatch on its `handle`.

use std::collections::VecDeque;
use std::time::Duration;

use cpu_time::ThreadTime;
use unihand_protocol::auc::{self, AucRole};
use unihand_protocol::gnb::{self, GnbRole};
use unihand_protocol::storage::{Commit, Load, MemoryStore};
use unihand_protocol::ue::{self, UeRole};
use unihand_protocol::{Error, Time};
use unihand_traits::Rng;

/// One input to a role, with every answer from its store that follows.
pub(crate) struct Call<'a> {
    now: Time,
    rng: Rng<'a>,
    /// The time spent inside the role so far.
    pub(crate) cpu: Duration,
}

impl<'a> Call<'a> {
    pub(crate) fn new(now: Time, rng: Rng<'a>) -> Self {
        Self { now, rng, cpu: Duration::ZERO }
    }

    pub(crate) fn ue(
        &mut self,
        role: &mut dyn UeRole,
        input: ue::Input<'_>,
    ) -> Result<Vec<ue::Action>, Error> {
        let mut pending = self.timed(|now, rng| role.handle(input, now, rng))?;
        let mut actions = Vec::new();
        while let Some(action) = pending.pop_front() {
            // A simulated UE never restarts, so nothing would read its record.
            let ue::Action::Store { id, .. } = action else {
                actions.push(action);
                continue;
            };
            let answer = ue::Input::Stored { id, result: Ok(()) };
            pending.extend(self.timed(|now, rng| role.handle(answer, now, rng))?);
        }
        Ok(actions)
    }

    pub(crate) fn gnb(
        &mut self,
        role: &mut dyn GnbRole,
        store: &mut MemoryStore,
        input: gnb::Input<'_>,
    ) -> Result<Vec<gnb::Action>, Error> {
        let mut pending = self.timed(|now, rng| role.handle(input, now, rng))?;
        let mut actions = Vec::new();
        while let Some(action) = pending.pop_front() {
            let gnb::Action::Commit(Commit { id, changes }) = action else {
                actions.push(action);
                continue;
            };
            let answer = gnb::Input::Committed { id, result: store.commit(changes) };
            pending.extend(self.timed(|now, rng| role.handle(answer, now, rng))?);
        }
        Ok(actions)
    }

    pub(crate) fn auc(
        &mut self,
        role: &mut dyn AucRole,
        store: &mut MemoryStore,
        input: auc::Input<'_>,
    ) -> Result<Vec<auc::Action>, Error> {
        let mut pending = self.timed(|now, rng| role.handle(input, now, rng))?;
        let mut actions = Vec::new();
        while let Some(action) = pending.pop_front() {
            let answer = match action {
                auc::Action::Load(Load { id, keys }) => {
                    auc::Input::Loaded { id, result: Ok(store.load(&keys)) }
                }
                auc::Action::Commit(Commit { id, changes }) => {
                    auc::Input::Committed { id, result: store.commit(changes) }
                }
                action => {
                    actions.push(action);
                    continue;
                }
            };
            pending.extend(self.timed(|now, rng| role.handle(answer, now, rng))?);
        }
        Ok(actions)
    }

    fn timed<A>(
        &mut self,
        handle: impl FnOnce(Time, Rng<'_>) -> Result<Vec<A>, Error>,
    ) -> Result<VecDeque<A>, Error> {
        let stopwatch = ThreadTime::try_now();
        let actions = handle(self.now, self.rng);
        self.cpu += stopwatch.and_then(|start| start.try_elapsed()).unwrap_or_default();
        actions.map(VecDeque::from)
    }
}
