//! Tells a line that its writer never finished from one that only lacks its line end.

use crate::{
    builder::{Builder, Row},
    dialect::Record,
    id::Names,
    layout::Layout,
    text::starts_with_digit,
};

/// What the kept rows under one header have looked like.
pub(crate) struct EarlierRows {
    fewest_fields: usize,
    first_field: String,
    time: String,
}

impl EarlierRows {
    pub(crate) fn new(layout: &Layout) -> Self {
        let named = layout.names.iter().rposition(|name| !name.is_empty());
        let fewest_fields = named.map_or(layout.names.len(), |last| last + 1);
        Self { fewest_fields, first_field: String::new(), time: String::new() }
    }

    pub(crate) fn add(&mut self, record: &Record, layout: &Layout) {
        self.fewest_fields = self.fewest_fields.min(record.fields.len());
        record.field(0).clone_into(&mut self.first_field);
        layout.time(record).clone_into(&mut self.time);
    }

    /// Whether an unterminated record is a row that stops early or inside its time.
    pub(crate) fn is_cut(&self, record: &Record, layout: &Layout, text: &str) -> bool {
        let count = record.fields.len();
        let time = layout.time(record);
        if count < self.fewest_fields {
            // Or else it is a footer.
            return starts_with_digit(time) && !is_prose(time)
                || layout.stamp(record).is_some()
                || starts_like_row(text)
                || (!record.field(0).is_empty() && self.first_field.starts_with(record.field(0)));
        }
        if layout.columns.date.is_some_and(|date| date + 1 == count) {
            return layout.stamp(record).is_none();
        }
        if layout.columns.time != count.checked_sub(1) || time.len() >= self.time.len() {
            return false;
        }
        // A count of seconds may well get shorter, as from 9.5 to 10.
        let number = |text: &str| text.replace(',', ".").parse::<f64>().ok();
        if let Some((time, before)) = number(time).zip(number(&self.time)) {
            return time < before;
        }
        // So may a time of day, by a fraction of a second.
        let shape = |text: &str| text.replace(|c: char| c.is_ascii_digit(), "0");
        let is_fraction = |rest: &str| rest.trim_end_matches('0') == "." && time.contains(':');
        layout.stamp(record).is_none()
            || shape(&self.time).strip_prefix(&shape(time)).is_some_and(|rest| !is_fraction(rest))
    }
}

/// The id that ends an unterminated row, and the ids of its kind so far, if the row would make a
/// visit. Such an id may be only the start of the real one.
pub(crate) fn open_id<'a>(
    row: &'a Row,
    record: &Record,
    layout: &Layout,
    builder: &'a Builder,
) -> Option<(&'a Names, &'a str)> {
    let last = record.fields.len().saturating_sub(1);
    if record.terminated || !layout.is_id(last) || builder.stays(row) {
        None
    } else if layout.columns.ue.contains(&last) {
        Some((&builder.ues, &row.ue))
    } else {
        Some((&builder.cells, &row.cell))
    }
}

/// Whether a line starts with a number, other than as `12 rows` does.
pub(crate) fn starts_like_row(text: &str) -> bool {
    let first_field = text.split([',', ';', '\t', '|']).next().unwrap_or(text);
    starts_with_digit(text) && !is_prose(first_field)
}

fn is_prose(text: &str) -> bool {
    text.split(' ').skip(1).any(|word| word.len() > 3 && word.chars().all(char::is_alphabetic))
}
