//! The files that a simulation reads and writes.

use std::path::Path;

use crate::words::shown;

pub(super) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub(super) fn name(path: &Path) -> String {
    if is_stdin(path) { "standard input".into() } else { shown(path) }
}
