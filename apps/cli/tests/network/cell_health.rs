//! A gNB that is left alone says truly why it turns UEs away, for as long as it does.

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

#[test]
fn a_gnb_whose_clock_is_wrong_says_so() -> Result<()> {
    let mut site = network(None, 1)?;
    site.fake_clocks()?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    for days in [-400, -2] {
        site.set_clock("gnb1", days * 86_400)?;
        names(&site, &gnb, "clocks")?;
        site.set_clock("gnb1", 0)?;
        recovers(&site, &gnb)?;
    }
    Ok(())
}
