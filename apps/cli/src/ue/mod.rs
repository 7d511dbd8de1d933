//! `unihand ue`.

#[cfg_attr(not(unix), path = "control/unsupported.rs")]
mod control;
mod report;
mod run;
mod status;

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::Subcommand;
use control::Remote;
use report::Report;
use tokio::time::timeout;
use unihand::ue::Goal;
use unihand::{Error, SUITES, SubscriberId};
use unihand_daemon::config;
use unihand_import::Imsi;
use unihand_node::KeyLogFile;
use unihand_node::enrol::Party;
use unihand_node::ue::{Outcome, Ue};

use crate::failure::Failure;
use crate::output::{Output, note, warn};
use crate::words::{printable, shown, span};
use crate::{capture, daemon, enrol};

/// A longer back-off is reported in place of being waited out.
const MAX_WAIT: Duration = Duration::from_secs(30);
/// For the sync that follows an attach, which has succeeded with or without it.
const SYNC_PATIENCE: Duration = Duration::from_secs(3);

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Make a UE's folder and key, and register it or write a request
    Init {
        #[command(flatten)]
        args: enrol::InitArgs,

        /// The subscriber's IMSI, of 14 or 15 digits
        #[arg(long, value_parser = imsi)]
        imsi: SubscriberId,
    },
    /// Finish a registration with the AuC's answer
    Enrol(enrol::EnrolArgs),
    /// Stay in service, and move when told to. Events go to standard output, one JSON object a line
    Run(run::Args),
    /// Authenticate through the AuC, which gives or renews the UE's certificate
    Attach {
        #[command(flatten)]
        args: HandshakeArgs,

        /// Check no date, and report the AuC's time. A gNB whose certificate has expired can then
        /// recognise this UE
        #[arg(long)]
        recover_clock: bool,

        /// Skip the pause that follows a denied attach
        #[arg(long)]
        no_wait: bool,
    },
    /// Authenticate to a gNB with the certificate alone
    Handover(HandshakeArgs),
    /// Fetch the revocations that the next handover would have to, in `bbs-pairing`
    Sync(HandshakeArgs),
    /// Show what a UE has stored, and which cell serves it
    Status {
        /// The UE's folder
        dir: PathBuf,
    },
}

#[derive(clap::Args)]
pub(crate) struct HandshakeArgs {
    /// The UE's folder
    dir: PathBuf,

    /// The gNB's address
    #[arg(long, value_name = "ADDR", value_parser = daemon::address)]
    gnb: SocketAddr,

    /// Timers and limits [default: DIR/config.toml, if it exists]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    #[command(flatten)]
    capture: capture::Args,

    /// For debugging: append the secrets with which `unihand inspect` opens these sessions
    #[arg(long, value_name = "FILE")]
    key_log: Option<PathBuf>,
}

fn imsi(text: &str) -> Result<SubscriberId, String> {
    let imsi = text.parse::<Imsi>().map_err(|error| error.to_string())?;
    imsi.as_str().parse().map_err(|error: Error| error.to_string())
}

pub(crate) fn run(command: &Command, output: Output) -> Result<(), Failure> {
    match command {
        Command::Init { args, imsi } => enrol::init(args, &Party::Ue(imsi.clone()), output),
        Command::Enrol(args) => enrol::complete(args, output),
        Command::Run(args) => run::run(args),
        // The pause is measured on the clock that is in doubt.
        Command::Attach { args, recover_clock: true, .. } => {
            handshake(args, Goal::RecoverClock, false, output)
        }
        Command::Attach { args, no_wait, .. } => handshake(args, Goal::Attach, !no_wait, output),
        Command::Handover(args) => handshake(args, Goal::Handover, false, output),
        Command::Sync(args) => handshake(args, Goal::Sync, false, output),
        Command::Status { dir } => status::print(dir, output),
    }
}

fn handshake(args: &HandshakeArgs, goal: Goal, pause: bool, output: Output) -> Result<(), Failure> {
    let Some(mut remote) = Remote::find(&args.dir) else {
        let ue = Ue::open(&args.dir, SUITES, config::load(&args.dir, args.config.as_deref())?)?;
        if pause {
            wait(ue.back_off_at(args.gnb))?;
        }
        return handshake_alone(ue, args, goal, output);
    };
    let holder = format!("`ue run` holds {}", shown(&args.dir));
    if args.capture.pcap.is_some() || args.key_log.is_some() {
        return Err(Failure::Failed(format!("{holder}, so give --pcap and --key-log to it")));
    } else if args.config.is_some() {
        note(&format!("{holder}, and keeps its own settings"));
    }
    if pause {
        wait(remote.back_off_at(args.gnb)?)?;
    }
    remote.handshake(args.gnb, goal)?.print(output)
}

fn wait(pause: Duration) -> Result<(), Failure> {
    let reason =
        format!("the last attach at this gNB was denied, so the UE backs off for {}", span(pause));
    if pause > MAX_WAIT {
        return Err(Failure::Failed(format!("{reason}; --no-wait attaches now")));
    } else if !pause.is_zero() {
        note(&reason);
        std::thread::sleep(pause);
    }
    Ok(())
}

fn handshake_alone(
    mut ue: Ue,
    args: &HandshakeArgs,
    goal: Goal,
    output: Output,
) -> Result<(), Failure> {
    let key_log = args.key_log.as_deref().map(|path| start_key_log(&mut ue, path)).transpose()?;
    let (outcome, captured) = daemon::block_on(async {
        daemon::outlive_size_limit();
        if let Some(path) = &args.capture.pcap {
            ue.start_capture(path).await?;
        }
        let outcome = ue.handshake(args.gnb, goal).await;
        if goal == Goal::Attach && matches!(outcome, Ok(Outcome::Accepted { .. })) {
            // A hidden holder's grant starts from an older head. Were the first handover to fetch
            // the rest, that would tie it to this attach.
            timeout(SYNC_PATIENCE, ue.handshake(args.gnb, Goal::Sync)).await.ok();
        }
        Ok((outcome, ue.end_capture().await))
    })?;
    let mut result = Report::of(outcome?, args.gnb, goal, &ue.status()).print(output);
    let logged = key_log.map_or(Ok(()), |log| log.check());
    for error in [captured, logged].into_iter().filter_map(Result::err) {
        match result {
            Ok(()) => result = Err(error.into()),
            Err(_) => warn(&printable(&error.to_string())),
        }
    }
    result
}

fn start_key_log(ue: &mut Ue, path: &Path) -> Result<Arc<KeyLogFile>, Failure> {
    let log = Arc::new(KeyLogFile::open(path)?);
    warn(&format!("whoever reads {} can open this session", shown(path)));
    ue.set_key_log(log.clone());
    Ok(log)
}
