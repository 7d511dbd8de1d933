//! Numbered lines of bounded length, with room to look ahead.

use std::{
    collections::VecDeque,
    io::{BufReader, Bytes, Read},
    iter::Peekable,
};

use crate::{Error, decode::Source, limits, text};

/// The end-of-file mark of DOS, which `copy` still appends.
const CTRL_Z: u8 = 0x1a;

/// One line of text.
pub struct Line {
    /// From 1.
    pub number: u64,
    /// Without its line end. See [`text::as_byte`] for what is not UTF-8.
    pub text: String,
    /// Whether a line end follows. If none does, the writer may have been interrupted.
    pub terminated: bool,
}

/// A cursor over the lines of a [`Source`].
pub struct Lines<'a> {
    bytes: Peekable<Bytes<BufReader<Box<dyn Read + 'a>>>>,
    encoding: &'static str,
    ahead: VecDeque<Line>,
    buffer: Vec<u8>,
    next_number: u64,
}

impl<'a> Lines<'a> {
    /// Starts at the first line.
    pub fn new(Source { bytes, encoding, .. }: Source<'a>) -> Self {
        let bytes = BufReader::new(bytes).bytes().peekable();
        Self { bytes, encoding, ahead: VecDeque::new(), buffer: Vec::new(), next_number: 1 }
    }

    /// The line that lies `offset` past the current one.
    pub fn peek(&mut self, offset: usize) -> Result<Option<&Line>, Error> {
        while self.ahead.len() <= offset {
            let number = self.next_number;
            let Some(terminated) = self.fill()? else { break };
            // Files that are joined end to end each bring their byte-order mark.
            let bytes = self.buffer.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.buffer);
            let text = str::from_utf8(bytes).map(str::to_owned).unwrap_or_else(|_| {
                self.encoding = "8-bit";
                text::from_bytes(bytes)
            });
            self.ahead.push_back(Line { number, text, terminated });
            self.next_number += u64::from(terminated);
        }
        Ok(self.ahead.get(offset))
    }

    /// Moves past lines that have been peeked at.
    pub fn advance(&mut self, count: usize) {
        self.ahead.drain(..count.min(self.ahead.len()));
    }

    /// The encoding, as far as the lines so far show it.
    pub fn encoding(&self) -> &'static str {
        self.encoding
    }

    /// Reads a line into the buffer and says whether it was terminated, or `None` at the end.
    fn fill(&mut self) -> Result<Option<bool>, Error> {
        self.buffer.clear();
        let number = self.next_number;
        let failed = |error| Error::Io(error, Some(number));
        while let Some(byte) = self.bytes.next().transpose().map_err(failed)? {
            match byte {
                b'\n' => return Ok(Some(true)),
                b'\r' => {
                    self.bytes.next_if(|next| matches!(next, Ok(b'\n')));
                    return Ok(Some(true));
                }
                // NULs pad a field, or fill the hole between a crash and the logger's restart.
                0 | CTRL_Z => {
                    let resumes = matches!(self.bytes.peek(),
                        Some(Ok(next)) if next.is_ascii_alphanumeric() || !next.is_ascii());
                    if resumes && !self.buffer.is_empty() {
                        return Ok(Some(false));
                    }
                }
                _ if self.buffer.len() == limits::ROW_BYTES => {
                    return Err(Error::LongRow(number));
                }
                _ => self.buffer.push(byte),
            }
        }
        Ok((!self.buffer.is_empty()).then_some(false))
    }
}
