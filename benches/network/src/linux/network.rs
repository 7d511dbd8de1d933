//! One AuC, one gNB and their UEs.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;
use unihand::SuiteEntry;
use unihand_rig::{Daemon, Process, Site};

use super::Plan;

/// The UEs in a group.
pub(super) const UES: usize = 1000;

/// On a shared core a wait is no sign of a loss, and a UE that repeated itself would add work.
const UE_CONFIG: &str = "handshake_timeout = '60s'\nretransmit_after = '5s'\n";

pub(super) struct Network {
    pub(super) site: Site,
    /// In memory, since real UEs do not share the AuC's disk.
    ues: TempDir,
}

pub(super) struct Servers {
    pub(super) gnb: Daemon,
    pub(super) auc: Daemon,
}

impl Network {
    pub(super) fn found(plan: &Plan, suite: SuiteEntry) -> Result<Self> {
        let site = plan.site()?;
        site.run(&format!("auc init auc --suite {}", suite.name))?;
        site.run("gnb init gnb --id 1 --register-with auc")?;
        fs::write(site.path("ues.toml"), UE_CONFIG)?;
        let ues = TempDir::with_prefix_in("unihand-", "/dev/shm").context("cannot use /dev/shm")?;
        Ok(Self { site, ues })
    }

    /// Registers the subscribers with these numbers, and makes their UEs.
    pub(super) fn provision(
        &self,
        group: usize,
        numbers: impl Iterator<Item = usize>,
    ) -> Result<()> {
        self.site.provision(&self.folder(group).to_string_lossy(), numbers)
    }

    pub(super) fn serve(&self, gnb_config: &str) -> Result<Servers> {
        fs::write(self.site.path("gnb/config.toml"), gnb_config)?;
        let auc = self.site.serve("auc serve auc")?;
        Ok(Servers { gnb: self.site.serve(&format!("gnb serve gnb --auc {}", auc.address))?, auc })
    }

    /// Has each UE of `group` attach, and then hand over for `seconds`.
    pub(super) fn load(
        &self,
        group: usize,
        gnb: &Daemon,
        at_once: usize,
        seconds: u32,
    ) -> Result<Process> {
        let (folder, gnb) = (self.folder(group), gnb.address);
        let flags = format!("--concurrency {at_once} --seconds {seconds} --config ues.toml");
        self.site.spawn(&format!("load {} --gnb {gnb} {flags}", folder.display()))
    }

    /// Has each UE of `group` attach once, and gives the rate.
    pub(super) fn attach(&self, group: usize, gnb: &Daemon, at_once: usize) -> Result<f64> {
        let report = self.load(group, gnb, at_once, 0)?.wait()?.json(0)?;
        let figure = |name| report.get("attaches")?.get(name).and_then(Value::as_f64);
        ensure!(figure("ok") == Some(UES as f64), "not every attach was accepted: {report}");
        figure("per_second").context("the report has no rate")
    }

    /// The size of the database, which no server may have open.
    pub(super) fn stored_bytes(&self) -> Result<f64> {
        // The last to close it moves its log into the main file.
        self.site.run("auc status auc")?;
        Ok(fs::metadata(self.site.path("auc/store.sqlite"))?.len() as f64)
    }

    fn folder(&self, group: usize) -> PathBuf {
        self.ues.path().join(group.to_string())
    }
}
