//! Everything that the AuC does with its store, each as one transaction.

use alloc::boxed::Box;
use alloc::vec::Vec;

use unihand_traits::{Rng, SecretBytes, Suite, Validity, Wire};

use super::attach::{Unacknowledged, grant};
use super::links::{Caller, Challenge};
use super::network::network_key;
use super::published::Published;
use super::registry::{RegisteredGnb, gnb_key, index_key};
use super::transaction::{Halt, Transaction};
use super::{Command, LinkId};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::keys::Label;
use crate::time::Time;
use crate::trust::{Issued, Position, Role};
use crate::wire::handshake::{Mode, Responder};
use crate::wire::link::{AucProof, LinkOffer, Relayed, Renewal, ToGnb};

pub(super) enum Task<S: Suite> {
    /// Reads what is published, to pass it on.
    Refresh {
        heartbeat: bool,
    },
    /// Checks the standing of these gNBs, since some gNB has been retired.
    Recheck {
        retirements: u64,
        callers: Vec<Caller<S>>,
    },
    /// L1.
    Greet {
        link: LinkId,
        offer: LinkOffer<S>,
        message: Vec<u8>,
    },
    Serve(Caller<S>, Request<S>),
    Obey {
        id: u64,
        command: Command,
    },
}

/// What a gNB in good standing may ask.
pub(super) enum Request<S: Suite> {
    Fetch(Vec<Position>),
    Renew(Renewal<S>),
    Attach(Relayed<S>),
    /// An ACK that has verified.
    Acknowledge(Box<Unacknowledged<S>>),
}

/// What is to be said once a task's changes are durable.
pub(super) enum Outcome<S: Suite> {
    Refreshed { heartbeat: bool },
    Rechecked { retirements: u64, unfit: Vec<(LinkId, Error)> },
    Challenge(LinkId, Box<Challenge<S>>),
    Close(LinkId, Error),
    Fetched(LinkId, Vec<Position>),
    Certified(LinkId, GnbId, ToGnb<S>),
    Granted { link: LinkId, gnb: GnbId, id: u64, grant: Vec<u8>, awaited: Box<Unacknowledged<S>> },
    Denied { link: LinkId, gnb: GnbId, id: u64, cause: Error },
    Acknowledged(GnbId),
    Done { id: u64, result: Result<Option<SecretBytes>> },
    Dropped(Error),
}

/// What a task works with.
pub(super) struct Context<'a, S: Suite> {
    pub(super) transaction: &'a mut Transaction,
    pub(super) published: &'a mut Published<S>,
    pub(super) config: &'a Config,
    /// The task has lost to other writers more than once.
    pub(super) contended: bool,
    pub(super) now: Time,
    pub(super) rng: Rng<'a>,
}

impl<S: Suite> Task<S> {
    pub(super) fn link(&self) -> Option<LinkId> {
        match self {
            Self::Greet { link, .. } | Self::Serve(Caller { link, .. }, _) => Some(*link),
            Self::Refresh { .. } | Self::Recheck { .. } | Self::Obey { .. } => None,
        }
    }

    pub(super) fn run(&self, context: &mut Context<'_, S>) -> Result<Outcome<S>, Halt> {
        match self {
            Self::Refresh { heartbeat } => {
                context.published.sync(context.transaction)?;
                Ok(Outcome::Refreshed { heartbeat: *heartbeat })
            }
            Self::Recheck { retirements, callers } => {
                Ok(Outcome::Rechecked { retirements: *retirements, unfit: context.unfit(callers)? })
            }
            Self::Greet { link, offer, message } => {
                Ok(Outcome::Challenge(*link, context.challenge(offer, message)?))
            }
            Self::Serve(caller, request) => context.serve(caller, request),
            Self::Obey { id, command } => {
                Ok(Outcome::Done { id: *id, result: Ok(context.obey(command)?) })
            }
        }
    }

    /// What is said instead when the task fails, with nothing changed.
    pub(super) fn failed(&self, cause: Error) -> Outcome<S> {
        match self {
            Self::Obey { id, .. } => Outcome::Done { id: *id, result: Err(cause) },
            Self::Greet { link, .. } => Outcome::Close(*link, cause),
            // A fault of our own is no reason to tell a subscriber that it is denied.
            Self::Serve(Caller { link, gnb, .. }, Request::Attach(Relayed { id, .. }))
                if !matches!(
                    cause,
                    Error::Storage
                        | Error::Busy
                        | Error::DamagedRecord(_)
                        | Error::NewerRecord { .. }
                        | Error::MissingEpochKeys(_)
                        | Error::Backend(_)
                ) =>
            {
                Outcome::Denied { link: *link, gnb: *gnb, id: *id, cause }
            }
            Self::Serve(..) | Self::Refresh { .. } | Self::Recheck { .. } => {
                Outcome::Dropped(cause)
            }
        }
    }
}

