//! A gNB's driver: UDP for the radio, TCP for the link to the AuC, and one file for the records.
//!
//! A thread waits on each socket, and queues what arrives for the one thread that owns the role.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, SocketAddrV4, TcpStream, UdpSocket};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::Duration;

use unihand::datagram::{self, MAX_DATAGRAM, Reassembler};
use unihand::gnb::{Action, Event, GnbRole, Input};
use unihand::storage::{Commit, Key, MemoryStore, StoreError};
use unihand::{Config, MAX_LINK_FRAME};

use super::system::{Result, address_of, now, peer_at, read, replace, rng, suite_of};

const TICK: Duration = Duration::from_secs(1);
const LINK_PATIENCE: Duration = Duration::from_secs(3);

enum Arrival {
    Datagram(SocketAddrV4, Vec<u8>),
    LinkUp(TcpStream),
    Frame(Vec<u8>),
    /// The link has ended, or could not be opened.
    LinkDown,
}

pub(crate) struct Cell {
    role: Box<dyn GnbRole>,
    folder: PathBuf,
    store: MemoryStore,
    arrivals: Receiver<Arrival>,
    radio: UdpSocket,
    reassembler: Reassembler,
    link: Option<TcpStream>,
    /// The AuC has failed once, so the radio no longer waits for it.
    auc_failed: bool,
}

impl Cell {
    /// Opens the gNB from its records. The first time, they are made from the AuC's answer.
    pub(crate) fn start(
        folder: &Path,
        radio: UdpSocket,
        auc: SocketAddr,
        config: Config,
    ) -> Result<Self> {
        let identity = read(folder, "identity")?;
        let suite = suite_of(&identity)?;
        if !folder.join("state").exists() {
            save(folder, &(suite.enrol_gnb)(identity.expose(), read(folder, "answer")?.expose())?)?;
        }
        let (store, reassembler) =
            (load(folder)?, Reassembler::new(1024, config.handshake_timeout));
        let role = (suite.open_gnb)(&store, config)?;

        let (queue, arrivals) = mpsc::sync_channel(256);
        let (listener, link_queue) = (radio.try_clone()?, queue.clone());
        thread::spawn(move || listen(&listener, &queue));
        thread::spawn(move || dial(auc, &link_queue));
        let folder = folder.into();
        Ok(Self {
            role,
            folder,
            store,
            arrivals,
            radio,
            reassembler,
            link: None,
            auc_failed: false,
        })
    }

    /// Waits up to a second for something to happen, deals with it, and gives the role's events.
    pub(crate) fn step(&mut self) -> Result<Vec<Event>> {
        let left = self.role.deadline().map(|deadline| deadline.saturating_sub(now().monotonic));
        let wait = left.unwrap_or(TICK).min(TICK);
        // A deadline that is due goes first, so that no flood can put it off.
        let arrival = if wait.is_zero() { None } else { self.arrivals.recv_timeout(wait).ok() };
        let mut actions = VecDeque::from(match arrival {
            None => self.tell(Input::Timeout),
            Some(Arrival::Datagram(from, datagram)) => self.hear(from, &datagram),
            Some(Arrival::Frame(message)) => self.tell(Input::Link(&message)),
            Some(Arrival::LinkUp(stream)) => {
                self.link = Some(stream);
                self.tell(Input::LinkUp)
            }
            Some(Arrival::LinkDown) => {
                (self.link, self.auc_failed) = (None, true);
                self.tell(Input::LinkDown)
            }
        });

        let mut events = Vec::new();
        while let Some(action) = actions.pop_front() {
            match action {
                Action::Transmit { peer, message } => {
                    for datagram in datagram::split(message)? {
                        self.radio.send_to(&datagram, address_of(peer)).ok();
                    }
                }
                Action::Link(message) => {
                    // The link may not skip a message, so a failed write ends it.
                    if self.link.as_ref().is_some_and(|link| write_frame(link, &message).is_err()) {
                        self.close_link();
                    }
                }
                Action::CloseLink => self.close_link(),
                Action::Commit(Commit { id, changes }) => {
                    let result = self.store.commit(changes).and_then(|()| {
                        save(&self.folder, &self.store).map_err(|_| StoreError::Unavailable)
                    });
                    actions.extend(self.tell(Input::Committed { id, result }));
                }
                Action::Event(event) => events.push(event),
            }
        }
        Ok(events)
    }

