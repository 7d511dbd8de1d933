//! What an ods workbook would take in memory. A few bytes can say that a cell is repeated millions
//! of times, and the library makes every copy.

use std::io::BufRead;

use calamine::Data;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

/// How far the cells or the rows reach, and how much text is in them.
#[derive(Default)]
struct Extent {
    next: u64,
    /// The end of the last that is not empty. Spreadsheets repeat empty ones to the sheet's edge.
    filled: u64,
    text: u64,
}

impl Extent {
    fn add(&mut self, repeats: u64, text: u64) {
        self.next = self.next.saturating_add(repeats);
        if text > 0 {
            self.filled = self.next;
            self.text = self.text.saturating_add(text.saturating_mul(repeats));
        }
    }
}

/// The bytes that the sheets in `content.xml` expand to, or `None` if it is not XML.
pub(crate) fn expanded_size(content: impl BufRead) -> Option<u64> {
    let (mut reader, mut buffer) = (Reader::from_reader(content), Vec::new());
    reader.config_mut().expand_empty_elements = true;
    let (mut rows, mut cells) = (Extent::default(), Extent::default());
    let (mut total, mut width, mut row_repeats, mut cell_repeats, mut text) = (0_u64, 0, 1, 1, 0);
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).ok()? {
            Event::Start(tag) => match tag.name().0 {
                "table:table-row" => row_repeats = repeats(&tag, "table:number-rows-repeated"),
                "table:table-cell" | "table:covered-table-cell" => {
                    cell_repeats = repeats(&tag, "table:number-columns-repeated");
                    let values = tag.attributes().flatten().filter(|attribute| {
                        attribute.key.0.starts_with("office:") || attribute.key.0 == "table:formula"
                    });
                    text = values.map(|attribute| attribute.value.len() as u64 + 1).sum();
                }
                "text:s" => text = text.saturating_add(repeats(&tag, "text:c")),
                _ => {}
            },
            Event::Text(run) if text > 0 => text = text.saturating_add(run.len() as u64),
            Event::End(tag) => match tag.name().0 {
                "table:table-cell" | "table:covered-table-cell" => {
                    cells.add(cell_repeats, std::mem::take(&mut text));
                }
                "table:table-row" => {
                    let row = std::mem::take(&mut cells);
                    width = row.filled.max(width);
                    rows.add(row_repeats, row.text);
                }
                "table:table" => {
                    let sheet = std::mem::take(&mut rows);
                    let area = sheet.filled.saturating_mul(std::mem::take(&mut width));
                    let size = area.saturating_mul(size_of::<Data>() as u64);
                    total = total.saturating_add(size).saturating_add(sheet.text);
                }
                _ => {}
            },
            // The library would expand a sheet before it found that the sheet has no end.
            Event::Eof => return (rows.next == 0 && cells.next == 0).then_some(total),
            _ => {}
        }
    }
}

fn repeats(tag: &BytesStart<'_>, name: &str) -> u64 {
    let count = tag.try_get_attribute(name).ok().flatten();
    count.and_then(|count| count.value.parse().ok()).unwrap_or(1)
}
