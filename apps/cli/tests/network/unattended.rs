//! A network that nobody looks after, and what it says when it needs someone.

use std::thread::{self, sleep};
use std::time::{Duration, SystemTime};

use rustix::process::{Resource, Rlimit, getrlimit, prlimit};
use unihand_rig::Cluster;

use crate::deployment::*;
use crate::*;

on_both_stores!(
    the_auc_rotates_ahead_of_time_and_after_months_switched_off,
    one_signing_by_an_offline_root_lasts_a_year,
    rotations_at_once_publish_one_epoch,
);

fn epoch_count(network: &Deployment) -> Result<usize> {
    Ok(network.status()?["epochs"].as_array().unwrap().len())
}

fn the_auc_rotates_ahead_of_time_and_after_months_switched_off(store: Store) -> Result<()> {
    let mut network = Deployment::start(store, 1, 2)?;
    network.set_time(20 * DAY)?;
    network.await_served(0)?;
    assert_eq!(epoch_count(&network)?, 1);
    network.set_time(25 * DAY)?;
    network.wait("the next epoch is published", || Ok(epoch_count(&network)? == 2))?;
    network.set_time(31 * DAY)?;
    network.await_served(0)?;

    network.auc.process.kill()?;
    network.gnbs[0].process.kill()?;
    network.set_time(200 * DAY)?;
    network.start_auc()?;
    network.start_gnb(1)?;
    network.await_served(1)?;
    network.revoke(1)?;
    network.assert_refused(&ue(1))?;
    assert_eq!(network.floor()?, 1);
    assert_eq!(network.status()?["warnings"].to_string(), "[]");
    Ok(())
}

fn one_signing_by_an_offline_root_lasts_a_year(store: Store) -> Result<()> {
    let network = Deployment::with_offline_root(store, 1)?;
    network.sign_offline("--count 12")?;
    let status = network.status()?;
    assert_eq!(["epochs", "signed"].map(|list| status[list].as_array().unwrap().len()), [2, 11]);

    // The epoch that a fast clock publishes early must not be in the way of those before it.
    network.set_clocks(&["auc"], 200 * DAY)?;
    network.wait("an epoch is published early", || Ok(epoch_count(&network)? == 3))?;
    for day in (35..390).step_by(50) {
        network.set_time(day * DAY)?;
        network.await_served(0)?;
    }
    network.set_time(391 * DAY)?;
    network.await_unhealthy("no epoch")
}

