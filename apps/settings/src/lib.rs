//! Not a stable API: the text of `config.toml`, for UniHand's daemons and its C library.
//!
//! The file is TOML without sections, and its keys are the fields of [`Config`].

use std::collections::BTreeMap;
use std::io::Read;

use encoding_rs_io::DecodeReaderBytes;
use toml::{Spanned, Value};
use unihand_protocol::Config;
use unihand_protocol::settings::{self, MAX_SPAN, Setter};

/// The most bytes that a file may have.
pub const MAX_FILE: usize = 64 << 10;
/// A file from release 0.1.0 may have this key, which sized a cache that is gone.
const RETIRED: &str = "max_known_certificates";

/// What is wrong with a file.
#[derive(Debug)]
pub struct Fault {
    /// The line, from 1, if one line is to blame.
    pub line: Option<usize>,
    /// What is wrong, with the key.
    pub problem: String,
}

impl Fault {
    fn at(text: &str, offset: Option<usize>, problem: String) -> Self {
        let before = offset.and_then(|offset| text.get(..offset));
        Self { line: before.map(|before| before.matches('\n').count() + 1), problem }
    }
}

/// The defaults, as changed by a file with these bytes.
///
/// # Errors
///
/// If a key is unknown, a value is bad, or the settings do not fit together.
pub fn parse(file: &[u8]) -> Result<Config, Fault> {
    let unplaced = |problem| Fault { line: None, problem };
    if file.len() > MAX_FILE {
        return Err(unplaced(format!("the file is over the limit of {MAX_FILE} bytes")));
    }
    let mut bytes = Vec::new();
    let decoded = DecodeReaderBytes::new(file).read_to_end(&mut bytes);
    decoded.map_err(|error| unplaced(error.to_string()))?;
    // Keys and values are ASCII, so a comment in some other encoding does no harm.
    let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
    // A line that was pasted from a web page may have no-break spaces.
    parse_text(&text.replace('\u{a0}', " "))
}

fn parse_text(text: &str) -> Result<Config, Fault> {
    let table: BTreeMap<Spanned<String>, Value> =
        toml::from_str(text).map_err(|error| not_toml(text, &error))?;
    let mut entries: Vec<_> = table.iter().filter(|(key, _)| key.get_ref() != RETIRED).collect();
    entries.sort_by_key(|(key, _)| key.span().start);

    let mut config = Config::default();
    for (key, value) in &entries {
        let setter = settings::setter(key.get_ref()).ok_or_else(|| unknown(key.get_ref(), value));
        setter.and_then(|setter| Ok(set(&mut config, setter, value)?)).map_err(|rule| {
            let problem = format!("`{}` {rule}", key.get_ref().escape_debug());
            Fault::at(text, Some(key.span().start), problem)
        })?;
    }
    config.validate().map_err(|error| {
        let problem = error.to_string();
        // The key at fault may have its default, and clash with one that was given.
        let named = entries.iter().filter_map(|(key, _)| {
            Some((problem.find(&format!("`{}`", key.get_ref()))?, key.span().start))
        });
        Fault::at(text, named.min().map(|(_, offset)| offset), problem)
    })?;
    Ok(config)
}

fn set(config: &mut Config, setter: Setter, value: &Value) -> Result<(), &'static str> {
    match setter {
        Setter::Span(set) => {
            // To `humantime` a capital M is a month, which no one who types "5M" means.
            let text = value.as_str().unwrap_or_default().to_lowercase();
            let rule =
                r#"must be a time with its unit, in quotes, such as "200ms", "10s" or "24h""#;
            match humantime::parse_duration(&text).map_err(|_| rule)? {
                span if span > MAX_SPAN => return Err("must be at most ten years"),
                span => set(config, span),
            }
        }
        Setter::Flag(set) => {
            set(config, value.as_bool().ok_or("must be true or false, without quotes")?);
        }
        Setter::Count(set) => {
            let rule = "must be a whole number from 0 to 4294967295, without quotes";
            set(config, value.clone().try_into().map_err(|_| rule)?);
        }
    }
    Ok(())
}

/// Names the key, if the line at fault starts with one.
fn not_toml(text: &str, error: &toml::de::Error) -> Fault {
    let offset = error.span().map(|span| span.start);
    let start = offset.and_then(|offset| text.get(..offset)?.rfind('\n')).map_or(0, |end| end + 1);
    let line = text.get(start..).unwrap_or_default().trim_start_matches([' ', '\t']);
    let key = line.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').next();
    let problem = match key.filter(|key| settings::setter(key).is_some()) {
        Some(key) => format!("`{key}`: {}", error.message()),
        None => format!("this is not TOML: {}", error.message()),
    };
    Fault::at(text, offset, problem)
}

fn unknown(key: &str, value: &Value) -> String {
    let key = key.to_lowercase();
    let likely = settings::ALL.iter().map(|(known, _)| (strsim::jaro(known, &key), known));
    match (value, likely.max_by(|a, b| a.0.total_cmp(&b.0))) {
        (Value::Table(_), _) => "is a section, and the file has none: remove its heading".into(),
        (_, Some((0.8.., known))) => format!("is not a setting; did you mean `{known}`?"),
        _ => "is not a setting".into(),
    }
}
