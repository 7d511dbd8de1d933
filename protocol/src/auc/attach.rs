//! The AuC's side of initial authentication: from M5 to M6, and ACK''.
//!
//! The UE's `T_ID` is always the current or the pending one, whatever is lost, replayed or
//! reordered: `pending` stays put until the UE proves that it has stored it. After a
//! rollback of either side it may be neither, and the UE then names itself by a recovery.

use alloc::boxed::Box;
use alloc::vec::Vec;

use unihand_traits::{Accumulator, Credential, Rng, Suite, Validity};

use super::context::Context;
use super::hold::is_held;
use super::published::{LiveEpoch, Published};
use super::registry::{
    IssuedUid, Pending, Subscriber, draw_temporary_id, index_key, pseudonym_key,
};
use super::rollback::GrantProof;
use super::transaction::{Halt, Transaction};
use crate::codec::fields::{Pseudonym, SessionTag, TemporaryId, random};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::storage::{Key, RecordKind};
use crate::time::{Time, midnight};
use crate::trust::{EpochKeys, MaybeWitnessed, WitnessUpdates, Witnessed, reissue_tag};
use crate::types::{Uid, VerifyingKey};
use crate::wire::initial::{AttachRun, Grant, Receipt, Request, SealedAck, UnverifiedRequest};
use crate::wire::link::{Relayed, RelayedRecovery};

/// A grant that has been sent, as needed to check its ACK.
pub(super) struct Unacknowledged<S: Suite> {
    run: AttachRun<S>,
    receipt: Receipt,
    identity: VerifyingKey<S>,
    subscriber: SubscriberId,
    granted: TemporaryId,
}

/// The most that a request's counter may be ahead. Without a limit, a clone could spend them all.
const MAX_COUNTER_LEAP: u64 = 1 << 32;

/// M5, of either kind.
pub(super) struct Attach<S: Suite> {
    /// In a recovery, its `T_ID` is the alias.
    pub(super) relayed: Relayed<S>,
    /// What a recovery concealed.
    pub(super) pseudonym: Option<Pseudonym>,
}

impl<S: Suite> Attach<S> {
    /// A recovery that does not open goes on as one of an unknown subscriber.
    pub(super) fn reveal(
        RelayedRecovery { id, binding, concealed, request }: RelayedRecovery<S>,
        gnb: GnbId,
        published: &Published<S>,
        rng: Rng<'_>,
    ) -> Self {
        let key = published.by_number(concealed.epoch).and_then(|live| live.recovery.as_ref());
        let opened =
            key.map(|(key, _)| concealed.open(published.anchor.domain, key, &binding, gnb));
        let unknown = || (Pseudonym::random(rng), TemporaryId::random(rng));
        let (pseudonym, temporary_id) = opened.and_then(Result::ok).unwrap_or_else(unknown);
        Self { relayed: Relayed { id, binding, temporary_id, request }, pseudonym: Some(pseudonym) }
    }

    /// The record that names the subscriber.
    pub(super) fn index(&self) -> Key {
        self.pseudonym.as_ref().map_or_else(|| index_key(&self.relayed.temporary_id), pseudonym_key)
    }

    fn is_of(&self, subscriber: &Subscriber<S>) -> bool {
        let id = &self.relayed.temporary_id;
        match &self.pseudonym {
            Some(pseudonym) => subscriber.secrets.pseudonym == *pseudonym,
            None => subscriber.secrets.temporary_id == *id || subscriber.is_pending(id),
        }
    }
}

/// What the AuC makes of M5.
pub(super) enum Decision<S: Suite> {
    /// The attach is granted. The grant is sent once it is durable.
    Granted(Box<Granted<S>>),
    /// A recovery with the wrong counter, and the right one, sealed.
    OutOfStep(Vec<u8>),
    Denied(Error),
}

pub(super) struct Granted<S: Suite> {
    /// The sealed grant (A1).
    pub(super) grant: Vec<u8>,
    pub(super) proof: GrantProof<S>,
    pub(super) tag: SessionTag,
    pub(super) awaited: Unacknowledged<S>,
}

