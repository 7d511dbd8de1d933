//! Revocation by signed list for UniHand.
