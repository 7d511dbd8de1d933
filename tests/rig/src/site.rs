//! A temporary folder in which commands run.

use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;
use tempfile::TempDir;

use crate::clock::Clocks;
use crate::{Daemon, Ended, Namespace, Phone, Process};

/// The IMSI of the test network with this number.
pub fn imsi(number: usize) -> String {
    format!("00101{number:010}")
}

/// The folders of one network. Command lines are split at spaces, and their paths are relative.
pub struct Site {
    program: PathBuf,
    folder: TempDir,
    /// A loopback address of its own, so that no other socket takes the port of a server that is
    /// down for a restart.
    host: Ipv4Addr,
    clocks: Option<Clocks>,
}

impl Site {
    /// An empty site inside `parent`, for the `unihand` binary at `program`.
    pub fn new(program: &Path, parent: &Path) -> Result<Self> {
        let folder = TempDir::with_prefix_in("unihand-", parent)?;
        let [a, b, c, ..] = RandomState::new().hash_one(folder.path()).to_le_bytes();
        let host = Ipv4Addr::new(127, a.max(1), b, c.clamp(1, 254));
        Ok(Self { program: std::path::absolute(program)?, folder, host, clocks: None })
    }

    /// From now on its commands run on clocks that [`set_clock`](Self::set_clock) moves. It needs
    /// the `faketime` program.
    pub fn fake_clocks(&mut self) -> Result<()> {
        self.clocks = Some(Clocks::new(self.path("clocks"))?);
        Ok(())
    }

    /// Sets a wall clock against the machine's, also for processes that are running. The clocks are
    /// `auc` for its servers, the name of each gNB's or gateway's folder, `ue`, and `operator` for all else.
    pub fn set_clock(&self, clock: &str, seconds_ahead: i64) -> Result<()> {
        self.clocks.as_ref().context("the site's clocks are real")?.set(clock, seconds_ahead)
    }

    /// Where a relative path leads.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Port 0 of its address.
    pub fn any_port(&self) -> SocketAddr {
        (self.host, 0).into()
    }

    /// `unihand LINE --json`, not yet started.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(&self.program);
        command.args(line.split_whitespace()).arg("--json").current_dir(&self.folder);
        if let Some(clocks) = &self.clocks {
            clocks.govern(&mut command, line);
        }
        command
    }

    /// Starts a command, which ends with this process even if that is killed.
    pub fn spawn(&self, line: &str) -> Result<Process> {
        Process::spawn(&mut self.command(&format!("{line} --exit-with-stdin")))
    }

    /// Runs a command to its end, whatever that is.
    pub fn attempt(&self, line: &str) -> Result<Ended> {
        self.spawn(line)?.wait()
    }

    /// Runs a command that must succeed.
    pub fn run(&self, line: &str) -> Result<Value> {
        self.attempt(line)?.json(0)
    }

    /// Completes `auc serve …` or `gnb serve …` with its addresses.
    pub fn listening(&self, line: &str, address: SocketAddr) -> String {
        format!("{line} --listen {address} --metrics {}", self.any_port())
    }

    /// Starts a server on a free port.
    pub fn serve(&self, line: &str) -> Result<Daemon> {
        self.serve_at(line, self.any_port())
    }

    /// Starts a server at `address`.
    pub fn serve_at(&self, line: &str, address: SocketAddr) -> Result<Daemon> {
        Daemon::ready(self.spawn(&self.listening(line, address))?)
    }

    /// Starts `ue run …`.
    pub fn run_phone(&self, line: &str) -> Result<Phone> {
        Phone::ready(self.spawn(&format!("{line} --metrics {}", self.any_port()))?, None)
    }

    /// As [`spawn`](Self::spawn), in a network namespace.
    pub fn spawn_in(&self, namespace: &Namespace, line: &str) -> Result<Process> {
        Process::spawn(&mut namespace.wrap(&self.command(&format!("{line} --exit-with-stdin"))))
    }

    /// As [`serve_at`](Self::serve_at), in a network namespace.
    pub fn serve_in(&self, namespace: &Namespace, line: &str, at: SocketAddr) -> Result<Daemon> {
        Daemon::ready_in(self.spawn_in(namespace, &self.listening(line, at))?, Some(namespace))
    }

    /// As [`run_phone`](Self::run_phone), in a network namespace.
    pub fn run_phone_in(&self, namespace: &Namespace, line: &str) -> Result<Phone> {
        let line = format!("{line} --metrics {}", self.any_port());
        Phone::ready(self.spawn_in(namespace, &line)?, Some(namespace))
    }

    /// Registers the subscribers with these numbers at the AuC in `auc`, each with a UE's folder at
    /// `ROOT/IMSI`.
    pub fn provision(&self, root: &str, numbers: impl Iterator<Item = usize>) -> Result<()> {
        let list: String = numbers.map(|number| imsi(number) + "\n").collect();
        fs::write(self.path("imsis"), list)?;
        self.run(&format!("auc import auc imsis --provision {root}")).map(drop)
    }
}
