//! Movement as SUMO itself writes it, for the guide's town.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;
use unihand_needs::needs;

use crate::{counts, json, rows, unihand_in};

const TOWN: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../contrib/sumo/town.sumocfg");

/// Writes `town.xml`.
fn town(flags: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let mut sumo = Command::new("sumo");
    sumo.args(["-c", TOWN, "--fcd-output", "town.xml"]).args(flags.split_whitespace());
    let ran = sumo.current_dir(&folder).output().unwrap();
    assert!(ran.status.success(), "{ran:?}");
    folder
}

/// Each UE's cells, in order.
fn paths(folder: &Path, flags: &str) -> BTreeMap<String, Vec<String>> {
    let line = format!("simulate {flags} --suite ed25519-list --events e.csv");
    assert_eq!(counts(&json(&mut unihand_in(folder, &line), "")["attaches"]), [40, 0, 0]);
    let mut paths = BTreeMap::<_, Vec<_>>::new();
    for row in rows(folder.join("e.csv")) {
        assert_eq!(row["outcome"], "ok");
        paths.entry(row["ue"].clone()).or_default().push(row["cell"].clone());
    }
    paths
}

#[needs("sumo")]
#[test]
fn with_a_site_at_each_junction_a_car_passes_the_cells_of_its_route() {
    let folder = town("--vehroute-output routes.xml --human-readable-time");
    let site = |n: u8| {
        format!(
            "{}{},{},{}\n",
            char::from(b'A' + n / 4),
            n % 4,
            700 * u32::from(n / 4),
            700 * u32::from(n % 4)
        )
    };
    let sites = format!("name,x,y\n{}", String::from_iter((0..16).map(site)));
    fs::write(folder.path().join("sites.csv"), sites).unwrap();

    // A road is named for the junctions at its ends.
    let routes = fs::read_to_string(folder.path().join("routes.xml")).unwrap();
    let expected = routes.split("<vehicle id=\"").skip(1).map(|vehicle| {
        let roads = vehicle.split("edges=\"").nth(1).unwrap().split('"').next().unwrap();
        let junctions = [&roads[..2]].into_iter().chain(roads.split(' ').map(|road| &road[2..]));
        (vehicle.split('"').next().unwrap().to_owned(), junctions.map(String::from).collect())
    });
    assert_eq!(paths(folder.path(), "town.xml --sites sites.csv"), expected.collect());
}

#[needs("sumo", "test -e /usr/share/sumo/tools/traceExporter.py")]
#[test]
fn sumos_exports_for_ns2_and_as_a_table_give_the_same_paths() {
    let folder = town("");
    for tool in [
        "traceExporter.py --fcd-input town.xml --ns2mobility-output town.tcl",
        "xml/xml2csv.py town.xml",
    ] {
        let line = format!("/usr/share/sumo/tools/{tool}");
        let ran = Command::new("python3").args(line.split(' ')).current_dir(&folder).output();
        assert!(ran.as_ref().unwrap().status.success(), "{ran:?}");
    }
    // ns-2 numbers the cars anew.
    let [xml, ns2, table] = ["town.xml", "town.tcl", "town.csv"].map(|file| {
        let mut paths = Vec::from_iter(
            paths(folder.path(), &format!("{file} --cell-spacing 700")).into_values(),
        );
        paths.sort();
        paths
    });
    assert!(xml.iter().all(|path| path.len() >= 5));
    assert_eq!([&ns2, &table], [&xml, &xml]);
}

#[needs("sumo")]
#[test]
fn a_sweep_places_the_cells_anew_for_each_spacing() {
    let folder = town("--end 120");
    let line = "sweep town.xml --suite ed25519-list --cell-spacing 250,700 --seeds 1 --out .";
    assert_eq!(json(&mut unihand_in(&folder, line), "")["traces"][0]["format"], "sumo");
    let rows = rows(folder.path().join("runs.csv"));
    let [close, wide] = [0, 1].map(|row| rows[row]["handovers_ok"].parse::<u32>().unwrap());
    assert!(wide > 10 && close > wide * 2, "{close} {wide}");
}
