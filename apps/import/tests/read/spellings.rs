//! One IMSI, as programs and people write it.

use crate::*;

#[test]
fn leading_zeros_survive_every_protection() {
    for field in [
        "$A",
        "\"$A\"",
        "'$A",
        "'$A'",
        "\"'$A\"",
        "=\"$A\"",
        "\"=\"\"$A\"\"\"",
        "\"\"\"$A\"\"\"",
        "\t$A",
        "$A\t",
        "\"\t$A\"",
        " $A ",
        "\u{a0}$A",
        "\u{200b}$A",
        "\u{202d}$A\u{202c}",
        "\u{2019}$A",
        "`$A",
        "imsi-$A",
        "IMSI$A",
        "'imsi-$A",
        "$A.0",
        "001 01 0000000001",
        "001-01-0000000001",
        "００１０１０００００００００１",
    ] {
        for file in [
            format!("imsi,ki\n{field},$KEY\n$B,$KEY\n"),
            format!("name;IMSI\nlab;{field}\nvan;$B\n"),
            format!("imsi\n{field}\n$B\n"),
            format!("{field}\n$B\n"),
            format!("#Name,IMSI,Key\nue1,{field},$KEY\nue2,$B,$KEY\n"),
        ] {
            both(&file);
        }
    }
}

#[test]
fn a_number_that_kept_all_its_digits_is_taken() {
    for text in [
        "901700000000002.00",
        "901700000000002,0",
        "901,700,000,000,002",
        "901.700.000.000.002,00",
        "901 700 000 000 002",
        "9.01700000000002E+14",
    ] {
        assert_eq!(text.parse::<Imsi>().unwrap().as_str(), B, "{text}");
    }
}

#[test]
fn what_cannot_be_recovered_is_refused_with_its_line() {
    for (text, cause) in [
        ("1010000000001", ImsiError::LostZeros(13)),
        ("1010000000001.0", ImsiError::LostZeros(13)),
        ("1010000000001,00", ImsiError::LostZeros(13)),
        ("1.010.000.000.001", ImsiError::LostZeros(13)),
        ("1.010000000001E+12", ImsiError::LostZeros(13)),
        ("9.017E+14", ImsiError::Scientific),
        ("1,01E+12", ImsiError::Scientific),
        ("9.01700000000000E+14", ImsiError::Scientific),
        ("1e+12", ImsiError::Scientific),
        ("0010100000000012", ImsiError::Length(16)),
        ("12345678", ImsiError::Length(8)),
        ("0010100000000O1", ImsiError::NotDigits),
        ("+491701234567890", ImsiError::NotDigits),
        ("2024-01-01 120000", ImsiError::NotDigits),
        ("90170000000000.2", ImsiError::NotDigits),
        (KEY, ImsiError::NotDigits),
        ("NULL", ImsiError::Missing),
        ("", ImsiError::Missing),
    ] {
        assert_eq!(text.parse::<Imsi>(), Err(cause), "{text}");
        let kind = ErrorKind::Imsi(cause);
        refused(&format!("name;imsi\na;{text}\n"), kind, 2);
        refused(&format!("name;imsi\na;{text}\nb;$B\n"), kind, 2);
        refused(&format!("name;imsi\na;$A\nb;{text}"), kind, 3);
        refused(&format!("# Format: \"Name;IMSI;Key\"\nue1;{text};$KEY\n"), kind, 2);
        refused(&format!("[{{\"imsi\": \"$A\"}},\n{{\"imsi\": \"{text}\"}}]"), kind, 2);
        refused(&format!("key: $KEY\nsupi: '{text}'\n"), kind, 2);
    }
}

#[test]
fn fourteen_digits_are_an_imsi_and_debug_hides_them() {
    let imsi: Imsi = "00101000000001".parse().unwrap();
    assert_eq!(imsi.to_string(), "00101000000001");
    assert_ne!(imsi, "001010000000010".parse().unwrap());
    assert_discreet(&format!("{imsi:?} {:?}", both("$A\n$B\n")));
}
