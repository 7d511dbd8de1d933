//! `auc serve`.

use std::path::PathBuf;

use serde_json::json;
use unihand_auc::{ServeOptions, Server};
use unihand_daemon::{Lines, config, shutdown_signal};

use super::Folder;
use crate::daemon;
use crate::failure::Failure;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    folder: Folder,

    #[command(flatten)]
    daemon: daemon::Args,

    /// Sign each new epoch with this root key [default: DIR/root.key, if it exists]
    #[arg(long, value_name = "FILE")]
    root_key: Option<PathBuf>,
}

impl Args {
    pub(super) fn run(&self) -> Result<(), Failure> {
        let _logs = self.daemon.start_logs();
        daemon::allow_many_files();
        let mut options = ServeOptions::new(self.daemon.listen);
        (options.metrics, options.threads) = (self.daemon.metrics, self.daemon.threads());
        options.config = Some(config::load(&self.folder.dir, self.daemon.config.as_deref())?);
        options.root_key.clone_from(&self.root_key);
        let auc = self.folder.open()?;
        let (network, suite, database) = (auc.network(), auc.suite().name, auc.database());
        let server = Server::start(auc, options)?;
        let (listen, events) = (server.address(), Lines::new(std::io::stdout()));
        daemon::block_on(async {
            daemon::outlive_hangup();
            daemon::outlive_size_limit();
            let signal = shutdown_signal()?;
            tracing::info!(%listen, network, suite, database, "serving");
            let metrics = server.metrics_address();
            events.push(
                &json!({ "event": "ready", "listen": listen, "metrics": metrics }).to_string(),
            );
            tokio::select! {
                () = signal => Ok(()),
                () = server.broken() => Err(Failure::Failed("a thread of the server ended".into())),
            }
        })?;
        server.stop();
        tracing::info!("stopped");
        events.flush();
        Ok(())
    }
}