impl<S: Suite> Context<'_, S> {
    /// Makes L2.
    fn challenge(
        &mut self,
        offer: &LinkOffer<S>,
        message: &[u8],
    ) -> Result<Box<Challenge<S>>, Halt> {
        self.transaction.need([network_key(), gnb_key(offer.gnb)])?;
        self.published.sync(self.transaction)?;
        let identity = RegisteredGnb::<S>::standing(offer.gnb, self.transaction)?;
        let live = self.published.current(self.now)?;
        let (domain, auc) = (live.epoch.domain, &self.published.keys(&live.epoch)?.auc);
        let responder = Responder::new(domain, message, &offer.ek, Mode::Link, self.rng)?;
        let signature =
            domain.sign(auc, Label::LinkAuc, &[responder.schedule.binding.bytes()], self.rng)?;
        let proof = AucProof::<S> { epoch: live.record.clone(), signature };
        let (schedule, message) = responder.seal(&proof.to_vec())?;
        Ok(Box::new(Challenge { gnb: offer.gnb, identity, schedule, message }))
    }

    fn serve(&mut self, caller: &Caller<S>, request: &Request<S>) -> Result<Outcome<S>, Halt> {
        let Caller { link, gnb, .. } = *caller;
        let index = match request {
            Request::Attach(relayed) => Some(index_key(&relayed.temporary_id)),
            _ => None,
        };
        self.transaction.need([network_key(), gnb_key(gnb)].into_iter().chain(index))?;
        if let Some((link, cause)) = self.unfit(core::slice::from_ref(caller))?.pop() {
            return Ok(Outcome::Close(link, cause));
        }
        self.published.sync(self.transaction)?;
        Ok(match request {
            Request::Fetch(wanted) => Outcome::Fetched(link, wanted.clone()),
            Request::Renew(renewal) => self.renew(caller, renewal)?,
            Request::Attach(relayed) => {
                let (grant, awaited) = grant(relayed, gnb, self)?;
                Outcome::Granted { link, gnb, id: relayed.id, grant, awaited: Box::new(awaited) }
            }
            Request::Acknowledge(awaited) => {
                awaited.acknowledge(self)?;
                Outcome::Acknowledged(gnb)
            }
        })
    }

    /// The links whose gNB is no longer registered under the key that it proved.
    fn unfit(&self, callers: &[Caller<S>]) -> Result<Vec<(LinkId, Error)>, Halt> {
        self.transaction.need(callers.iter().map(|caller| gnb_key(caller.gnb)))?;
        let mut unfit = Vec::new();
        for caller in callers {
            match RegisteredGnb::<S>::standing(caller.gnb, self.transaction)? {
                Ok(identity) if identity == caller.identity => {}
                Ok(_) => unfit.push((caller.link, Error::Revoked)),
                Err(cause) => unfit.push((caller.link, cause)),
            }
        }
        Ok(unfit)
    }

    fn renew(&mut self, caller: &Caller<S>, renewal: &Renewal<S>) -> Result<Outcome<S>> {
        // Without this signature, stolen link keys would buy a certificate.
        let (domain, Renewal { sanitizer, signature }) = (self.published.anchor.domain, renewal);
        let signed = [caller.binding.bytes(), &sanitizer.to_vec()];
        if let Err(cause) =
            domain.verify(&caller.identity, Label::Renew, &signed, signature, Item::Renewal)
        {
            return Ok(Outcome::Close(caller.link, cause));
        }
        let epoch = &self.published.issuing(self.now)?.epoch;
        let until = epoch.terms.clamp(self.now.unix, self.config.offline_budget);
        let issued = Issued::new(
            &self.published.keys(epoch)?.gnb_signer,
            epoch.scope(),
            Role::Gnb,
            caller.gnb,
            sanitizer.clone(),
            Validity { from: self.now.unix, until },
            self.rng,
        )?;
        let certificate = ToGnb::Certificate { epoch: epoch.number(), issued };
        Ok(Outcome::Certified(caller.link, caller.gnb, certificate))
    }
}
