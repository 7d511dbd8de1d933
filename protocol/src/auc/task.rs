//! Everything that the AuC does with its store, each as one transaction.

use alloc::boxed::Box;
use alloc::vec::Vec;

use unihand_traits::{Rng, SecretBytes, Suite, Validity, Wire};

use super::attach::{Attach, Decision, Unacknowledged, grant, open};
use super::claim::Claim;
use super::context::Context;
use super::keepers::Keepers;
use super::links::{Challenge, LinkedGnb};
use super::published::Published;
use super::registry::RegisteredGnb;
use super::rollback::{Greeted, Merged};
use super::transaction::{Halt, Transaction};
use super::{Command, LinkId};
use crate::codec::Mode;
use crate::codec::fields::Hash;
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::{GnbId, LogPosition};
use crate::keys::Label;
use crate::storage::Key;
use crate::time::Time;
use crate::trust::{Issued, Role};
use crate::wire::handshake::Responder;
use crate::wire::initial::UnverifiedRequest;
use crate::wire::ledger::{Envelope, EpochProof, Greeting, OrderPosition};
use crate::wire::link::{AucProof, LinkOffer, Renewal, ToGnb};
use crate::workers::together;

pub(super) enum Task<S: Suite> {
    /// Reads what is published, to pass it on.
    Refresh {
        heartbeat: bool,
    },
    /// Checks that these gNBs are still registered, since some gNB has been retired.
    Recheck {
        retirements: u64,
        linked_gnbs: Vec<LinkedGnb<S>>,
    },
    /// Answers a gNB's offer of a link (L1).
    Challenge {
        link: LinkId,
        offer: LinkOffer<S>,
        message: Vec<u8>,
    },
    Serve(LinkedGnb<S>, Request<S>),
    /// Judges a proof that came before L1.
    CheckEpochProof(LinkId, Box<EpochProof<S>>),
    /// Records a newly settled time.
    Settle(u64),
    /// Notes that these gNBs have handed their orders back.
    CatchUp {
        done: Vec<GnbId>,
        overdue: bool,
    },
    Command {
        id: u64,
        command: Command,
    },
}

/// What a registered gNB may ask.
pub(super) enum Request<S: Suite> {
    Fetch(Vec<LogPosition>),
    Renew(Renewal<S>),
    Attach(Attach<S>),
    Greet(Box<Greeting<S>>),
    /// Orders that it has handed back, and where its next page starts.
    MergeOrders {
        orders: Vec<Envelope>,
        next: Option<u64>,
    },
    /// The orders after this many.
    Orders(u64),
    /// An ACK that has verified.
    Acknowledge(Box<Unacknowledged<S>>),
    Claim(Claim),
}

/// What is to be said once a task's changes are durable.
pub(super) enum Outcome<S: Suite> {
    Refreshed {
        heartbeat: bool,
        awaited: Vec<GnbId>,
    },
    Rechecked {
        retirements: u64,
        unregistered: Vec<(LinkId, Error)>,
    },
    Challenge(LinkId, Box<Challenge<S>>),
    Close(LinkId, Error),
    Fetched(LinkId, Vec<LogPosition>),
    Greeted(LinkedGnb<S>, Greeted),
    Merged(LinkedGnb<S>, Merged, Option<u64>),
    Orders(LinkId, Vec<Envelope>, OrderPosition),
    /// A proof showed that the store is behind.
    Behind,
    Nothing,
    Certified(LinkId, GnbId, ToGnb<S>),
    /// The answer to an M5.
    Decided(ReplyTo<S>, Decision<S>),
    Acknowledged(GnbId),
    ClaimChecked(LinkId, ToGnb<S>),
    Done {
        id: u64,
        result: Result<Option<SecretBytes>>,
    },
    Dropped(Error),
}

/// Where an M6 goes, and what it quotes of its M5.
pub(super) struct ReplyTo<S: Suite> {
    pub(super) link: LinkId,
    pub(super) gnb: GnbId,
    pub(super) id: u64,
    pub(super) binding: Hash<S>,
    pub(super) is_recovery: bool,
}

impl<S: Suite> ReplyTo<S> {
    fn new(linked: &LinkedGnb<S>, Attach { relayed, pseudonym }: &Attach<S>) -> Self {
        Self {
            link: linked.link,
            gnb: linked.gnb,
            id: relayed.id,
            binding: relayed.binding.clone(),
            is_recovery: pseudonym.is_some(),
        }
    }
}

impl<S: Suite> Task<S> {
    pub(super) fn link(&self) -> Option<LinkId> {
        match self {
            Self::Challenge { link, .. }
            | Self::CheckEpochProof(link, _)
            | Self::Serve(LinkedGnb { link, .. }, _) => Some(*link),
            _ => None,
        }
    }

