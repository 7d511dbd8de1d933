//! Every suite beside the baselines, in one run.

mod options;
mod primitives;
mod progress;
mod revocation;
mod rows;
mod schedule;
mod targets;
#[cfg(test)]
mod tests;

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
pub use options::Options;
use options::Plan;
use primitives::Primitives;
pub use progress::Progress;
use rows::{BaselineSlots, SuiteSlots};
use schedule::Schedule;

use crate::meter::CLOCK_COST;
use crate::results::compare::Saved;
pub use crate::results::host::Host;
use crate::results::{FORMAT, Matrix, Operation, Settings};
use crate::workloads::baselines::Baselines;
use crate::workloads::counting;
use crate::workloads::primitives::{Composition, catalogue, compositions};
use crate::{paper, report};

/// Measures, prints the main tables and writes the files.
///
/// # Errors
///
/// If a file cannot be read or written, or a workload has the wrong outcome.
pub fn run(options: &Options) -> Result<()> {
    // What can be wrong with the paths shows now, and not after minutes of measuring.
    let saved = options.compare.as_deref().map(Saved::read).transpose()?;
    let out = options.out();
    fs::create_dir_all(&out)
        .with_context(|| format!("cannot make the folder {}", out.display()))?;

    let (plan, mut suites) = (options.plan(), compositions());
    suites.retain(|parts| options.wants(parts.suite.name));
    let mut matrix = measure(&suites, &plan, &Progress::new())?;
    matrix.comparison = saved.map(|saved| saved.compare(&matrix.rows));

    write(&matrix, &out)?;
    let written =
        format!("Wrote report.html, matrix.md, matrix.json and handover.svg to {}", out.display());
    match writeln!(io::stdout(), "{}\n{written}", report::summary(&matrix)) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

fn measure(suites: &[Composition], plan: &Plan, progress: &Progress) -> Result<Matrix> {
    let (host, baselines, counts) = (Host::detect(), Baselines::new()?, counting::handover()?);
    let mut backends = catalogue();
    backends.retain(|backend| plan.all_backends || primitives::needed(backend, suites));
    let primitives = Primitives::set_up(backends, progress)?;

    let mut schedule = Schedule::default();
    let mut suite_slots = Vec::new();
    for parts in suites {
        let name = parts.suite.name;
        progress.say(format_args!("setting up {name}"));
        let slots = SuiteSlots::add(&mut schedule, parts, &baselines, &primitives, &counts, plan);
        suite_slots.push(slots.with_context(|| format!("cannot set up {name}"))?);
    }
    let baseline_slots = BaselineSlots::add(&mut schedule, &baselines, plan);
    let primitive_slots = primitives.add(&mut schedule, plan);
    let readings = schedule.run(plan.rounds, "suites, baselines and primitives", progress)?;

    let (primitives, bad_batches) = primitive_slots.read(&readings);
    let mut rows: Vec<_> = suite_slots.iter().map(|slots| slots.row(&readings)).collect();
    rows.extend(baseline_slots.rows(&readings));
    let model_prices = paper::model::prices(&primitives)?;
    rows.extend(paper::model::rows(&model_prices));
    let (witness_updates, admission) = revocation::measure(suites, &baselines, plan, progress)?;
    let syncs = revocation::syncs(suites, plan, progress)?;

    Ok(Matrix {
        format: FORMAT,
        host,
        settings: Settings {
            quick: plan.quick,
            rounds: plan.rounds,
            clock_cost_us: CLOCK_COST.as_secs_f64() * 1e6,
        },
        targets: targets::judge(&rows, &admission),
        rows,
        witness_updates,
        syncs,
        admission,
        bad_batches,
        primitives,
        handover_operations: counts.into_iter().map(Operation::from).collect(),
        model_prices,
        comparison: None,
    })
}

fn write(matrix: &Matrix, out: &Path) -> Result<()> {
    let save = |name: &str, content: String| {
        let path = out.join(name);
        fs::write(&path, content).with_context(|| format!("cannot write {}", path.display()))
    };
    save("matrix.json", serde_json::to_string_pretty(matrix)? + "\n")?;
    let page = report::page(matrix);
    save("matrix.md", page.to_markdown())?;
    save("report.html", page.to_html()?)?;
    save("handover.svg", report::headline(matrix).to_svg()?)
}