fn rotations_at_once_publish_one_epoch(store: Store) -> Result<()> {
    let network = Deployment::start(store, 1, 1)?;
    let results = thread::scope(|scope| {
        let rotations = [(); 6].map(|()| scope.spawn(|| network.run("auc rotate auc")));
        rotations.into_iter().map(|rotation| rotation.join().unwrap()).collect::<Result<Vec<_>>>()
    })?;
    assert_eq!(results.iter().filter(|done| done["result"] == "published").count(), 1);
    assert_eq!(epoch_count(&network)?, 2);
    Ok(())
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN", "faketime")]
#[test]
fn a_replica_needs_no_file_for_a_new_epoch() -> Result<()> {
    let cluster = Cluster::start();
    let mut network = Deployment::with_offline_root(Some(cluster), 1)?;
    network.run("auc replica auc twin")?;
    network.auc.process.kill()?;
    network.auc = network.site.serve_at("auc serve twin", network.auc.address)?;
    let _rotating = network.site.serve("auc serve auc --root-key safe")?;
    network.set_time(40 * DAY)?;
    network.await_served(0)
}

#[unihand_needs::needs("faketime")]
#[test]
fn an_auc_with_no_epoch_says_so_everywhere() -> Result<()> {
    let network = Deployment::with_offline_root(None, 1)?;
    network.await_current()?;
    network.set_time(31 * DAY)?;
    network.await_unhealthy("no epoch")?;
    assert_eq!(network.auc.metric("auc_problem", &["no_epoch"])?, 1);
    assert_eq!(network.auc.metric("auc_healthy", &[])?, 0);
    network.wait("the log names the command", || {
        Ok(network.auc.process.log().contains("auc rotate"))
    })?;
    let status = network.status()?;
    assert!(status["warnings"].to_string().contains("no epoch"), "{status}");
    assert_ne!(status["gnbs"][0]["status"], "current");

    network.sign_offline("")?;
    network.await_served(0)?;
    network.await_current()?;
    network.wait("the AuC is healthy", || Ok(network.auc.metric("auc_healthy", &[])? == 1))
}

fn limit_files(server: &Daemon, bytes: Option<u64>) -> Result<()> {
    let ours = getrlimit(Resource::Fsize);
    let limit = Rlimit { current: bytes.or(ours.current), ..ours };
    prlimit(Some(server.process.id()), Resource::Fsize, limit)?;
    Ok(())
}

#[unihand_needs::needs("faketime")]
#[test]
fn an_auc_stays_unhealthy_while_its_disk_is_full() -> Result<()> {
    let network = Deployment::start(None, 1, 1)?;
    // A disk that is full still has room for a small write or two.
    let room = 10_000;
    let size = network.site.path("auc/store.sqlite-wal").metadata()?.len();
    limit_files(&network.auc, Some(size + room))?;
    network.wait("an attach fails", || {
        network.attempt("attach", &ue(0), &network.gnbs[0])?;
        Ok(network.auc.metric("auc_store_failures_total", &[])? > 0)
    })?;
    // SQLite reports a limit on size as an error of the disk, and not as a full one.
    network.await_unhealthy("store")?;
    for _ in 0..25 {
        sleep(Duration::from_millis(100));
        assert!(network.is_unhealthy("store")?);
    }
    assert!(network.status()?["warnings"].to_string().contains("store"));

    limit_files(&network.auc, None)?;
    network.wait("the AuC is healthy", || network.auc.is_healthy())?;
    assert_eq!(network.status()?["warnings"].to_string(), "[]");
    network.await_served(0)
}

#[unihand_needs::needs("faketime")]
#[test]
fn a_gnb_on_a_full_disk_enforces_a_revocation() -> Result<()> {
    let network = Deployment::start(None, 1, 2)?;
    limit_files(&network.gnbs[0], Some(0))?;
    network.run(&format!("auc revoke auc {}", imsi(1)))?;
    network.wait("the gNB fails to write", || Ok(!network.gnbs[0].is_healthy()?))?;
    assert_eq!(network.attempt("handover", &ue(1), &network.gnbs[0])?.code, Some(3));
    network.await_accepted("handover", &ue(0))
}

fn await_alarm(network: &Deployment, replicas: &[&Daemon]) -> Result<()> {
    network.wait("the clone raises an alarm", || {
        let alarms = replicas.iter().map(|auc| auc.metric("auc_gnbs_cloned_total", &[]));
        Ok(alarms.sum::<Result<u64>>()? > 0 && network.status()?["gnbs"][0]["status"] == "cloned")
    })
}

#[unihand_needs::needs("faketime")]
#[test]
fn two_processes_with_one_identity_raise_an_alarm_and_a_restart_does_not() -> Result<()> {
    let mut network = Deployment::start(None, 1, 1)?;
    for _ in 0..2 {
        network.start_gnb(1)?;
        network.await_served(0)?;
        network.await_current()?;
    }
    assert_eq!(network.auc.metric("auc_gnbs_cloned_total", &[])?, 0);

    network.copy("gnb1", "clone")?;
    let _clone = network.site.serve(&format!("gnb serve clone --auc {}", network.auc.address))?;
    await_alarm(&network, &[&network.auc])
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN", "faketime")]
#[test]
fn a_clone_at_another_replica_raises_the_alarm_too() -> Result<()> {
    let cluster = Cluster::start();
    let network = Deployment::start(Some(cluster), 1, 1)?;
    network.await_current()?;
    network.run("auc replica auc twin")?;
    let twin = network.site.serve("auc serve twin")?;
    network.copy("gnb1", "clone")?;
    let _clone = network.site.serve(&format!("gnb serve clone --auc {}", twin.address))?;
    // Each reports at its next heartbeat, or sooner for news.
    network.wait("the two have taken turns", || {
        network.await_served(0)?;
        network.run(&format!("auc revoke auc {}", imsi(0)))?;
        network.run(&format!("auc reinstate auc {}", imsi(0)))?;
        Ok(network.status()?["gnbs"][0]["status"] == "cloned")
    })?;
    await_alarm(&network, &[&network.auc, &twin])
}

#[unihand_needs::needs("faketime")]
#[test]
fn the_list_of_subscribers_shows_the_last_attach() -> Result<()> {
    let network = Deployment::start(None, 1, 1)?;
    network.site.provision("more", 1..2)?;
    network.set_time(3 * DAY)?;
    let now = || SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs() + 3 * DAY as u64;
    let before = now();
    network.await_served(0)?;
    let listed = &network.run("auc subscribers auc")?["subscribers"];
    assert!(listed[0]["last_attach"].as_u64().is_some_and(|at| (before..=now()).contains(&at)));
    assert!(listed[1]["last_attach"].is_null());
    Ok(())
}
