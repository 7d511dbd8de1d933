//! Fast, insecure primitives for testing UniHand.
