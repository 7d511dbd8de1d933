//! Tells the tests whether other projects' subscriber files are beside the workspace.

fn main() {
    const FOLDER: &str = "../../../shared/data/subscribers";
    println!("cargo::rustc-check-cfg=cfg(published_files)");
    // Cargo would build again each time if it were told to watch a folder that is not there.
    println!("cargo::rerun-if-changed=build.rs");
    if std::path::Path::new(FOLDER).is_dir() {
        println!("cargo::rerun-if-changed={FOLDER}");
        println!("cargo::rustc-cfg=published_files");
    }
}
