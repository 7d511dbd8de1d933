//! Text in aligned columns.

use anstyle::Style;

use crate::output::{HEADING, PLAIN};

#[derive(Clone, Copy)]
pub(crate) enum Align {
    Left,
    Right,
}

pub(crate) struct Field(pub(crate) String, pub(crate) Style);

impl<T: Into<String>> From<T> for Field {
    fn from(text: T) -> Self {
        Self(text.into(), PLAIN)
    }
}

/// The first column is always aligned left.
pub(crate) struct Table<const N: usize> {
    align: Align,
    rows: Vec<[Field; N]>,
}

impl<const N: usize> Table<N> {
    pub(crate) fn new(headings: [&str; N], align: Align) -> Self {
        Self { align, rows: vec![headings.map(|heading| Field(heading.into(), HEADING))] }
    }

    pub(crate) fn row(&mut self, fields: [impl Into<Field>; N]) {
        self.rows.push(fields.map(Into::into));
    }

    pub(crate) fn render(&self) -> String {
        let mut widths = [0; N];
        for row in &self.rows {
            for (width, Field(text, _)) in widths.iter_mut().zip(row) {
                *width = text.chars().count().max(*width);
            }
        }
        let line = |row: &[Field; N]| {
            let fields = row.iter().zip(widths).enumerate();
            let fields = fields.map(|(column, (Field(text, style), width))| {
                let padding = " ".repeat(width - text.chars().count());
                match self.align {
                    Align::Right if column > 0 => format!("{padding}{style}{text}{style:#}"),
                    _ => format!("{style}{text}{style:#}{padding}"),
                }
            });
            fields.collect::<Vec<_>>().join("   ").trim_end().to_owned()
        };
        self.rows.iter().map(line).collect::<Vec<_>>().join("\n")
    }
}
