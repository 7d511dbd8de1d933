use maud::{DOCTYPE, PreEscaped, html};

use crate::chart::{Chart, Error};
use crate::table::Table;
use crate::text::{markdown, printable};

/// A document, built from top to bottom.
#[derive(Clone, Debug)]
pub struct Page {
    title: String,
    blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
enum Block {
    Section(String),
    Subsection(String),
    Paragraph(String),
    Caption(String),
    List(Vec<String>),
    Table(Table),
    Chart(Chart),
}

impl Page {
    /// An empty page.
    pub fn new(title: impl Into<String>) -> Self {
        Self { title: title.into(), blocks: Vec::new() }
    }

    /// Starts a section.
    pub fn section(&mut self, heading: impl Into<String>) -> &mut Self {
        self.add(Block::Section(heading.into()))
    }

    /// Starts a part of the current section.
    pub fn subsection(&mut self, heading: impl Into<String>) -> &mut Self {
        self.add(Block::Subsection(heading.into()))
    }

    /// Adds prose.
    pub fn paragraph(&mut self, text: impl Into<String>) -> &mut Self {
        self.add(Block::Paragraph(text.into()))
    }

    /// Adds small print about the chart above.
    pub fn caption(&mut self, text: impl Into<String>) -> &mut Self {
        self.add(Block::Caption(text.into()))
    }

    /// Adds a bulleted list.
    pub fn list(&mut self, items: impl IntoIterator<Item: Into<String>>) -> &mut Self {
        self.add(Block::List(items.into_iter().map(Into::into).collect()))
    }

    /// Adds a table.
    pub fn table(&mut self, table: Table) -> &mut Self {
        self.add(Block::Table(table))
    }

    /// Adds a chart.
    pub fn chart(&mut self, chart: impl Into<Chart>) -> &mut Self {
        self.add(Block::Chart(chart.into()))
    }

    fn add(&mut self, block: Block) -> &mut Self {
        self.blocks.push(block);
        self
    }

    /// The whole HTML file.
    ///
    /// # Errors
    ///
    /// If a chart cannot be drawn.
    pub fn to_html(&self) -> Result<String, Error> {
        let title = printable(&self.title);
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy"
                        content="default-src 'none'; style-src 'unsafe-inline'";
                    title { (title) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    h1 { (title) }
                    @for block in &self.blocks {
                        @match block {
                            Block::Section(text) => h2 { (printable(text)) },
                            Block::Subsection(text) => h3 { (printable(text)) },
                            Block::Paragraph(text) => p { (printable(text)) },
                            Block::Caption(text) => p.caption { (printable(text)) },
                            Block::List(items) => ul {
                                @for item in items { li { (printable(item)) } }
                            },
                            Block::Table(table) => (table.to_html()),
                            Block::Chart(chart) => figure role="img"
                                aria-label=(printable(chart.title())) {
                                (PreEscaped(chart.to_svg()?))
                            },
                        }
                        "\n"
                    }
                }
            }
        };
        Ok(page.into_string())
    }

    /// The page as Markdown, without its charts.
    pub fn to_markdown(&self) -> String {
        let blocks = self.blocks.iter().filter_map(|block| match block {
            Block::Section(text) => Some(format!("## {}\n", markdown(text))),
            Block::Subsection(text) => Some(format!("### {}\n", markdown(text))),
            Block::Paragraph(text) => Some(markdown(text) + "\n"),
            Block::List(items) => {
                Some(items.iter().map(|item| format!("- {}\n", markdown(item))).collect())
            }
            Block::Table(table) => Some(table.to_markdown()),
            Block::Chart(_) | Block::Caption(_) => None,
        });
        let title = format!("# {}\n", markdown(&self.title));
        [title].into_iter().chain(blocks).collect::<Vec<_>>().join("\n")
    }
}
