//! `unihand ue`.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use clap::Subcommand;
use serde_json::json;
use tokio::time::timeout;
use unihand::ue::Goal;
use unihand::{Error, Item, Refusal, SUITES, SubscriberId};
use unihand_daemon::party::request_of;
use unihand_daemon::{config, now};
use unihand_import::Imsi;
use unihand_node::KeyLogFile;
use unihand_node::enrol::Party;
use unihand_node::ue::{Outcome, Ue, stored_status};

use crate::failure::Failure;
use crate::output::{BAD, GOOD, NOTABLE, Output, note, warn};
use crate::words::{counted, printable, relative, shown, span};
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
    /// Show what a UE has stored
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
        Command::Attach { args, recover_clock: true, .. } => {
            // The pause is measured on the clock that is in doubt.
            handshake(open(args)?, args, Goal::RecoverClock, output)
        }
        Command::Attach { args, no_wait, .. } => {
            let ue = open(args)?;
            if !no_wait {
                wait(ue.back_off_at(args.gnb))?;
            }
            handshake(ue, args, Goal::Attach, output)
        }
        Command::Handover(args) => handshake(open(args)?, args, Goal::Handover, output),
        Command::Sync(args) => handshake(open(args)?, args, Goal::Sync, output),
        Command::Status { dir } => status(dir, output),
    }
}

fn open(args: &HandshakeArgs) -> Result<Ue, Failure> {
    Ok(Ue::open(&args.dir, SUITES, config::load(&args.dir, args.config.as_deref())?)?)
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

fn handshake(mut ue: Ue, args: &HandshakeArgs, goal: Goal, output: Output) -> Result<(), Failure> {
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
    let mut result = report(&ue, outcome?, args.gnb, goal, output);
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

fn report(
    ue: &Ue,
    outcome: Outcome,
    address: SocketAddr,
    goal: Goal,
    output: Output,
) -> Result<(), Failure> {
    let failed = |problem: &str| Err(Failure::Failed(format!("{address}: {problem}")));
    match outcome {
        Outcome::Accepted { key_id, gnb, witness_updated, auc_time, unsaved, .. } => {
            if let Some(error) = unsaved {
                note(&printable(&format!("the UE's newer state was not stored: {error}")));
            }
            if ue.status().renew_at.is_some_and(|due| goal == Goal::Handover && due <= now().unix) {
                note("the certificate is due for renewal: attach soon");
            }
            let text = || {
                let clock = auc_time.filter(|_| goal == Goal::RecoverClock).map(clock_advice);
                let clock = clock.unwrap_or_default();
                format!("{GOOD}accepted{GOOD:#} by gNB {gnb}, key {key_id}{clock}")
            };
            output.print(text, || {
                json!({
                    "result": "accepted",
                    "key_id": key_id.to_string(),
                    "gnb": gnb.0,
                    "witness_updated": witness_updated,
                    "auc_time": auc_time,
                })
            })
        }
        Outcome::Synced { witness_updated, .. } => output.print(
            || format!("{GOOD}synced{GOOD:#}: the next handover has nothing to fetch"),
            || json!({ "result": "synced", "witness_updated": witness_updated }),
        ),
        Outcome::Refused(refusal) => {
            let (result, style, advice) = match refusal {
                Refusal::Reauthenticate => {
                    ("reauthenticate", NOTABLE, "the UE's certificate is out of date: attach")
                }
                _ => ("denied", BAD, "the network denied the UE; only its logs say why"),
            };
            let json = || json!({ "result": result, "key_id": null });
            output.print(|| format!("{style}{result}{style:#}"), json)?;
            Err(Failure::Refused(format!("{address}: {advice}")))
        }
        Outcome::Unreachable => failed("no gNB is listening there"),
        Outcome::Failed(Error::NoCertificate) if matches!(goal, Goal::Handover | Goal::Sync) => {
            Err(Failure::Failed("the UE has no certificate: attach first".into()))
        }
        Outcome::Failed(cause) => failed(&format!("{cause}{}", hint(cause, goal))),
        _ => failed("the handshake did not succeed"),
    }
}

fn hint(cause: Error, goal: Goal) -> &'static str {
    match cause {
        Error::TimedOut if matches!(goal, Goal::Handover | Goal::Sync) => {
            "; the gNB may be down, or of another suite"
        }
        Error::TimedOut => "; the gNB may be down, of another suite, or cut off from the AuC",
        Error::Unauthentic(Item::Offer | Item::Epoch) => "; the gNB may be of another network",
        Error::Expired(_) | Error::NotYetValid(_) if goal != Goal::RecoverClock => {
            "; if this machine's clock is wrong, `ue attach --recover-clock` gives the time"
        }
        _ => "",
    }
}

fn clock_advice(auc_time: u64) -> String {
    let when = relative(auc_time);
    format!("\nThe AuC's time is {auc_time} (Unix), which by this machine's clock is {when}.")
}

fn status(dir: &Path, output: Output) -> Result<(), Failure> {
    let (suite, status) = stored_status(dir, SUITES)?;
    let imsi = match request_of(dir)?.party {
        Party::Ue(subscriber) => subscriber.as_str().to_owned(),
        Party::Gnb(gnb) => gnb.to_string(),
    };
    let until = status.validity.map(|validity| validity.until);
    let text = || {
        let mut lines = vec![format!("UE {imsi}, in the suite {}.", suite.name)];
        lines.push(match (status.epoch, until.map(relative), status.renew_at.map(relative)) {
            (Some(epoch), Some(until), Some(renew)) => {
                format!("Its certificate is of epoch {epoch}. End: {until}. Renewal: {renew}.")
            }
            _ => "It has no certificate, and gets one when it attaches.".into(),
        });
        if status.denials > 0 {
            let next = status.attach_after.map_or("now".into(), relative);
            let denials = counted(status.denials.into(), "time");
            lines.push(format!(
                "It was denied {denials} in a row, and may attach at the last of those gNBs {next}."
            ));
        }
        lines.join("\n")
    };
    output.print(text, || {
        json!({
            "imsi": imsi,
            "suite": suite.name,
            "epoch": status.epoch,
            "certified_until": until,
            "renew_at": status.renew_at,
            "witness_version": status.witness_version,
            "denials": status.denials,
            "attach_after": status.attach_after,
        })
    })
}
