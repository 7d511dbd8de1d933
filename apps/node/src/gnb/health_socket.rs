//! How `gnb status` asks a running gNB for its health. A file would not do: a full disk is one of
//! the things to tell.

use std::io::Read;
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::task::JoinSet;
use unihand_daemon::metrics::Health;

use crate::listener::Listener;

const NAME: &str = "health";
const WELL: &str = "ok";
const PATIENCE: Duration = Duration::from_secs(5);
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Answers until the task is shut down. A gNB serves its UEs with or without it.
pub(super) async fn serve(folder: &Path, health: Health) -> JoinSet<()> {
    let (path, mut task) = (folder.join(NAME), JoinSet::new());
    match Listener::bind(&path).await {
        Ok(listener) => _ = task.spawn(answer(listener, health)),
        Err(cause) => {
            tracing::warn!(socket = %path.display(), %cause, "`gnb status` cannot reach this gNB");
        }
    }
    task
}

async fn answer(listener: Listener, health: Health) {
    loop {
        match listener.accept().await {
            // One line fits the buffer of a new socket, so no client can hold the others up.
            Ok(mut client) => {
                client.write_all(health.get().err().unwrap_or(WELL).as_bytes()).await.ok();
            }
            Err(_) => tokio::time::sleep(ACCEPT_PAUSE).await,
        }
    }
}

/// `None` if no gNB is listening in `folder`.
pub(super) fn ask(folder: &Path) -> Option<Result<(), String>> {
    let (mut stream, mut answer) = (UnixStream::connect(folder.join(NAME)).ok()?, String::new());
    let read =
        stream.set_read_timeout(Some(PATIENCE)).and_then(|()| stream.read_to_string(&mut answer));
    Some(match read {
        Ok(_) if answer == WELL => Ok(()),
        Ok(1..) => Err(answer),
        _ => Err("its process does not answer".into()),
    })
}
