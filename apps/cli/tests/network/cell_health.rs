//! A gNB that is left alone says truly why it turns UEs away, for as long as it does.

use std::process::Command;
use std::thread::sleep;
use std::time::Duration;

use crate::*;

/// Waits until `/health`, the log and `gnb status` all have `words`.
fn names(site: &Site, gnb: &Daemon, words: &str) -> Result<()> {
    let health = || gnb.get("/health");
    until(&format!("/health says `{words}`"), || Ok(health()?.contains(words)))?;
    until(&format!("the log says `{words}`"), || Ok(gnb.process.log().contains(words)))?;
    // Over several rounds of dialling, and a tick of the gNB's own.
    for _ in 0..6 {
        let (page, status) = (health()?, site.run("gnb status gnb1")?);
        assert!(page.contains(" 503 ") && page.contains(words), "{page}");
        assert!(status["unhealthy"].as_str().unwrap().contains(words), "{status}");
        assert_eq!(gnb.metric("gnb_healthy", &[])?, 0);
        sleep(Duration::from_millis(200));
    }
    Ok(())
}

fn recovers(site: &Site, gnb: &Daemon) -> Result<()> {
    until("the gNB is well", || gnb.is_healthy())?;
    let status = site.run("gnb status gnb1")?;
    assert_eq!((&status["running"], &status["unhealthy"]), (&true.into(), &Value::Null));
    assert_eq!(gnb.metric("gnb_healthy", &[])?, 1);
    Ok(())
}

#[test]
fn sighup_ends_neither_server() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..1)?;
    let mut auc = site.serve(AUC)?;
    let mut gnb = site.serve(&gnb_line(1, &[&auc]))?;
    for server in [&auc, &gnb] {
        kill_process(server.process.id(), Signal::HUP)?;
    }
    recovers(&site, &gnb)?;
    assert!(auc.is_healthy()?);
    assert_eq!(handshake(&site, "attach", "ues", 0, &gnb)?, "accepted");
    stop(&mut gnb)?;
    stop(&mut auc)?;
    assert_eq!(site.run("gnb status gnb1")?["running"], false);
    Ok(())
}

#[unihand_needs::needs("faketime")]
#[test]
fn a_gnb_whose_clock_is_wrong_says_so() -> Result<()> {
    let mut site = network(None, 1)?;
    site.fake_clocks()?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    for days in [-400, -2, 2, 400] {
        site.set_clock("gnb1", days * 86_400)?;
        names(&site, &gnb, "clocks")?;
        site.set_clock("gnb1", 0)?;
        recovers(&site, &gnb)?;
    }
    Ok(())
}

fn copy(site: &Site, from: &str, to: &str) -> Result<()> {
    assert!(
        Command::new("cp").args(["-a", from, to]).current_dir(site.path("")).status()?.success()
    );
    Ok(())
}

#[unihand_needs::needs("faketime")]
#[test]
fn a_gnb_does_not_blame_its_registration_for_an_auc_with_no_epoch() -> Result<()> {
    let mut site = network(None, 1)?;
    site.fake_clocks()?;
    fs::rename(site.path("auc/root.key"), site.path("root.key"))?;
    let mut auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    // The epoch first stops issuing, and then ends.
    for days in [33, 60] {
        stop(&mut auc)?;
        for clock in ["auc", "gnb1", "operator"] {
            site.set_clock(clock, days * 86_400)?;
        }
        auc = site.serve_at(AUC, auc.address)?;
        let proof = if days == 33 { "the AuC needs a new one" } else { "no live epoch" };
        until("the gNB has tried this AuC", || Ok(gnb.process.log().contains(proof)))?;
        names(&site, &gnb, "no epoch is issuing")?;
    }
    assert!(!gnb.process.log().contains("registered"), "{}", gnb.process.log());

    fs::rename(site.path("root.key"), site.path("auc/root.key"))?;
    site.run("auc rotate auc")?;
    recovers(&site, &gnb)
}

#[test]
fn a_retired_gnb_is_told_so() -> Result<()> {
    let site = network(None, 1)?;
    site.run("auc retire auc 1")?;
    let auc = site.serve(AUC)?;
    let gnb = site.spawn(&site.listening(&gnb_line(1, &[&auc]), site.any_port()))?;
    until("`gnb status` and the log say why", || {
        let status = site.run("gnb status gnb1")?;
        let cause = status["unhealthy"].as_str().unwrap_or_default();
        Ok(cause.contains("retired") && gnb.log().contains("retired"))
    })
}

#[test]
fn a_gnb_says_that_its_auc_was_rolled_back() -> Result<()> {
    let site = network(None, 2)?;
    site.provision("ues", 0..2)?;
    fs::rename(site.path("auc/root.key"), site.path("root.key"))?;
    let mut auc = site.serve(AUC)?;
    let other = site.serve(&gnb_line(2, &[&auc]))?;
    let has_reported = || Ok(!site.run("auc status auc")?["gnbs"][1]["heard_seconds"].is_null());
    until("the store knows of the second gNB", has_reported)?;
    drop(other);
    stop(&mut auc)?;
    copy(&site, "auc", "snapshot")?;
    let mut auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    assert_eq!(attach_all(&site, "ues", &gnb)?, [2, 0, 0]);
    site.run(&format!("auc revoke auc {}", imsi(1)))?;
    caught_up(&site, &gnb)?;
    stop(&mut auc)?;

    fs::remove_dir_all(site.path("auc"))?;
    fs::rename(site.path("snapshot"), site.path("auc"))?;
    let _auc = site.serve_at(AUC, auc.address)?;
    names(&site, &gnb, "needs a new epoch")?;
    fs::rename(site.path("root.key"), site.path("auc/root.key"))?;
    site.run("auc rotate auc")?;
    // The AuC now waits for the second gNB, which is down.
    names(&site, &gnb, "catching up")?;
    recovers(&site, &gnb)
}

#[test]
fn two_processes_with_one_identity_say_so() -> Result<()> {
    let site = network(None, 1)?;
    copy(&site, "gnb1", "gnb2")?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    recovers(&site, &gnb)?;
    let _twin = site.spawn(&site.listening(&gnb_line(2, &[&auc]), site.any_port()))?;
    names(&site, &gnb, "another process")?;
    assert!(gnb.metric("gnb_alarms_total", &["conflicting"])? > 0);
    Ok(())
}

#[test]
fn a_gnb_with_a_full_disk_enforces_revocations_and_stores_them_later() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..3)?;
    let mut auc = site.serve(AUC)?;
    let line = gnb_line(1, &[&auc]);
    let mut gnb = site.serve(&line)?;
    assert_eq!(attach_all(&site, "ues", &gnb)?, [3, 0, 0]);
    let results = |gnb: &Daemon| -> Result<Vec<String>> {
        (0..3).map(|number| handshake(&site, "handover", "ues", number, gnb)).collect()
    };

    disks::set_full(&gnb, true)?;
    for number in [0, 1] {
        site.run(&format!("auc revoke auc {}", imsi(number)))?;
        caught_up(&site, &gnb)?;
    }
    assert_eq!(site.run("gnb status gnb1")?["logs"][0]["revoked"], 0);
    assert_eq!(results(&gnb)?, ["denied", "denied", "accepted"]);
    names(&site, &gnb, "cannot be written")?;

    auc.process.kill()?;
    disks::set_full(&gnb, false)?;
    recovers(&site, &gnb)?;
    gnb.process.kill()?;
    assert_eq!(results(&site.serve(&line)?)?, ["denied", "denied", "accepted"]);
    Ok(())
}
