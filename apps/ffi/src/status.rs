//! Status codes, and their names.

use std::ffi::{CStr, c_char};

/// How a call ended, or the cause of an event. More may be added.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Status {
    /// Done.
    Ok = 0,
    /// There is no such value, which is no fault.
    Absent = 1,
    /// An argument is NULL, and may not be.
    NullPointer = 2,
    /// A handle is of another type, or is not the caller's to free.
    WrongHandle = 3,
    /// The suite is not compiled into this library.
    UnknownSuite = 4,
    /// A bug in the library, or the source of randomness failed. The handle can only be freed.
    Panic = 5,
    /// A cause that has no code of its own.
    Other = 6,
    /// A setting or argument is out of range.
    Invalid = 100,
    /// The bytes do not parse.
    Malformed = 101,
    /// The peer speaks another version of the protocol.
    UnsupportedVersion = 102,
    /// Nothing is waiting for this input.
    Unexpected = 103,
    /// A seal, signature or proof does not verify.
    Unauthentic = 104,
    /// The item's time has passed.
    Expired = 105,
    /// The item's time has not come.
    NotYetValid = 106,
    /// The item has been seen before.
    Replayed = 107,
    /// The item contradicts something already accepted.
    Conflicting = 108,
    /// The item is past a stated limit of size.
    TooLarge = 109,
    /// The root has withdrawn the item's epoch.
    WithdrawnEpoch = 110,
    /// No record of the item's epoch is held.
    UnknownEpoch = 111,
    /// The party is revoked.
    Revoked = 112,
    /// The AuC denied an attach.
    Denied = 113,
    /// The gNB's revocation log is too old.
    StaleLog = 114,
    /// The UE has not attached, or the gNB has no valid certificate.
    NoCertificate = 115,
    /// There is no session to carry the record.
    NoSession = 116,
    /// The session needs a new handshake.
    KeysExhausted = 117,
    /// The gNB has no link to the AuC.
    AucUnreachable = 118,
    /// The peer did not answer in time.
    TimedOut = 119,
    /// The UE is in a handshake, or a table is full.
    Busy = 120,
    /// The driver could not store something.
    Storage = 121,
    /// A record is truncated, altered or missing.
    DamagedRecord = 122,
    /// A record is of another kind.
    WrongRecord = 123,
    /// A later release wrote the record.
    NewerRecord = 124,
    /// A record is for another suite.
    WrongSuite = 125,
    /// A primitive failed on our own input.
    Backend = 126,
}

/// The protocol's errors go by their labels.
const NAMES: &[(Status, &CStr)] = &[
    (Status::Ok, c"ok"),
    (Status::Absent, c"absent"),
    (Status::NullPointer, c"null_pointer"),
    (Status::WrongHandle, c"wrong_handle"),
    (Status::UnknownSuite, c"unknown_suite"),
    (Status::Panic, c"panic"),
    (Status::Other, c"other"),
    (Status::Invalid, c"invalid"),
    (Status::Malformed, c"malformed"),
    (Status::UnsupportedVersion, c"unsupported_version"),
    (Status::Unexpected, c"unexpected"),
    (Status::Unauthentic, c"unauthentic"),
    (Status::Expired, c"expired"),
    (Status::NotYetValid, c"not_yet_valid"),
    (Status::Replayed, c"replayed"),
    (Status::Conflicting, c"conflicting"),
    (Status::TooLarge, c"too_large"),
    (Status::WithdrawnEpoch, c"withdrawn_epoch"),
    (Status::UnknownEpoch, c"unknown_epoch"),
    (Status::Revoked, c"revoked"),
    (Status::Denied, c"denied"),
    (Status::StaleLog, c"stale_log"),
    (Status::NoCertificate, c"no_certificate"),
    (Status::NoSession, c"no_session"),
    (Status::KeysExhausted, c"keys_exhausted"),
    (Status::AucUnreachable, c"auc_unreachable"),
    (Status::TimedOut, c"timed_out"),
    (Status::Busy, c"busy"),
    (Status::Storage, c"storage"),
    (Status::DamagedRecord, c"damaged_record"),
    (Status::WrongRecord, c"wrong_record"),
    (Status::NewerRecord, c"newer_record"),
    (Status::WrongSuite, c"wrong_suite"),
    (Status::Backend, c"backend"),
];

impl From<unihand::Error> for Status {
    fn from(error: unihand::Error) -> Self {
        let named = NAMES.iter().find(|(_, name)| name.to_bytes() == error.label().as_bytes());
        named.map_or(Self::Other, |(status, _)| *status)
    }
}

/// The name of a `unihand_status`, such as "timed_out", for logs and metrics. It is never NULL,
/// and lasts as long as the library.
#[unsafe(no_mangle)]
pub extern "C" fn unihand_status_name(status: u32) -> *const c_char {
    let named = NAMES.iter().find(|(known, _)| *known as u32 == status);
    named.map_or(c"unknown", |(_, name)| name).as_ptr()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_error_of_a_ue_or_gnb_has_a_code() {
        let (_, source) = include_str!("../protocol-errors.txt").split_once("fn label").unwrap();
        let arms = source.lines().take_while(|line| *line != "}");
        let labels = arms.filter_map(|arm| arm.split('"').nth(1));
        let has_code = |label: &str| NAMES.iter().any(|(_, name)| name.to_str() == Ok(label));
        let of_the_auc = [
            "not_registered",
            "already_registered",
            "no_issuing_epoch",
            "missing_epoch_keys",
            "rolled_back",
        ];
        assert_eq!(labels.filter(|label| !has_code(label)).collect::<Vec<_>>(), of_the_auc);
        assert_eq!(Status::from(unihand::Error::TimedOut), Status::TimedOut);
        assert_eq!(Status::from(unihand::Error::NotRegistered), Status::Other);
    }
}
