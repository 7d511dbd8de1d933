//! Whether a handover passes: the certificate, its proof, and revocation.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;

use unihand_traits::{BoundProof, Credential, Holder, Presented, Rng, Suite, Wire};

use super::State;
use super::reply::{Acceptance, Reply, Unanswered};
use super::sessions::Authorisation;
use crate::codec::fields::Encoded;
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::LogPosition;
use crate::time::Time;
use crate::trust::{Epoch, Head, Log, WitnessUpdates, Witnessed};
use crate::types::DeferredChecks;
use crate::wire::radio::Presentation;
use crate::workers::together;

/// A handover whose M2 decrypted and parsed.
pub(super) struct Candidate<S: Suite> {
    pub(super) unanswered: Unanswered<S>,
    /// The log versions that its offer advertised.
    pub(super) versions: Vec<LogPosition>,
    pub(super) presentation: Presentation<S>,
}

pub(super) struct Judged<S: Suite> {
    pub(super) reply: Result<Reply<S>>,
    /// The UE was admitted, and has seen a newer head than this gNB has.
    pub(super) gnb_is_behind: bool,
}

struct Admission<S: Suite> {
    acceptance: Acceptance<S>,
    gnb_is_behind: bool,
}

/// A handover's proof, with what it must be for.
struct Bound<'a, S: Suite> {
    proof: &'a <S::Credential as Credential>::Proof,
    head: Option<Head<S>>,
    binding: Vec<u8>,
}

/// A handover that has passed all but its deferred checks.
struct Examined<S: Suite> {
    head: Option<Head<S>>,
    holder: Option<Holder<S::Accumulator>>,
    deferred: DeferredChecks<S>,
}

/// Gives each handover its own verdict and M3. Those of one epoch share their public-key work.
pub(super) fn judge<S: Suite>(
    candidates: Vec<Candidate<S>>,
    updates_witnesses: bool,
    state: &State<S>,
    config: &Config,
    now: Time,
    rng: Rng<'_>,
) -> Vec<Judged<S>> {
    let (mut judged, mut by_epoch) = (Vec::with_capacity(candidates.len()), BTreeMap::new());
    for candidate in candidates {
        by_epoch.entry(candidate.presentation.epoch).or_insert_with(Vec::new).push(candidate);
    }
    for (number, batch) in by_epoch {
        let verdicts = decide(&batch, number, updates_witnesses, state, config, now, rng)
            .unwrap_or_else(|cause| batch.iter().map(|_| Err(cause)).collect());
        for (Candidate { unanswered, .. }, admitted) in batch.into_iter().zip(verdicts) {
            let gnb_is_behind = admitted.as_ref().is_ok_and(|admission| admission.gnb_is_behind);
            let accepted = admitted.map(|admission| admission.acceptance);
            judged.push(Judged { reply: unanswered.reply(accepted, config, rng), gnb_is_behind });
        }
    }
    judged
}

/// The verdicts on the handovers of epoch `number`, or an error that refuses them all.
fn decide<S: Suite>(
    batch: &[Candidate<S>],
    number: u32,
    updates_witnesses: bool,
    state: &State<S>,
    config: &Config,
    now: Time,
    rng: Rng<'_>,
) -> Result<Vec<Result<Admission<S>>>> {
    let epoch = live_epoch(number, state, config, now)?;
    let log = fresh_log(epoch, state, config, now)?;
    let bound = batch.iter().map(|candidate| bind(candidate, epoch, log)).collect();
    let examined = together(bound, |bound| {
        let verified = verify(&bound, epoch).into_iter().zip(bound);
        verified.map(|(shown, bound)| examine(shown?, bound.head, log, config, now)).collect()
    });
    Ok(together(examined, |examined| settle(examined, updates_witnesses, epoch, log, rng)))
}

