//! Not a stable API: this crate serves the `unihand` command and the benchmarks.
//!
//! It makes pages of prose, tables and charts, each as one HTML file that needs nothing else.
//!
//! Every string is text: none is ever read as markup, so names from a user's file are safe
//! anywhere. A page has no script, fetches nothing, and keeps a light background.
//!
//! ```
//! use unihand_report::{Axis, Chart, Page, Table};
//!
//! let mut table = Table::new(["Cell"], ["Handovers"]);
//! table.row(["<north>", "12"]);
//! let chart = Chart::plot("Load", Axis::linear("Minute"), Axis::linear("Handovers"))
//!     .line("North", [(0.0, 3.0), (1.0, 9.0)]);
//!
//! let mut page = Page::new("A drive");
//! page.section("Cells").paragraph("One cell was seen.").table(table).chart(chart);
//! assert!(page.to_html()?.contains("&lt;north&gt;"));
//! # Ok::<(), unihand_report::Error>(())
//! ```

#![doc(hidden)]

mod chart;
mod page;
mod table;
mod text;

pub use chart::{Axis, Bars, Chart, Error, Estimate, Plot};
pub use page::Page;
pub use table::Table;
pub use text::number;
