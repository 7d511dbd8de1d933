//! The bytes that say which form of a probe or of a reply's body follows.

/// A probe for an offer.
pub const WANTS_OFFER: u8 = 0;
/// A probe for an epoch's record.
pub const WANTS_EPOCH: u8 = 1;
/// A probe for the recovery key.
pub const WANTS_RECOVERY_KEY: u8 = 2;

/// The UE is accepted, and nothing follows.
pub const ACCEPT: u8 = 0;
/// The UE gets what it asked for: a newer witness, a grant or a page.
pub const PAYLOAD: u8 = 1;
/// The UE must attach again.
pub const REAUTHENTICATE: u8 = 2;
/// The UE is refused.
pub const DENY: u8 = 3;
/// A recovery is refused, and a sealed counter follows.
pub const RETRY: u8 = 4;
/// A sync must be repeated with the token that follows.
pub const TOKEN: u8 = 5;
