//! Elliptic-curve key exchange and signatures for UniHand.
