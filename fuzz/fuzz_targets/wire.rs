//! Every message, sealed body and datagram fragment.

#![no_main]

use libfuzzer_sys::fuzz_target;
use unihand_fuzz::offer_seeds;
use unihand_fuzz::wire::{run, seeds};

fuzz_target!(init: offer_seeds(seeds), |bytes: &[u8]| run(bytes));
