use std::fmt;

use crate::text::{html, markdown, printable};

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

    pub(crate) fn to_html(&self) -> String {
        let line = |tag: &str, cells: &[String]| {
            let cells = cells.iter().enumerate().map(|(column, cell)| {
                let class = if column < self.first_figure { "" } else { " class=\"n\"" };
                format!("<{tag}{class}>{}</{tag}>", html(cell))
            });
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let head = line("th", &self.headings);
        let body: String = self.rows.iter().map(|row| line("td", row)).collect();
        format!("<div><table>\n<thead>{head}</thead>\n<tbody>\n{body}</tbody>\n</table></div>\n")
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
        let lines = || [&self.headings].into_iter().chain(&self.rows);
        let mut widths = vec![0; self.headings.len()];
        for (column, cell) in lines().flat_map(|cells| cells.iter().enumerate()) {
            if let Some(width) = widths.get_mut(column) {
                *width = cell.chars().count().max(*width);
            }
        }
        for cells in lines() {
            let padded = cells.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
                let (text, gap) = (printable(cell), " ".repeat(width - cell.chars().count()));
                if column < self.first_figure { text + &gap } else { gap + &text }
            });
            writeln!(f, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}
