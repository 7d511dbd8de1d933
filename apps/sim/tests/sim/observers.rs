//! What an observer is shown.

use std::time::Duration;

use unihand_protocol::SuiteEntry;
use unihand_sim::{Observer, Options, Totals, run_observed};

use crate::suites::Homemade;
use crate::{HOUR, route};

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