/// Finds the head that a proof must be for, and checks that the AuC signed it.
fn bind<'a, S: Suite>(
    Candidate { unanswered, versions, presentation }: &'a Candidate<S>,
    epoch: &Epoch<S>,
    log: &Log<S>,
) -> Result<Bound<'a, S>> {
    // With no UID to look up, only a witness against a current head shows anything.
    let current = S::UE_UPDATES_WITNESS.then(|| advertised(versions, epoch, log)).transpose()?;
    let head = current.as_ref().or(presentation.head.as_ref());
    let binding = Presentation::binding(&unanswered.schedule, head);
    let head = head.map(|head| authentic_head(head, epoch, log)).transpose()?;
    Ok(Bound { proof: &presentation.proof, head, binding })
}

fn verify<S: Suite>(
    batch: &[Bound<'_, S>],
    epoch: &Epoch<S>,
) -> Vec<Result<Presented<S::Credential>>> {
    let proofs = batch.iter().map(|Bound { proof, head, binding }| BoundProof {
        value: head.as_ref().map(|head| &head.value),
        proof: *proof,
        binding,
    });
    let proofs: Vec<_> = proofs.collect();
    let shown = S::Credential::verify_each(&epoch.keys.ue_issuer, epoch.scope(), &proofs);
    shown
        .into_iter()
        .map(|shown| shown.map_err(|_| Error::Unauthentic(Item::Certificate)))
        .collect()
}

/// Checks the dates and the UID that a proof has shown.
fn examine<S: Suite>(
    Presented { holder, validity, deferred }: Presented<S::Credential>,
    head: Option<Head<S>>,
    log: &Log<S>,
    config: &Config,
    now: Time,
) -> Result<Examined<S>> {
    if let Some(validity) = validity {
        now.check(validity, config.clock_skew, Item::Certificate)?;
    }
    if holder.as_ref().is_some_and(|holder| log.contains(&holder.uid)) {
        return Err(Error::Revoked);
    } else if holder.is_none() != S::UE_UPDATES_WITNESS {
        return Err(Error::Backend(unihand_traits::Error::Misuse));
    }
    Ok(Examined { head, holder, deferred })
}

/// The head of `epoch` among the `versions` of an offer.
fn advertised<S: Suite>(
    versions: &[LogPosition],
    epoch: &Epoch<S>,
    log: &Log<S>,
) -> Result<Encoded<Head<S>>> {
    let tip = versions.iter().find(|tip| tip.epoch == epoch.number());
    let head = tip.and_then(|tip| log.head(tip.version));
    head.map(Encoded::of).ok_or(Error::UnknownEpoch(epoch.number()))
}

/// Runs the deferred checks together, and gives each handover its own verdict.
fn settle<S: Suite>(
    batch: Vec<Examined<S>>,
    updates_witnesses: bool,
    epoch: &Epoch<S>,
    log: &Log<S>,
    rng: Rng<'_>,
) -> Vec<Result<Admission<S>>> {
    let (shown, deferred): (Vec<_>, Vec<_>) =
        batch.into_iter().map(|one| ((one.head, one.holder), one.deferred)).unzip();
    let passed = find_passing(&deferred, &mut |some| {
        S::Credential::settle(&epoch.keys.ue_issuer, &epoch.keys.params, some, rng).is_ok()
    });
    let verdicts = shown.into_iter().zip(passed).map(|((head, holder), passed)| {
        passed
            .then(|| admit(head, holder, updates_witnesses, epoch, log))
            .ok_or(Error::Unauthentic(Item::Witness))
    });
    verdicts.collect()
}

/// Finds which of `items` pass a check that takes many at once: all together, then in eights, then
/// alone. Halving would find one bad item sooner, but cost twice as many checks when all are bad.
fn find_passing<T>(items: &[T], passes: &mut dyn FnMut(&[T]) -> bool) -> Vec<bool> {
    const GROUP: usize = 8;
    let passed = items.is_empty() || passes(items);
    if passed || items.len() <= 1 {
        return vec![passed; items.len()];
    }
    let part = if items.len() > GROUP { GROUP } else { 1 };
    items.chunks(part).flat_map(|some| find_passing(some, passes)).collect()
}

/// Updates the UE's witness. That is costly, so it waits until every check has passed.
fn admit<S: Suite>(
    head: Option<Head<S>>,
    holder: Option<Holder<S::Accumulator>>,
    updates_witness: bool,
    epoch: &Epoch<S>,
    log: &Log<S>,
) -> Admission<S> {
    let gnb_is_behind = head.as_ref().is_some_and(|head| log.head(head.position.version).is_none());
    let (uid, witness) = holder.map(|Holder { uid, witness }| (uid, witness)).unzip();
    let held = head
        .zip(witness.filter(|_| updates_witness))
        .map(|(head, witness)| Witnessed { head, witness });
    let update = held.zip(uid.as_ref()).and_then(|(held, uid)| log.advance(epoch, uid, &held));
    let authorisation = Authorisation { epoch: epoch.number(), uid, tag: None, owed_ack: None };
    let payload = update.map(|update| update.to_vec());
    Admission { acceptance: Acceptance { authorisation, payload }, gnb_is_behind }
}

/// Whether a UE with nothing wrong, of the gNB's own epoch, would get an offer and be admitted.
pub(super) fn readiness<S: Suite>(state: &State<S>, config: &Config, now: Time) -> Result<()> {
    let epoch = state.trust.get(state.usable_signer(now, config.clock_skew)?.epoch)?;
    fresh_log(epoch, state, config, now).map(drop)
}

fn live_epoch<'a, S: Suite>(
    number: u32,
    state: &'a State<S>,
    config: &Config,
    now: Time,
) -> Result<&'a Epoch<S>> {
    let superseded = state.trust.epochs().any(|epoch| epoch.number() > number);
    let epoch = match state.trust.get(number) {
        // Records are dropped once their epoch has ended.
        Err(Error::UnknownEpoch(_)) if superseded => return Err(Error::Expired(Item::Epoch)),
        found => found?,
    };
    now.check(epoch.terms.validity(), config.clock_skew, Item::Epoch)?;
    Ok(epoch)
}

