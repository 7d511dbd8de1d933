//! The networks that release 0.1 stored gain all that a new one has. They start on the clock of the
//! day on which they were made.

use std::path::PathBuf;
use std::process::Command;
use std::time::SystemTime;

use crate::deployment::*;
use crate::*;

/// An hour after the fixtures were made.
const THEN: i64 = 1_704_708_000;

on_both_stores!(a_stored_network_heals_recovers_and_rotates);

/// A site with a copy of the stored network, where that came from, and how far the clocks are set.
fn stored_site(store: &Store) -> Result<(Site, PathBuf, i64)> {
    let (site, name) = (Deployment::site()?, if store.is_some() { "postgresql" } else { "sqlite" });
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/0.1").join(name);
    assert!(
        Command::new("cp").arg("-r").args([fixture.join("."), site.path("")]).status()?.success()
    );
    fs::rename(site.path("gnb"), site.path("gnb1"))?;
    if let Some(cluster) = store {
        fs::write(site.path("auc/database"), cluster.database("net"))?;
        cluster.sql("net", &fs::read_to_string(site.path("dump.sql"))?);
    }
    let then = THEN - SystemTime::UNIX_EPOCH.elapsed()?.as_secs() as i64;
    for clock in ["auc", "operator", "gnb1", "ue"] {
        site.set_clock(clock, then)?;
    }
    Ok((site, fixture, then))
}

#[unihand_needs::needs("faketime")]
#[test]
fn a_snapshot_from_just_before_the_upgrade_gets_its_revocations_back() -> Result<()> {
    let (site, ..) = stored_site(&None)?;
    let paths = ["auc", "snapshot"].map(|name| site.path(name));
    assert!(Command::new("cp").arg("-a").args(paths).status()?.success());
    let mut network = Deployment::serve(site, None, 1)?;
    network.await_accepted("attach", "active")?;
    let before = subscribers(&network.site, "revoked")?;
    network.revoke(1)?;
    let after = subscribers(&network.site, "revoked")?;
    assert_ne!(before, after);

    network.put_snapshot_back()?;
    network.start_auc()?;
    network.wait("it is revoked again", || Ok(subscribers(&network.site, "revoked")? == after))?;
    network.wait("the AuC withdraws its epochs", || Ok(network.floor()? > 1))?;
    network.await_current()?;
    network.assert_refused("active")
}

#[unihand_needs::needs("faketime")]
#[test]
fn stored_folders_register_their_keys_again() -> Result<()> {
    let (site, ..) = stored_site(&None)?;
    let id = site.run("gnb status gnb1")?["id"].clone();
    let state = fs::read(site.path("gnb1/state"))?;
    site.run(&format!("gnb init gnb1 --id {id} --register-with auc"))?;
    assert_eq!(fs::read(site.path("gnb1/state"))?, state);

    site.run(&format!("ue init active --imsi {}", imsi(1)))?;
    site.run(&format!("auc register auc active/request --replace {} --answer again", imsi(1)))?;
    site.run("ue enrol active again")?;
    Deployment::serve(site, None, 1)?.await_accepted("attach", "active")
}

fn a_stored_network_heals_recovers_and_rotates(store: Store) -> Result<()> {
    let (site, fixture, then) = stored_site(&store)?;
    site.run("ue enrol answered ue.answer")?;
    site.run("auc backup auc upgraded")?;
    let mut network = Deployment::serve(site, store, 1)?;
    assert_eq!(fs::read_dir(network.site.path("auc/keys"))?.count(), 0);

    // The stored certificate, keys and signed epoch all still serve.
    network.await_accepted("handover", "active")?;
    assert_eq!(network.run("auc publish-epoch auc epoch.answer")?["epoch"]["number"], 2);
    network.await_accepted("attach", "answered")?;
    network.assert_refused("revoked")?;

    network.copy("active", "before")?;
    (0..2).try_for_each(|_| network.await_accepted("attach", "active"))?;
    network.await_accepted("attach", "before")?;

    network.revoke(6)?;
    network.restore("upgraded auc")?;
    network.start_auc()?;
    network.await_accepted("attach", "active")?;
    network.assert_refused("answered")?;

    network.set_time(then + 100 * DAY)?;
    network.await_accepted("attach", "active")?;
    assert_eq!(subscribers(&network.site, "revoked")?, [2, 5, 6]);

    // The cells cannot help a backup of 0.1, but its subscribers recover too.
    let refused = network.site.attempt("auc restore backup other")?;
    assert!(refused.code == Some(2) && refused.log.contains("--journal"), "{refused:?}");
    fs::copy(fixture.join("auc/journal"), network.site.path("journal"))?;
    network.restore("backup auc --journal journal")?;
    network.start_auc()?;
    network.await_accepted("attach", "active")?;
    network.assert_refused("revoked")
}
