//! A network in a temporary folder.

use std::fmt::Debug;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use tempfile::TempDir;
use tokio::sync::oneshot;
use unihand_auc::{Auc, Database, ServeOptions, Server};
use unihand_node::enrol::{self, Party};
use unihand_node::gnb::{self, Event};
use unihand_node::ue::{Outcome, Ue};
use unihand_protocol::ue::Goal;
use unihand_protocol::{Certified, Config, GnbId, SubscriberId, SuiteEntry};
use unihand_toy::{ToyAccumulator, ToyAead, ToyGroup, ToyKdf, ToySignature};
use unihand_traits::{DhKem, Suite, SuiteId};

enum Toy {}

impl Suite for Toy {
    const ID: SuiteId = SuiteId::private(6);
    const NAME: &'static str = "toy";
    type Kem = DhKem<ToyGroup, ToyKdf>;
    type Aead = ToyAead;
    type Kdf = ToyKdf;
    type Signature = ToySignature;
    type SanSig = unihand_sansig::TwoSignatures<ToySignature>;
    type Accumulator = ToyAccumulator;
    type Credential = Certified<Self>;
}

/// Whatever makes an operator's keys from the published ones fails every test.
pub(crate) const SUITE: SuiteEntry = {
    let mut suite = SuiteEntry::of::<Toy>();
    suite.generate_insecure_epoch_keys = |_| panic!("the keys of a real network must be secret");
    suite
};
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

pub(crate) fn id(number: u32) -> SubscriberId {
    format!("00101{number:010}").parse().unwrap()
}

pub(crate) struct Site(TempDir);

