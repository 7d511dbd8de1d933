use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use core::str::FromStr;

use unihand_traits::Wire;

use crate::error::{Error, Item};

/// A gNB's number in its network. Its certificate names it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GnbId(pub u64);

impl GnbId {
    /// A gateway's number is these seven bytes, and then one of its own.
    const GATEWAYS: u64 = u64::from_be_bytes(*b"gateway\0");

    /// The number under which a gateway registers. The AuC certifies it as a gateway, never as a
    /// cell.
    pub const fn gateway(number: u8) -> Self {
        Self(Self::GATEWAYS | number as u64)
    }

    /// What was given to [`gateway`](Self::gateway), if this is a gateway's number.
    pub fn gateway_number(self) -> Option<u8> {
        self.0.checked_sub(Self::GATEWAYS)?.try_into().ok()
    }

    /// `gNB 7` or `gateway-1`, for a message to a person.
    pub fn name(self) -> String {
        match self.gateway_number() {
            Some(number) => alloc::format!("gateway-{number}"),
            None => alloc::format!("gNB {self}"),
        }
    }

    pub(crate) fn is_gateway(self) -> bool {
        self.gateway_number().is_some()
    }
}

/// The driver's own name for the other end of a radio path, such as a C-RNTI or an index of
/// socket addresses. It is never sent and never trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PeerId(pub u64);

/// The operator's name for a subscriber, usually its IMSI. It never leaves the AuC.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SubscriberId(String);

impl SubscriberId {
    /// The name as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl FromStr for SubscriberId {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.@".contains(&byte);
        if name.len() <= 64
            && name.bytes().all(allowed)
            && name.starts_with(|first: char| first.is_ascii_alphanumeric())
        {
            Ok(Self(name.into()))
        } else {
            Err(Error::Invalid {
                name: "subscriber",
                rule: "must be a letter or digit, then up to 63 more or any of - _ . @",
            })
        }
    }
}

impl fmt::Debug for SubscriberId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SubscriberId(..)")
    }
}

impl fmt::Display for GnbId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Wire for GnbId {
    const LEN: usize = u64::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, unihand_traits::Error> {
        u64::decode(bytes).map(Self)
    }
}

/// A version of one epoch's log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LogPosition {
    /// The epoch's number.
    pub epoch: u32,
    /// The version, counted from 0.
    pub version: u32,
}

impl Wire for LogPosition {
    const LEN: usize = <(u32, u32)>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        (self.epoch, self.version).encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, unihand_traits::Error> {
        Wire::decode(bytes).map(|(epoch, version)| Self { epoch, version })
    }
}

/// The two ways in which a UE gets a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Flow {
    /// Initial authentication through the AuC: M1, M2, M5, M6, M7 and the acknowledgement.
    Attach,
    /// Handover without the AuC: M1, M2 and M3.
    Handover,
}

/// All that a refused UE is told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Refusal {
    /// Its certificate or epoch is no longer valid, or it is too far behind the log to update its
    /// own witness. An attach gets it new ones.
    Reauthenticate,
    /// Any other cause.
    Deny,
}

impl Refusal {
    /// What a UE that failed for `cause` is told.
    pub(crate) fn of(cause: Error) -> Self {
        match cause {
            Error::Expired(Item::Certificate | Item::Epoch | Item::Witness)
            | Error::WithdrawnEpoch(_) => Self::Reauthenticate,
            _ => Self::Deny,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn subscriber_names_are_safe_as_keys_and_file_names() {
        assert_eq!("001010000000001".parse::<SubscriberId>().unwrap().as_str(), "001010000000001");
        for bad in ["", "..", "a/b", "a b", "é", &"1".repeat(65)] {
            assert!(bad.parse::<SubscriberId>().is_err(), "{bad}");
        }
    }
}