    pub(super) fn run(&self, context: &mut Context<'_, S>) -> Result<Outcome<S>, Halt> {
        match self {
            Self::Refresh { heartbeat } => {
                context.transaction.need([Key::network(), Keepers::key()])?;
                context.published.sync(context.transaction)?;
                let awaited = Keepers::load::<S>(context.transaction)?.awaited().collect();
                Ok(Outcome::Refreshed { heartbeat: *heartbeat, awaited })
            }
            Self::Recheck { retirements, linked_gnbs } => Ok(Outcome::Rechecked {
                retirements: *retirements,
                unregistered: context.unregistered(linked_gnbs)?,
            }),
            Self::Challenge { link, offer, message } => {
                Ok(Outcome::Challenge(*link, context.challenge(offer, message)?))
            }
            Self::Serve(linked, request) => match (context.clear(linked, request)?, request) {
                (Some(cause), _) => Ok(Outcome::Close(linked.link, cause)),
                (None, Request::Fetch(wanted)) => Ok(Outcome::Fetched(linked.link, wanted.clone())),
                (None, Request::Greet(greeting)) => {
                    Ok(Outcome::Greeted(linked.clone(), context.greet(linked.gnb, greeting)?))
                }
                (None, Request::MergeOrders { orders, next }) => {
                    Ok(Outcome::Merged(linked.clone(), context.merge_orders(orders)?, *next))
                }
                (None, Request::Orders(held)) => {
                    let (orders, place) = context.orders_after(*held)?;
                    Ok(Outcome::Orders(linked.link, orders, place))
                }
                (None, Request::Renew(renewal)) => Ok(context.renew(linked, renewal)?),
                (None, Request::Attach(_)) => {
                    let Context { transaction, published, config, now, rng, .. } = context;
                    let alone = &mut [(self, &mut **transaction)];
                    let mut outcomes = Self::grant_each(alone, published, config, *now, *rng);
                    outcomes.pop().unwrap_or(Err(Halt::Retry))
                }
                (None, Request::Claim(claim)) => {
                    let genuine =
                        claim.is_genuine(linked.gnb, context.transaction, context.published)?;
                    let answer = ToGnb::ClaimChecked { holder: claim.holder, genuine };
                    Ok(Outcome::ClaimChecked(linked.link, answer))
                }
                (None, Request::Acknowledge(awaited)) => {
                    awaited.acknowledge(context).map(|()| Outcome::Acknowledged(linked.gnb))
                }
            },
            Self::CheckEpochProof(_, proof) => Ok(if context.check_epoch_proof(proof)? {
                Outcome::Behind
            } else {
                Outcome::Nothing
            }),
            Self::Settle(settled) => context.settle(*settled).map(|()| Outcome::Nothing),
            Self::CatchUp { done, overdue } => {
                context.catch_up(done, *overdue).map(|()| Outcome::Nothing)
            }
            Self::Command { id, command } => {
                Ok(Outcome::Done { id: *id, result: context.run_command(command)? })
            }
        }
    }

    /// Whether this is an attach with nothing left to do but [`grant_each`](Self::grant_each).
    pub(super) fn is_cleared_attach(&self, context: &mut Context<'_, S>) -> bool {
        matches!(self, Self::Serve(linked, request @ Request::Attach(_))
            if matches!(context.clear(linked, request), Ok(None)))
    }

    /// The rest of some cleared attaches, whose signatures are checked together. It only reads
    /// what is published, so any thread can do it.
    pub(super) fn grant_each(
        batch: &mut [(&Self, &mut Transaction)],
        published: &Published<S>,
        config: &Config,
        now: Time,
        rng: Rng<'_>,
    ) -> Vec<Result<Outcome<S>, Halt>> {
        let opened = batch.iter().map(|(task, transaction)| {
            let (linked, attach) = task.attach()?;
            open(attach, linked.gnb, transaction, published)
        });
        let verified = together(opened.collect(), |opened| {
            let (claimants, requests): (Vec<_>, Vec<_>) = opened.into_iter().unzip();
            let requests = claimants.into_iter().zip(UnverifiedRequest::verify_each(&requests));
            requests.map(|(claimant, request)| Ok((claimant, request?))).collect()
        });
        let outcomes = batch.iter_mut().zip(verified).map(|((task, transaction), verified)| {
            let (linked, attach) = task.attach()?;
            let decision =
                grant((attach, linked.gnb), verified?, transaction, published, config, now, rng)?;
            Ok(Outcome::Decided(ReplyTo::new(linked, attach), decision))
        });
        outcomes.collect()
    }

