//! Gathers the positions in a simulator's file into a trace.

use super::placer::Placer;
use crate::{
    Error, Format, Options, Report, TimeBase, Trace, Visit,
    id::Names,
    limits,
    places::{Coordinates, Point},
    route::Route,
    text::excerpt,
};

/// About thirty years.
const MOST_SECONDS: f64 = 1e9;

pub(super) struct Walks {
    placer: Placer,
    ues: Names,
    cells: Names,
    /// By UE, the placer's key of the cell that it is in.
    serving: Vec<(i64, i64)>,
    visits: Vec<Visit>,
    route: Route,
    last_time_us: i64,
    /// By UE.
    departures_us: Vec<i64>,
}

impl Walks {
    pub(super) fn new(options: &Options, coordinates: Option<Coordinates>) -> Result<Self, Error> {
        let Options { sites, cell_spacing, hysteresis, coordinates: given, .. } = options.clone();
        if *options
            != (Options {
                sites,
                cell_spacing,
                hysteresis,
                coordinates: given,
                ..Options::default()
            })
        {
            return Err(Error::new(
                "the flags for a table's columns and times do not apply to a file of movements",
            ));
        }
        Ok(Self {
            placer: Placer::new(options, coordinates)?,
            ues: Names::new(limits::UES, "UEs"),
            cells: Names::new(limits::CELLS, "cells"),
            serving: Vec::new(),
            visits: Vec::new(),
            route: Route::default(),
            last_time_us: 0,
            departures_us: Vec::new(),
        })
    }

    /// Takes a UE's next position.
    pub(super) fn see(&mut self, name: &str, seconds: f64, point: Point) -> Result<(), Error> {
        let known = self.ues.find(name);
        let (ue, cell) = (self.ues.intern(name)?, self.placer.serve(known, point)?);
        let position = self.placer.position(point);
        self.route.offer(ue, position);
        self.last_time_us = micros(seconds);
        match self.departures_us.get_mut(ue) {
            Some(departure) => *departure = self.last_time_us,
            None => self.departures_us.push(self.last_time_us),
        }
        match self.serving.get_mut(ue) {
            Some(key) if *key == cell.key => return Ok(()),
            Some(key) => *key = cell.key,
            None => self.serving.push(cell.key),
        }
        let cell = self.cells.intern(&self.placer.name(cell))?;
        self.visits.push(Visit { ue, cell, time_us: self.last_time_us, position: Some(position) });
        if self.visits.len() - self.serving.len() > limits::CHANGES {
            return Err(Error::limit(limits::CHANGES, "cell changes"));
        }
        Ok(())
    }

    /// Has every UE leave at this time, for a format that does not say when each does.
    pub(super) fn all_leave_at(&mut self, seconds: f64) {
        self.departures_us.fill(micros(seconds));
    }

    /// `rows` counts the file's positions or commands.
    pub(super) fn finish(
        self,
        format: Format,
        encoding: &'static str,
        rows: u64,
    ) -> Result<Trace, Error> {
        let cells = self.cells.into_printable();
        let report = Report {
            format,
            encoding,
            separator: "none",
            time_columns: vec!["time".into()],
            time_spelling: "seconds",
            cell_columns: vec!["x".into(), "y".into()],
            ue_column: Some("id".into()),
            rows,
            skipped: 0,
            cells: cells.len() as u64,
            changes: (self.visits.len() - self.serving.len()) as u64,
            cell_spacing: None,
            hysteresis: None,
            skips: Vec::new(),
            notes: Vec::new(),
        };
        let mut trace = Trace {
            cells,
            ues: self.ues.into_printable(),
            visits: self.visits,
            route: self.route.finish(),
            sites: Vec::new(),
            time_base: TimeBase::Relative,
            last_time_us: self.last_time_us,
            departures_us: self.departures_us,
            report,
        };
        self.placer.finish(&mut trace).map(|()| trace)
    }
}

fn micros(seconds: f64) -> i64 {
    (seconds * 1e6).round() as i64
}

/// A finite number, as a program writes it.
pub(super) fn number(text: &str) -> Result<f64, Error> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| Error::new(format!("`{}` is not a number", excerpt(text))))
}

pub(super) fn checked_time(seconds: f64) -> Result<f64, Error> {
    match (0.0..=MOST_SECONDS).contains(&seconds) {
        true => Ok(seconds),
        false => Err(Error::new(format!("the time {seconds:?} is not from 0 to {MOST_SECONDS} s"))),
    }
}

pub(super) fn checked_id(id: &str) -> Result<&str, Error> {
    match id.len() {
        ..=limits::ID_BYTES => Ok(id),
        _ => Err(Error::limit(limits::ID_BYTES, "bytes in an id")),
    }
}
