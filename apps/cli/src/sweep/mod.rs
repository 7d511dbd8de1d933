//! `unihand sweep`.

mod args;
mod folder;
mod measures;
mod movement;
mod page;
mod plan;
mod plots;
mod results;
mod runner;
mod statistics;

pub(crate) use args::Args;
use folder::Folder;
use movement::Movement;
use plan::Plan;
use results::Results;
use serde_json::json;

use crate::failure::Failure;
use crate::output::Output;
use crate::simulate::{self, text};
use crate::words::shown;

/// A longer table is left to the files.
const MOST_ROWS_SHOWN: usize = 60;

pub(crate) fn run(args: &Args, output: Output) -> Result<(), Failure> {
    let plan = Plan::new(args)?;
    let movement = Movement::new(&plan, &args.inputs)?;
    let mut folder = Folder::open(&args.out, &plan, &movement)?;

    let mut results = Results::new(&plan);
    runner::run_all(&plan, &movement, args.jobs, |run, measured| {
        folder.add_row(run, &measured.values)?;
        results.add(measured);
        Ok(())
    })?;
    let figures = plots::all(&results);
    let page = page::render(&results, &movement, &figures);
    let files = folder.finish(&page, &figures)?;

    let text = || {
        let traces = movement.reports().iter().map(|trace| text::trace(trace) + "\n");
        let traces = traces.chain(movement.caveat().map(|caveat| format!("{caveat}\n")));
        let table = match plan.points.len() {
            ..=MOST_ROWS_SHOWN => format!("\n{}\n", results.table()),
            _ => String::new(),
        };
        format!(
            "{}{}\n{table}{}Wrote runs.csv, report.html and plots/ to {}",
            String::from_iter(traces),
            plan.outline(),
            String::from_iter(results.notes().map(|note| note + "\n")),
            shown(&args.out)
        )
    };
    output.print(text, || {
        json!({
            "runs": plan.runs(),
            "combinations": plan.points.len(),
            "seeds": plan.seeds,
            "traces": Vec::from_iter(movement.reports().iter().map(simulate::json::trace)),
            "notes": Vec::from_iter(results.notes()),
            "files": Vec::from_iter(files.iter().map(|path| path.to_string_lossy())),
        })
    })
}
