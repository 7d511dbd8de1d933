//! Why a run failed.

use crate::Party;

/// Why a baseline could not be set up or run.
#[derive(Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The meter returned without running the work that it was given.
    #[error("the meter did not run the work of {0:?}")]
    WorkSkipped(Party),
    /// The cryptographic library could not supply something.
    #[error("the cryptographic library could not supply {0}")]
    Provider(&'static str),
    /// A certificate could not be made.
    #[error("cannot make a certificate: {0}")]
    Certificate(#[from] rcgen::Error),
    /// rustls refused a configuration or a handshake.
    #[error("TLS: {0}")]
    Tls(#[from] rustls::Error),
    /// The TLS handshake did not finish in three flights.
    #[error("the TLS handshake stalled")]
    Stalled,
    /// The SUCI has a bad ephemeral key or tag.
    #[error("the home network cannot open the SUCI")]
    Suci,
    /// The SUCI names no subscriber.
    #[error("the home network has no such subscriber")]
    UnknownSubscriber,
    /// The MAC in AUTN is wrong.
    #[error("the UE refused the MAC in AUTN")]
    AutnMac,
    /// The separation bit in AUTN is clear.
    #[error("the UE refused a challenge that was not made for 5G")]
    Not5g,
    /// The MAC in AUTS is wrong.
    #[error("the home network refused the MAC in AUTS")]
    AutsMac,
    /// The sequence numbers ran out, or still disagree after resynchronisation.
    #[error("no sequence number is acceptable to the UE")]
    Sqn,
    /// RES\* is wrong.
    #[error("{0:?} refused RES*")]
    ResStar(Party),
    /// A handover was asked for before an attach.
    #[error("the UE must attach before a handover")]
    NotAttached,
    /// A run ended with different keys at the two ends.
    #[error("the UE and the network derived different keys")]
    KeyMismatch,
}
