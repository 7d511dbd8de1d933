//! Gathers kept rows into visits.

use std::collections::BTreeMap;

use crate::{
    DateOrder, Error, Format, Position, Report, TimeBase, Trace, Visit,
    dialect::Record,
    header::argument,
    id::Names,
    layout::Layout,
    limits,
    names::Role,
    notes::Notes,
    pace::Pace,
    path_check::{Count, Path, PathCheck, check_turns},
    route::Route,
    runs::Runs,
    sample,
    text::excerpt,
    time::{Clock, Readings, Stamp, TimeChoice},
};

/// The values of a row that is kept.
pub(crate) struct Row {
    pub(crate) line: u64,
    pub(crate) stamp: Stamp,
    pub(crate) ue: String,
    pub(crate) cell: String,
    pub(crate) position: Option<Position>,
}

pub(crate) struct Builder {
    pub(crate) cells: Names,
    pub(crate) ues: Names,
    /// Where each UE is.
    paths: Vec<Path>,
    path_check: PathCheck,
    runs: Runs,
    pace: Pace,
    /// The first value in each column that may tell UEs apart.
    doubtful: BTreeMap<usize, String>,
    visits: Vec<Visit>,
    /// Each visit's time, until the clock knows which reading is right.
    times: Vec<Readings>,
    route: Route,
    clock: Clock,
    last_time: Readings,
    /// By UE, the time of its last row.
    departures: Vec<Readings>,
    kept: u64,
}

