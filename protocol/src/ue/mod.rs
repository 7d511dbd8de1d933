//! The phone.

mod api;
mod attach;
mod attempt;
mod backoff;
mod credential;
mod epochs;
mod handover;
mod known;
mod session;
mod state;
mod sync;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

pub use api::{Action, Event, Goal, Input, Status, UeRole};
use attempt::Attempt;
pub(crate) use backoff::Backoff;
use known::KnownCells;
use session::Session;
pub(crate) use state::State;
use sync::Fetched;
use unihand_traits::{Rng, Suite};

use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::key_log::{KeyLog, Recorder};
use crate::sealed::Sealed;
use crate::time::{Time, earliest, later};
use crate::wire::MessageKind;

type Step<'a> = crate::step::Step<'a, Action>;

/// A UE of the suite `S`. Drive it through [`UeRole`].
pub struct Ue<S: Suite> {
    config: Config,
    /// Always at least as new as the store, so that any write is safe to make at any time.
    state: State<S>,
    writes: u64,
    /// The latest write failed.
    unsaved: bool,
    known: KnownCells<S>,
    attempt: Option<Box<Attempt<S>>>,
    /// That of the latest attempt.
    fetched: Fetched<S>,
    /// The backend failed to prepare a proof, and is not asked again before the next handshake.
    unprepared: bool,
    session: Option<Box<Session<S>>>,
    /// The latest reading, which maps the renewal date to a deadline.
    clock: Time,
    no_reminder_until: u64,
    key_log: Recorder,
}

impl<S: Suite> Ue<S> {
    /// Starts from the record of [`enrol_ue`](crate::setup::enrol_ue), or of the last
    /// [`Action::Store`].
    ///
    /// # Errors
    ///
    /// If the record is damaged, or not a UE's of this suite, or `config` is invalid.
    pub fn open(record: &[u8], config: Config, now: Time) -> Result<Self> {
        config.validate()?;
        let state = State::load(record)?;
        Ok(Self {
            config,
            state,
            writes: 0,
            unsaved: false,
            known: KnownCells::new(),
            attempt: None,
            fetched: Fetched::default(),
            unprepared: false,
            session: None,
            clock: now,
            no_reminder_until: 0,
            key_log: Recorder::default(),
        })
    }

    fn store(&mut self, step: &mut Step<'_>) -> u64 {
        (self.writes, self.unsaved) = (self.writes + 1, false);
        step.emit(Action::Store { id: self.writes, record: self.state.save() });
        self.writes
    }

    fn has_idle_work(&self) -> bool {
        self.attempt.is_none() && !self.unprepared && self.state.lacks_a_proof()
    }

    fn do_idle_work(&mut self, step: &mut Step<'_>) {
        if self.has_idle_work() {
            let prepared = self.state.shown().map(|credential| credential.prepare(step.rng));
            self.unprepared = prepared != Some(Ok(()));
        }
    }

    fn renewal_due(&self) -> Option<u64> {
        Some(self.state.credential.as_ref()?.renew_at.max(self.no_reminder_until))
    }

    fn remind_of_renewal(&mut self, step: &mut Step<'_>) {
        if self.renewal_due().is_some_and(|due| due <= step.now.unix) {
            self.no_reminder_until = later(step.now.unix, self.config.ue_renewal_reminder);
            step.emit(Event::RenewalDue);
        }
    }
}

impl<S: Suite> Sealed for Ue<S> {}

impl<S: Suite> UeRole for Ue<S> {
    fn handle(&mut self, input: Input<'_>, now: Time, rng: Rng<'_>) -> Result<Vec<Action>> {
        self.clock = now;
        let mut step = Step::new(now, rng);
        match input {
            Input::Start { cell, goal, offer } => self.start(cell, goal, offer, &mut step)?,
            Input::Abandon => self.attempt = None,
            Input::Radio { cell, message } => match MessageKind::of(message)? {
                MessageKind::Offer => self.on_offer(cell, message, &mut step)?,
                MessageKind::Epoch => self.on_epoch(message, &mut step)?,
                MessageKind::Reply => self.on_reply(cell, message, &mut step)?,
                MessageKind::Record => self.on_record(cell, message, &mut step)?,
                _ => return Err(Error::Unexpected(Item::Message)),
            },
            Input::Send(data) => self.send(data, &mut step)?,
            Input::Stored { id, result } => {
                self.unsaved |= id == self.writes && result.is_err();
                self.on_stored(id, result, &mut step);
                // A grant can raise the floor too.
                self.end_withdrawn_session(&mut step);
            }
            Input::Timeout => {
                self.tend_attempt(&mut step);
                self.tend_session(&mut step);
                self.remind_of_renewal(&mut step);
                self.do_idle_work(&mut step);
            }
        }
        Ok(step.actions)
    }

    fn deadline(&self) -> Option<Duration> {
        earliest([
            self.attempt.as_ref().map(|attempt| attempt.deadline()),
            self.session.as_ref().map(|session| session.deadline()),
            self.renewal_due().map(|due| self.clock.when(due)),
            self.has_idle_work().then_some(self.clock.monotonic),
        ])
    }

    fn set_key_log(&mut self, log: Arc<dyn KeyLog>) {
        self.key_log.0 = Some(log);
    }

    fn status(&self) -> Status {
        let credential = self.state.credential.as_ref();
        let witnessed = credential.and_then(|credential| credential.witnessed.0.as_ref());
        Status {
            floor: self.state.trust.floor(),
            epoch: credential.map(|credential| credential.epoch.number()),
            retiring_epoch: self.state.retiring.as_ref().map(|old| old.epoch.number()),
            validity: credential.map(|credential| credential.validity()),
            witness_version: witnessed.map(|witnessed| witnessed.head.position.version),
            renew_at: credential.map(|credential| credential.renew_at),
            denials: self.state.backoff.denials,
            attach_after: self.state.backoff.until(&self.config, self.clock),
            cell: self.session.as_ref().map(|session| session.cell),
        }
    }
}
