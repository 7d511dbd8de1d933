//! What `/metrics` shows.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use unihand_protocol::storage::StoreError;

const PREFIX: &str = "unihand_auc";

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
                // An alert on an increase misses a series' first count unless it starts at 0.
                metrics.rotation("published");
                metrics.rotation("failed");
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
    gnbs_ahead: Counter = "gnbs_ahead", "Signs from gNBs that the store is behind";
    gnbs_cloned: Counter = "gnbs_cloned", "Signs that two processes use one gNB's identity";
    orders_recovered: Counter = "orders_recovered", "LostRevisions revocations and the like that gNBs handed back";
    rollbacks: Counter = "rollbacks", "Times that the database went back under this server";
    rotations: Counters<1> = "rotations", "Epochs that this server published, and tries that failed";
    commits: Counters<1> = "store_commits", "Commits asked of the store";
    transactions: Counter = "store_transactions", "Transactions that those were grouped into";
    store_failures: Counter = "store_failures", "Readings and transactions that failed";
    healthy: Gauge = "healthy", "1 while /health answers 200";
    problems: Family<[(&'static str, &'static str); 1], Gauge> = "problem", "1 while this keeps it from serving";
    wrong_clocks: Gauge = "gnbs_wrong_clock", "gNBs whose clock is off ours by more than clock_skew";
    connections: Gauge = "connections", "Open connections, proved or not";
    linked_gnbs: Gauge = "linked_gnbs", "gNBs linked to this replica";
    requests: Gauge = "requests", "Requests that await the store";
    epoch: Gauge = "epoch", "The epoch that is issuing, or 0";
    log_version: Gauge = "log_version", "The newest version of its revocation log";
    revoked_uids: Gauge = "revoked_uids", "UIDs in the logs of all live epochs";
    issuing_left: Gauge = "issuing_seconds_left", "Time until no published epoch issues";
    keyless_epochs: Gauge = "epochs_without_keys", "Live epochs whose keys the store lacks";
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

    pub(super) fn rotation(&self, outcome: &'static str) -> Counter {
        self.rotations.get_or_create(&[("outcome", outcome)]).clone()
    }

    pub(super) fn attach(&self, outcome: &'static str, cause: &'static str) {
        self.attaches.get_or_create(&[("outcome", outcome), ("cause", cause)]).inc();
    }
}
