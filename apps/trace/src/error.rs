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
    message: String,
    path: Option<PathBuf>,
    line: Option<u64>,
}

impl Error {
    /// The line at fault, from 1, if there is one.
    pub fn line(&self) -> Option<u64> {
        self.line
    }

    /// Text from the file must go through [`crate::text`] before it enters `message`.
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), path: None, line: None }
    }

    pub(crate) fn open_quote() -> Self {
        Self::new("a quote opens here and is not closed in this row; remove or close it")
    }

    pub(crate) fn limit(most: usize, what: &str) -> Self {
        Self::new(format!("past the limit of {most} {what}"))
    }

    /// Names the line, unless one is named already.
    pub(crate) fn at(self, line: u64) -> Self {
        Self { line: self.line.or(Some(line)), ..self }
    }

    pub(crate) fn with_advice(self, advice: &str) -> Self {
        Self { message: format!("{}. {advice}", self.message), ..self }
    }

    pub(crate) fn in_file(self, path: &Path) -> Self {
        Self { path: Some(path.to_owned()), ..self }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl From<unihand_table::Error> for Error {
    fn from(error: unihand_table::Error) -> Self {
        Self { line: error.line(), ..Self::new(error.to_string()) }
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
