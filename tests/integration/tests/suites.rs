//! Every named suite through the public API.
#![cfg(test)]

use std::collections::BTreeSet;

use unihand::testbed::{Outcome, Testbed};
use unihand::{Refusal, SUITES, suites};

#[test]
fn every_suite_attaches_hands_over_and_revokes() {
    for suite in SUITES {
        let mut network = Testbed::new(*suite, 1).unwrap();
        let (first, second) = (network.add_gnb().unwrap(), network.add_gnb().unwrap());
        let (ue, other) = (network.add_ue().unwrap(), network.add_ue().unwrap());
        for ue in [ue, other] {
            assert!(network.attach(ue, first).unwrap().is_accepted(), "{suite:?}");
        }
        network.revoke(other).unwrap();
        network.set_auc_online(false);

        let outcome = network.handover(ue, second).unwrap();
        assert!(outcome.is_accepted(), "{suite:?}: {outcome:?}");
        let updated = matches!(outcome, Outcome::Accepted { witness_updated: true, .. });
        assert_eq!(updated, !suite.name.ends_with("-list"), "{suite:?}");
        assert_eq!(network.handover(other, second), Ok(Outcome::Refused(Refusal::Deny)));
    }
}

#[test]
fn names_and_numbers_are_distinct_and_found() {
    assert_eq!(SUITES.iter().map(|suite| suite.id).collect::<BTreeSet<_>>().len(), SUITES.len());
    for suite in SUITES {
        assert_eq!(suites::by_name(suite.name).unwrap().id, suite.id);
        assert_eq!(suites::by_id(suite.id).unwrap().name, suite.name);
        assert!(suites::describe(suite.id).is_some());
    }
    assert!(suites::by_name(suites::DEFAULT).is_some());
}
