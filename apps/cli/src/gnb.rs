//! `unihand gnb`.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use clap::Subcommand;
use serde_json::{Value, json};
use unihand::gnb::LogStatus;
use unihand::{GnbId, SUITES};
use unihand_daemon::{Lines, config, shutdown_signal};
use unihand_node::enrol::Party;
use unihand_node::flow_name;
use unihand_node::gnb::{self, Event};

use crate::failure::Failure;
use crate::output::Output;
use crate::table::{Align, Table};
use crate::words::{number, relative};
use crate::{capture, daemon, enrol};

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Make a gNB's folder and key, and register it or write a request
    Init {
        #[command(flatten)]
        args: enrol::InitArgs,

        /// The gNB's number in its network
        #[arg(long, value_name = "N")]
        id: u64,
    },
    /// Finish a registration with the AuC's answer
    Enrol(enrol::EnrolArgs),
    /// Admit UEs over UDP. Events go to standard output, one JSON object a line
    Serve(ServeArgs),
    /// Show whether a gNB serves, and the certificate and revocation logs that it has stored
    Status {
        /// The gNB's folder
        dir: PathBuf,
    },
}

#[derive(clap::Args)]
pub(crate) struct ServeArgs {
    /// The gNB's folder
    dir: PathBuf,

    /// The AuC's address. Repeat it for each replica
    #[arg(long, value_name = "ADDR", required = true, value_parser = daemon::host_and_port)]
    auc: Vec<String>,

    /// Forward the UEs' traffic to the gateway at this address
    #[arg(long, value_name = "ADDR", value_parser = daemon::address)]
    gateway: Option<std::net::SocketAddr>,

    /// Give each session's K_gNB, and its end, to this user's processes over a Unix socket
    #[arg(long, value_name = "PATH")]
    key_socket: Option<PathBuf>,

    /// Also be the RADIUS server of Wi-Fi access points, at this UDP address
    #[arg(long, value_name = "ADDR", value_parser = daemon::address)]
    #[arg(requires = "radius_secret_file")]
    radius: Option<SocketAddr>,

    /// A file whose one line is the secret that the access points share with this gNB, of 16 bytes or more
    #[arg(long, value_name = "FILE", requires = "radius")]
    radius_secret_file: Option<PathBuf>,

    /// The UDP port at which the access points take disconnects [default: 3799]
    #[arg(long, value_name = "PORT", requires = "radius")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    radius_disconnect_port: Option<u16>,

    #[command(flatten)]
    daemon: daemon::Args,

    #[command(flatten)]
    capture: capture::Args,

    /// For debugging: append the secrets with which `unihand inspect` opens these sessions
    #[arg(long, value_name = "FILE")]
    key_log: Option<PathBuf>,
}

pub(crate) fn run(command: &Command, output: Output) -> Result<(), Failure> {
    match command {
        Command::Init { id, .. } if GnbId(*id).gateway_number().is_some() => {
            Err(Failure::Usage(format!("the number {id} is kept for a gateway")))
        }
        Command::Init { args, id } => enrol::init(args, &Party::Gnb(GnbId(*id)), output),
        Command::Enrol(args) => enrol::complete(args, output),
        Command::Serve(args) => serve(args),
        Command::Status { dir } => status(dir, output),
    }
}

fn serve(args: &ServeArgs) -> Result<(), Failure> {
    let mut options = gnb::Options::new(args.daemon.listen, args.auc.clone());
    options.gateway = args.gateway;
    options.metrics = args.daemon.metrics;
    options.config = config::load(&args.dir, args.daemon.config.as_deref())?;
    options.threads = args.daemon.threads();
    options.capture.clone_from(&args.capture.pcap);
    options.key_socket.clone_from(&args.key_socket);
    options.key_log.clone_from(&args.key_log);
    if let Some((listen, secret_file)) = args.radius.zip(args.radius_secret_file.clone()) {
        let radius = options.radius.insert(gnb::RadiusOptions::new(listen, secret_file));
        radius.disconnect_port = args.radius_disconnect_port.unwrap_or(radius.disconnect_port);
    }

    let (_logs, events) = (args.daemon.start_logs(), Lines::new(std::io::stdout()));
    let report = |event| to_json(event).is_none_or(|line| events.push(&line.to_string()));
    let served = daemon::block_on(async {
        daemon::outlive_size_limit();
        daemon::outlive_hangup();
        Ok(gnb::serve(&args.dir, SUITES, options, report, shutdown_signal()?).await?)
    });
    events.flush();
    served
}

fn to_json(event: Event) -> Option<Value> {
    Some(match event {
        Event::Ready { listen, metrics, radius, .. } => {
            let [metrics, radius] = [metrics, radius].map(|bound| bound.map(|it| it.to_string()));
            let listen = listen.to_string();
            json!({ "event": "ready", "listen": listen, "metrics": metrics, "radius": radius })
        }
        Event::Session { key_id, flow, .. } => {
            json!({ "event": "session", "key_id": key_id.to_string(), "flow": flow_name(flow) })
        }
        Event::SessionRevoked { key_id, .. } => {
            json!({ "event": "session_revoked", "key_id": key_id.to_string() })
        }
        _ => return None,
    })
}

pub(crate) fn status(dir: &Path, output: Output) -> Result<(), Failure> {
    let (suite, status) = gnb::stored_status(dir, SUITES)?;
    let until = status.certificate.map(|validity| validity.until);
    let health = gnb::running_health(dir);
    let text = || {
        let state = match &health {
            None => "No server answers for this folder.".into(),
            Some(Ok(())) => "It is serving.".into(),
            Some(Err(cause)) => format!("It is running, but unhealthy: {cause}."),
        };
        let head = format!("{}, in the suite {}. {state}\n", status.id.name(), suite.name);
        let Some(until) = until else {
            return format!("{head}It has no certificate, and gets one when it reaches the AuC.");
        };
        let mut table = Table::new(["Epoch", "Log version", "Revoked", "Heartbeat"], Align::Right);
        for log in &status.logs {
            let heartbeat = log.heartbeat.map_or("none".into(), relative);
            let revoked = number(log.revoked as u64);
            table.row([log.epoch.to_string(), log.version.to_string(), revoked, heartbeat]);
        }
        format!("{head}Its certificate's end: {}.\n\n{}", relative(until), table.render())
    };
    let log = |log: &LogStatus| {
        let LogStatus { epoch, version, revoked, heartbeat, .. } = *log;
        json!({ "epoch": epoch, "version": version, "revoked": revoked, "heartbeat": heartbeat })
    };
    output.print(text, || {
        let logs: Vec<_> = status.logs.iter().map(log).collect();
        json!({
            "id": status.id.0,
            "suite": suite.name,
            "running": health.is_some(),
            "unhealthy": health.as_ref().and_then(|health| health.as_ref().err()),
            "certified_until": until,
            "logs": logs,
        })
    })
}
