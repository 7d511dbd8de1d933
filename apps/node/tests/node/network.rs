//! Folders, and gNBs running in this process.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};
use unihand_node::enrol::{self, Party};
use unihand_node::gnb::carrier::Carrier;
use unihand_node::gnb::{self, Event, Options};
use unihand_node::ue::{Outcome, Ue};
use unihand_protocol::auc::Command;
use unihand_protocol::{Config, GnbId, KeyId, SubscriberId};
use unihand_traits::SecretBytes;

use crate::SUITE;
use crate::auc::Auc;

pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

pub(crate) struct Network {
    pub(crate) auc: Auc,
    pub(crate) root: TempDir,
}

pub(crate) fn subscriber(number: u32) -> SubscriberId {
    format!("00101{number:010}").parse().unwrap()
}

impl Network {
    pub(crate) fn new() -> Self {
        Self { auc: Auc::new(), root: TempDir::new().unwrap() }
    }

    pub(crate) fn answer(&self, folder: &Path, party: &Party) -> SecretBytes {
        let request = enrol::prepare(folder, SUITE, party).unwrap().record;
        let command = match party.clone() {
            Party::Ue(subscriber) => Command::RegisterUe { subscriber, request, until: None },
            Party::Gnb(gnb) => Command::RegisterGnb { gnb, request },
        };
        self.auc.command(command).unwrap()
    }

    fn enrol(&self, name: &str, party: &Party) -> PathBuf {
        let folder = self.root.path().join(name);
        enrol::complete(&folder, &[SUITE], self.answer(&folder, party).expose()).unwrap();
        folder
    }

    pub(crate) fn gnb_folder(&self, id: u64) -> PathBuf {
        self.enrol(&format!("gnb{id}"), &Party::Gnb(GnbId(id)))
    }

    pub(crate) fn ue_folder(&self, number: u32) -> PathBuf {
        self.enrol(&format!("ues/{number}"), &Party::Ue(subscriber(number)))
    }

    pub(crate) fn ue(&self, number: u32) -> Ue {
        Ue::open(&self.ue_folder(number), &[SUITE], Config::default()).unwrap()
    }

    pub(crate) fn revoke(&self, number: u32) {
        self.auc.command(Command::Revoke(vec![subscriber(number)]));
    }
}

pub(crate) fn options(aucs: &[SocketAddr]) -> Options {
    let any_port = ([127, 0, 0, 1], 0).into();
    let mut options = Options::new(any_port, aucs.iter().map(SocketAddr::to_string).collect());
    options.metrics = Some(any_port);
    options
}

pub(crate) struct Gnb {
    pub(crate) address: SocketAddr,
    pub(crate) metrics: SocketAddr,
    events: UnboundedReceiver<Event>,
    stop: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

impl Gnb {
    /// Waits until it is ready.
    pub(crate) async fn start(folder: &Path, options: Options) -> Self {
        Self::start_with(folder, options, Vec::new()).await
    }

    pub(crate) async fn start_with(
        folder: &Path,
        options: Options,
        carriers: Vec<Box<dyn Carrier>>,
    ) -> Self {
        let ((sender, mut events), (stop, stopped)) = (unbounded_channel(), oneshot::channel());
        let folder = folder.to_owned();
        let task = tokio::spawn(async move {
            let (report, stopped) =
                (|event| sender.send(event).is_ok(), async { drop(stopped.await) });
            gnb::serve_with(&folder, &[SUITE], options, carriers, report, stopped).await.unwrap();
        });
        match timeout(PATIENCE, events.recv()).await {
            Ok(Some(Event::Ready { listen, metrics: Some(metrics), .. })) => {
                Self { address: listen, metrics, events, stop, task }
            }
            other => panic!("{other:?}"),
        }
    }

    pub(crate) async fn event(&mut self) -> Event {
        timeout(PATIENCE, self.events.recv()).await.unwrap().unwrap()
    }

    pub(crate) fn stop_listening(&mut self) {
        self.events.close();
    }

    /// Waits until `path` shows this line.
    pub(crate) async fn shows(&self, path: &str, line: &str) {
        let mut page = String::new();
        let shown = async {
            while !page
                .lines()
                .any(|shown| shown.strip_prefix("unihand_gnb_").unwrap_or(shown) == line)
            {
                sleep(Duration::from_millis(10)).await;
                let mut stream = TcpStream::connect(self.metrics).await.unwrap();
                stream.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).await.unwrap();
                page.clear();
                stream.read_to_string(&mut page).await.unwrap();
            }
        };
        assert!(timeout(PATIENCE, shown).await.is_ok(), "no `{line}` in {page}");
    }

    pub(crate) async fn stop(self) {
        drop(self.stop);
        self.task.await.unwrap();
    }
}

#[track_caller]
pub(crate) fn accepted(outcome: unihand_node::Result<Outcome>) -> KeyId {
    match outcome {
        Ok(Outcome::Accepted { key_id, unsaved: None, .. }) => key_id,
        other => panic!("{other:?}"),
    }
}
