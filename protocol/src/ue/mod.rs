//! The phone.

mod api;
mod attempt;
mod backoff;
mod credential;
mod recent;
mod session;
mod state;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

pub use api::{Action, Event, Goal, Input, Status, UeRole};
use attempt::Attempt;
pub(crate) use backoff::Backoff;
use session::Session;
pub(crate) use state::State;
use unihand_traits::{Rng, SecretBytes, Suite};

use crate::config::Config;
use crate::error::Result;
use crate::gateway::{Claimant, UeKeys, Verifier};
use crate::key_log::{KeyLog, Recorder};
use crate::sealed::Sealed;
use crate::time::{DAY, Time, earliest};
use crate::wire::radio::Content;

type Step<'a> = crate::step::Step<'a, Action>;

/// A UE of the suite `S`. Drive it through [`UeRole`].
pub struct Ue<S: Suite> {
    config: Config,
    /// Always at least as new as the store, so that any write is safe to make at any time.
    state: State<S>,
    writes: u64,
    /// A record to be stored after all else that an input causes, which its write must not delay.
    afterwards: Option<SecretBytes>,
    /// The latest write failed.
    unsaved: bool,
    attempt: Option<Box<Attempt<S>>>,
    /// The backend failed to prepare a proof, and is not asked again before the next handshake.
    unprepared: bool,
    session: Option<Box<Session<S>>>,
    /// The latest reading of the clocks, which maps the renewal date to a deadline.
    clock: Time,
    /// This is on the monotonic clock, so that a wrong date cannot silence reminders for good.
    no_reminder_until: Option<Duration>,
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
            afterwards: None,
            unsaved: false,
            attempt: None,
            unprepared: false,
            session: None,
            clock: now,
            no_reminder_until: None,
            key_log: Recorder::default(),
        })
    }

    fn store(&mut self, step: &mut Step<'_>) -> u64 {
        self.write(self.state.save(), step)
    }

    fn write(&mut self, record: SecretBytes, step: &mut Step<'_>) -> u64 {
        (self.writes, self.unsaved) = (self.writes + 1, false);
        step.emit(Action::Store { id: self.writes, record });
        self.writes
    }

    fn has_idle_work(&self) -> bool {
        self.attempt.is_none() && !self.unprepared && self.state.lacks_a_proof()
    }

    fn do_idle_work(&mut self, step: &mut Step<'_>) {
        if self.has_idle_work() {
            self.unprepared = self.state.held_mut().any(|held| held.prepare(step.rng).is_err());
        }
    }

    /// When to renew. A credential that a fast clock dated in the future serves nobody until then.
    fn renew_at(&self) -> Option<u64> {
        let credential = self.state.credential.as_ref()?;
        let postdated = self.clock.is_before(credential.validity().from, self.config.clock_skew);
        Some(if postdated { self.clock.unix } else { credential.renew_at })
    }

    /// The date is looked at daily however far off it seems, since the clock may have been wrong.
    fn reminder_deadline(&self) -> Option<Duration> {
        let due = self.clock.when(self.renew_at()?.min(self.clock.unix.saturating_add(DAY)));
        Some(due.max(self.no_reminder_until.unwrap_or_default()))
    }

    fn remind_of_renewal(&mut self, step: &mut Step<'_>) {
        if self.reminder_deadline().is_some_and(|due| due <= step.now.monotonic) {
            self.no_reminder_until = Some(step.now.after(self.config.ue_renewal_reminder));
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
            Input::Radio { cell, message } => self.on_radio(cell, message, &mut step)?,
            Input::Send(data) => self.send(&Content::Data(data), &mut step)?,
            Input::Ping => self.send(&Content::Ping, &mut step)?,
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
        if let Some(record) = self.afterwards.take() {
            self.write(record, &mut step);
        }
        Ok(step.actions)
    }

    fn deadline(&self) -> Option<Duration> {
        earliest([
            self.attempt.as_ref().map(|attempt| attempt.deadline()),
            self.session.as_ref().map(|session| session.deadline()),
            self.reminder_deadline(),
            self.has_idle_work().then_some(self.clock.monotonic),
        ])
    }

    fn set_key_log(&mut self, log: Arc<dyn KeyLog>) {
        self.key_log.0 = Some(log);
    }

    fn gateway_keys(&self) -> Arc<dyn UeKeys> {
        let State { trust, secrets, .. } = &self.state;
        Arc::new(Claimant {
            verifier: Verifier { trust: trust.clone(), skew: self.config.clock_skew },
            key: secrets.key.clone(),
            pseudonym: secrets.pseudonym.clone(),
        })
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
            renew_at: self.renew_at(),
            denials: self.state.backoff.overall.denials,
            attach_after: self.state.backoff.overall.until(&self.config, self.clock),
            pauses: self.state.backoff.pauses(&self.config, self.clock),
            cell: self.session.as_ref().map(|session| session.cell),
        }
    }
}