    fn attach(&self) -> Result<(&LinkedGnb<S>, &Attach<S>), Halt> {
        let Self::Serve(linked, Request::Attach(attach)) = self else { return Err(Halt::Retry) };
        Ok((linked, attach))
    }

    /// What is said instead when the task fails, with nothing changed.
    pub(super) fn failed(&self, cause: Error) -> Outcome<S> {
        match self {
            Self::Command { id, .. } => Outcome::Done { id: *id, result: Err(cause) },
            Self::Challenge { link, .. } => Outcome::Close(*link, cause),
            // Each of these is a step of an exchange, which a new connection starts afresh.
            Self::Serve(
                linked,
                Request::Greet(_) | Request::MergeOrders { .. } | Request::Orders(_),
            ) => Outcome::Close(linked.link, cause),
            // A fault of our own is no reason to tell a subscriber that it is denied.
            Self::Serve(linked, Request::Attach(attach))
                if !matches!(
                    cause,
                    Error::Storage
                        | Error::Busy
                        | Error::RolledBack
                        | Error::DamagedRecord(_)
                        | Error::NewerRecord { .. }
                        | Error::MissingEpochKeys(_)
                        | Error::Backend(_)
                ) =>
            {
                Outcome::Decided(ReplyTo::new(linked, attach), Decision::Denied(cause))
            }
            _ => Outcome::Dropped(cause),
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
        self.transaction.need([Key::network(), Key::gnb(offer.gnb)])?;
        self.published.sync(self.transaction)?;
        let identity = RegisteredGnb::<S>::active_key(offer.gnb, self.transaction)?;
        let live = self.published.current(self.now)?;
        let (domain, auc) = (live.epoch.domain, &self.published.keys(&live.epoch)?.auc);
        let responder = Responder::new(domain, message, &offer.ek, Mode::Link, self.rng)?;
        let signature =
            domain.sign(auc, Label::LinkAuc, &[responder.schedule.binding.bytes()], self.rng)?;
        let proof = AucProof::<S> { epoch: live.record.clone(), signature };
        let (schedule, message) = responder.seal(&proof.to_vec())?;
        Ok(Box::new(Challenge { gnb: offer.gnb, identity, schedule, message }))
    }

    /// Brings what is published up to date for a request, or tells why its gNB may not ask.
    fn clear(
        &mut self,
        linked: &LinkedGnb<S>,
        request: &Request<S>,
    ) -> Result<Option<Error>, Halt> {
        let index = match request {
            Request::Attach(attach) => Some(attach.index()),
            _ => None,
        };
        self.transaction.need([Key::network(), Key::gnb(linked.gnb)].into_iter().chain(index))?;
        if let Some((_, cause)) = self.unregistered(core::slice::from_ref(linked))?.pop() {
            return Ok(Some(cause));
        }
        self.published.sync(self.transaction).map(|()| None)
    }

    /// The links whose gNB is no longer registered under the key that it proved.
    fn unregistered(&self, linked_gnbs: &[LinkedGnb<S>]) -> Result<Vec<(LinkId, Error)>, Halt> {
        self.transaction.need(linked_gnbs.iter().map(|linked| Key::gnb(linked.gnb)))?;
        let mut unregistered = Vec::new();
        for linked in linked_gnbs {
            match RegisteredGnb::<S>::active_key(linked.gnb, self.transaction)? {
                Ok(identity) if identity == linked.identity => {}
                Ok(_) => unregistered.push((linked.link, Error::Revoked)),
                Err(cause) => unregistered.push((linked.link, cause)),
            }
        }
        Ok(unregistered)
    }

    fn renew(&mut self, linked: &LinkedGnb<S>, renewal: &Renewal<S>) -> Result<Outcome<S>> {
        // Without this signature, stolen link keys would buy a certificate.
        let (domain, Renewal { sanitizer, signature }) = (self.published.anchor.domain, renewal);
        let signed = [linked.binding.bytes(), &sanitizer.to_vec()];
        let identity = linked.identity.parse(Item::Registration)?;
        if let Err(cause) =
            domain.verify(&identity, Label::Renew, &signed, signature, Item::Renewal)
        {
            return Ok(Outcome::Close(linked.link, cause));
        }
        self.published.check_up_to_date()?;
        let epoch = &self.published.issuing(self.now)?.epoch;
        let until = epoch.terms.clamp(self.now.unix, self.config.offline_budget);
        let issued = Issued::new(
            &self.published.keys(epoch)?.gnb_signer,
            epoch.scope(),
            Role::of(linked.gnb),
            linked.gnb,
            sanitizer.clone(),
            Validity { from: self.now.unix, until },
            self.rng,
        )?;
        let certificate = ToGnb::Certificate { epoch: epoch.number(), issued };
        Ok(Outcome::Certified(linked.link, linked.gnb, certificate))
    }
}
