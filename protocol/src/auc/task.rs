//! Everything that the AuC does with its store, each as one transaction.

use alloc::boxed::Box;
use alloc::vec::Vec;

use unihand_traits::{Rng, SecretBytes, Suite, Validity, Wire};

use super::attach::{Attach, Decision, Unacknowledged, grant};
use super::keepers::Keepers;
use super::links::{Caller, Challenge};
use super::published::Published;
use super::registry::RegisteredGnb;
use super::rollback::{Absorbed, Greeted};
use super::transaction::{Halt, Transaction};
use super::{Command, LinkId};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::keys::Label;
use crate::storage::Key;
use crate::time::Time;
use crate::trust::{Issued, LogPosition, Role};
use crate::wire::fields::Hash;
use crate::wire::handshake::{Mode, Responder};
use crate::wire::ledger::{Envelope, EpochProof, Greeting, Place};
use crate::wire::link::{AucProof, LinkOffer, Renewal, ToGnb};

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
    Challenge {
        link: LinkId,
        offer: LinkOffer<S>,
        message: Vec<u8>,
    },
    Serve(Caller<S>, Request<S>),
    /// Judges a proof that came before L1.
    Weigh(LinkId, Box<EpochProof<S>>),
    /// Records a newly settled time.
    Settle(u64),
    /// Notes that these gNBs have handed their orders back.
    CatchUp {
        done: Vec<GnbId>,
        overdue: bool,
    },
    Obey {
        id: u64,
        command: Command,
    },
}

/// What a gNB in good standing may ask.
pub(super) enum Request<S: Suite> {
    Fetch(Vec<LogPosition>),
    Renew(Renewal<S>),
    Attach(Attach<S>),
    Greet(Box<Greeting<S>>),
    /// Orders that it has handed back, and where its next page starts.
    Absorb {
        orders: Vec<Envelope>,
        next: Option<u64>,
    },
    /// The orders after this many.
    Orders(u64),
    /// An ACK that has verified.
    Acknowledge(Box<Unacknowledged<S>>),
}

/// What is to be said once a task's changes are durable.
pub(super) enum Outcome<S: Suite> {
    Refreshed {
        heartbeat: bool,
        awaited: Vec<GnbId>,
    },
    Rechecked {
        retirements: u64,
        unfit: Vec<(LinkId, Error)>,
    },
    Challenge(LinkId, Box<Challenge<S>>),
    Close(LinkId, Error),
    Fetched(LinkId, Vec<LogPosition>),
    Greeted(Caller<S>, Greeted),
    Absorbed(Caller<S>, Absorbed, Option<u64>),
    Orders(LinkId, Vec<Envelope>, Place),
    /// A proof showed that the store is behind.
    Behind,
    Nothing,
    Certified(LinkId, GnbId, ToGnb<S>),
    /// The answer to an M5.
    Decided(Asker<S>, Decision<S>),
    Acknowledged(GnbId),
    Done {
        id: u64,
        result: Result<Option<SecretBytes>>,
    },
    Dropped(Error),
}

/// Where an M6 goes, and what it quotes of its M5.
pub(super) struct Asker<S: Suite> {
    pub(super) link: LinkId,
    pub(super) gnb: GnbId,
    pub(super) id: u64,
    pub(super) binding: Hash<S>,
    pub(super) is_recovery: bool,
}

