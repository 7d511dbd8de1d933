//! The result, and gathering it.

use std::collections::{BTreeMap, HashSet};

use crate::{Error, Imsi};

const MOST_SUBSCRIBERS: usize = 20_000_000;

/// What a file holds.
#[derive(Debug)]
#[non_exhaustive]
pub struct Subscribers {
    /// Each IMSI once, in the file's order. There is at least one.
    pub imsis: Vec<Imsi>,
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
}

impl Format {
    /// A word in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Table => "table",
            Self::List => "list",
            Self::Json => "json",
            Self::Yaml => "yaml",
        }
    }
}

#[derive(Default)]
pub(crate) struct Gathered {
    imsis: Vec<Imsi>,
    seen: HashSet<Imsi>,
    repeats: u64,
    /// For each note, the first line that it applies to, and how many do.
    notes: BTreeMap<&'static str, (u64, u64)>,
}

impl Gathered {
    pub(crate) fn add(&mut self, imsi: Imsi) -> Result<(), Error> {
        if !self.seen.insert(imsi) {
            self.repeats += 1;
        } else if self.imsis.len() == MOST_SUBSCRIBERS {
            return Err(Error::limit(MOST_SUBSCRIBERS, "subscribers in a file"));
        } else {
            self.imsis.push(imsi);
        }
        Ok(())
    }

    pub(crate) fn last(&self) -> Option<&Imsi> {
        self.imsis.last()
    }

    /// The text is static so that none of the file's can get into it.
    pub(crate) fn note(&mut self, line: u64, text: &'static str) {
        self.notes.entry(text).or_insert((line, 0)).1 += 1;
    }

    /// `None` if there is no subscriber.
    pub(crate) fn finish(self, format: Format) -> Option<Subscribers> {
        let mut notes: Vec<_> = self.notes.into_iter().collect();
        notes.sort_by_key(|(_, (line, _))| *line);
        let notes = notes.into_iter().map(|(text, (line, count))| match count - 1 {
            0 => format!("line {line}: {text}"),
            more => format!("line {line} and {more} more: {text}"),
        });
        let Self { imsis, repeats, .. } = self;
        (!imsis.is_empty()).then(|| Subscribers { imsis, repeats, format, notes: notes.collect() })
    }
}
