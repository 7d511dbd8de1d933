//! Reads delimited text. Each line gives an IMSI, is left out with a note, or stops the import.

mod layout;

use unihand_table::{
    dialect::{Record, Splitter, is_blank},
    lines::Lines,
    text::{fold, is_digits, is_missing, is_total},
};

pub(crate) use self::layout::is_remark;
use self::layout::{Layout, column_in, is_plain_name};
use crate::{
    Error, ErrorKind, Format, Imsi, ImsiError,
    entry::{Entry, whole},
    foreign::{check_page, page},
    imsi::{is_imsi, longest_number, mentions_imsi},
    names::{Heading, Meaning, among},
    subscribers::{Claim, Gathered},
};

/// Returns whether it was a table or a list.
pub(crate) fn read(
    mut lines: Lines,
    heading: Heading,
    gathered: &mut Gathered,
) -> Result<Format, Error> {
    let mut splitter = Splitter::default();
    let (layout, passed) = layout::find(&mut lines, &mut splitter, gathered)?;
    let (format, separator) = (layout.format, layout.separator);
    let mut table =
        Table { layout, heading, gathered, section: Section::default(), after_gap: false };
    for line in &passed {
        let record = line.split(separator);
        table.step(line.number, &line.text, record).map_err(|error| error.at(line.number))?;
    }
    while let Some(line) = lines.peek(0)? {
        let (number, text) = (line.number, line.text.clone());
        let record = splitter.split(&mut lines, table.layout.separator)?;
        let span = table.step(number, &text, record.as_ref()).map_err(|error| error.at(number))?;
        lines.advance(span);
    }
    Ok(format)
}

/// Whether a line starts like `(2 rows)` or `2 rows in set`, with which a database shell ends.
fn counts_rows(line: &str) -> bool {
    let mut words = line.split_whitespace().map(fold);
    words.next().is_some_and(|count| is_digits(&count))
        && words.next().is_some_and(|word| matches!(&*word, "row" | "rows"))
}

/// How many rows a footer such as `(2 rows)` or `Total: 2 SIMs` says that there are.
fn stated_rows(line: &str) -> Option<u64> {
    let words: Vec<_> = line.split_whitespace().map(fold).collect();
    let mut numbers = words.iter().filter_map(|word| word.parse().ok());
    let is_total = words.first().is_some_and(|word| word == "total")
        && words.iter().any(|word| among(word, "rows records subscribers sims imsis"));
    numbers.next().filter(|_| counts_rows(line) || (is_total && numbers.next().is_none()))
}

struct Table<'a> {
    layout: Layout,
    heading: Heading,
    gathered: &'a mut Gathered,
    section: Section,
    /// Whether a blank line has come since the last row.
    after_gap: bool,
}

/// What the rows under one header have shown.
#[derive(Default)]
struct Section {
    rows: u64,
    /// What is wrong with a line that could be a footer. It stands if a row follows.
    doubt: Option<Error>,
    /// The first row with too many fields or too few.
    misfit: Option<u64>,
    /// Whether another column has held 14 or 15 digits, as an IMEI does.
    has_lookalike: bool,
}

