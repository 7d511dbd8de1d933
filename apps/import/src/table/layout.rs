//! Finds the separator and the IMSI's column.
//!
//! A title or a comment may mention "IMSI" too, so a header counts only if the first row bears it
//! out. That also finds srsRAN's, which is part of a sentence in a comment.

use unihand_table::{
    dialect::{Record, Separator, Splitter, is_blank},
    limits::LEADING_LINES,
    lines::Lines,
    text::{is_comment, starts_with_digit},
};

use crate::{
    Error, ErrorKind, Format, Imsi,
    imsi::{is_imsi, longest_number, resembles_imsi},
    names::{Meaning, Naming, meaning, names_other_numbers, naming},
    subscribers::Gathered,
};

pub(super) struct Layout {
    pub(super) separator: Separator,
    pub(super) column: usize,
    /// Fields in the header, or else in the first row, but for empty ones at the end.
    pub(super) width: usize,
    pub(super) format: Format,
    /// What each column means.
    pub(super) meanings: Vec<Meaning>,
    /// With no header, an earlier column in which the first row has its IMSI too.
    pub(super) twin: Option<usize>,
}

/// A line near the top, as each separator would split it.
pub(super) struct Leading {
    pub(super) number: u64,
    pub(super) text: String,
    splits: Vec<(Separator, Record)>,
}

impl Leading {
    /// `None` if a quote stays open.
    pub(super) fn split(&self, separator: Separator) -> Option<&Record> {
        self.splits.iter().find(|(by, _)| *by == separator).map(|(_, record)| record)
    }

    pub(super) fn is_comment(&self) -> bool {
        is_remark(&self.text)
    }

    /// A title may hold a long number among its words, so only a first word counts.
    fn has(&self, wanted: fn(&str) -> bool) -> bool {
        self.splits.iter().any(|(separator, record)| match separator {
            Separator::Spaces => wanted(record.field(0)),
            _ => record.fields.iter().any(|field| wanted(field)),
        })
    }
}

/// A comment, even one that a spreadsheet has quoted, or a Markdown fence.
pub(crate) fn is_remark(line: &str) -> bool {
    is_comment(line.trim_start_matches('"')) || line.starts_with("```")
}

/// Returns the layout, and the lines between the header and the cursor. The cursor ends at the
/// first line that holds something like an IMSI.
pub(super) fn find(
    lines: &mut Lines,
    splitter: &mut Splitter,
    gathered: &mut Gathered,
) -> Result<(Layout, Vec<Leading>), Error> {
    let mut above: Vec<Leading> = Vec::new();
    for _ in 0..LEADING_LINES {
        let Some(line) = current(lines, splitter)? else { break };
        if !line.is_comment() {
            if let Some((index, layout)) = header_of(&line, &above)? {
                return Ok((layout, above.split_off(index + 1)));
            }
            if line.has(resembles_imsi) {
                return match stated_header(&above) {
                    Some((index, layout)) => Ok((layout, above.split_off(index + 1))),
                    None => headless(&line, above, gathered),
                };
            }
        }
        if !is_blank(&line.text) {
            gathered.title(line.number, &line.text);
            above.push(line);
        }
        lines.advance(1);
    }
    let first_row = above.iter().position(|line| !line.is_comment());
    let comments = above.iter().enumerate().take(first_row.unwrap_or(0));
    let in_comment = last_header(comments).filter(|(_, layout)| layout.width > 2);
    if let Some((index, layout)) = stated_header(&above).or(in_comment) {
        return Ok((layout, above.split_off(index + 1)));
    }
    Err(match (first_row.and_then(|index| above.get(index)), lines.peek(0)?) {
        (_, Some(_)) => Error::limit(LEADING_LINES, "lines before the first IMSI"),
        (None, None) => Error::new(ErrorKind::NoSubscribers, "the file is empty, or all comments"),
        (Some(first), None) => {
            let message = "no column is named IMSI, and no field has 14 or 15 digits";
            Error::new(ErrorKind::NoSubscribers, message).at(first.number)
        }
    })
}

