//! The protocol's timers and limits, from a TOML file whose keys are the fields of [`Config`].

use std::path::Path;

use unihand_protocol::Config;
use unihand_settings::{Fault, MAX_FILE};

use crate::error::{Error, Result};
use crate::file;

const FILE_NAME: &str = "config.toml";

/// Reads `file`, or else `config.toml` in `folder`, or gives the defaults if that is absent.
///
/// # Errors
///
/// [`Error::Config`], with the line and key, or [`Error::Io`].
pub fn load(folder: &Path, file: Option<&Path>) -> Result<Config> {
    let usual = folder.join(FILE_NAME);
    let path = file.unwrap_or(&usual);
    if file.is_none() && path.symlink_metadata().is_err() {
        return Ok(Config::default());
    }
    unihand_settings::parse(file::read(path, MAX_FILE)?.expose())
        .map_err(|Fault { line, problem }| Error::Config { path: path.into(), line, problem })
}
