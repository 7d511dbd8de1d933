//! The real AuC role behind a TCP port, with its store in memory.

use std::collections::{HashMap, VecDeque};
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc::{UnboundedSender, unbounded_channel};
use tokio::sync::watch;
use tokio::task::JoinSet;
use unihand_daemon::link::{BytesMut, Reader, push_frame};
use unihand_daemon::{now, os_rng};
use unihand_protocol::auc::{Action, AucRole, Command, Event, Input, LinkId};
use unihand_protocol::storage::MemoryStore;
use unihand_protocol::{Config, EpochTerms, MAX_LINK_FRAME};
use unihand_traits::SecretBytes;

use crate::SUITE;

#[derive(Clone)]
pub(crate) struct Auc(Arc<Mutex<Core>>);

struct Core {
    role: Box<dyn AucRole>,
    store: MemoryStore,
    links: HashMap<LinkId, UnboundedSender<BytesMut>>,
    connections: u64,
    frames: usize,
}

/// Dropping it closes the port and its connections.
pub(crate) struct Port {
    pub(crate) address: SocketAddr,
    /// While this is true, the AuC's messages are held back.
    pub(crate) frozen: watch::Sender<bool>,
    _task: JoinSet<()>,
}

impl Auc {
    pub(crate) fn new() -> Self {
        let rng = &mut os_rng();
        let (root, keys) =
            ((SUITE.generate_root)(rng).unwrap(), (SUITE.generate_epoch_keys)(rng).unwrap());
        let terms = EpochTerms::first(now().unix);
        let epoch = (SUITE.sign_epoch)(root.private.expose(), &keys.public, terms, rng).unwrap();
        let role = (SUITE.open_auc)(&root.public, Config::default()).unwrap();
        let core = Core {
            role,
            store: MemoryStore::default(),
            links: HashMap::new(),
            connections: 0,
            frames: 0,
        };
        let auc = Self(Arc::new(Mutex::new(core)));
        auc.tell(Input::EpochKeys(keys.private.expose()));
        auc.command(Command::PublishEpoch(epoch));
        auc
    }

    pub(crate) fn command(&self, command: Command) -> Option<SecretBytes> {
        self.tell(Input::Command { id: 0, command })
    }

    /// How many messages it has sent, counting those that are held back.
    pub(crate) fn frames(&self) -> usize {
        self.0.lock().unwrap().frames
    }

    pub(crate) async fn listen(&self) -> Port {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let (address, auc, mut task) =
            (listener.local_addr().unwrap(), self.clone(), JoinSet::new());
        let (frozen, is_frozen) = watch::channel(false);
        task.spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((stream, _)) = listener.accept().await {
                connections.spawn(auc.clone().converse(stream, is_frozen.clone()));
            }
        });
        Port { address, frozen, _task: task }
    }

    async fn converse(self, mut stream: TcpStream, mut frozen: watch::Receiver<bool>) {
        stream.set_nodelay(true).unwrap();
        let ((sender, mut outbound), (reader, mut writer)) =
            (unbounded_channel::<BytesMut>(), stream.split());
        let link = {
            let mut core = self.0.lock().unwrap();
            core.connections += 1;
            let link = LinkId(core.connections);
            core.links.insert(link, sender);
            link
        };
        self.tell(Input::LinkUp(link));
        let read = async {
            let mut reader = Reader::new(reader, MAX_LINK_FRAME, Duration::MAX);
            while let Ok(Some(message)) = reader.next().await {
                self.tell(Input::Link { link, message: &message });
            }
        };
        let write = async {
            while let Some(mut burst) = outbound.recv().await {
                frozen.wait_for(|frozen| !frozen).await.ok();
                while let Ok(frame) = outbound.try_recv() {
                    burst.unsplit(frame);
                }
                writer.write_all(&burst).await.ok();
            }
        };
        tokio::select! { () = read => {}, () = write => {} }
        self.tell(Input::LinkDown(link));
    }

    fn tell(&self, input: Input<'_>) -> Option<SecretBytes> {
        let Core { role, store, links, frames, .. } = &mut *self.0.lock().unwrap();
        let (mut inputs, mut answer) = (VecDeque::from([input]), None);
        while let Some(input) = inputs.pop_front() {
            for action in role.handle(input, now(), &mut os_rng()).unwrap_or_default() {
                match action {
                    Action::Link { link, message } => {
                        let mut frame = BytesMut::new();
                        push_frame(&mut frame, message).unwrap();
                        links[&link].send(frame).ok();
                        *frames += 1;
                    }
                    Action::CloseLink(link) => drop(links.remove(&link)),
                    Action::Load(load) => {
                        inputs.push_back(Input::Loaded {
                            id: load.id,
                            result: Ok(store.load(&load.keys)),
                        });
                    }
                    Action::Commit(commit) => {
                        let result = store.commit(commit.changes);
                        inputs.push_back(Input::Committed { id: commit.id, result });
                    }
                    Action::Event(Event::Done { result, .. }) => answer = result.unwrap(),
                    Action::Event(_) => {}
                }
            }
        }
        answer
    }
}
