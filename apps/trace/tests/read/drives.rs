//! Published drive tests. They are not part of the project, and are read from `../shared/data`
//! beside the workspace. Without that folder the test is ignored.

use std::path::Path;

use unihand_trace::{Format, Options, read_path};

use crate::counts;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/data/traces");

#[unihand_needs::needs("../shared/data/traces")]
#[test]
fn published_drives_give_their_counts() {
    let folder = Path::new(FOLDER);
    for (file, format, expected) in [
        ("ucc5g/B_2019.11.23_13.28.26.csv", Format::Ucc5g, [2425, 0, 1, 0]),
        ("ucc5g/B_2019.11.27_07.29.47.csv", Format::Ucc5g, [2294, 0, 25, 44]),
        ("ucc5g/B_2019.11.29_09.37.23.csv", Format::Ucc5g, [2362, 2, 34, 62]),
        ("ucc5g/B_2019.12.06_07.31.16.csv", Format::Ucc5g, [4455, 0, 43, 132]),
        ("ucc5g/B_2019.12.16_07.22.43.csv", Format::Ucc5g, [2617, 0, 28, 97]),
        ("ucc5g/B_2020.01.16_12.10.03.csv", Format::Ucc5g, [384, 0, 4, 12]),
        ("gnettrack/Orange_log.txt", Format::GNetTrack, [2625, 0, 126, 243]),
        ("gnettrack/expresso_log.txt", Format::GNetTrack, [2955, 253, 53, 129]),
        ("5gophers/walking-trace.csv", Format::FiveGophers, [603, 0, 10, 10]),
    ] {
        let trace = read_path(folder.join(file), &Options::default()).unwrap();
        assert_eq!((trace.report.format, counts(&trace)), (format, expected), "{file}");
        assert_eq!(trace.visits.len() as u64, expected[3] + 1, "{file}");
    }
}
