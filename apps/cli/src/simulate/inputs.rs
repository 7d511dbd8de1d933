//! The files that `simulate` and `sweep` read, and the flags that are no numbers.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use unihand_sim::Scenario;
use unihand_trace::{Coordinates, DateOrder, Sites, TimeUnit, Trace};

use super::files::{is_stdin, name};
use super::parameters::{LINKS, PLACING, READING, Setting, TROUBLE};
use crate::failure::Failure;
use crate::words::{printable, shown};

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Inputs {
    /// Drive tests, SUMO or ns-2 movement, or CSV such as time,ue,cell; `-` is standard input
    #[arg(value_name = "TRACE")]
    pub(crate) traces: Vec<PathBuf>,

    /// The cell's column, by name or number from 1; join several with `+`
    #[arg(long, value_name = "C", conflicts_with_all = ["sites", "cell-spacing"])]
    #[arg(requires = "traces", help_heading = READING)]
    cell_column: Option<String>,

    /// The time's column, or a date column and a time column joined by `+`
    #[arg(long, value_name = "C", conflicts_with = "row-interval")]
    #[arg(requires = "traces", help_heading = READING)]
    time_column: Option<String>,

    /// The column that tells UEs apart, or several joined by `+`; `none` for one UE
    #[arg(long, value_name = "C", requires = "traces", help_heading = READING)]
    ue_column: Option<String>,

    /// How to read a date such as 01/02/24
    #[arg(long, value_name = "dmy|mdy|ymd", value_parser = date_order)]
    #[arg(conflicts_with = "row-interval", requires = "traces", help_heading = READING)]
    date_order: Option<DateOrder>,

    /// The column that is true in the serving cell's rows, or C=VALUE; `none` counts every row
    #[arg(long, value_name = "C", requires = "traces", help_heading = READING)]
    serving_column: Option<String>,

    /// What times that are plain numbers count: ns, us, ms, s, min, h or days
    #[arg(long, value_name = "UNIT", conflicts_with = "row-interval")]
    #[arg(requires = "traces", help_heading = READING)]
    time_unit: Option<TimeUnit>,

    /// How times are written, as for strptime: '%d.%m.%Y %H:%M:%S%.f'
    #[arg(long, value_name = "FORMAT", conflicts_with = "row-interval")]
    #[arg(requires = "traces", help_heading = READING)]
    time_format: Option<String>,

    /// The sheet of a workbook, by name or number from 1
    #[arg(long, value_name = "S", requires = "traces", help_heading = READING)]
    sheet: Option<String>,

    /// Where the cells stand: a table with the columns name,x,y or name,lat,lon
    #[arg(long, value_name = "FILE", conflicts_with = "cell-spacing")]
    #[arg(requires = "traces", help_heading = PLACING)]
    sites: Option<PathBuf>,

    /// What the columns x and y count, if the file does not say
    #[arg(long, value_name = "metres|degrees", requires = "traces", help_heading = PLACING)]
    coordinates: Option<Coordinates>,

    /// Cut the AuC off once every UE has attached and every cell is certified
    #[arg(long, help_heading = TROUBLE)]
    auc_offline: bool,

    /// The timers of every party, as in a server's config.toml
    #[arg(long, value_name = "FILE", help_heading = LINKS)]
    config: Option<PathBuf>,
}

fn date_order(text: &str) -> Result<DateOrder, &'static str> {
    match text.to_ascii_lowercase().as_str() {
        "dmy" => Ok(DateOrder::Dmy),
        "mdy" => Ok(DateOrder::Mdy),
        "ymd" => Ok(DateOrder::Ymd),
        _ => Err("expected dmy, mdy or ymd"),
    }
}

impl Inputs {
    /// A setting with every numeric flag at its default.
    pub(crate) fn setting(&self) -> Result<Setting, Failure> {
        let mut setting = Setting::default();
        let Setting { reading, options, .. } = &mut setting;
        reading.cell_column.clone_from(&self.cell_column);
        reading.time_column.clone_from(&self.time_column);
        reading.ue_column.clone_from(&self.ue_column);
        reading.date_order = self.date_order;
        reading.serving_column.clone_from(&self.serving_column);
        reading.time_unit = self.time_unit;
        reading.time_format.clone_from(&self.time_format);
        reading.sheet.clone_from(&self.sheet);
        reading.coordinates = self.coordinates;
        if let Some(file) = &self.sites {
            let sites = Sites::read_path(file, self.coordinates);
            reading.sites = Some(Arc::new(sites.map_err(|it| Failure::Failed(it.to_string()))?));
        }
        options.auc_offline = self.auc_offline;
        if let Some(file) = &self.config {
            options.config = unihand_daemon::config::load(Path::new(""), Some(file))?;
        }
        Ok(setting)
    }

    /// Each flag that is no number and can change a run, with its value or with none.
    pub(crate) fn flags(&self) -> Vec<(&'static str, String)> {
        let text = |given: &Option<String>| given.as_deref().map(printable).unwrap_or_default();
        let file = |given: &Option<PathBuf>| given.as_deref().map(shown).unwrap_or_default();
        let word = |given: Option<String>| given.unwrap_or_default().to_lowercase();
        let mut flags =
            vec![("auc-offline", self.auc_offline.to_string()), ("config", file(&self.config))];
        if !self.traces.is_empty() {
            flags.extend([
                ("traces", Vec::from_iter(self.traces.iter().map(|it| name(it))).join(" + ")),
                ("sites", file(&self.sites)),
                ("coordinates", word(self.coordinates.map(|it| format!("{it:?}")))),
                ("sheet", text(&self.sheet)),
                ("cell-column", text(&self.cell_column)),
                ("ue-column", text(&self.ue_column)),
                ("serving-column", text(&self.serving_column)),
                ("time-column", text(&self.time_column)),
                ("time-unit", word(self.time_unit.map(|it| it.to_string()))),
                ("time-format", text(&self.time_format)),
                ("date-order", word(self.date_order.map(|it| format!("{it:?}")))),
            ]);
        }
        flags
    }

    pub(crate) fn read_traces(&self, setting: &Setting) -> Result<Vec<Trace>, Failure> {
        if self.traces.iter().filter(|path| is_stdin(path)).count() > 1 {
            return Err(Failure::Usage("standard input (`-`) can be read only once".into()));
        }
        let read = |path: &Path| {
            if is_stdin(path) {
                let trace = unihand_trace::read(std::io::stdin().lock(), &setting.reading);
                trace.map_err(|error| format!("{}: {error}", name(path)))
            } else {
                unihand_trace::read_path(path, &setting.reading).map_err(|error| error.to_string())
            }
        };
        self.traces.iter().map(|path| read(path).map_err(Failure::Failed)).collect()
    }

    /// The movement of `traces`, or with none a walk on a grid.
    pub(crate) fn scenario(
        &self,
        setting: &Setting,
        traces: &[Trace],
    ) -> Result<Scenario, Failure> {
        let Setting { ues, cells, moves, options, .. } = setting;
        let scenario = match traces {
            [] => Scenario::grid(*ues, *cells, *moves, options.seed),
            traces => Scenario::from_traces(traces),
        };
        scenario.map_err(|error| self.explain(error))
    }

    pub(crate) fn explain(&self, error: unihand_sim::Error) -> Failure {
        match error {
            unihand_sim::Error::Setting(message) => Failure::Usage(message),
            unihand_sim::Error::Trace { index, reason, .. } => {
                let name = self.traces.get(index).map(|path| name(path)).unwrap_or_default();
                Failure::Failed(format!("{name}: {reason}"))
            }
            error => Failure::Failed(error.to_string()),
        }
    }
}
