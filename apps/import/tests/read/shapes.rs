//! Made-up files in the shapes of other programs' exports.

use std::path::Path;

use crate::*;

fn shape(name: &str) -> Result<Subscribers, Error> {
    unihand_import::read_path(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files").join(name))
}

#[test]
fn each_shape_gives_its_subscribers() {
    let (lab, cards) = ("999990000000", &[701, 702, 703][..]);
    for (name, format, prefix, ends) in [
        ("simapp_ranges.yaml", Format::Yaml, lab, &[101, 110, 111, 112, 113, 114][..]),
        ("gnbsim_start_count.yaml", Format::Yaml, lab, &[101, 102, 103, 104, 105]),
        ("magma_subscribers.csv", Format::List, "001010000000", cards),
        ("oai_db_5g.sql", Format::Sql, "001010000000", cards),
        ("qcore_sims.toml", Format::Toml, "001010000000", &[701, 702]),
        ("subscribers.xlsx", Format::Workbook, "001010000000", cards),
        ("sim_cards_key_value.txt", Format::Pairs, "001010000000", cards),
    ] {
        let found = shape(name).unwrap();
        let expected: Vec<_> = ends.iter().map(|end| format!("{prefix}{end}")).collect();
        assert_eq!(digits(&found), expected, "{name}");
        assert_eq!((found.format, found.repeats), (format, 0), "{name}");
        assert_eq!((found.barred, found.notes), (vec![], vec![]), "{name}");
    }
}

#[test]
fn what_is_not_read_is_named_with_the_command_that_converts_it() {
    let bson = shape("mongodump_subscribers.bson").unwrap_err().to_string();
    assert!(bson.ends_with("BSON, from mongodump; import the output of `bsondump FILE`"), "{bson}");
    for (file, line, command) in [
        ("SQLite format 3\0", None, "sqlite3 FILE .dump"),
        ("PGDMP\x01\x0e", None, "pg_restore"),
        ("use open5gs\ndb.subscribers.insertOne({\n  imsi: '$A'\n})\n", Some(2), "mongoexport"),
        ("ues:\n- imsi: $A\n{% if lab %}\n- imsi: {{ lab }}\n", Some(3), "template"),
        ("/* SIMs */\nue_db: [{\n  imsi: \"$A\",\n}],\n", Some(2), "cpp -P"),
        ("open5gs-dbctl add $A $KEY $KEY\n", Some(1), "mongoexport"),
        ("CREATE TABLE s (imsi text);\nCOPY s (imsi) FROM stdin;\n$A\n\\.\n", Some(2), "--inserts"),
    ] {
        assert!(refused(file, ErrorKind::Malformed, line).to_string().contains(command), "{file}");
    }
}

#[test]
fn every_sheet_of_a_workbook_counts() {
    // A cover, two sheets of subscribers, a group with a stranger, a blacklist, and IMEIs.
    let found = shape("sheets.xlsx").unwrap();
    assert_eq!((digits(&found), found.barred[0].as_str()), (vec![A, B], "901700000000003"));
    let notes = [
        "sheet 1, line 1: left out a sheet with no IMSI",
        "sheet 4, line 3: left out an IMSI that is referred to, but is not among the subscribers",
        "sheet 5, line 2: the subscriber is marked as barred",
        "sheet 6, line 1: left out a sheet in which no column is named IMSI",
    ];
    assert_eq!(found.notes, notes);
}

#[test]
fn a_number_cell_that_lost_its_zeros_is_refused() {
    let error = shape("lost_zeros.xlsx").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Imsi(ImsiError::LostZeros(13)));
    assert!(error.to_string().contains(".xlsx: sheet 2, line 3: column 2: "), "{error}");
}
