//! `--report`: a page of plots.

mod map;
mod page;
mod timeline;

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use map::Maps;
use timeline::Timeline;
use unihand_sim::{Handshake, Totals};
use unihand_trace::Trace;

use super::results::Results;
use crate::failure::Failure;
use crate::words::shown;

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
        let shown = shown(path);
        if existing.is_some() && inputs.iter().any(|input| input.canonicalize().ok() == existing) {
            return Err(Failure::Usage(format!("--report would overwrite the trace {shown}")));
        } else if holds_other_than_a_page(path) {
            return Err(Failure::Usage(format!(
                "--report would overwrite {shown}, which is not a web page; give it a name to \
                 write to, as in `simulate drive.csv --report drive.html`"
            )));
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

    pub(super) fn count(&mut self, time: Duration, totals: &Totals) {
        self.timeline.count(time, totals);
    }

    pub(super) fn write(self, results: &Results<'_>) -> Result<(), Failure> {
        let html = page::render(results, &self.maps, &self.timeline).to_html();
        let html = html.map_err(|error| unwritable(self.path, error))?;
        fs::write(self.path, html).map_err(|error| unwritable(self.path, error))
    }
}

/// `simulate --report drive.csv` is an easy slip, and must not cost the drive.
fn holds_other_than_a_page(path: &Path) -> bool {
    const PAGE: &[u8] = b"<!doctype html";
    let mut start = Vec::new();
    path.is_file()
        && File::open(path)
            .and_then(|file| file.take(PAGE.len() as u64).read_to_end(&mut start))
            .is_ok_and(|_| !start.is_empty() && !start.eq_ignore_ascii_case(PAGE))
}

fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Failure {
    Failure::Failed(format!("cannot write {}: {cause}", shown(path)))
}
