//! `unihand ue run`.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Value, json};
use unihand::SUITES;
use unihand_daemon::{Lines, config, shutdown_signal};
use unihand_node::KeyLogFile;
use unihand_node::ue::Ue;
use unihand_node::ue::run::{self, Event, Serving, Traffic, goal_name};

use super::control::Server;
use super::report::refusal_name;
use crate::failure::Failure;
use crate::{capture, daemon};

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Args {
    /// The UE's folder
    dir: PathBuf,

    /// A gNB's address. Repeat it for each cell, in the order to try them
    #[arg(long, value_name = "ADDR", required = true, value_parser = daemon::address)]
    gnb: Vec<SocketAddr>,

    /// Make a network device of this name, whose packets go through the gateway. It needs
    /// CAP_NET_ADMIN
    #[arg(long, value_name = "NAME")]
    tun: Option<String>,

    /// Send all of this machine's packets through the device, and not only those for the pool
    #[arg(long, requires = "tun")]
    default_route: bool,

    /// In place of a device, ping the gateway ten times a second. It needs no privilege
    #[arg(long, conflicts_with = "tun")]
    ping: bool,

    /// Give each session's K_gNB, and its end, to this user's processes over a Unix socket
    #[arg(long, value_name = "PATH")]
    key_socket: Option<PathBuf>,

    /// Serve /metrics and /health over HTTP here
    #[arg(long, value_name = "ADDR", value_parser = daemon::address)]
    metrics: Option<SocketAddr>,

    /// Timers and limits [default: DIR/config.toml, if it exists]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    #[command(flatten)]
    capture: capture::Args,

    /// For debugging: append the secrets with which `unihand inspect` opens these sessions
    #[arg(long, value_name = "FILE")]
    key_log: Option<PathBuf>,

    #[command(flatten)]
    log: daemon::LogArgs,
}

pub(super) fn run(args: &Args) -> Result<(), Failure> {
    let mut options = run::Options::new(args.gnb.clone());
    options.metrics = args.metrics;
    options.key_socket.clone_from(&args.key_socket);
    options.traffic = match args.tun.clone() {
        Some(name) => Traffic::Device { name, default_route: args.default_route },
        None if args.ping => Traffic::Ping,
        None => Traffic::None,
    };
    let mut ue = Ue::open(&args.dir, SUITES, config::load(&args.dir, args.config.as_deref())?)?;

    let (_logs, events) = (args.log.start(), Lines::new(std::io::stdout()));
    if let Some(path) = &args.key_log {
        ue.set_key_log(Arc::new(KeyLogFile::open(path)?));
        let file = path.display();
        tracing::warn!(%file, "whoever reads the key log can open every session of this run");
    }
    let report = |event| to_json(event).is_none_or(|line| events.push(&line.to_string()));
    let ran = daemon::block_on(async {
        daemon::outlive_size_limit();
        daemon::outlive_hangup();
        if let Some(path) = &args.capture.pcap {
            ue.start_capture(path).await?;
        }
        let (stop, (control, orders)) = (shutdown_signal()?, run::control());
        let server = Server::bind(&args.dir).await?;
        tokio::select! {
            biased;
            ran = ue.run(options, orders, report, stop) => ran?,
            () = server.serve(&control) => {}
        }
        Ok(ue.end_capture().await?)
    });
    events.flush();
    ran
}

fn to_json(event: Event) -> Option<Value> {
    Some(match event {
        Event::Ready { serving, addresses, metrics, .. } => {
            let address = addresses.first();
            let ready = json!({
                "event": "ready", "address": address, "addresses": addresses, "metrics": metrics,
            });
            with(ready, serving)
        }
        Event::Session { goal, serving, .. } => {
            with(json!({ "event": "session", "flow": goal_name(goal) }), serving)
        }
        Event::Refused { goal, cell, refusal, .. } => {
            let (flow, result) = (goal_name(goal), refusal_name(refusal));
            json!({ "event": "refused", "flow": flow, "cell": cell, "result": result })
        }
        Event::Failed { goal, cell, cause, .. } => {
            json!({ "event": "failed", "flow": goal_name(goal), "cell": cell, "cause": cause })
        }
        Event::Synced { cell, .. } => json!({ "event": "synced", "cell": cell }),
        Event::Lost { serving, reason, .. } => {
            with(json!({ "event": "session_lost", "reason": reason.name() }), serving)
        }
        Event::Resumed(serving) => with(json!({ "event": "session_resumed" }), serving),
        Event::TunnelUp { addresses, .. } => {
            json!({ "event": "tunnel_up", "address": addresses.first(), "addresses": addresses })
        }
        Event::TunnelMoved(serving) => with(json!({ "event": "tunnel_moved" }), serving),
        Event::TunnelDown { cause, .. } => json!({ "event": "tunnel_down", "cause": cause }),
        Event::Pong { sequence, .. } => json!({ "event": "pong", "sequence": sequence }),
        _ => return None,
    })
}

fn with(mut event: Value, Serving { cell, gnb, key_id, .. }: Serving) -> Value {
    if let Some(fields) = event.as_object_mut() {
        fields.insert("gnb".into(), gnb.0.into());
        fields.insert("cell".into(), json!(cell));
        fields.insert("key_id".into(), key_id.to_string().into());
    }
    event
}
