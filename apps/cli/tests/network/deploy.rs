//! The files in `contrib/deploy/`, read by systemd's and Prometheus' own tools and tried on the real binary.
//! No service is started.

use std::collections::BTreeSet;
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

use anyhow::Result;
use tempfile::TempDir;
use unihand_needs::needs;
use unihand_rig::{Site, until};

use crate::{AUC, gnb_line, network};

const UNITS: [&str; 7] = [
    "unihand-auc.service",
    "unihand-backup.service",
    "unihand-backup.timer",
    "unihand-clock.service",
    "unihand-gateway.service",
    "unihand-gnb.service",
    "unihand-ue.service",
];

fn deploy(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../contrib/deploy").join(name)
}

/// All that a command printed, which must have succeeded.
fn succeeded(output: Output) -> String {
    let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{said}");
    said
}

/// The words of `text` that start with `prefix`.
fn names<'a>(text: &'a str, prefix: &str) -> BTreeSet<&'a str> {
    let words = text.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    words.filter(|word| word.starts_with(prefix)).collect()
}

#[unihand_needs::needs("systemd-analyze")]
#[test]
fn systemd_has_no_complaint_about_the_units() -> Result<()> {
    let folder = TempDir::new()?;
    symlink(env!("CARGO_BIN_EXE_unihand"), folder.path().join("unihand"))?;
    symlink(deploy("unihand-backup"), folder.path().join("unihand-backup"))?;
    let complaints = |edit: fn(String) -> String| -> Result<String> {
        for unit in UNITS {
            let text = edit(fs::read_to_string(deploy(unit))?);
            let text = text.replace("/usr/local/bin", &folder.path().to_string_lossy());
            fs::write(folder.path().join(unit), text)?;
        }
        let units = UNITS.map(|unit| folder.path().join(unit));
        let output = Command::new("systemd-analyze").arg("verify").args(units).output()?;
        // It only warns of an unknown key, and it also warns of the machine's own units.
        Ok(succeeded(output).lines().filter(|line| line.contains("unihand")).collect())
    };
    assert_eq!(complaints(|text| text)?, "");
    assert!(complaints(|text| text.replace("UMask", "Umask"))?.contains("Umask"));
    Ok(())
}

#[unihand_needs::needs("systemd-sysusers")]
#[test]
fn the_user_and_its_folders_are_made() -> Result<()> {
    let root = TempDir::new()?;
    let apply = |tool: &str, flags: &[&str], file: &str| -> Result<String> {
        let mut command = Command::new(tool);
        command.arg("--root").arg(root.path()).args(flags).arg(deploy(file));
        Ok(succeeded(command.output()?))
    };
    fs::create_dir(root.path().join("etc"))?;
    assert!(apply("systemd-sysusers", &["--dry-run"], "sysusers.conf")?.contains("user 'unihand'"));

    // Only root can give a folder away, so here `unihand` is whoever runs the test.
    let (uid, gid) = root.path().metadata().map(|own| (own.uid(), own.gid()))?;
    fs::write(root.path().join("etc/passwd"), format!("unihand:x:{uid}:{gid}::/:/bin/false\n"))?;
    fs::write(root.path().join("etc/group"), format!("unihand:x:{gid}:\n"))?;
    apply("systemd-tmpfiles", &["--create"], "tmpfiles.conf")?;
    for folder in ["var/lib/unihand", "var/backups/unihand", "etc/unihand"] {
        assert_eq!(root.path().join(folder).metadata()?.mode() & 0o777, 0o700, "{folder}");
    }
    Ok(())
}

#[unihand_needs::needs("promtool")]
#[test]
fn prometheus_takes_the_rules_and_each_fires_when_it_should() -> Result<()> {
    let [rules, cases] = ["alerts.yml", "alerts.test.yml"].map(deploy);
    succeeded(Command::new("promtool").args(["check", "rules"]).arg(&rules).output()?);
    succeeded(Command::new("promtool").args(["test", "rules"]).arg(&cases).output()?);
    let (rules, cases) = (fs::read_to_string(rules)?, fs::read_to_string(cases)?);
    assert_eq!(names(&rules, "Unihand"), names(&cases, "Unihand"), "each rule needs a case");
    Ok(())
}

