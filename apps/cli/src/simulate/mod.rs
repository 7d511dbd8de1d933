//! `unihand simulate`.

mod args;
mod capture;
mod events;
pub(crate) mod files;
pub(crate) mod inputs;
pub(crate) mod json;
mod latency;
mod linking;
pub(crate) mod notes;
pub(crate) mod parameters;
mod progress;
pub(crate) mod report;
mod results;
pub(crate) mod text;
mod watch;

use std::sync::Arc;

pub(crate) use args::Args;
use capture::Capture;
use events::Events;
use progress::Progress;
use report::Recorder;
use results::Results;
use unihand_node::KeyLogFile;
use watch::Watch;

use crate::failure::Failure;
use crate::output::Output;

pub(crate) fn run(args: &Args, output: Output) -> Result<(), Failure> {
    let (inputs, setting) = (&args.inputs, args.setting()?);
    let explain = |error| inputs.explain(error);
    setting.options.validate().map_err(explain)?;
    args.check_outputs()?;
    for (flag, path, kind) in
        [("--report", &args.report, files::PAGE), ("--events", &args.events, events::FILE)]
    {
        path.iter().try_for_each(|path| kind.check(flag, path, &inputs.traces))?;
    }

    let traces = inputs.read_traces(&setting)?;
    let (scenario, options) = (inputs.scenario(&setting, &traces)?, setting.options);
    options.validate_for(&scenario).map_err(explain)?;
    let recorder = args.report.as_deref().map(|path| Recorder::new(path, &traces));
    let key_log = args.key_log.as_deref().map(KeyLogFile::open).transpose()?.map(Arc::new);
    let capture = args.capture.pcap.as_deref().map(|path| Capture::new(path, args.suite));
    let capture = capture.transpose()?;
    let events = args.events.as_deref().map(|path| Events::new(path, &inputs.traces, &traces));
    let events = events.transpose()?;

    let progress = Progress::new(scenario.duration());
    let mut watch = Watch { progress, recorder, events, capture, key_log };
    let summary = unihand_sim::run_observed(args.suite, &scenario, &options, &mut watch);
    let Watch { progress, recorder, events, capture, key_log } = watch;
    drop(progress);
    let listed = events.map_or(Ok(()), Events::finish);
    let captured = capture.map_or(Ok(()), Capture::finish);
    let logged = key_log.map_or(Ok(()), |log| log.check().map_err(Failure::from));

    let summary = summary.map_err(explain)?;
    let baseline = linking::baseline(args.suite).map(|suite| {
        let mut progress = Progress::new(scenario.duration());
        unihand_sim::run_observed(suite, &scenario, &options, &mut progress)
            .map(|summary| (suite.name, summary.linkage))
    });
    let baseline = baseline.transpose().map_err(explain)?;
    let reports = traces.iter().map(|trace| trace.report.clone());
    let traces = inputs.traces.iter().map(AsRef::as_ref).zip(reports).collect();
    let results = Results { suite: args.suite, options, traces, scenario, summary, baseline };
    // A file that cannot be written must not cost the results too.
    let written = recorder.map_or(Ok(()), |recorder| recorder.write(&results));
    let printed = output.print(|| text::render(&results), || json::render(&results));
    printed.and(written).and(listed).and(captured).and(logged)
}
