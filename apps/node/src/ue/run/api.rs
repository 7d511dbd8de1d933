//! What a running UE takes from its owner, and what it tells.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use tokio::sync::{mpsc, oneshot, watch};
use unihand_daemon::Result;
use unihand_protocol::ue::{Goal, Status};
use unihand_protocol::{GnbId, KeyId, Refusal};

use crate::ue::{Outcome, back_off};

/// How to run a UE.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The gNBs' addresses, in the order to try them.
    pub gnbs: Vec<SocketAddr>,
    /// Where to serve metrics and health, if anywhere.
    pub metrics: Option<SocketAddr>,
    /// Where to make a Unix socket that gives each session's K_gNB, as a gNB's does.
    pub key_socket: Option<PathBuf>,
    /// What it sends through the network's gateway.
    pub traffic: Traffic,
}

/// What a running UE sends through the network's gateway.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Traffic {
    /// Nothing, so the network needs no gateway.
    None,
    /// Ten pings a second, to the gateway itself. This needs no privilege.
    Ping,
    /// The packets of a TUN device that it makes, which needs Linux and `CAP_NET_ADMIN`.
    Device {
        /// The device's name.
        name: String,
        /// Whether all of the machine's packets go to the device, and not only those for the
        /// gateway's pool.
        default_route: bool,
    },
}

impl Options {
    /// The defaults for everything but the addresses.
    pub fn new(gnbs: Vec<SocketAddr>) -> Self {
        Self { gnbs, metrics: None, key_socket: None, traffic: Traffic::None }
    }
}

/// A session, and the cell that it is with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Serving {
    /// The gNB's address.
    pub cell: SocketAddr,
    /// Who the gNB's certificate says it is.
    pub gnb: GnbId,
    /// The fingerprint of the session's key.
    pub key_id: KeyId,
}

/// What a running UE reports.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// It is in service. This comes once, and first: what happened before it is only logged.
    #[non_exhaustive]
    Ready {
        /// Its session.
        serving: Serving,
        /// The addresses of its device, IPv4 first.
        addresses: Vec<IpAddr>,
        /// The bound address of its metrics.
        metrics: Option<SocketAddr>,
    },
    /// A cell accepted it.
    #[non_exhaustive]
    Session {
        /// What the handshake was for.
        goal: Goal,
        /// The new session.
        serving: Serving,
    },
    /// A cell refused it, or its log showed that it would.
    #[non_exhaustive]
    Refused {
        /// What the handshake was for.
        goal: Goal,
        /// The gNB's address.
        cell: SocketAddr,
        /// What the cell said.
        refusal: Refusal,
    },
    /// A handshake got no usable answer.
    #[non_exhaustive]
    Failed {
        /// What the handshake was for.
        goal: Goal,
        /// The gNB's address.
        cell: SocketAddr,
        /// Why, for a person.
        cause: String,
    },
    /// A sync brought a newer witness.
    #[non_exhaustive]
    Synced {
        /// The gNB's address.
        cell: SocketAddr,
    },
    /// It has lost its session, and is looking for a cell.
    #[non_exhaustive]
    Lost {
        /// The session.
        serving: Serving,
        /// How it was lost.
        reason: Loss,
    },
    /// A silent cell has answered again, before another accepted the UE.
    Resumed(Serving),
    /// The tunnel to the gateway is up again.
    #[non_exhaustive]
    TunnelUp {
        /// The addresses of the device, IPv4 first.
        addresses: Vec<IpAddr>,
    },
    /// The gateway has answered through the newest cell, which now carries the packets.
    TunnelMoved(Serving),
    /// The tunnel is lost or refused. The UE keeps trying.
    #[non_exhaustive]
    TunnelDown {
        /// Why, for a person.
        cause: String,
    },
    /// The gateway answered a ping of [`Traffic::Ping`].
    #[non_exhaustive]
    Pong {
        /// The ping's number, from 0.
        sequence: u16,
    },
}

/// How a session was lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loss {
    /// The cell said that it had ended the session.
    Ended,
    /// The session ran out, or the epoch of the cell's certificate was withdrawn.
    Expired,
    /// The cell stopped answering.
    Silent,
}

impl Loss {
    /// Its name in events, logs and metrics.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ended => "ended",
            Self::Expired => "expired",
            Self::Silent => "silent",
        }
    }
}

/// A goal's name in events, logs and metrics.
#[doc(hidden)]
pub fn goal_name(goal: Goal) -> &'static str {
    match goal {
        Goal::Handover => "handover",
        Goal::Sync => "sync",
        _ => "attach",
    }
}

/// Makes the two ends through which a running UE is told what to do.
pub fn control() -> (Control, Orders) {
    let ((send, queue), (view, seen)) = (mpsc::channel(1), watch::channel(View::default()));
    (Control { send, seen }, Orders { queue, view })
}

/// The owner's end of [`control`]. The UE runs on if it is dropped.
#[derive(Clone, Debug)]
pub struct Control {
    send: mpsc::Sender<Order>,
    seen: watch::Receiver<View>,
}

/// The UE's end of [`control`].
#[derive(Debug)]
pub struct Orders {
    pub(super) queue: mpsc::Receiver<Order>,
    pub(super) view: watch::Sender<View>,
}

#[derive(Debug)]
pub(super) struct Order {
    pub(super) cell: SocketAddr,
    pub(super) goal: Goal,
    pub(super) reply: oneshot::Sender<Result<Outcome>>,
}

#[derive(Debug, Default)]
pub(super) struct View {
    pub(super) status: Option<Status>,
    pub(super) serving: Option<Serving>,
    pub(super) addresses: Vec<IpAddr>,
}

impl Control {
    /// As [`Ue::handshake`](crate::ue::Ue::handshake), after the orders before it. The present
    /// session lasts unless the new cell accepts. Gives `None` if the UE has stopped.
    pub async fn handshake(&self, gnb: SocketAddr, goal: Goal) -> Option<Result<Outcome>> {
        let (reply, outcome) = oneshot::channel();
        self.send.send(Order { cell: gnb, goal, reply }).await.ok()?;
        outcome.await.ok()
    }

    /// What the UE holds, once it runs.
    pub fn status(&self) -> Option<Status> {
        self.seen.borrow().status.clone()
    }

    /// As [`Ue::back_off_at`](crate::ue::Ue::back_off_at).
    pub fn back_off_at(&self, gnb: SocketAddr) -> Duration {
        self.status().map_or(Duration::ZERO, |status| back_off(&status, gnb))
    }

    /// The UE's session, unless its cell is silent.
    pub fn serving(&self) -> Option<Serving> {
        self.seen.borrow().serving
    }

    /// The addresses of the UE's device, IPv4 first.
    pub fn addresses(&self) -> Vec<IpAddr> {
        self.seen.borrow().addresses.clone()
    }
}
