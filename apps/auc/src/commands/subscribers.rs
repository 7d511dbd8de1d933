//! The commands on subscribers.

use std::ops::ControlFlow;
use std::slice;

use unihand_protocol::auc::Command;
use unihand_protocol::{Error as Refusal, SubscriberId};
use unihand_traits::SecretBytes;

use super::Auc;
use super::epochs::Rotation;
use super::roster::{Subscriber, SubscriberState, imported_key, imported_record};
use crate::error::{Error, Result};
use crate::journal::Operation;
use crate::replica::CommandResult;
use crate::schedule::NOTICE;
use crate::store::PAGE;

const UNKNOWN: &str = "is not known to this AuC; nothing was changed";
const UNREGISTERED: &str = "is not registered";
const REVOKED: &str = "is revoked; reinstate it first";
const TAKEN: &str = "is already registered; to move it to a new key, replace the registration";

/// What it takes to register one subscriber.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Application {
    /// The subscriber.
    pub id: SubscriberId,
    /// The UE's request: the public half of `setup::generate_identity`.
    pub request: Vec<u8>,
    /// When its subscription ends, in seconds since 1970. It is rounded down to midnight UTC.
    pub until: Option<u64>,
}

impl Application {
    /// An application for a subscription with no end.
    pub fn new(id: SubscriberId, request: Vec<u8>) -> Self {
        Self { id, request, until: None }
    }
}

impl Auc {
    /// Registers a subscriber, imported or not, and returns the secret answer for its UE. Until the
    /// UE first attaches, a repeat gives the same answer. `until` is rounded down to midnight UTC.
    ///
    /// # Errors
    ///
    /// [`Error::Subscriber`] if it is revoked, or registered under another key or end.
    pub fn register_ue(
        &mut self,
        id: &SubscriberId,
        request: &[u8],
        until: Option<u64>,
    ) -> Result<SecretBytes> {
        let application = Application { id: id.clone(), request: request.to_vec(), until };
        self.register_ues(vec![application])?.pop().unwrap_or(Err(Refusal::Storage.into()))
    }

    /// As [`register_ue`](Self::register_ue) for each of `applications`, with one sync.
    ///
    /// # Errors
    ///
    /// If the store fails. Each registration may also fail by itself.
    pub fn register_ues(
        &mut self,
        applications: Vec<Application>,
    ) -> Result<Vec<Result<SecretBytes>>> {
        let ids: Vec<_> = applications.iter().map(|application| application.id.clone()).collect();
        let is_revoked =
            |found: Option<Subscriber>| found.is_some_and(|s| s.state == SubscriberState::Revoked);
        let revoked: Vec<_> = self.find(&ids)?.into_iter().map(is_revoked).collect();
        let allowed = applications.into_iter().zip(&revoked).filter(|(_, revoked)| !**revoked);
        let commands = allowed.map(|(Application { id, request, until }, _)| Command::RegisterUe {
            subscriber: id,
            request,
            until,
        });
        let mut done = self.execute_all(commands.collect())?.into_iter();
        let answers = ids.iter().zip(revoked).map(|(id, revoked)| {
            let done = if revoked { None } else { done.next() };
            self.answer(id, done.unwrap_or(Err(Refusal::Revoked)))
        });
        Ok(answers.collect())
    }

    /// Moves a subscription to a new key, as after a lost phone, and revokes the old key's
    /// certificates. A revoked subscriber stays revoked.
    ///
    /// # Errors
    ///
    /// [`Error::Subscriber`] if it is not registered.
    pub fn reregister_ue(&mut self, id: &SubscriberId, request: &[u8]) -> Result<SecretBytes> {
        let command = Command::ReregisterUe { subscriber: id.clone(), request: request.to_vec() };
        let done = self.execute_all(vec![command])?.pop().unwrap_or(Err(Refusal::Storage));
        let answer = self.answer(id, done)?;
        self.record([Operation::Replace(id.clone())])?;
        Ok(answer)
    }

