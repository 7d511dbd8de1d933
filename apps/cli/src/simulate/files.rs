//! The files that a simulation reads and writes.

use std::borrow::Cow;
use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::failure::Failure;
use crate::words::shown;

/// A kind of file that we write, and so may replace.
pub(crate) struct Kind {
    /// It completes "which is not".
    pub(crate) name: &'static str,
    /// What each file of the kind starts with.
    pub(crate) start: &'static str,
}

pub(crate) const PAGE: Kind = Kind { name: "a web page", start: "<!doctype html" };

pub(crate) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(crate) fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { shown(path) }
}

impl Kind {
    /// Refuses a path that will not do, before any time is spent on simulating.
    ///
    /// `simulate --report drive.csv` is an easy slip, and must not cost the drive.
    pub(crate) fn check(&self, flag: &str, path: &Path, traces: &[PathBuf]) -> Result<(), Failure> {
        let (existing, shown) = (path.canonicalize().ok(), shown(path));
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        if existing.is_some() && traces.iter().any(|trace| trace.canonicalize().ok() == existing) {
            Err(Failure::Usage(format!("{flag} would overwrite the trace {shown}")))
        } else if self.is_not_in(path) {
            Err(Failure::Usage(format!(
                "{flag} would overwrite {shown}, which is not {}; give {flag} another name to \
                 write to",
                self.name
            )))
        } else if path.is_dir() {
            Err(unwritable(path, "it is a folder"))
        } else if folder.is_some_and(|folder| !folder.is_dir()) {
            Err(unwritable(path, "its folder does not exist"))
        } else {
            Ok(())
        }
    }

    /// Whether `path` is a file that holds something else.
    fn is_not_in(&self, path: &Path) -> bool {
        let (wanted, mut start) = (self.start.as_bytes(), Vec::new());
        path.is_file()
            && File::open(path)
                .and_then(|file| file.take(wanted.len() as u64).read_to_end(&mut start))
                .is_ok_and(|_| !start.is_empty() && !start.eq_ignore_ascii_case(wanted))
    }
}

pub(crate) fn unwritable(path: &Path, cause: impl Display) -> Failure {
    Failure::Failed(format!("cannot write {}: {cause}", shown(path)))
}

/// A field of CSV that no spreadsheet takes for a formula, even one that splits rows at `;`.
pub(crate) fn inert(text: &str) -> Cow<'_, str> {
    let is_formula =
        |part: &str| part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']);
    if !text.split(';').any(is_formula) {
        return text.into();
    }
    let marked = |part| if is_formula(part) { format!("'{part}") } else { part.to_owned() };
    Vec::from_iter(text.split(';').map(marked)).join(";").into()
}
