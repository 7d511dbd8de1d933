//! Ranges, references, bars and pages, in each syntax.

use crate::*;

const REFERRED: &str = "left out an IMSI that is referred to, but is not among the subscribers";

#[test]
fn ranges_and_counts_are_expanded() {
    for file in [
        "- ueId-start: $FIRST\n  ueId-end: '$LAST'\n",
        "profiles:\n- {ueCount: 3, enable: false, startImsi: $FIRST}\n",
        "base: &base {ueCount: 3}\nprofiles:\n- <<: *base\n  startImsi: $FIRST\n",
        r#"{"imsi_range": {"from": "$FIRST", "to": "$LAST"}}"#,
        r#"{"first_supi": "imsi-$FIRST", "count": {"$numberInt": "3"}}"#,
        "ues:\n- supi: imsi-$FIRST\n  count: 3\n  key: $KEY\n",
        "batch,imsi_first,imsi_last,quantity\na,$FIRST,$LAST,3\n",
        "Start IMSI;Qty\n$FIRST;3\n",
        "[sim]\nimsi_start = \"$FIRST\"\ncount = 3\n",
        "IMSI_START=$FIRST\nIMSI_END=$LAST\n",
        "INSERT INTO pools (imsi_from, imsi_to) VALUES ('$FIRST', '$LAST');",
    ] {
        let file = file.replace("$FIRST", "001010000000099").replace("$LAST", "001010000000101");
        let found =
            read(filled(&file).as_bytes()).unwrap_or_else(|error| panic!("{error}\n{file}"));
        let expected = ["001010000000099", "001010000000100", "001010000000101"];
        assert_eq!(digits(&found), expected, "{file}");
    }
}

#[test]
fn a_range_is_limited_before_it_is_expanded() {
    refused("- ueId-start: $A\n  ueId-end: '001019999999999'\n", ErrorKind::Limit, 1);
    refused("startImsi: $A\nueCount: 18446744073709551615\n", ErrorKind::Limit, 1);
}

#[test]
fn a_definition_that_is_not_understood_stops_the_import() {
    for record in [
        "ueId-start: $B",
        "ueId-end: $B",
        "{ueId-start: $B, ueId-end: '901700000000001'}",
        "{ueId-start: $A, ueId-end: $B}",
        "{startImsi: '901709999999999', ueCount: 2}",
        "{startImsi: $B, ueCount: many}",
        "{startImsi: $B, ueCount: 2, step: 2}",
        "{startImsi: $B, endImsi: $B, ueCount: 2}",
        "{imsi: $B, count: 2}",
        "{imsi: $B, userNumber: 2, key: $KEY}",
        "{imsi: $B, to: '901700000000009'}",
        "imsi_range: $B-901700000000009",
        "{mcc: 901, mnc: 70, msin: '0000000002'}",
        "{prefix: 9017000, key: $KEY}",
        "more: {identity: $B, security: {k: $KEY}}",
        "subscribers: [{pool: lab}]",
        "{start: $B, end: $B}",
        "db: \"imsi: $B\\nkey: $KEY\"",
    ] {
        refused(&format!("lab: {{imsi: $A}}\nothers:\n- {record}\n"), ErrorKind::Ambiguous, 3);
    }
    refused("imsi,count\n$A,1\n$B,20\n", ErrorKind::Ambiguous, 3);
    refused("IMSI = $A\nSPARE = $B\n", ErrorKind::Ambiguous, 2);
    refused("IMSI = $A\nand also $B\n", ErrorKind::Ambiguous, 2);
}

#[test]
fn an_imsi_that_is_only_referred_to_earns_a_note() {
    for file in [
        "device-groups:\n- imsis: [$A, $IMEI]\nsubscribers:\n- imsi: $A\n- imsi: $B\n",
        "groups:\n- members: [{imsi: $IMEI}, {imsi: $B}]\nues:\n- imsi: $A\n- imsi: $B\n",
        "qos:\n  imsis: [$IMEI]\nsubscribers: [$A, $B]\n",
        "- imsi: $A\n  old_imsi: $IMEI\n- imsi: $B\n",
        "INSERT INTO users (imsi, `key`) VALUES ('$A', 0x01), ('$B', 0x02);\n\
         INSERT INTO pdn (users_imsi) VALUES ('$A'), ('$IMEI');",
        "INSERT INTO AuthenticationSubscription (ueid, supi) VALUES ('$A', '$A'),\n('$B', '$IMEI');",
    ] {
        assert_eq!(both(file).notes, [format!("line 2: {REFERRED}")], "{file}");
    }
    refused("device-groups:\n- imsis: [$A, $B]\n", ErrorKind::NoSubscribers, 2);
    let sessions = "CREATE TABLE auth (ueid text, opc text);\nINSERT INTO sm (ueid) VALUES ('$A');";
    refused(sessions, ErrorKind::NoSubscribers, 2);
}