fn fresh_log<'a, S: Suite>(
    epoch: &Epoch<S>,
    state: &'a State<S>,
    config: &Config,
    now: Time,
) -> Result<&'a Log<S>> {
    let heartbeat = state.heartbeats.get(&epoch.number());
    let fresh = heartbeat.is_some_and(|beat| {
        !now.is_past(beat.time, config.offline_budget)
            && !now.is_before(beat.time, config.clock_skew)
    });
    state.logs.get(&epoch.number()).filter(|_| fresh).ok_or(Error::StaleLog)
}

/// A head that is in the log needs no second check, nor the cost of decoding.
fn authentic_head<S: Suite>(
    shown: &Encoded<Head<S>>,
    epoch: &Epoch<S>,
    log: &Log<S>,
) -> Result<Head<S>> {
    let logged = log.head(Head::position_in(shown)?.version);
    if let Some(logged) = logged.filter(|logged| logged.to_vec() == shown.bytes()) {
        return Ok(logged.clone());
    }
    let head = shown.parse(Item::Head)?;
    head.verify(epoch)?;
    if logged.is_some_and(|logged| logged.hash(epoch.domain) != head.hash(epoch.domain)) {
        return Err(Error::Conflicting(Item::Head));
    }
    Ok(head)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn checks_needed(good: &[bool]) -> usize {
        let mut checks = 0;
        let found = find_passing(good, &mut |some| {
            checks += 1;
            !some.contains(&false)
        });
        assert_eq!(found, good);
        checks
    }

    #[test]
    fn sifting_finds_exactly_the_bad_ones_in_under_two_checks_each() {
        assert_eq!(checks_needed(&[true; 64]), 1);
        for bad in 0..64 {
            assert_eq!(checks_needed(&core::array::from_fn::<_, 64, _>(|i| i != bad)), 17);
        }
        for len in 1..200 {
            assert!(checks_needed(&vec![false; len]) < 2 * len, "{len}");
        }
    }
}
