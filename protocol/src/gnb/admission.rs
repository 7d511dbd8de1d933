//! Whether a handover passes: the certificate, its proof, and revocation.

use alloc::vec;
use alloc::vec::Vec;

use unihand_traits::{Credential, Holder, Presented, Rng, Suite, Wire};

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

/// A handover that has passed all but its deferred checks.
struct Examined<S: Suite> {
    epoch: u32,
    head: Option<Head<S>>,
    holder: Option<Holder<S::Accumulator>>,
    deferred: DeferredChecks<S>,
}

/// Gives each handover its own verdict and M3, checking their witnesses together.
pub(super) fn judge<S: Suite>(
    candidates: Vec<Candidate<S>>,
    state: &State<S>,
    config: &Config,
    now: Time,
    rng: Rng<'_>,
) -> Vec<Judged<S>> {
    let (mut verdicts, mut passed) = (Vec::new(), Vec::new());
    for candidate in candidates {
        let examined = examine(&candidate, state, config, now);
        let owed = candidate.unanswered;
        match examined {
            Ok(examined) => passed.push((owed, examined)),
            Err(cause) => verdicts.push((owed, Err(cause))),
        }
    }
    let verdicts = verdicts.into_iter().chain(settle(passed, state, rng));
    let judged = verdicts.map(|(unanswered, admitted)| {
        let gnb_is_behind = admitted.as_ref().is_ok_and(|admission| admission.gnb_is_behind);
        let accepted = admitted.map(|admission| admission.acceptance);
        Judged { reply: unanswered.reply(accepted, config, rng), gnb_is_behind }
    });
    judged.collect()
}

/// Runs every check that cannot be shared with other handovers.
fn examine<S: Suite>(
    Candidate { unanswered, versions, presentation }: &Candidate<S>,
    state: &State<S>,
    config: &Config,
    now: Time,
) -> Result<Examined<S>> {
    let epoch = live_epoch(presentation.epoch, state, config, now)?;
    let log = fresh_log(epoch, state, config, now)?;
    // With no UID to look up, only a witness against a current head shows anything.
    let current = S::UE_UPDATES_WITNESS.then(|| advertised(versions, epoch, log)).transpose()?;
    let (head, proof) = (current.as_ref().or(presentation.head.as_ref()), &presentation.proof);
    let binding = Presentation::binding(&unanswered.schedule, head);
    let head = head.map(|head| authentic_head(head, epoch, log)).transpose()?;

    let (issuer, value) = (&epoch.keys.ue_issuer, head.as_ref().map(|head| &head.value));
    let shown = S::Credential::verify(issuer, epoch.scope(), value, proof, &binding);
    let Presented { holder, validity, deferred } =
        shown.map_err(|_| Error::Unauthentic(Item::Certificate))?;

    if let Some(validity) = validity {
        now.check(validity, config.clock_skew, Item::Certificate)?;
    }
    if holder.as_ref().is_some_and(|holder| log.contains(&holder.uid)) {
        return Err(Error::Revoked);
    } else if holder.is_none() != S::UE_UPDATES_WITNESS {
        return Err(Error::Backend(unihand_traits::Error::Misuse));
    }
    Ok(Examined { epoch: epoch.number(), head, holder, deferred })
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

/// Runs the deferred checks, one epoch's together, and gives each handover its own verdict.
fn settle<S: Suite, T>(
    mut batch: Vec<(T, Examined<S>)>,
    state: &State<S>,
    rng: Rng<'_>,
) -> Vec<(T, Result<Admission<S>>)> {
    let mut verdicts = Vec::with_capacity(batch.len());
    while let Some(number) = batch.first().map(|(_, examined)| examined.epoch) {
        let (shown, deferred): (Vec<_>, Vec<_>) = batch
            .extract_if(.., |(_, examined)| examined.epoch == number)
            .map(|(tag, Examined { head, holder, deferred, .. })| ((tag, head, holder), deferred))
            .unzip();
        let held = state.trust.get(number).ok().zip(state.logs.get(&number));
        let passed = find_passing(&deferred, &mut |some| {
            held.is_some_and(|(epoch, _)| {
                S::Credential::settle(&epoch.keys.ue_issuer, &epoch.keys.params, some, rng).is_ok()
            })
        });
        verdicts.extend(shown.into_iter().zip(passed).map(|((tag, head, holder), passed)| {
            let admission =
                held.filter(|_| passed).map(|(epoch, log)| admit(head, holder, epoch, log));
            (tag, admission.ok_or(Error::Unauthentic(Item::Witness)))
        }));
    }
    verdicts
}

/// Finds which of `items` pass a check that takes many at once: all together, then in eights, then
/// alone. Halving would find one bad item sooner, but cost twice as many checks when all are bad.
fn find_passing<T>(items: &[T], passes: &mut dyn FnMut(&[T]) -> bool) -> Vec<bool> {
    const GROUP: usize = 8;
    let passed = passes(items);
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
    epoch: &Epoch<S>,
    log: &Log<S>,
) -> Admission<S> {
    let gnb_is_behind = head.as_ref().is_some_and(|head| log.head(head.position.version).is_none());
    let (uid, witness) = holder.map(|Holder { uid, witness }| (uid, witness)).unzip();
    let held = head.zip(witness).map(|(head, witness)| Witnessed { head, witness });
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
