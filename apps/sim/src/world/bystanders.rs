//! Subscribers who exist only to be revoked. They attach for real, through a cell of their own
//! that has no delay, loss or outage.

use std::collections::VecDeque;

use unihand_protocol::auc::EpochStatus;
use unihand_protocol::ue::{self, Goal, UeRole};
use unihand_protocol::{Error, SubscriberId, gnb};

use super::radio::address;
use super::{Event, World};
use crate::error::Result;
use crate::meter::Cause;
use crate::model;
use crate::parties::Call;

impl World<'_> {
    pub(super) fn is_bystander_cell(&self, cell: usize) -> bool {
        cell == self.scenario.cells()
    }

    /// Spreads the revocations of `--revocations-per-day` evenly, each in the middle of its interval.
    pub(super) fn schedule_revocations(&mut self) {
        for earlier in 0..self.options.timed_revocations(self.scenario) {
            let due = model::DAY.mul_f64((earlier as f64 + 0.5) / self.options.revocations_per_day);
            self.queue.at(model::WARM_UP + due, Event::RevokeBystander);
        }
    }

    /// Revokes `count` new subscribers in one command, and returns the state of the logs.
    pub(super) fn revoke_bystanders(&mut self, count: usize) -> Result<Vec<EpochStatus>> {
        let mut batch = Vec::new();
        for _ in 0..count {
            self.summary.revocations.bystanders += 1;
            let name = format!("bystander-{}", self.summary.revocations.bystanders);
            let subscriber: SubscriberId = name.parse()?;
            let mut role = self.enrol_ue(subscriber.clone())?;
            self.attach_bystander(role.as_mut())?;
            batch.push(subscriber);
        }
        self.revoke(batch, Cause::Unmeasured)
    }

    fn attach_bystander(&mut self, role: &mut dyn UeRole) -> Result<()> {
        let (index, now) = (self.scenario.cells(), self.now());
        let cell = address(index);
        let start = ue::Input::Start { cell, goal: Goal::Attach, offer: None };
        let mut pending = VecDeque::from(Call::new(now, &mut self.cryptography.0).ue(role, start)?);
        while let Some(action) = pending.pop_front() {
            match action {
                ue::Action::Transmit { message, .. } => {
                    let heard = gnb::Input::Radio { peer: address(0), message: &message };
                    self.tell_cell(index, heard, Cause::Unmeasured)?;
                    self.deliver_bystander_frames()?;
                }
                ue::Action::Event(ue::Event::Accepted { .. }) => return Ok(()),
                ue::Action::Event(ue::Event::Failed { cause, .. }) => return Err(cause.into()),
                ue::Action::Event(_) | ue::Action::Store { .. } => {}
            }
            while let Some(message) = self.bystander_inbox.pop_front() {
                let heard = ue::Input::Radio { cell, message: &message };
                pending.extend(Call::new(now, &mut self.cryptography.0).ue(role, heard)?);
            }
        }
        Err(Error::Denied.into())
    }
}
