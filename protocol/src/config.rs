use core::time::Duration;

use crate::codec::RECORD_LIMIT;
use crate::error::{Error, Result};
use crate::time::DAY;

const HOUR: u64 = 60 * 60;

/// Timers and limits. Give every party of a network the same timers.
///
/// ```
/// let mut config = unihand_protocol::Config::default();
/// config.broadcast_offers = true;
/// assert!(config.validate().is_ok());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Config {
    /// `W`: the life of a gNB certificate and of a heartbeat. It is both the longest AuC outage
    /// survived and the worst revocation delay. 24 hours.
    pub offline_budget: Duration,
    /// How often a gNB renews its certificate and its link keys. 1 hour.
    pub gnb_renewal: Duration,
    /// How often the AuC signs heartbeats. 5 minutes.
    pub heartbeat_interval: Duration,
    /// The longest life of a UE certificate, before rounding down to midnight UTC. 7 days.
    pub ue_certificate_lifetime: Duration,
    /// A UE renews at random, between this long and twice this long before expiry. 2 days.
    pub ue_renewal_lead: Duration,
    /// How long a UE waits after a renewal that did not extend its expiry. 1 day.
    pub ue_renewal_pause: Duration,
    /// How long a UE waits before it reports again that a renewal is due. 1 hour.
    pub ue_renewal_reminder: Duration,
    /// A UE's pause after a denied attach. It doubles with each denial in a row, and up to half of
    /// it is taken off at random. 2 seconds.
    pub attach_backoff: Duration,
    /// The longest such pause. Any gNB can deny an attach, so keep it short. 15 minutes.
    pub max_attach_backoff: Duration,
    /// How far two clocks may disagree. 60 seconds.
    pub clock_skew: Duration,
    /// The life of an offer. 10 seconds.
    pub offer_lifetime: Duration,
    /// The life of an unfinished handshake, and of a stored reply. 10 seconds.
    pub handshake_timeout: Duration,
    /// A UE's wait before its first retransmission; it doubles twice. 200 milliseconds.
    pub retransmit_after: Duration,
    /// The margin by which a gNB holds a reply beyond the longest that its suite and logs could
    /// need. Raise it on a slow machine. Zero holds no reply, M7 included, and lets an eavesdropper
    /// time the UE's history. 2 milliseconds.
    pub reply_hold: Duration,
    /// A gNB sends M7 a multiple of this after M2. It should exceed the AuC's usual time to answer,
    /// the link included. 50 milliseconds.
    pub attach_hold: Duration,
    /// The life of a session. 1 hour.
    pub session_lifetime: Duration,
    /// The most records sent under one key. 2^24, which is also the most allowed.
    pub max_records: u64,
    /// Whether a gNB gives one offer to many UEs. That saves a key and a signature for each, but
    /// stealing the offer's secret before it expires exposes every session made from it. Off.
    pub broadcast_offers: bool,
    /// The most responses to one broadcast or shared offer, after which it is retired. 4,096.
    pub max_offer_uses: usize,
    /// The size of each of a gNB's tables of open offers and stored replies. The oldest entry makes
    /// room. Once an eighth as many offers are unanswered, probers share one. 16,384.
    pub max_handshakes: usize,
    /// The most sessions at a gNB. The oldest makes room, except that those without a visible UID
    /// push out only recent ones of their kind. 65,536.
    pub max_sessions: usize,
    /// The most sessions of one UID at a gNB. The oldest makes room. 4.
    pub max_sessions_per_uid: usize,
    /// The most links to the AuC that are in a handshake. The oldest makes room. 4,096.
    pub max_link_handshakes: usize,
    /// The most requests that the AuC works on, and the most acknowledgements that it awaits.
    /// 16,384.
    pub max_requests: usize,
    /// The most requests that the AuC works on for one link. 1,024.
    pub max_requests_per_link: usize,
    /// The most unexpired UIDs of a subscriber in one epoch; the newest is then reissued. 32.
    pub max_uids: usize,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            offline_budget: Duration::from_secs(DAY),
            gnb_renewal: Duration::from_secs(HOUR),
            heartbeat_interval: Duration::from_secs(5 * 60),
            ue_certificate_lifetime: Duration::from_secs(7 * DAY),
            ue_renewal_lead: Duration::from_secs(2 * DAY),
            ue_renewal_pause: Duration::from_secs(DAY),
            ue_renewal_reminder: Duration::from_secs(HOUR),
            attach_backoff: Duration::from_secs(2),
            max_attach_backoff: Duration::from_secs(15 * 60),
            clock_skew: Duration::from_secs(60),
            offer_lifetime: Duration::from_secs(10),
            handshake_timeout: Duration::from_secs(10),
            retransmit_after: Duration::from_millis(200),
            reply_hold: Duration::from_millis(2),
            attach_hold: Duration::from_millis(50),
            session_lifetime: Duration::from_secs(HOUR),
            max_records: RECORD_LIMIT,
            broadcast_offers: false,
            max_offer_uses: 4096,
            max_handshakes: 16_384,
            max_sessions: 65_536,
            max_sessions_per_uid: 4,
            max_link_handshakes: 4096,
            max_requests: 16_384,
            max_requests_per_link: 1024,
            max_uids: 32,
        }
    }
}

