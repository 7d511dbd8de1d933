//! The folder of `--out`. An earlier sweep's results stay in it until this one's are whole.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use unihand_report::Page;

use super::measures::{MEASURES, Values};
use super::movement::Movement;
use super::plan::{Plan, Run};
use super::plots::{Figure, MOST_PANELS, SUBJECTS, file_name};
use crate::failure::Failure;
use crate::simulate::files::{Kind, PAGE, inert, unwritable};

const RUNS: Kind = Kind { name: "the result of a sweep", start: "suite,seed," };
const PLOT: Kind = Kind { name: "a plot of a sweep", start: "<svg width=" };

pub(super) struct Folder<'a> {
    path: &'a Path,
    /// Where the rows go as the runs end, so that an interrupted sweep leaves them.
    partial: PathBuf,
    rows: csv::Writer<File>,
    movement: &'a Movement<'a>,
}

impl<'a> Folder<'a> {
    pub(super) fn open(
        path: &'a Path,
        plan: &Plan,
        movement: &'a Movement<'a>,
    ) -> Result<Self, Failure> {
        fs::create_dir_all(path.join("plots")).map_err(|error| unwritable(path, error))?;
        let partial = path.join("runs.partial.csv");
        let files = [(&RUNS, partial.clone()), (&RUNS, path.join("runs.csv"))];
        let plots = every_plot(path).map(|plot| (&PLOT, plot));
        for (kind, file) in
            files.into_iter().chain([(&PAGE, path.join("report.html"))]).chain(plots)
        {
            kind.check("--out", &file, &movement.inputs.traces)?;
        }

        let rows = csv::Writer::from_path(&partial).map_err(|error| unwritable(&partial, error))?;
        let mut folder = Self { path, partial, rows, movement };
        let settings = plan.points.iter().take(1).flat_map(|point| movement.settings(point));
        let flags = ["suite", "seed"].into_iter().chain(settings.map(|(flag, _)| flag));
        let header =
            flags.chain(MEASURES.iter().map(|(name, _)| *name)).map(String::from).collect();
        folder.write(header)?;
        Ok(folder)
    }

    pub(super) fn add_row(&mut self, run: Run<'_>, values: &Values) -> Result<(), Failure> {
        let mut row = vec![run.point.suite.name.to_owned(), run.seed.to_string()];
        row.extend(self.movement.settings(run.point).iter().map(|(_, it)| inert(it).into_owned()));
        row.extend(values.iter().map(|value| value.map(|it| it.to_string()).unwrap_or_default()));
        self.write(row)
    }

    /// Returns the files that the folder now has.
    pub(super) fn finish(self, page: &Page, figures: &[Figure]) -> Result<Vec<PathBuf>, Failure> {
        drop(self.rows);
        let runs = self.path.join("runs.csv");
        fs::rename(&self.partial, &runs).map_err(|error| unwritable(&runs, error))?;
        // A plot that this sweep does not draw must not pass for one of its own.
        for plot in every_plot(self.path).filter(|plot| plot.exists()) {
            fs::remove_file(&plot).map_err(|error| unwritable(&plot, error))?;
        }
        let plots =
            figures.iter().map(|it| (self.path.join("plots").join(&it.file), it.chart.to_svg()));
        let mut files = vec![runs];
        for (path, text) in
            [(self.path.join("report.html"), page.to_html())].into_iter().chain(plots)
        {
            let text = text.map_err(|error| unwritable(&path, error))?;
            fs::write(&path, text).map_err(|error| unwritable(&path, error))?;
            files.push(path);
        }
        Ok(files)
    }

    fn write(&mut self, row: Vec<String>) -> Result<(), Failure> {
        let written = self.rows.write_record(row).and_then(|()| Ok(self.rows.flush()?));
        written.map_err(|error| unwritable(&self.partial, error))
    }
}

/// Each file in which some sweep could put a plot.
fn every_plot(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let panels = || [None].into_iter().chain((1..=MOST_PANELS).map(Some));
    let names = SUBJECTS.iter().flat_map(move |it| panels().map(move |panel| file_name(it, panel)));
    names.map(|name| folder.join("plots").join(name))
}
