//! What an observer is shown.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use unihand_protocol::key_log::{Entry, HandshakeId, KeyLog};
use unihand_protocol::{MessageKind, SuiteEntry};
use unihand_sim::{Observer, Options, Scenario, Totals, Transmission, run, run_observed};

use crate::suites::Homemade;
use crate::{HOUR, options, route, without_timings};

struct Counts(Vec<(Duration, Totals)>);

impl Observer for Counts {
    fn totals(&mut self, time: Duration, totals: &Totals) {
        self.0.push((time, *totals));
    }
}

#[test]
fn totals_are_shown_as_they_change_even_between_handshakes() {
    let (scenario, mut seen) = (route([(0, 0), (2 * HOUR, 1)]), Counts(Vec::new()));
    let suite = SuiteEntry::of::<Homemade>();
    let auc = run_observed(suite, &scenario, &Options::default(), &mut seen).unwrap().auc;

    let idle = |(time, _): &&(Duration, Totals)| (60..2 * HOUR - 60).contains(&time.as_secs());
    assert!(seen.0.iter().filter(idle).count() > 1, "{:?}", seen.0);
    assert!(seen.0.is_sorted_by(|earlier, later| earlier.0 <= later.0 && earlier.1 != later.1));
    let (_, last) = seen.0.last().unwrap();
    assert_eq!(
        (last.auc_messages_for_ues, last.auc_messages_for_upkeep),
        (auc.attaches.messages, auc.upkeep.messages)
    );
}

#[derive(Default)]
struct Logged(Mutex<Vec<HandshakeId>>);

impl KeyLog for Logged {
    fn record(&self, entry: &Entry) {
        self.0.lock().unwrap().push(entry.id());
    }
}

#[derive(Default)]
struct Eavesdropper {
    responses: BTreeSet<HandshakeId>,
    logged: Arc<Logged>,
}

impl Observer for Eavesdropper {
    fn transmission(&mut self, sent: &Transmission<'_>) {
        if MessageKind::of(sent.datagram) == Ok(MessageKind::Response) {
            self.responses.insert(HandshakeId::of(sent.datagram));
        }
    }

    fn key_log(&self) -> Option<Arc<dyn KeyLog>> {
        Some(self.logged.clone())
    }
}

#[test]
fn a_key_log_has_each_m2_on_the_air_once_and_changes_no_result() {
    let (suite, scenario) = (SuiteEntry::of::<Homemade>(), Scenario::grid(3, 4, 5, 1).unwrap());
    let options = options(|options| (options.loss, options.churn) = (0.3, 1));
    let mut seen = Eavesdropper::default();
    let summary = run_observed(suite, &scenario, &options, &mut seen).unwrap();

    let mut logged = seen.logged.0.lock().unwrap().clone();
    logged.sort();
    assert!(logged.len() >= 3 + 15);
    assert_eq!(logged, Vec::from_iter(seen.responses));
    assert_eq!(without_timings(summary), without_timings(run(suite, &scenario, &options).unwrap()));
}
