use std::collections::BTreeMap;
use std::path::{self, Path, PathBuf};
use std::time::Duration;

use unihand::SuiteEntry;
use unihand_trace::{DateOrder, TimeUnit};

use crate::failure::Failure;

const READING: &str = "Reading traces";
const GRID: &str = "Generated movement (with no trace)";
const TROUBLE: &str = "Trouble";

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub(crate) struct Args {
    /// Drive-test logs, or CSV with the columns time,ue,cell; `-` is standard input
    #[arg(value_name = "TRACE")]
    pub(super) traces: Vec<PathBuf>,

    /// The primitives to use; `unihand suites` lists them
    #[arg(long, value_name = "NAME", value_parser = crate::suites::by_name)]
    #[arg(default_value = unihand::suites::DEFAULT)]
    pub(super) suite: SuiteEntry,

    /// One seed gives one result, timings aside
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Also write a page of plots, as one self-contained file
    #[arg(long, value_name = "FILE.html")]
    pub(super) report: Option<PathBuf>,

    #[command(flatten)]
    pub(super) capture: crate::capture::Args,

    /// Append the secrets with which `unihand inspect` opens the capture's sealed parts
    #[arg(long, value_name = "FILE")]
    pub(super) key_log: Option<PathBuf>,

    /// The cell's column, by name or number from 1; join several with `+`
    #[arg(long, value_name = "C", requires = "traces", help_heading = READING)]
    cell_column: Option<String>,

    /// The time's column, or a date column and a time column joined by `+`
    #[arg(long, value_name = "C", requires = "traces", help_heading = READING)]
    time_column: Option<String>,

    /// The column that tells UEs apart, or several joined by `+`; `none` for one UE
    #[arg(long, value_name = "C", requires = "traces", help_heading = READING)]
    ue_column: Option<String>,

    /// How to read a date such as 01/02/24
    #[arg(long, value_name = "dmy|mdy|ymd", value_parser = date_order)]
    #[arg(requires = "traces", help_heading = READING)]
    date_order: Option<DateOrder>,

    /// The column that is true in the serving cell's rows, or C=VALUE; `none` counts every row
    #[arg(long, value_name = "C", requires = "traces", help_heading = READING)]
    serving_column: Option<String>,

    /// What times that are plain numbers count: ns, us, ms, s, min, h or days
    #[arg(long, value_name = "UNIT", requires = "traces", help_heading = READING)]
    time_unit: Option<TimeUnit>,

    /// How times are written, as for strptime: '%d.%m.%Y %H:%M:%S%.f'
    #[arg(long, value_name = "FORMAT", requires = "traces", help_heading = READING)]
    time_format: Option<String>,

    /// The time between one UE's rows, for a file that has no times
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    #[arg(conflicts_with_all = ["time_column", "time_unit", "time_format", "date_order"])]
    #[arg(requires = "traces", help_heading = READING)]
    row_interval: Option<Duration>,

    /// The sheet of a workbook, by name or number from 1
    #[arg(long, value_name = "S", requires = "traces", help_heading = READING)]
    sheet: Option<String>,

    /// How many UEs
    #[arg(long, value_name = "N", default_value_t = 10)]
    #[arg(conflicts_with = "traces", help_heading = GRID)]
    pub(super) ues: usize,

    /// How many cells, in a square grid
    #[arg(long, value_name = "N", default_value_t = 16)]
    #[arg(conflicts_with = "traces", help_heading = GRID)]
    pub(super) cells: usize,

    /// Cell changes of each UE
    #[arg(long, value_name = "N", default_value_t = 40)]
    #[arg(conflicts_with = "traces", help_heading = GRID)]
    pub(super) moves: usize,

    /// Cut the AuC off once every UE has attached and every cell is certified
    #[arg(long, help_heading = TROUBLE)]
    auc_offline: bool,

    /// Revoke each UE after its Kth handover, or with 0 after its attach
    #[arg(long, value_name = "K", help_heading = TROUBLE)]
    revoke_after: Option<u64>,

    /// Revoke N other subscribers between one move and the next
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = TROUBLE)]
    churn: usize,

    /// Lose each message with probability P, from 0 to 1
    #[arg(long, value_name = "P", default_value_t = 0.0, value_parser = probability)]
    #[arg(help_heading = TROUBLE)]
    loss: f64,
}

fn date_order(text: &str) -> Result<DateOrder, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "dmy" => Ok(DateOrder::Dmy),
        "mdy" => Ok(DateOrder::Mdy),
        "ymd" => Ok(DateOrder::Ymd),
        _ => Err("expected dmy, mdy or ymd"),
    }
}

/// The reader checks the range.
fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or("give a number of seconds, such as 1 or 0.5")
}

/// The simulator checks the range.
fn probability(text: &str) -> Result<f64, &'static str> {
    text.parse().map_err(|_| "give a probability from 0 to 1, such as 0.1 for 10%")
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

    pub(super) fn options(&self) -> unihand_sim::Options {
        let mut options = unihand_sim::Options::default();
        options.seed = self.seed;
        options.auc_offline = self.auc_offline;
        options.revoke_after = self.revoke_after;
        options.churn = self.churn;
        options.loss = self.loss;
        options
    }

    pub(super) fn reader_options(&self) -> unihand_trace::Options {
        let mut options = unihand_trace::Options::default();
        options.cell_column.clone_from(&self.cell_column);
        options.time_column.clone_from(&self.time_column);
        options.ue_column.clone_from(&self.ue_column);
        options.date_order = self.date_order;
        options.serving_column.clone_from(&self.serving_column);
        options.time_unit = self.time_unit;
        options.time_format.clone_from(&self.time_format);
        options.row_interval = self.row_interval;
        options.sheet.clone_from(&self.sheet);
        options
    }
}