impl Site {
    /// With its AuC in `auc`.
    pub(crate) fn new(database: Database) -> (Self, Auc) {
        let site = Self(TempDir::new().unwrap());
        let auc = Auc::init(&site.path("auc"), SUITE, database).unwrap();
        (site, auc)
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn open(&self, name: &str) -> unihand_auc::Result<Auc> {
        Auc::open(&self.path(name), &[SUITE])
    }

    /// Runs a statement on the SQLite database in `auc`, and gives the first column of its rows.
    pub(crate) fn sql(&self, statement: &str) -> Vec<String> {
        let database = rusqlite::Connection::open(self.path("auc/store.sqlite")).unwrap();
        let mut statement = database.prepare(statement).unwrap();
        statement.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
    }

    pub(crate) fn serve(&self, name: &str) -> Server {
        let mut options = ServeOptions::new(([127, 0, 0, 1], 0).into());
        options.metrics = Some(options.listen);
        Server::start(self.open(name).unwrap(), options).unwrap()
    }

    /// Makes a UE's folder, and gives its request.
    pub(crate) fn request(&self, name: &str, number: u32) -> Vec<u8> {
        enrol::prepare(&self.path(name), SUITE, &Party::Ue(id(number))).unwrap().record
    }

    /// Their folders are those that `attach` uses.
    pub(crate) fn add_ues(&self, auc: &mut Auc, numbers: impl IntoIterator<Item = u32>) {
        let ids: Vec<_> = numbers.into_iter().map(id).collect();
        assert_eq!(auc.provision(&ids, &self.path("ues"), |_| {}).unwrap().made, ids.len());
    }

    pub(crate) fn add_gnb(&self, auc: &mut Auc, number: u64) {
        let folder = self.path(&format!("gnb{number}"));
        let request = enrol::prepare(&folder, SUITE, &Party::Gnb(GnbId(number))).unwrap();
        let answer = auc.register_gnb(GnbId(number), &request.record).unwrap();
        enrol::complete(&folder, &[SUITE], answer.expose()).unwrap();
    }

    /// Returns once it is ready.
    pub(crate) fn start_gnb(&self, number: u64, server: &Server) -> Gnb {
        let folder = self.path(&format!("gnb{number}"));
        let options =
            gnb::Options::new(([127, 0, 0, 1], 0).into(), vec![server.address().to_string()]);
        let ((sender, events), (stop, stopped)) = (mpsc::channel(), oneshot::channel());
        let thread = thread::spawn(move || {
            let (report, stop) =
                (|event| sender.send(event).is_ok(), async { drop(stopped.await) });
            block_on(gnb::serve(&folder, &[SUITE], options, report, stop)).unwrap();
        });
        let Ok(Event::Ready { listen, .. }) = events.recv_timeout(PATIENCE) else { panic!() };
        Gnb { address: listen, events, running: Some((stop, thread)) }
    }

    pub(crate) fn handshake(&self, name: &str, gnb: &Gnb, goal: Goal) -> Outcome {
        let mut ue = Ue::open(&self.path(name), &[SUITE], Config::default()).unwrap();
        block_on(ue.handshake(gnb.address, goal)).unwrap()
    }

    /// Whether the UE was accepted, or else refused.
    #[track_caller]
    pub(crate) fn admits(&self, number: u32, gnb: &Gnb, goal: Goal) -> bool {
        match self.handshake(&format!("ues/{}", id(number).as_str()), gnb, goal) {
            Outcome::Accepted { .. } => true,
            Outcome::Refused(_) => false,
            other => panic!("{other:?}"),
        }
    }
}

pub(crate) struct Gnb {
    address: SocketAddr,
    events: Receiver<Event>,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Gnb {
    pub(crate) fn await_revoked_session(&self) {
        while !matches!(self.events.recv_timeout(PATIENCE).unwrap(), Event::SessionRevoked { .. }) {
        }
    }
}

impl Drop for Gnb {
    fn drop(&mut self) {
        let (stop, thread) = self.running.take().unwrap();
        drop(stop);
        thread.join().ok();
    }
}

fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(work)
}

/// Waits until `look` gives what is `wanted`.
#[track_caller]
pub(crate) fn eventually<T: Debug>(mut look: impl FnMut() -> T, wanted: impl Fn(&T) -> bool) {
    let began = Instant::now();
    loop {
        let seen = look();
        if wanted(&seen) {
            return;
        }
        assert!(began.elapsed() < PATIENCE, "{seen:#?}");
        thread::sleep(Duration::from_millis(20));
    }
}

/// Waits until the server's page at `path` has this line.
#[track_caller]
pub(crate) fn shows(server: &Server, path: &str, line: &str) {
    let get = || {
        let mut stream = TcpStream::connect(server.metrics_address().unwrap()).unwrap();
        stream.write_all(format!("GET {path} HTTP/1.1\r\n\r\n").as_bytes()).unwrap();
        let mut page = String::new();
        stream.read_to_string(&mut page).unwrap();
        page
    };
    eventually(get, |page| {
        page.lines().any(|shown| shown.trim_start_matches("unihand_auc_") == line)
    });
}

/// Waits until gNB `number` has reported these epochs and log versions.
#[track_caller]
pub(crate) fn reports(auc: &mut Auc, number: u64, logs: &[(u32, u32)]) {
    let look = || {
        let gnb = auc.gnbs().unwrap().into_iter().find(|gnb| gnb.id == GnbId(number)).unwrap();
        let logs = gnb.report.into_iter().flat_map(|report| report.logs);
        logs.map(|log| (log.epoch, log.version)).collect::<Vec<_>>()
    };
    eventually(look, |seen| seen == logs);
}

pub(crate) fn standings(auc: &mut Auc) -> Vec<&'static str> {
    let mut standings = Vec::new();
    let listed = auc.subscribers(|subscriber| {
        standings.push(subscriber.state.name());
        ControlFlow::Continue(())
    });
    listed.map(|()| standings).unwrap()
}

#[track_caller]
pub(crate) fn refused<T>(result: unihand_auc::Result<T>, words: &str) {
    let said = result.map(drop).unwrap_err().to_string();
    assert!(said.contains(words), "{said}");
}