/// The subscriber whose key opened an M5.
pub(super) struct Claimant<S: Suite> {
    subscriber: Subscriber<S>,
    run: AttachRun<S>,
    identity: VerifyingKey<S>,
}

/// Finds the subscriber of M5, and opens its request.
pub(super) fn open<S: Suite>(
    attach: &Attach<S>,
    gnb: GnbId,
    transaction: &Transaction,
    published: &Published<S>,
) -> Result<(Claimant<S>, UnverifiedRequest<S>), Halt> {
    published.check_up_to_date()?;
    let Relayed { binding, temporary_id, request: sealed, .. } = &attach.relayed;
    let subscriber = Subscriber::<S>::load_by(&attach.index(), transaction)?;
    if !attach.is_of(&subscriber) {
        return Err(Error::NotRegistered.into());
    }
    let (domain, key) = (published.anchor.domain, &subscriber.secrets.key);
    let run = AttachRun::new(domain, key, binding.clone(), gnb, temporary_id.clone())?;
    let identity = subscriber.identity.parse(Item::Registration);
    let identity = identity.map_err(|_| Error::DamagedRecord(RecordKind::Subscriber))?;
    let request = run.open_request(sealed, &identity)?;
    Ok((Claimant { subscriber, run, identity }, request))
}

/// Checks the rest of M5, whose signature has verified, and makes A1. Any failure leaves the
/// subscriber's record as it was.
pub(super) fn grant<S: Suite>(
    (attach, gnb): (&Attach<S>, GnbId),
    (Claimant { mut subscriber, run, identity }, request): (Claimant<S>, Request<S>),
    transaction: &mut Transaction,
    published: &Published<S>,
    config: &Config,
    now: Time,
    rng: Rng<'_>,
) -> Result<Decision<S>, Halt> {
    let Relayed { binding, temporary_id, request: sealed, .. } = &attach.relayed;
    let (domain, is_recovery) = (published.anchor.domain, attach.pseudonym.is_some());
    if request.pseudonym != subscriber.secrets.pseudonym {
        return Err(Error::Unauthentic(Item::Request).into());
    }
    let in_step =
        (1..=MAX_COUNTER_LEAP).contains(&request.counter.saturating_sub(subscriber.counter));
    if !in_step && !is_recovery {
        return Err(Error::Replayed(Item::Request).into());
    } else if subscriber.revoked {
        return Err(Error::Revoked.into());
    } else if is_held::<S>(&subscriber.id, transaction, now)? {
        return Err(Error::Busy.into());
    }
    let live = published.issuing(now)?;
    let (epoch, keys) = (&live.epoch, published.keys(&live.epoch)?);
    let validity = validity(&subscriber, live, config, now)?;
    if !in_step {
        // The UE moves to our counter, which never falls: it is all that tells a replay.
        return Ok(Decision::OutOfStep(run.seal_counter(subscriber.counter, rng)?));
    }

    (subscriber.counter, subscriber.last_attach) = (request.counter, Some(now.unix));
    if is_recovery {
        subscriber.recoveries = subscriber.recoveries.saturating_add(1);
        // The UE may have shown the pending one, and must never show it again.
        if let Some(pending) = subscriber.pending.take() {
            transaction.delete(index_key(&pending.temporary_id));
        }
    } else {
        subscriber.promote(temporary_id, transaction);
    }
    subscriber.forget_expired_uids(&published.summary, config, now);
    let uid = choose_uid(&subscriber, epoch.number(), config, rng);
    let next_id = match subscriber.pending.take() {
        Some(pending) => pending.temporary_id,
        None => draw_temporary_id::<S>(&subscriber.id, transaction, rng),
    };
    let (issuer, asked) = (&keys.ue_issuer, &request.credential);
    let credential =
        S::Credential::issue(issuer, epoch.scope(), asked, binding.bytes(), &uid, validity, rng)
            .map_err(|_| Error::Unauthentic(Item::Request))?;
    let witnessed = witness(live, keys, &uid)?;
    let until = S::Credential::validity(&credential).unwrap_or(epoch.terms.validity()).until;
    let tag = match subscriber.uids.iter_mut().find(|issued| issued.uid == uid) {
        Some(issued) => {
            (issued.until, issued.reissued) = (issued.until.max(until), true);
            reissue_tag(domain, &keys.reissue_seed(domain, gnb, &uid), &random(rng))
        }
        None => {
            let (epoch, uid) = (epoch.number(), uid.clone());
            let tag = keys.session_tag(domain, gnb, &uid);
            subscriber.uids.push(IssuedUid { epoch, uid, until, reissued: false });
            tag
        }
    };
    subscriber.pending = Some(Pending { temporary_id: next_id.clone(), uid: uid.clone() });
    // Revocation rewrites this record too, so the two cannot both commit from one reading.
    subscriber.save(transaction);

    let grant =
        Grant { next_id, credential, witnessed, epoch: live.record.clone(), time: now.unix };
    let (sealed, receipt) = run.seal_grant(sealed, &grant, &keys.auc, rng)?;
    let (counter, subscriber) = (subscriber.counter, subscriber.id);
    let proof =
        GrantProof { epoch: epoch.number(), uid, until, counter, subscriber: subscriber.clone() };
    let awaited = Unacknowledged { run, receipt, identity, subscriber, granted: grant.next_id };
    Ok(Decision::Granted(Box::new(Granted { grant: sealed.bytes().to_vec(), proof, tag, awaited })))
}

