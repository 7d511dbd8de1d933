//! Reads the IMSIs in an operator's subscriber file, and nothing else.
//!
//! Such files also hold keys and PINs, so no result, note or error quotes any of their text.
//! `docs/reference/subscriber-files.md` has the formats and the limits.
//!
//! ```
//! let file = "name;IMSI;Ki\nlab phone;'001010123456789;00112233445566778899aabbccddeeff\n";
//! let subscribers = unihand_import::read(file.as_bytes())?;
//!
//! assert_eq!(subscribers.imsis[0].as_str(), "001010123456789");
//! # Ok::<(), unihand_import::Error>(())
//! ```

mod dates;
mod detect;
mod document;
mod entry;
mod error;
mod foreign;
mod imsi;
mod names;
mod pairs;
mod sql;
mod subscribers;
mod table;
mod workbook;

use std::{fs::File, io::Read, path::Path};

use unihand_table::{decode::Source, lines::Lines};

use crate::{names::Heading, subscribers::Gathered};

pub use error::{Error, ErrorKind};
pub use imsi::{Imsi, ImsiError};
pub use subscribers::{Format, Subscribers};

/// TOML is parsed whole, and only that tells it from other lines of `key = value`.
const SETTINGS_BYTES: usize = 16 << 20;

/// Reads a subscriber file in one pass, so `input` may be a pipe. It needs no buffering.
///
/// # Errors
///
/// If the input has no subscriber, has one whose IMSI is missing or damaged, can be read in more
/// than one way, is a page of a longer listing, or passes a limit. There is no partial result.
pub fn read(mut input: impl Read) -> Result<Subscribers, Error> {
    let mut head = Vec::new();
    input.by_ref().take(16).read_to_end(&mut head)?;
    foreign::check_signature(&head)?;
    let mut input = head.chain(input);
    let source = Source::open(&mut input)?;
    let mut gathered = Gathered::default();
    if !source.sheets.is_empty() {
        workbook::read(&source.sheets, &mut gathered)?;
        return gathered.finish(Format::Workbook);
    }
    foreign::check_script(&source.start)?;
    foreign::check_pages(&source.start)?;

    let mut format = detect::detect(&source.start);
    match format {
        Format::Json | Format::Yaml => document::read(source, format, &mut gathered)?,
        Format::Sql => sql::read(source.bytes, &mut gathered)?,
        Format::Pairs => format = read_settings(source.bytes, &mut gathered)?,
        _ => format = table::read(Lines::new(source), Heading::Plain, &mut gathered)?,
    }
    gathered.finish(format)
}

fn read_settings(input: impl Read, gathered: &mut Gathered) -> Result<Format, Error> {
    let mut bytes = Vec::new();
    if input.take(SETTINGS_BYTES as u64 + 1).read_to_end(&mut bytes)? > SETTINGS_BYTES {
        return Err(Error::limit(SETTINGS_BYTES, "bytes in a file of `key = value`"));
    }
    let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
    let text = text.replace(['\u{feff}', '\u{1a}'], "");
    if document::toml::read(&text, gathered)? {
        return Ok(Format::Toml);
    }
    pairs::read(&text, gathered).map(|()| Format::Pairs)
}

/// Reads the subscriber file at `path`.
///
/// # Errors
///
/// As [`read`], with the file named.
pub fn read_path(path: impl AsRef<Path>) -> Result<Subscribers, Error> {
    let path = path.as_ref();
    File::open(path).map_err(Error::from).and_then(read).map_err(|error| error.in_file(path))
}
