//! Delimited text.

use std::io::{self, Read};

use crate::*;

const NOT_DIGITS: ErrorKind = ErrorKind::Imsi(ImsiError::NotDigits);

#[test]
fn the_column_is_found_by_its_name() {
    for file in [
        "imei,IMSI\n$IMEI,$A\n$IMEI,$B",
        "sep=;\r\nimei;Subscriber IMSI (15 digits)\r\n$IMEI;$A\r\n;\r\n$IMEI;$B\r\n;\r\n",
        "ue_id\tsupi\r1\timsi-$A\r2\timsi-$B\r",
        "ueId,plmn\nimsi-$A,00101\nimsi-$B,90170\n",
        "old_imsi,imsi,SIM size\n$B,$A,nano\n$A,$B,nano\n",
        "| imei | imsi |\n|---|---|\n| $IMEI | $A |\n| $IMEI | $B |\n",
        "name  imsi\nlab   $A\nvan   $B\n",
        "#,IMSI\n1,$A\n2,$B\n",
        "# Columns: \"Name,Auth,IMSI,Key\"\n# IMSI:  the value\nue1,xor,$A,$KEY\nue2,mil,$B,$KEY\n",
        "\"# Columns: \"\"Name\",IMSI,Key\n\"# a, b\",,\nue1,$A,$KEY\nue2,$B,$KEY\n",
        "IMSI list\nExported: 20240101120000 by ops\n\nname,imsi\na,$A\nb,$B\n",
        "note,imsi\n\"two\nlines, too\",$A\n,$B\n",
        "imsi,name,note\n$A\n$B,Smith, J,x\n",
        "name,imsi\na,$A\n\nimsi,name\n$B,b\n",
        "```csv\nimsi,name\n$A,a\n$B,b\n```\n",
    ] {
        let subscribers = both(file);
        assert_eq!((subscribers.format, subscribers.notes), (Format::Table, vec![]), "{file}");
    }
}

#[test]
fn any_encoding_gives_the_same() {
    let text = filled("\u{feff}Société;IMSI\nRené;$A\nZoë;$B\n");
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin: Vec<u8> = text.chars().skip(1).map(|c| c as u8).collect();
    for bytes in [text.into_bytes(), utf16, latin] {
        assert_eq!(digits(&read(&*bytes).unwrap()), [A, B]);
    }
}

#[test]
fn what_is_left_out_or_assumed_is_noted() {
    for (file, note) in [
        ("name,imsi\na,$A\nb,$B\nTotal,902710000000003\n", "line 4: left out as a row of totals"),
        ("imsi\n-----\n$A\n$B\n(2 rows)\n", "line 5: left out as a footer"),
        ("name,imsi\na,$A\nb,$B\n,\nBy ops,\nPage 1,\n", "line 5 and 1 more: left out as a footer"),
        ("name,imsi\n-,(15 digits)\na,$A\nb,$B\n", "line 2: left out as a row of units"),
        ("imsi\n$A\n#$IMEI\n$B\n", "line 3: left out as a comment, though it holds an IMSI"),
        ("Lab SIMs\n$A\n$B\n", "line 1: left out as a title"),
        (
            "ue1,xor,$A,$KEY\nue2,mil,$B,$KEY\n",
            "line 1: no header; took the only column that has 14 or 15 digits",
        ),
    ] {
        assert_eq!(both(file).notes, [note]);
    }
    let cut = read(&filled("$A\n$B").as_bytes()[..30]).unwrap();
    assert!(cut.notes[0].contains("cut short"));
}

#[test]
fn a_repeat_counts_once() {
    let subscribers = both("$A\n$B\nimsi-$A\n");
    assert_eq!((subscribers.repeats, subscribers.format), (1, Format::List));
}

#[test]
fn no_other_number_is_taken_for_an_imsi() {
    refused("imei\n$IMEI\n", ErrorKind::NoSubscribers, 1);
    refused("name,device\na,$IMEI\n", ErrorKind::NoSubscribers, 1);
    refused("a,$A,$IMEI\n", ErrorKind::Ambiguous, 1);
    refused("a,1010000000001,$IMEI\n", ErrorKind::Ambiguous, 1);
    refused("old_imsi,new_imsi\n$A,$B\n", ErrorKind::Ambiguous, 1);
    refused("20240101120000\nimsi\n$A\n", ErrorKind::Ambiguous, 2);
    refused("imsi,imei\n,$IMEI\n", ErrorKind::Imsi(ImsiError::Missing), 2);
}

