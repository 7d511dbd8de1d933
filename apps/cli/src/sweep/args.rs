use std::num::NonZeroUsize;
use std::path::PathBuf;

use unihand::SuiteEntry;

use crate::simulate::inputs::Inputs;
use crate::simulate::parameters::Given;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Args {
    /// The folder for runs.csv, report.html and plots/
    #[arg(long, value_name = "DIR")]
    pub(super) out: PathBuf,

    /// The suites to compare; `unihand suites` lists them
    #[arg(long = "suite", value_name = "NAME", value_parser = crate::suites::named_or_composed)]
    #[arg(value_delimiter = ',', default_value = unihand::suites::DEFAULT)]
    pub(super) suites: Vec<SuiteEntry>,

    /// Run each combination with N seeds in a row [default: 5, or those of --seed]
    #[arg(long, value_name = "N")]
    pub(super) seeds: Option<NonZeroUsize>,

    /// The seeds to use, or with --seeds the first of them [default: 0]
    #[arg(long, value_name = "N", value_delimiter = ',')]
    pub(super) seed: Vec<u64>,

    /// The flag on the plots' horizontal axis [default: the one with the most values]
    #[arg(long, value_name = "FLAG")]
    pub(super) against: Option<String>,

    /// How many runs at once [default: one for each core]
    #[arg(long, value_name = "N")]
    pub(super) jobs: Option<NonZeroUsize>,

    #[command(flatten)]
    pub(super) parameters: Given<true>,

    #[command(flatten)]
    pub(super) inputs: Inputs,
}
