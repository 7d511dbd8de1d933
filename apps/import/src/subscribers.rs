//! The result, and gathering it.

use std::{
    collections::{BTreeMap, HashMap, HashSet},
    mem,
};

use crate::{
    Error, ErrorKind, Imsi,
    error::unclear,
    imsi::{longest_number, mentioned, mentions_imsi},
    names::{Heading, among, heading, words_of},
    table::is_remark,
};

/// A short range could otherwise fill a fuzzer's heap.
const MOST_SUBSCRIBERS: usize = if cfg!(fuzzing) { 2000 } else { 20_000_000 };

/// What a file holds.
#[derive(Debug)]
#[non_exhaustive]
pub struct Subscribers {
    /// Each subscriber that is not barred, once, in the file's order.
    pub imsis: Vec<Imsi>,
    /// Those that the file marks as barred. This and `imsis` are not both empty.
    pub barred: Vec<Imsi>,
    /// How often an IMSI came again.
    pub repeats: u64,
    /// How the file was read.
    pub format: Format,
    /// What was left out or assumed, for showing to the operator.
    pub notes: Vec<String>,
}

/// The kinds of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Rows under a header.
    Table,
    /// Rows with no header.
    List,
    /// One JSON document or several.
    Json,
    /// One YAML document or several.
    Yaml,
    /// A TOML document.
    Toml,
    /// Lines of `key = value`.
    Pairs,
    /// An SQL dump.
    Sql,
    /// A spreadsheet's own file: xlsx, xls or ods.
    Workbook,
}

impl Format {
    /// A word in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Table => "table",
            Self::List => "list",
            Self::Json => "json",
            Self::Yaml => "yaml",
            Self::Toml => "toml",
            Self::Pairs => "pairs",
            Self::Sql => "sql",
            Self::Workbook => "workbook",
        }
    }
}

/// How a file speaks of an IMSI.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Claim {
    /// As one of its subscribers.
    Defined,
    /// In a bare list. Those are its subscribers if it defines none.
    Listed,
    /// As a member of a group, or in passing.
    Referred,
}

impl Claim {
    /// Of a record under `heading`. One that has a SIM's secret is a definition anywhere.
    pub(crate) fn under(heading: Heading, has_secret: bool) -> Self {
        if heading == Heading::Plain || has_secret { Self::Defined } else { Self::Referred }
    }
}

/// A sheet, which is 0 unless there are several, and a line.
type Place = (usize, u64);

#[derive(Default)]
pub(crate) struct Gathered {
    pub(crate) sheet: usize,
    imsis: Vec<Imsi>,
    seen: HashSet<Imsi>,
    repeats: u64,
    barred: HashMap<Imsi, Place>,
    /// Those that may or may not turn out to be subscribers.
    others: Vec<(Imsi, Claim, Place)>,
    expects_definitions: bool,
    /// The last title that says that those below it are barred.
    barring_title: Option<Place>,
    /// How many IMSIs ranges have stood for, repeats included.
    expanded: u64,
    /// For each note, the first place that it applies to, and how many do.
    notes: BTreeMap<&'static str, (Place, u64)>,
}

impl Gathered {
    pub(crate) fn add(
        &mut self,
        imsi: Imsi,
        claim: Claim,
        barred: bool,
        line: u64,
    ) -> Result<(), Error> {
        if barred {
            self.barred.entry(imsi).or_insert((self.sheet, line));
        } else if let Some((_, title)) = self.barring_title.filter(|(at, _)| *at == self.sheet) {
            let message = "this seems to say that those below it are barred; give each a `status` \
                           of `active` or `barred`, and remove this line";
            return Err(Error::new(ErrorKind::Ambiguous, message).at(title));
        }
        match claim {
            Claim::Defined if !self.seen.insert(imsi) => self.repeats += 1,
            Claim::Defined => self.imsis.push(imsi),
            _ if self.seen.contains(&imsi) => {}
            _ => self.others.push((imsi, claim, (self.sheet, line))),
        }
        if self.imsis.len().max(self.others.len()) > MOST_SUBSCRIBERS {
            return Err(too_many());
        }
        Ok(())
    }

    pub(crate) fn add_range(
        &mut self,
        first: Imsi,
        count: u64,
        claim: Claim,
        barred: bool,
        line: u64,
    ) -> Result<(), Error> {
        self.expanded = self.expanded.saturating_add(count);
        if self.expanded > MOST_SUBSCRIBERS as u64 {
            return Err(too_many());
        }
        (0..count).try_for_each(|steps| {
            let imsi =
                first.plus(steps).ok_or_else(|| unclear("this range runs into another network"));
            self.add(imsi?, claim, barred, line)
        })
    }

    /// Takes the IMSIs in `text` as referred to.
    pub(crate) fn mention(&mut self, line: u64, text: &str) -> Result<(), Error> {
        mentioned(text).try_for_each(|imsi| self.add(imsi, Claim::Referred, false, line))
    }

