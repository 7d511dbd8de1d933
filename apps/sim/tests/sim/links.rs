//! The link model, and the figures that come of it.

use std::time::Duration;

use unihand_protocol::SuiteEntry;
use unihand_sim::{Error, Handshake, Kind, Options, Scenario, Summary, run, run_observed};

use crate::suites::{Hiding, Homemade};
use crate::{DAY, counts, options, play, route};

const MS: Duration = Duration::from_millis(1);

fn watch<S: unihand_traits::Suite>(
    scenario: &Scenario,
    change: impl FnOnce(&mut Options),
) -> (Summary, Vec<Handshake>) {
    let mut seen = Vec::new();
    let summary = run_observed(SuiteEntry::of::<S>(), scenario, &options(change), &mut seen);
    (summary.unwrap(), seen)
}

#[test]
fn latency_is_each_directions_delay_and_bytes_at_its_rate_and_the_hold() {
    let (_, seen) = watch::<Homemade>(&route([(0, 0), (60, 1)]), |set| {
        (set.uplink.delay, set.downlink.delay, set.config.reply_hold) = (7 * MS, 3 * MS, 11 * MS);
        (set.uplink.mbit_per_s, set.downlink.mbit_per_s) = (1.0, 8.0);
    });
    let (handover, sent) = (&seen[1], seen[1].traffic);
    let sending = Duration::from_micros(sent.bytes_up * 8 + sent.bytes_down);
    assert_eq!(handover.latency(), 2 * (7 + 3) * MS + 11 * MS + sending);
    assert_eq!((handover.attempts, sent.retransmissions), (1, 0));
}

#[test]
fn the_backhaul_slows_an_attach_and_no_handover() {
    let latencies = |change: fn(&mut Options)| {
        let (_, seen) = watch::<Homemade>(&route([(0, 0), (60, 1)]), |set| {
            set.config.reply_hold = Duration::ZERO;
            change(set);
        });
        [seen[0].latency(), seen[1].latency()]
    };
    let [attach, handover] = latencies(|_| {});
    assert_eq!(latencies(|set| set.backhaul.delay += 30 * MS), [attach + 60 * MS, handover]);
    let [slow, same] = latencies(|set| set.backhaul.mbit_per_s = 0.1);
    assert!(slow > attach + 20 * MS && same == handover, "{slow:?}");
}

#[test]
fn each_fragment_is_lost_on_its_own() {
    #[derive(Default)]
    struct Fragments(Vec<(Duration, bool)>);

    impl unihand_sim::Observer for Fragments {
        fn transmission(&mut self, sent: &unihand_sim::Transmission<'_>) {
            if sent.datagram.len() == unihand_protocol::datagram::MAX_DATAGRAM {
                self.0.push((sent.time, sent.lost));
            }
        }
    }

    // The share of neighbouring fragments of which one is lost and the other is not.
    let parted = |burst| {
        let (scenario, mut seen) = (route((0..12).map(|n| (n * 60, n % 2))), Fragments::default());
        let lossy = options(|set| {
            (set.loss, set.burst, set.churn, set.backhaul_loss) = (0.2, burst, 300, Some(0.0));
        });
        run_observed(SuiteEntry::of::<Hiding>(), &scenario, &lossy, &mut seen).unwrap();
        let pairs = Vec::from_iter(seen.0.array_windows().filter(|[a, b]| a.0 == b.0));
        assert!(pairs.len() > 50, "{}", pairs.len());
        pairs.iter().filter(|[a, b]| a.1 != b.1).count() as f64 / pairs.len() as f64
    };
    let (alone, in_bursts) = (parted(Duration::ZERO), parted(100 * MS));
    assert!((0.2..0.45).contains(&alone) && in_bursts < 0.05, "{alone} {in_bursts}");
}

