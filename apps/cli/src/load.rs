//! `unihand load`.

use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use serde_json::{Map, Value, json};
use unihand::SUITES;
use unihand_daemon::{Error, config};
use unihand_node::load::{self, Report, Tally};

use crate::failure::Failure;
use crate::output::Output;
use crate::table::{Align, Table};
use crate::words::{counted, micros, number};
use crate::{daemon, progress};

const PERCENTILES: [(&str, u8); 4] = [("p50", 50), ("p90", 90), ("p99", 99), ("max", 100)];

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A folder of UEs' folders, as `auc import --provision` makes
    ue_root: PathBuf,

    /// The gNBs to go round
    #[arg(long, value_name = "ADDR", required = true, num_args = 1.., value_parser = daemon::address)]
    gnb: Vec<SocketAddr>,

    /// How long to hand over, once every UE has attached
    #[arg(long, value_name = "N")]
    seconds: u32,

    /// The most handshakes at once [default: 512]
    #[arg(long, value_name = "N")]
    concurrency: Option<NonZeroUsize>,

    /// Go on attaching, in place of handing over
    #[arg(long)]
    attach_only: bool,

    /// The UEs' timers [default: UE_ROOT/config.toml, if it exists]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

pub(crate) fn run(args: &Args, output: Output) -> Result<(), Failure> {
    let mut options =
        load::Options::new(args.gnb.clone(), Duration::from_secs(args.seconds.into()));
    options.concurrency = args.concurrency.unwrap_or(options.concurrency);
    options.attach_only = args.attach_only;
    options.config = config::load(&args.ue_root, args.config.as_deref())?;
    // Each UE holds a lock and a socket.
    daemon::allow_many_files();

    let bar = progress::counter("handshakes");
    let counter = bar.clone();
    let runtime = tokio::runtime::Runtime::new().map_err(Error::System)?;
    let report =
        runtime.block_on(load::run(&args.ue_root, SUITES, options, move || counter.inc(1)));
    bar.finish_and_clear();

    let report = report?;
    let json = || {
        json!({
            "ues": report.ues,
            "backing_off": report.backing_off,
            "attaches": to_json(&report.attaches),
            "handovers": to_json(&report.handovers),
        })
    };
    output.print(|| text(&report), json)
}

fn text(report: &Report) -> String {
    let headings = ["", "Ok", "Refused", "Failed", "Ok/s", "p50 ms", "p90 ms", "p99 ms", "Max ms"];
    let mut table = Table::new(headings, Align::Right);
    let mut notes = vec![format!("{}.", counted(report.ues as u64, "UE"))];
    if report.backing_off > 0 {
        notes.push(format!("{} backed off from an earlier denial.", report.backing_off));
    }
    for (name, tally) in [("Attaches", &report.attaches), ("Handovers", &report.handovers)] {
        let [ok, refused, failed] = [tally.ok, tally.refused, tally.failed].map(number);
        let [p50, p90, p99, max] = PERCENTILES.map(|(_, percent)| {
            let millis = |time: Duration| format!("{:.1}", time.as_secs_f64() * 1e3);
            tally.latency(percent).map_or("-".into(), millis)
        });
        let rate = format!("{:.0}", tally.per_second());
        table.row([name.into(), ok, refused, failed, rate, p50, p90, p99, max]);
        let causes: Vec<_> = tally.causes.iter().map(|(cause, n)| format!("{n} {cause}")).collect();
        if !causes.is_empty() {
            notes.push(format!("{name}: {}.", causes.join(", ")));
        }
    }
    format!("{}\n\n{}", table.render(), notes.join(" "))
}

fn to_json(tally: &Tally) -> Value {
    let latency = PERCENTILES.map(|(name, at)| (name.into(), tally.latency(at).map(micros).into()));
    json!({
        "ok": tally.ok,
        "refused": tally.refused,
        "failed": tally.failed,
        "causes": tally.causes,
        "per_second": (tally.per_second() * 10.0).round() / 10.0,
        "latency_us": Map::from_iter(latency),
    })
}
