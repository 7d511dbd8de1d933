//! What the metrics of a gNB and a UE share.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::{Metric, Registry};

/// Being static, the labels' values cannot come from a peer.
pub(crate) type Counters<const N: usize> = Family<[(&'static str, &'static str); N], Counter>;

/// The metrics of the key socket. A clone shares their values.
#[derive(Clone, Default)]
pub(crate) struct KeyMetrics {
    readers: Gauge,
    dropped: Counters<1>,
    pub(crate) unread: Counter,
}

impl KeyMetrics {
    pub(crate) fn new(r: &mut Registry) -> Self {
        Self {
            readers: add(r, "key_readers", "Readers of the key socket"),
            dropped: add(r, "key_readers_dropped", "Readers that were refused or hung up on"),
            unread: add(r, "keys_unread", "Sessions whose key the key socket gave to no one"),
        }
    }

    pub(crate) fn show_readers(&self, count: usize) {
        set(&self.readers, count);
    }

    pub(crate) fn dropped(&self, cause: &'static str) {
        self.dropped.get_or_create(&[("cause", cause)]).inc();
    }
}

pub(crate) fn add<M: Metric + Clone + Default>(
    registry: &mut Registry,
    name: &str,
    help: &str,
) -> M {
    let metric = M::default();
    registry.register(name, help, metric.clone());
    metric
}

pub(crate) fn set(gauge: &Gauge, value: impl TryInto<i64>) {
    gauge.set(value.try_into().unwrap_or(i64::MAX));
}
