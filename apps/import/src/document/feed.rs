//! The characters that the parser gets, and a bound on how many it may hold.

use std::{
    cell::Cell,
    io::{BufRead, BufReader, Read},
};

use crate::{
    Error, ErrorKind, Format,
    foreign::{check_page, is_prompt},
};

/// A longer line, such as a whole array from `mongoexport`, comes in pieces.
const PIECE_BYTES: u64 = 4096;
const VALUE_BYTES: usize = 1024 * 1024;

/// Shared by the feed, which the parser owns, and the loop that takes the parser's events.
#[derive(Default)]
pub(super) struct FeedState {
    bytes_since_event: Cell<usize>,
    failure: Cell<Option<Error>>,
}

impl FeedState {
    /// To be called at each event.
    pub(super) fn check(&self) -> Result<(), Error> {
        self.bytes_since_event.set(0);
        self.failure.take().map_or(Ok(()), Err)
    }
}

pub(super) struct Feed<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    format: Format,
    state: &'a FeedState,
    piece: std::vec::IntoIter<char>,
    line: u64,
    at_line_start: bool,
    after_return: bool,
    /// Whether the text so far ends in a closing bracket.
    is_closed: bool,
    has_ended: bool,
}

impl<'a> Feed<'a> {
    pub(super) fn new(input: Box<dyn Read + 'a>, format: Format, state: &'a FeedState) -> Self {
        let (input, piece) = (BufReader::new(input), Vec::new().into_iter());
        Self {
            input,
            format,
            state,
            piece,
            line: 0,
            at_line_start: true,
            after_return: false,
            is_closed: false,
            has_ended: false,
        }
    }

    fn refill(&mut self) -> Result<(), Error> {
        let mut bytes = Vec::new();
        let count = self.input.by_ref().take(PIECE_BYTES).read_until(b'\n', &mut bytes)?;
        self.has_ended = count == 0;
        self.state.bytes_since_event.update(|held| held + count);
        if self.state.bytes_since_event.get() > VALUE_BYTES {
            return Err(Error::limit(VALUE_BYTES, "bytes in a value"));
        }
        if bytes.contains(&0) {
            return Err(Error::new(
                ErrorKind::Malformed,
                "the file is damaged: it holds NUL bytes",
            ));
        }
        // Names and IMSIs are ASCII, so it does not matter what becomes of other text.
        let text = String::from_utf8_lossy(&bytes).replace('\u{a0}', " ");
        let mut piece = Vec::with_capacity(count);
        for line in text.split_inclusive(['\r', '\n']) {
            if self.at_line_start {
                self.line += u64::from(line != "\n" || !self.after_return);
                check_page(line).map_err(|error| error.at(self.line))?;
            }
            self.after_return = line.ends_with('\r');
            let (mark, line) = if self.at_line_start { self.mend(line) } else { ("", line) };
            piece.extend(mark.chars().chain(line.chars()));
            self.at_line_start = line.ends_with(['\r', '\n']);
            if mark != "#" && !line.trim_end().is_empty() {
                self.is_closed = line.trim_end().ends_with(['}', ']']);
            }
        }
        self.piece = piece.into_iter();
        Ok(())
    }

    /// What to put before a line to make YAML of it. Line numbers stay as they are.
    fn mend<'l>(&self, line: &'l str) -> (&'static str, &'l str) {
        let line = line.trim_start_matches('\u{feff}');
        let (is_json, content) = (self.format == Format::Json, line.trim_start());
        if line.starts_with("```") || (is_json && (content.starts_with("//") || is_prompt(line))) {
            ("#", line)
        } else if is_json && self.is_closed && content.starts_with(['{', '[']) {
            // With no comma between them, these brackets end one document and start the next.
            ("--- ", line)
        } else {
            ("", line)
        }
    }
}

impl Iterator for Feed<'_> {
    type Item = char;

    fn next(&mut self) -> Option<char> {
        loop {
            match self.piece.next() {
                None if !self.has_ended => {}
                next => return next,
            }
            if let Err(error) = self.refill() {
                self.state.failure.set(Some(error));
                self.has_ended = true;
            }
        }
    }
}
