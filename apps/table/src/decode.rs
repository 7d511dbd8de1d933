//! From bytes to text: tells encodings apart, and text from what is not.

use std::io::{Cursor, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::Error;

/// How much of the input shows its encoding.
const SAMPLE_BYTES: usize = 4096;
/// How much of it a reader may look at to tell its format.
const START_BYTES: u64 = 64 * 1024;

const SIGNATURES: [(&[u8], &str); 10] = [
    (b"PK\x03\x04", "a ZIP archive or an xlsx workbook; unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "an xls workbook; save it as CSV"),
    (b"\x1f\x8b", "compressed with gzip; decompress it first"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; decompress it first"),
    (b"\xfd7zXZ", "compressed with xz; decompress it first"),
    (b"PAR1\x15", "a Parquet file; export it as CSV"),
    (b"SQLite format 3", "an SQLite database; export it as CSV"),
    (b"%PDF-", "a PDF document, not a table"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];

/// An input that is known to be text.
pub struct Source<'a> {
    /// The text that it starts with, roughly decoded.
    pub start: String,
    /// All of it, with UTF-16 turned into UTF-8 so that it can be cut at line ends.
    pub bytes: Box<dyn Read + 'a>,
    pub(crate) decoder: Decoder,
}

impl<'a> Source<'a> {
    /// Reads enough of `input` to refuse what is not text.
    pub fn open(input: &'a mut dyn Read) -> Result<Self, Error> {
        let mut head = Vec::new();
        let read = Read::take(&mut *input, START_BYTES).read_to_end(&mut head);
        read.map_err(|error| Error::Io(error, None))?;
        let sample = head.get(..SAMPLE_BYTES).unwrap_or(&head);
        let utf16 = utf16_of(sample);
        let encoding = utf16.unwrap_or(UTF_8);
        let signed = SIGNATURES.iter().find(|(signature, _)| sample.starts_with(signature));
        let other = || other_content(&encoding.decode(sample).0);
        if let Some(what) = signed.map(|(_, what)| *what).or_else(other) {
            return Err(Error::NotText(what));
        }

        let start = encoding.decode(&head).0.into_owned();
        let bytes = Cursor::new(head).chain(input);
        let bytes: Box<dyn Read> = match utf16 {
            Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(utf16).build(bytes)),
            None => Box::new(bytes),
        };
        Ok(Self { start, bytes, decoder: Decoder { encoding } })
    }

    /// Whether the text opens as JSON does.
    pub fn is_json(&self) -> bool {
        opens_with(&self.start, &["{\"", "{}", "[{", "[[", "[\"", "[]"])
    }
}

/// Turns the lines of a [`Source`] into text.
pub(crate) struct Decoder {
    encoding: &'static Encoding,
}

impl Decoder {
    /// Each line is judged alone: the first byte that is not UTF-8 may come hours into a log.
    pub(crate) fn line(&mut self, bytes: &[u8], terminated: bool) -> String {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        match str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            // Cut inside a character, which leaves U+FFFD as the mark of it.
            Err(error) if !terminated && error.error_len().is_none() && self.encoding == UTF_8 => {
                String::from_utf8_lossy(bytes).into_owned()
            }
            Err(_) => {
                self.encoding = WINDOWS_1252;
                WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned()
            }
        }
    }

    pub(crate) fn name(&self) -> &'static str {
        self.encoding.name()
    }
}

/// Without a byte-order mark, UTF-16 shows by the zero half of each digit and separator.
fn utf16_of(sample: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(sample) {
        return (encoding != UTF_8).then_some(encoding);
    }
    let (mut units, mut little, mut big) = (0, 0, 0);
    for unit in sample.chunks_exact(2) {
        match unit {
            [0, 0] => continue,
            [_, 0] => little += 1,
            [0, _] => big += 1,
            _ => {}
        }
        units += 1;
    }
    match (little * 2 > units, big * 2 > units) {
        (true, _) => Some(UTF_16LE),
        (_, true) => Some(UTF_16BE),
        _ => None,
    }
}

/// Says what a file that starts with `text` is, if not a table.
fn other_content(text: &str) -> Option<&'static str> {
    let is_junk = |c: &char| c.is_ascii_control() && !"\0\t\n\r\x0c\x1a\x1b".contains(*c);
    if text.starts_with('\0') || text.chars().filter(is_junk).count() * 32 > text.chars().count() {
        return Some("binary data, not a text table");
    }
    opens_with(text, &["<?xml", "<!doctype", "<html", "<kml", "<table"])
        .then_some("XML or HTML; export it as CSV")
}

fn opens_with(text: &str, marks: &[&str]) -> bool {
    let start: String = text.chars().filter(|c| !c.is_whitespace()).take(16).collect();
    marks.iter().any(|mark| start.to_lowercase().starts_with(mark))
}
