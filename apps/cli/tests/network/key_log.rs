//! `--key-log` on a UE and a gNB.

use std::fs::Permissions;
use std::os::unix::fs::{PermissionsExt, chown, symlink};

use rustix::process::{Resource, Rlimit, geteuid, prlimit};
use unihand::key_log::Entry;

use crate::*;

const WARNING: &str = "can open";

fn entries(site: &Site, name: &str) -> Result<Vec<Entry>> {
    assert_eq!(fs::metadata(site.path(name))?.permissions().mode() & 0o777, 0o600);
    let text = fs::read_to_string(site.path(name))?;
    assert!(text.ends_with('\n'));
    let entries = text.lines().filter_map(|line| Entry::from_line(line.as_bytes()).transpose());
    Ok(entries.collect::<Result<_, _>>()?)
}

#[test]
fn both_ends_log_the_same_secrets_and_a_full_disk_ends_only_the_log() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..1)?;
    let auc = site.serve(AUC)?;
    let mut gnb = site.serve(&format!("{} --key-log gnb.keys", gnb_line(1, &[&auc])))?;
    for flow in ["attach", "handover"] {
        let ue = site.attempt(&format!("{} --key-log ue.keys", ue_line(flow, "ues", 0, &gnb)))?;
        assert!(ue.json(0)?["result"] == "accepted" && ue.log.contains(WARNING), "{ue:?}");
    }
    let logged = entries(&site, "gnb.keys")?;
    assert_eq!((logged.len(), &logged), (2, &entries(&site, "ue.keys")?));

    let room = Some(fs::metadata(site.path("gnb.keys"))?.len() + 50);
    prlimit(Some(gnb.process.id()), Resource::Fsize, Rlimit { current: room, maximum: room })?;
    for _ in 0..2 {
        let ue = site.attempt(&ue_line("handover", "ues", 0, &gnb))?;
        assert!(ue.json(0)?["result"] == "accepted" && ue.log.is_empty(), "{ue:?}");
    }
    assert_eq!(entries(&site, "gnb.keys")?, logged);
    let log = stop(&mut gnb)?.log;
    assert_eq!([WARNING, "cannot write the key log"].map(|w| log.matches(w).count()), [1, 1]);
    Ok(())
}

#[test]
fn only_a_private_key_log_is_added_to() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..1)?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    let attach = |name| format!("{} --key-log {name}", ue_line("attach", "ues", 0, &gnb));
    for (name, mode) in [("private", 0o600), ("shared", 0o640), ("theirs", 0o600)] {
        fs::write(site.path(name), "# A note with no line break")?;
        fs::set_permissions(site.path(name), Permissions::from_mode(mode))?;
    }
    symlink("private", site.path("link"))?;
    let state = format!("ues/{}/state", imsi(0));
    let mut refusals =
        vec![("shared", "chmod 600"), ("link", "it is a link"), (&state, "not a key log")];
    if geteuid().is_root() {
        chown(site.path("theirs"), Some(65_534), None)?;
        refusals.push(("theirs", "another user"));
    }
    for (name, words) in refusals {
        let (before, ended) = (fs::read(site.path(name))?, site.attempt(&attach(name))?);
        let is_clear = ended.log.contains(&format!("{name}: ")) && ended.log.contains(words);
        assert!(ended.code == Some(1) && is_clear, "{ended:?}");
        assert_eq!(fs::read(site.path(name))?, before);
    }
    let ended = site.attempt(&format!("{} --pcap ues/../both", attach("both")))?;
    assert!(ended.code == Some(1) && ended.log.contains("both: "), "{ended:?}");
    site.run(&format!("{} --pcap capture", attach("private")))?;
    assert_eq!(entries(&site, "private")?.len(), 1);
    Ok(())
}