fn current(lines: &mut Lines, splitter: &mut Splitter) -> Result<Option<Leading>, Error> {
    let Some(line) = lines.peek(0)? else { return Ok(None) };
    let (number, text) = (line.number, line.text.clone());
    let splits = splitter.split_each_way(lines)?;
    Ok(Some(Leading { number, text, splits }))
}

/// The header that names a column in which `row` has an IMSI, and its place in `above`.
fn header_of(row: &Leading, above: &[Leading]) -> Result<Option<(usize, Layout)>, Error> {
    if !row.splits.iter().flat_map(|(_, record)| &record.fields).any(|f| resembles_imsi(f)) {
        return Ok(None);
    }
    // A real header overrules a comment or a title, even if the row does not bear it out.
    let from = stated_header(above).map_or(0, |(index, _)| index);
    for (index, line) in above.iter().enumerate().skip(from).rev() {
        let mut found: Option<Layout> = None;
        for (separator, header) in &line.splits {
            let Some(row) = row.split(*separator) else { continue };
            // With the wrong separator, the whole of a header reads as one long name.
            let is_title = header.width() == 1 && row.width() > 1;
            // Split at its spaces, a database shell's table would shift at each empty field.
            let is_ruled = header.fields.iter().any(|field| field == "|");
            let column = column_in(header, |column| resembles_imsi(row.field(column)));
            if let Some(column) = column.map_err(|error| error.at(line.number))?
                && !(is_title && naming(header.field(0)) == Some(Naming::Partial))
                && (*separator != Separator::Spaces || (header.width() == row.width() && !is_ruled))
                && found.as_ref().is_none_or(|layout| header.width() > layout.width)
            {
                found = Some(Layout::under(header, *separator, column));
            }
        }
        if let Some(layout) = found {
            return Ok(Some((index, layout)));
        }
    }
    Ok(None)
}

/// The last line that is plainly a header, for when the rows are too damaged to confirm one.
fn stated_header(above: &[Leading]) -> Option<(usize, Layout)> {
    last_header(above.iter().enumerate().filter(|(_, line)| !line.is_comment()))
}

fn last_header<'a>(
    lines: impl DoubleEndedIterator<Item = (usize, &'a Leading)>,
) -> Option<(usize, Layout)> {
    lines.rev().find_map(|(index, line)| {
        let splits = line.splits.iter().filter(|(separator, _)| *separator != Separator::Spaces);
        let (separator, header) = splits.max_by_key(|(_, record)| record.width())?;
        let column = header.fields.iter().position(|name| is_plain_name(name))?;
        Some((index, Layout::under(header, *separator, column)))
    })
}

pub(super) fn is_plain_name(name: &str) -> bool {
    naming(name).is_some_and(|naming| naming <= Naming::Supi)
}

/// The best-named column. A name that only hints at an IMSI needs `is_borne_out`.
pub(super) fn column_in(
    header: &Record,
    is_borne_out: impl Fn(usize) -> bool,
) -> Result<Option<usize>, Error> {
    let named = header.fields.iter().enumerate().filter_map(|(at, name)| match meaning(name) {
        Meaning::First => Some((Naming::Partial, at)),
        Meaning::Last => None,
        _ => Some((naming(name)?, at)),
    });
    let mut named: Vec<_> =
        named.filter(|(naming, at)| *naming <= Naming::Supi || is_borne_out(*at)).collect();
    named.sort_unstable();
    match *named.as_slice() {
        [(best, one), (next, other), ..] if best == next && is_borne_out(one) => {
            let (one, other) = (one + 1, other + 1);
            let message = format!(
                "columns {one} and {other} could both be the IMSI; name only the right one `imsi`"
            );
            Err(Error::new(ErrorKind::Ambiguous, message))
        }
        [(_, column), ..] => Ok(is_borne_out(column).then_some(column)),
        [] => Ok(None),
    }
}

