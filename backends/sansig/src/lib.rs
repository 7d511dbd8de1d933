//! Sanitizable signatures for UniHand, over any signature scheme or group.
