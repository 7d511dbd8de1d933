//! Tells the tests whether the published drives are beside the workspace.

use std::path::Path;

const DRIVES: &str = "../../../shared/data/traces";

fn main() {
    println!("cargo::rustc-check-cfg=cfg(published_drives)");
    println!("cargo::rerun-if-changed=build.rs");
    // Watching a path that is missing would rebuild the crate every time.
    if Path::new(DRIVES).is_dir() {
        println!("cargo::rerun-if-changed={DRIVES}");
        println!("cargo::rustc-cfg=published_drives");
    }
}