/// With no header, the first row must have exactly one field that could be an IMSI.
fn headless(
    row: &Leading,
    mut above: Vec<Leading>,
    gathered: &mut Gathered,
) -> Result<(Layout, Vec<Leading>), Error> {
    let refuse = |line: &Leading, kind, cause: &str| {
        let fix = "put a header above the rows that names one column `imsi`";
        Error::new(kind, format!("{cause}; {fix}")).at(line.number)
    };
    let candidates = |record: &Record| -> Vec<usize> {
        let mut columns: Vec<_> =
            (0..record.width()).filter(|column| resembles_imsi(record.field(*column))).collect();
        // No country has the code 000, so that is a padded counter, such as srsRAN's SQN.
        let is_counter = |column: &usize| record.field(*column).starts_with("000");
        if !columns.iter().all(is_counter) {
            columns.retain(|column| !is_counter(column));
        }
        columns
    };
    // A tab in front of a lone IMSI is padding, and a comma inside one is no separator.
    let is_lone = resembles_imsi(&row.text);
    let splits = row.splits.iter().filter(|(by, _)| !is_lone || *by == Separator::Pipe);
    let (separator, record, columns) = splits
        .map(|(separator, record)| (*separator, record, candidates(record)))
        .find(|(.., columns)| !columns.is_empty())
        .ok_or_else(|| refuse(row, ErrorKind::Malformed, "the row cannot be split"))?;
    let imsi_in = |column: usize| record.field(column).parse::<Imsi>();
    let (twin, column) = match *columns.as_slice() {
        [column] => (None, column),
        // Magma's rows start with a name, which is often the IMSI.
        [name, column] if imsi_in(name) == imsi_in(column) => (Some(name), column),
        _ => {
            return Err(refuse(row, ErrorKind::Ambiguous, "more than one field could be the IMSI"));
        }
    };

    above.retain(|line| !line.is_comment());
    // Rows too damaged to resemble anything must not pass for titles.
    let is_row = |line: &Leading| {
        line.split(separator).is_some_and(|record| {
            starts_with_digit(record.field(column)) && longest_number(record.field(column)) > 4
        })
    };
    let rows = above.split_off(above.iter().position(is_row).unwrap_or(above.len()));
    if let Some(heading) = above.last() {
        let is_header = match record.width() {
            1 => names_other_numbers(&heading.text),
            _ => heading.split(separator).is_some_and(|header| header.width() > column.max(1)),
        };
        if is_header {
            return Err(refuse(heading, ErrorKind::NoSubscribers, "no column is named IMSI"));
        }
    }
    for line in &above {
        gathered.note(line.number, "left out as a title");
    }
    if record.width() > 1 && twin.is_none() && is_imsi(record.field(column)) {
        gathered.note(row.number, "no header; took the only column that has 14 or 15 digits");
    }
    let layout = Layout::under(record, separator, column);
    Ok((Layout { format: Format::List, meanings: Vec::new(), twin, ..layout }, rows))
}

impl Layout {
    pub(super) fn under(header: &Record, separator: Separator, column: usize) -> Self {
        let width = header.width();
        // In a single column a leading tab is padding, and a comma is part of a number.
        let separator =
            if width == 1 && header.fields.len() == 1 { Separator::Pipe } else { separator };
        let meanings = header.fields.iter().map(|name| meaning(name)).collect();
        Self { separator, column, width, format: Format::Table, meanings, twin: None }
    }

    /// How to take the field in column `at`.
    pub(super) fn meaning(&self, at: usize) -> Meaning {
        match self.meanings.get(at).copied() {
            Some(Meaning::First) => Meaning::First,
            _ if at == self.column => Meaning::Imsi,
            Some(Meaning::Imsi | Meaning::Perhaps) => Meaning::Mention,
            Some(Meaning::Id) => Meaning::Other,
            // Rows are numbered at their start.
            Some(Meaning::Number) if at < self.column => Meaning::Other,
            Some(meaning) => meaning,
            // With no name to go by, any field after the IMSI may say `INACTIVE`.
            None if at > self.column => Meaning::Remark,
            None => Meaning::Other,
        }
    }
}
