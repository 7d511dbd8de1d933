//! `--events`: a row of CSV for each handshake, as it ends.

use std::fs::File;
use std::path::{Path, PathBuf};

use unihand_sim::{Handshake, Kind, Outcome};
use unihand_trace::Trace;

use super::files::{self, inert, unwritable};
use super::parameters::in_millis;
use crate::failure::Failure;
use crate::words::micros;

const COLUMNS: &str = "time,ue,cell,kind,outcome,latency_ms,bytes_up,bytes_down,retransmissions,\
                       attempts,cpu_us,reason,cause,trace";

pub(super) const FILE: files::Kind =
    files::Kind { name: "a file of events", start: "time,ue,cell,kind,outcome,latency_ms," };

pub(super) struct Events<'a> {
    path: &'a Path,
    /// The first failure takes the writer's place.
    writer: csv::Result<csv::Writer<File>>,
    /// Each UE's name and its trace's, by the UE's number in the scenario. A grid has no names.
    ues: Vec<(&'a str, &'a Path)>,
    cells: Vec<&'a str>,
}

impl<'a> Events<'a> {
    pub(super) fn new(
        path: &'a Path,
        paths: &'a [PathBuf],
        traces: &'a [Trace],
    ) -> Result<Self, Failure> {
        let mut writer = csv::Writer::from_path(path).map_err(|error| unwritable(path, error))?;
        let ues = traces.iter().zip(paths).flat_map(|(trace, path)| {
            trace.ues.iter().map(move |ue| (ue.as_str(), path.as_path()))
        });
        Ok(Self {
            path,
            writer: writer.write_record(COLUMNS.split(',')).map(|()| writer),
            ues: ues.collect(),
            cells: traces.iter().flat_map(|trace| &trace.cells).map(String::as_str).collect(),
        })
    }

    pub(super) fn record(&mut self, handshake: &Handshake) {
        let Ok(writer) = &mut self.writer else { return };
        let Handshake { ue, cell, started, traffic, .. } = *handshake;
        let (ue, trace) = match self.ues.get(ue) {
            Some((name, trace)) => (inert(name), files::name(trace)),
            None => (ue.to_string().into(), String::new()),
        };
        let cell = self.cells.get(cell).map_or_else(|| cell.to_string().into(), |name| inert(name));
        let (kind, reason) = match handshake.kind {
            Kind::Handover => ("handover", "move"),
            Kind::Renewal => ("attach", "renewal"),
            Kind::Reauthentication => ("attach", "reauthentication"),
            _ => ("attach", "first"),
        };
        let (outcome, cause) = match &handshake.outcome {
            Outcome::Ok { .. } => ("ok", ""),
            Outcome::Refused(cause) => ("refused", cause.as_str()),
            Outcome::Failed(cause) => ("failed", cause.as_str()),
        };
        let row: [&str; _] = [
            &format!("{:.6}", started.as_secs_f64()),
            &ue,
            &cell,
            kind,
            outcome,
            &in_millis(handshake.latency()).to_string(),
            &traffic.bytes_up.to_string(),
            &traffic.bytes_down.to_string(),
            &traffic.retransmissions.to_string(),
            &handshake.attempts.to_string(),
            &micros(handshake.cpu).to_string(),
            reason,
            cause,
            &inert(&trace),
        ];
        if let Err(error) = writer.write_record(row) {
            self.writer = Err(error);
        }
    }

    pub(super) fn finish(self) -> Result<(), Failure> {
        let flushed = self.writer.and_then(|mut writer| Ok(writer.flush()?));
        flushed.map_err(|error| unwritable(self.path, error))
    }
}
