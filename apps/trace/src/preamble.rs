//! Finds the top of the table among the lines that lead up to it.

use std::time::Duration;

use crate::{
    Error, Format, Options,
    dialect::{Record, Separator, Splitter, is_blank},
    header::NO_HEADER,
    layout::Layout,
    limits,
    lines::Lines,
    names::{CELLMAPPER, list},
    notes::{Notes, Passed},
    sample::{Sample, likeness},
    text::{fold, is_comment, is_digits, is_missing, starts_with_digit},
    time,
};

/// Moves past the header and returns the layout of the rows below it.
pub(crate) fn find_table(
    lines: &mut Lines,
    splitter: &mut Splitter,
    options: &Options,
    notes: &mut Notes,
) -> Result<Layout, Error> {
    let is_numbered = |given: &Option<String>| {
        given.as_ref().is_some_and(|given| given.split([',', '+']).all(|p| is_digits(p.trim())))
    };
    let is_untimed = options.row_interval.is_some();
    let by_number =
        is_numbered(&options.cell_column) && (is_untimed || is_numbered(&options.time_column));
    // A data row has no names by which to find the other columns.
    let probe = match by_number {
        true => Options { ue_column: None, serving_column: None, ..options.clone() },
        false => options.clone(),
    };
    // If no line fits, the complaint is about the one most like a header.
    let mut complaint: Option<(Rank, Error)> = None;
    let mut above: Vec<Above> = Vec::new();

    for _ in 0..limits::LEADING_LINES {
        let Some(line) = lines.peek(0)? else { break };
        let (number, text) = (line.number, line.text.clone());
        if is_blank(&text) {
            lines.advance(1);
            continue;
        }
        let mut records = splitter.split_each_way(lines)?;
        if is_untimed {
            // With no time to confirm a separator, the one that splits the line comes first.
            records
                .sort_by_key(|(separator, row)| row.width() < 2 || *separator == Separator::Spaces);
        }
        let mut is_header = false;
        for (separator, record) in &records {
            // The names in a header that needs a flag may have spaces in them.
            if is_header && *separator == Separator::Spaces {
                continue;
            }
            if record.width() > limits::COLUMNS {
                // The names in a wide header have many words between them.
                if *separator == Separator::Spaces
                    && records.iter().any(|(by, row)| by != separator && row.width() > 1)
                {
                    continue;
                }
                return Err(Error::limit(limits::COLUMNS, "columns").at(number));
            }
            if !by_number && is_cellmapper(record) {
                pass_titles(&above, notes);
                let sample = Sample::take(lines, splitter, *separator, 0)?;
                return cellmapper(*separator, record, sample, options);
            }
            // Sampling under every line above the table would take long.
            let is_likely = likeness(&record.fields) > 0
                || (above.len() < 3 && record.width() > 1)
                || (options.cell_column.is_some() && record.width() > 1);
            let sample = match is_likely && !by_number {
                true => Sample::take(lines, splitter, *separator, record.span)?,
                false => Sample::default(),
            };
            let heads_rows = sample.rows.first().is_some_and(|row| heads(record, row, *separator));
            match Layout::new(*separator, record.fields.clone(), &text, sample, &probe) {
                Ok(layout) if !by_number => {
                    if *separator == Separator::Spaces && is_prose(&layout, lines)? {
                        continue;
                    }
                    lines.advance(record.span);
                    pass_titles(&above, notes);
                    return Ok(layout);
                }
                Ok(layout) if is_first_row(record, &layout, &text, lines)? => {
                    let sample = Sample::take(lines, splitter, *separator, 0)?;
                    let layout = table_at(record, &layout, &mut above, sample, options)?;
                    pass_titles(&above, notes);
                    return Ok(layout);
                }
                Ok(_) => {}
                Err(error) => {
                    is_header |= heads_rows && likeness(&record.fields) > 1;
                    let rank = rank(*separator, record, heads_rows);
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
        (_, None) if !has_more => Error::new("the file is empty"),
        (_, Some(last)) if by_number && last.fits(&probe) => {
            Error::new("no row has a time in the column that --time-column gives").at(last.number)
        }
        (Some((rank, error)), _) if !has_more || rank > (false, 0, 1) => error,
        _ => Error::limit(limits::LEADING_LINES, &format!("lines before the table; {NO_HEADER}")),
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

/// Whether a record starts a table whose columns are given by number.
fn is_first_row(
    record: &Record,
    layout: &Layout,
    text: &str,
    lines: &mut Lines,
) -> Result<bool, Error> {
    if layout.columns.time.is_some() {
        return Ok(layout.stamp(record).is_some());
    }
    let next_has_digits = lines
        .peek(record.span)?
        .is_some_and(|next| next.text.contains(|c: char| c.is_ascii_digit()));
    let has_number =
        record.fields.iter().any(|field| starts_with_digit(field.trim_start_matches('-')));
    let has_digits = text.contains(|c: char| c.is_ascii_digit());
    let is_header =
        !has_number && (likeness(&record.fields) > 0 || (next_has_digits && !has_digits));
    Ok(!is_header && !is_comment(text))
}

fn is_cellmapper(record: &Record) -> bool {
    let is_technology =
        |at| list("gsm umts lte nr cdma").any(|name| fold(record.field(at)) == name);
    let is_degrees = |at| record.field(at).contains(['.', ',']);
    matches!(record.width(), 10..=12)
        && (8..10).any(is_technology)
        && (0..2).any(is_degrees)
        && (3..7).all(|at| starts_with_digit(record.field(at).trim_start_matches('-')))
}

/// CellMapper writes no times, so its rows are spaced evenly.
fn cellmapper(
    separator: Separator,
    row: &Record,
    sample: Sample,
    options: &Options,
) -> Result<Layout, Error> {
    let names = list(CELLMAPPER).map(Into::into).chain([String::new()]);
    let names = names.take(row.fields.len().max(list(CELLMAPPER).count())).collect();
    let row_interval = options.row_interval.or(Some(Duration::from_secs(1)));
    let options = Options { row_interval, ..options.clone() };
    let mut layout = Layout::new(separator, names, "", sample, &options)?;
    layout.columns.format = Format::CellMapper;
    Ok(layout)
}

/// A line above the table.
struct Above {
    number: u64,
    text: String,
    records: Vec<(Separator, Record)>,
}

impl Above {
    fn fits(&self, options: &Options) -> bool {
        self.records.iter().any(|(separator, record)| {
            Layout::new(*separator, record.fields.clone(), "", Sample::default(), options).is_ok()
        })
    }
}

/// With columns given by number, the table starts at the first row that has a time. The line
/// above it is the header if it is as wide and has a word where the time would be.
fn table_at(
    first_row: &Record,
    found: &Layout,
    above: &mut Vec<Above>,
    sample: Sample,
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
        Some((line, record)) if starts_with_digit(found.time(record)) => {
            return Err(time::unreadable(&found.time_text(record)).at(line.number));
        }
        Some((line, record)) if found.columns.time.is_none() || !is_missing(found.time(record)) => {
            let layout =
                Layout::new(separator, record.fields.clone(), &line.text, sample, options)?;
            above.pop();
            layout
        }
        _ => Layout::new(
            separator,
            vec![String::new(); first_row.fields.len()],
            "",
            sample,
            options,
        )?,
    };
    Ok(layout)
}

fn pass_titles(above: &[Above], notes: &mut Notes) {
    for line in above {
        notes.pass(Passed::Title, line.number, &line.text);
    }
}

/// Whether `record` has only words, and `row` below it has a field for each and some number.
fn heads(record: &Record, row: &Record, separator: Separator) -> bool {
    let has_number = |row: &Record| row.fields.iter().any(|field| field.parse::<f64>().is_ok());
    let fits = match separator {
        Separator::Spaces => row.width() == record.width(),
        _ => row.fields.len() >= record.width() && record.fields.len() >= row.width(),
    };
    record.width() > 1 && fits && !has_number(record) && has_number(row)
}

/// How much a record looks like a header: whether it heads rows, its known names, and its width.
type Rank = (bool, usize, usize);

/// Any prose splits at spaces, so that counts for little.
fn rank(separator: Separator, record: &Record, heads_rows: bool) -> Rank {
    let likeness = likeness(&record.fields);
    match (separator, record.width()) {
        (_, 0 | 1) => (false, 0, 0),
        (Separator::Spaces, _) => (heads_rows, likeness.saturating_sub(1), 1),
        (_, width) => (heads_rows, likeness, width),
    }
}
