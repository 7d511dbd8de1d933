//! Whether a handover passes: the certificate, its proof, and revocation.

use unihand_traits::{Credential, Holder, Rng, Suite, Wire};

use super::Standing;
use super::offers::Opened;
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::Refusal;
use crate::time::Time;
use crate::trust::{Epoch, Head, Log, Witnessed};
use crate::types::Uid;
use crate::wire::fields::Encoded;
use crate::wire::radio::Presentation;

pub(super) struct Admission<S: Suite> {
    pub(super) epoch: u32,
    /// Absent if the credential hides it.
    pub(super) uid: Option<Uid<S>>,
    /// A newer witness for the UE.
    pub(super) update: Option<Witnessed<S>>,
    /// The UE has seen a newer head than this gNB has.
    pub(super) gnb_is_behind: bool,
}

/// What a UE that failed for `cause` is told.
pub(super) fn refusal(cause: Error) -> Refusal {
    match cause {
        Error::Expired(Item::Certificate | Item::Epoch) | Error::WithdrawnEpoch(_) => {
            Refusal::Reauthenticate
        }
        _ => Refusal::Deny,
    }
}

pub(super) fn admit<S: Suite>(
    opened: &Opened<S>,
    standing: &Standing<S>,
    config: &Config,
    now: Time,
    rng: Rng<'_>,
) -> Result<Admission<S>> {
    let presentation = Presentation::<S>::decode(opened.body.expose())?;
    let epoch = live_epoch(presentation.epoch, standing, config, now)?;
    let log = fresh_log(epoch, standing, config, now)?;
    let head = presentation.head.as_ref();
    let binding = Presentation::binding(&opened.schedule, head);
    let head = head.map(|head| authentic_head(head, epoch, log)).transpose()?;

    let (issuer, value) = (&epoch.keys.ue_issuer, head.as_ref().map(|head| &head.value));
    let shown = S::Credential::verify(issuer, epoch.scope(), value, &presentation.proof, &binding)
        .map_err(|_| Error::Unauthentic(Item::Certificate))?;
    if let Some(validity) = shown.validity {
        now.check(validity, config.clock_skew, Item::Certificate)?;
    }
    match &shown.holder {
        Some(holder) if log.contains(&holder.uid) => return Err(Error::Revoked),
        Some(_) => {}
        // With no UID to look up, only a witness against a current head shows anything.
        None => {
            let advertised = opened.versions.iter().find(|tip| tip.epoch == epoch.number());
            let required = advertised.or(log.tip().map(|tip| &tip.position));
            if head.as_ref().map(|head| &head.position) < required {
                return Err(Error::Expired(Item::Witness));
            }
        }
    }
    S::Credential::settle(issuer, &epoch.keys.params, &[shown.deferred], rng)
        .map_err(|_| Error::Unauthentic(Item::Witness))?;

    let gnb_is_behind = head.as_ref().is_some_and(|head| log.head(head.position.version).is_none());
    let (uid, witness) = shown.holder.map(|Holder { uid, witness }| (uid, witness)).unzip();
    let held = head.zip(witness).map(|(head, witness)| Witnessed { head, witness });
    let update = held.zip(uid.as_ref()).and_then(|(held, uid)| log.advance(epoch, uid, &held));
    Ok(Admission { epoch: epoch.number(), uid, update, gnb_is_behind })
}

fn live_epoch<'a, S: Suite>(
    number: u32,
    standing: &'a Standing<S>,
    config: &Config,
    now: Time,
) -> Result<&'a Epoch<S>> {
    let superseded = standing.trust.epochs().any(|epoch| epoch.number() > number);
    let epoch = match standing.trust.get(number) {
        // Records are dropped once their epoch has ended.
        Err(Error::UnknownEpoch(_)) if superseded => return Err(Error::Expired(Item::Epoch)),
        found => found?,
    };
    now.check(epoch.terms.validity(), config.clock_skew, Item::Epoch)?;
    Ok(epoch)
}

fn fresh_log<'a, S: Suite>(
    epoch: &Epoch<S>,
    standing: &'a Standing<S>,
    config: &Config,
    now: Time,
) -> Result<&'a Log<S>> {
    let heartbeat = standing.heartbeats.get(&epoch.number());
    let fresh = heartbeat.is_some_and(|beat| !now.is_past(beat.time, config.offline_budget));
    standing.logs.get(&epoch.number()).filter(|_| fresh).ok_or(Error::StaleLog)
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
