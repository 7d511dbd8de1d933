//! Timers and limits, set by name so that more can be added.

use std::ffi::c_char;
use std::time::Duration;

use crate::boundary::{Failure, Result, guard};
use crate::handle::{self, Tagged};
use crate::pointer::{self, Out};
use crate::status::Status;

/// Ten years. A longer time is a slip.
const MAX_SPAN_MS: u64 = 3650 * 86_400_000;

/// Timers and limits. Give every party of a network the same timers.
pub struct Config(unihand::Config);

impl Tagged for Config {
    const TAG: u64 = handle::tag(b"UniH.cfg");
    const NAME: &str = "config";
}

/// The defaults if `config` is null.
///
/// # Safety
///
/// As for [`handle::lock`].
pub(crate) unsafe fn read(config: *const Config) -> Result<unihand::Config> {
    if config.is_null() {
        return Ok(unihand::Config::default());
    }
    // SAFETY: the caller's promise is the same.
    Ok(unsafe { handle::lock(config) }?.0.clone())
}

/// Makes a configuration with the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_config_new(config: *mut *mut Config) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `config`.
        let out = unsafe { Out::new(config, "config") }?;
        out.set(handle::create(Config(unihand::Config::default())));
        Ok(())
    })
}

/// Changes the setting that the daemons' `config.toml` calls `name`. A time is in milliseconds, and
/// a flag is 0 or 1. Whether the settings fit together is checked when a role opens.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_config_set(
    config: *mut Config,
    name: *const c_char,
    value: u64,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `config` and `name`.
        let (mut config, name) = unsafe { (handle::lock(config)?, pointer::text(name, "name")?) };
        set(&mut config.0, name, value)
    })
}

/// Frees a configuration. Roles that were opened with it have their own copies.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_config_free(config: *mut Config) -> Status {
    // SAFETY: the caller gives up `config`.
    unsafe { handle::free(config) }
}

macro_rules! settings {
    ($($read:ident: $($key:ident)*;)*) => {
        fn set(config: &mut unihand::Config, name: &str, value: u64) -> Result {
            match name {
                $($(stringify!($key) => config.$key = $read(stringify!($key), value)?,)*)*
                _ => return Err(Failure::new(Status::Invalid, format!("{name:?} is not a setting"))),
            }
            Ok(())
        }
    };
}

settings! {
    span: offline_budget gnb_renewal heartbeat_interval ue_certificate_lifetime ue_renewal_lead
        ue_renewal_pause ue_renewal_reminder clock_skew offer_lifetime handshake_timeout
        retransmit_after session_lifetime attach_backoff max_attach_backoff;
    flag: broadcast_offers;
    count: max_records max_offer_uses max_handshakes max_sessions max_sessions_per_uid
        max_known_certificates max_link_handshakes max_requests max_requests_per_link max_uids;
}

pub(crate) fn span(name: &'static str, milliseconds: u64) -> Result<Duration> {
    if milliseconds > MAX_SPAN_MS {
        return Err(Failure::invalid(name, "must be at most ten years"));
    }
    Ok(Duration::from_millis(milliseconds))
}

fn flag(name: &'static str, value: u64) -> Result<bool> {
    if value > 1 { Err(Failure::invalid(name, "must be 0 or 1")) } else { Ok(value == 1) }
}

fn count<T: TryFrom<u32>>(name: &'static str, value: u64) -> Result<T> {
    let count = u32::try_from(value).ok().and_then(|count| count.try_into().ok());
    count.ok_or_else(|| Failure::invalid(name, "must be at most 4294967295"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_field_can_be_set() {
        let shown = format!("{:#?}", unihand::Config::default());
        let names: Vec<_> = shown.lines().filter_map(|line| line.trim().split_once(':')).collect();
        assert!(names.len() >= 25);
        for (name, _) in names {
            let mut config = unihand::Config::default();
            assert!(set(&mut config, name, 1).is_ok(), "{name}");
            let changed = format!("{config:#?}");
            let lines = ["1ms", "1", "true"].map(|value| format!(" {name}: {value},"));
            assert!(lines.iter().any(|line| changed.contains(line)), "{name}");
        }
    }
}
