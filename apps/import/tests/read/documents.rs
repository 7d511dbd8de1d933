//! JSON and YAML.

use crate::*;

#[test]
fn json_as_mongo_and_people_write_it() {
    for file in [
        r#"[{"_id":{"$oid":"64"},"imsi":"$A","security":{"k":"$KEY"}},{"imsi":"$B"}]"#,
        "{\"imsi\":\"$A\",\"imeisv\":\"$IMEI\"}\r\n\r\n{\"imsi\":\"$B\"}\r\n",
        "\u{feff}{\n\t\"imsi\": \"$A\",\n\t\"slice\": [\n\t\t{}\n\t]\n}\n{\n\t\"imsi\": \"$B\"\n}",
        r#"[{"imsi": $A}, {"imsi": {"$numberLong": "$B"}}]"#,
        r#"{"subscribers": [{"ueId": "imsi-$A", "data": {"ueId": "imsi-$A"}}, {"supi": "$B"}]}"#,
        r#"[{"ue_id": 1, "IMSI": "$A", "name": "\ud83d\ude00 \/"}, {"ue_id": 2, "IMSI": $B.0},]"#,
        r#"["$A", "$B"]"#,
        r#"{"imsis": ["$A", "$B"], "imeis": ["$IMEI"]}"#,
        "// lab\n[\n  { _id: ObjectId('64'), imsi: '$A' },\n  { imsi: Long('$B') }\n]\n",
        "```json\n{\"imsi\":\"$A\"}\n{\"imsi\":\"$B\"}\n```\n",
    ] {
        let subscribers = both(file);
        assert_eq!((subscribers.format, subscribers.notes), (Format::Json, vec![]), "{file}");
    }
}

#[test]
fn yaml_keeps_unquoted_zeros() {
    for file in [
        "one:\n  imsi: $A\n  ambr: &rate\n    up: 1\ntwo:\n  ambr: *rate\n  imsi: '$B'\n",
        "# IMSI = MCC, MNC, MSIN\nsupi: 'imsi-$A'\nimei: '$IMEI'\n---\nsupi: imsi-$B # van\n",
        "- $A\n- $B\n",
        "- imsi:\u{a0}$A\n- imsi:\u{a0}$B\n",
        "subscribers:\n- {imsi: $A}\n- {imsi: $B}\n",
        "spare: &id $B\nues:\n- imsi: $A\n- imsi: *id\n",
    ] {
        let subscribers = both(file);
        assert_eq!((subscribers.format, subscribers.notes), (Format::Yaml, vec![]), "{file}");
    }
}

#[test]
fn an_array_may_be_one_line_of_any_length() {
    let record = |n| format!(r#"{{"imsi":"00101{n:010}","k":"{KEY}"}}"#);
    let records: Vec<String> = (0..20_000).map(record).collect();
    let subscribers = read(format!("[{}]", records.join(",")).as_bytes()).unwrap();
    assert_eq!(subscribers.imsis.len(), 20_000);
    assert_eq!(subscribers.imsis[19_999].as_str(), "001010000019999");
}

#[test]
fn a_record_without_an_imsi_is_not_lost_in_silence() {
    let missing = ErrorKind::Imsi(ImsiError::Missing);
    refused("{\"imsi\":\"$A\"}\n{\"k\":\"$KEY\"}\n", missing, 2);
    refused("[\n{\"k\":\"$KEY\"},\n{\"imsi\":\"$A\"}]", missing, 2);
    refused("{\"imsi\":\"$A\"}\n{\"imsi\":null}\n", missing, 2);
    refused("imsi:\n  mcc: '001'\n", ErrorKind::Imsi(ImsiError::NotDigits), 2);
    refused("{\"ueId\":\"imsi-12\"}", ErrorKind::Imsi(ImsiError::Length(2)), 1);
    let named = both("a:\n  imsi: $A\nb:\n  k: $KEY\nc:\n  imsi: $B\n");
    assert_eq!(named.notes, ["line 4: left out an entry that has no IMSI"]);
}

#[test]
fn broken_documents_are_refused_without_a_quotation() {
    refused("{\"imsi\":\"$A\"}\n{\"imsi\":\"$B\",\"k\":\"$KEY", ErrorKind::Malformed, 2);
    refused("imsi: $A\nk: *$KEY\n", ErrorKind::Malformed, 2);
    refused("- imsi: $A\n\0\0\0- imsi: $B\n", ErrorKind::Malformed, 1);
    let tabs = refused("one:\n\timsi: $A\n", ErrorKind::Malformed, 2);
    assert!(tabs.to_string().ends_with("spaces, not tabs"), "{tabs}");
    refused("{\"imei\":\"$IMEI\"}", ErrorKind::NoSubscribers, None);
}

#[test]
fn nesting_is_limited_and_aliases_are_not_expanded() {
    let nested = |depth| format!("{}{{imsis: [$A, $B]}}{}", "[".repeat(depth), "]".repeat(depth));
    both(&nested(62));
    refused(&nested(63), ErrorKind::Limit, 1);

    let doubling = (1..100).map(|n| format!("n{n}: &n{n} [*n{0}, *n{0}]\n", n - 1));
    both(&format!("imsis: &n0 [$A, $B]\n{}", doubling.collect::<String>()));
}