impl<S: Suite> Asker<S> {
    fn new(caller: &Caller<S>, Attach { relayed, pseudonym }: &Attach<S>) -> Self {
        Self {
            link: caller.link,
            gnb: caller.gnb,
            id: relayed.id,
            binding: relayed.binding.clone(),
            is_recovery: pseudonym.is_some(),
        }
    }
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
            Self::Challenge { link, .. }
            | Self::Weigh(link, _)
            | Self::Serve(Caller { link, .. }, _) => Some(*link),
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
            Self::Recheck { retirements, callers } => {
                Ok(Outcome::Rechecked { retirements: *retirements, unfit: context.unfit(callers)? })
            }
            Self::Challenge { link, offer, message } => {
                Ok(Outcome::Challenge(*link, context.challenge(offer, message)?))
            }
            Self::Serve(caller, request) => match (context.clear(caller, request)?, request) {
                (Some(cause), _) => Ok(Outcome::Close(caller.link, cause)),
                (None, Request::Fetch(wanted)) => Ok(Outcome::Fetched(caller.link, wanted.clone())),
                (None, Request::Greet(greeting)) => {
                    Ok(Outcome::Greeted(caller.clone(), context.greet(caller.gnb, greeting)?))
                }
                (None, Request::Absorb { orders, next }) => {
                    Ok(Outcome::Absorbed(caller.clone(), context.absorb(orders)?, *next))
                }
                (None, Request::Orders(held)) => {
                    let (orders, place) = context.orders_after(*held)?;
                    Ok(Outcome::Orders(caller.link, orders, place))
                }
                (None, Request::Renew(renewal)) => Ok(context.renew(caller, renewal)?),
                (None, Request::Attach(_)) => {
                    let Context { transaction, published, config, now, rng, .. } = context;
                    self.grant(transaction, published, config, *now, *rng)
                }
                (None, Request::Acknowledge(awaited)) => {
                    awaited.acknowledge(context).map(|()| Outcome::Acknowledged(caller.gnb))
                }
            },
            Self::Weigh(_, proof) => {
                Ok(if context.weigh(proof)? { Outcome::Behind } else { Outcome::Nothing })
            }
            Self::Settle(settled) => context.settle(*settled).map(|()| Outcome::Nothing),
            Self::CatchUp { done, overdue } => {
                context.catch_up(done, *overdue).map(|()| Outcome::Nothing)
            }
            Self::Obey { id, command } => {
                Ok(Outcome::Done { id: *id, result: context.obey(command)? })
            }
        }
    }

    /// Whether this is an attach with nothing left to do but [`grant`](Self::grant).
    pub(super) fn is_cleared_attach(&self, context: &mut Context<'_, S>) -> bool {
        matches!(self, Self::Serve(caller, request @ Request::Attach(_))
            if matches!(context.clear(caller, request), Ok(None)))
    }

    /// The rest of a cleared attach. It only reads what is published, so any thread can do it.
    pub(super) fn grant(
        &self,
        transaction: &mut Transaction,
        published: &Published<S>,
        config: &Config,
        now: Time,
        rng: Rng<'_>,
    ) -> Result<Outcome<S>, Halt> {
        let Self::Serve(caller, Request::Attach(attach)) = self else { return Err(Halt::Retry) };
        let decision = grant(attach, caller.gnb, transaction, published, config, now, rng)?;
        Ok(Outcome::Decided(Asker::new(caller, attach), decision))
    }

    /// What is said instead when the task fails, with nothing changed.
    pub(super) fn failed(&self, cause: Error) -> Outcome<S> {
        match self {
            Self::Obey { id, .. } => Outcome::Done { id: *id, result: Err(cause) },
            Self::Challenge { link, .. } => Outcome::Close(*link, cause),
            // Each of these is a step of an exchange, which a new connection starts afresh.
            Self::Serve(
                caller,
                Request::Greet(_) | Request::Absorb { .. } | Request::Orders(_),
            ) => Outcome::Close(caller.link, cause),
            // A fault of our own is no reason to tell a subscriber that it is denied.
            Self::Serve(caller, Request::Attach(attach))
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
                Outcome::Decided(Asker::new(caller, attach), Decision::Denied(cause))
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

    /// Brings what is published up to date for a request, or tells why its gNB may not ask.
    fn clear(&mut self, caller: &Caller<S>, request: &Request<S>) -> Result<Option<Error>, Halt> {
        let index = match request {
            Request::Attach(attach) => Some(attach.index()),
            _ => None,
        };
        self.transaction.need([Key::network(), Key::gnb(caller.gnb)].into_iter().chain(index))?;
        if let Some((_, cause)) = self.unfit(core::slice::from_ref(caller))?.pop() {
            return Ok(Some(cause));
        }
        self.published.sync(self.transaction).map(|()| None)
    }

    /// The links whose gNB is no longer registered under the key that it proved.
    fn unfit(&self, callers: &[Caller<S>]) -> Result<Vec<(LinkId, Error)>, Halt> {
        self.transaction.need(callers.iter().map(|caller| Key::gnb(caller.gnb)))?;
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
        let identity = caller.identity.parse(Item::Registration)?;
        if let Err(cause) =
            domain.verify(&identity, Label::Renew, &signed, signature, Item::Renewal)
        {
            return Ok(Outcome::Close(caller.link, cause));
        }
        self.published.check_up_to_date()?;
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
