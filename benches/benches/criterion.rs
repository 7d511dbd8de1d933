//! Each operation of each backend, and each step of each role of each suite, under criterion.

use std::time::Duration;

use anyhow::Result;
use criterion::{Criterion, SamplingMode};
use unihand::SUITES;
use unihand_benches::meter::Step;
use unihand_benches::workloads::handshakes::Handshakes;
use unihand_benches::workloads::{Workload, primitives};

fn main() -> Result<()> {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .sample_size(20)
        .configure_from_args();
    // Cargo passes this to `cargo bench` alone. A test run needs no full batch.
    let timed = std::env::args().any(|argument| argument == "--bench");
    let patience = if timed { Duration::MAX } else { Duration::ZERO };

    for backend in primitives::catalogue() {
        for (op, workload) in backend.operations()? {
            bench(
                &mut criterion,
                &format!("primitive/{}", backend.name),
                op.name(),
                &workload,
                None,
            );
        }
    }
    for suite in SUITES {
        let Handshakes { first_meeting, returning, batched, broadcast, attach, .. } =
            Handshakes::new(*suite, patience)?;
        let flows = [
            ("handover", first_meeting),
            ("returning", returning),
            ("batched", batched),
            ("broadcast", broadcast),
            ("attach", attach),
        ];
        for (flow, workload) in flows {
            // Finding the steps runs and checks them all, which is all that a test run is for.
            let group = format!("suite/{}/{flow}", suite.name);
            for step @ (role, name) in workload.run(1)?.steps().filter(|_| timed) {
                let name = format!("{} {name}", role.name());
                bench(&mut criterion, &group, &name, &workload, Some(step));
            }
        }
    }
    criterion.final_summary();
    Ok(())
}

/// Times one step of `workload`, or all of it.
fn bench(
    criterion: &mut Criterion,
    group: &str,
    name: &str,
    workload: &Workload,
    step: Option<Step>,
) {
    let mut group = criterion.benchmark_group(group);
    group.sampling_mode(SamplingMode::Flat).bench_function(name, |bencher| {
        bencher.iter_custom(|times| {
            let micros = match workload.run(times as usize) {
                Ok(tally) => tally.micros(|charged| step.is_none_or(|step| step == charged)),
                Err(error) => fail(&error),
            };
            // Criterion refuses a time of zero, which the cheapest steps can read.
            Duration::from_secs_f64(micros / 1e6 * times as f64).max(Duration::from_nanos(1))
        });
    });
    group.finish();
}

/// Criterion cannot be told of a failure, and would record it as a time.
fn fail(error: &anyhow::Error) -> ! {
    eprintln!("error: {error:#}");
    std::process::exit(1)
}
