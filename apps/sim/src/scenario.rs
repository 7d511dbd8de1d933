use std::time::Duration;

use unihand_trace::{TimeBase, Trace};

use crate::error::{Error, Result};
use crate::route::Route;
use crate::{grid, limits, model};

/// Dates before 2000 are the mark of a clock that was never set.
const EARLIEST_START: u64 = 946_684_800;

/// Which UE enters which cell, and when.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) routes: Vec<Route>,
    pub(crate) cells: usize,
    /// Seconds since 1970. All other times count from here.
    pub(crate) start: u64,
}

impl Scenario {
    /// `ues` UEs that each walk at random across a square grid of `cells` cells, and change cell
    /// `moves` times.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] if there is no UE, no cell or nowhere to move to, or a limit is passed.
    pub fn grid(ues: usize, cells: usize, moves: usize, seed: u64) -> Result<Self> {
        let routes = grid::walk(ues, cells, moves, seed)?;
        Ok(Self { routes, cells, start: model::UNDATED_START })
    }

    /// Refuses what [`grid`](Self::grid) would, without the work of walking.
    #[doc(hidden)]
    pub fn check_grid(ues: usize, cells: usize, moves: usize) -> Result<()> {
        grid::check(ues, cells, moves)
    }

    /// The UEs and cells of `traces`, numbered in that order. No two traces share a UE or a cell,
    /// and all are shifted to start together.
    ///
    /// # Errors
    ///
    /// [`Error::Trace`] for the first trace that passes a limit.
    pub fn from_traces(traces: &[Trace]) -> Result<Self> {
        let mut scenario = Self { routes: Vec::new(), cells: 0, start: model::UNDATED_START };
        for (index, trace) in traces.iter().enumerate() {
            scenario.add(trace).map_err(|reason| Error::Trace { index, reason })?;
        }
        if let [trace] = traces
            && trace.time_base == TimeBase::Unix
            && let Ok(start @ EARLIEST_START..) = u64::try_from(origin_us(trace) / 1_000_000)
        {
            scenario.start = start;
        }
        Ok(scenario)
    }

    /// How many UEs there are.
    pub fn ues(&self) -> usize {
        self.routes.len()
    }

    /// How many cells there are.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// How many of the cells some UE enters. The others are never switched on.
    pub fn visited_cells(&self) -> usize {
        let mut visited = vec![false; self.cells];
        let visits = self.routes.iter().flat_map(|route| &route.visits);
        visits.filter(|visit| is_first(&mut visited, visit.cell)).count()
    }

    /// How many cell changes the UEs make in all.
    pub fn changes(&self) -> usize {
        self.routes.iter().map(|route| route.visits.len().saturating_sub(1)).sum()
    }

    /// How long it lasts if no move has to wait.
    pub fn duration(&self) -> Duration {
        self.routes.iter().map(|route| route.end).max().unwrap_or_default()
    }

    fn add(&mut self, trace: &Trace) -> Result<(), String> {
        let changes = self.changes() + trace.visits.len().saturating_sub(trace.ues.len());
        for (what, count, most) in [
            ("UEs", self.ues() + trace.ues.len(), limits::UES),
            ("cells", self.cells + trace.cells.len(), limits::CELLS),
            ("cell changes", changes, limits::CHANGES),
        ] {
            if count > most {
                return Err(format!("it brings the {what} to {count}, past the limit of {most}"));
            }
        }

        let origin = origin_us(trace);
        let since_origin = |time_us: i64| {
            Duration::from_micros(u64::try_from(time_us.saturating_sub(origin)).unwrap_or(0))
        };
        let mut routes = vec![Route::default(); trace.ues.len()];
        for visit in &trace.visits {
            let route = routes.get_mut(visit.ue).filter(|_| visit.cell < trace.cells.len());
            let route = route.ok_or("a visit names a UE or cell that the trace lacks")?;
            route.push(since_origin(visit.time_us), self.cells + visit.cell);
        }
        for (route, departure) in routes.iter_mut().zip(&trace.departures_us) {
            route.end = route.end.max(since_origin(*departure));
        }
        let span = routes.iter().map(|route| route.end).max().unwrap_or_default();
        if span > limits::SPAN {
            return Err(format!(
                "it spans {} days, past the limit of {} years; look for a stray time, or name the \
                 right column with --time-column",
                span.as_secs() / (24 * 60 * 60),
                limits::SPAN_YEARS
            ));
        }
        self.routes.append(&mut routes);
        self.cells += trace.cells.len();
        Ok(())
    }
}

/// When the first UE appears. A later row that steps back past it does not move the start.
fn origin_us(trace: &Trace) -> i64 {
    let mut seen = vec![false; trace.ues.len()];
    let firsts = trace.visits.iter().filter(|visit| is_first(&mut seen, visit.ue));
    firsts.map(|visit| visit.time_us).min().unwrap_or_default()
}

/// Marks `index` as seen, and tells whether it was not before.
fn is_first(seen: &mut [bool], index: usize) -> bool {
    seen.get_mut(index).is_some_and(|seen| !std::mem::replace(seen, true))
}
