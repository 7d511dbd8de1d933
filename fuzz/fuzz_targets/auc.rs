//! The AuC, against a registered gNB and a subscriber that lie.

#![no_main]

use libfuzzer_sys::fuzz_target;
use unihand_fuzz::offer_seeds;
use unihand_fuzz::script::{GNB, Script, UE};
use unihand_fuzz::stories::seeds;

fuzz_target!(init: offer_seeds(|| seeds(&[GNB, UE])), |script: Script| script.run(&[GNB, UE]));
