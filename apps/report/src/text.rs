//! Keeping text as text in each format, and writing numbers for people.

/// `value` to three significant figures or as a whole number, with commas between thousands.
///
/// ```
/// assert_eq!([0.01234, 9.996, 1234567.8].map(unihand_report::number), ["0.0123", "10.0", "1,234,568"]);
/// ```
pub fn number(value: f64) -> String {
    if value == 0.0 {
        return "0".into();
    }
    // The exponent is read after rounding, which can raise it.
    let exponent = format!("{value:.2e}").split_once('e').and_then(|(_, e)| e.parse::<i32>().ok());
    decimal(value, usize::try_from(2 - exponent.unwrap_or(0)).unwrap_or(0))
}

pub(crate) fn decimal(value: f64, places: usize) -> String {
    let mut text = format!("{value:.places$}");
    let first_digit = usize::from(text.starts_with('-'));
    let mut at = text.find('.').unwrap_or(text.len());
    while at > first_digit + 3 {
        at -= 3;
        text.insert(at, ',');
    }
    text
}

/// Replaces what would drive a terminal, reorder its neighbours or be illegal in XML.
pub(crate) fn printable(text: &str) -> String {
    let replace = |c: char| match c {
        '\n' | '\r' | '\t' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ if c.is_control() => '\u{fffd}',
        _ => c,
    };
    text.chars().map(replace).collect()
}

pub(crate) fn markdown(text: &str) -> String {
    let mut out = String::new();
    for c in printable(text).chars() {
        if "\\`*_[]<>|&#~$".contains(c) {
            out.push('\\');
        }
        out.push(c);
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_three_figures_and_their_sign() {
        let written = [0.0, 0.9, -123.4, -1234.0, 999.6, f64::NAN, f64::NEG_INFINITY].map(number);
        assert_eq!(written, ["0", "0.900", "-123", "-1,234", "1,000", "NaN", "-inf"]);
    }
}