impl Builder {
    pub(crate) fn new(date_order: Option<DateOrder>) -> Self {
        Self {
            cells: Names::new(limits::CELLS, "cells"),
            ues: Names::new(limits::UES, "UEs"),
            paths: Vec::new(),
            path_check: PathCheck::default(),
            runs: Runs::default(),
            pace: Pace::default(),
            doubtful: BTreeMap::new(),
            visits: Vec::new(),
            times: Vec::new(),
            route: Route::default(),
            clock: Clock::new(date_order),
            last_time: Readings::default(),
            departures: Vec::new(),
            kept: 0,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.visits.is_empty()
    }

    /// Whether the row leaves its UE where it is.
    pub(crate) fn stays(&self, row: &Row) -> bool {
        let current = self.ues.find(&row.ue).and_then(|ue| self.paths.get(ue));
        current.is_some_and(|path| Some(path.cell) == self.cells.find(&row.cell))
    }

    pub(crate) fn keep(
        &mut self,
        row: &Row,
        record: &Record,
        layout: &Layout,
    ) -> Result<(), Error> {
        self.check_one_ue(record, layout)?;
        let ue = self.ues.intern(&row.ue)?;
        self.last_time = match layout.options.row_interval {
            Some(interval) => {
                let rows = self.paths.get(ue).map_or(0, |path| path.rows);
                [rows.saturating_mul(interval.as_micros().try_into().unwrap_or(i64::MAX)); 3]
            }
            None => self.clock.read(
                &row.stamp,
                layout.columns.unit,
                row.line,
                &layout.time_text(record),
            )?,
        };
        self.kept += 1;
        match self.departures.get_mut(ue) {
            Some(departure) => *departure = self.last_time,
            None => self.departures.push(self.last_time),
        }
        let restarts = self.paths.get(ue).map(|path| path.steps_back(self.last_time));
        self.runs.see(record, layout, restarts.unwrap_or_default(), row.line);
        let position = row.position;
        if let Some(position) = position {
            self.route.offer(ue, position);
        }
        if let Some(from) = layout.left_cell(record)?.filter(|_| !self.stays(row)) {
            let from = self.cells.intern(&from)?;
            if let Some(path) = self.paths.get(ue) {
                self.path_check.see_start(path, from, row.line);
            }
            self.enter(ue, from, position)?;
        }
        let cell = self.cells.intern(&row.cell)?;
        if let Some(path) = self.paths.get_mut(ue) {
            self.pace.see(
                path.time,
                self.last_time,
                path.cell == cell && layout.columns.from.is_empty(),
            );
            self.path_check.see(path, cell, self.last_time, row.line);
        }
        self.enter(ue, cell, position)?;
        self.paths.get_mut(ue).into_iter().for_each(|path| path.rows += 1);
        Ok(())
    }

    fn enter(&mut self, ue: usize, cell: usize, position: Option<Position>) -> Result<(), Error> {
        match self.paths.get_mut(ue) {
            Some(path) if path.cell == cell => return Ok(()),
            Some(path) => path.cell = cell,
            None => self.paths.push(Path::new(cell, self.last_time)),
        }
        self.visits.push(Visit { ue, cell, time_us: 0, position });
        self.times.push(self.last_time);
        if self.visits.len() - self.paths.len() > limits::CHANGES {
            return Err(Error::limit(limits::CHANGES, "cell changes"));
        }
        Ok(())
    }

    /// Refuses a second value in a column that may tell UEs apart.
    fn check_one_ue(&mut self, record: &Record, layout: &Layout) -> Result<(), Error> {
        for &column in &layout.columns.doubtful {
            let Some(value) = sample::value(record, column) else { continue };
            let first = self.doubtful.entry(column).or_insert_with(|| value.clone());
            if *first != value {
                let message = format!(
                    "`{}` has changed from `{}` to `{}`. If it tells UEs apart, give `--ue-column \
                     {}`; if the rows are of one UE, give `--ue-column none`",
                    layout.label(column),
                    excerpt(first),
                    excerpt(&value),
                    argument(&layout.names, column)
                );
                return Err(Error::new(message));
            }
        }
        Ok(())
    }

    fn settle_times(&self, layout: &Layout) -> Result<TimeChoice, Error> {
        const DOUBT: &str = "the times mostly grow by 40 or more from row to row, and name no unit";
        if let Some(interval) = layout.options.row_interval {
            let mut choice = TimeChoice::new(0, TimeBase::Relative, "a fixed interval");
            choice
                .notes
                .push(format!("no times were read: rows are {interval:?} apart (--row-interval)"));
            return Ok(choice);
        }
        let mut choice = self.clock.settle()?;
        if !self.clock.assumes_seconds(&choice) {
            return Ok(choice);
        }
        // Our own format counts seconds, and may well have hours between its rows.
        let (is_own, is_slow) = (layout.columns.is_own, self.clock.takes_long_steps(&choice));
        let as_clock = self.clock.doubts_count().filter(|_| !is_own);
        let is_slow = is_slow || self.pace.looks_like_milliseconds(&choice);
        if is_slow && !is_own {
            let or_clock = as_clock.map_or("", |_| ", or `--time-format %H%M%S%.f`");
            return Err(Error::new(format!(
                "{DOUBT}; give `--time-unit ms`, or s, us or ns{or_clock}, or name the column as in `time_s`"
            )));
        }
        as_clock.map_or(Ok(()), Err)?;
        if is_slow {
            choice.notes.push(format!("{DOUBT}; they are read as seconds (--time-unit)"));
        }
        Ok(choice)
    }

    pub(crate) fn finish(
        mut self,
        layout: &Layout,
        encoding: &'static str,
        notes: &Notes,
    ) -> Result<Trace, Error> {
        let is_own = layout.columns.format == Format::Unihand && !layout.columns.ue.is_empty();
        let is_checked = !is_own && layout.options.serving_column.as_deref() != Some("none");
        if layout.options.serving_column.is_none()
            && layout.options.ue_column.as_deref() != Some("none")
        {
            check_turns(layout)?;
        }
        if is_checked {
            self.path_check.check(layout)?;
        }
        if let Some(rival) = layout.columns.rival.filter(|_| self.visits.len() == self.paths.len())
        {
            let [cell, other] =
                [layout.labels(layout.columns.cell.clone()).join("+"), layout.label(rival)];
            return Err(Error::new(format!(
                "no UE changes its `{cell}`, but `{other}` changes; say which is the cell, as in \
                 `--cell-column {}`",
                argument(&layout.names, rival)
            )));
        }
        let choice = self.settle_times(layout)?;
        self.pace.check_order(&choice)?;
        if layout.options.serving_column.as_deref() != Some("none")
            && layout.options.ue_column.is_none()
        {
            self.runs.check(layout, &choice)?;
        }
        for (visit, time) in self.visits.iter_mut().zip(self.times) {
            visit.time_us = choice.pick(time);
        }
        let mut remarks = notes.remarks();
        remarks.extend(choice.notes.iter().cloned());
        let unplaced = self.visits.iter().filter(|visit| visit.position.is_none()).count();
        if layout.columns.position.is_some() && unplaced > 0 {
            remarks.push(format!("{unplaced} of the visits have no usable latitude and longitude"));
        }
        remarks.extend(steps_back(&self.visits, self.paths.len()));
        remarks.extend([&self.cells, &self.ues].into_iter().filter_map(Names::look_alikes));
        remarks.extend(doubts(layout, &self.cells));
        if let Count { times: times @ 1.., line } = self.path_check.gaps {
            remarks.push(format!(
                "{times} of the handovers start where the UE was not (first in line {line}); a \
                 change to that cell is counted before each"
            ));
        }

        let columns = &layout.columns;
        let date = columns.date.filter(|_| choice.is_calendar);
        let cells = self.cells.into_printable();
        let skips = notes.skips();
        let skipped = skips.iter().map(|skip| skip.count).sum();
        let report = Report {
            format: columns.format,
            encoding,
            separator: layout.separator.name(),
            time_columns: layout.labels(date.into_iter().chain(columns.time)),
            time_spelling: choice.spelling,
            cell_columns: layout.labels(columns.cell.clone()),
            ue_column: layout.labels(columns.ue.clone()).into_iter().reduce(|a, b| a + " + " + &b),
            rows: self.kept + skipped,
            skipped,
            cells: cells.len() as u64,
            changes: (self.visits.len() - self.paths.len()) as u64,
            cell_spacing: None,
            hysteresis: None,
            skips,
            notes: remarks,
        };
        Ok(Trace {
            cells,
            ues: self.ues.into_printable(),
            time_base: choice.base,
            last_time_us: choice.pick(self.last_time),
            departures_us: self.departures.into_iter().map(|time| choice.pick(time)).collect(),
            visits: self.visits,
            route: self.route.finish(),
            sites: Vec::new(),
            report,
        })
    }
}

/// A remark on visits that are out of order by more than a logger's jitter, as in a file that is
/// sorted by another column.
fn steps_back(visits: &[Visit], ues: usize) -> Option<String> {
    const JITTER_US: i64 = 10_000_000;
    let mut latest = vec![i64::MIN; ues];
    let is_late = |visit: &&Visit| {
        latest.get_mut(visit.ue).is_some_and(|latest| {
            *latest = visit.time_us.max(*latest);
            latest.saturating_sub(visit.time_us) > JITTER_US
        })
    };
    let count = visits.iter().filter(is_late).count();
    (count > 0).then(|| {
        format!(
            "time steps back by over 10 s for {count} of the visits, which stay in file order; \
             sort the rows by time, or look for a stray one"
        )
    })
}

/// Choices that follow the rules but may not be what the file's writer meant.
fn doubts(layout: &Layout, cells: &Names) -> Vec<String> {
    let mut doubts = Vec::new();
    let columns = &layout.columns;
    if columns.ue.is_empty() && !layout.has_header() {
        doubts.push("no header, so read as one UE; --ue-column tells several apart".into());
    }
    if !columns.from.is_empty() {
        let from = layout.labels(columns.from.clone()).join(" + ");
        doubts.push(format!("each UE starts in the cell that `{from}` gives"));
    }
    if let Some(alternate) = columns.alternate {
        doubts.push(format!(
            "`{}` gives the cell in rows that have no other",
            layout.label(alternate)
        ));
    }
    let is_coarse = |role: &Role| matches!(role, Role::Pci | Role::Channel);
    if columns.roles.last() == Some(&Role::Pci) && columns.roles.iter().all(is_coarse) {
        doubts.push("cells are told apart by PCI, so distant ones may be counted as one".into());
    }
    let zero_is_odd =
        columns.format == Format::Custom && columns.roles != [Role::Pci] && columns.ue.is_empty();
    let odd_ids: &[&str] = if zero_is_odd { &["0", "-1"] } else { &["-1"] };
    for id in odd_ids.iter().filter(|id| cells.find(id).is_some()) {
        doubts.push(format!("`{id}` is counted as a cell, though some loggers write it for none"));
    }
    doubts
}
