//! The AuC, and the operator who gives it orders.

use unihand_protocol::auc::{self, AucRole, Command, EpochStatus};
use unihand_protocol::storage::MemoryStore;
use unihand_protocol::ue::UeRole;
use unihand_protocol::{Config, EpochTerms, Error, GnbId, SubscriberId, SuiteEntry};
use unihand_traits::SecretBytes;

use super::{Event, World};
use crate::error::Result;
use crate::meter::Cause;
use crate::parties::Call;
use crate::queue::Timer;
use crate::random::Random;

pub(super) struct Core {
    role: Box<dyn AucRole>,
    store: MemoryStore,
    timer: Timer,
    root: SecretBytes,
    newest_epoch: Option<EpochTerms>,
}

impl Core {
    pub(super) fn found(suite: SuiteEntry, config: &Config, random: &mut Random) -> Result<Self> {
        let root = (suite.generate_root)(&mut random.0)?;
        Ok(Self {
            role: (suite.open_auc)(&root.public, config.clone())?,
            store: MemoryStore::default(),
            timer: Timer::default(),
            root: root.private,
            newest_epoch: None,
        })
    }
}

impl World<'_> {
    /// Returns the answer to a registration. The store answers at once, so a command is done by
    /// the time that this returns.
    pub(super) fn tell_auc(
        &mut self,
        input: auc::Input<'_>,
        cause: Cause,
    ) -> Result<Option<SecretBytes>> {
        let now = self.now();
        // Otherwise a heartbeat that is due would be charged to this input.
        if !matches!(input, auc::Input::Timeout)
            && self.core.role.deadline().is_some_and(|deadline| deadline <= now.monotonic)
        {
            self.tell_auc(auc::Input::Timeout, Cause::Heartbeat)?;
        }

        let Core { role, store, timer, .. } = &mut self.core;
        let mut call = Call::new(now, &mut self.cryptography.0);
        let actions = call.auc(role.as_mut(), store, input)?;
        self.queue.set(timer, role.deadline(), Event::AucTimer);
        if let Some(work) = self.meter.auc_work(cause) {
            work.cpu += call.cpu;
        }
        if let Some(attempt) = self.meter.attempt(cause) {
            attempt.auc_cpu += call.cpu;
        }

        let mut answer = None;
        for action in actions {
            match action {
                auc::Action::Link { link, message } => self.send_to_cell(link, message, cause),
                auc::Action::CloseLink(link) => self.close_link(link),
                auc::Action::Event(auc::Event::Done { result, .. }) => answer = result?,
                auc::Action::Event(auc::Event::Denied { cause: error, .. }) => {
                    if let Some(attempt) = self.meter.attempt(cause) {
                        attempt.auc_error = Some(error);
                    }
                }
                auc::Action::Event(_) | auc::Action::Load(_) | auc::Action::Commit(_) => {}
            }
        }
        Ok(answer)
    }

    /// Publishes the next epoch, and schedules the one after.
    pub(super) fn rotate_epoch(&mut self) -> Result<()> {
        let (now, rng) = (self.now().unix, &mut self.cryptography.0);
        let previous = self.core.newest_epoch;
        let terms = previous.map_or(EpochTerms::first(now), |terms| terms.next(now));
        let keys = (self.suite.generate_insecure_epoch_keys)(rng)?;
        let record = (self.suite.sign_epoch)(self.core.root.expose(), &keys.public, terms, rng)?;
        self.tell_auc(auc::Input::EpochKeys(keys.private.expose()), Cause::Upkeep)?;
        self.command(Command::PublishEpoch(record), Cause::Upkeep)?;

        self.core.newest_epoch = Some(terms);
        self.summary.upkeep.epoch_rotations += u64::from(previous.is_some());
        let next = self.clock_at(terms.issues_until).saturating_sub(EpochTerms::NOTICE);
        self.queue.at(next, Event::RotateEpoch);
        Ok(())
    }

    pub(super) fn enrol_ue(&mut self, subscriber: SubscriberId) -> Result<Box<dyn UeRole>> {
        let identity = (self.suite.generate_identity)(&mut self.cryptography.0)?;
        let request = identity.public;
        let answer = self.register(Command::RegisterUe { subscriber, request, until: None })?;
        let record = (self.suite.enrol_ue)(identity.private.expose(), answer.expose())?;
        Ok((self.suite.open_ue)(record.expose(), self.options.config.clone(), self.now())?)
    }

    pub(super) fn enrol_gnb(&mut self, gnb: GnbId) -> Result<MemoryStore> {
        let identity = (self.suite.generate_identity)(&mut self.cryptography.0)?;
        let answer = self.register(Command::RegisterGnb { gnb, request: identity.public })?;
        Ok((self.suite.enrol_gnb)(identity.private.expose(), answer.expose())?)
    }

    /// Returns the state of the logs, which a cell must reach to have heard of this.
    pub(super) fn revoke(
        &mut self,
        subscribers: Vec<SubscriberId>,
        cause: Cause,
    ) -> Result<Vec<EpochStatus>> {
        self.command(Command::Revoke(subscribers), cause)?;
        Ok(self.core.role.status().epochs)
    }

    fn register(&mut self, command: Command) -> Result<SecretBytes> {
        Ok(self.command(command, Cause::Unmeasured)?.ok_or(Error::NotRegistered)?)
    }

    fn command(&mut self, command: Command, cause: Cause) -> Result<Option<SecretBytes>> {
        self.tell_auc(auc::Input::Command { id: 0, command }, cause)
    }
}
