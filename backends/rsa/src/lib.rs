//! The RSA accumulator, signatures and chameleon hash for UniHand.
