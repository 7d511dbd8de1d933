//! The first rows under a header, which settle what its names leave open.

use crate::{
    Error,
    dialect::{Record, Separator, Splitter, is_blank},
    id, limits,
    lines::Lines,
    names::Name,
    text::{is_comment, is_total},
};

#[derive(Default)]
pub(crate) struct Sample {
    pub(crate) rows: Vec<Record>,
}

impl Sample {
    /// Looks at the rows from `offset` lines past the current one, up to the next header.
    pub(crate) fn take(
        lines: &mut Lines,
        splitter: &mut Splitter,
        separator: Separator,
        mut offset: usize,
    ) -> Result<Self, Error> {
        let (mut rows, mut bytes) = (Vec::new(), 0);
        while offset < limits::SAMPLE_LINES && bytes < limits::SAMPLE_BYTES {
            let Some(line) = lines.peek(offset)? else { break };
            bytes += line.text.len();
            let is_row = !is_blank(&line.text) && !is_comment(&line.text);
            let record = if is_row { splitter.split_at(lines, offset, separator)? } else { None };
            offset += record.as_ref().map_or(1, |record| record.span);
            let Some(record) = record else { continue };
            if !record.fields.iter().any(|field| field.parse::<f64>().is_ok())
                && likeness(&record.fields) > 1
            {
                break;
            }
            let is_whole = record.terminated || rows.is_empty();
            if is_whole && !record.fields.iter().any(|field| is_total(field)) {
                rows.push(record);
            }
        }
        Ok(Self { rows })
    }

    /// A column's values, without those that stand for none.
    pub(crate) fn values(&self, column: usize) -> impl Iterator<Item = String> {
        self.rows.iter().filter_map(move |row| value(row, column))
    }

    /// Whether a column has a value. With no rows to go by, any may have.
    pub(crate) fn fills(&self, column: usize) -> bool {
        self.rows.is_empty() || self.values(column).next().is_some()
    }

    pub(crate) fn varies(&self, column: usize) -> bool {
        let mut values = self.values(column);
        values.next().is_some_and(|first| values.any(|value| value != first))
    }

    /// Whether `other` says nothing that `column` does not.
    pub(crate) fn covers(&self, column: usize, other: usize) -> bool {
        self.rows.iter().all(|row| value(row, other).is_none_or(|v| Some(v) == value(row, column)))
    }

    /// Whether more than half of a column's values pass `test`.
    pub(crate) fn mostly(&self, column: usize, test: impl Fn(&str) -> bool) -> bool {
        self.values(column).map(|value| if test(&value) { 1 } else { -1 }).sum::<i64>() > 0
    }
}

/// A field as an id, or `None` if it stands for none.
pub(crate) fn value(row: &Record, column: usize) -> Option<String> {
    let field = row.field(column);
    let value = id::restore(field).unwrap_or(field.into());
    (!id::is_placeholder(&value) && value != "-1").then(|| value.into_owned())
}

/// How many of the fields name a time or a cell, to find the line that was meant as a header.
pub(crate) fn likeness(fields: &[String]) -> usize {
    fields.iter().filter(|field| Name::new(field).is_telling()).count()
}
