//! Two replicas of the AuC on one PostgreSQL database.

use std::ops::Range;
use std::thread;

use unihand_rig::Cluster;

use crate::*;

const TWIN: &str = "auc serve twin --config patient.toml";
const BUSY: Range<usize> = 0..12;
/// These are revoked, a third at a time, in the midst of their attaches.
const DOOMED: [(&str, Range<usize>); 3] = [("a", 100..112), ("b", 200..212), ("c", 300..312)];

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn replicas_keep_one_log_through_races_a_death_and_a_database_restart() -> Result<()> {
    let cluster = Cluster::start();
    let site = network(Some(&cluster.database("replicas")), 3)?;
    site.run("auc replica auc twin")?;
    site.provision("busy", BUSY)?;
    let (mut first, second) = (site.serve(AUC)?, site.serve(TWIN)?);
    let east = site.serve(&gnb_line(1, &[&first, &second]))?;
    let west = site.serve(&gnb_line(2, &[&second, &first]))?;
    for (root, numbers) in DOOMED {
        site.provision(root, numbers.clone())?;
        assert_eq!(attach_all(&site, root, &east)?, [numbers.len() as u64, 0, 0]);
    }
    let gnbs = [&east, &west];
    let mut busy = keep_attaching(&site, "busy", &gnbs)?;
    let [together, alone, after_restart] = DOOMED;

    race(&site, &gnbs, together)?;
    for replica in [&first, &second] {
        assert!(replica.metric("auc_attaches_total", &["granted"])? > 0);
    }

    assert_eq!(first.process.kill()?.code, None);
    until("both gNBs are on the survivor", || Ok(second.metric("auc_linked_gnbs", &[])? == 2))?;
    race(&site, &gnbs, alone)?;

    let first = site.serve_at(AUC, first.address)?;
    cluster.crash();
    until("the replica misses its database", || Ok(!second.is_healthy()?))?;
    assert_eq!(handshake(&site, "handover", "c", after_restart.1.start, &west)?, "accepted");
    cluster.resume();
    until("both replicas recover", || Ok(first.is_healthy()? && second.is_healthy()?))?;
    race(&site, &gnbs, after_restart)?;
    assert_eq!(busy.kill()?.code, None);

    // A gNB takes a log only whole and in order, and raises an alarm at a second history. This one
    // gets it from the start, from the replica that was away.
    let late = site.serve(&gnb_line(3, &[&first]))?;
    let revoked: Vec<usize> = DOOMED.into_iter().flat_map(|(_, numbers)| numbers).collect();
    assert_eq!(subscribers(&site, "revoked")?, revoked);
    let uids = site.run("auc status auc")?["epochs"][0]["revoked"].as_u64().unwrap();
    assert!(uids > 2 * revoked.len() as u64, "only {uids} UIDs: the attaches did not race");
    for gnb in [&east, &west, &late] {
        caught_up(&site, gnb)?;
        assert_eq!(gnb.metric("gnb_revoked", &[])?, uids);
        assert_eq!(gnb.metric("gnb_alarms_total", &[])?, 0, "{}", gnb.process.log());
        // Each holds the last certificate that it was granted, however late.
        for (root, numbers) in DOOMED {
            for number in numbers {
                assert_eq!(handshake(&site, "handover", root, number, gnb)?, "denied");
            }
        }
        until("the gNB is linked", || Ok(gnb.metric("gnb_linked", &[])? == 1))?;
        assert_eq!(attach_all(&site, "busy", gnb)?, [BUSY.len() as u64, 0, 0]);
    }
    for replica in [&first, &second] {
        assert_eq!(replica.metric("auc_gnbs_ahead_total", &[])?, 0);
        assert!(!replica.process.log().contains(Cluster::PASSWORD));
    }
    Ok(())
}

/// Revokes subscribers from both replicas' folders at once, while they attach at both gNBs.
fn race(site: &Site, gnbs: &[&Daemon], (root, numbers): (&str, Range<usize>)) -> Result<()> {
    let mut ues = keep_attaching(site, root, gnbs)?;
    for gnb in gnbs {
        let attaches = || gnb.metric("gnb_handshakes_total", &["attach", "accepted"]);
        let enough = attaches()? + 4 * numbers.len() as u64;
        until("attaches go on", || Ok(attaches()? >= enough))?;
    }
    let numbers: Vec<usize> = numbers.collect();
    thread::scope(|scope| {
        let shares = numbers.chunks(numbers.len() / 4).zip(["auc", "twin"].into_iter().cycle());
        let revoke = |(share, folder): (&[usize], &str)| {
            let line = |number: &usize| format!("auc revoke {folder} {}", imsi(*number));
            share.iter().try_for_each(|number| site.run(&line(number)).map(drop))
        };
        let threads: Vec<_> = shares.map(|share| scope.spawn(move || revoke(share))).collect();
        threads.into_iter().try_for_each(|thread| thread.join().unwrap())
    })?;
    assert_eq!(ues.kill()?.code, None);
    Ok(())
}
