//! Brings in the file of suites that `UNIHAND_COMPOSED` names, or else an empty list.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-env-changed=UNIHAND_COMPOSED");
    let source = match env::var_os("UNIHAND_COMPOSED") {
        Some(path) => {
            println!("cargo::rerun-if-changed={}", path.display());
            fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()))?
        }
        None => "composed! {}".into(),
    };
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("suites.rs"), source)?)
}
