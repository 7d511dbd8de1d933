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
        "imsi_low,imsi_high\n$FIRST,$LAST\n",
        "start_ue_imsi,end_ue_imsi\n$FIRST,$LAST\n",
        "imsi: $FIRST\nkey: $KEY\nrange: {count: 3}\n",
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
    // Expanding this one would show another fault first.
    refused("startImsi: '001019999999999'\nueCount: 20000001\n", ErrorKind::Limit, 1);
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
        "imsi,imsi2\n$A,$IMEI\n$B,\n",
        "ues: [{imsi: $A}, {imsi: $B}]\nexcluded: [{imsi: $IMEI}]\n",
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
        ("ues: [{supi: $A}, {supi: $B}]\nload: {ueCount: 9}\n", 2),
        (" imsi\n-----\n $A\n $B\n(50 rows)\n", 5),
        ("name,imsi\na,$A\nTotal: 50 subscribers\n", 3),
        ("IMSI = $A\nIMSI = $B\nKI = $KEY\n\nNUM_UES = 3\n", 5),
        ("Page 2 of 2\nname,imsi\na,$A\n", 1),
    ] {
        refused(file, ErrorKind::Partial, line);
    }
    both(r#"{"items": [{"imsi": "$A", "total": 9}, {"imsi": "$B"}], "total": 2, "next": null}"#);
    both("{\"imsis\": [\"$A\"], \"next\": \"x\"}\n{\"imsis\": [\"$B\"], \"next\": \"\"}\n");
    both("name,imsi\na,$A\nb,$B\n\nPage 1 of 1\n");
}

/// Asserts that `A` is an ordinary subscriber, that `B` is barred, and that nothing is in doubt.
#[track_caller]
pub(crate) fn bars_the_second(file: &str) {
    let found = read(filled(file).as_bytes()).unwrap_or_else(|error| panic!("{error}\n{file}"));
    assert_eq!((digits(&found), found.barred.len()), (vec![A], 1), "{file}");
    assert!(!found.notes.iter().any(|note| note.contains("may mean")), "{file}");
}

#[test]
fn a_nested_status_bars() {
    for field in [
        "status: {id: 2, description: WORD}",
        "status: {name: WORD, previous: suspended}",
        "simStatus: {value: WORD}",
        "state: {current: {label: WORD}}",
        "lifecycle: {state: WORD}",
        "lte: {state: ACTIVE}, status: {code: WORD}",
        "subscription: {status: {name: WORD}}",
        "status.name: WORD",
    ] {
        let (good, bad) = (field.replace("WORD", "Activated"), field.replace("WORD", "Suspended"));
        bars_the_second(&format!("- {{imsi: $A, {good}}}\n- {{{bad}, imsi: $B}}\n"));
    }
    bars_the_second("x: &x {name: barred}\nues:\n- {imsi: $A}\n- {imsi: $B, status: *x}\n");
    let others = "- {imsi: $A, name: locked}\n- {imsi: $B, profile: {name: disabled}}\n";
    assert!(both(others).notes.is_empty());
    for field in ["status: {id: new}", "status: [{name: barred}]", "roaming_status: {name: barred}"]
    {
        let found = both(&format!("- {{imsi: $A}}\n- {{imsi: $B, {field}}}\n"));
        assert!(found.notes[0].starts_with("line 2: the status may mean barred"), "{field}");
    }
}

#[test]
fn the_end_of_a_subscription_bars() {
    for file in [
        "imsi,lifecycle\n$A,active\n$B,terminated\n",
        "imsi,deleted_at\n$A,\n$B,2024-01-01\n",
        "imsi,status,dateTerminated\n$A,active,0000-00-00 00:00:00\n$B,active,01/02/2024\n",
        "imsi,suspended_on\n$A,0\n$B,1704067200\n",
        "- {imsi: $A, deletedAt: '0001-01-01T00:00:00Z'}\n- {imsi: $B, deletedAt: {$date: 2024-01-01}}\n",
        "INSERT INTO subscribers (imsi, deleted_at) VALUES ('$A', NULL), ('$B', '2024-01-01');",
        " imsi | deleted_at | n\n---+---+---\n $A | NULL | 1\n $B | 2024-01-01 10:00 | 2\n",
    ] {
        bars_the_second(file);
    }
    both("imsi,created_at,expired_at\n$A,2024-01-01,2099-01-01\n$B,2024-01-01,\n");
    let resumed = both("imsi,status,suspended_at\n$A,active,\n$B,active,2024-01-01\n");
    assert!(resumed.notes[0].starts_with("line 3: the status may mean barred"));
}

