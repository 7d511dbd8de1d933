//! `--report`: a page of plots.

mod distribution;
mod map;
mod page;
mod timeline;

use std::fs;
use std::path::Path;
use std::time::Duration;

use map::Maps;
pub(crate) use page::describe_traces;
use timeline::Timeline;
use unihand_sim::{Handshake, Totals};
use unihand_trace::Trace;

use super::files::unwritable;
use super::results::Results;
use crate::failure::Failure;

/// Collects what the plots need while the simulation runs.
pub(super) struct Recorder<'a> {
    path: &'a Path,
    maps: Maps,
    timeline: Timeline,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(path: &'a Path, traces: &[Trace]) -> Self {
        Self { path, maps: Maps::new(traces), timeline: Timeline::default() }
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
