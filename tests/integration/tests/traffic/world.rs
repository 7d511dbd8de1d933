//! Phones, three cells and a gateway. Each millisecond, every datagram crosses one hop.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use unihand::gateway::UeKeys;
use unihand::rand_core::Rng;
use unihand::ue::Goal;
use unihand::{Exporter, GnbId, gnb};
use unihand_traffic::cell::{Forwarder, LinkChange};
use unihand_traffic::gateway::{Leases, Pool, Router};
use unihand_traffic::hop::{End, Hop};
use unihand_traffic::ip::{self, Echo};
use unihand_traffic::phone::{Change, Client};
use unihand_traffic::{Cause, Counters, Now};

use crate::roles::Roles;

pub(crate) const GATEWAY: GnbId = GnbId::gateway(1);
pub(crate) const CELLS: usize = 3;

pub(crate) struct Cell {
    pub(crate) forwarder: Forwarder,
    pub(crate) counters: Counters,
    pub(crate) changes: Vec<LinkChange>,
    /// Where its link comes from.
    address: SocketAddr,
}

pub(crate) struct Phone {
    pub(crate) ue: usize,
    pub(crate) client: Client,
    pub(crate) counters: Counters,
    /// What it shows the gateway, if not its subscriber's own.
    pub(crate) keys: Option<Arc<dyn UeKeys>>,
    pub(crate) changes: Vec<Change>,
    pub(crate) received: Vec<Vec<u8>>,
}

/// One session of one phone.
pub(crate) struct Visit {
    pub(crate) phone: usize,
    pub(crate) cell: usize,
    pub(crate) keys: Exporter,
    /// Its hop's index, which is the cell's name for it on the link.
    pub(crate) index: u64,
}

/// Which way a datagram goes, and for which visit or cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Leg {
    RadioUp(usize),
    RadioDown(usize),
    LinkUp(usize),
    LinkDown(usize),
}

/// What the gateway's disk does with a write.
#[derive(Clone, Copy)]
pub(crate) enum Disk {
    Sound,
    Slow,
    Failed,
}

pub(crate) struct World {
    pub(crate) roles: Roles,
    began: Instant,
    pub(crate) pool: Pool,
    pub(crate) router: Router,
    pub(crate) counters: Counters,
    /// The IP packets that have left the gateway. It answers those that are pings.
    pub(crate) delivered: Vec<Vec<u8>>,
    pub(crate) disk: Disk,
    /// The leases on that disk.
    stored: Vec<u8>,
    stored_version: u64,
    pub(crate) cells: Vec<Cell>,
    pub(crate) phones: Vec<Phone>,
    pub(crate) visits: Vec<Visit>,
    /// Every datagram that was sent, lost or not.
    pub(crate) sent: Vec<(Leg, Vec<u8>)>,
    /// Legs on which everything is lost.
    pub(crate) cut: Vec<Leg>,
    pub(crate) loss_percent: u32,
}

fn address(host: u8, port: usize) -> SocketAddr {
    ([192, 0, 2, host], port as u16).into()
}

fn cell_id(cell: usize) -> GnbId {
    GnbId(cell as u64)
}

impl World {
    pub(crate) fn new(suite: &str) -> Self {
        Self::with_pool(suite, "10.45.0.0/24")
    }

    pub(crate) fn with_pool(suite: &str, range: &str) -> Self {
        let mut roles = Roles::new(suite, 1);
        (0..CELLS).map(cell_id).chain([GATEWAY]).for_each(|id| roles.add_node(id));
        let pool = Pool::new(&[range, "fd45::/64"].map(|it| it.parse().unwrap())).unwrap();
        let (keys, counters) = (roles.node_keys(GATEWAY), Counters::default());
        let mut world = Self {
            router: Router::new(pool.clone(), Leases::default(), keys, counters.clone()).unwrap(),
            cells: (0..CELLS).map(|cell| Self::cell(&roles, cell, 1)).collect(),
            roles,
            began: Instant::now(),
            pool,
            counters,
            delivered: Vec::new(),
            disk: Disk::Sound,
            stored: Vec::new(),
            stored_version: 0,
            phones: Vec::new(),
            visits: Vec::new(),
            sent: Vec::new(),
            cut: Vec::new(),
            loss_percent: 0,
        };
        world.run(20);
        assert_eq!(world.router.census().cells, CELLS);
        world
    }

    fn cell(roles: &Roles, cell: usize, port: usize) -> Cell {
        let (keys, counters) = (roles.node_keys(cell_id(cell)), Counters::default());
        let forwarder = Forwarder::new(address(200, 1), keys, counters.clone()).unwrap();
        Cell { forwarder, counters, changes: Vec::new(), address: address(cell as u8, port) }
    }