/// Runs `unihand-backup` on the AuC in `auc`, keeping two hourly and two daily backups by default.
fn back_up(site: &Site, auc: &str, settings: &[(&str, &str)]) -> Result<Output> {
    let programs = Path::new(env!("CARGO_BIN_EXE_unihand")).with_file_name("");
    let mut command = Command::new(deploy("unihand-backup"));
    command.env("PATH", format!("{}:{}", programs.display(), env::var("PATH")?));
    command.envs([("KEEP_HOURLY", "2"), ("KEEP_DAILY", "2")]).envs(settings.iter().copied());
    Ok(command.args([site.path(auc), site.path("backups")]).output()?)
}

#[test]
fn backups_are_kept_by_count_and_a_failure_deletes_none() -> Result<()> {
    let site = network(None, 0)?;
    let _auc = site.serve(AUC)?;
    let name = |number: u32| format!("auc-{number:08}.backup");
    let kept = || -> Result<BTreeSet<String>> {
        let entries = fs::read_dir(site.path("backups"))?;
        entries.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned())).collect()
    };
    fs::create_dir(site.path("backups"))?;
    succeeded(back_up(&site, "auc", &[])?);
    assert_eq!(kept()?, [name(1)].into());

    for file in (2..60).map(name).chain(["by-hand.backup".into()]) {
        fs::write(site.path("backups").join(file), "")?;
    }
    let before = kept()?;
    assert_eq!(back_up(&site, "auc", &[("KEEP_HOURLY", "0")])?.status.code(), Some(2));
    assert_eq!(back_up(&site, "no-auc", &[])?.status.code(), Some(1));
    assert!(kept()?.is_superset(&before));

    succeeded(back_up(&site, "auc", &[])?);
    let wanted = [25, 49, 59, 60].map(name).into_iter().chain(["by-hand.backup".into()]);
    assert_eq!(kept()?, wanted.collect());
    site.run(&format!("auc restore backups/{} new --journal auc/journal", name(60)))?;
    Ok(())
}

#[needs("promtool")]
#[test]
fn promtool_finds_no_fault_in_the_servers_metrics() -> Result<()> {
    let site = network(None, 1)?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    for server in [&auc, &gnb] {
        let response = server.get("/metrics")?;
        let (_, page) = response.split_once("\r\n\r\n").unwrap();
        assert!(page.contains("_healthy "), "{page}");
        fs::write(site.path("page"), page)?;
        let page = fs::File::open(site.path("page"))?;
        succeeded(Command::new("promtool").args(["check", "metrics"]).stdin(page).output()?);
    }
    Ok(())
}

#[test]
fn the_servers_export_every_metric_that_the_rules_name() -> Result<()> {
    let site = network(None, 1)?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    until("the gNB has a heartbeat", || {
        Ok(gnb.metric("gnb_heartbeat_timestamp_seconds", &[])? > 0)
    })?;
    site.run("gateway init gateway --register-with auc")?;
    let gateway =
        site.serve(&format!("gateway serve gateway --auc {} --pool 10.45.0.0/24", auc.address))?;
    let pages = auc.get("/metrics")? + &gnb.get("/metrics")? + &gateway.get("/metrics")?;
    let samples: Vec<_> = pages.lines().filter(|line| !line.starts_with('#')).collect();
    let (samples, rules) = (samples.join("\n"), fs::read_to_string(deploy("alerts.yml"))?);
    let (exported, used) = (names(&samples, "unihand_"), names(&rules, "unihand_"));
    assert!(!used.is_empty());
    assert_eq!(used.difference(&exported).collect::<Vec<_>>(), [&""; 0]);
    Ok(())
}
