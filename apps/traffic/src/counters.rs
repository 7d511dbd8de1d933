//! What each party counts of traffic.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::registry::Registry;

type Labelled = Family<[(&'static str, &'static str); 1], Counter>;

macro_rules! causes {
    ($($(#[$doc:meta])* $variant:ident => $label:literal,)*) => {
        /// Why a packet was dropped.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Dropped {
            $($(#[$doc])* $variant,)*
        }

        const CAUSES: &[&str] = &[$($label,)*];
    };
}

causes! {
    /// It is too short, or is no IP packet.
    Malformed => "malformed",
    /// It is longer than the tunnel carries.
    TooLarge => "too_large",
    /// The hop's key did not seal it.
    Forged => "forged",
    /// It came before, or is too old to tell.
    Replayed => "replayed",
    /// Its session is unknown, or has ended.
    NoSession => "no_session",
    /// Its session is not yet confirmed.
    Unconfirmed => "unconfirmed",
    /// The cell has no link to the gateway.
    NoGateway => "no_gateway",
    /// It is from or for no certified cell.
    NoCell => "no_cell",
    /// There is no tunnel for it.
    NoTunnel => "no_tunnel",
    /// The tunnel found it forged or replayed.
    Rejected => "rejected",
    /// Its source is not the phone's address.
    Spoofed => "spoofed",
    /// Its destination is no connected phone's address.
    NoRoute => "no_route",
    /// Its queue was full.
    QueueFull => "queue_full",
    /// The socket or the device refused it.
    Unsent => "unsent",
}

/// The packets and bytes that went one way.
#[derive(Clone, Default)]
pub(crate) struct Volume {
    packets: Counter,
    bytes: Counter,
}

impl Volume {
    pub(crate) fn count(&self, packet: &[u8]) {
        self.packets.inc();
        self.bytes.inc_by(packet.len() as u64);
    }
}

/// One party's counters. Clones share them.
#[derive(Clone)]
pub struct Counters {
    pub(crate) uplink: Volume,
    pub(crate) downlink: Volume,
    by_cause: Vec<Counter>,
    packets: Labelled,
    bytes: Labelled,
    drops: Labelled,
}

impl Default for Counters {
    fn default() -> Self {
        let [packets, bytes, drops]: [Labelled; 3] = Default::default();
        let [uplink, downlink] = ["uplink", "downlink"].map(|direction| Volume {
            packets: packets.get_or_create_owned(&[("direction", direction)]),
            bytes: bytes.get_or_create_owned(&[("direction", direction)]),
        });
        let by_cause = CAUSES.iter().map(|cause| drops.get_or_create_owned(&[("cause", cause)]));
        Self { uplink, downlink, by_cause: by_cause.collect(), packets, bytes, drops }
    }
}

impl Counters {
    /// Adds them to `registry`, under its prefix.
    pub fn register(&self, registry: &mut Registry) {
        registry.register("traffic_packets", "Packets carried", self.packets.clone());
        registry.register("traffic_bytes", "Bytes in those packets", self.bytes.clone());
        registry.register("traffic_drops", "Packets dropped", self.drops.clone());
    }

    /// How many packets were dropped for `cause`.
    pub fn drops(&self, cause: Dropped) -> u64 {
        self.by_cause.get(cause as usize).map_or(0, Counter::get)
    }

    pub(crate) fn drop(&self, cause: Dropped) {
        if let Some(counter) = self.by_cause.get(cause as usize) {
            counter.inc();
        }
    }

    /// Counts `result` if it is a drop.
    pub(crate) fn note<T>(&self, result: Result<T, Dropped>) -> Option<T> {
        result.map_err(|cause| self.drop(cause)).ok()
    }
}
