use std::collections::BTreeMap;
use std::path::{self, Path, PathBuf};

use unihand::SuiteEntry;

use super::inputs::Inputs;
use super::parameters::{Given, Setting};
use crate::failure::Failure;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Args {
    /// The primitives to use; `unihand suites` lists them
    #[arg(long, value_name = "NAME", value_parser = crate::suites::named_or_composed)]
    #[arg(default_value = unihand::suites::DEFAULT)]
    pub(super) suite: SuiteEntry,

    /// One seed gives one result, CPU times aside
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Also write a page of plots, as one self-contained file
    #[arg(long, value_name = "FILE.html")]
    pub(super) report: Option<PathBuf>,

    /// Also write a row for each handshake
    #[arg(long, value_name = "FILE.csv")]
    pub(super) events: Option<PathBuf>,

    #[command(flatten)]
    pub(super) capture: crate::capture::Args,

    /// Append the secrets with which `unihand inspect` opens the capture's sealed parts
    #[arg(long, value_name = "FILE")]
    pub(super) key_log: Option<PathBuf>,

    #[command(flatten)]
    parameters: Given<false>,

    #[command(flatten)]
    pub(super) inputs: Inputs,
}

/// The same for every way to a file, whether or not that exists yet.
fn resolved(path: &Path) -> Option<PathBuf> {
    let path = path::absolute(path).ok()?;
    path.canonicalize()
        .ok()
        .or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
}

impl Args {
    /// Refuses outputs that have no file of their own.
    pub(super) fn check_outputs(&self) -> Result<(), Failure> {
        let outputs = [
            ("--report", &self.report),
            ("--events", &self.events),
            ("--pcap", &self.capture.pcap),
            ("--key-log", &self.key_log),
        ];
        let mut taken = BTreeMap::new();
        for (flag, path) in outputs {
            let Some(path) = path else { continue };
            if super::files::is_stdin(path) {
                return Err(Failure::Usage(format!("{flag} needs a file's name, not `-`")));
            } else if let Some(path) = resolved(path)
                && let Some(other) = taken.insert(path, flag)
            {
                return Err(Failure::Usage(format!("{other} and {flag} need a file each")));
            }
        }
        Ok(())
    }

    pub(super) fn setting(&self) -> Result<Setting, Failure> {
        let mut setting = self.inputs.setting()?;
        setting.options.seed = self.seed;
        for (parameter, values) in &self.parameters.0 {
            setting =
                values.iter().fold(setting, |setting, value| parameter.applied(setting, value));
        }
        Ok(setting)
    }
}
