//! AEAD and KDF backends for UniHand.