impl Config {
    /// Checks that the settings can work together. Every role does this when it opens.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`], naming the first setting at fault.
    pub fn validate(&self) -> Result<()> {
        macro_rules! require {
            ($rule:literal, |$value:ident| $holds:expr, $($field:ident),+) => {$(
                let $value = self.$field;
                if !$holds {
                    return Err(Error::Invalid { name: stringify!($field), rule: $rule });
                }
            )+};
        }
        require!(
            "must be at least a second",
            |span| span.as_secs() > 0,
            offline_budget,
            gnb_renewal,
            heartbeat_interval,
            ue_renewal_pause,
            ue_renewal_reminder,
            attach_backoff,
            max_attach_backoff,
            offer_lifetime,
            handshake_timeout,
            session_lifetime
        );
        require!(
            "must be shorter than `offline_budget`",
            |span| span < self.offline_budget,
            gnb_renewal,
            heartbeat_interval
        );
        require!(
            "must be above zero and shorter than `handshake_timeout`",
            |span| !span.is_zero() && span < self.handshake_timeout,
            retransmit_after,
            attach_hold
        );
        require!(
            "must be shorter than `handshake_timeout`",
            |span| span < self.handshake_timeout,
            reply_hold
        );
        // Rounding to midnight takes up to a day off, and renewal starts at twice the lead.
        require!(
            "must exceed twice `ue_renewal_lead` by two days or more",
            |span| span.saturating_sub(self.ue_renewal_lead.saturating_mul(2)).as_secs() >= 2 * DAY,
            ue_certificate_lifetime
        );
        require!("must be from 16 to 2^24", |n| (16..=RECORD_LIMIT).contains(&n), max_records);
        require!("must be from 1 to 1,024", |n| (1..=1024).contains(&n), max_uids);
        require!(
            "must be at least 1",
            |n| n > 0,
            max_offer_uses,
            max_handshakes,
            max_sessions,
            max_sessions_per_uid,
            max_link_handshakes,
            max_requests,
            max_requests_per_link
        );
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fault(change: impl FnOnce(&mut Config)) -> Option<&'static str> {
        let mut config = Config::default();
        change(&mut config);
        match config.validate() {
            Err(Error::Invalid { name, .. }) => Some(name),
            _ => None,
        }
    }

    #[test]
    fn a_bad_setting_is_named() {
        assert_eq!(fault(|_| {}), None);
        assert_eq!(fault(|c| c.offer_lifetime = Duration::ZERO), Some("offer_lifetime"));
        assert_eq!(fault(|c| c.gnb_renewal = c.offline_budget), Some("gnb_renewal"));
        assert_eq!(fault(|c| c.retransmit_after = Duration::ZERO), Some("retransmit_after"));
        assert_eq!(fault(|c| c.ue_renewal_lead *= 2), Some("ue_certificate_lifetime"));
        assert_eq!(fault(|c| c.max_records += 1), Some("max_records"));
        assert_eq!(fault(|c| c.max_sessions = 0), Some("max_sessions"));
    }
}
