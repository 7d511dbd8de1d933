//! What columns and fields that hold an IMSI are called.

use unihand_table::text::fold;

use crate::imsi::longest_number;

/// How surely a name means the subscriber's IMSI. The surest sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Naming {
    Imsi,
    Supi,
    /// `SIM IMSI` or `imsi_number`, but also `old IMSI`.
    Partial,
    /// free5GC's name for it, and other people's for a serial number.
    UeId,
}

pub(crate) fn naming(name: &str) -> Option<Naming> {
    match fold(name).as_str() {
        "imsi" | "imsis" => Some(Naming::Imsi),
        "supi" | "supis" => Some(Naming::Supi),
        "ueid" => Some(Naming::UeId),
        // `imsi-001010123456789` is a value, and `SIM size` only folds into the word.
        _ if longest_number(name) > 4 => None,
        _ => {
            let name = name.to_lowercase();
            let names_it = name.contains("imsi") || name.contains("supi");
            (names_it && !name.contains("simsi")).then_some(Naming::Partial)
        }
    }
}

/// Whether a heading announces numbers that could pass for IMSIs.
pub(crate) fn names_other_numbers(heading: &str) -> bool {
    const NAMES: [&str; 13] = [
        "adm", "iccid", "imei", "imeisv", "k", "key", "ki", "msisdn", "opc", "phone", "pin", "puk",
        "serial",
    ];
    heading
        .to_lowercase()
        .split(|c: char| !c.is_alphabetic())
        .any(|word| NAMES.contains(&word.strip_suffix('s').unwrap_or(word)))
}
