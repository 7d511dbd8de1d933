//! Numbered lines of bounded length, with room to look ahead.

use std::{
    collections::VecDeque,
    io::{BufReader, Bytes, Read},
    iter::Peekable,
};

use crate::{
    Error,
    decode::{self, Decoder},
    limits,
};

/// The end-of-file mark of DOS, which `copy` still appends.
const CTRL_Z: u8 = 0x1a;

pub(crate) struct Line {
    pub(crate) number: u64,
    pub(crate) text: String,
    /// Whether a line end follows. If none does, the writer may have been interrupted.
    pub(crate) terminated: bool,
}

pub(crate) struct Lines<'a> {
    bytes: Peekable<Bytes<BufReader<Box<dyn Read + 'a>>>>,
    decoder: Decoder,
    ahead: VecDeque<Line>,
    buffer: Vec<u8>,
    next_number: u64,
}

impl<'a> Lines<'a> {
    pub(crate) fn new(input: &'a mut dyn Read) -> Result<Self, Error> {
        let (stream, decoder) = decode::open(input)?;
        let bytes = BufReader::new(stream).bytes().peekable();
        Ok(Self { bytes, decoder, ahead: VecDeque::new(), buffer: Vec::new(), next_number: 1 })
    }

    /// The line that lies `offset` past the current one.
    pub(crate) fn peek(&mut self, offset: usize) -> Result<Option<&Line>, Error> {
        while self.ahead.len() <= offset {
            let number = self.next_number;
            let Some(terminated) = self.fill().map_err(|error| error.at(number))? else { break };
            let text = self.decoder.line(&self.buffer, terminated);
            self.ahead.push_back(Line { number, text, terminated });
            self.next_number += u64::from(terminated);
        }
        Ok(self.ahead.get(offset))
    }

    /// Moves past lines that have been peeked at.
    pub(crate) fn advance(&mut self, count: usize) {
        self.ahead.drain(..count.min(self.ahead.len()));
    }

    pub(crate) fn encoding(&self) -> &'static str {
        self.decoder.name()
    }

    /// Reads a line into the buffer and says whether it was terminated, or `None` at the end.
    fn fill(&mut self) -> Result<Option<bool>, Error> {
        self.buffer.clear();
        while let Some(byte) = self.bytes.next().transpose()? {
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
                    return Err(Error::limit(limits::ROW_BYTES, "bytes in a row"));
                }
                _ => self.buffer.push(byte),
            }
        }
        Ok((!self.buffer.is_empty()).then_some(false))
    }
}