    pub(crate) fn now(&self) -> Now {
        Now { instant: self.began + self.roles.now.monotonic, time: self.roles.now }
    }

    /// Forgets all but what is on its disk, as after a crash.
    pub(crate) fn restart_gateway(&mut self) {
        let leases = Leases::decode(&self.stored, self.now()).unwrap();
        self.stored_version = leases.version();
        let (keys, counters) = (self.roles.node_keys(GATEWAY), self.counters.clone());
        self.router = Router::new(self.pool.clone(), leases, keys, counters).unwrap();
    }

    pub(crate) fn restart_cell(&mut self, cell: usize) {
        self.cells[cell] = Self::cell(&self.roles, cell, self.cells[cell].address.port().into());
    }

    /// Gives the data paths their roles' latest keys.
    pub(crate) fn share_keys(&mut self) {
        self.router.set_keys(self.roles.node_keys(GATEWAY));
        for (number, cell) in self.cells.iter_mut().enumerate() {
            cell.forwarder.set_keys(self.roles.node_keys(cell_id(number)));
        }
    }

    pub(crate) fn set_auc_online(&mut self, online: bool) {
        self.roles.set_auc_online(online);
        self.share_keys();
    }

    /// Sets every wall clock forward, and lets the roles renew what they can.
    pub(crate) fn skip(&mut self, seconds: u64) {
        self.roles.now.unix += seconds;
        self.roles.tick();
        self.share_keys();
    }

    /// A phone of the subscriber `ue`, without a session.
    pub(crate) fn add_phone(&mut self, ue: usize) -> usize {
        let counters = Counters::default();
        let client = Client::new(counters.clone()).unwrap();
        let (changes, received) = (Vec::new(), Vec::new());
        self.phones.push(Phone { ue, client, counters, keys: None, changes, received });
        self.phones.len() - 1
    }

    /// A new subscriber's phone, attached at cell 0, after time enough for its tunnel.
    pub(crate) fn switch_on(&mut self) -> usize {
        let ue = self.roles.add_ue();
        let phone = self.add_phone(ue);
        self.visit(phone, 0, Goal::Attach);
        self.run(30);
        phone
    }

    /// Makes a session and gives it to the tunnel. That of a handover is not yet confirmed.
    pub(crate) fn visit(&mut self, phone: usize, cell: usize, goal: Goal) -> usize {
        let (now, Phone { ue, client, keys: shown, .. }) = (self.now(), &mut self.phones[phone]);
        let keys = self.roles.handshake(*ue, cell_id(cell), goal).unwrap();
        let shown = shown.clone().unwrap_or_else(|| self.roles.ue_keys(*ue));
        let index = client.use_cell(address(100, cell), &keys, shown, now).unwrap();
        self.visits.push(Visit { phone, cell, keys, index });
        self.visits.len() - 1
    }

    pub(crate) fn hand_over(&mut self, phone: usize, cell: usize) -> usize {
        let visit = self.visit(phone, cell, Goal::Handover);
        self.roles.confirm(self.phones[phone].ue);
        visit
    }

    pub(crate) fn address(&self, phone: usize) -> Option<IpAddr> {
        self.phones[phone].client.addresses().first().map(|own| own.addr())
    }

    /// Why a phone's tunnel last went down.
    pub(crate) fn cause(&self, phone: usize) -> Option<Cause> {
        self.phones[phone].changes.iter().rev().find_map(|change| match change {
            Change::Down(cause) => Some(cause.clone()),
            _ => None,
        })
    }

    /// A ping of the gateway with `len` bytes of data, over IPv4 (0) or IPv6 (1).
    pub(crate) fn echo(&self, phone: usize, family: usize, len: usize) -> Option<Echo> {
        let own = self.phones[phone].client.addresses().get(family)?;
        Some(Echo { data: vec![0xa5; len], ..Echo::request(own.addr(), ip::host(own, 1), 0) })
    }

    pub(crate) fn send(&mut self, phone: usize, echo: &Echo) {
        let now = self.now();
        self.phones[phone].client.send(&echo.encode().unwrap(), now);
    }

    /// Whether a ping is answered.
    pub(crate) fn ping(&mut self, phone: usize) -> bool {
        let before = self.phones[phone].received.len();
        self.echo(phone, 0, 32).inspect(|echo| self.send(phone, echo));
        self.run(8);
        self.phones[phone].received.len() > before
    }

    /// What the cell of a visit has found inside the traffic packets of one direction.
    pub(crate) fn contents(&self, leg: Leg) -> Vec<Vec<u8>> {
        let (visit, end) = match leg {
            Leg::RadioUp(visit) => (visit, End::Upper),
            Leg::RadioDown(visit) => (visit, End::Lower),
            _ => panic!("the link's content is the same"),
        };
        let mut hop = Hop::of_session(&self.visits[visit].keys, end).unwrap();
        let datagrams = self.sent.iter().filter(|(other, _)| *other == leg);
        datagrams.map(|(_, it)| hop.open(&mut it.clone()).unwrap().0.to_vec()).collect()
    }

