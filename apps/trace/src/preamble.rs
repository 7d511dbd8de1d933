//! Finds the top of the table among the lines that lead up to it.

use crate::{
    Error, ErrorKind, Options,
    dialect::{Record, Separator, Splitter, is_blank},
    header::Header,
    layout::Layout,
    limits,
    lines::Lines,
    notes::{Notes, Passed},
    text::{is_comment, is_digits, is_missing, starts_with_digit},
    time,
};

/// Moves past the header and returns the layout of the rows below it.
pub(crate) fn find_table(
    lines: &mut Lines,
    splitter: &mut Splitter,
    options: &Options,
    notes: &mut Notes,
) -> Result<Layout, Error> {
    let by_number = [&options.cell_column, &options.time_column].into_iter().all(|given| {
        given.as_ref().is_some_and(|given| given.split([',', '+']).all(|p| is_digits(p.trim())))
    });
    // A data row has no names by which to find the UE's column.
    let ue_column = options.ue_column.clone().filter(|_| !by_number);
    let probe = Options { ue_column, ..options.clone() };
    // If no line fits, the complaint is about the one most like a header.
    let mut complaint: Option<((usize, usize), Error)> = None;
    let mut above: Vec<Above> = Vec::new();

    for _ in 0..limits::LEADING_LINES {
        let Some(line) = lines.peek(0)? else { break };
        let (number, text) = (line.number, line.text.clone());
        if is_blank(&text) {
            lines.advance(1);
            continue;
        }
        let records = splitter.split_each_way(lines)?;
        for (separator, record) in &records {
            if record.width() > limits::COLUMNS {
                return Err(Error::limit(limits::COLUMNS, "columns").at(number));
            }
            match Layout::new(*separator, record.fields.clone(), &text, &probe) {
                Ok(layout) if !by_number => {
                    if *separator == Separator::Spaces && is_prose(&layout, lines)? {
                        continue;
                    }
                    lines.advance(record.span);
                    pass_titles(&above, notes);
                    return Ok(layout);
                }
                Ok(layout) if layout.stamp(record).is_some() => {
                    let layout = table_at(record, &layout, &mut above, options)?;
                    pass_titles(&above, notes);
                    return Ok(layout);
                }
                Ok(_) => {}
                Err(error) => {
                    let rank = rank(*separator, record);
                    if complaint.as_ref().is_none_or(|(best, _)| rank > *best) {
                        complaint = Some((rank, error.at(number)));
                    }
                }
            }
        }
        above.push(Above { number, text, records });
        lines.advance(1);
    }

    let has_more = lines.peek(0)?.is_some();
    Err(match (complaint, above.last()) {
        (_, None) if !has_more => Error::new(ErrorKind::NoRows, "the file is empty"),
        (_, Some(last)) if by_number && last.fits(&probe) => {
            Error::new(ErrorKind::Time, "no row has a time in the column that --time-column gives")
                .at(last.number)
        }
        (Some((rank, error)), _) if !has_more || rank > (0, 1) => error,
        _ => Error::limit(limits::LEADING_LINES, "lines before the table"),
    })
}

/// Whether what reads as a header set off by spaces is a title like "cell changes over time". The
/// next line tells.
fn is_prose(layout: &Layout, lines: &mut Lines) -> Result<bool, Error> {
    for offset in 1..limits::ROW_LINES {
        let Some(line) = lines.peek(offset)? else { break };
        if !is_blank(&line.text) && !is_comment(&line.text) {
            let words = line.text.split(' ').filter(|word| !word.is_empty()).count();
            return Ok(words < layout.needed() || !line.text.contains(|c: char| c.is_ascii_digit()));
        }
    }
    Ok(false)
}

/// A line above the table.
struct Above {
    number: u64,
    text: String,
    records: Vec<(Separator, Record)>,
}

impl Above {
    fn fits(&self, options: &Options) -> bool {
        self.records.iter().any(|(_, record)| Header::new(&record.fields).columns(options).is_ok())
    }
}

/// With columns given by number, the table starts at the first row that has a time. The line
/// above it is the header if it is as wide and has a word where the time would be.
fn table_at(
    first_row: &Record,
    found: &Layout,
    above: &mut Vec<Above>,
    options: &Options,
) -> Result<Layout, Error> {
    let separator = found.separator;
    let header = above.last().and_then(|line| {
        let (_, record) = line.records.iter().find(|(split_by, _)| *split_by == separator)?;
        let fits = record.fields.len() >= found.needed()
            && record.width() <= first_row.fields.len()
            && (separator == Separator::Spaces || record.fields.len() >= first_row.width());
        fits.then_some((line, record))
    });
    let layout = match header {
        Some((line, record)) if starts_with_digit(record.field(found.columns.time)) => {
            return Err(time::unreadable(&found.time_text(record)).at(line.number));
        }
        Some((line, record)) if !is_missing(record.field(found.columns.time)) => {
            let layout = Layout::new(separator, record.fields.clone(), &line.text, options)?;
            above.pop();
            layout
        }
        _ => Layout::new(separator, vec![String::new(); first_row.fields.len()], "", options)?,
    };
    Ok(layout)
}

fn pass_titles(above: &[Above], notes: &mut Notes) {
    for line in above {
        notes.pass(Passed::Title, line.number, &line.text);
    }
}

/// How much a record looks like a header. Any prose splits at spaces, so that counts for little.
fn rank(separator: Separator, record: &Record) -> (usize, usize) {
    let likeness = Header::new(&record.fields).likeness();
    match (separator, record.width()) {
        (_, 0 | 1) => (0, 0),
        (Separator::Spaces, _) => (likeness.saturating_sub(1), 1),
        (_, width) => (likeness, width),
    }
}