/// The dates of a new certificate. They are whole days, so that they do not single a subscriber
/// out.
fn validity<S: Suite>(
    subscriber: &Subscriber<S>,
    live: &LiveEpoch<S>,
    config: &Config,
    now: Time,
) -> Result<Validity> {
    let until = midnight(live.epoch.terms.clamp(now.unix, config.ue_certificate_lifetime));
    if subscriber.until <= now.unix {
        Err(Error::Expired(Item::Subscription))
    } else if until <= now.unix {
        Err(Error::NoIssuingEpoch)
    } else {
        Ok(Validity { from: midnight(now.unix), until: until.min(subscriber.until) })
    }
}

/// Revocation empties `uids`, so a revoked UID is never chosen or counted.
fn choose_uid<S: Suite>(
    subscriber: &Subscriber<S>,
    epoch: u32,
    config: &Config,
    rng: Rng<'_>,
) -> Uid<S> {
    let in_epoch = subscriber.uids.iter().filter(|issued| issued.epoch == epoch);
    let reused = in_epoch.skip(config.max_uids - 1).last();
    reused.map_or_else(|| S::Accumulator::random_element(rng), |issued| issued.uid.clone())
}

fn witness<S: Suite>(
    live: &LiveEpoch<S>,
    keys: &EpochKeys<S>,
    uid: &Uid<S>,
) -> Result<MaybeWitnessed<S>, Halt> {
    if live.log.contains(uid) {
        // Revoked since the subscriber's record was read. A witness would reinstate it.
        return Err(Halt::Retry);
    } else if !S::HAS_WITNESSES {
        return Ok(MaybeWitnessed(None));
    }
    let head =
        live.log.head_for_grant().ok_or(Error::DamagedRecord(RecordKind::LogVersion))?.clone();
    let needed = if S::Accumulator::WITNESS_NEEDS_LOG { head.position.version + 1 } else { 0 };
    let log = live.log.entries(0..needed).ok_or(Error::DamagedRecord(RecordKind::LogVersion))?;
    let witness = S::Accumulator::witness(&keys.trapdoor, &keys.params, &head.value, &log, uid)?;
    Ok(MaybeWitnessed(Some(Witnessed { head, witness })))
}

impl<S: Suite> Unacknowledged<S> {
    pub(super) fn check(&self, ack: &SealedAck<S>) -> Result<()> {
        self.run.open_ack(&self.receipt, ack, &self.identity)
    }

    /// Promotes `pending`, if it is still what this run granted.
    pub(super) fn acknowledge(&self, context: &mut Context<'_, S>) -> Result<(), Halt> {
        let mut subscriber = Subscriber::<S>::load(&self.subscriber, context.transaction)?;
        if subscriber.promote(&self.granted, context.transaction) {
            subscriber.save(context.transaction);
        }
        Ok(())
    }
}
