//! Keeps count of the lines that gave no visit, in bounded memory.

use std::collections::BTreeMap;

use crate::{Skip, SkipReason, report::listing, text::excerpt};

const SHOWN_LINES: usize = 5;

/// The kinds of line that are not data.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Passed {
    Title,
    Units,
    Comment,
    Header,
    Summary,
    Text,
}

#[derive(Default)]
struct Tally {
    count: u64,
    lines: Vec<u64>,
    sample: String,
}

impl Tally {
    fn add(&mut self, line: u64, text: &str) {
        if self.count == 0 {
            self.sample = excerpt(text);
        }
        self.count += 1;
        if self.lines.len() < SHOWN_LINES {
            self.lines.push(line);
        }
    }
}

#[derive(Default)]
pub(crate) struct Notes {
    skipped: BTreeMap<SkipReason, Tally>,
    passed: BTreeMap<Passed, Tally>,
    /// A last line that was kept, though nothing marks the end of its id.
    pub(crate) unterminated: Option<u64>,
}

impl Notes {
    pub(crate) fn skip(&mut self, reason: SkipReason, line: u64) {
        self.skipped.entry(reason).or_default().add(line, "");
    }

    pub(crate) fn pass(&mut self, kind: Passed, line: u64, text: &str) {
        self.passed.entry(kind).or_default().add(line, text);
    }

    pub(crate) fn skips(&self) -> Vec<Skip> {
        let skip = |(reason, tally): (&SkipReason, &Tally)| Skip {
            reason: *reason,
            count: tally.count,
            lines: tally.lines.clone(),
        };
        self.skipped.iter().map(skip).collect()
    }

    pub(crate) fn remarks(&self) -> Vec<String> {
        let remark = |(kind, tally): (&Passed, &Tally)| {
            let what = match kind {
                Passed::Title => "text above the table",
                Passed::Units => "a row of units",
                Passed::Comment => "a comment",
                Passed::Header => "a repeated header",
                Passed::Summary => "a summary row",
                Passed::Text => "text that is not a row",
            };
            let lines = listing(tally.count, &tally.lines);
            format!("passed over {what} (`{}`): {lines}", tally.sample)
        };
        let unterminated = self
            .unterminated
            .map(|line| format!("line {line} has no line end, but looks whole and was kept"));
        self.passed.iter().map(remark).chain(unterminated).collect()
    }
}
