//! The scenario of each run, and whether all of them together are too much.

use std::borrow::Cow;
use std::path::Path;

use unihand_sim::Scenario;
use unihand_trace::Report;

use super::plan::{Factor, Plan, Point};
use crate::failure::Failure;
use crate::simulate::files::is_stdin;
use crate::simulate::inputs::Inputs;
use crate::simulate::parameters::{PARAMETERS, Setting};
use crate::words::number;

/// Hours of work for the quickest suite.
const MOST_HANDSHAKES: usize = 100_000_000;
/// The traces are read once for each combination of the flags for reading them.
const MOST_READINGS: usize = 100;

pub(super) struct Movement<'a> {
    pub(super) inputs: &'a Inputs,
    /// What each way of reading the traces gave. With no trace, each run walks a grid of its own.
    readings: Vec<(&'a unihand_trace::Options, Scenario)>,
    reports: Vec<(&'a Path, Report)>,
}

impl<'a> Movement<'a> {
    /// Reads the traces, and refuses all that can be refused before the first run.
    pub(super) fn new(plan: &'a Plan, inputs: &'a Inputs) -> Result<Self, Failure> {
        let mut movement = Self { inputs, readings: Vec::new(), reports: Vec::new() };
        let settings = || plan.points.iter().map(|point| &point.setting);
        if inputs.traces.is_empty() {
            // Walking an absurd number of grids would itself take long.
            let mut total = Total::new(plan);
            for Setting { ues, cells, moves, .. } in settings() {
                Scenario::check_grid(*ues, *cells, *moves)
                    .map_err(|error| inputs.explain(error))?;
                total.add(ues * (moves + 1))?;
            }
        } else {
            ways_to_read(settings(), inputs)?.into_iter().try_for_each(|way| movement.read(way))?;
        }

        let mut total = Total::new(plan);
        for mut setting in settings().cloned() {
            setting.options.seed = plan.seeds.first().copied().unwrap_or_default();
            let scenario = movement.scenario(&setting)?;
            setting.options.validate_for(&scenario).map_err(|error| inputs.explain(error))?;
            total.add(setting.options.handshakes(&scenario))?;
        }
        Ok(movement)
    }

    pub(super) fn scenario(&self, setting: &Setting) -> Result<Cow<'_, Scenario>, Failure> {
        match self.readings.iter().find(|(way, _)| **way == setting.reading) {
            Some((_, scenario)) => Ok(Cow::Borrowed(scenario)),
            None => self.inputs.scenario(setting, &[]).map(Cow::Owned),
        }
    }

    /// How each trace was read for the first run.
    pub(super) fn reports(&self) -> &[(&'a Path, Report)] {
        &self.reports
    }

    /// Each flag but `--suite` and `--seed`, with the value that it has in the runs of `point`.
    pub(super) fn settings(&self, point: &Point) -> Vec<(&'static str, String)> {
        // Only a trace can tell whether these defaults were needed.
        let in_use = |flag| {
            self.reports.iter().find_map(|(_, report)| match flag {
                "cell-spacing" => report.cell_spacing,
                "hysteresis" => report.hysteresis,
                _ => None,
            })
        };
        let numbers = PARAMETERS.iter().filter(|it| it.applies(!self.inputs.traces.is_empty()));
        let numbers = numbers.map(|it| match (Factor::Number(it).value(point), in_use(it.flag)) {
            (given, Some(default)) if given.is_empty() => (it.flag, default.to_string()),
            (given, _) => (it.flag, given),
        });
        numbers.chain(self.inputs.flags()).collect()
    }

    /// A warning that [`reports`](Self::reports) do not hold for every run.
    pub(super) fn caveat(&self) -> Option<&'static str> {
        (self.readings.len() > 1)
            .then_some("The traces are read in several ways, of which this is the first.")
    }

    fn read(&mut self, setting: &'a Setting) -> Result<(), Failure> {
        let traces = self.inputs.read_traces(setting)?;
        self.readings.push((&setting.reading, self.inputs.scenario(setting, &traces)?));
        if self.reports.is_empty() {
            let paths = self.inputs.traces.iter().map(AsRef::as_ref);
            self.reports = paths.zip(traces.into_iter().map(|trace| trace.report)).collect();
        }
        Ok(())
    }
}

/// The first setting with each way of reading the traces.
fn ways_to_read<'a>(
    settings: impl Iterator<Item = &'a Setting>,
    inputs: &Inputs,
) -> Result<Vec<&'a Setting>, Failure> {
    let mut ways: Vec<&Setting> = Vec::new();
    for setting in settings {
        if ways.iter().any(|way| way.reading == setting.reading) {
            continue;
        } else if ways.len() == MOST_READINGS {
            return Err(Failure::Usage(format!(
                "the flags for reading traces have over {MOST_READINGS} combinations"
            )));
        }
        ways.push(setting);
    }
    if ways.len() > 1 && inputs.traces.iter().any(|path| is_stdin(path)) {
        return Err(Failure::Usage(
            "standard input (`-`) can be read in only one way; save the trace to a file".into(),
        ));
    }
    Ok(ways)
}

/// A count of the handshakes in all runs.
struct Total {
    seeds: usize,
    handshakes: usize,
}

impl Total {
    fn new(plan: &Plan) -> Self {
        Self { seeds: plan.seeds.len(), handshakes: 0 }
    }

    /// Counts one combination, each of whose runs makes `handshakes`.
    fn add(&mut self, handshakes: usize) -> Result<(), Failure> {
        self.handshakes = self.handshakes.saturating_add(handshakes.saturating_mul(self.seeds));
        if self.handshakes > MOST_HANDSHAKES {
            return Err(Failure::Usage(format!(
                "the runs would pass the limit of {} handshakes in all; list fewer values or \
                 seeds, or take a smaller scenario",
                number(MOST_HANDSHAKES as u64)
            )));
        }
        Ok(())
    }
}