    pub(crate) fn run(&mut self, millis: u64) {
        for _ in 0..millis {
            let now = &mut self.roles.now;
            now.monotonic += Duration::from_millis(1);
            now.unix += u64::from(now.monotonic.subsec_millis() == 0);
            self.follow_roles();
            self.store_leases();
            for (leg, datagram) in self.collect() {
                self.sent.push((leg, datagram.clone()));
                if !self.cut.contains(&leg) && self.roles.rng.next_u32() % 100 >= self.loss_percent
                {
                    self.deliver(leg, datagram);
                }
            }
        }
    }

    fn follow_roles(&mut self) {
        for question in self.router.questions() {
            let (holder, proof) = (question.holder, &question.proof[..]);
            self.roles.tell_gnb(GATEWAY, gnb::Input::CheckClaim { holder, proof });
            self.roles.settle();
        }
        for (id, event) in std::mem::take(&mut self.roles.events) {
            match (event, self.cells.get_mut(id.0 as usize)) {
                (gnb::Event::ClaimChecked { holder, genuine }, _) => {
                    self.router.claim_checked(holder, genuine);
                }
                (event, Some(cell)) => cell.forwarder.on_event(&event),
                _ => {}
            }
        }
    }

    fn store_leases(&mut self) {
        let (leases, now) = (self.router.leases(), self.now());
        match self.disk {
            _ if leases.version() == self.stored_version => {}
            Disk::Sound => {
                (self.stored, self.stored_version) = (leases.encode(), leases.version());
                self.router.stored(self.stored_version);
            }
            Disk::Slow => {}
            Disk::Failed => self.router.not_stored(Leases::decode(&self.stored, now).unwrap(), now),
        }
    }

    /// Lets each party work, and takes what it sends.
    fn collect(&mut self) -> Vec<(Leg, Vec<u8>)> {
        let (now, mut datagrams) = (self.now(), Vec::new());
        for phone in &mut self.phones {
            phone.changes.extend(phone.client.tend(now));
        }
        for (number, visit) in self.visits.iter().enumerate() {
            let sent = self.phones[visit.phone].client.outbox(visit.index).map(|it| it.take());
            datagrams.extend(sent.into_iter().flatten().map(|(_, it)| (Leg::RadioUp(number), it)));
        }
        for (number, cell) in self.cells.iter_mut().enumerate() {
            let change = cell.forwarder.tend(now);
            if change == Some(LinkChange::Dialling) {
                cell.address.set_port(cell.address.port() + 1);
            }
            cell.changes.extend(change);
            let up = cell.forwarder.link.outbox.take().into_iter();
            datagrams.extend(up.map(|(_, it)| (Leg::LinkUp(number), it)));
            let down = cell.forwarder.radio.take().into_iter();
            datagrams.extend(down.map(|(to, it)| (Leg::RadioDown(to.address.port().into()), it)));
        }

        let before = self.delivered.len();
        self.router.serve_uplink(now, |packet| self.delivered.push(packet.to_vec()));
        let replies =
            self.delivered[before..].iter().filter_map(|it| Echo::decode(it)?.reply()?.encode());
        replies.for_each(|reply| self.router.on_downlink(&reply));
        let mut down = self.router.outbox().take();
        self.router.tend(now);
        down.extend(self.router.outbox().take());
        for (to, datagram) in down {
            let cell = self.cells.iter().position(|cell| cell.address == to.address);
            datagrams.extend(cell.map(|cell| (Leg::LinkDown(cell), datagram)));
        }
        datagrams
    }

    pub(crate) fn deliver(&mut self, leg: Leg, mut datagram: Vec<u8>) {
        let now = self.now();
        match leg {
            Leg::RadioUp(visit) => {
                let cell = &mut self.cells[self.visits[visit].cell];
                cell.forwarder.on_uplink(address(50, visit).into(), &mut datagram);
            }
            Leg::RadioDown(visit) => {
                let Visit { phone, index, .. } = self.visits[visit];
                let Phone { client, received, .. } = &mut self.phones[phone];
                client.receive(index, &mut datagram, now, |packet| received.push(packet.to_vec()));
            }
            Leg::LinkUp(cell) => {
                self.router.on_uplink(self.cells[cell].address.into(), &mut datagram, now);
            }
            Leg::LinkDown(cell) => self.cells[cell].forwarder.on_downlink(&mut datagram, now),
        }
    }
}
