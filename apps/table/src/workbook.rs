//! Workbooks (xlsx, xls, ods), turned into comma-separated text with a line for each row.

use std::{
    io::{self, BufReader, Cursor, Read},
    iter, panic,
};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, XlsOptions, Xlsx};
use zip::ZipArchive;

use crate::{Error, limits::WORKBOOK_BYTES, repeats::expanded_size};

const ZIP: &[u8] = b"PK\x03\x04";
const XLS: &[u8] = b"\xd0\xcf\x11\xe0";
const UNREADABLE: Error = Error::NotText(
    "an archive, or a damaged or encrypted xlsx workbook; unpack it, or save it as CSV",
);

/// One sheet of a workbook.
pub struct Sheet {
    /// The name on its tab.
    pub name: String,
    /// Its rows as CSV.
    pub text: Vec<u8>,
}

pub(crate) fn is_one(magic: &[u8]) -> bool {
    magic.starts_with(ZIP) || magic.starts_with(XLS)
}

pub(crate) fn read(file: &[u8]) -> Result<Vec<Sheet>, Error> {
    if file.len() > WORKBOOK_BYTES {
        return Err(Error::LargeWorkbook);
    }
    // The library indexes by numbers that it takes from the file.
    panic::catch_unwind(|| sheets(open(file)?)).unwrap_or(Err(UNREADABLE))
}

fn open(file: &[u8]) -> Result<Sheets<Cursor<&[u8]>>, Error> {
    let reader = || Cursor::new(file);
    if file.starts_with(XLS) {
        let mut options = XlsOptions::default();
        options.max_cells = WORKBOOK_BYTES / size_of::<Data>();
        return match Xls::new_with_options(reader(), options) {
            Ok(book) => Ok(Sheets::Xls(book)),
            Err(calamine::XlsError::CellLimitExceeded { .. }) => Err(Error::LargeWorkbook),
            Err(_) => Err(Error::NotText("a damaged or encrypted workbook; save it as CSV")),
        };
    }
    let mut archive = ZipArchive::new(reader()).map_err(|_| UNREADABLE)?;
    // The sizes that an archive states may be false, so its parts are unpacked and counted.
    let mut room = WORKBOOK_BYTES as u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(|_| UNREADABLE)?;
        if part.size() > room {
            return Err(Error::LargeWorkbook);
        }
        let size = io::copy(&mut part.take(room + 1), &mut io::sink()).map_err(|_| UNREADABLE)?;
        room = room.checked_sub(size).ok_or(Error::LargeWorkbook)?;
    }
    let Ok(content) = archive.by_name("content.xml") else {
        return Xlsx::new(reader()).map(Sheets::Xlsx).map_err(|_| UNREADABLE);
    };
    if expanded_size(BufReader::new(content)).ok_or(UNREADABLE)? > WORKBOOK_BYTES as u64 {
        return Err(Error::LargeWorkbook);
    }
    Ods::new(reader()).map(Sheets::Ods).map_err(|_| UNREADABLE)
}

fn sheets(mut book: Sheets<Cursor<&[u8]>>) -> Result<Vec<Sheet>, Error> {
    let (mut sheets, mut room) = (Vec::new(), WORKBOOK_BYTES);
    for calamine::Sheet { name, typ, visible } in book.sheets_metadata().to_vec() {
        if (typ, visible) != (SheetType::WorkSheet, SheetVisible::Visible) {
            continue;
        }
        let mut page = Page { room, ..Page::default() };
        if let Sheets::Xlsx(book) = &mut book {
            // A range would take memory for each empty cell between two that are far apart.
            let mut cells = book.worksheet_cells_reader(&name).map_err(|_| UNREADABLE)?;
            while let Some(cell) = cells.next_cell().map_err(|_| UNREADABLE)? {
                page.put(cell.get_position(), &cell.get_value().clone().into())?;
            }
        } else {
            let range = book.worksheet_range(&name).map_err(|_| UNREADABLE)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                page.put((top + row as u32, left + column as u32), value)?;
            }
        }
        room = page.room;
        if !page.rows.is_empty() {
            sheets.push(Sheet { name, text: page.into_text(&mut room)? });
        }
    }
    match sheets.is_empty() {
        true => Err(Error::NotText("a workbook with nothing in its visible sheets")),
        false => Ok(sheets),
    }
}

/// A sheet's rows so far, each with the column that its text has reached.
#[derive(Default)]
struct Page {
    rows: Vec<(String, usize)>,
    /// How many more bytes the workbook's text may take.
    room: usize,
}

impl Page {
    fn put(&mut self, (row, column): (u32, u32), value: &Data) -> Result<(), Error> {
        let (row, column, field) = (row as usize, column as usize, field(value));
        if field.is_empty() {
            return Ok(());
        }
        let new_rows = (row + 1).saturating_sub(self.rows.len());
        spend(&mut self.room, new_rows.saturating_mul(size_of::<(String, usize)>()))?;
        self.rows.extend(iter::repeat_n((String::new(), 0), new_rows));
        let (text, reached) = self.rows.get_mut(row).ok_or(UNREADABLE)?;
        let commas = column.checked_sub(*reached).filter(|gap| *gap > 0 || text.is_empty());
        let commas = commas.ok_or(UNREADABLE)?;
        spend(&mut self.room, commas.saturating_add(field.len()))?;
        text.extend(iter::repeat_n(",", commas).chain([field.as_str()]));
        *reached = column;
        Ok(())
    }

    /// Makes the rows equally wide, as a spreadsheet does when it saves them.
    fn into_text(self, room: &mut usize) -> Result<Vec<u8>, Error> {
        let last = self.rows.iter().map(|(_, reached)| *reached).max().unwrap_or(0);
        let mut all = String::new();
        for (text, reached) in self.rows {
            let commas = if text.is_empty() { 0 } else { last - reached };
            spend(room, commas)?;
            all.extend([text.as_str(), &",".repeat(commas), "\n"]);
        }
        Ok(all.into_bytes())
    }
}

fn spend(room: &mut usize, bytes: usize) -> Result<(), Error> {
    *room = room.checked_sub(bytes).ok_or(Error::LargeWorkbook)?;
    Ok(())
}

fn field(value: &Data) -> String {
    match value {
        // A spreadsheet keeps 15 digits, and the exponent shows that the rest are lost.
        Data::Float(number) if number.abs() >= 1e15 => format!("{number:e}").replace('e', "E+"),
        Data::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
            let millis = (time.as_f64() * 86_400_000.0).round() as i64;
            let [hours, minutes, seconds] = [3_600_000, 60_000, 1000].map(|unit| millis / unit);
            format!("{hours:02}:{:02}:{:02}.{:03}", minutes % 60, seconds % 60, millis % 1000)
        }
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        Data::String(text) => {
            let text = text.replace(['\r', '\n'], " ");
            match text.contains([',', '"']) {
                true => format!("\"{}\"", text.replace('"', "\"\"")),
                false => text,
            }
        }
        other => other.to_string(),
    }
}