#[test]
fn a_loss_costs_a_retransmission_and_the_wait_that_the_config_sets() {
    let scenario = Scenario::grid(10, 9, 40, 1).unwrap();
    for wait in [60 * MS, 200 * MS] {
        let (summary, seen) = watch::<Homemade>(&scenario, |set| {
            (set.loss, set.config.retransmit_after) = (0.1, wait);
        });
        let handovers = |retransmissions| {
            seen.iter().filter(move |handshake| {
                (handshake.kind, handshake.traffic.retransmissions)
                    == (Kind::Handover, retransmissions)
            })
        };
        // Four datagrams must all arrive, which they do in 66% of 400 handovers.
        assert!((235..=290).contains(&handovers(0).count()), "{}", handovers(0).count());
        assert!(handovers(0).all(|handover| handover.latency() < 23 * MS));
        assert!(handovers(1).count() > 50);
        assert!(handovers(1).all(|one| (wait + 20 * MS..wait + 23 * MS).contains(&one.latency())));
        let lost = summary.air.lost as f64 / summary.air.datagrams as f64;
        assert!((0.08..0.12).contains(&lost), "{lost}");
    }
}

#[test]
fn the_handshakes_add_up_to_the_summary_and_to_the_air() {
    let (summary, seen) =
        watch::<Homemade>(&Scenario::grid(4, 4, 20, 2).unwrap(), |set| set.loss = 0.3);
    let sum = |part: fn(&Handshake) -> u64| seen.iter().map(part).sum::<u64>();
    let [attaches, handovers] = [&summary.attach_costs, &summary.handover_costs];
    assert_eq!(sum(|one| one.traffic.bytes_up), summary.air.up);
    assert_eq!(sum(|one| one.traffic.bytes_down), summary.air.down);
    assert_eq!(
        sum(|one| one.traffic.retransmissions),
        attaches.traffic.retransmissions + handovers.traffic.retransmissions
    );
    assert_eq!(handovers.latency.count(), summary.handovers.ok);
}

#[test]
fn revocations_by_time_do_not_depend_on_the_ues() {
    for ues in [1, 5] {
        let names = ["a", "b", "c", "d", "e"].into_iter().take(ues);
        let rows = names.flat_map(|ue| (0..=8).map(move |step| (step * DAY / 4, ue, step % 3)));
        let scenario = Scenario::from_traces(&[crate::trace(rows)]).unwrap();
        let summary = play(&scenario, |set| set.revocations_per_day = 12.0);
        assert_eq!((summary.revocations.bystanders, summary.witness_updates), (24, 8 * ues as u64));
    }
}

#[test]
fn cells_that_nobody_enters_cost_nothing() {
    let scenario = Scenario::grid(1, 100_000, 2, 0).unwrap();
    let summary = play(&scenario, |set| (set.auc_offline, set.churn) = (true, 10));
    assert_eq!((counts(&summary.handovers), summary.outage.is_some()), ([2, 0, 0], true));
    assert!(summary.auc.upkeep.messages < 30, "{:?}", summary.auc.upkeep);
}

#[test]
fn a_setting_out_of_range_is_refused_by_its_flag() {
    type Change = fn(&mut Options);
    let changes: [(&str, Change); 7] = [
        ("--uplink-rate", |set| set.uplink.mbit_per_s = 0.0),
        ("--downlink-rate", |set| set.downlink.mbit_per_s = f64::NAN),
        ("--backhaul-delay", |set| set.backhaul.delay = 10_001 * MS),
        ("--backhaul-loss", |set| set.backhaul_loss = Some(1.5)),
        ("--revocations-per-day must", |set| set.revocations_per_day = -1.0),
        ("--revocations-per-day times", |set| set.revocations_per_day = 100_001.0),
        ("--config", |set| set.config.retransmit_after = Duration::ZERO),
    ];
    for (flag, change) in changes {
        let refused =
            run(SuiteEntry::of::<Homemade>(), &route([(0, 0), (DAY, 1)]), &options(change));
        assert!(matches!(&refused, Err(Error::Setting(why)) if why.starts_with(flag)), "{flag}");
    }
}
