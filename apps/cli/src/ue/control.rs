//! The socket in a running UE's folder, through which the other `ue` commands act.
//!
//! A request is one line, `[WHAT, GNB]` in JSON, and its answer is one line of JSON. Both ends are
//! this program, so the lines are no interface.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::net::{IpAddr, SocketAddr};
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, from_value, json};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt};
use tokio::task::JoinSet;
use unihand::ue::Goal;
use unihand_node::ue::run::Control;
use unihand_node::{Error, Listener};

use super::report::Report;
use crate::failure::Failure;
use crate::words::{printable, shown};

const NAME: &str = "control";
/// The longest path of a socket on any Unix.
const MAX_PATH: usize = 103;
/// All that one client may send.
const MAX_REQUESTS: u64 = 1024;
const MAX_CLIENTS: usize = 64;
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
/// For an answer that takes no handshake.
const PATIENCE: Duration = Duration::from_secs(10);
const GOALS: [(&str, Goal); 4] = [
    ("attach", Goal::Attach),
    ("handover", Goal::Handover),
    ("recover-clock", Goal::RecoverClock),
    ("sync", Goal::Sync),
];

/// The socket's path, and the open folder that a shortened path leads through.
fn locate(dir: &Path) -> io::Result<(PathBuf, File)> {
    let (path, folder) = (dir.join(NAME), File::open(dir)?);
    let short = || format!("/proc/self/fd/{}/{NAME}", folder.as_raw_fd()).into();
    Ok((if path.as_os_str().len() > MAX_PATH { short() } else { path }, folder))
}

/// The running UE's end.
pub(super) struct Server {
    listener: Listener,
    _folder: File,
}

impl Server {
    pub(super) async fn bind(dir: &Path) -> Result<Self, Failure> {
        let (path, folder) = locate(dir).map_err(Error::io(dir))?;
        let listener = Listener::bind(&path).await.map_err(Error::io(&dir.join(NAME)))?;
        Ok(Self { listener, _folder: folder })
    }

    /// Never completes.
    pub(super) async fn serve(&self, control: &Control) {
        let mut clients = JoinSet::new();
        loop {
            tokio::select! {
                Some(_) = clients.join_next() => {}
                client = self.listener.accept(), if clients.len() < MAX_CLIENTS => match client {
                    Ok(client) => drop(clients.spawn(converse(client, control.clone()))),
                    Err(_) => tokio::time::sleep(ACCEPT_PAUSE).await,
                },
            }
        }
    }
}

async fn converse(mut client: tokio::net::UnixStream, control: Control) -> Option<()> {
    let (from, mut to) = client.split();
    let mut lines = tokio::io::BufReader::new(from.take(MAX_REQUESTS)).lines();
    loop {
        let request = serde_json::from_str(&lines.next_line().await.ok()??).ok()?;
        let answer = tokio::select! {
            answer = answer(request, &control) => answer?,
            // The command was interrupted, so its order is dropped unless it has begun.
            _ = lines.next_line() => return None,
        };
        to.write_all(format!("{answer}\n").as_bytes()).await.ok()?;
    }
}

async fn answer((what, gnb): (String, Option<SocketAddr>), control: &Control) -> Option<Value> {
    Some(match (what.as_str(), gnb) {
        ("service", None) => {
            json!([control.serving().map(|it| (it.gnb.0, it.cell)), control.addresses()])
        }
        ("back-off", Some(gnb)) => control.back_off_at(gnb).as_secs().into(),
        (name, gnb) => {
            let (gnb, &(_, goal)) = gnb.zip(GOALS.iter().find(|(known, _)| *known == name))?;
            let report = match control.handshake(gnb, goal).await? {
                Ok(outcome) => Report::of(outcome, gnb, goal, &control.status()?),
                Err(error) => Report::failure(printable(&error.to_string())),
            };
            report.encode()
        }
    })
}

/// A command's end.
pub(super) struct Remote {
    stream: BufReader<UnixStream>,
    dir: PathBuf,
}

/// The running UE's gNB, by number and address, and its own addresses.
pub(super) type Service = (Option<(u64, SocketAddr)>, Vec<IpAddr>);

impl Remote {
    /// `None` if no UE runs in `dir`.
    pub(super) fn find(dir: &Path) -> Option<Self> {
        let (path, _folder) = locate(dir).ok()?;
        Some(Self { stream: BufReader::new(UnixStream::connect(path).ok()?), dir: dir.into() })
    }

    pub(super) fn service(&mut self) -> Result<Service, Failure> {
        self.ask("service", None, Some(PATIENCE), |answer| from_value(answer).ok())
    }

    pub(super) fn back_off_at(&mut self, gnb: SocketAddr) -> Result<Duration, Failure> {
        self.ask("back-off", Some(gnb), Some(PATIENCE), |it| it.as_u64().map(Duration::from_secs))
    }

    /// Only the running UE knows how long its handshakes may take, so it is first asked whether it
    /// is awake.
    pub(super) fn handshake(&mut self, gnb: SocketAddr, goal: Goal) -> Result<Report, Failure> {
        self.service()?;
        let name = GOALS.iter().find(|(_, known)| *known == goal).map_or("", |(name, _)| name);
        self.ask(name, Some(gnb), None, Report::decode)
    }

    fn ask<T>(
        &mut self,
        what: &str,
        gnb: Option<SocketAddr>,
        patience: Option<Duration>,
        read: impl FnOnce(Value) -> Option<T>,
    ) -> Result<T, Failure> {
        let mut line = String::new();
        let mut exchange = || {
            self.stream.get_ref().set_read_timeout(patience)?;
            self.stream.get_mut().write_all(format!("{}\n", json!([what, gnb])).as_bytes())?;
            self.stream.read_line(&mut line)
        };
        let answer = exchange().ok().and_then(|_| serde_json::from_str(&line).ok());
        answer.and_then(read).ok_or_else(|| {
            Failure::Failed(format!("{}: the `ue run` there gave no answer", shown(&self.dir)))
        })
    }
}
