//! gNBs, against a certified UE and an AuC that lie.

#![no_main]

use libfuzzer_sys::fuzz_target;
use unihand_fuzz::offer_seeds;
use unihand_fuzz::script::{AUC, Script, UE};
use unihand_fuzz::stories::seeds;

fuzz_target!(init: offer_seeds(|| seeds(&[UE, AUC])), |script: Script| script.run(&[UE, AUC]));