#[test]
fn a_barred_subscriber_is_kept_apart() {
    for file in [
        r#"[{"subscriber_status": 0, "imsi": "$A"}, {"subscriber_status": 1, "imsi": "$B"}]"#,
        r#"[{"imsi": "$A"}, {"imsi": "$B", "subscriber_status": {"$numberInt": "1"}}]"#,
        "[{ imsi: '$A' }, { imsi: '$B', subscriber_status: NumberInt(1) }]",
        r#"{"IMSI$A": {"lte": {"state": "ACTIVE"}}, "IMSI$B": {"lte": {"state": "INACTIVE"}}}"#,
        r#"[{"id": "IMSI$A"}, {"sid": {"id": "$B"}, "lte": {"state": "INACTIVE"}}]"#,
        "- {imsi: $A, ims: {enabled: false}}\n- {imsi: $B, enabled: false}\n",
        "- {ids: {imsi: $A}}\n- {ids: {imsi: $B}, subscription: {status: Suspended}}\n",
        "x: &x {status: barred}\nues:\n- {<<: *x, imsi: $A, status: active}\n- {<<: *x, imsi: $B}\n",
        "blacklist: [$B]\nsubscribers: [$A, $B]\n",
        "imsi,status\n$B,active\n$A,active\n$B,blocked\n",
        "imsi,Activation State,roaming_status\n$A,Active,barred\n$B,Suspended,\n",
        "- {imsi: $A, operator_determined_barring: 1}\n- {imsi: $B, enable: false}\n",
        "Card 1:\nIMSI: $A\nCard 2:\nIMSI: $B\nStatus: barred\n",
        "IMSI;Barred\n$A;no\n$B;yes\n",
        "- {imsi: $A, flags: [vip], apns: [blocked]}\n- {imsi: $B, flags: [vip, barred]}\n",
        "IMSI$A,IMSI$A,$KEY,$KEY,ACTIVE,,default\nvan,IMSI$B,$KEY,$KEY,INACTIVE,,default,apn\n",
        "[imsi-$A]\nenabled = true\n[imsi-$B]\nenabled = false\n",
        "IMSI = $A\nKI = $KEY\n\nSTATUS = Barred\nIMSI = $B\n",
        "IMSI = $A\n\nSTATUS = Active\n\nIMSI = $B\n\nSTATUS = Barred\n",
        "CREATE TABLE subscriber (imsi text, nam_ps bool);\n\
         INSERT INTO subscriber VALUES ('$A', 1), ('$B', 0);",
    ] {
        let found = read(filled(file).as_bytes()).unwrap_or_else(|error| panic!("{error}\n{file}"));
        assert_eq!(
            (digits(&found), &found.barred[..]),
            (vec![A], &[B.parse().unwrap()][..]),
            "{file}"
        );
        assert!(found.notes.iter().any(|note| note.ends_with("marked as barred")), "{file}");
    }
    let unknown = both("imsi,status\n$A,active\n$B,pending\n");
    assert!(unknown.notes[0].starts_with("line 3: the status may mean barred"));
    refused("status: barred\nues:\n- imsi: $A\n- imsi: $B\n", ErrorKind::Ambiguous, 1);
}

#[test]
fn a_page_of_a_longer_listing_is_refused() {
    let padded = format!("[\n{}]\nType \"it\" for more\n", "{ imsi: '$A' },\r\n".repeat(4000));
    for (file, line) in [
        ("[\n  { imsi: '$A' }\n]\nType \"it\" for more\n", 4),
        ("> db.subscribers.find()\n{ \"imsi\" : \"$A\" }\nType \"it\" for more\n", 3),
        (&padded, 4003),
        ("{\"subscribers\": {\"IMSI$A\": {}},\n\"next_page_token\": \"x\"}", 2),
        ("{\"result\": {\"items\": [{\"imsi\": \"$A\"}],\n\"total_count\": 2}}", 2),
        ("{\"data\": [{\"imsi\": \"$A\"}],\n\"meta\": {\"has_more\": true}}", 2),
        ("name,imsi\na,$A\n\nShowing 1 to 1 of 57 entries\n", 4),
        ("ue: {supi: $A}\nload: {ueCount: 9}\n", 2),
        ("Page 2 of 2\nname,imsi\na,$A\n", 1),
    ] {
        refused(file, ErrorKind::Partial, line);
    }
    both(r#"{"items": [{"imsi": "$A", "total": 9}, {"imsi": "$B"}], "total": 2, "next": null}"#);
    both("{\"imsis\": [\"$A\"], \"next\": \"x\"}\n{\"imsis\": [\"$B\"], \"next\": \"\"}\n");
    both("name,imsi\na,$A\nb,$B\n\nPage 1 of 1\n");
}
