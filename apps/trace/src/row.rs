//! Checks that a record's fields sit under the header's names.

use crate::{
    Error,
    dialect::{Record, Separator, Splitter, bare},
    layout::Layout,
    lines::Lines,
    time::join_time,
};

/// Lines up a record that was split at runs of spaces, which hide empty fields and break up
/// times. Returns whether it now has a field for each name.
pub(crate) fn line_up(
    record: &mut Record,
    layout: &Layout,
    lines: &mut Lines,
    splitter: &mut Splitter,
) -> Result<bool, Error> {
    let width = layout.names.len();
    let mut by_runs = record.clone();
    let time = layout.columns.time.filter(|_| layout.has_header());
    time.into_iter().for_each(|time| join_time(&mut by_runs, time));
    let mut fitted = Some(by_runs.fields).filter(|fields| fields.len() == width);
    if fitted.is_none()
        && !layout.header_line.contains("  ")
        && let Some(mut exact) = splitter.split(lines, Separator::Space)?
    {
        time.into_iter().for_each(|time| join_time(&mut exact, time));
        fitted = (exact.width() <= width && exact.fields.len() >= width).then_some(exact.fields);
    }
    if fitted.is_none() {
        fitted = lines.peek(0)?.and_then(|line| by_place(&line.text, layout));
    }
    Ok(fitted.map(|fields| record.fields = fields).is_some())
}

/// Drops the empty fields that doubled tabs leave, if exactly a field for each name remains. Returns
/// whether the record now fits under the header.
pub(crate) fn close_gaps(record: &mut Record, layout: &Layout) -> bool {
    let width = layout.names.len();
    let filled = || record.fields.iter().filter(|field| !field.is_empty()).count();
    if layout.separator == Separator::Tab && record.width() > width && filled() == width {
        record.fields.retain(|field| !field.is_empty());
    }
    record.width() <= width
}

/// Cuts a line where the header's names start, or else where they end, if that leaves one whole
/// value in each piece, touching its own cut.
fn by_place(line: &str, layout: &Layout) -> Option<Vec<String>> {
    let header: Vec<char> = layout.header_line.chars().collect();
    let line: Vec<char> = line.chars().collect();
    let is_gap = |text: &[char], at: usize| text.get(at).is_none_or(|c| *c == ' ');
    let edges = (1..header.len()).filter(|at| is_gap(&header, at - 1) != is_gap(&header, *at));
    let (mut starts, mut ends): (Vec<_>, Vec<_>) = edges.partition(|at| !is_gap(&header, *at));
    if is_gap(&header, 0) && !starts.is_empty() {
        starts.remove(0);
    }
    ends.truncate(starts.len());
    if starts.len() + 1 != layout.names.len() {
        return None;
    }
    let cut = |cuts: &[usize], left_aligned: bool| {
        let froms = [0].into_iter().chain(cuts.iter().copied());
        let tos = cuts.iter().copied().chain([line.len()]);
        let field = |(from, to): (usize, usize)| {
            let text: String = line.iter().take(to).skip(from).collect();
            let is_whole = is_gap(&line, to) || is_gap(&line, to.saturating_sub(1));
            let touches = if left_aligned { !text.starts_with(' ') } else { !text.ends_with(' ') };
            let is_one = !text.trim().contains("  ");
            (is_whole && is_one && (touches || text.trim().is_empty()))
                .then(|| bare(&text).to_owned())
        };
        froms.zip(tos).map(field).collect::<Option<Vec<_>>>()
    };
    cut(&starts, true).or_else(|| cut(&ends, false))
}

/// Whether a quoted field runs over lines that would each be a whole row without the quote.
pub(crate) fn swallows_rows(
    record: &Record,
    layout: &Layout,
    lines: &mut Lines,
) -> Result<bool, Error> {
    let mut whole_rows = 0;
    for offset in 0..record.span {
        let Some(line) = lines.peek(offset)? else { break };
        whole_rows += usize::from(as_row(&line.text, layout).is_some());
    }
    Ok(whole_rows > 1)
}

/// A line's fields with no regard for quotes, if there are enough and they have a time.
pub(crate) fn as_row(text: &str, layout: &Layout) -> Option<Record> {
    let separator = char::from(layout.separator.byte());
    let fields = (text.split(separator))
        .filter(|field| separator != ' ' || !field.is_empty())
        .map(|field| bare(field.trim().trim_matches('"')).to_owned());
    Some(Record::new(fields.collect()))
        .filter(|row| row.fields.len() >= layout.needed() && layout.stamp(row).is_some())
}

pub(crate) fn misfit(record: &Record, layout: &Layout) -> Error {
    let (found, expected) = (record.width(), layout.names.len());
    let model = if layout.has_header() { "the header" } else { "the first row" };
    Error::new(format!(
        "the row has {found} fields and {model} {expected}, so its columns cannot be matched; \
             name every column, and quote values that are empty or hold the separator ({})",
        layout.separator.name()
    ))
}
