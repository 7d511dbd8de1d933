//! The readers of sites and of movement. An input is a byte of options, a table of sites, the byte
//! 0xff, and a file of positions.

#![no_main]

use std::sync::Arc;

use libfuzzer_sys::fuzz_target;
use unihand_fuzz::offer_seeds;
use unihand_trace::{Coordinates, Options, Sites, Trace, read};

fuzz_target!(init: offer_seeds(seeds), |input: &[u8]| {
    let [flags, files @ ..] = input else { return };
    let mut files = files.splitn(2, |byte| *byte == 0xff);
    let (sites, movement) = (files.next().unwrap_or_default(), files.next().unwrap_or_default());
    let [unit, spacing, margin] = [0, 2, 4].map(|shift| usize::from(flags >> shift & 3));
    let mut options = Options::default();
    options.coordinates = [None, None, Some(Coordinates::Metres), Some(Coordinates::Degrees)][unit];
    options.cell_spacing = [None, Some(0), Some(1), Some(u32::MAX)][spacing];
    options.hysteresis = [None, Some(0), Some(300), Some(u32::MAX)][margin];
    match Sites::read(sites, options.coordinates) {
        Ok(sites) => options.sites = Some(Arc::new(sites)),
        Err(error) => check_printable(&error.to_string()),
    }
    match read(movement, &options) {
        Ok(trace) => check(&trace),
        Err(error) => check_printable(&error.to_string()),
    }
});

fn check_printable(text: &str) {
    assert!(!text.contains(char::is_control), "not safe to print: {text:?}");
}

fn check(Trace { cells, ues, visits, route, sites, report, .. }: &Trace) {
    assert!(!visits.is_empty() && (sites.is_empty() || sites.len() == cells.len()));
    assert_eq!(visits.len() as u64, report.changes + ues.len() as u64);
    let mut serving = vec![None; ues.len()];
    for visit in visits {
        assert!(visit.cell < cells.len());
        assert_ne!(serving[visit.ue].replace(visit.cell), Some(visit.cell), "not a change");
    }
    for place in route.iter().map(|(_, place)| place).chain(sites) {
        assert!(place.latitude.abs() <= 90.0 && place.longitude.abs() <= 180.0, "{place:?}");
    }
    report.notes.iter().chain(cells).chain(ues).for_each(|text| check_printable(text));
}

fn seeds() -> Vec<Vec<u8>> {
    const SITES: [&str; 3] =
        ["", "name,x,y\na,0,0\nb,600.5,0\n", "cell;lat;lon\n7;51,9;8,4\n7;51,9;8,5\n"];
    const MOVEMENT: [&str; 5] = [
        "time,id,x,y\n0,a,0,0\n0,b,9,9\n1,a,700,0\n",
        "time,lat,lon\n0,51.9,8.4\n1,51.9,8.49\n",
        "$node_(0) set X_ 0\n$node_(0) set Y_ 0\n$ns_ at 1 \"$node_(0) setdest 900 0 9\"\n\
         $ns_ at 70 \"$node_(0) set X_ 5\"\n",
        r#"<fcd-export><timestep time="0"><vehicle id="a" x="0" y="0"/></timestep>
           <timestep time="00:00:01"><vehicle id="a" x="700" y="0"/></timestep></fcd-export>"#,
        r#"<?xml version="1.0"?><!-- <fcd-output.geo value="true"/> --><fcd-export>
           <timestep time="0"><person id="&lt;" x="8.4" y="51.9"/></timestep></fcd-export>"#,
    ];
    let seed =
        |sites: &str, file: &str| [&[0], sites.as_bytes(), &[0xff], file.as_bytes()].concat();
    SITES.iter().flat_map(|sites| MOVEMENT.map(|file| seed(sites, file))).collect()
}