#[test]
fn page_numbers_and_links_tell_a_page() {
    let listing = |fields: &str| format!("{{data: [{{imsi: $A}}, {{imsi: $B}}],\n{fields}}}");
    for (page, whole) in [
        ("page: 1, total_pages: 5", "page: 1, total_pages: 1"),
        ("page: 2, totalPages: 2, last_page: 2", "page: 0, totalPages: 1"),
        ("meta: {page: 1, last_page: 5}", "meta: {page: 1, last_page: 1, per_page: 50}"),
        ("pageInfo: {pageCount: 2}", "printer: {pageCount: 2}"),
        ("current_page: 3", "page_size: 3"),
        ("last: false", "last: true"),
        ("'@odata.nextLink': x", "'@odata.nextLink': null"),
        ("'@odata.count': 3", "'@odata.count': 2"),
        ("next_page_url: x", "next_hop: x"),
        ("isTruncated: true", "isTruncated: false"),
        ("total_rows: 3", "total_rows: 2"),
        ("_links: {next: {href: x}}", "_links: {self: {href: x}}"),
        ("links: [{rel: next}]", "links: [{rel: self}]"),
    ] {
        refused(&listing(page), ErrorKind::Partial, 2);
        both(&listing(whole));
    }
    let joined = "{data: [{imsi: $A}], page: 1, pages: N}\n{data: [{imsi: $B}], page: 2, pages: N}";
    both(&joined.replace('N', "2"));
    refused(&joined.replace('N', "3"), ErrorKind::Partial, 2);
    both("- {imsi: $A, page: 7}\n- {imsi: $B, page: 8}\n");
}

#[test]
fn a_count_is_known_by_its_words() {
    let file = |name: &str| format!("ue:\n  imsi: $A\n  key: $KEY\n  {name}: 3\n");
    let count = |name: &str| read(filled(&file(name)).as_bytes()).unwrap().imsis.len();
    for name in
        "number_of_ue num_of_ue numOfUe n_ues NO_OF_SIMS ueQty nCards uePoolSize numSimulatedUEs"
            .split(' ')
    {
        assert_eq!(count(name), 3, "{name}");
    }
    for name in
        ["ueNumber", "total_ues", "totalNumberOfSubscribers", "num_devices", "ues", "range_length"]
    {
        refused(&file(name), ErrorKind::Ambiguous, 2);
    }
    for name in ["sim_number", "subscriber_number", "num_sessions", "max_ues", "queue_count"] {
        assert_eq!(count(name), 1, "{name}");
    }
    both("ueNumber,imsi\n1,$A\n2,$B\n");
    both("total_ues: 2\nues: [{imsi: $A}, {imsi: $B}]\n");
}

#[test]
fn a_count_apart_from_its_imsi_gets_advice_about_ranges() {
    for (file, line) in
        [("ueCount: 3\nue:\n  supi: $A\n", 1), ("ue: {supi: $A}\nload: {ueCount: 9}\n", 2)]
    {
        let message = refused(file, ErrorKind::Ambiguous, line).to_string();
        assert!(message.contains("for a range") && !message.contains("page"), "{message}");
    }
    both("ueCount: 2\nues:\n- supi: $A\n- supi: $B\n");
}

#[test]
fn a_bare_number_beside_an_imsi_may_be_a_count() {
    for name in ["n", "num", "number", "amount", "size", "poolSize", "total"] {
        let record = |imsi: &str| format!("- {{{imsi}: $A, key: $KEY, {name}: 3}}\n");
        let table = |imsi: &str| format!("{imsi},key,{name}\n$A,$KEY,3\n");
        let pairs = |imsi: &str| format!("{imsi} = $A\nKI = $KEY\n{name} = 3\n");
        for (file, line) in [(&record as &dyn Fn(&str) -> String, 1), (&table, 2), (&pairs, 1)] {
            let message = refused(&file("imsi"), ErrorKind::Ambiguous, line).to_string();
            assert!(message.contains("name the IMSI `imsi_start`"), "{message}");
            assert_eq!(read(filled(&file("imsi_start")).as_bytes()).unwrap().imsis.len(), 3);
        }
    }
    both("imsi,n\n$A,1\n$B,2\n");
    both("n,imsi,number\n7,$A,4915112345678\n9,$B,+4915112345679\n");
    both("- {imsi: $A, n: 1}\n- {imsi: $B, size: 10Gi}\n");
}

#[test]
fn a_status_that_is_only_a_code_is_refused() {
    for field in
        ["status: 0", "status: 2", "state: 1", "status: S", "status: false", "status: {id: 2}"]
            .into_iter()
            .chain(["status_code: -1", "subscriber_status: 2", "enabled: 2"])
    {
        refused(&format!("- {{imsi: $A}}\n- {{imsi: $B, {field}}}\n"), ErrorKind::Ambiguous, 2);
    }
    refused("INSERT INTO subscribers (imsi, status) VALUES\n('$A', 1);", ErrorKind::Ambiguous, 2);
    let table = "imsi,status\n$A,1\n$B,0\n";
    assert!(refused(table, ErrorKind::Ambiguous, 2).to_string().contains("`enabled` if 0 means"));
    bars_the_second(&table.replace("status", "enabled"));
    both(&table.replace("status", "comment"));
    both("imsi,status_id,status_name,state\n$A,1,active,CA\n$B,1,active,NY\n");
    both(
        "INSERT INTO subscribers (imsi) VALUES ('$A'), ('$B');\n\
         INSERT INTO sessions (imsi, state) VALUES ('$A', 2);",
    );
    both("{status: 200, data: [{imsi: $A}, {imsi: $B}]}");
}

