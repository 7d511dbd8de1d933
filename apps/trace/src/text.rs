//! Text from a file, made fit to compare and to quote in a message.

pub(crate) use unihand_table::text::{
    as_byte, escape, fold, is_comment, is_digits, is_missing, is_total, starts_with_digit,
};

const SHOWN_CHARS: usize = 48;
const SHOWN_COLUMNS: usize = 32;

/// Escapes and shortens.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(SHOWN_CHARS).and_then(|(end, _)| text.get(..end)) {
        Some(start) => escape(start) + "...",
        None => escape(text),
    }
}

/// An excerpt of each field that has text.
pub(crate) fn excerpts(fields: &[String]) -> String {
    let mut filled = fields.iter().filter(|field| !field.is_empty());
    let shown: Vec<_> =
        filled.by_ref().take(SHOWN_COLUMNS).map(|field| format!("`{}`", excerpt(field))).collect();
    match filled.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
