//! `--report`: a page of plots.

mod map;
mod page;
mod timeline;

use std::fs;
use std::path::{Path, PathBuf};

use map::Maps;
use timeline::Timeline;
use unihand_sim::Handshake;
use unihand_trace::Trace;

use super::Results;
use crate::failure::Failure;
use crate::words::printable;

/// Collects what the plots need while the simulation runs.
pub(super) struct Recorder<'a> {
    path: &'a Path,
    maps: Maps,
    timeline: Timeline,
}

impl<'a> Recorder<'a> {
    /// Refuses a path that will not do before any time is spent on simulating.
    pub(super) fn new(
        path: &'a Path,
        inputs: &[PathBuf],
        traces: &[Trace],
    ) -> Result<Self, Failure> {
        let existing = path.canonicalize().ok();
        if existing.is_some() && inputs.iter().any(|input| input.canonicalize().ok() == existing) {
            let shown = printable(&path.to_string_lossy());
            return Err(Failure::Usage(format!("--report would overwrite the trace {shown}")));
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        if path.is_dir() {
            return Err(unwritable(path, "it is a folder"));
        } else if folder.is_some_and(|folder| !folder.is_dir()) {
            return Err(unwritable(path, "its folder does not exist"));
        }
        Ok(Self { path, maps: Maps::new(traces), timeline: Timeline::default() })
    }

    pub(super) fn observe(&mut self, handshake: &Handshake) {
        self.maps.observe(handshake);
        self.timeline.observe(handshake);
    }

    pub(super) fn write(self, results: &Results<'_>) -> Result<(), Failure> {
        let html = page::render(results, &self.maps, &self.timeline).to_html();
        let html = html.map_err(|error| unwritable(self.path, error))?;
        fs::write(self.path, html).map_err(|error| unwritable(self.path, error))
    }
}

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::Failed(format!("cannot write {}: {cause}", printable(&path.to_string_lossy())))
}
