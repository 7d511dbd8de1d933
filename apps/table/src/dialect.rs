//! From lines to fields: separators, quotes and the wrappings that spreadsheets add.
//!
//! `csv_core`, the parser inside the `csv` crate, does the splitting and unquoting. It is driven a
//! field at a time because `csv::Reader` takes the quotes in `a, "b,c"` for text, and does not
//! report a quote that is never closed.

use csv_core::{ReadFieldResult, ReaderBuilder, Terminator};
use unicode_normalization::UnicodeNormalization;

use crate::{Error, limits, lines::Lines};

/// What stands between fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    /// A tab.
    Tab,
    /// `;`
    Semicolon,
    /// `|`
    Pipe,
    /// `,`
    Comma,
    /// A run of spaces.
    Spaces,
    /// One space, so that two enclose an empty field.
    Space,
}

impl Separator {
    /// In the order to try them: the later ones also occur inside numbers and dates.
    const CANDIDATES: [Self; 5] =
        [Self::Tab, Self::Semicolon, Self::Pipe, Self::Comma, Self::Spaces];

    /// The character itself.
    pub fn byte(self) -> u8 {
        match self {
            Self::Tab => b'\t',
            Self::Semicolon => b';',
            Self::Pipe => b'|',
            Self::Comma => b',',
            Self::Spaces | Self::Space => b' ',
        }
    }

    /// Its name in a message.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tab => "tab",
            Self::Semicolon => "semicolon",
            Self::Pipe => "pipe",
            Self::Comma => "comma",
            Self::Spaces | Self::Space => "spaces",
        }
    }

    fn skip_padding(self, text: &[u8]) -> &[u8] {
        let padding = text.iter().take_while(|&&byte| byte == b' ' && self != Self::Space).count();
        text.get(padding..).unwrap_or_default()
    }
}

/// The fields of one line, or of several joined by quoted line breaks.
#[derive(Clone)]
pub struct Record {
    /// Unquoted, normalised and [`bare`].
    pub fields: Vec<String>,
    /// How many lines it takes up.
    pub span: usize,
    /// Whether a line end follows it.
    pub terminated: bool,
}

impl Record {
    /// One whole line of these fields.
    pub fn new(fields: Vec<String>) -> Self {
        Self { fields, span: 1, terminated: true }
    }

    /// A field that the record does not reach is empty.
    pub fn field(&self, index: usize) -> &str {
        self.fields.get(index).map_or("", String::as_str)
    }

    /// The number of fields, not counting empty ones at the end.
    pub fn width(&self) -> usize {
        self.fields.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
    }
}

/// Cuts records into fields.
#[derive(Default)]
pub struct Splitter {
    /// Built on first use and kept, since building one costs far more than a row.
    parsers: Vec<(Separator, csv_core::Reader)>,
    field: Vec<u8>,
}

impl Splitter {
    /// The record at the current line as each likely separator would split it, the likeliest first.
    pub fn split_each_way(&mut self, lines: &mut Lines) -> Result<Vec<(Separator, Record)>, Error> {
        let mut records = Vec::new();
        for separator in Separator::CANDIDATES {
            if let Some(mut record) = self.split(lines, separator)? {
                // The mark of a header that is written as a comment is not a column.
                if separator == Separator::Spaces && matches!(record.field(0), "#" | "%") {
                    record.fields.remove(0);
                }
                records.push((separator, record));
            }
        }
        Ok(records)
    }

    /// Splits the record that starts at the current line, without moving past it. `None` means
    /// that a quote stays open past the end of the input or the limits of a row.
    pub fn split(
        &mut self,
        lines: &mut Lines,
        separator: Separator,
    ) -> Result<Option<Record>, Error> {
        self.split_at(lines, 0, separator)
    }

    /// As [`split`](Self::split), for the record that starts `start` lines past the current one.
    pub fn split_at(
        &mut self,
        lines: &mut Lines,
        start: usize,
        separator: Separator,
    ) -> Result<Option<Record>, Error> {
        if !self.parsers.iter().any(|(built, _)| *built == separator) {
            let mut builder = ReaderBuilder::new();
            builder.delimiter(separator.byte()).terminator(Terminator::Any(b'\n'));
            self.parsers.push((separator, builder.build()));
        }
        let Some((_, parser)) = self.parsers.iter_mut().find(|(built, _)| *built == separator)
        else {
            return Ok(None);
        };
        parser.reset();

        let (mut fields, mut filled, mut row_bytes) = (Vec::new(), 0, 0);
        for offset in 0..limits::ROW_LINES {
            let Some(line) = lines.peek(start + offset)? else { break };
            row_bytes += line.text.len() + 1;
            if offset > 0 && row_bytes > limits::ROW_BYTES {
                break;
            }
            // Bytes that are not UTF-8 take more room in a line than in the file.
            self.field.resize(self.field.len().max(row_bytes + 1), 0);
            let text = if separator == Separator::Spaces { line.text.trim() } else { &line.text };
            let text = [text.as_bytes(), b"\n"].concat();
            let mut rest = if offset == 0 { separator.skip_padding(&text) } else { &text };
            while !rest.is_empty() {
                let room = self.field.get_mut(filled..).unwrap_or_default();
                let (result, read, written) = parser.read_field(rest, room);
                rest = rest.get(read..).unwrap_or_default();
                filled += written;
                let ReadFieldResult::Field { record_end } = result else { break };
                let field = String::from_utf8_lossy(self.field.get(..filled).unwrap_or_default());
                // One spelling for full-width digits, no-break spaces and split accents.
                let field = if field.is_ascii() { field } else { field.nfkc().collect() };
                fields.push(bare(&field).to_owned());
                if record_end {
                    let (span, terminated) = (offset + 1, line.terminated);
                    return Ok(Some(Record { fields, span, terminated }));
                }
                filled = 0;
                rest = separator.skip_padding(rest);
            }
            if !line.terminated {
                break;
            }
        }
        Ok(None)
    }
}

/// Strips padding, and the marks that keep a spreadsheet from rewriting a value.
pub fn bare(field: &str) -> &str {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}');
    let field = field.trim_matches(is_padding);
    let inside = |open: &str, close: char| field.strip_prefix(open)?.strip_suffix(close);
    inside("=\"", '"')
        .or_else(|| inside("'", '\''))
        .or_else(|| field.strip_prefix('\''))
        .unwrap_or(field)
        .trim_matches(is_padding)
}

/// Whether a line holds nothing but separators, or is a rule drawn across a table, or is Excel's
/// `sep=;`, which the header bears out anyway.
pub fn is_blank(line: &str) -> bool {
    let only =
        |text: &str, marks: &str| text.chars().all(|c| c.is_whitespace() || marks.contains(c));
    only(line.trim_start_matches('"').strip_prefix("sep=").unwrap_or(line), ",;|\"\u{feff}")
        || (only(line, "-=+|:") && (line.contains("--") || line.contains("==")))
}
