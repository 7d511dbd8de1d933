//! One party's clock goes wrong, and is put right.

use crate::deployment::*;
use crate::*;

on_both_stores!(
    a_revocation_holds_whatever_the_clock_of_its_command,
    a_rotation_on_a_wrong_clock_takes_nothing_away,
);

fn a_revocation_holds_whatever_the_clock_of_its_command(store: Store) -> Result<()> {
    let network = Deployment::start(store, 1, 4)?;
    for (number, error) in [(1, 9 * DAY), (2, DECADE), (3, -DECADE)] {
        network.set_clocks(&["operator"], error)?;
        network.run(&format!("auc revoke auc {}", imsi(number)))?;
        network.set_clocks(&["operator"], 0)?;
        network.await_current()?;
        network.assert_refused(&ue(number))?;
    }
    network.await_accepted("handover", &ue(0))
}

fn a_rotation_on_a_wrong_clock_takes_nothing_away(store: Store) -> Result<()> {
    let network = Deployment::start(store, 1, 2)?;
    // More epochs than a gNB holds at once.
    for error in [38 * DAY, 80 * DAY, 120 * DAY, 160 * DAY, DECADE] {
        network.set_clocks(&["operator"], error)?;
        assert_eq!(network.run("auc rotate auc")?["result"], "published");
    }
    network.set_clocks(&["operator"], 0)?;
    network.revoke(1)?;
    network.assert_refused(&ue(1))?;
    network.await_accepted("handover", &ue(0))?;
    network.await_served(0)?;

    let next = network.run("auc rotate auc")?;
    assert_eq!(next["result"], "published");
    assert_eq!(next["epoch"]["starts"], network.status()?["epochs"][0]["issues_until"]);
    assert_eq!(network.floor()?, 1);
    Ok(())
}

#[unihand_needs::needs("faketime")]
#[test]
fn an_attach_while_the_auc_is_ahead_hides_no_uid_from_a_later_revocation() -> Result<()> {
    let network = Deployment::start(None, 1, 2)?;
    network.copy(&ue(1), "before")?;
    network.set_clocks(&CORE, 9 * DAY)?;
    network.attempt("attach", &ue(1), &network.gnbs[0])?;
    network.set_clocks(&CORE, 0)?;
    network.await_served(0)?;
    network.await_accepted("handover", "before")?;
    network.revoke(1)?;
    network.assert_refused("before")?;
    network.assert_refused(&ue(1))
}

#[unihand_needs::needs("faketime")]
#[test]
fn service_resumes_once_any_one_clock_is_right_again() -> Result<()> {
    let network = Deployment::start(None, 1, 7)?;
    let faults =
        [&CORE[..], &["gnb1"], &["ue"]].map(|clocks| [(clocks, DECADE), (clocks, -DECADE)]);
    for (number, (clocks, error)) in (1..).zip(faults.into_iter().flatten()) {
        network.set_clocks(clocks, error)?;
        if clocks == CORE {
            network.await_unhealthy("clock")?;
        }
        network.attempt("attach", &ue(0), &network.gnbs[0])?;
        network.run(&format!("auc revoke auc {}", imsi(number)))?;
        network.set_clocks(clocks, 0)?;

        network.await_accepted("handover", &ue(0))?;
        network.await_served(0)?;
        network.await_current()?;
        network.assert_refused(&ue(number))?;
        network.wait("all are healthy", || {
            Ok(network.auc.is_healthy()? && network.gnbs[0].is_healthy()?)
        })?;
    }
    assert_eq!(network.floor()?, 1);
    Ok(())
}

#[unihand_needs::needs("faketime")]
#[test]
fn an_auc_that_starts_on_a_wrong_clock_says_so_and_recovers() -> Result<()> {
    let mut network = Deployment::start(None, 1, 1)?;
    for error in [DECADE, -DECADE] {
        network.auc.process.kill()?;
        network.set_clocks(&CORE, error)?;
        network.start_auc()?;
        network.await_unhealthy("clock")?;
        network.wait("the log and the status blame the clock", || {
            let warnings = network.status()?["warnings"].to_string();
            Ok(warnings.contains("clock") && network.auc.process.log().contains("clock"))
        })?;
        network.set_clocks(&CORE, 0)?;
        network.await_served(0)?;
    }
    assert_eq!(network.floor()?, 1);
    Ok(())
}

