//! A driver of your own for all three roles: set-up, links, an attach, a handover, a record and an
//! exported key. `docs/guide/embedding.md` explains it.
//!
//! A real driver runs one role, with sockets for the queue and a disk for the stores, as the example
//! `sockets` does.

use std::collections::{BTreeMap, VecDeque};
use std::sync::LazyLock;
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use getrandom::SysRng;
use unihand::auc::{self, Auc, AucRole, Command, LinkId};
use unihand::gnb::{self, Gnb, GnbRole};
use unihand::storage::{Commit, Load, MemoryStore};
use unihand::suites::Ed25519Pairing as S;
use unihand::traits::rand_core::UnwrapErr;
use unihand::ue::{self, Goal, Ue, UeRole};
use unihand::{Config, EpochTerms, Exporter, GnbId, PeerId, SecretBytes, Time, setup};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The UE's radio address. A cell's address and link have the number of its gNB.
const PHONE: PeerId = PeerId(100);

fn main() -> Result<()> {
    let rng = &mut UnwrapErr(SysRng);

    let root = setup::generate_root::<S>(rng)?;
    let keys = setup::generate_epoch_keys::<S>(rng)?;
    let terms = EpochTerms::first(now().unix);
    let epoch = setup::sign_epoch::<S>(root.private.expose(), &keys.public, terms, rng)?;
    let mut network = Network::new(Auc::open(&root.public, Config::default())?);
    network.tell_auc(auc::Input::EpochKeys(keys.private.expose()))?;
    network.command(Command::PublishEpoch(epoch))?;

    for cell in [1, 2] {
        let identity = setup::generate_identity::<S>(rng)?;
        let command = Command::RegisterGnb { gnb: GnbId(cell), request: identity.public };
        let answer = network.command(command)?.ok_or("no answer")?;
        let store = setup::enrol_gnb::<S>(identity.private.expose(), answer.expose())?;
        network.cells.insert(cell, (Gnb::open(&store, Config::default())?, store));
        network.tell_auc(auc::Input::LinkUp(LinkId(cell)))?;
        network.tell_gnb(cell, gnb::Input::LinkUp)?;
    }

    let identity = setup::generate_identity::<S>(rng)?;
    let (subscriber, request) = ("001010000000001".parse()?, identity.public);
    let command = Command::RegisterUe { subscriber, request, until: None };
    let answer = network.command(command)?.ok_or("no answer")?;
    let record = setup::enrol_ue::<S>(identity.private.expose(), answer.expose())?;
    network.phone = Some((Ue::open(record.expose(), Config::default(), now())?, record));

    for (cell, goal) in [(1, Goal::Attach), (2, Goal::Handover)] {
        network.tell_ue(ue::Input::Start { cell: PeerId(cell), goal, offer: None })?;
        network.run()?;
        let (mut at_ue, mut at_gnb) = ([0; 32], [0; 32]);
        network.ue_keys.take().ok_or("no session")?.export(b"user plane", b"", &mut at_ue)?;
        network.gnb_keys.take().ok_or("no session")?.export(b"user plane", b"", &mut at_gnb)?;
        assert_eq!(at_ue, at_gnb);
        println!("{goal:?} at cell {cell}: both ends export the same key");
    }

    network.tell_ue(ue::Input::Send(b"hello"))?;
    network.run()?;
    assert_eq!(network.received.ok_or("no data")?.expose(), b"hello");
    println!("The record arrived");
    Ok(())
}

fn now() -> Time {
    static STARTED: LazyLock<Instant> = LazyLock::new(Instant::now);
    let unix = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_secs();
    Time { monotonic: STARTED.elapsed(), unix }
}

/// An action that a role has asked for.
enum Work {
    Ue(ue::Action),
    Gnb(u64, gnb::Action),
    Auc(auc::Action),
}

struct Network {
    auc: Auc<S>,
    auc_store: MemoryStore,
    cells: BTreeMap<u64, (Gnb<S>, MemoryStore)>,
    phone: Option<(Ue<S>, SecretBytes)>,
    work: VecDeque<Work>,
    answer: Option<SecretBytes>,
    ue_keys: Option<Exporter>,
    gnb_keys: Option<Exporter>,
    received: Option<SecretBytes>,
}

impl Network {
    fn new(auc: Auc<S>) -> Self {
        Self {
            auc,
            auc_store: MemoryStore::default(),
            cells: BTreeMap::new(),
            phone: None,
            work: VecDeque::new(),
            answer: None,
            ue_keys: None,
            gnb_keys: None,
            received: None,
        }
    }

    fn command(&mut self, command: Command) -> Result<Option<SecretBytes>> {
        self.tell_auc(auc::Input::Command { id: 0, command })?;
        self.run()?;
        Ok(self.answer.take())
    }

    // Nobody else can reach this network, so an ignored input is a fault here. A real driver
    // counts it and carries on.
    fn tell_ue(&mut self, input: ue::Input<'_>) -> Result<()> {
        let (ue, _) = self.phone.as_mut().ok_or("no UE")?;
        let actions = ue.handle(input, now(), &mut UnwrapErr(SysRng))?;
        self.work.extend(actions.into_iter().map(Work::Ue));
        Ok(())
    }

