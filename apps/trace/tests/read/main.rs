//! The reader, through its public interface.
#![cfg(test)]

mod columns;
mod cut;
mod drives;
mod exports;
mod formats;
mod garbage;
mod ids;
mod mobility;
mod ordinary;
mod refusals;
mod shapes;
mod tables;
mod times;
mod workbooks;

use unihand_trace::{Error, Options, SkipReason, Trace, read};

const SECOND: i64 = 1_000_000;

fn trace(input: impl AsRef<[u8]>) -> Trace {
    trace_with(input, &Options::default())
}

fn trace_with(input: impl AsRef<[u8]>, options: &Options) -> Trace {
    let input = input.as_ref();
    read(input, options)
        .unwrap_or_else(|error| panic!("{error}\n{:.400}", String::from_utf8_lossy(input)))
}

fn error(input: impl AsRef<[u8]>) -> Error {
    read(input.as_ref(), &Options::default()).unwrap_err()
}

#[track_caller]
fn assert_refused(error: &Error, line: Option<u64>, says: &str) {
    assert_eq!(error.line(), line, "{error}");
    assert!(error.to_string().contains(says), "{error}");
}

/// An empty name leaves that column to detection.
fn columns(time: &str, cell: &str) -> Options {
    let given = |name: &str| (!name.is_empty()).then(|| name.to_owned());
    let mut options = Options::default();
    (options.time_column, options.cell_column) = (given(time), given(cell));
    options
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/shapes/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// UEs, cells and changes.
fn moves(trace: &Trace) -> [u64; 3] {
    [trace.ues.len() as u64, trace.report.cells, trace.report.changes]
}

/// Rows, skipped, cells and changes.
fn counts(trace: &Trace) -> [u64; 4] {
    let report = &trace.report;
    [report.rows, report.skipped, report.cells, report.changes]
}

fn visits(trace: &Trace) -> Vec<(&str, &str, i64)> {
    trace.visits.iter().map(|v| (&*trace.ues[v.ue], &*trace.cells[v.cell], v.time_us)).collect()
}

fn skips(trace: &Trace) -> Vec<(SkipReason, Vec<u64>)> {
    trace.report.skips.iter().map(|skip| (skip.reason, skip.lines.clone())).collect()
}

#[track_caller]
fn assert_noted(trace: &Trace, says: &str) {
    let notes = &trace.report.notes;
    assert!(notes.iter().any(|note| note.contains(says)), "{notes:?}");
}
