//! `unihand simulate`.

mod args;
mod capture;
mod files;
mod json;
mod linking;
mod notes;
mod progress;
mod report;
mod results;
mod text;
mod watch;

use std::path::Path;
use std::sync::Arc;

pub(crate) use args::Args;
use capture::Capture;
use files::{is_stdin, name};
use progress::Progress;
use report::Recorder;
use results::Results;
use unihand_node::KeyLogFile;
use unihand_sim::Scenario;
use unihand_trace::Trace;
use watch::Watch;

use crate::failure::Failure;
use crate::output::Output;

pub(crate) fn run(args: &Args, output: Output) -> Result<(), Failure> {
    let explain = |error| explain(error, args);
    let options = args.options();
    options.validate().map_err(explain)?;
    args.check_outputs()?;

    let traces = read_traces(args)?;
    let scenario = match traces.as_slice() {
        [] => Scenario::grid(args.ues, args.cells, args.moves, options.seed),
        traces => Scenario::from_traces(traces),
    };
    let scenario = scenario.map_err(explain)?;
    let recorder = args.report.as_deref().map(|path| Recorder::new(path, &args.traces, &traces));
    let recorder = recorder.transpose()?;
    let key_log = args.key_log.as_deref().map(KeyLogFile::open).transpose()?.map(Arc::new);
    let capture = args.capture.pcap.as_deref().map(|path| Capture::new(path, args.suite));
    let capture = capture.transpose()?;
    let reports = traces.into_iter().map(|trace| trace.report);
    let traces = args.traces.iter().map(AsRef::as_ref).zip(reports).collect();

    let mut watch =
        Watch { progress: Progress::new(scenario.duration()), recorder, capture, key_log };
    let summary = unihand_sim::run_observed(args.suite, &scenario, &options, &mut watch);
    let Watch { progress, recorder, capture, key_log } = watch;
    drop(progress);
    let captured = capture.map_or(Ok(()), Capture::finish);
    let logged = key_log.map_or(Ok(()), |log| log.check().map_err(Failure::from));

    let summary = summary.map_err(explain)?;
    let baseline = linking::baseline(args.suite).map(|suite| {
        let mut progress = Progress::new(scenario.duration());
        unihand_sim::run_observed(suite, &scenario, &options, &mut progress)
            .map(|summary| (suite.name, summary.linkage))
    });
    let baseline = baseline.transpose().map_err(explain)?;
    let results = Results { suite: args.suite, options, traces, scenario, summary, baseline };
    // A file that cannot be written must not cost the results too.
    let written = recorder.map_or(Ok(()), |recorder| recorder.write(&results));
    let printed = output.print(|| text::render(&results), || json::render(&results));
    printed.and(written).and(captured).and(logged)
}

fn read_traces(args: &Args) -> Result<Vec<Trace>, Failure> {
    if args.traces.iter().filter(|path| is_stdin(path)).count() > 1 {
        return Err(Failure::Usage("standard input (`-`) can be read only once".into()));
    }
    let options = args.reader_options();
    let read = |path: &Path| {
        if is_stdin(path) {
            let trace = unihand_trace::read(std::io::stdin().lock(), &options);
            trace.map_err(|error| format!("{}: {error}", name(path)))
        } else {
            unihand_trace::read_path(path, &options).map_err(|error| error.to_string())
        }
    };
    args.traces.iter().map(|path| read(path).map_err(Failure::Failed)).collect()
}

fn explain(error: unihand_sim::Error, args: &Args) -> Failure {
    match error {
        unihand_sim::Error::Setting(message) => Failure::Usage(message),
        unihand_sim::Error::Trace { index, reason, .. } => {
            let name = args.traces.get(index).map(|path| name(path)).unwrap_or_default();
            Failure::Failed(format!("{name}: {reason}"))
        }
        error => Failure::Failed(error.to_string()),
    }
}