#[test]
fn a_padded_counter_is_no_rival_to_the_imsi() {
    both(
        "a,mil,$A,$KEY,opc,$KEY,8000,000000001234,7\nb,xor,$B,$KEY,opc,$KEY,9001,000000001235,7\n",
    );
    refused("a,0010100000001,$IMEI\n", ErrorKind::Ambiguous, 1);
}

#[test]
fn a_shifted_row_gives_neither_its_neighbour_nor_its_text() {
    refused("name,imsi,ki\na,$A,$KEY\n$B,$KEY\n", NOT_DIGITS, 3);
    refused("name,ki,imsi\na,$KEY,$A\nSmith, J,$KEY,$B\n", NOT_DIGITS, 3);
    refused("name,imsi,adm\na,$A,$IMEI\n$B,$IMEI\n", ErrorKind::Ambiguous, 3);
    refused("name,imsi,adm\nb,$IMEI\na,$A,$IMEI\n", ErrorKind::Ambiguous, 2);
    refused("imsi,name\n$A,a,$B,b\n", ErrorKind::Ambiguous, 2);
}

#[test]
fn no_row_is_lost_in_silence() {
    refused("imsi,name\n$A,\"a\n$B,\"b\"\n", ErrorKind::Malformed, 2);
    refused("imsi,name\n$A,a\n$B,\"b\n", ErrorKind::Malformed, 3);
    refused("imsi\n$A\nnot an imsi\n", NOT_DIGITS, 3);
    refused("imsi\n$A\n\nask the vendor\n$B\n", NOT_DIGITS, 4);
    refused("name,imsi\na,$A\nBob Smith,\n", ErrorKind::Imsi(ImsiError::Missing), 3);
    refused("0010100001\n$A\n", ErrorKind::Imsi(ImsiError::Length(10)), 1);
    refused("1010000000001\n$B\n", ErrorKind::Imsi(ImsiError::LostZeros(13)), 1);
}

#[test]
fn other_files_are_named_for_what_they_are() {
    for (file, kind, says) in [
        ("PK\x03\x04\x14\0", ErrorKind::Malformed, "xlsx workbook; unpack it, or save it as CSV"),
        ("", ErrorKind::NoSubscribers, "empty"),
        ("\"# Format: \"\"Name\",IMSI,Key\n", ErrorKind::NoSubscribers, "all comments"),
        ("name,imsi\n", ErrorKind::NoSubscribers, "no rows"),
    ] {
        assert!(refused(file, kind, None).to_string().contains(says));
    }
    let missing = unihand_import::read_path("no/such.csv").unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::Io);
    assert!(missing.to_string().starts_with("no/such.csv: "));
}

#[test]
fn endless_input_meets_a_limit() {
    for (start, byte, says) in [
        ("imsi\n", b'1', "bytes in a row"),
        ("title\n", b'\n', "lines before the first IMSI"),
        ("{\"imsi\": \"", b'1', "bytes in a value"),
        ("key: ", b'x', "bytes in a value"),
        ("INSERT INTO t (imsi) VALUES ('", b'1', "bytes in a statement"),
        ("IMSI = 001010000000001\n", b'\n', "bytes in a file of"),
        ("[", b'[', "levels of nesting"),
    ] {
        let error = read(start.as_bytes().chain(io::repeat(byte))).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{start}");
        assert!(error.to_string().contains(says), "{error}");
    }
}

#[test]
fn the_footer_of_a_database_shell_is_left_out() {
    for (rows, footer) in [
        ("  imsi | ki\n-----+----\n $A | $KEY\n $B | $KEY\n", "(2 rows)"),
        ("| imsi |\n| $A |\n| $B |\n+------+\n", "2 rows in set (0.00 sec)"),
        ("imsi  ki\n----  --\n$A  $KEY\n$B  $KEY\n", "2 rows selected."),
    ] {
        assert_eq!(both(&format!("{rows}{footer}\n")).notes, ["line 5: left out as a footer"]);
    }
    let damaged = ErrorKind::Imsi(ImsiError::NotDigits);
    refused("imsi | ki\n$A | $KEY\nrows | 2\n", damaged, 3);
    refused("imsi | ki\n$A | $KEY\n(1 row)\n$B | $KEY\n", damaged, 3);
}