    /// Revokes subscribers, registered or only imported. A repeat changes nothing.
    ///
    /// # Errors
    ///
    /// [`Error::Subscriber`], with none revoked, if one is unknown. [`Error::NotInForce`] if the
    /// store was rolled back, and the root key is not in the folder to withdraw its epochs.
    pub fn revoke(&mut self, ids: &[SubscriberId]) -> Result<()> {
        self.require_known(ids)?;
        if self.bar(ids)? {
            return Ok(());
        }
        // Their UIDs may be forgotten, so only a new epoch shuts them out.
        let root = match self.root_key(None) {
            Err(Error::NoRootKey(_)) => return Err(Error::NotInForce),
            root => root?,
        };
        self.rotate_within(NOTICE, Rotation::Routine, &root, None).map(drop)
    }

    /// Revokes names, known or not. Tells whether the gNBs can enforce that yet.
    pub(crate) fn bar(&mut self, ids: &[SubscriberId]) -> Result<bool> {
        let in_force = match self.execute_all(vec![Command::Bar(ids.into())])?.pop() {
            Some(Ok(_)) => true,
            Some(Err(Refusal::RolledBack)) => false,
            done => {
                return Err(self.explain(done.and_then(Result::err).unwrap_or(Refusal::Storage)));
            }
        };
        self.record(ids.iter().cloned().map(Operation::Revoke)).map(|()| in_force)
    }

    /// Lets a revoked subscriber register or attach again.
    ///
    /// # Errors
    ///
    /// [`Error::Subscriber`] if it is unknown.
    pub fn reinstate(&mut self, id: &SubscriberId) -> Result<()> {
        self.require_known(slice::from_ref(id))?;
        // The earliest that this can take effect, so that it cancels no revocation that follows it.
        let revision = self.store.revision()? + 1;
        // The subscriber stays known even if it never registers.
        let (key, mark) = (imported_key(id), imported_record());
        self.store.write(|transaction| transaction.put([(&key, Some(&mark))]))?;
        match self.execute(Command::Reinstate(id.clone())) {
            Ok(_) | Err(Error::Protocol(Refusal::NotRegistered)) => {}
            Err(error) => return Err(error),
        }
        self.record_at(revision, [Operation::Reinstate(id.clone())])
    }

    /// Sets when a subscription ends, rounded down to midnight UTC, or that it never does.
    /// Certificates already issued keep their dates; a credential that has none is revoked when the
    /// subscription ends.
    ///
    /// # Errors
    ///
    /// [`Error::Subscriber`] if it is not registered.
    pub fn set_subscription(&mut self, id: &SubscriberId, until: Option<u64>) -> Result<()> {
        match self.execute(Command::SetSubscription { subscriber: id.clone(), until }) {
            Err(Error::Protocol(Refusal::NotRegistered)) => {
                Err(Error::subscriber(id, UNREGISTERED))
            }
            result => result.and_then(|_| self.record([Operation::Expire(id.clone(), until)])),
        }?;
        if self.suite().hides_holder {
            self.execute(Command::CutOffLapsed(vec![id.clone()]))?;
        }
        Ok(())
    }

    /// Revokes the credentials of every subscription that had ended at `time`.
    pub(crate) fn cut_off_lapsed(&mut self, time: u64) -> Result<()> {
        let mut lapsed = Vec::new();
        self.subscribers(|found| {
            let ended = found.state == SubscriberState::Expired && found.until <= Some(time);
            lapsed.extend((ended && found.attached).then_some(found.id));
            ControlFlow::Continue(())
        })?;
        lapsed
            .chunks(PAGE / 2)
            .try_for_each(|ids| self.execute(Command::CutOffLapsed(ids.into())).map(drop))
    }

    /// Checks that each of `ids` is registered or imported.
    ///
    /// # Errors
    ///
    /// [`Error::Subscriber`], naming the first that is not.
    #[doc(hidden)]
    pub fn require_known(&mut self, ids: &[SubscriberId]) -> Result<()> {
        match ids.iter().zip(self.find(ids)?).find(|(_, found)| found.is_none()) {
            Some((id, _)) => Err(Error::subscriber(id, UNKNOWN)),
            None => Ok(()),
        }
    }

    fn answer(&self, id: &SubscriberId, done: CommandResult) -> Result<SecretBytes> {
        done.and_then(|answer| answer.ok_or(Refusal::Storage)).map_err(|cause| match cause {
            Refusal::AlreadyRegistered => Error::subscriber(id, TAKEN),
            Refusal::NotRegistered => Error::subscriber(id, UNREGISTERED),
            Refusal::Revoked => Error::subscriber(id, REVOKED),
            _ => self.explain(cause),
        })
    }
}
