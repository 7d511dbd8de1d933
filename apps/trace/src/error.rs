//! Why a file could not be read, and where.

use std::{
    fmt, io,
    path::{Path, PathBuf},
};

use crate::text::escape;

/// A failure to read a trace. It displays as one line, safe to print, with the place, the cause
/// and what would help.
#[derive(Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    path: Option<PathBuf>,
    line: Option<u64>,
}

/// The kinds of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input could not be opened or read.
    Io,
    /// The input is not a text table.
    NotATable,
    /// The input has no usable row.
    NoRows,
    /// A needed column is missing or appears twice.
    Columns,
    /// A row does not fit the header, or leaves a quote open.
    Row,
    /// A time cannot be read.
    Time,
    /// The times can be read in more than one way.
    AmbiguousTime,
    /// The id of a cell or UE is damaged, or a value cannot belong to its column.
    Id,
    /// The input passes one of the reader's limits.
    Limit,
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

    /// Text from the file must go through [`crate::text`] before it enters `message`.
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), path: None, line: None }
    }

    pub(crate) fn limit(most: usize, what: &str) -> Self {
        Self::new(ErrorKind::Limit, format!("past the limit of {most} {what}"))
    }

    /// Names the line, unless one is named already.
    pub(crate) fn at(self, line: u64) -> Self {
        Self { line: self.line.or(Some(line)), ..self }
    }

    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self { path: Some(path.to_owned()), ..self }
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
            _ => ErrorKind::NotATable,
        };
        Self { line: error.line(), ..Self::new(kind, error.to_string()) }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.path {
            write!(f, "{}: ", escape(&path.to_string_lossy()))?;
        }
        if let Some(line) = self.line {
            write!(f, "line {line}: ")?;
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
