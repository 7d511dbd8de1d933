//! Plain files whose words only resemble a bar or a range. A false bar would revoke a subscriber.

use crate::*;

#[test]
fn a_features_switch_bars_nobody() {
    for name in ["lte_enabled", "admin_allowed", "activation_enabled"] {
        both(&format!("imsi,{name}\n$A,1\n$B,0\n"));
    }
    for name in ["lte_barred", "lte_locked", "imsi_locked", "activation_locked"] {
        both(&format!("imsi,{name}\n$A,0\n$B,1\n"));
    }
}

#[test]
fn a_numbered_feature_is_no_card() {
    for line in ["IPV6_ENABLED=false", "DISABLE_IPV6=1", "PIN1_ENABLED=no", "APN2_ENABLED=0"] {
        both(&format!("IMSI=$A\n{line}\n\nIMSI=$B\nKI=$KEY\n\n{line}\n"));
    }
}

#[test]
fn a_features_word_stops_nothing() {
    for (name, word) in [
        ("roaming", "denied"),
        ("international_calls", "barred"),
        ("firewall", "deny"),
        ("expiryAction", "suspend"),
        ("name", "Lost"),
        ("wifi_status", "disabled"),
        ("warranty_status", "expired"),
        ("user_state", "Ohio"),
        ("current_state", "CM-IDLE"),
        ("line_status", "up"),
    ] {
        both(&format!("imsi,{name}\n$A,\n$B,{word}\n"));
    }
}

#[test]
fn a_phones_other_numbers_end_no_range() {
    for name in ["msisdn", "IMEI", "serial_number"] {
        both(&format!("imsi,{name}\n$A,001010000000101\n$B,001010000000102\n"));
    }
}

#[test]
fn a_title_may_be_about_something_else() {
    for title in ["# Black SIMs", "# Block", "# lost\n# $IMEI"] {
        both(&format!("$A\n{title}\n$B\n"));
        both(&format!("{title}\n$A\n$B\n"));
    }
    refused("$A\n# Black list\n$B\n", ErrorKind::Ambiguous, 2);
}

#[test]
fn a_map_within_a_record_may_be_about_something_else() {
    for field in ["admin: {enabled: false}", "generate: {enabled: false}", "account: {number: 47}"]
    {
        both(&format!("- {{imsi: $A, {field}}}\n- {{imsi: $B}}\n"));
    }
}

#[test]
fn a_map_around_an_imsi_may_be_about_something_else() {
    for file in [
        "enabled: false\nue: {imsi: $A}\n---\nue: {imsi: $B}\n",
        "ues: [{imsi: $A}, {imsi: $B}]\nrules: [{enabled: false, match: {imsi: $A}}]\n",
        "[{status: 200, data: {imsi: $A}}, {status: 200, data: {imsi: $B}}]",
        "- {spec: {imsi: $A}, status: {phase: Succeeded}}\n- {spec: {imsi: $B}}\n",
    ] {
        assert!(both(file).notes.iter().any(|note| note.contains("may mean barred")), "{file}");
    }
}

#[test]
fn a_bar_from_one_slice_is_no_bar() {
    let found = both("ues: [{imsi: $A}, {imsi: $B}]\nslices: [{sst: 1, forbidden: [$A]}]\n");
    assert!(found.notes[0].contains("may mean barred"));
}

#[test]
fn a_list_of_what_is_allowed_holds_no_statuses() {
    both("imsis: [$A, $B]\nallowed: [internet, ims]\n");
}
