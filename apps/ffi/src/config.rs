//! What a role is opened with. Timers and limits are set by name, so that more can be added.

use std::ffi::{c_char, c_void};
use std::sync::Arc;
use std::time::Duration;

use unihand::settings::{self, MAX_SPAN, Setter};
use unihand_settings::Fault;

use crate::boundary::{Failure, Result, guard};
use crate::buffer::Bytes;
use crate::handle::{self, Tagged};
use crate::key_log::{self, KeyLog};
use crate::pointer::{self, Out};
use crate::random::{Generator, Random};
use crate::status::Status;

/// Timers, limits and callbacks. Give every party of a network the same timers.
#[derive(Clone, Default)]
pub struct Config {
    pub(crate) settings: unihand::Config,
    pub(crate) generator: Generator,
    pub(crate) key_log: Option<Arc<dyn unihand::key_log::KeyLog>>,
}

impl Tagged for Config {
    const TAG: u64 = handle::tag(b"UniH.cfg");
    const NAME: &str = "config";
}

/// The defaults if `config` is null.
///
/// # Safety
///
/// As for [`handle::lock`].
pub(crate) unsafe fn read(config: *const Config) -> Result<Config> {
    if config.is_null() {
        return Ok(Config::default());
    }
    // SAFETY: the caller's promise is the same.
    Ok(unsafe { handle::lock(config) }?.clone())
}

/// Makes a configuration with the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_config_new(config: *mut *mut Config) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `config`.
        let out = unsafe { Out::new(config, "config") }?;
        out.set(handle::create(Config::default()));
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
        set(&mut config.settings, name, value)
    })
}

/// Gives every setting the value that it has in `file`, which holds the bytes of a `config.toml`, or
/// else its default. A failure changes nothing, and its message names the line. Since revision 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_config_parse(config: *mut Config, file: Bytes) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `config` and `file`.
        let (mut config, file) = unsafe { (handle::lock(config)?, file.read("file")?) };
        config.settings = unihand_settings::parse(file).map_err(|Fault { line, problem }| {
            let place = line.map(|line| format!(", line {line}")).unwrap_or_default();
            Failure::new(Status::Invalid, format!("config.toml{place}: {problem}"))
        })?;
        Ok(())
    })
}

/// Draws all randomness from `random`, or from the operating system if that is NULL. `context` must
/// outlast every role that is opened with the configuration, and roles on different threads may call
/// at once. A failure gives `UNIHAND_STATUS_PANIC`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_config_set_random(
    config: *mut Config,
    random: Random,
    context: *mut c_void,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `config`, `random` and `context`.
        unsafe { handle::lock(config)?.generator = Generator::new(random, context) };
        Ok(())
    })
}

/// For debugging only, as it undoes forward secrecy: gives `log` the secret of each handshake, with
/// which `unihand inspect` opens a capture. NULL, the default, logs nothing. `context` and threads
/// are as for `unihand_config_set_random`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_config_set_key_log(
    config: *mut Config,
    log: KeyLog,
    context: *mut c_void,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `config`, `log` and `context`.
        unsafe { handle::lock(config)?.key_log = key_log::adapt(log, context) };
        Ok(())
    })
}

/// Frees a configuration. Roles that were opened with it have their own copies.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_config_free(config: *mut Config) -> Status {
    // SAFETY: the caller gives up `config`.
    unsafe { handle::free(config) }
}

fn set(config: &mut unihand::Config, name: &str, value: u64) -> Result {
    // Release 0.1.0 documented this setting, so programs may set it. The cache that it sized is gone.
    if name == "max_known_certificates" {
        return Ok(());
    }
    let unknown = || Failure::new(Status::Invalid, format!("{name:?} is not a setting"));
    let &(name, setter) =
        settings::ALL.iter().find(|(known, _)| *known == name).ok_or_else(unknown)?;
    match setter {
        Setter::Span(set) => set(config, span(name, value)?),
        Setter::Flag(_) if value > 1 => return Err(Failure::invalid(name, "must be 0 or 1")),
        Setter::Flag(set) => set(config, value == 1),
        Setter::Count(set) => {
            let too_large = |_| Failure::invalid(name, "must be at most 4294967295");
            set(config, value.try_into().map_err(too_large)?);
        }
    }
    Ok(())
}

pub(crate) fn span(name: &'static str, milliseconds: u64) -> Result<Duration> {
    let span = Some(Duration::from_millis(milliseconds)).filter(|span| *span <= MAX_SPAN);
    span.ok_or_else(|| Failure::invalid(name, "must be at most ten years"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const MAX_SPAN_MS: u64 = MAX_SPAN.as_secs() * 1000;

    /// What the daemons make of a file with this one line.
    fn from_file(name: &str, value: &str) -> Option<unihand::Config> {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("config.toml"), format!("{name} = {value}")).unwrap();
        unihand_daemon::config::load(folder.path(), None).ok()
    }

    #[test]
    fn every_setting_means_what_it_does_to_the_daemons() {
        let (defaults, most) = (unihand::Config::default(), u64::from(u32::MAX));
        let shown = format!("{defaults:#?}");
        let fields: Vec<_> = shown.lines().filter_map(|line| line.split_once(": ")).collect();
        assert!(fields.len() >= 25);
        for (name, default) in fields {
            let (name, mut changed) = (name.trim(), false);
            for value in
                [0, 1, 17, 1001, 30 * 86_400_000, most, most + 1, MAX_SPAN_MS, MAX_SPAN_MS + 1]
            {
                let written = match (default, value) {
                    ("false," | "true,", 0 | 1) => (value == 1).to_string(),
                    _ if default.ends_with("s,") => format!("'{value}ms'"),
                    _ => value.to_string(),
                };
                let mut config = defaults.clone();
                let usable = set(&mut config, name, value).is_ok() && config.validate().is_ok();
                changed |= usable && config != defaults;
                assert_eq!(usable.then_some(config), from_file(name, &written), "{name} {written}");
            }
            assert!(changed, "{name}");
        }
    }
}
