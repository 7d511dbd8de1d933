//! The protocol's timers and limits, from a TOML file whose keys are the fields of [`Config`].

use std::path::Path;
use std::time::Duration;

use toml::de::{DeTable, DeValue};
use unihand_protocol::Config;

use crate::error::{Error, Result};
use crate::file;

const FILE_NAME: &str = "config.toml";
const MAX_FILE: usize = 64 << 10;
/// Ten years. A longer one is a slip, and might overflow a clock.
const MAX_SPAN: Duration = Duration::from_secs(3650 * 86_400);

/// Reads `file`, or else `config.toml` in `folder`, or gives the defaults if that is absent.
///
/// # Errors
///
/// [`Error::Config`], with the line and key, or [`Error::Io`].
pub fn load(folder: &Path, file: Option<&Path>) -> Result<Config> {
    let usual = folder.join(FILE_NAME);
    let path = file.unwrap_or(&usual);
    if file.is_none() && path.symlink_metadata().is_err() {
        return Ok(Config::default());
    }
    let text = decode(file::read(path, MAX_FILE)?.expose());
    parse(&text).map_err(|Fault { offset, problem }| {
        let line = offset.and_then(|offset| text.get(..offset));
        let line = line.map(|before| before.matches('\n').count() + 1);
        Error::Config { path: path.into(), line, problem }
    })
}

/// Keys and values are ASCII, so a comment in some other encoding does no harm.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into(),
    };
    text.replace("\r\n", "\n").replace('\r', "\n")
}

struct Fault {
    offset: Option<usize>,
    problem: String,
}

fn parse(text: &str) -> Result<Config, Fault> {
    let table = DeTable::parse(text).map_err(|error| not_toml(text, &error))?.into_inner();
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);

    let mut config = Config::default();
    for (key, value) in &entries {
        set(&mut config, key.get_ref(), value.get_ref()).map_err(|rule| {
            let problem = format!("`{}` {rule}", key.get_ref().escape_debug());
            Fault { offset: Some(key.span().start), problem }
        })?;
    }
    config.validate().map_err(|error| {
        let problem = error.to_string();
        // The key at fault may have its default, and clash with one that was given.
        let named = entries.iter().filter_map(|(key, _)| {
            Some((problem.find(&format!("`{}`", key.get_ref()))?, key.span().start))
        });
        Fault { offset: named.min().map(|(_, offset)| offset), problem }
    })?;
    Ok(config)
}

/// Names the key, if the line at fault starts with one.
fn not_toml(text: &str, error: &toml::de::Error) -> Fault {
    let offset = error.span().map(|span| span.start);
    let start = offset.and_then(|offset| text.get(..offset)?.rfind('\n')).map_or(0, |end| end + 1);
    let line = text.get(start..).unwrap_or_default().trim_start_matches([' ', '\t']);
    let key = line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next();
    let problem = match key.filter(|key| KEYS.contains(key)) {
        Some(key) => format!("`{key}`: {}", error.message()),
        None => format!("this is not TOML: {}", error.message()),
    };
    Fault { offset, problem }
}

macro_rules! settings {
    ($($read:ident: $($key:ident)*;)*) => {
        const KEYS: &[&str] = &[$($(stringify!($key),)*)*];

        fn set(config: &mut Config, key: &str, value: &DeValue<'_>) -> Result<(), String> {
            match key {
                $($(stringify!($key) => config.$key = $read(value)?,)*)*
                // It sized a cache that is gone.
                "max_known_certificates" => {}
                _ => return Err(unknown(key, value)),
            }
            Ok(())
        }
    };
}

settings! {
    span: offline_budget gnb_renewal heartbeat_interval ue_certificate_lifetime ue_renewal_lead
        ue_renewal_pause ue_renewal_reminder clock_skew offer_lifetime handshake_timeout
        retransmit_after reply_hold attach_hold session_lifetime attach_backoff max_attach_backoff;
    flag: broadcast_offers;
    count: max_records max_offer_uses max_handshakes max_sessions max_sessions_per_uid
        max_link_handshakes max_requests max_requests_per_link max_uids;
}

fn unknown(key: &str, value: &DeValue<'_>) -> String {
    let likely = KEYS.iter().map(|known| (strsim::jaro(known, &key.to_lowercase()), known));
    match (value, likely.max_by(|a, b| a.0.total_cmp(&b.0))) {
        (DeValue::Table(_), _) => "is a section, and the file has none: remove its heading".into(),
        (_, Some((0.8.., known))) => format!("is not a setting; did you mean `{known}`?"),
        _ => "is not a setting".into(),
    }
}

fn span(value: &DeValue<'_>) -> Result<Duration, &'static str> {
    let span = match value {
        // To `humantime` a capital M is a month, which no one who types "5M" means.
        DeValue::String(text) => humantime::parse_duration(&text.to_lowercase()).ok(),
        _ => None,
    };
    match span {
        Some(span) if span > MAX_SPAN => Err("must be at most ten years"),
        Some(span) => Ok(span),
        None => Err(r#"must be a time with its unit, in quotes, such as "200ms", "10s" or "24h""#),
    }
}

fn flag(value: &DeValue<'_>) -> Result<bool, &'static str> {
    match value {
        DeValue::Boolean(flag) => Ok(*flag),
        _ => Err("must be true or false, without quotes"),
    }
}

fn count<T: TryFrom<u32>>(value: &DeValue<'_>) -> Result<T, &'static str> {
    let count = match value {
        DeValue::Integer(number) => u32::from_str_radix(number.as_str(), number.radix()).ok(),
        _ => None,
    };
    let rule = "must be a whole number from 0 to 4294967295, without quotes";
    count.and_then(|count| count.try_into().ok()).ok_or(rule)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_field_has_a_key() {
        let shown = format!("{:#?}", Config::default());
        let fields = shown.lines().filter_map(|line| Some(line.split_once(':')?.0.trim()));
        let mut fields: Vec<_> = fields.collect();
        let mut keys = KEYS.to_vec();
        fields.sort_unstable();
        keys.sort_unstable();
        assert_eq!(keys, fields);
    }
}
