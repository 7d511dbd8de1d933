//! Every JSON field that release 0.1 printed is still printed, with a value of the same type.

use std::fs;

use serde_json::Value;

use crate::fixtures::fixture;
use crate::site::Site;

#[test]
fn no_field_is_renamed_removed_or_given_another_type() {
    let site = Site::new("ed25519-pairing");
    let gnb = site.populate("");
    fs::write(site.folder.path().join("sims"), "001010000000002\n").unwrap();
    fs::write(site.folder.path().join("drive.csv"), "time,ue,cell\n0,a,1\n9,a,2\n").unwrap();

    let listing = fs::read_to_string(fixture("0.1/json-fields.txt")).unwrap();
    let mut faults = Vec::new();
    for entry in listing.split("\n\n").skip(1) {
        let (source, fields) = entry.split_once('\n').unwrap();
        let output = match source.split_once(' ').unwrap() {
            ("event", name) => {
                std::iter::repeat_with(|| gnb.event()).find(|line| line["event"] == name).unwrap()
            }
            (status, line) => site.run(&line.replace("GNB", &gnb.address), status.parse().unwrap()),
        };
        for field in fields.split_whitespace() {
            let (path, wanted) = field.split_once(':').unwrap();
            let found = output.pointer(&format!("/{path}")).map(type_of);
            if found != Some(wanted) {
                faults.push(format!("`{source}`: {field} is {}", found.unwrap_or("missing")));
            }
        }
    }
    assert!(listing.contains("\n\n") && faults.is_empty(), "{faults:#?}");
}

fn type_of(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "bool",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    }
}
