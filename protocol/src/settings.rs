//! The fields of [`Config`] by name, as `config.toml` and the C library set them. Not a stable API.

use core::time::Duration;

use crate::config::Config;
use crate::time::DAY;

/// Ten years. A longer time is a slip, and might overflow a clock.
pub const MAX_SPAN: Duration = Duration::from_secs(3650 * DAY);

/// Sets one field, and tells what kind of value the field takes.
#[derive(Clone, Copy, Debug)]
pub enum Setter {
    /// A time, which the caller holds to [`MAX_SPAN`].
    Span(fn(&mut Config, Duration)),
    /// A switch.
    Flag(fn(&mut Config, bool)),
    /// A whole number.
    Count(fn(&mut Config, u32)),
}

macro_rules! settings {
    ($($kind:ident: $($field:ident)*;)*) => {
        /// Every field, with its name.
        pub const ALL: &[(&str, Setter)] = &[$($(
            (stringify!($field), Setter::$kind(|config, value| config.$field = value as _)),
        )*)*];

        // This stops compiling when `Config` gains a field that is not listed.
        const _: fn(Config) = |Config { $($($field: _,)*)* }| {};
    };
}

settings! {
    Span: offline_budget gnb_renewal heartbeat_interval ue_certificate_lifetime ue_renewal_lead
        ue_renewal_pause ue_renewal_reminder clock_skew offer_lifetime handshake_timeout
        retransmit_after reply_hold attach_hold session_lifetime attach_backoff max_attach_backoff;
    Flag: broadcast_offers;
    Count: max_records max_offer_uses max_handshakes max_sessions max_sessions_per_uid
        max_link_handshakes max_requests max_requests_per_link max_uids;
}

/// The setter of the field called `name`.
pub fn setter(name: &str) -> Option<Setter> {
    ALL.iter().find(|(known, _)| *known == name).map(|(_, setter)| *setter)
}
