//! The AuC's side of initial authentication: from M5 to M6, and ACK''.
//!
//! The UE's `T_ID` is always the current or the pending one, whatever is lost, replayed or
//! reordered: `pending` stays put until the UE proves that it has stored it.

use alloc::vec::Vec;

use unihand_traits::{Accumulator, Credential, Rng, Suite, Validity};

use super::hold::is_held;
use super::published::{Live, Published};
use super::registry::{IssuedUid, Pending, Subscriber, draw_temporary_id};
use super::task::Context;
use super::transaction::{Halt, Transaction};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::storage::RecordKind;
use crate::time::{Time, midnight};
use crate::trust::{EpochKeys, MaybeWitnessed, Witnessed, has_witnesses};
use crate::types::{Uid, VerifyingKey};
use crate::wire::fields::{SessionTag, TemporaryId};
use crate::wire::initial::{Grant, Receipt, Run, SealedAck};
use crate::wire::link::Relayed;

/// A grant that has been sent, as needed to check its ACK.
pub(super) struct Unacknowledged<S: Suite> {
    run: Run<S>,
    receipt: Receipt,
    identity: VerifyingKey<S>,
    subscriber: SubscriberId,
    granted: TemporaryId,
}

/// An attach that is granted, once that is durable.
pub(super) struct Granted<S: Suite> {
    /// A1.
    pub(super) grant: Vec<u8>,
    pub(super) uid: Uid<S>,
    pub(super) tag: SessionTag,
    pub(super) awaited: Unacknowledged<S>,
}

/// Checks M5 and makes A1. Any failure leaves the subscriber's record as it was.
pub(super) fn grant<S: Suite>(
    relayed: &Relayed<S>,
    gnb: GnbId,
    transaction: &mut Transaction,
    published: &Published<S>,
    config: &Config,
    now: Time,
    rng: Rng<'_>,
) -> Result<Granted<S>, Halt> {
    let Relayed { binding, temporary_id, request: sealed, .. } = relayed;
    let mut subscriber = Subscriber::<S>::load_by(temporary_id, transaction)?;
    let (domain, key) = (published.anchor.domain, &subscriber.secrets.key);
    let run = Run::new(domain, key, binding.clone(), gnb, temporary_id.clone())?;
    let identity = subscriber.identity.parse(Item::Registration);
    let identity = identity.map_err(|_| Error::DamagedRecord(RecordKind::Subscriber))?;
    let request = run.open_request(sealed, &identity)?;
    if request.pseudonym != subscriber.secrets.pseudonym {
        return Err(Error::Unauthentic(Item::Request).into());
    } else if request.counter <= subscriber.counter {
        return Err(Error::Replayed(Item::Request).into());
    } else if subscriber.revoked {
        return Err(Error::Revoked.into());
    } else if is_held::<S>(&subscriber.id, transaction, now)? {
        return Err(Error::Busy.into());
    }
    let live = published.issuing(now)?;
    let (epoch, keys) = (&live.epoch, published.keys(&live.epoch)?);
    let validity = validity(&subscriber, live, config, now)?;

    subscriber.counter = request.counter;
    subscriber.promote(temporary_id, transaction);
    subscriber.forget_expired_uids(config, now);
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
    match subscriber.uids.iter_mut().find(|issued| issued.uid == uid) {
        Some(issued) => issued.until = issued.until.max(until),
        None => subscriber.uids.push(IssuedUid { epoch: epoch.number(), uid: uid.clone(), until }),
    }
    subscriber.pending = Some(Pending { temporary_id: next_id.clone(), uid: uid.clone() });
    // Revocation rewrites this record too, so the two cannot both commit from one reading.
    subscriber.save(transaction);

    let grant =
        Grant { next_id, credential, witnessed, epoch: live.record.clone(), time: now.unix };
    let (sealed, receipt) = run.seal_grant(sealed, &grant, &keys.auc, rng)?;
    let (subscriber, granted) = (subscriber.id, grant.next_id);
    let awaited = Unacknowledged { run, receipt, identity, subscriber, granted };
    let tag = keys.session_tag(domain, gnb, &uid);
    Ok(Granted { grant: sealed.bytes().to_vec(), uid, tag, awaited })
}

/// Whole days, so that the dates do not single a subscriber out.
fn validity<S: Suite>(
    subscriber: &Subscriber<S>,
    live: &Live<S>,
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
    let in_epoch = || subscriber.uids.iter().filter(|issued| issued.epoch == epoch);
    let pending = subscriber.pending.as_ref().map(|pending| &pending.uid);
    let reused = in_epoch().find(|issued| Some(&issued.uid) == pending);
    let reused = reused.or_else(|| in_epoch().skip(config.max_uids - 1).last());
    reused.map_or_else(|| S::Accumulator::random_element(rng), |issued| issued.uid.clone())
}

fn witness<S: Suite>(
    live: &Live<S>,
    keys: &EpochKeys<S>,
    uid: &Uid<S>,
) -> Result<MaybeWitnessed<S>, Halt> {
    if live.log.contains(uid) {
        // Revoked since the subscriber's record was read. A witness would reinstate it.
        return Err(Halt::Retry);
    } else if !has_witnesses::<S>() {
        return Ok(MaybeWitnessed(None));
    }
    let head = live.tip()?.clone();
    let witness = S::Accumulator::witness(
        &keys.trapdoor,
        &keys.params,
        &head.value,
        live.log.entries(),
        uid,
    )?;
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
