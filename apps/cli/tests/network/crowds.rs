//! Who gets in, and what the others do.

use std::process::Command;

use crate::*;

#[test]
fn a_gnb_that_was_down_during_a_revocation_refuses_the_ue_once_it_is_back() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..2)?;
    let mut auc = site.serve(AUC)?;
    let line = gnb_line(1, &[&auc]);
    let mut gnb = site.serve(&line)?;
    assert_eq!(attach_all(&site, "ues", &gnb)?, [2, 0, 0]);
    let results = |gnb: &Daemon| -> Result<Vec<String>> {
        (0..2).map(|number| handshake(&site, "handover", "ues", number, gnb)).collect()
    };
    assert_eq!(results(&gnb)?, ["accepted", "accepted"]);

    gnb.process.kill()?;
    site.run(&format!("auc revoke auc {}", imsi(0)))?;
    // This UE is already calling when the gNB returns, so no moment of ignorance would escape it.
    let mut eager = site.spawn(&ue_line("handover", "ues", 0, &gnb))?;
    gnb = site.serve_at(&line, gnb.address)?;
    assert_eq!(gnb.metric("gnb_revoked", &[])?, 1);
    assert_eq!(eager.wait()?.json(3)?["result"], "denied");
    assert_eq!(results(&gnb)?, ["denied", "accepted"]);

    auc.process.kill()?;
    gnb.process.kill()?;
    assert_eq!(results(&site.serve(&line)?)?, ["denied", "accepted"]);
    Ok(())
}

#[test]
fn five_hundred_ues_that_attach_at_once_each_get_an_outcome() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..500)?;
    let revoked: Vec<String> = (0..500).step_by(25).map(imsi).collect();
    site.run(&format!("auc revoke auc {}", revoked.join(" ")))?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;

    assert_eq!(attach_all(&site, "ues", &gnb)?, [480, 20, 0]);
    // A UE that waited long may have been granted two requests. One that got the port of a UE that
    // had finished has replaced its session.
    until("the gNB has made a session for each, and lost none", || {
        let admitted = gnb.metric("gnb_handshakes_total", &["accepted"])?;
        let replaced = gnb.metric("gnb_sessions_ended_total", &["replaced"])?;
        Ok(admitted >= 480 && gnb.metric("gnb_sessions", &[])? + replaced == admitted)
    })
}

#[test]
fn an_unknown_ue_backs_off() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("known", 0..1)?;
    // Registered with a copy of the AuC, the UE trusts the network but is a stranger to it.
    let copied = Command::new("cp").args(["-a", "auc", "copy"]).current_dir(site.path("")).status();
    assert!(copied?.success());
    site.run(&format!("ue init unknown/{0} --imsi {0} --register-with copy", imsi(1)))?;
    fs::write(site.path("slow.toml"), format!("{PATIENT}attach_backoff = '10m'"))?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    let denials = || auc.metric("auc_attaches_total", &["denied"]);
    let load = |root| {
        let flags = "--attach-only --seconds 2 --config slow.toml";
        site.run(&format!("load {root} --gnb {} {flags}", gnb.address)).map(|r| outcomes(&r))
    };

    assert!(matches!(load("known")?, [(2..), 0, 0]));
    // The AuC denies its `T_ID`, and then the recovery that follows.
    assert_eq!((load("unknown")?, denials()?), ([0, 1, 0], 2));
    // The pause outlives the process.
    let attach = ue_line("attach", "unknown", 1, &gnb).replace("patient", "slow");
    let held = site.attempt(&attach)?;
    assert!(held.code == Some(1) && held.log.contains("backs off"), "{held:?}");
    assert_eq!(denials()?, 2);
    assert_eq!(site.attempt(&format!("{attach} --no-wait"))?.json(3)?["result"], "denied");
    assert_eq!(denials()?, 3);
    Ok(())
}
