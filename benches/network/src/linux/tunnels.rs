//! What a gateway's memory grows by for each phone with a tunnel.

use std::collections::HashMap;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use unihand::SuiteEntry;
use unihand_rig::until;
use unihand_traffic::ip::{self, Echo};
use unihand_traffic::phone::Client;
use unihand_traffic::{Counters, Now, hop};

use super::Plan;
use super::network::Network;
use super::phone::{self, Phone};
use super::results::{Results, Target};

/// The tunnels that are made at once.
const AT_ONCE: usize = 50;
/// Each phone's first traffic, so that its queues have been used.
const PINGS: usize = 8;
const PATIENCE: Duration = Duration::from_secs(60);

/// Phones' tunnels in this process, on one socket. Each is named by its path.
struct Tunnels {
    socket: UdpSocket,
    cell: SocketAddr,
    clients: HashMap<u64, Client>,
    answers: usize,
}

pub(super) fn measure(plan: &Plan, suite: SuiteEntry, results: &mut Results) -> Result<()> {
    plan.progress.say(format_args!("{}: {} tunnels", suite.name, plan.tunnels));
    let Network { site, .. } = &Network::found(plan, suite)?;
    site.run("gateway init gateway --register-with auc")?;
    let phones = phone::register(site, suite, 0..plan.tunnels)?;
    let auc = site.serve("auc serve auc")?;
    let gateway =
        site.serve(&format!("gateway serve gateway --auc {} --pool 10.45.0.0/16", auc.address))?;
    let gnb =
        site.serve(&format!("gnb serve gnb --auc {} --gateway {}", auc.address, gateway.address))?;
    until("the cell reaches the gateway", || Ok(gnb.metric("gnb_gateway_linked", &[])? == 1))?;
    let phones = phone::attached(phones, gnb.address)?;

    let before = gateway.process.memory()?;
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?;
    socket.set_read_timeout(Some(Duration::from_millis(2)))?;
    rustix::net::sockopt::set_socket_recv_buffer_size(&socket, 4 << 20)?;
    let mut tunnels = Tunnels { socket, cell: gnb.address, clients: HashMap::new(), answers: 0 };
    phones.chunks(AT_ONCE).try_for_each(|phones| tunnels.open(phones))?;
    let grown = gateway.process.memory()?.saturating_sub(before) as f64 / 1024.0;
    let connected = gateway.metric("gateway_phones", &[])?;
    ensure!(connected == plan.tunnels as u64, "only {connected} phones have a tunnel");
    ensure!(tunnels.answers * 10 >= plan.tunnels * PINGS * 9, "few pings were answered");

    let name = format!("Gateway memory for each of {connected} phones, KiB");
    results.judge(&name, &[grown], &[connected as f64], Target::AtMost(32.0));
    Ok(())
}

impl Tunnels {
    /// Gives each phone a tunnel, and sends some pings through it.
    fn open(&mut self, phones: &[Phone]) -> Result<()> {
        let mut waiting = Vec::new();
        for phone in phones {
            let (mut client, (session, keys)) =
                (Client::new(Counters::default())?, phone.session()?);
            let path = client.use_cell(self.cell, session, keys, Now::read()).context("no path")?;
            self.clients.insert(path, client);
            waiting.push(path);
        }
        let began = Instant::now();
        while !waiting.is_empty() {
            ensure!(began.elapsed() < PATIENCE, "some phones got no tunnel");
            waiting.retain(|path| !self.ping(*path));
            let now = Instant::now();
            let is_due = |client: &mut Client| client.deadline().is_some_and(|due| due <= now);
            let due = self.clients.iter_mut().filter_map(|(path, it)| is_due(it).then_some(*path));
            for path in due.chain(waiting.iter().copied()).collect::<Vec<_>>() {
                self.tend(path)?;
            }
            self.receive()?;
        }
        Ok(())
    }

    /// Tells whether the tunnel was up.
    fn ping(&mut self, path: u64) -> bool {
        let Some(client) = self.clients.get_mut(&path) else { return false };
        let Some(own) = client.addresses().first() else { return false };
        let echo = Echo { data: vec![0; 1200], ..Echo::request(own.addr(), ip::host(own, 1), 0) };
        let packet = echo.encode().unwrap_or_default();
        (0..PINGS).for_each(|_| client.send(&packet, Now::read()));
        self.tend(path).is_ok()
    }

    fn tend(&mut self, path: u64) -> Result<()> {
        let client = self.clients.get_mut(&path).context("no such tunnel")?;
        client.tend(Now::read());
        for (_, datagram) in client.outbox(path).context("a path has closed")?.take() {
            self.socket.send_to(&datagram, self.cell)?;
        }
        Ok(())
    }

    /// Reads until the socket falls silent.
    fn receive(&mut self) -> Result<()> {
        let mut buffer = [0; 1500];
        while let Ok(len) = self.socket.recv(&mut buffer) {
            let datagram = buffer.get_mut(..len).unwrap_or_default();
            let path = hop::index_of(datagram).ok().context("a datagram is not traffic")?;
            let client = self.clients.get_mut(&path).context("no such tunnel")?;
            client.receive(path, datagram, Now::read(), |_| self.answers += 1);
            self.tend(path)?;
        }
        Ok(())
    }
}
