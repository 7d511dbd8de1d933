//! Opens an input as text, and names what is not text.

use std::io::{Cursor, Read};

use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::{
    Error,
    limits::WORKBOOK_BYTES,
    workbook::{self, Sheet},
};

/// How much of the input a reader may look at to tell its format.
const START_BYTES: u64 = 64 * 1024;
/// How much of that shows whether it is text.
const SAMPLE_CHARS: usize = 4096;

const SIGNATURES: [(&[u8], &str); 9] = [
    (b"\x1f\x8b", "compressed with gzip; read the output of `gzip -dc FILE`"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd; read the output of `zstd -dc FILE`"),
    (b"\xfd7zXZ", "compressed with xz; read the output of `xz -dc FILE`"),
    (b"BZh91AY", "compressed with bzip2; read the output of `bzip2 -dc FILE`"),
    (b"PAR1\x15", "a Parquet file; export it as CSV"),
    (b"SQLite format 3", "an SQLite database; export it as CSV"),
    (b"%PDF-", "a PDF document, not a table"),
    (b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
];

/// An input that is known to be text, or a workbook turned into text.
pub struct Source<'a> {
    /// The text that it starts with, with U+FFFD for what is not UTF-8.
    pub start: String,
    /// All of it. UTF-16 is turned into UTF-8, and any other bytes pass through.
    pub bytes: Box<dyn Read + 'a>,
    /// A workbook's visible sheets that hold something. The first is also in `start` and `bytes`.
    pub sheets: Vec<Sheet>,
    /// That which a byte-order mark names, or else UTF-8.
    pub encoding: &'static str,
}

impl<'a> Source<'a> {
    /// Reads enough of `input` to refuse what is not text, or all of it if it is a workbook.
    pub fn open(input: &'a mut dyn Read) -> Result<Self, Error> {
        let magic = head(input, 16)?;
        if let Some((_, what)) = SIGNATURES.iter().find(|(mark, _)| magic.starts_with(mark)) {
            return Err(Error::NotText(what));
        }
        if workbook::is_one(&magic) {
            let file = head(&mut magic.as_slice().chain(input), WORKBOOK_BYTES as u64 + 1)?;
            let sheets = workbook::read(&file)?;
            let first = sheets.first().map(|sheet| sheet.text.clone()).unwrap_or_default();
            return Ok(Self { sheets, ..Self::of_sheet(first) });
        }

        let encoding = Encoding::for_bom(&magic).map_or(UTF_8, |(marked, _)| marked).name();
        let mut bytes = DecodeReaderBytesBuilder::new()
            .utf8_passthru(true)
            .strip_bom(true)
            .build(Cursor::new(magic).chain(input));
        let head = head(&mut bytes, START_BYTES)?;
        let start = String::from_utf8_lossy(&head).into_owned();
        if let Some(what) = other_content(&start) {
            return Err(Error::NotText(what));
        }
        Ok(Self {
            start,
            bytes: Box::new(Cursor::new(head).chain(bytes)),
            sheets: vec![],
            encoding,
        })
    }

    /// Opens the text of a workbook's sheet.
    pub fn of_sheet(text: impl AsRef<[u8]> + 'a) -> Self {
        let head = text.as_ref().get(..START_BYTES as usize).unwrap_or(text.as_ref());
        let start = String::from_utf8_lossy(head).into_owned();
        let bytes = Box::new(Cursor::new(text));
        Self { start, bytes, sheets: vec![], encoding: "workbook" }
    }

    /// Whether the text is SUMO's floating-car data, the only XML that is not refused.
    pub fn is_sumo(&self) -> bool {
        is_sumo(&self.start)
    }

    /// Whether the text opens as JSON does.
    pub fn is_json(&self) -> bool {
        opens_with(&self.start, &["{\"", "{}", "[{", "[[", "[\"", "[]"])
    }
}

fn head(input: &mut dyn Read, most: u64) -> Result<Vec<u8>, Error> {
    let mut head = Vec::new();
    input.take(most).read_to_end(&mut head).map_err(|error| Error::Io(error, None))?;
    Ok(head)
}

/// Says what a file that starts with `text` is, if not a table.
fn other_content(text: &str) -> Option<&'static str> {
    let sample: Vec<char> = text.chars().take(SAMPLE_CHARS).collect();
    let is_junk = |c: &&char| c.is_ascii_control() && !"\0\t\n\r\x0c\x1a\x1b".contains(**c);
    let is_wide = |pair: &[char]| pair.iter().filter(|c| **c == '\0').count() == 1;
    if sample.len() >= 8 && sample.chunks(2).take(4).all(is_wide) {
        return Some("binary data, or UTF-16 with no byte-order mark; save it as UTF-8");
    }
    if text.starts_with('\0') || sample.iter().filter(is_junk).count() * 32 > sample.len() {
        return Some("binary data, not a text table");
    }
    (opens_with(text, &["<?xml", "<!doctype", "<html", "<kml", "<table"]) && !is_sumo(text))
        .then_some("XML or HTML; export it as CSV")
}

fn is_sumo(text: &str) -> bool {
    opens_with(text, &["<"]) && text.contains("<fcd-export")
}

fn opens_with(text: &str, marks: &[&str]) -> bool {
    let start: String = text.chars().filter(|c| !c.is_whitespace()).take(16).collect();
    marks.iter().any(|mark| start.to_lowercase().starts_with(mark))
}
