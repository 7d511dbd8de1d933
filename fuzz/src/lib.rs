//! What the fuzz targets share. `docs/reference/fuzzing.md` says what each one checks.

#[cfg(not(fuzzing))]
compile_error!("this crate needs `--cfg fuzzing`: build it with `cargo xtask fuzz`");

mod edit;
mod ideal;
pub mod records;
pub mod script;
pub mod stories;
pub mod vouchers;
pub mod wire;

use std::alloc::System;
use std::path::Path;
use std::{env, fs, process};

use cap::Cap;

/// libFuzzer's own limit on allocations works only under a sanitizer. Passing this one aborts,
/// which it reports like any crash.
#[global_allocator]
static HEAP: Cap<System> = Cap::new(System, 32 << 20);

/// If `UNIHAND_FUZZ_SEEDS` names a folder, writes the target's seeds there and exits.
///
/// # Panics
///
/// If the folder cannot be written to.
pub fn offer_seeds(seeds: impl FnOnce() -> Vec<Vec<u8>>) {
    let Some(folder) = env::var_os("UNIHAND_FUZZ_SEEDS") else { return };
    fs::create_dir_all(&folder).expect("cannot make the corpus folder");
    for (number, seed) in seeds().iter().enumerate() {
        let path = Path::new(&folder).join(format!("seed-{number:03}"));
        fs::write(path, seed).expect("cannot write a seed");
    }
    process::exit(0);
}
