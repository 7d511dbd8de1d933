use crate::chart::{Chart, Error};
use crate::table::Table;
use crate::text::{html, markdown};

/// A document, built from top to bottom.
#[derive(Clone, Debug)]
pub struct Page {
    title: String,
    blocks: Vec<Block>,
}

#[derive(Clone, Debug)]
enum Block {
    Heading { level: usize, text: String },
    Paragraph(String),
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
        self.add(Block::Heading { level: 2, text: heading.into() })
    }

    /// Starts a part of the current section.
    pub fn subsection(&mut self, heading: impl Into<String>) -> &mut Self {
        self.add(Block::Heading { level: 3, text: heading.into() })
    }

    /// Adds prose.
    pub fn paragraph(&mut self, text: impl Into<String>) -> &mut Self {
        self.add(Block::Paragraph(text.into()))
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
        let mut body = String::new();
        for block in &self.blocks {
            body += &match block {
                Block::Heading { level, text } => format!("<h{level}>{}</h{level}>\n", html(text)),
                Block::Paragraph(text) => format!("<p>{}</p>\n", html(text)),
                Block::List(items) => {
                    let items = items.iter().map(|item| format!("<li>{}</li>\n", html(item)));
                    format!("<ul>\n{}</ul>\n", items.collect::<String>())
                }
                Block::Table(table) => table.to_html(),
                Block::Chart(chart) => {
                    let (title, svg) = (html(chart.title()), chart.to_svg()?);
                    format!("<figure role=\"img\" aria-label=\"{title}\">\n{svg}</figure>\n")
                }
            };
        }
        let (title, style) = (html(&self.title), include_str!("page.css"));
        Ok(format!(include_str!("page.html"), title = title, style = style, body = body))
    }

    /// The page as Markdown, without its charts.
    pub fn to_markdown(&self) -> String {
        let blocks = self.blocks.iter().filter_map(|block| match block {
            Block::Heading { level, text } => {
                Some(format!("{} {}\n", "#".repeat(*level), markdown(text)))
            }
            Block::Paragraph(text) => Some(markdown(text) + "\n"),
            Block::List(items) => {
                Some(items.iter().map(|item| format!("- {}\n", markdown(item))).collect())
            }
            Block::Table(table) => Some(table.to_markdown()),
            Block::Chart(_) => None,
        });
        let title = format!("# {}\n", markdown(&self.title));
        [title].into_iter().chain(blocks).collect::<Vec<_>>().join("\n")
    }
}
