//! The BLS12-381 revocation accumulator for UniHand.
