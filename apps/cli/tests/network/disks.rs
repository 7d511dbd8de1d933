//! Full disks and damaged files. A limit of zero on the size of files stands in for a full disk.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

use rustix::process::{Resource, Rlimit, getrlimit, prlimit};
use unihand_rig::Ended;

use crate::*;

/// Starts a command after `prelude`, such that a write past the limit fails and sends no signal.
fn spawn_after(site: &Site, prelude: &str, line: &str) -> Result<Process> {
    let (inner, mut shell) =
        (site.command(&format!("{line} --exit-with-stdin")), Command::new("sh"));
    shell.arg("-c").arg(format!("trap '' XFSZ; {prelude} exec \"$0\" \"$@\""));
    Process::spawn(shell.arg(inner.get_program()).args(inner.get_args()).current_dir(site.path("")))
}

pub(crate) fn set_full(daemon: &Daemon, is_full: bool) -> Result<()> {
    let ours = getrlimit(Resource::Fsize);
    let limit = Rlimit { current: if is_full { Some(0) } else { ours.current }, ..ours };
    prlimit(Some(daemon.process.id()), Resource::Fsize, limit)?;
    Ok(())
}

/// Every file under `folder` that holds something, but for SQLite's index of its log.
fn contents(folder: &Path) -> Result<BTreeMap<PathBuf, Vec<u8>>> {
    let mut files = BTreeMap::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.append(&mut contents(&path)?);
        } else if path.metadata()?.len() > 0 && !path.ends_with("store.sqlite-shm") {
            files.insert(path.clone(), fs::read(path)?);
        }
    }
    Ok(files)
}

#[track_caller]
fn assert_failed(ended: &Ended, words: &[&str]) {
    let is_clear = words.iter().all(|word| ended.log.contains(word));
    assert!(ended.code == Some(1) && ended.output.is_empty() && is_clear, "{words:?}: {ended:?}");
}

#[test]
fn a_command_on_a_full_disk_says_so_and_changes_nothing() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..2)?;
    fs::write(site.path("more"), imsi(7))?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    assert_eq!(attach_all(&site, "ues", &gnb)?, [2, 0, 0]);

    let commands = [
        (ue_line("attach", "ues", 0, &gnb), ["state", "too large"]),
        (format!("auc revoke auc {}", imsi(1)), ["store.sqlite", "full"]),
        ("auc import auc more".into(), ["store.sqlite", "full"]),
        ("auc backup auc backup".into(), ["backup", "too large"]),
        ("gnb init gnb2 --id 2 --register-with auc".into(), ["gnb2", "too large"]),
    ];
    let ues = contents(&site.path("ues"))?;
    for (line, words) in &commands {
        assert_failed(&spawn_after(&site, "ulimit -f 0;", line)?.wait()?, words);
    }
    assert!(contents(&site.path("ues"))? == ues && !site.path("backup").exists());
    assert_eq!(subscribers(&site, "active")?, [0, 1]);
    assert_eq!(subscribers(&site, "unregistered")?, [0; 0]);

    commands.iter().try_for_each(|(line, _)| site.run(line).map(drop))
}

#[test]
fn a_server_on_a_full_disk_promises_nothing_and_recovers() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..2)?;
    let serve =
        |line: &str| Daemon::ready(spawn_after(&site, "", &site.listening(line, site.any_port()))?);
    let auc = serve(AUC)?;
    let gnb = serve(&gnb_line(1, &[&auc]))?;
    assert_eq!(attach_all(&site, "ues", &gnb)?, [2, 0, 0]);

    set_full(&auc, true)?;
    let attach = ue_line("attach", "ues", 0, &gnb).replace("patient", "hasty");
    until("the AuC fails to write", || {
        assert_failed(&site.attempt(&attach)?, &[]);
        Ok(auc.process.log().contains("full"))
    })?;
    assert_eq!(handshake(&site, "handover", "ues", 0, &gnb)?, "accepted");
    set_full(&auc, false)?;
    until("an attach succeeds", || Ok(site.attempt(&attach)?.code == Some(0)))?;
    until("the AuC is well", || auc.is_healthy())?;

    set_full(&gnb, true)?;
    let stored = contents(&site.path("gnb1"))?;
    site.run(&format!("auc revoke auc {}", imsi(1)))?;
    until("the gNB says why it is unwell", || {
        Ok(!gnb.is_healthy()? && gnb.process.log().contains("too large"))
    })?;
    assert!(contents(&site.path("gnb1"))? == stored);
    set_full(&gnb, false)?;
    caught_up(&site, &gnb)?;
    until("the gNB is well", || gnb.is_healthy())?;
    assert_eq!(handshake(&site, "handover", "ues", 1, &gnb)?, "denied");
    assert_eq!(handshake(&site, "handover", "ues", 0, &gnb)?, "accepted");
    Ok(())
}

/// A file altered, emptied and cut short.
fn damages(path: &Path, whole: &[u8]) -> Vec<Vec<u8>> {
    let (mut altered, half) = (whole.to_vec(), whole.len() / 2);
    if path.ends_with("journal") {
        // A server reads only the last line, and takes one that is cut short for a crash's doing.
        altered[whole.len() - 2] = 0xff;
        return vec![altered, Vec::new()];
    } else if path.ends_with("store.sqlite") {
        altered[..half].fill(0x55);
    } else {
        altered[half.min(32)] ^= 1;
    }
    vec![altered, Vec::new(), whole[..half].to_vec()]
}

#[test]
fn a_damaged_file_is_named_and_left_as_it_is() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..2)?;
    let mut auc = site.serve(AUC)?;
    let gnb_line = gnb_line(1, &[&auc]);
    let mut gnb = site.serve(&gnb_line)?;
    assert_eq!(attach_all(&site, "ues", &gnb)?, [2, 0, 0]);
    site.run(&format!("auc revoke auc {}", imsi(1)))?;
    caught_up(&site, &gnb)?;
    stop(&mut gnb)?;
    auc.process.kill()?;
    // The last to close the database moves its log into the main file.
    site.run("auc status auc")?;

    let ue = format!("ues/{}", imsi(0));
    let serve = |line| site.listening(line, site.any_port());
    let mut damaged = 0;
    for (folder, line, unread) in [
        (&*ue, ue_line("attach", "ues", 0, &gnb), &[][..]),
        ("gnb1", serve(&gnb_line), &[]),
        ("auc", serve(AUC), &["root.key"]),
    ] {
        let mut files = contents(&site.path(folder))?;
        files.retain(|path, _| !unread.iter().any(|name| path.ends_with(name)));
        for (path, whole) in files {
            for bytes in damages(&path, &whole) {
                fs::write(&path, bytes)?;
                let before = contents(&site.path(folder))?;
                let mut process = site.spawn(&line)?;
                until("the command starts or fails", || {
                    Ok(process.check_running().is_err() || process.with_output(|o| !o.is_empty()))
                })?;
                assert_failed(&process.kill()?, &[path.file_name().unwrap().to_str().unwrap()]);
                assert!(contents(&site.path(folder))? == before, "{}", path.display());
            }
            fs::write(&path, whole)?;
            damaged += 1;
        }
    }
    assert!(damaged >= 8, "only {damaged} files");

    let _auc = site.serve_at(AUC, auc.address)?;
    assert_eq!(attach_all(&site, "ues", &site.serve(&gnb_line)?)?, [1, 1, 0]);
    Ok(())
}
