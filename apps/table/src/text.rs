//! Text from a file, made fit to compare and to print.

/// Spells out whatever a terminal would act on or hide.
pub fn escape(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '"' | '\'' | '\\' => safe.push(c),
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
