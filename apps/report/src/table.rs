use std::fmt;

use maud::{Markup, html};
use tabled::settings::object::Columns;
use tabled::settings::{Alignment, Padding, Style};

use crate::text::{markdown, printable};

/// Rows of text under headings. `Display` aligns it for a terminal.
#[derive(Clone, Debug)]
pub struct Table {
    headings: Vec<String>,
    /// The columns before this one hold words, and the rest figures.
    first_figure: usize,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table whose `words` columns are aligned left, and whose `figures` follow, aligned right.
    pub fn new(
        words: impl IntoIterator<Item: Into<String>>,
        figures: impl IntoIterator<Item: Into<String>>,
    ) -> Self {
        let mut table = Self::of_words(words);
        table.headings.extend(figures.into_iter().map(Into::into));
        table
    }

    /// A table with every column aligned left.
    pub fn of_words(headings: impl IntoIterator<Item: Into<String>>) -> Self {
        let headings: Vec<String> = headings.into_iter().map(Into::into).collect();
        Self { first_figure: headings.len(), headings, rows: Vec::new() }
    }

    /// Adds a row. A short one is filled with blanks, and a long one cut to the headings.
    pub fn row(&mut self, cells: impl IntoIterator<Item: Into<String>>) -> &mut Self {
        let mut row: Vec<String> = cells.into_iter().map(Into::into).collect();
        row.resize(self.headings.len(), String::new());
        self.rows.push(row);
        self
    }

    pub(crate) fn to_html(&self) -> Markup {
        let class = |column: usize| (column >= self.first_figure).then_some("n");
        html! {
            div { table {
                thead { tr {
                    @for (column, heading) in self.headings.iter().enumerate() {
                        th class=[class(column)] { (printable(heading)) }
                    }
                } }
                tbody {
                    @for row in &self.rows { tr {
                        @for (column, cell) in row.iter().enumerate() {
                            td class=[class(column)] { (printable(cell)) }
                        }
                    } }
                }
            } }
        }
    }

    pub(crate) fn to_markdown(&self) -> String {
        let line = |cells: &Vec<String>| {
            let cells: Vec<_> = cells.iter().map(|cell| markdown(cell)).collect();
            format!("| {} |\n", cells.join(" | "))
        };
        let rule: String = (0..self.headings.len())
            .map(|column| if column < self.first_figure { "---|" } else { "--:|" })
            .collect();
        let body: String = self.rows.iter().map(line).collect();
        format!("{}|{rule}\n{body}", line(&self.headings))
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = [&self.headings].into_iter().chain(&self.rows);
        let mut table =
            tabled::Table::from_iter(rows.map(|row| row.iter().map(|cell| printable(cell))));
        table.with(Style::empty()).with(Padding::new(0, 2, 0, 0));
        table.modify(Columns::new(self.first_figure..), Alignment::right());
        table.to_string().lines().try_for_each(|line| writeln!(f, "{}", line.trim_end()))
    }
}
