//! Text in aligned columns.

use anstyle::Style;
use tabled::settings::object::Columns;
use tabled::settings::{self, Alignment, Color, Padding};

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
        let texts = self.rows.iter().map(|row| row.iter().map(|Field(text, _)| text));
        let mut table = tabled::Table::from_iter(texts);
        table.with(settings::Style::empty()).with(Padding::new(0, 3, 0, 0));
        if let Align::Right = self.align {
            table.modify(Columns::new(1..), Alignment::right());
        }
        for (row, fields) in self.rows.iter().enumerate() {
            for (column, Field(_, style)) in fields.iter().enumerate() {
                table.modify((row, column), Color::new(format!("{style}"), format!("{style:#}")));
            }
        }
        table.to_string().lines().map(str::trim_end).collect::<Vec<_>>().join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_whatever_the_style_or_script() {
        let mut table = Table::new(["Cell", "ok"], Align::Right);
        table.row(["  東京", "1,000"]);
        table.row(["x", ""]);
        let shown = table.render();
        assert!(shown.contains(&format!("{HEADING}Cell{HEADING:#}")), "{shown:?}");
        let plain = anstream::adapter::strip_str(&shown).to_string();
        assert_eq!(plain, "Cell        ok\n  東京   1,000\nx");
    }
}
