//! Why a file was refused, and where.

use std::{io, path::Path};

use unihand_table::text::escape;

use crate::ImsiError;

/// A refusal of a whole file. It displays as one line with the place, the cause and what would
/// help, and holds none of the file's text.
#[derive(Debug, thiserror::Error)]
#[error("{file}{sheet}{}{message}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub struct Error {
    kind: ErrorKind,
    /// The file's name, ready to print, or empty.
    file: String,
    /// The sheet's name, ready to print, or empty.
    sheet: String,
    line: Option<u64>,
    message: String,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input could not be opened or read.
    Io,
    /// The input is not text, or its syntax is broken.
    Malformed,
    /// No subscriber was found.
    NoSubscribers,
    /// More than one value could be a subscriber's IMSI, or subscribers are defined in a way that
    /// is not understood.
    Ambiguous,
    /// A subscriber's IMSI is missing or damaged.
    Imsi(ImsiError),
    /// The input passes one of the reader's limits.
    Limit,
    /// The input is one page of a longer listing.
    Partial,
}

impl Error {
    /// What kind of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The line at fault, from 1, if there is one.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// Names the file in the message.
    #[must_use]
    pub fn in_file(self, path: &Path) -> Self {
        Self { file: escape(&path.to_string_lossy()) + ": ", ..self }
    }

    /// `message` must hold no text from the file.
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            file: String::new(),
            sheet: String::new(),
            line: None,
            message: message.into(),
        }
    }

    pub(crate) fn limit(most: usize, what: &str) -> Self {
        Self::new(ErrorKind::Limit, format!("past the limit of {most} {what}"))
    }

    /// By its number, since its name is text from the file.
    pub(crate) fn in_sheet(self, number: usize) -> Self {
        Self { sheet: format!("sheet {number}, "), ..self }
    }

    /// Names the line, unless one is named already.
    pub(crate) fn at(mut self, line: u64) -> Self {
        self.line.get_or_insert(line);
        self
    }
}

/// Refuses a definition of subscribers that is not understood.
pub(crate) fn unclear(cause: &str) -> Error {
    let fix = "give each subscriber an `imsi` with all its digits, or each range an \
               `imsi_start` and an `imsi_end`";
    Error::new(ErrorKind::Ambiguous, format!("{cause}; {fix}"))
}

impl From<ImsiError> for Error {
    fn from(error: ImsiError) -> Self {
        Self::new(ErrorKind::Imsi(error), error.to_string())
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io, error.to_string())
    }
}

impl From<unihand_table::Error> for Error {
    fn from(error: unihand_table::Error) -> Self {
        let kind = match error {
            unihand_table::Error::Io(..) => ErrorKind::Io,
            unihand_table::Error::LongRow(_) | unihand_table::Error::LargeWorkbook => {
                ErrorKind::Limit
            }
            _ => ErrorKind::Malformed,
        };
        Self { line: error.line(), ..Self::new(kind, error.to_string()) }
    }
}
