//! The fields of a message or a file, for people and for scripts.

use std::time::{Duration, UNIX_EPOCH};

use serde_json::json;
use unihand::LogPosition;

use super::field::{Fields, Value};
use super::message::Message;
use crate::words::counted;

/// Longer values are shortened for people.
const SHOWN_BYTES: usize = 33;
/// The first second of the year 10000, which RFC 3339 cannot write.
const END_OF_DATES: u64 = 253_402_300_800;

/// Each field on a line of its own, which starts with its line break.
pub(super) fn text(fields: &Fields, depth: usize) -> String {
    let width = fields.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let indent = "  ".repeat(depth);
    fields
        .iter()
        .map(|(name, value)| format!("\n{indent}{name:width$}  {}", words(value)))
        .collect()
}

/// A message's fields, and then what a key log found inside its seal.
pub(super) fn message(message: &Message, depth: usize) -> String {
    let opened = message.opened.as_ref().map(|opened| text(opened, depth + 1));
    text(&message.fields, depth) + &opened.unwrap_or_default()
}

pub(super) fn words(value: &Value) -> String {
    let size = |len: usize| counted(len as u64, "byte");
    match value {
        Value::Time(time) if *time < END_OF_DATES => {
            humantime::format_rfc3339_seconds(UNIX_EPOCH + Duration::from_secs(*time)).to_string()
        }
        Value::Number(number) | Value::Time(number) => number.to_string(),
        Value::Text(text) => text.clone(),
        Value::Bytes(bytes) => match bytes.split_at_checked(SHOWN_BYTES / 2) {
            Some((start, _)) if bytes.len() > SHOWN_BYTES => {
                format!("{}... ({})", hex::encode(start), size(bytes.len()))
            }
            _ if bytes.is_empty() => format!("({})", size(0)),
            _ => hex::encode(bytes),
        },
        Value::Length(len) => format!("({})", size(*len)),
        Value::Logs(logs) => {
            let log = |log: &LogPosition| format!("epoch {} version {}", log.epoch, log.version);
            logs.iter().map(log).collect::<Vec<_>>().join(", ")
        }
    }
}

pub(super) fn json(fields: &Fields) -> serde_json::Value {
    let log = |log: &LogPosition| json!({ "epoch": log.epoch, "version": log.version });
    let value = |value: &Value| match value {
        Value::Number(number) | Value::Time(number) => json!(number),
        Value::Text(text) => json!(text),
        Value::Bytes(bytes) => json!(hex::encode(bytes)),
        Value::Length(len) => json!({ "bytes": len }),
        Value::Logs(logs) => logs.iter().map(log).collect(),
    };
    fields.iter().map(|(name, field)| (*name, value(field))).collect()
}
