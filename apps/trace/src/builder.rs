//! Gathers kept rows into visits.

use crate::{
    DateOrder, Error, Format, Report, Trace, Visit,
    dialect::Record,
    id::Names,
    layout::Layout,
    limits,
    notes::Notes,
    route::Route,
    text::{excerpt, fold},
    time::{Clock, Readings, Stamp},
};

/// Columns that may tell UEs apart, though we cannot be sure enough to use them unasked.
const DEVICE_NAMES: [&str; 9] =
    ["imsi", "supi", "imei", "device", "deviceid", "user", "userid", "phone", "subscriber"];

/// The values of a row that is kept.
pub(crate) struct Row {
    pub(crate) line: u64,
    pub(crate) stamp: Stamp,
    pub(crate) ue: String,
    pub(crate) cell: String,
}

pub(crate) struct Builder {
    pub(crate) cells: Names,
    pub(crate) ues: Names,
    /// The cell that each UE is in.
    current: Vec<usize>,
    visits: Vec<Visit>,
    /// Each visit's time, until the clock knows which reading is right.
    times: Vec<Readings>,
    route: Route,
    clock: Clock,
    last_time: Readings,
    kept: u64,
}

impl Builder {
    pub(crate) fn new(date_order: Option<DateOrder>) -> Self {
        Self {
            cells: Names::new(limits::CELLS, "cells"),
            ues: Names::new(limits::UES, "UEs"),
            current: Vec::new(),
            visits: Vec::new(),
            times: Vec::new(),
            route: Route::default(),
            clock: Clock::new(date_order),
            last_time: Readings::default(),
            kept: 0,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.visits.is_empty()
    }

    /// Whether the row leaves its UE where it is.
    pub(crate) fn stays(&self, row: &Row) -> bool {
        let current = self.ues.find(&row.ue).and_then(|ue| self.current.get(ue));
        current.is_some_and(|cell| Some(*cell) == self.cells.find(&row.cell))
    }

    pub(crate) fn keep(
        &mut self,
        row: &Row,
        record: &Record,
        layout: &Layout,
    ) -> Result<(), Error> {
        let text = layout.time_text(record);
        self.last_time = self.clock.read(&row.stamp, layout.unit, row.line, &text)?;
        self.kept += 1;
        let (ue, cell) = (self.ues.intern(&row.ue)?, self.cells.intern(&row.cell)?);
        let position = layout.position(record);
        if let Some(position) = position {
            self.route.offer(ue, position);
        }
        match self.current.get_mut(ue) {
            Some(current) if *current == cell => return Ok(()),
            Some(current) => *current = cell,
            None => self.current.push(cell),
        }
        self.visits.push(Visit { ue, cell, time_us: 0, position });
        self.times.push(self.last_time);
        if self.visits.len() - self.current.len() > limits::CHANGES {
            return Err(Error::limit(limits::CHANGES, "cell changes"));
        }
        Ok(())
    }

    pub(crate) fn finish(
        mut self,
        layout: &Layout,
        encoding: &'static str,
        notes: &Notes,
    ) -> Result<Trace, Error> {
        let verdict = self.clock.settle()?;
        for (visit, time) in self.visits.iter_mut().zip(self.times) {
            visit.time_us = verdict.pick(time);
        }
        let mut remarks = notes.remarks();
        remarks.extend(verdict.notes.iter().cloned());
        let unplaced = self.visits.iter().filter(|visit| visit.position.is_none()).count();
        if layout.columns.position.is_some() && unplaced > 0 {
            remarks.push(format!("{unplaced} of the visits have no usable latitude and longitude"));
        }
        remarks.extend(steps_back(&self.visits, self.current.len()));
        remarks.extend([&self.cells, &self.ues].into_iter().filter_map(Names::look_alikes));
        remarks.extend(doubts(layout, &self.cells));

        let columns = &layout.columns;
        let date = columns.date.filter(|_| verdict.is_calendar);
        let cells = self.cells.into_printable();
        let skips = notes.skips();
        let skipped = skips.iter().map(|skip| skip.count).sum();
        let report = Report {
            format: columns.format,
            encoding,
            separator: layout.separator.name(),
            time_columns: date.into_iter().chain([columns.time]).map(|c| layout.label(c)).collect(),
            time_spelling: verdict.spelling,
            cell_columns: columns.cell.iter().map(|index| layout.label(*index)).collect(),
            ue_column: columns.ue.map(|index| layout.label(index)),
            rows: self.kept + skipped,
            skipped,
            cells: cells.len() as u64,
            changes: (self.visits.len() - self.current.len()) as u64,
            skips,
            notes: remarks,
        };
        Ok(Trace {
            cells,
            ues: self.ues.into_printable(),
            time_base: verdict.base,
            last_time_us: verdict.pick(self.last_time),
            visits: self.visits,
            route: self.route.finish(),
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
    if layout.columns.ue.is_none() {
        if !layout.has_header() {
            doubts.push("no header, so read as one UE; --ue-column tells several apart".into());
        }
        let is_device = |name: &&String| DEVICE_NAMES.contains(&fold(name).as_str());
        if let Some(name) = layout.names.iter().find(is_device).map(|name| excerpt(name)) {
            doubts
                .push(format!("read as one UE; if `{name}` tells several apart, use --ue-column"));
        }
    }
    let odd_ids: &[&str] =
        if layout.columns.format == Format::Custom { &["0", "-1"] } else { &["-1"] };
    for id in odd_ids.iter().filter(|id| cells.find(id).is_some()) {
        doubts.push(format!("`{id}` is counted as a cell, though some loggers write it for none"));
    }
    doubts
}
