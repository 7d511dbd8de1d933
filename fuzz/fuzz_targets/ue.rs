//! UEs, against a certified gNB and an AuC that lie.

#![no_main]

use libfuzzer_sys::fuzz_target;
use unihand_fuzz::offer_seeds;
use unihand_fuzz::script::{AUC, GNB, Script};
use unihand_fuzz::stories::seeds;

fuzz_target!(init: offer_seeds(|| seeds(&[GNB, AUC])), |script: Script| script.run(&[GNB, AUC]));