    fn tell_gnb(&mut self, cell: u64, input: gnb::Input<'_>) -> Result<()> {
        let (gnb, _) = self.cells.get_mut(&cell).ok_or("no such cell")?;
        let actions = gnb.handle(input, now(), &mut UnwrapErr(SysRng))?;
        self.work.extend(actions.into_iter().map(|action| Work::Gnb(cell, action)));
        Ok(())
    }

    fn tell_auc(&mut self, input: auc::Input<'_>) -> Result<()> {
        let actions = self.auc.handle(input, now(), &mut UnwrapErr(SysRng))?;
        self.work.extend(actions.into_iter().map(Work::Auc));
        Ok(())
    }

    /// Carries out actions in order until none is left, and no gNB holds a reply.
    fn run(&mut self) -> Result<()> {
        loop {
            self.wake()?;
            while let Some(work) = self.work.pop_front() {
                match work {
                    Work::Ue(action) => self.act_for_ue(action)?,
                    Work::Gnb(cell, action) => self.act_for_gnb(cell, action)?,
                    Work::Auc(action) => self.act_for_auc(action)?,
                }
            }
            let held = self.cells.values().filter_map(|(gnb, _)| gnb.status().reply_due);
            let Some(due) = held.min() else { return Ok(()) };
            std::thread::sleep(due.saturating_sub(now().monotonic));
        }
    }

    /// A real driver sleeps until its role's deadline or its next input, whichever is first.
    fn wake(&mut self) -> Result<()> {
        let due = |deadline: Option<_>| deadline.is_some_and(|at| at <= now().monotonic);
        if due(self.auc.deadline()) {
            self.tell_auc(auc::Input::Timeout)?;
        }
        let cells = self.cells.iter().filter(|(_, (gnb, _))| due(gnb.deadline()));
        for cell in cells.map(|(cell, _)| *cell).collect::<Vec<_>>() {
            self.tell_gnb(cell, gnb::Input::Timeout)?;
        }
        if self.phone.as_ref().is_some_and(|(ue, _)| due(ue.deadline())) {
            self.tell_ue(ue::Input::Timeout)?;
        }
        Ok(())
    }

    fn act_for_ue(&mut self, action: ue::Action) -> Result<()> {
        match action {
            ue::Action::Transmit { cell, message } => {
                self.tell_gnb(cell.0, gnb::Input::Radio { peer: PHONE, message: &message })?;
            }
            ue::Action::Store { id, record } => {
                self.phone.as_mut().ok_or("no UE")?.1 = record;
                self.tell_ue(ue::Input::Stored { id, result: Ok(()) })?;
            }
            ue::Action::Event(ue::Event::Accepted { keys, .. }) => self.ue_keys = Some(keys),
            ue::Action::Event(ue::Event::Failed { cause, .. }) => return Err(cause.into()),
            ue::Action::Event(_) => {}
        }
        Ok(())
    }

    fn act_for_gnb(&mut self, cell: u64, action: gnb::Action) -> Result<()> {
        match action {
            gnb::Action::Transmit { message, .. } => {
                self.tell_ue(ue::Input::Radio { cell: PeerId(cell), message: &message })?;
            }
            gnb::Action::Link(message) => {
                self.tell_auc(auc::Input::Link { link: LinkId(cell), message: &message })?;
            }
            gnb::Action::CloseLink => self.tell_auc(auc::Input::LinkDown(LinkId(cell)))?,
            gnb::Action::Commit(Commit { id, changes }) => {
                let (_, store) = self.cells.get_mut(&cell).ok_or("no such cell")?;
                let result = store.commit(changes);
                self.tell_gnb(cell, gnb::Input::Committed { id, result })?;
            }
            gnb::Action::Event(gnb::Event::Admitted { keys, .. }) => self.gnb_keys = Some(keys),
            gnb::Action::Event(gnb::Event::Data { data, .. }) => self.received = Some(data),
            gnb::Action::Event(_) => {}
        }
        Ok(())
    }

    fn act_for_auc(&mut self, action: auc::Action) -> Result<()> {
        match action {
            auc::Action::Link { link, message } => {
                self.tell_gnb(link.0, gnb::Input::Link(&message))?;
            }
            auc::Action::CloseLink(link) => self.tell_gnb(link.0, gnb::Input::LinkDown)?,
            auc::Action::Load(Load { id, keys }) => {
                let result = Ok(self.auc_store.load(&keys));
                self.tell_auc(auc::Input::Loaded { id, result })?;
            }
            auc::Action::Commit(Commit { id, changes }) => {
                let result = self.auc_store.commit(changes);
                self.tell_auc(auc::Input::Committed { id, result })?;
            }
            auc::Action::Event(auc::Event::Done { result, .. }) => self.answer = result?,
            auc::Action::Event(_) => {}
        }
        Ok(())
    }
}

#[test]
fn runs() {
    main().unwrap();
}
