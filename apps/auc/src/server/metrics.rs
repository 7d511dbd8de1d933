//! What `/metrics` shows.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use unihand_protocol::storage::StoreError;

pub(super) const PREFIX: &str = "unihand_auc";

/// Being static, the labels' values cannot come from a peer.
type Counters<const N: usize> = Family<[(&'static str, &'static str); N], Counter>;

macro_rules! metrics {
    ($($field:ident: $kind:ty = $name:literal, $help:literal;)*) => {
        /// A clone shares its values.
        #[derive(Clone, Default)]
        pub(super) struct Metrics {
            $(pub(super) $field: $kind,)*
        }

        impl Metrics {
            pub(super) fn new() -> (Self, Registry) {
                let (metrics, mut registry) = (Self::default(), Registry::with_prefix(PREFIX));
                $(registry.register($name, $help, metrics.$field.clone());)*
                (metrics, registry)
            }
        }
    };
}

metrics! {
    attaches: Counters<2> = "attaches", "Attaches granted, denied and acknowledged";
    dropped: Counters<1> = "dropped", "Requests and rounds of heartbeats that got no answer";
    certificates: Counter = "certificates", "Certificates sent to gNBs";
    links_opened: Counter = "links_opened", "Connections on which a gNB proved itself";
    links_closed: Counters<1> = "links_closed", "Connections closed, proved or not";
    gnbs_ahead: Counter = "gnbs_ahead", "Reports of a log version that the store lacks";
    commits: Counters<1> = "store_commits", "Commits asked of the store";
    transactions: Counter = "store_transactions", "Transactions that those were grouped into";
    store_failures: Counter = "store_failures", "Readings and transactions that failed";
    connections: Gauge = "connections", "Open connections, proved or not";
    linked_gnbs: Gauge = "linked_gnbs", "gNBs linked to this replica";
    requests: Gauge = "requests", "Requests that await the store";
    epoch: Gauge = "epoch", "The epoch that is issuing, or 0";
    log_version: Gauge = "log_version", "The newest version of its revocation log";
    revoked_uids: Gauge = "revoked_uids", "UIDs in the logs of all live epochs";
    issuing_left: Gauge = "issuing_seconds_left", "Time until the last epoch stops issuing";
    keyless_epochs: Gauge = "epochs_without_keys", "Live epochs whose keys this replica lacks";
}

impl Metrics {
    pub(super) fn commit(&self, result: Result<(), StoreError>) {
        let outcome = match result {
            Ok(()) => "ok",
            Err(StoreError::Conflict) => "conflict",
            Err(_) => "failed",
        };
        self.commits.get_or_create(&[("outcome", outcome)]).inc();
    }

    pub(super) fn attach(&self, outcome: &'static str, cause: &'static str) {
        self.attaches.get_or_create(&[("outcome", outcome), ("cause", cause)]).inc();
    }
}
