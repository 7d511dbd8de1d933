//! Tells a spreadsheet's row of totals from a row whose UE or cell is named `Sum` or the like.

use crate::{
    Error,
    builder::Builder,
    dialect::{Record, is_blank},
    layout::Layout,
    limits,
    lines::Lines,
    names::list,
    row,
    text::{fold, is_comment, is_total, starts_with_digit},
};

/// Labels that stand in place of a time, in the rows with which some exports end.
const STATISTICS: &str = "count min minimum max maximum avg median mode std stdev stddev variance";

/// Whether `record`, which is at the current line, sums up the rows above it.
pub(crate) fn is_summary(
    record: &Record,
    layout: &Layout,
    builder: &Builder,
    lines: &mut Lines,
) -> Result<bool, Error> {
    let time = fold(layout.time(record));
    // Above the first row, `min` is a unit.
    if !builder.is_empty() && list(STATISTICS).any(|label| label == time) {
        return Ok(true);
    }
    let Some(column) = label_column(record) else { return Ok(false) };
    let (true, Some(_), Ok(Some(ue)), Ok(Some(cell))) =
        (layout.is_id(column), layout.stamp(record), layout.ue(record), layout.cell(record))
    else {
        return Ok(true);
    };
    let mut ids = [(&builder.ues, ue), (&builder.cells, cell)];
    if !layout.columns.ue.contains(&column) {
        ids.reverse();
    }
    let [(labels, label), (others, other)] = ids;
    // A sum would be a number, and hardly one that is an id already.
    let has_real_id =
        !layout.columns.ue.is_empty() && (!is_number(&other) || others.find(&other).is_some());
    let is_row = builder.is_empty() || labels.find(&label).is_some() || has_real_id;
    Ok(!is_row && !row_follows(record, column, layout, lines)?)
}

fn label_column(record: &Record) -> Option<usize> {
    let mut filled = record.fields.iter().enumerate().filter(|(_, field)| !field.is_empty());
    let first = filled.clone().next().filter(|(_, label)| is_total(label));
    // Sums may stand to the left of the label.
    let later = filled.find(|(_, field)| !is_number(field));
    let later = later.filter(|(_, label)| matches!(&*fold(label), "total" | "totals"));
    first.or(later).map(|(column, _)| column)
}

fn is_number(field: &str) -> bool {
    starts_with_digit(field.trim_start_matches('-'))
}

/// Whether the table goes on. `Mean` under `Sum` is only more totals.
fn row_follows(
    record: &Record,
    column: usize,
    layout: &Layout,
    lines: &mut Lines,
) -> Result<bool, Error> {
    for offset in record.span..limits::ROW_LINES {
        let Some(line) = lines.peek(offset)? else { break };
        if is_blank(&line.text) || is_comment(&line.text) {
            continue;
        }
        let Some(next) = row::as_row(&line.text, layout) else { break };
        if label_column(&next).is_none() || next.field(column) == record.field(column) {
            return Ok(true);
        }
    }
    Ok(false)
}