    fn hear(&mut self, from: SocketAddrV4, datagram: &[u8]) -> Vec<Action> {
        // Until it has caught up, the gNB would admit a UE that was revoked while it was off.
        let radio_is_open = self.auc_failed || self.role.status().caught_up;
        let peer = peer_at(from);
        match self.reassembler.push(peer, datagram, now()) {
            Ok(Some(message)) if radio_is_open => {
                self.tell(Input::Radio { peer, message: &message })
            }
            _ => Vec::new(),
        }
    }

    /// An error only means that the role ignored the input.
    fn tell(&mut self, input: Input<'_>) -> Vec<Action> {
        self.role.handle(input, now(), &mut rng()).unwrap_or_default()
    }

    /// The link's thread then reports `LinkDown`, and dials again.
    fn close_link(&mut self) {
        if let Some(link) = self.link.take() {
            link.shutdown(Shutdown::Both).ok();
        }
    }
}

fn listen(radio: &UdpSocket, queue: &SyncSender<Arrival>) -> Option<()> {
    let mut buffer = [0; MAX_DATAGRAM + 1];
    loop {
        if let Ok((len, SocketAddr::V4(from))) = radio.recv_from(&mut buffer) {
            queue.send(Arrival::Datagram(from, buffer.get(..len)?.to_vec())).ok()?;
        }
    }
}

fn dial(auc: SocketAddr, queue: &SyncSender<Arrival>) -> Option<()> {
    let connect = || -> io::Result<_> {
        let stream = TcpStream::connect_timeout(&auc, LINK_PATIENCE)?;
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(LINK_PATIENCE))?;
        Ok((stream.try_clone()?, stream))
    };
    loop {
        if let Ok((reader, writer)) = connect() {
            queue.send(Arrival::LinkUp(writer)).ok()?;
            while let Ok(message) = read_frame(&reader) {
                queue.send(Arrival::Frame(message)).ok()?;
            }
        }
        queue.send(Arrival::LinkDown).ok()?;
        thread::sleep(TICK);
    }
}

fn write_frame(mut stream: impl Write, message: &[u8]) -> io::Result<()> {
    let len = u32::try_from(message.len()).map_err(io::Error::other)?;
    stream.write_all(&len.to_be_bytes())?;
    stream.write_all(message)
}

fn read_frame(mut stream: impl Read) -> io::Result<Vec<u8>> {
    let mut len = [0; 4];
    stream.read_exact(&mut len)?;
    let len = u32::from_be_bytes(len) as usize;
    if len > MAX_LINK_FRAME {
        return Err(io::Error::new(ErrorKind::InvalidData, "the frame is too long"));
    }
    let mut message = vec![0; len];
    stream.read_exact(&mut message).map(|()| message)
}

/// Writes each key and record as a frame. A long revocation log would call for a database.
fn save(folder: &Path, store: &MemoryStore) -> io::Result<()> {
    replace(folder, "state", |file| {
        let mut fields = store.iter().flat_map(|(key, it)| [key.as_str().as_bytes(), it.expose()]);
        fields.try_for_each(|field| write_frame(&mut *file, field))
    })
}

fn load(folder: &Path) -> Result<MemoryStore> {
    let (state, mut records) = (read(folder, "state")?, Vec::new());
    let mut rest = state.expose();
    while !rest.is_empty() {
        let key = Key::new(str::from_utf8(&read_frame(&mut rest)?)?);
        records.push((key, read_frame(&mut rest)?.into()));
    }
    Ok(records.into_iter().collect())
}
