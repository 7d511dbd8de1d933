//! All that there is to tell of one simulation.

use std::path::Path;

use unihand::SuiteEntry;
use unihand_sim::{Linkage, Options, Scenario, Summary};
use unihand_trace::Report;

pub(super) struct Results<'a> {
    pub(super) suite: SuiteEntry,
    pub(super) options: Options,
    pub(super) traces: Vec<(&'a Path, Report)>,
    pub(super) scenario: Scenario,
    pub(super) summary: Summary,
    /// What cells could join on the same scenario under another suite.
    pub(super) baseline: Option<(&'static str, Linkage)>,
}
