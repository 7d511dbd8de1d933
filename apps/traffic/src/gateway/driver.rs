//! The thread that joins a [`Router`] to its socket, its device and its file.

use std::net::UdpSocket;
use std::path::PathBuf;
use std::sync::Arc;

use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use tokio::sync::mpsc::UnboundedSender;
use unihand_daemon::{Error, Result};
use unihand_protocol::gateway::{Holder, NodeKeys};

use super::claims::Question;
use super::leases::Leases;
use super::pool::Pool;
use super::router::{Census, Router};
use super::saver::{Saver, Written};
use crate::counters::{Counters, Dropped};
use crate::fair_queue::ROUND;
use crate::ip::Echo;
use crate::system::device::Device;
use crate::system::socket::{Buffers, Socket};
use crate::system::worker::{Inbox, Pass};
use crate::time::{Now, earliest};

/// What a gateway's data path is made of.
pub struct Parts {
    /// Where cells reach it.
    pub socket: UdpSocket,
    /// The name of the TUN device to make. Without one, it only answers pings to its own address.
    pub tun: Option<String>,
    /// The addresses to give out.
    pub pool: Pool,
    /// The file of leases.
    pub leases: PathBuf,
    /// Its certificate and epochs.
    pub keys: Arc<dyn NodeKeys>,
}

pub(super) enum Command {
    Keys(Arc<dyn NodeKeys>),
    ClaimChecked(Holder, bool),
}

pub(super) struct Driver {
    router: Router,
    pool: Pool,
    socket: Socket,
    buffers: Buffers,
    device: Option<Device>,
    saver: Saver,
    reports: UnboundedSender<Result<Question>>,
    counters: Counters,
    gauges: [Gauge; 4],
}

impl Driver {
    pub(super) fn new(
        Parts { socket, tun, pool, leases: path, keys }: Parts,
        reports: UnboundedSender<Result<Question>>,
        metrics: &mut Registry,
        registry: &mio::Registry,
    ) -> Result<Self> {
        let (counters, leases) = (Counters::default(), Leases::read(&path, Now::read())?);
        counters.register(metrics);
        let mut gauge = |name, help| {
            let gauge = Gauge::default();
            metrics.register(name, help, gauge.clone());
            gauge
        };
        gauge("pool_size", "Addresses that phones can have").set(pool.hosts().len() as i64);
        let gauges = [
            gauge("cells", "Cells with a link"),
            gauge("phones", "Phones with a tunnel"),
            gauge("addresses", "Addresses that are leased"),
            gauge("leases_unsaved", "Whether the last write of the leases failed"),
        ];
        let create = |name| Device::create(name, &pool.addresses(1), registry, counters.clone());
        Ok(Self {
            device: tun.as_deref().map(create).transpose()?,
            saver: Saver::new(path, &leases),
            router: Router::new(pool.clone(), leases, keys, counters.clone())?,
            pool,
            socket: Socket::new(socket, registry).map_err(Error::System)?,
            buffers: Buffers::default(),
            reports,
            counters,
            gauges,
        })
    }

    pub(super) fn run(mut self, mut inbox: Inbox<Command>) {
        while let Some(commands) = inbox.commands() {
            for command in commands {
                match command {
                    Command::Keys(keys) => self.router.set_keys(keys),
                    Command::ClaimChecked(holder, genuine) => {
                        self.router.claim_checked(holder, genuine)
                    }
                }
            }
            match self.pass(Now::read()) {
                Ok(pass) => inbox.wait(pass),
                Err(error) => {
                    self.reports.send(Err(error)).ok();
                    break;
                }
            }
        }
        self.router.close(Now::read());
        self.socket.send(self.router.outbox(), &self.counters);
        self.saver.finish(self.router.leases(), Now::read());
    }

    /// Reads more than it serves, so that a flood overflows its own queue and not a shared one.
    fn pass(&mut self, now: Now) -> Result<Pass> {
        let Self { router, socket, counters, .. } = self;
        let uplink = |from, datagram: &mut [u8]| router.on_uplink(from, datagram, now);
        let mut busy = socket.receive(&mut self.buffers, 4 * ROUND, uplink);
        if let Some(device) = &mut self.device {
            router.serve_uplink(now, |packet| device.write(packet));
            device.flush();
            busy |= device.read(2 * ROUND, |packet| router.on_downlink(packet))?;
        } else {
            let mut replies = Vec::new();
            router.serve_uplink(now, |packet| {
                replies.extend(counters.note(answer(packet, &self.pool)))
            });
            replies.iter().for_each(|reply| router.on_downlink(reply));
        }
        socket.send(router.outbox(), counters);
        router.tend(now);
        socket.send(router.outbox(), counters);

        router.questions().into_iter().for_each(|question| _ = self.reports.send(Ok(question)));
        while let Some(written) = self.saver.tend(router.leases(), now) {
            match written {
                Written::Stored(version) => router.stored(version),
                Written::Failed(stored) => router.not_stored(stored, now),
            }
        }
        let Census { cells, phones, leases } = router.census();
        let values = [cells, phones, leases, self.saver.is_failing.into()];
        self.gauges.iter().zip(values).for_each(|(gauge, value)| _ = gauge.set(value as i64));
        Ok(Pass {
            busy: busy || router.is_busy(),
            stalled: self.saver.is_writing() || !router.outbox().is_empty(),
            deadline: earliest([router.deadline(), self.saver.retry_at]),
        })
    }
}

/// The reply to a ping of the gateway's own address.
fn answer(packet: &[u8], pool: &Pool) -> Result<Vec<u8>, Dropped> {
    let request = Echo::decode(packet).filter(|echo| pool.host_of(echo.destination) == Some(1));
    request.and_then(Echo::reply).and_then(|reply| reply.encode()).ok_or(Dropped::NoRoute)
}
