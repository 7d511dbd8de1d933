//! Why a gNB turns UEs away, in an operator's words.

use std::time::Duration;

use unihand_protocol::gnb::{AucState, Status};
use unihand_protocol::{Error, Time};

pub(super) const STARTING: &str = "starting";
const STORE: &str = "the store cannot be written";
const CLOCKS: &str = "the clocks of this gNB and the AuC disagree";
const TWIN: &str = "another process is using this gNB's identity";
const AUC_CATCHING_UP: &str = "the AuC is catching up after a restore or a rollback";
const AUC_MUST_WITHDRAW: &str = "the AuC was restored or rolled back, and needs a new epoch";
const AUC_NO_EPOCH: &str = "no epoch is issuing; the AuC needs a new one";
const NO_EPOCH: &str = "no epoch is issuing by this gNB's clock, and the AuC has sent no newer one";
const AUC_SILENT: &str =
    "the AuC hangs up unanswered: it has no live epoch, or lacks its keys or store";
const REFUSED: &str = "the AuC refuses this gNB: it is retired, or not registered there";
const STALE: &str = "the revocation log is too old; the AuC must be reached";
const UNCERTIFIED: &str = "there is no usable certificate; the AuC must be reached";

/// How the last connection to the AuC ended, if it never became a link.
#[derive(Clone, Copy)]
pub(super) enum LinkFailure {
    /// The AuC did not answer L1, as it does for any gNB if it can sign at all.
    Unanswered,
    /// The AuC answered L1, and hung up on L3.
    Refused,
    /// This gNB hung up.
    Failed(Error),
}

/// What the role and its driver know.
pub(super) struct HealthCheck<'a> {
    pub(super) status: &'a Status,
    pub(super) readiness: Result<(), Error>,
    pub(super) link_failure: Option<LinkFailure>,
    /// The AuC has not yet had its chance to answer.
    pub(super) starting: bool,
    pub(super) now: Time,
    pub(super) skew: Duration,
}

impl HealthCheck<'_> {
    /// If there are several faults, this names the one that the others follow from.
    pub(super) fn diagnosis(&self) -> Result<(), &'static str> {
        let Self { status, readiness, link_failure, now, skew, .. } = *self;
        let clocks_differ =
            status.auc_clock.is_some_and(|ahead| ahead.unsigned_abs() > skew.as_secs());
        match (status.auc, link_failure) {
            _ if status.unsaved => return Err(STORE),
            _ if status.twin => return Err(TWIN),
            _ if clocks_differ => return Err(CLOCKS),
            (_, Some(LinkFailure::Failed(Error::Expired(_) | Error::NotYetValid(_)))) => {
                return Err(CLOCKS);
            }
            (_, Some(LinkFailure::Failed(Error::WithdrawnEpoch(_) | Error::Conflicting(_))))
            | (Some(AucState::MustWithdraw), _) => return Err(AUC_MUST_WITHDRAW),
            (Some(AucState::CatchingUp), _) => return Err(AUC_CATCHING_UP),
            (Some(AucState::NoEpoch), _) => return Err(AUC_NO_EPOCH),
            _ => {}
        }
        let heartbeats = status.logs.iter().filter_map(|log| log.heartbeat);
        let mut dates = heartbeats.chain(status.certificate.map(|validity| validity.from));
        let is_behind = dates.any(|date| date > now.unix.saturating_add(skew.as_secs()));
        match (readiness, link_failure) {
            (Err(_), _) if is_behind => Err(CLOCKS),
            (Err(_), _) if status.issues_until <= now.unix && !self.starting => Err(NO_EPOCH),
            (Err(_), Some(LinkFailure::Unanswered)) => Err(AUC_SILENT),
            (Err(_), Some(LinkFailure::Refused)) => Err(REFUSED),
            _ if self.starting => Err(STARTING),
            (Err(Error::StaleLog), _) => Err(STALE),
            (Err(_), _) => Err(UNCERTIFIED),
            (Ok(()), _) => Ok(()),
        }
    }
}