    pub(crate) fn comment(&mut self, line: u64, text: &str) {
        if mentions_imsi(text) {
            self.note(line, "left out as a comment, though it holds an IMSI");
        }
    }

    /// Takes in a line that is no row. Nothing shows how far down a title such as `Lost SIMs` holds.
    pub(crate) fn title(&mut self, line: u64, text: &str) {
        let words = text.trim_matches(|c: char| !c.is_alphanumeric());
        let is_header = words.contains([',', ';', '\t', '|']) || words.contains("  ");
        // Cards come in blocks and in colours.
        let is_batch = words_of(words).any(|word| among(&word, "black block"))
            && !words.to_lowercase().contains("list");
        if is_remark(text) && mentions_imsi(text) {
            // The title was about those that are commented out.
            self.barring_title = None;
        } else if !is_header
            && !is_batch
            && longest_number(text) < 9
            && heading(words) == Heading::Barred
        {
            self.barring_title = Some((self.sheet, line));
        }
    }

    /// Refuses a count of UEs, given with its line, that is above the number of subscribers.
    pub(crate) fn check_count(&self, stated: Option<(u64, u64)>) -> Result<(), Error> {
        let found = self.count();
        let Some((_, line)) = stated.filter(|(count, _)| found > 0 && *count > found) else {
            return Ok(());
        };
        let message = "this counts more UEs than the file has IMSIs; for a range, name its first \
                       IMSI `imsi_start` and put a `count` beside it, or else list every subscriber";
        let kind = if found == 1 { ErrorKind::Ambiguous } else { ErrorKind::Partial };
        Err(Error::new(kind, message).at(line))
    }

    /// The file has a place for definitions, so its lists are not its subscribers.
    pub(crate) fn expect_definitions(&mut self) {
        self.expects_definitions = true;
    }

    pub(crate) fn has_definitions(&self) -> bool {
        self.expects_definitions || !self.imsis.is_empty()
    }

    /// How many subscribers there are so far, repeats included.
    pub(crate) fn count(&self) -> u64 {
        match self.has_definitions() {
            true => self.imsis.len() as u64 + self.repeats,
            false => {
                self.others.iter().filter(|(_, claim, _)| *claim == Claim::Listed).count() as u64
            }
        }
    }

    pub(crate) fn last(&self) -> Option<&Imsi> {
        self.imsis.last()
    }

    /// The text is static so that none of the file's can get into it.
    pub(crate) fn note(&mut self, line: u64, text: &'static str) {
        self.note_at((self.sheet, line), text);
    }

    fn note_at(&mut self, place: Place, text: &'static str) {
        self.notes.entry(text).or_insert((place, 0)).1 += 1;
    }

    pub(crate) fn finish(mut self, format: Format) -> Result<Subscribers, Error> {
        let mut others = mem::take(&mut self.others);
        if !self.has_definitions() {
            for (imsi, _, (_, line)) in
                others.iter().filter(|(_, claim, _)| *claim == Claim::Listed)
            {
                self.add(*imsi, Claim::Defined, false, *line)?;
            }
        }
        others.retain(|(imsi, ..)| self.seen.insert(*imsi));
        if self.imsis.is_empty() {
            let none = |cause| {
                Error::new(ErrorKind::NoSubscribers, format!("found no subscriber: {cause}"))
            };
            return Err(match (others.first(), format) {
                (Some((.., (_, line))), _) => none(
                    "IMSIs are only referred to, as here; to import them all the same, check and \
                     import the output of `grep -owE '[0-9]{15}' FILE`",
                )
                .at(*line),
                (None, Format::Table | Format::List | Format::Workbook | Format::Sql) => {
                    none("no rows have an IMSI")
                }
                (None, _) => none("no field is named `imsi`, `supi` or `ueId`"),
            });
        }
        for (.., place) in others {
            self.note_at(
                place,
                "left out an IMSI that is referred to, but is not among the subscribers",
            );
        }
        let barred: Vec<_> =
            self.imsis.extract_if(.., |imsi| self.barred.contains_key(imsi)).collect();
        for imsi in &barred {
            let place = self.barred.get(imsi).copied().unwrap_or_default();
            self.note_at(place, "the subscriber is marked as barred");
        }

        let mut notes: Vec<_> = self.notes.into_iter().collect();
        notes.sort_by_key(|(_, (place, _))| *place);
        let notes = notes.into_iter().map(|(text, ((sheet, line), count))| {
            let sheet = if sheet == 0 { String::new() } else { format!("sheet {sheet}, ") };
            match count - 1 {
                0 => format!("{sheet}line {line}: {text}"),
                more => format!("{sheet}line {line} and {more} more: {text}"),
            }
        });
        let Self { imsis, repeats, .. } = self;
        Ok(Subscribers { imsis, barred, repeats, format, notes: notes.collect() })
    }
}

fn too_many() -> Error {
    Error::limit(MOST_SUBSCRIBERS, "subscribers in a file")
}
