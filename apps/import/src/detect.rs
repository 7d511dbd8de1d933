//! Tells a file's syntax from the text that it starts with.

use unihand_table::{limits::LEADING_LINES, text::starts_with_digit};

use crate::{
    Format,
    foreign::is_prompt,
    imsi::{is_labelled, longest_number, resembles_imsi},
    names::Meaning,
    pairs::{meaning_of, pairs, section},
    sql::opens_statement,
    table::is_remark,
};

/// [`Format::Table`] stands for lists too, and [`Format::Pairs`] for TOML.
pub(crate) fn detect(text: &str) -> Format {
    let is_content = |line: &&str| !line.trim().is_empty() && !is_remark(line) && !is_prompt(line);
    let all = || text.split(['\n', '\r']).filter(is_content);
    let lines: Vec<&str> = all().take(LEADING_LINES).collect();
    let first = lines.first().map_or("", |line| line.trim_start());
    // A title, a column's name or a section's may be in square brackets too.
    let opens_array = first.strip_prefix('[').map(str::trim_start).is_some_and(|rest| {
        rest.is_empty() || rest.starts_with(['{', '[', ']', '"', '\'']) || starts_with_digit(rest)
    });
    let is_assignment = |line: &&str| {
        let key = line.split_once('=').map_or("", |(key, _)| key.trim().trim_matches('"'));
        let is_plain = |c: char| c.is_alphanumeric() || " _-.".contains(c);
        !key.is_empty() && key != "sep" && key.chars().all(is_plain)
    };
    let opens_section = section(first).is_some() && lines.iter().take(4).any(is_assignment);
    if first.starts_with('{') || (opens_array && !opens_section) {
        return Format::Json;
    }

    let is_structure = |line: &&str| {
        is_entry(line) || line.starts_with("- ") || matches!(line.trim(), "-" | "---")
    };
    let is_yaml = |line: &&str| is_structure(line) || line.starts_with([' ', '%']);
    let gives_imsi = |line: &&str| {
        pairs(line.trim_start_matches([' ', '-'])).iter().any(|(key, value)| {
            matches!(meaning_of(key), Meaning::Imsi | Meaning::Perhaps | Meaning::First)
                && resembles_imsi(value)
        })
    };
    let names_imsi = |line: &&str| section(line).is_some_and(is_labelled);
    let is_setting = |line: &&str| is_assignment(line) || section(line).is_some();
    let is_row = |line: &&str| longest_number(line) > 11 && !line.contains(['=', '"', '\'', '[']);
    // pySim prints a card as indented lines that start with `>`.
    let is_quoted = |line: &&str| line.trim_start().starts_with("> ");
    let is_nested = |line: &&str| {
        (line.starts_with([' ', '\t']) || line.starts_with("- ") || *line == "---")
            && !is_quoted(line)
    };
    let entries = lines.iter().filter(|line| is_entry(line) && gives_imsi(line)).count();
    let assigns_imsi =
        all().any(|line| names_imsi(&line) || (is_assignment(&line) && gives_imsi(&line)));
    // One map with a key twice is not YAML, but cards.
    let is_cards = !lines.iter().any(is_nested) && (entries > 1 || lines.iter().any(is_quoted));
    let is_pairs = is_assignment(&first) || is_cards || (assigns_imsi && entries == 0);
    if lines.iter().any(is_structure) && lines.iter().all(is_yaml) && !is_pairs {
        Format::Yaml
    } else if all().any(opens_statement) {
        Format::Sql
    } else if assigns_imsi {
        Format::Pairs
    } else if entries > 0 {
        if lines.iter().any(is_nested) { Format::Yaml } else { Format::Pairs }
    } else if is_setting(&first) && lines.iter().any(is_assignment) && !lines.iter().any(is_row) {
        Format::Pairs
    } else {
        Format::Table
    }
}

/// Whether a line is `key: value`.
fn is_entry(line: &str) -> bool {
    line.split_once(':').is_some_and(|(key, value)| {
        !key.contains([',', ';', '|'])
            && (value.is_empty() || value.starts_with(char::is_whitespace))
    })
}
