//! `unihand gateway`.

use std::path::PathBuf;

use clap::Subcommand;
use serde_json::json;
use unihand::{GnbId, SUITES};
use unihand_daemon::{Lines, config, shutdown_signal};
use unihand_node::enrol::Party;
use unihand_node::gateway::{self, IpNet, Pool};
use unihand_node::gnb::Event;

use crate::failure::Failure;
use crate::output::Output;
use crate::{daemon, enrol, gnb};

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Make a gateway's folder and key, and register it or write a request
    Init {
        #[command(flatten)]
        args: enrol::InitArgs,

        /// The gateway's number, if the network has several. The AuC calls it gateway-N
        #[arg(long, value_name = "N", default_value_t = 1)]
        id: u8,
    },
    /// Finish a registration with the AuC's answer
    Enrol(enrol::EnrolArgs),
    /// Give phones their addresses, and carry their packets to and from the cells
    Serve(ServeArgs),
    /// Show whether a gateway serves, and the certificate that it has stored
    Status {
        /// The gateway's folder
        dir: PathBuf,
    },
}

#[derive(clap::Args)]
#[command(mut_arg("threads", |arg| arg.hide(true)))]
pub(crate) struct ServeArgs {
    /// The gateway's folder
    dir: PathBuf,

    /// The AuC's address. Repeat it for each replica
    #[arg(long, value_name = "ADDR", required = true, value_parser = daemon::host_and_port)]
    auc: Vec<String>,

    /// The TUN device to make, which needs CAP_NET_ADMIN. Without it, the gateway only answers pings
    #[arg(long, value_name = "NAME")]
    tun: Option<String>,

    /// The phones' addresses, of which the gateway takes the first. Repeat it to add IPv6 to IPv4
    #[arg(long, value_name = "CIDR", required = true, value_parser = range)]
    pool: Vec<IpNet>,

    #[command(flatten)]
    daemon: daemon::Args,
}

fn range(text: &str) -> Result<IpNet, &'static str> {
    text.parse().map_err(|_| "expected a range of addresses, such as 10.45.0.0/24 or fd45::/64")
}

pub(crate) fn run(command: &Command, output: Output) -> Result<(), Failure> {
    match command {
        Command::Init { args, id } => enrol::init(args, &Party::Gnb(GnbId::gateway(*id)), output),
        Command::Enrol(args) => enrol::complete(args, output),
        Command::Serve(args) => serve(args),
        Command::Status { dir } => gnb::status(dir, output),
    }
}

fn serve(args: &ServeArgs) -> Result<(), Failure> {
    let pool = Pool::new(&args.pool).map_err(|error| Failure::Usage(format!("--pool: {error}")))?;
    let own: Vec<_> = pool.addresses(1).iter().map(|own| own.addr().to_string()).collect();
    let mut options = gateway::Options::new(args.daemon.listen, args.auc.clone(), pool);
    options.tun.clone_from(&args.tun);
    options.metrics = args.daemon.metrics;
    options.config = config::load(&args.dir, args.daemon.config.as_deref())?;

    let (_logs, events) = (args.daemon.start_logs(), Lines::new(std::io::stdout()));
    let report = |event| {
        let Event::Ready { listen, metrics, .. } = event else { return true };
        let (listen, metrics) = (listen.to_string(), metrics.map(|address| address.to_string()));
        let ready =
            json!({ "event": "ready", "listen": listen, "metrics": metrics, "addresses": own });
        events.push(&ready.to_string())
    };
    let served = daemon::block_on(async {
        daemon::outlive_size_limit();
        daemon::outlive_hangup();
        Ok(gateway::serve(&args.dir, SUITES, options, report, shutdown_signal()?).await?)
    });
    events.flush();
    served
}
