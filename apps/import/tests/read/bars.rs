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
        ("IMSI=$A\nAPN2_ENABLED=false\n", 1),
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
