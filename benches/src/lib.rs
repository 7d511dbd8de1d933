//! Benchmarks of every UniHand suite, beside the alternatives.
