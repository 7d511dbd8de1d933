//! Reads JSON and YAML.
//!
//! One YAML parser serves both. It hands over each value as written, so an unquoted IMSI keeps its
//! zeros, and it takes what the Mongo shell prints. Its events are used as they come: no tree is
//! built and no alias is expanded.

mod feed;
mod walk;

use granit_parser::{Event, Parser, ScanError};
use unihand_table::{decode::Source, limits::LEADING_LINES, text::starts_with_digit};

use self::{
    feed::{Feed, Gauge},
    walk::Walk,
};
use crate::{
    Error, ErrorKind, Format, Subscribers,
    imsi::resembles_imsi,
    names::{Naming, naming},
    table::is_remark,
};

/// The format of a file that starts with `text`, unless it is a table.
pub(crate) fn detect(text: &str) -> Option<Format> {
    let is_content = |line: &&str| !line.trim().is_empty() && !is_remark(line);
    let lines: Vec<&str> =
        text.split(['\n', '\r']).filter(is_content).take(LEADING_LINES).collect();
    let first = lines.first()?.trim_start();
    // A title or a column's name may be in square brackets too.
    let opens_array = first.strip_prefix('[').map(str::trim_start).is_some_and(|rest| {
        rest.is_empty() || rest.starts_with(['{', '[', ']', '"', '\'']) || starts_with_digit(rest)
    });
    if first.starts_with('{') || opens_array {
        return Some(Format::Json);
    }

    let is_structure = |line: &&str| {
        entry(line).is_some() || line.starts_with("- ") || matches!(line.trim(), "-" | "---")
    };
    let is_yaml = |line: &&str| is_structure(line) || line.starts_with([' ', '%']);
    let gives_imsi = |line: &&str| {
        entry(line).is_some_and(|(key, value)| {
            naming(key).is_some_and(|naming| naming != Naming::Partial) && resembles_imsi(value)
        })
    };
    let all_yaml = lines.iter().any(is_structure) && lines.iter().all(is_yaml);
    (all_yaml || lines.iter().any(gives_imsi)).then_some(Format::Yaml)
}

/// The halves of `key: value`.
fn entry(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.split_once(':')?;
    let is_entry = !key.contains([',', ';', '|'])
        && (value.is_empty() || value.starts_with(char::is_whitespace));
    is_entry.then_some((key, value))
}

pub(crate) fn read(source: Source, format: Format) -> Result<Subscribers, Error> {
    let gauge = Gauge::default();
    let (mut walk, mut line) = (Walk::new(), 1);
    for event in Parser::new_from_iter(Feed::new(source.bytes, format, &gauge)) {
        // To the parser, a failure of the feed looks like the end of the text.
        gauge.check().map_err(|error| error.at(line))?;
        let (event, span) = event.map_err(|error| malformed(&error, format))?;
        line = span.start.line() as u64;
        match event {
            Event::Scalar { value, anchor_id, .. } => walk.scalar(&value, anchor_id, line),
            Event::Alias { anchor_id, .. } => walk.alias(anchor_id, line),
            Event::MappingStart { .. } => walk.open_map(line),
            Event::SequenceStart { .. } => walk.open_list(line),
            Event::MappingEnd { .. } | Event::SequenceEnd { .. } => walk.close(),
            _ => Ok(()),
        }
        .map_err(|error| error.at(line))?;
    }
    walk.finish()?.finish(format).ok_or_else(|| {
        let message = "found no subscriber: no field is named `imsi`, `supi` or `ueId`";
        Error::new(ErrorKind::NoSubscribers, message)
    })
}

/// The parser's own message may quote the file.
fn malformed(error: &ScanError, format: Format) -> Error {
    let place = error.marker();
    let error = match error.kind() {
        granit_parser::ErrorKind::RecursionLimitExceeded => walk::too_deep(),
        granit_parser::ErrorKind::TabNotAllowed
        | granit_parser::ErrorKind::TabInBlockIndentation
        | granit_parser::ErrorKind::TabInIndentation
        | granit_parser::ErrorKind::TabInPlainScalar => {
            Error::new(ErrorKind::Malformed, "YAML must be indented with spaces, not tabs")
        }
        _ => {
            let (name, column) = (format.name().to_uppercase(), place.col() + 1);
            let message = format!("the {name} is broken or cut short at character {column}");
            Error::new(ErrorKind::Malformed, message)
        }
    };
    error.at(place.line() as u64)
}
