//! Made-up files with the columns of real loggers and simulators, read with no options.

use crate::*;

#[test]
fn each_shape_gives_its_answer() {
    for (file, expected, seconds, cell) in [
        ("ns3_DlRsrpSinrStats.txt", [2, 3, 1], 3, "cellId"),
        ("ns3_DlRxPhyStats.txt", [1, 2, 1], 1, "cellId"),
        ("tower_collector.csv", [1, 3, 3], 5, "cell_id"),
        ("opencellid.csv", [1, 3, 3], 50, "cellid"),
        ("nemo_pci.csv", [1, 3, 3], 5, "NR-ARFCN+PCI"),
        ("cell_id_and_pci.csv", [1, 3, 3], 5, "Cell_Id"),
        ("5gtracker.csv", [1, 3, 3], 5, "mCid"),
        ("handover_events.csv", [1, 3, 3], 120, "to_cell_name"),
        ("drive.xlsx", [1, 3, 3], 5, "cell"),
        ("cellmapper.csv", [1, 3, 3], 5, "cellid"),
    ] {
        let trace = trace(fixture(file));
        assert_eq!(moves(&trace), expected, "{file}");
        assert_eq!(trace.last_time_us - trace.visits[0].time_us, seconds * SECOND, "{file}");
        assert_eq!(trace.report.cell_columns.join("+"), cell, "{file}");
    }
}

#[test]
fn columns_that_have_slipped_are_refused() {
    let error = error(fixture("gnettrack_shifted.csv"));
    assert_refused(&error, Some(2), "`NetworkTech` holds `-90`");
}
