//! Bars that are named, nested or placed in less usual ways.

use crate::{meanings::bars_the_second, *};

#[test]
fn a_name_may_say_whose_switch_it_is() {
    for (name, good, bad) in [
        ("sim_enabled", "true", "false"),
        ("Active (Y/N)", "Y", "N"),
        ("barred_flag", "0", "1"),
        ("account_locked", "0", "1"),
        ("in_blacklist", "no", "yes"),
        ("authorised", "yes", "no"),
        ("ue_blocked", "0", "1"),
        ("is_valid", "1", "0"),
        ("frozen", "no", "yes"),
        ("archived", "false", "true"),
        ("hotlined", "0", "1"),
        ("has_service", "yes", "no"),
        ("can_attach", "true", "false"),
        ("usim_status", "active", "barred"),
        ("Current Status", "Active", "Suspended"),
        ("administrativeState", "UNLOCKED", "LOCKED"),
    ] {
        bars_the_second(&format!("imsi,{name}\n$A,{good}\n$B,{bad}\n"));
    }
    both("imsi,sim_locked,roaming_enabled\n$A,0,1\n$B,1,0\n");
}

#[test]
fn a_word_that_bars_under_an_unknown_name_is_asked_about() {
    let table = |name: &str, word: &str| format!("imsi,{name}\n$A,\n$B,{word}\n");
    for (name, word) in [("remark", "stolen"), ("action", "delete"), ("auth_status", "inactive")] {
        refused(&table(name, word), ErrorKind::Ambiguous, 3);
        both(&table("comment", word));
    }
    assert!(both(&table("ipv6", "disabled")).notes.is_empty());
    assert!(both(&table("session_state", "inactive")).notes[0].contains("may mean barred"));
}

#[test]
fn a_bar_may_stand_above_or_below_the_imsis_map() {
    for record in [
        "{imsi: ID, access: {barred: FLAG}}",
        "{imsi: ID, account: {suspended: FLAG}}",
        "{blocked: FLAG, sim: {imsi: ID}}",
    ] {
        let record = |imsi, flag| record.replace("ID", imsi).replace("FLAG", flag);
        bars_the_second(&format!("- {}\n- {}\n", record("$A", "false"), record("$B", "true")));
    }
    refused("- {sim: {imsi: $A}}\n- {status: 2, sim: {imsi: $B}}\n", ErrorKind::Ambiguous, 2);
    both("one: {ue: {imsi: $A}}\ntwo: {enabled: false, ue: {imsi: $B}}\n");
}

#[test]
fn a_title_that_bars_is_asked_about() {
    for (file, line) in [
        ("TITLE\nimsi\n$A\n$B\n", 1),
        ("imsi,ki\n$A,$KEY\n\nTITLE\nimsi,ki\n$B,$KEY\n", 4),
        ("$A\n# TITLE\n$B\n", 2),
        ("IMSI = $A\n\nTITLE\nIMSI = $B\n", 3),
    ] {
        refused(&file.replace("TITLE", "Blocked SIMs"), ErrorKind::Ambiguous, line);
        both(&file.replace("TITLE", "Spare SIMs"));
    }
    both("$A\n$B\n# disabled\n# $IMEI\n");
    bars_the_second("imsi,barred\n$A,0\n$B,1\n");
}

#[test]
fn a_status_never_goes_to_its_neighbours_card() {
    for (file, line) in [
        ("UE1_IMSI=$A\nUE2_IMSI=$B\nUE1_STATUS=barred\n", 2),
        ("UE1_IMSI=$A\nUE2_IMSI=$B\nUE2_KI=$KEY\n\nUE1_ENABLED=false\n", 5),
        ("sub.1.imsi=$A\nsub.2.imsi=$B\nsub.1.enabled=false\n", 2),
        ("IMSI=$A\nUE2_ENABLED=false\n", 1),
    ] {
        refused(file, ErrorKind::Ambiguous, line);
    }
    bars_the_second("UE1_IMSI=$A\nUE2_IMSI=$B\nUE2_STATUS=barred\n");
    bars_the_second("IMSI_1=$A\nIMSI_2=$B\nSTATUS_2=barred\n");
}

#[test]
fn statuses_apart_from_their_records_are_refused() {
    for file in [
        "{imsi: [$A, $B], status: [active, barred]}",
        "{imsi: [$A, $B], enabled: [true, false]}",
        "{subscribers: {'$A': true, '$B': false}}",
        "{imsi: $A, supi: $B, status: barred}",
        "{imsi: $A, blocked: '$B'}",
    ] {
        refused(file, ErrorKind::Ambiguous, 1);
    }
    let rows = "INSERT INTO subscribers (imsi, active) VALUES ('$A', 0x01), ('$B', 0x00)";
    bars_the_second(&format!("{rows} ON DUPLICATE KEY UPDATE active = VALUES(active);"));
    refused(&format!("{rows} ON DUPLICATE KEY UPDATE active = 0;"), ErrorKind::Ambiguous, 1);
    for statement in ["ROLLBACK;", "INSERT INTO blocked_sims (sim_id) VALUES (1);"] {
        refused(&format!("{rows};\n{statement}"), ErrorKind::Ambiguous, 2);
    }
}

#[test]
fn a_lesser_word_is_asked_about_under_a_name_that_may_be_a_status() {
    for (name, word) in [("access", "disabled"), ("access", "false"), ("stage", "expired")] {
        refused(&format!("imsi,{name}\n$A,\n$B,{word}\n"), ErrorKind::Ambiguous, 3);
    }
    for (name, word) in [("notes", "reported stolen in May"), ("estado", "barred")] {
        assert!(both(&format!("imsi,{name}\n$A,\n$B,{word}\n")).notes[0].contains("may mean"));
    }
}

#[test]
fn an_expiry_that_has_passed_is_asked_about() {
    for name in ["valid_until", "Expiry Date", "expiredAt", "expires", "termination_date"] {
        let table = |date: &str| format!("imsi,{name}\n$A,\n$B,{date}\n");
        for past in ["2020-01-31T10:00Z", "31/01/2020", "20200131", "1580428800", "1580428800000"] {
            let error = refused(&table(past), ErrorKind::Ambiguous, 3);
            assert!(error.to_string().contains("has passed"), "{error}");
        }
        for date in ["2999-01-31", "31/01/2999", "9580428800", "0", "3600", "1970-01-01", "never"] {
            assert!(both(&table(date)).notes.is_empty(), "{name} {date}");
        }
        assert!(both(&table("31/01/20")).notes[0].contains("may mean barred"));
    }
    let table = "imsi,status,expires\n$A,active,2020-01-31\n$B,STATUS,2020-01-31\n";
    assert!(both(&table.replace("STATUS", "active")).notes[0].contains("may mean barred"));
    let found = read(filled(&table.replace("STATUS", "expired")).as_bytes()).unwrap();
    assert_eq!((digits(&found), found.barred.len()), (vec![A], 1));
    refused("- {imsi: $A, expiresAt: {$date: '2020-01-31T10:00:00Z'}}", ErrorKind::Ambiguous, 1);
}
