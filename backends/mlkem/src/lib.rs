//! The X-Wing hybrid key exchange for UniHand.
