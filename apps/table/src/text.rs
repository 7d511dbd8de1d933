//! Text from a file, made fit to compare and to print.

/// Where the private-use characters start that stand for bytes.
const BYTES: u32 = 0x10_ff00;

/// Gives each byte that is not UTF-8 a character of its own, so that texts compare as bytes do.
pub(crate) fn from_bytes(bytes: &[u8]) -> String {
    let stand_in = |byte: &u8| char::from_u32(BYTES + u32::from(*byte));
    (bytes.utf8_chunks())
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().filter_map(stand_in)))
        .collect()
}

/// The byte that a character of a line stands for, if the file did not have UTF-8 there.
pub fn as_byte(c: char) -> Option<u8> {
    u32::from(c).checked_sub(BYTES)?.try_into().ok()
}

/// Spells out whatever a terminal would act on or hide.
pub fn escape(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match (c, as_byte(c)) {
            ('"' | '\'' | '\\', _) => safe.push(c),
            (_, Some(byte)) => safe.extend(byte.escape_ascii().map(char::from)),
            _ => safe.extend(c.escape_debug()),
        }
    }
    safe
}

/// A name without its case, spacing and punctuation.
pub fn fold(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// Whether text is ASCII digits, at least one.
pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether the first character is an ASCII digit.
pub fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether a field is one of the ways in which loggers, databases and spreadsheets write nothing.
pub fn is_missing(field: &str) -> bool {
    const MARKS: [&str; 6] = ["", "-", "--", "\u{2013}", "\u{2014}", "?"];
    const WORDS: [&str; 11] =
        ["na", "n/a", "n.a.", "<na>", "nan", "nat", "null", "(null)", "nil", "none", "\\n"];
    MARKS.contains(&field)
        || WORDS.iter().any(|word| field.eq_ignore_ascii_case(word))
        || starts_with_error_value(field)
}

/// Whether text starts with what a spreadsheet shows for a formula that failed.
fn starts_with_error_value(text: &str) -> bool {
    const VALUES: [&str; 7] = ["#N/A", "#VALUE!", "#REF!", "#DIV/0!", "#NUM!", "#NAME?", "#NULL!"];
    VALUES.iter().any(|value| text.starts_with(value))
}

/// Whether a line starts with `#` or `//`.
pub fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    (line.starts_with('#') && !starts_with_error_value(line)) || line.starts_with("//")
}

/// Whether a field is the label of a spreadsheet's summary row.
pub fn is_total(field: &str) -> bool {
    const LABELS: [&str; 9] =
        ["total", "totals", "subtotal", "grandtotal", "sum", "summe", "gesamt", "average", "mean"];
    LABELS.contains(&&*fold(field))
}