#[unihand_needs::needs("faketime")]
#[test]
fn a_restore_takes_no_number_from_the_clock() -> Result<()> {
    let mut network = Deployment::start(None, 1, 1)?;
    network.run("auc backup auc backup")?;
    let numbers = [DECADE, -DECADE].map(|error| {
        network.set_clocks(&CORE, error)?;
        let restored = network.restore("backup auc --without-journal")?;
        network.set_clocks(&CORE, 0)?;
        network.start_auc()?;
        network.await_served(0)?;
        anyhow::Ok(restored["epoch"]["number"].as_u64().unwrap())
    });
    let [ahead, behind] = numbers;
    assert_eq!(ahead?, behind?);
    Ok(())
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN", "faketime")]
#[test]
fn an_epochs_keys_are_deleted_by_two_clocks_and_not_by_one() -> Result<()> {
    let cluster = unihand_rig::Cluster::start();
    let mut network = Deployment::start(Some(cluster), 1, 1)?;
    // Clocks that agree for `gnb_renewal` settle the time.
    fs::write(
        network.site.path("auc/config.toml"),
        "gnb_renewal = '1s'\nheartbeat_interval = '1s'",
    )?;
    network.start_auc()?;
    let is_kept = || {
        let query = "SELECT key FROM unihand_records WHERE key LIKE 'epoch/0000000001-%'";
        !network.store.as_ref().unwrap().sql("net", query).is_empty()
    };

    network.await_served(0)?;
    network.set_clocks(&CORE, 40 * DAY)?;
    let rotations = || network.auc.metric("auc_rotations_total", &["published"]);
    network.wait("the AuC rotates", || Ok(rotations()? == 1))?;
    std::thread::sleep(std::time::Duration::from_secs(3));
    assert!(is_kept());

    network.set_time(40 * DAY)?;
    network.wait("the keys are deleted", || Ok(!is_kept()))?;
    network.await_served(0)
}

#[cfg(feature = "bbs-pairing")]
#[unihand_needs::needs("faketime")]
#[test]
fn a_subscription_lapses_only_when_a_second_clock_agrees() -> Result<()> {
    let mut network = Deployment::found("--suite bbs-pairing", None, 1, 1)?;
    let soon = std::time::SystemTime::now() + std::time::Duration::from_secs(3 * DAY as u64);
    let date = &humantime::format_rfc3339(soon).to_string()[..10];
    network.run(&format!("auc expire auc {} --on {date}", imsi(0)))?;
    let revoked = |network: &Deployment| anyhow::Ok(network.status()?["epochs"][0]["revoked"] != 0);

    network.auc.process.kill()?;
    network.set_clocks(&CORE, 4 * DAY)?;
    network.start_auc()?;
    network.wait("the AuC acts, or doubts its clock", || {
        Ok(revoked(&network)? || network.is_unhealthy("clock")?)
    })?;
    network.set_clocks(&CORE, 0)?;
    assert!(!revoked(&network)?);
    network.await_accepted("handover", &ue(0))?;

    network.set_time(4 * DAY)?;
    network.wait("the credential is revoked", || revoked(&network))
}

#[unihand_needs::needs("faketime")]
#[test]
fn epochs_signed_by_a_wrong_clock_do_not_count_as_reach() -> Result<()> {
    let network = Deployment::with_offline_root(None, 1)?;
    network.set_clocks(&["operator"], DECADE)?;
    network.sign_offline("--count 3")?;
    network.set_clocks(&["operator"], 0)?;
    let status = network.status()?;
    assert!(status["signed"][0].is_object(), "{status}");
    assert_eq!(status["covered_until"], status["epochs"][0]["issues_until"], "{status}");
    Ok(())
}