#[test]
fn a_block_given_by_a_prefix_is_refused() {
    for (file, line) in [
        ("ues: [{imsi: $A}]\npool: {prefix: '90170000', size: 100}\n", 2),
        ("ues: [{imsi: $A}]\npools:\n- {plmn: '90170', from: 1, to: 100}\n", 3),
        ("IMSI = $A\nKI = $KEY\n\nPREFIX = 09017000\nCOUNT = 100\n", 4),
        (
            "INSERT INTO subscribers (imsi) VALUES ('$A');\n\
             INSERT INTO pools (imsi_prefix, size) VALUES ('90170000', 100);",
            2,
        ),
    ] {
        assert!(refused(file, ErrorKind::Ambiguous, line).to_string().contains("by a prefix"));
    }
    both(
        "ues: [{imsi: $A}, {imsi: $B}]\nnet: {prefix: 10.45.0.0, size: 16}\nhome: {plmn: '00101'}",
    );
}

#[test]
fn a_listing_may_count_its_pages_from_zero() {
    let listing = |fields: &str| format!("{{data: [{{imsi: $A}}, {{imsi: $B}}],\n{fields}}}");
    for (page, whole) in [
        ("page: 0, last_page: 1", "page: 0, last_page: 0"),
        ("page: 1, has_previous: true", "page: 1, has_previous: false, total: 2"),
        ("number: 1, first: false, last: true", "number: 0, first: true, last: true"),
        ("previous: x, next: null", "previous: null, next: null"),
        ("links: [{rel: prev}]", "links: [{rel: first}]"),
        ("offset: 20, has_more: false", "offset: 0, has_more: false"),
    ] {
        refused(&listing(page), ErrorKind::Partial, 2);
        assert_eq!(both(&listing(whole)).notes, [""; 0], "{whole}");
    }
    assert!(both(&listing("page: 1, has_more: false")).notes[0].contains("if there is a page 0"));
    let pages =
        ["{data: [{imsi: $A}], page: 0, next: x}", "{data: [{imsi: $B}], page: 1, prev: x}"];
    both(&pages.join("\n"));
    both(&format!("[{}]", pages.join(",\n")));
}

#[test]
fn a_status_that_is_an_unknown_word_is_refused() {
    for field in [
        "status: gesperrt",
        "status: Temporarily suspended",
        "sim_status: Retired",
        "state: SUSPENDED_BY_USER",
        "status: {name: Paused}",
        "enabled: nein",
    ] {
        refused(&format!("- {{imsi: $A}}\n- {{imsi: $B, {field}}}\n"), ErrorKind::Ambiguous, 2);
    }
    both("imsi,status,state,activated\n$A,In Stock,Bavaria,\n$B,online,New York,1 Mar 2024\n");
    both("{status: fine, data: [{imsi: $A}, {imsi: $B, state: {name: Texas}}]}");
}

#[test]
fn a_heading_may_bar_in_several_words() {
    let file =
        |heading: &str| format!("ues: [{{imsi: $A}}, {{imsi: $B}}]\n{heading}: [{{imsi: $B}}]\n");
    bars_the_second(&file("Lost or stolen SIM cards"));
    both(&file("not lost"));
}

#[test]
fn a_copied_mongo_shell_is_read_if_it_shows_everyone() {
    let listing = "[\n  { imsi: '$A' },\n  { imsi: '$B' }\n]\n";
    both(&format!("open5gs> db.subscribers.find().pretty()\n{listing}open5gs> "));
    let part = format!("open5gs> db.subscribers.find().limit(2)\n{listing}");
    assert!(read(filled(&part).as_bytes()).is_err());
    refused("[\n  { imsi: '$A' },\n  ... 20 more items\n]\n", ErrorKind::Partial, 3);
}

#[test]
fn a_later_imsi_under_any_name_may_end_a_range() {
    for (file, line) in [("imsi,through\n$A,NEXT\n", 2), ("{imsi: $A, up_to: NEXT}", 1)] {
        refused(&file.replace("NEXT", "001010000000009"), ErrorKind::Ambiguous, line);
    }
    both("imsi,msisdn,device\n$A,$A,$IMEI\n$B,$B,$IMEI\n");
}

#[test]
fn the_imsi_may_be_named_in_full() {
    both(
        "[{internationalMobileSubscriberIdentity: $A}, {internationalMobileSubscriberIdentity: $B}]",
    );
    both("Name,International Mobile Subscriber Identity\na,$A\nb,$B\n");
}
