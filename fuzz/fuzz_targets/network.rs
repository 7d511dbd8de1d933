//! A whole network of honest parties, with the adversary on every wire.

#![no_main]

use libfuzzer_sys::fuzz_target;
use unihand_fuzz::offer_seeds;
use unihand_fuzz::script::Script;
use unihand_fuzz::stories::seeds;

fuzz_target!(init: offer_seeds(|| seeds(&[])), |script: Script| script.run(&[]));
