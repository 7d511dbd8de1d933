//! The trace reader. An input is two bytes of options, then a log.

#![no_main]

use std::fs;
use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use libfuzzer_sys::fuzz_target;
use unihand_fuzz::offer_seeds;
use unihand_trace::{DateOrder, Options, Trace, read};

fuzz_target!(init: offer_seeds(seeds), |input: &[u8]| {
    if let [flags, more, log @ ..] = input {
        run(log, &options(*flags, *more));
    }
});

fn options(flags: u8, more: u8) -> Options {
    let [order, time, cell, ue] = [0, 2, 4, 6].map(|shift| usize::from(flags >> shift & 3));
    let column = |names: [&str; 3], choice: usize| Some(names[choice.checked_sub(1)?].to_owned());
    let mut options = Options::default();
    options.date_order =
        [None, Some(DateOrder::Dmy), Some(DateOrder::Mdy), Some(DateOrder::Ymd)][order];
    options.time_column = column(["1", "1+2", "when"], time);
    options.cell_column = column(["2", "3,4", "where"], cell);
    options.ue_column = column(["2", "3", "who"], ue);
    let [serving, unit, format, rest] = [0, 2, 4, 6].map(|shift| usize::from(more >> shift & 3));
    options.serving_column = column(["3", "4=a", "none"], serving);
    options.time_unit = column(["ns", "ms", "days"], unit).and_then(|unit| unit.parse().ok());
    options.time_format = column(["%M:%S%.f", "%m-%d %T%z", "%s"], format);
    options.row_interval = (rest == 1).then_some(Duration::from_secs(86_400));
    options.sheet = (rest == 2).then(|| "2".to_owned());
    options
}

fn run(log: &[u8], options: &Options) {
    let whole = read(log, options).map_err(|error| error.to_string());
    let piped = read(Trickle(log), options).map_err(|error| error.to_string());
    assert_eq!(whole, piped, "the result depends on how the bytes arrive");
    let shown = match whole {
        Ok(trace) => {
            check(&trace);
            [trace.report.notes, trace.cells, trace.ues].concat().concat()
        }
        Err(message) => message,
    };
    assert!(!shown.contains(char::is_control), "not safe to print: {shown:?}");
}

fn check(Trace { cells, ues, visits, route, report, .. }: &Trace) {
    // A handover's row can give two visits.
    assert!(!visits.is_empty() && visits.len() as u64 <= 2 * (report.rows - report.skipped));
    assert_eq!(visits.len() as u64, report.changes + ues.len() as u64);
    assert_eq!(report.skipped, report.skips.iter().map(|skip| skip.count).sum());
    let mut serving = vec![None; ues.len()];
    for visit in visits {
        assert!(visit.cell < cells.len());
        assert_ne!(serving[visit.ue].replace(visit.cell), Some(visit.cell), "not a change");
    }
    let places = route.iter().map(|(_, place)| *place);
    for place in places.chain(visits.iter().filter_map(|visit| visit.position)) {
        assert!(place.latitude.abs() <= 90.0 && place.longitude.abs() <= 180.0, "{place:?}");
    }
}

/// A pipe that gives a few bytes at a time.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(1 + self.0.len() % 7);
        self.0.read(&mut buffer[..most])
    }
}

fn seeds() -> Vec<Vec<u8>> {
    const TIMES: [[&str; 2]; 9] = [
        ["0", "2.5e1"],
        ["1700000000123", "1700000004000"],
        ["45000.25", "45000.26"],
        ["23:59:58", "00:00:03.5"],
        ["2024-03-01T10:00:00+01:00", "2024-03-01 09:00:07Z"],
        ["13/02/24 9:05 AM", "14/02/24 1:05 PM"],
        ["2024.03.01_10.00.00", "2024.03.01_10.00.09"],
        ["Mar 1 10:00:00 2024", "1 March 2024 10:00:01"],
        ["20240301T100000Z", "20240301T100002Z"],
    ];
    let mut logs = Vec::new();
    for ([first, second], separator) in TIMES.into_iter().zip([",", ";", "\t", "|"].iter().cycle())
    {
        let log =
            format!("Drive 4\ntime,ue,cell,lat,lon\n{first},car,\"a\",1.5,2\n{second},car,7,,\n");
        let log = log.replace(',', separator);
        logs.push(
            "\u{feff}"
                .encode_utf16()
                .chain(log.encode_utf16())
                .flat_map(u16::to_le_bytes)
                .collect(),
        );
        logs.push(log.into_bytes());
    }

    // Published drive tests, which are not part of the project.
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/data/traces");
    if !folder.is_dir() {
        println!("no published drives among the seeds: {} is missing", folder.display());
    }
    let entries = |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten();
    for file in entries(&folder).flat_map(|source| entries(&source.path())) {
        let drive = fs::read(file.path()).unwrap_or_default();
        logs.push(
            drive.split_inclusive(|byte| *byte == b'\n').take(3).flatten().copied().collect(),
        );
    }
    let shapes = Path::new(env!("CARGO_MANIFEST_DIR")).join("../apps/trace/tests/shapes");
    // The reader catches a panic of the xls library, but under a fuzzer that ends the process.
    let shapes = entries(&shapes).filter(|file| file.file_name() != "drive.xls");
    logs.extend(shapes.flat_map(|file| fs::read(file.path())));
    logs.into_iter().map(|log: Vec<u8>| [vec![0, 0], log].concat()).collect()
}
