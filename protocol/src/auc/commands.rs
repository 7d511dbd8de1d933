//! The operator's commands.

use unihand_traits::{SecretBytes, Suite};

use super::Command;
use super::context::Context;
use super::hold::hold;
use super::orders::Effect;
use super::registry::{RegisteredGnb, Subscriber};
use super::transaction::Halt;
use crate::codec::fields::Encoded;
use crate::error::{Error, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::storage::{Key, RecordKind, load_record, save_record};
use crate::time::midnight;
use crate::types::VerifyingKey;
use crate::wire::registration::AnswerHeader;

impl<S: Suite> Context<'_, S> {
    /// Returns what to tell the operator once the changes are durable: for a registration, its answer.
    pub(super) fn run_command(
        &mut self,
        command: &Command,
    ) -> Result<Result<Option<SecretBytes>>, Halt> {
        if self.contended {
            hold::<S>(contested(command), self.transaction, self.now)?;
        }
        match command {
            Command::RegisterUe { subscriber, request, until } => {
                return Ok(Ok(Some(self.register_ue(subscriber, request, *until)?)));
            }
            Command::ReregisterUe { subscriber, request } => {
                return Ok(Ok(Some(self.reregister_ue(subscriber, request)?)));
            }
            Command::RegisterGnb { gnb, request } => {
                return Ok(Ok(Some(self.register_gnb(*gnb, request)?)));
            }
            Command::Revoke(subscribers) | Command::Bar(subscribers) => {
                let unregistered_too = matches!(command, Command::Bar(_));
                return Ok(self.revoke(subscribers, unregistered_too)?.map(|()| None));
            }
            Command::PublishEpoch(record) => self.publish_epoch(record, None)?,
            Command::RotateEpoch { record, publications } => {
                self.publish_epoch(record, Some(*publications))?;
            }
            Command::SetSubscription { subscriber, until } => {
                self.set_end(subscriber, subscription_end(*until))?;
            }
            Command::CutOffLapsed(subscribers) => self.cut_off_lapsed(subscribers)?,
            Command::Reinstate(subscriber) => self.reinstate(subscriber)?,
            Command::RetireGnb(gnb) => self.retire_gnb(*gnb)?,
            Command::Restored => self.restored()?,
            Command::Upgrade => self.upgrade()?,
        }
        Ok(Ok(None))
    }

    fn register_ue(
        &mut self,
        id: &SubscriberId,
        request: &[u8],
        until: Option<u64>,
    ) -> Result<SecretBytes, Halt> {
        self.transaction.need([Key::network(), Key::subscriber(id), Key::barred(id)])?;
        let header = self.answer_header(request)?;
        let (identity, until) = (Encoded::of(&header.identity), subscription_end(until));
        let subscriber = match Subscriber::<S>::find(id, self.transaction)? {
            Some(known)
                if (&known.identity, known.until, known.counter) == (&identity, until, 0) =>
            {
                known
            }
            Some(_) => return Err(Error::AlreadyRegistered.into()),
            None if self.transaction.get(&Key::barred(id))?.is_some() => {
                return Err(Error::Revoked.into());
            }
            None => {
                self.transaction.require_absent(Key::barred(id));
                let stamp = self.published.summary.stamp;
                let new =
                    Subscriber::new(id.clone(), identity, until, stamp, self.transaction, self.rng);
                new.save(self.transaction);
                new
            }
        };
        Ok(save_record::<S>(RecordKind::UeAnswer, &(header, subscriber.secrets)))
    }

    fn reregister_ue(&mut self, id: &SubscriberId, request: &[u8]) -> Result<SecretBytes, Halt> {
        let mut change = self.begin_change([id])?;
        if change.network.summary.must_withdraw {
            // The old key would go on handing over.
            return Err(Error::RolledBack.into());
        }
        let header = self.answer_header(request)?;
        let mut old = Subscriber::<S>::load(id, self.transaction)?;
        self.take_uids(&mut old, &mut change);
        let stamp = self.order(Effect::Replace(id.clone()), &mut change.network.summary)?;
        let new =
            old.with_new_key(Encoded::of(&header.identity), stamp, self.transaction, self.rng);
        new.save(self.transaction);
        self.finish_change(change)?;
        Ok(save_record::<S>(RecordKind::UeAnswer, &(header, new.secrets)))
    }

    fn upgrade(&mut self) -> Result<(), Halt> {
        let change = self.begin_change([])?;
        if self.transaction.get(&Key::ledger())?.is_none() {
            self.ledger_key()?;
            self.finish_change(change)?;
        }
        Ok(())
    }

    fn register_gnb(&mut self, id: GnbId, request: &[u8]) -> Result<SecretBytes, Halt> {
        self.transaction.need([Key::network(), Key::gnb(id)])?;
        let header = self.answer_header(request)?;
        let identity = Encoded::of(&header.identity);
        let known = RegisteredGnb::<S>::find(id, self.transaction)?;
        match known.map(|known| (known.retired, known.identity == identity)) {
            Some((false, true)) => {}
            Some((false, false)) => return Err(Error::AlreadyRegistered.into()),
            Some((true, true)) => return Err(Error::Revoked.into()),
            Some((true, false)) | None => {
                RegisteredGnb::<S> { identity, retired: false }.save(id, self.transaction);
            }
        }
        Ok(save_record::<S>(RecordKind::GnbAnswer, &(header, id)))
    }

    fn answer_header(&mut self, request: &[u8]) -> Result<AnswerHeader<S>, Halt> {
        self.published.sync(self.transaction)?;
        let identity: VerifyingKey<S> =
            load_record::<S, _>(RecordKind::RegistrationRequest, request)?;
        let upcoming = || self.published.all().next_back().ok_or(Error::NoIssuingEpoch);
        let epoch = self.published.current(self.now).or_else(|_| upcoming())?.record.clone();
        Ok(AnswerHeader { anchor: self.published.anchor.clone(), epoch, identity })
    }
}

/// The subscribers who might want `command` to fail.
fn contested(command: &Command) -> &[SubscriberId] {
    match command {
        Command::Revoke(subscribers) | Command::Bar(subscribers) => subscribers,
        Command::ReregisterUe { subscriber, .. } | Command::SetSubscription { subscriber, .. } => {
            core::slice::from_ref(subscriber)
        }
        _ => &[],
    }
}

fn subscription_end(until: Option<u64>) -> u64 {
    until.map_or(u64::MAX, midnight)
}
