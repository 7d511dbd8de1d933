//! Damaged logs give an error or a coherent trace, and never a panic.

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use unihand_trace::read;

use crate::*;

const LOGS: [&str; 9] = [
    "time,ue,cell\n0,a,1\n1.5,b,22\n1e3,a,\"3,000\"\n",
    "Title\ndate;time;cell\n01/02/24;7:22 PM;A\n13/02/24;07:22:43,5+01:00;B\n",
    "time  cell  lat lon\nDec 16 07:22:43 2019  é  1 2\n20191216T072244Z  y  3 4\n",
    "Timestamp\tNetworkTech\tLAC\tNode\tCellID\n2025.07.18_22.11.08\t4G\t1\t2\t3\t\n",
    "time_ms|cell\n1576524163000|A\n1576524164000|B",
    "t,cell\n43815.80744,A\n43815.80745,B\n",
    "time,imsi,from_pci,to_pci\n1,a,1,2\n2,a,2,3\n",
    "time,lac,cid,serving\n1,7,300,true\n1,7,301,false\n",
    "1.5,2.5,0,1,1,7,70000,-90,LTE,LTE,1300,1\n",
];
const SPLINTERS: [&str; 20] = [
    "\"",
    "\n",
    "\r",
    "\0",
    ",",
    ";",
    " ",
    ".",
    ":",
    "-",
    "e",
    "E+99",
    "e-99",
    "\u{feff}",
    "ü",
    "#",
    "\u{1b}",
    "99999999999999999999",
    "0",
    "time,cell\n",
];

#[test]
fn damaged_logs() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut below = |bound: usize| rng.next_u32() as usize % bound;
    let options = [columns("", ""), columns("", ""), columns("1", "2"), columns("1+2", "3")];
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..10_000 {
        let mut bytes = LOGS[below(LOGS.len())].as_bytes().to_vec();
        for _ in 0..=below(4) {
            let at = below(bytes.len() + 1);
            let end = bytes.len().min(at + below(3));
            match below(12) {
                0 => bytes.truncate(at),
                1 | 2 => bytes.insert(at, below(256) as u8),
                _ => drop(bytes.splice(at..end, SPLINTERS[below(SPLINTERS.len())].bytes())),
            }
        }
        let shown = match read(&bytes[..], &options[below(options.len())]) {
            Ok(trace) => {
                accepted += 1;
                let [rows, skipped, cells, changes] = counts(&trace);
                assert_eq!(visits(&trace).len(), changes as usize + trace.ues.len());
                assert!(cells as usize <= trace.visits.len());
                assert!(trace.visits.len() as u64 <= 2 * (rows - skipped));
                [trace.report.notes, trace.cells, trace.ues].concat().concat()
            }
            Err(error) => {
                refused += 1;
                error.to_string()
            }
        };
        assert!(!shown.contains(char::is_control), "{shown:?}");
    }
    assert!(accepted > 1000 && refused > 1000, "{accepted} accepted, {refused} refused");
}
