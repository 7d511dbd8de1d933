//! The networks that release 0.1 stored gain all that a new one has. They start on the clock of the
//! day on which they were made.

use std::process::Command;
use std::time::SystemTime;

use crate::deployment::*;
use crate::*;

/// An hour after the fixtures were made.
const THEN: i64 = 1_704_708_000;

on_both_stores!(a_stored_network_heals_recovers_and_rotates);

fn a_stored_network_heals_recovers_and_rotates(store: Store) -> Result<()> {
    let (site, name) = (Deployment::site()?, if store.is_some() { "postgresql" } else { "sqlite" });
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/0.1").join(name);
    assert!(
        Command::new("cp").arg("-r").args([fixture.join("."), site.path("")]).status()?.success()
    );
    fs::rename(site.path("gnb"), site.path("gnb1"))?;
    if let Some(cluster) = &store {
        fs::write(site.path("auc/database"), cluster.database("net"))?;
        cluster.sql("net", &fs::read_to_string(site.path("dump.sql"))?);
    }
    let then = THEN - SystemTime::UNIX_EPOCH.elapsed()?.as_secs() as i64;
    for clock in ["auc", "operator", "gnb1", "ue"] {
        site.set_clock(clock, then)?;
    }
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
