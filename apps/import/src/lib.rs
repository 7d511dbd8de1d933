//! Reads the IMSIs in an operator's subscriber file, and nothing else.
//!
//! Such files also hold keys and PINs, so no result, note or error quotes any of their text.
//! `docs/import.md` has the formats and the limits.
//!
//! ```
//! let file = "name;IMSI;Ki\nlab phone;'001010123456789;00112233445566778899aabbccddeeff\n";
//! let subscribers = unihand_import::read(file.as_bytes())?;
//!
//! assert_eq!(subscribers.imsis[0].as_str(), "001010123456789");
//! # Ok::<(), unihand_import::Error>(())
//! ```

mod document;
mod error;
mod imsi;
mod names;
mod subscribers;
mod table;

use std::{fs::File, io::Read, path::Path};

use unihand_table::{decode::Source, lines::Lines};

pub use error::{Error, ErrorKind};
pub use imsi::{Imsi, ImsiError};
pub use subscribers::{Format, Subscribers};

/// Reads a subscriber file in one pass, so `input` may be a pipe. It needs no buffering.
///
/// # Errors
///
/// If the input has no subscriber, has one whose IMSI is missing or damaged, can be read in more
/// than one way, or passes a limit. There is no partial result.
pub fn read(mut input: impl Read) -> Result<Subscribers, Error> {
    let source = Source::open(&mut input)?;
    match document::detect(&source.start) {
        Some(format) => document::read(source, format),
        None => table::read(Lines::new(source)),
    }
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
