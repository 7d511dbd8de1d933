//! Reads lines of `key = value`: a vendor's sheet, an INI file, or shell variables.
//!
//! No standard governs these, so a line that holds something like an IMSI and is not understood
//! stops the import.

use std::{collections::HashSet, mem};

use unihand_table::text::fold;

use crate::{
    Error, ErrorKind, ImsiError,
    entry::{Entry, whole},
    error::unclear,
    foreign::check_pages,
    imsi::{is_labelled, longest_number, mentions_imsi},
    names::{Heading, Meaning, among, heading, meaning, names_other_numbers},
    subscribers::{Claim, Gathered},
    table::is_remark,
};

/// The pairs in a line. A value loses its quotes, a closing semicolon and a comment.
pub(crate) fn pairs(line: &str) -> Vec<(&str, &str)> {
    let line = line.split(" #").next().unwrap_or(line).trim();
    let line = line.strip_prefix("export ").unwrap_or(line);
    let words = line.split([' ', '\t', ',', ';']).filter_map(|word| word.split_once('='));
    let mut pairs: Vec<_> =
        words.filter(|(key, value)| !key.is_empty() && !value.is_empty()).collect();
    if pairs.len() < 2 {
        pairs = Vec::from_iter(line.split_once('=').or_else(|| line.split_once(':')));
    }
    pairs.retain(|(key, _)| !key.contains([',', ';', '|']) && !key.trim().contains('\t'));
    let is_wrapping = |c: char| c.is_whitespace() || "\"';,".contains(c);
    pairs.iter().map(|(key, value)| (key.trim(), value.trim_matches(is_wrapping))).collect()
}

/// What a key means without the number of its card, as in `UE1_IMSI`.
pub(crate) fn meaning_of(key: &str) -> Meaning {
    let words = key.split(['_', '.', ' ']).filter(|word| {
        let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
        // `IPV6_ENABLED` and `PIN1_ENABLED` switch no card.
        stem.len() == word.len() || among(&fold(stem), "imsi ipv pin apn dnn pdn")
    });
    meaning(words.collect::<String>().trim_end_matches(|c: char| c.is_ascii_digit()))
}

/// What numbers a key's card: `ue1` in `UE1_IMSI`, and `1` in `IMSI_1`.
fn tag(key: &str) -> String {
    match key.trim_end_matches(|c: char| !c.is_ascii_digit()) {
        start if start.len() < key.len() => fold(start),
        _ => key.chars().filter(char::is_ascii_digit).collect(),
    }
}

/// The name in `[name]`.
pub(crate) fn section(line: &str) -> Option<&str> {
    let name = line.trim().strip_prefix('[')?.split_once(']')?.0;
    Some(name.trim_matches(['[', '"', '\'', ' ']))
}

/// The lines about one card. It ends at a title, at a gap, or where a key comes again.
#[derive(Default)]
struct Card {
    line: Option<u64>,
    entry: Entry,
    keys: HashSet<String>,
    /// Those of its IMSI and of its statuses.
    tags: HashSet<String>,
    /// Whether two of its lines are adjacent. If not, the whole sheet may be double-spaced.
    is_block: bool,
}

pub(crate) fn read(text: &str, gathered: &mut Gathered) -> Result<(), Error> {
    let (mut card, mut under, mut last) = (Card::default(), Heading::Plain, 0);
    let mut ue_count = None;
    check_pages(text)?;
    for (text, line) in text.lines().zip(1..) {
        if is_remark(text) || text.trim_start().starts_with(';') {
            gathered.comment(line, text);
            continue;
        }
        if text.trim().is_empty() && !card.is_block {
            continue;
        }
        let pairs = pairs(text);
        let is_title = match pairs[..] {
            [(key, "")] => meaning_of(key) == Meaning::Other && text.trim_end().ends_with(':'),
            _ => pairs.len() != 1,
        };
        if is_title || section(text).is_some() {
            mem::take(&mut card).end(under, gathered)?;
        }
        if let Some(name) = section(text) {
            under = heading(name);
            if is_labelled(name) || longest_number(name) > 8 {
                card.line = Some(line);
                card.entry.set(Meaning::Imsi, name).map_err(|error| error.at(line))?;
            }
            continue;
        } else if is_title {
            gathered.title(line, text);
        }
        if mentions_imsi(text) && !pairs.iter().any(|(_, value)| mentions_imsi(value)) {
            return Err(unknown_number().at(line));
        }
        for (key, value) in pairs {
            let meaning = meaning_of(key);
            let name = fold(key);
            let is_imsi =
                meaning == Meaning::Imsi || (meaning == Meaning::Perhaps && name.contains("imsi"));
            let is_another = is_imsi && card.keys.iter().any(|key| key.contains("imsi"));
            if is_another || card.keys.contains(&name) {
                mem::take(&mut card).end(under, gathered)?;
            }
            card.is_block |= card.line.is_some() && last + 1 >= line;
            card.line.get_or_insert(line);
            card.keys.insert(name);
            if is_imsi || meaning.can_bar() {
                card.tags.insert(tag(key));
            } else if matches!(meaning, Meaning::UeCount | Meaning::UeTotal) {
                ue_count = ue_count.max(whole(value).map(|count| (count, line)));
            }
            match meaning {
                Meaning::Pattern => Err(unclear("this is a part or a pattern of IMSIs")),
                Meaning::Mention => gathered.mention(line, value),
                Meaning::Other
                | Meaning::SideStatus
                | Meaning::VagueStatus
                | Meaning::Roster
                | Meaning::End
                | Meaning::Prefix
                | Meaning::Number
                | Meaning::Paging(_)
                    if mentions_imsi(value) && !names_other_numbers(key) =>
                {
                    Err(unknown_number())
                }
                _ => card.entry.set(meaning, value),
            }
            .map_err(|error| error.at(line))?;
            last = line;
        }
    }
    card.end(under, gathered)?;
    gathered.check_count(ue_count)
}

impl Card {
    fn end(mut self, under: Heading, gathered: &mut Gathered) -> Result<(), Error> {
        let Some(line) = self.line else { return Ok(()) };
        let is_astray = !self.entry.names_someone() && !self.tags.contains("");
        if self.entry.is_barred() && (self.tags.len() > 1 || is_astray) {
            let message = "it is not clear whom the status among these lines bars; keep each \
                           card's lines together, with a blank line after them";
            return Err(Error::new(ErrorKind::Ambiguous, message).at(line));
        } else if !self.entry.names_someone() {
            if self.keys.contains("iccid") || self.entry.status == Some(true) {
                return Err(Error::from(ImsiError::Missing).at(line));
            }
            if self.entry.has_secret {
                gathered.note(line, "left out an entry that has no IMSI");
            }
        }
        if under == Heading::Barred {
            self.entry.status = Some(true);
        }
        self.entry.commit(Claim::under(under, self.entry.has_secret), line, gathered)
    }
}

fn unknown_number() -> Error {
    unclear("this line holds 14 or 15 digits, but does not name them as an IMSI")
}