impl Table<'_> {
    /// Deals with one record, and returns how many lines it took up.
    fn step(&mut self, line: u64, text: &str, record: Option<&Record>) -> Result<usize, Error> {
        if is_blank(text) {
            self.after_gap = true;
            return Ok(1);
        }
        check_page(text)?;
        if is_remark(text) {
            self.gathered.title(line, text);
            self.gathered.comment(line, text);
            return Ok(1);
        }
        // A stray quote that a later one closes would swallow the rows between them.
        let swallows = |field: &String| field.lines().skip(1).any(mentions_imsi);
        let record = record
            .filter(|record| record.span == 1 || !record.fields.iter().any(swallows))
            .ok_or_else(|| Error::new(ErrorKind::Malformed, "a quote is not closed"))?;

        let mut filled = record.fields.iter().filter(|field| !field.is_empty());
        // A sum of IMSIs may well have 15 digits.
        if self.section.rows > 0 && filled.next().is_some_and(|first| is_total(first)) {
            self.gathered.note(line, "left out as a row of totals");
            return Ok(record.span);
        }
        match record.field(self.layout.column).parse() {
            Ok(imsi) => self.row(line, record, imsi)?,
            Err(error) => self.other_line(line, text, record, error)?,
        }
        Ok(record.span)
    }

    fn row(&mut self, line: u64, record: &Record, imsi: Imsi) -> Result<(), Error> {
        let (layout, section) = (&self.layout, &mut self.section);
        if let Some(doubt) = section.doubt.take() {
            return Err(doubt);
        }
        let mut others = record.fields.iter().enumerate().filter(|(at, _)| *at != layout.column);
        let differs = |field: &str| is_imsi(field) && field.parse() != Ok(imsi);
        section.has_lookalike = section.has_lookalike || others.any(|(_, field)| differs(field));
        if layout.twin.is_some_and(|twin| differs(record.field(twin))) {
            let message = "two fields hold different IMSIs; put a header above the rows that names \
                           one column `imsi`";
            return Err(Error::new(ErrorKind::Ambiguous, message));
        }
        if record.width() > layout.width || record.fields.len() < layout.width {
            section.misfit.get_or_insert(line);
        }
        if let Some(misfit) = section.misfit.filter(|_| section.has_lookalike) {
            let message = format!(
                "the row does not have the table's {} fields, and another column also holds 14 or \
                 15 digits, so its IMSI is in doubt",
                layout.width
            );
            return Err(Error::new(ErrorKind::Ambiguous, message).at(misfit));
        }
        let is_shorter = |last: &Imsi| imsi.as_str().len() < last.as_str().len();
        if !record.terminated
            && record.fields.len() == layout.column + 1
            && self.gathered.last().is_some_and(is_shorter)
        {
            self.gathered.note(line, "the file ends in an IMSI of 14 digits; was it cut short?");
        }
        (section.rows, self.after_gap) = (section.rows + 1, false);
        let is_range = layout.meaning(layout.column) == Meaning::First;
        let numbers_row = |field| !is_range && whole(field) == Some(section.rows);
        let mut entry = Entry::default();
        for (at, field) in record.fields.iter().enumerate() {
            let meaning = layout.meaning(at);
            if meaning == Meaning::Mention && differs(field) {
                self.gathered.mention(line, field)?;
            } else if meaning != Meaning::Number || !numbers_row(field) {
                entry.set(meaning, field)?;
            }
        }
        if self.heading == Heading::Barred {
            entry.status = Some(true);
        }
        entry.commit(Claim::under(self.heading, entry.has_secret), line, self.gathered)
    }

    /// Deals with a line that has no IMSI where a row would.
    fn other_line(
        &mut self,
        line: u64,
        text: &str,
        record: &Record,
        cause: ImsiError,
    ) -> Result<(), Error> {
        let Layout { separator, column, width, format, .. } = self.layout;
        let error = match width {
            1 => Error::from(cause),
            _ => Error::new(ErrorKind::Imsi(cause), format!("column {}: {cause}", column + 1)),
        };
        if longest_number(text) > 8 || cause == ImsiError::Scientific {
            return Err(error);
        }
        if let Some(column) = column_in(record, |at| is_plain_name(record.field(at)))? {
            if format == Format::List && self.section.rows > 0 {
                let message = "this header comes after lines that read as IMSIs; remove those \
                               lines, or give them a header too";
                return Err(Error::new(ErrorKind::Ambiguous, message));
            }
            self.layout = Layout::under(record, separator, column);
            self.section = Section::default();
            return Ok(());
        }

        let is_unit = |field: &String| is_missing(field) || field.starts_with(['(', '[']);
        if self.section.rows == 0 && width > 1 && record.fields.iter().all(is_unit) {
            self.gathered.note(line, "left out as a row of units");
        } else if self.section.rows > 0 && (counts_rows(text) || self.is_footer(record)) {
            if stated_rows(text)
                .is_some_and(|rows| rows > self.gathered.count().max(self.section.rows))
            {
                return Err(page());
            }
            self.gathered.title(line, text);
            self.section.doubt.get_or_insert(error.at(line));
            self.gathered.note(line, "left out as a footer");
        } else {
            return Err(error);
        }
        Ok(())
    }

    /// A footer is one phrase that stands apart, counts the rows, or ignores the columns.
    fn is_footer(&self, record: &Record) -> bool {
        let mut filled = record.fields.iter().filter(|field| !field.is_empty());
        let (Some(phrase), None) = (filled.next(), filled.next()) else { return false };
        let words: Vec<String> = phrase.split(' ').map(fold).collect();
        let counts =
            |word: &String| is_total(word) || matches!(&**word, "row" | "rows" | "records");
        let ignores_columns = record.fields.len() == 1 && self.layout.width > 1;
        phrase.contains(char::is_alphabetic)
            && words.len() > 1
            && (self.after_gap || words.iter().any(counts) || (ignores_columns && words.len() > 2))
    }
}
