//! Each figure beside the one that it is held against, taken round by round in one run.

mod attaches;
mod cores;
mod flood;
mod handovers;
mod imports;
mod logs;
mod network;
mod overload;
mod phone;
mod results;
mod secrets;
mod timing;
mod traffic;
mod tunnels;
mod wifi;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use clap::builder::PossibleValuesParser;
use results::Results;
use unihand::{SUITES, SuiteEntry, suites};
use unihand_benches::matrix::{Host, Progress};
use unihand_benches::workloads::handshakes::Handshakes;
use unihand_rig::Site;

/// Measures the daemons against the same protocol code in memory
#[derive(Parser)]
#[command(name = "bench-network", bin_name = "cargo xtask bench-network")]
struct Options {
    /// Take fewer samples, in smaller networks
    #[arg(long)]
    quick: bool,

    /// Measure this suite; may be repeated
    #[arg(long = "suite", value_name = "NAME", default_values = [suites::DEFAULT, "ed25519-list"])]
    #[arg(value_parser = PossibleValuesParser::new(SUITES.iter().map(|suite| suite.name)))]
    suites: Vec<String>,

    /// A folder on the disk to be measured [default: target/bench-network]
    #[arg(long, value_name = "DIR")]
    disk: Option<PathBuf>,

    /// Take only these measurements
    #[arg(long, value_name = "PART", num_args = 1..)]
    only: Vec<Part>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    Handovers,
    Attaches,
    Overload,
    Logs,
    Flood,
    Timing,
    Traffic,
    Tunnels,
    Imports,
    Secrets,
    Wifi,
}

type Measure = fn(&Plan, SuiteEntry, &mut Results) -> Result<()>;

/// How much to measure, and where.
struct Plan {
    rounds: usize,
    /// How long a gNB is watched in each round.
    window: Duration,
    /// The sessions whose memory is measured.
    sessions: u64,
    /// The size of the large network.
    subscribers: usize,
    /// The UEs that attach at once.
    crowd: usize,
    /// The length of the long revocation log.
    revoked: usize,
    /// The replies that are timed for each kind of UE.
    replies: usize,
    /// How long each TCP stream runs.
    stream_seconds: u32,
    /// The handovers that pings go through.
    handovers: usize,
    /// The phones whose memory at the gateway is measured.
    tunnels: usize,
    program: PathBuf,
    disk: PathBuf,
    progress: Progress,
}

impl Plan {
    fn new(options: &Options) -> Result<Self> {
        let program = env::current_exe()?.with_file_name("unihand");
        let usual = || program.parent().unwrap_or(Path::new("")).with_file_name("bench-network");
        let disk = options.disk.clone().unwrap_or_else(usual);
        fs::create_dir_all(&disk).with_context(|| format!("cannot make {}", disk.display()))?;
        let (rounds, window_ms, sessions, subscribers) =
            if options.quick { (2, 300, 4_000, 20_000) } else { (5, 1000, 12_000, 1_000_000) };
        let (window, progress) = (Duration::from_millis(window_ms), Progress::new());
        let (crowd, revoked, replies) =
            if options.quick { (3_000, 3_000, 40) } else { (18_000, 50_000, 300) };
        let (stream_seconds, handovers, tunnels) =
            if options.quick { (1, 100, 1000) } else { (3, 1000, 10_000) };
        Ok(Self {
            rounds,
            window,
            sessions,
            subscribers,
            crowd,
            revoked,
            replies,
            stream_seconds,
            handovers,
            tunnels,
            program,
            disk,
            progress,
        })
    }

    fn site(&self) -> Result<Site> {
        Site::new(&self.program, &self.disk)
    }
}

pub(crate) fn run() -> Result<()> {
    let options = Options::parse();
    let wants = |part| options.only.is_empty() || options.only.contains(&part);
    let (plan, mut text) = (Plan::new(&options)?, format!("{}.\n", Host::detect()));
    text += &format!("Medians of {} rounds, ± half the interquartile range.\n", plan.rounds);
    if cfg!(debug_assertions) {
        text += "NOT A RELEASE BUILD: the times mean little.\n";
    }
    let lacking = wants(Part::Traffic).then(traffic::lacking).flatten();
    if let Some(lacking) = lacking {
        ensure!(options.only.is_empty(), "measuring traffic needs {lacking}");
        text += &format!("TRAFFIC WAS NOT MEASURED: that needs {lacking}.\n");
    }
    let wants = |part| wants(part) && (part != Part::Traffic || lacking.is_none());
    for name in &options.suites {
        let suite = suites::by_name(name).with_context(|| format!("no suite is named {name}"))?;
        let mut results = Results::new();
        if wants(Part::Handovers) || wants(Part::Attaches) {
            let in_memory = Handshakes::new(suite, Duration::MAX)?;
            if wants(Part::Handovers) {
                handovers::measure(&plan, suite, &in_memory, &mut results)?;
            }
            if wants(Part::Attaches) {
                attaches::measure(&plan, suite, &in_memory, &mut results)?;
            }
        }
        let parts: [(Part, Measure); _] = [
            (Part::Overload, overload::measure),
            (Part::Logs, logs::measure),
            (Part::Flood, flood::measure),
            (Part::Timing, timing::measure),
            (Part::Traffic, traffic::measure),
            (Part::Tunnels, tunnels::measure),
        ];
        for (_, measure) in parts.into_iter().filter(|(part, _)| wants(*part)) {
            measure(&plan, suite, &mut results)?;
        }
        if wants(Part::Wifi) {
            if options.only.is_empty() && !Path::new(wifi::HOSTAPD).exists() {
                text += "\nWi-Fi was not measured, since hostapd is not installed.\n";
            } else {
                wifi::measure(&plan, suite, &mut results)?;
            }
        }
        if !results.is_empty() {
            text += &format!("\n{name}\n{results}");
        }
    }
    if wants(Part::Imports) {
        let mut results = Results::new();
        imports::measure(&plan, &mut results)?;
        text += &format!("\nAny suite\n{results}");
    }
    if wants(Part::Secrets) {
        let mut results = Results::new();
        secrets::measure(&plan, &mut results)?;
        text += &format!("\nA fixed secret against random ones, |t|\n{results}");
    }
    drop(plan);
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}
