//! Wall clocks that a test sets, one for each party, by way of libfaketime.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// A file for each clock, which its processes read whenever they ask the time.
pub(crate) struct Clocks {
    library: String,
    folder: PathBuf,
}

impl Clocks {
    pub(crate) fn new(folder: PathBuf) -> Result<Self> {
        let found =
            Command::new("faketime").args(["-m", "-f", "+0", "printenv", "LD_PRELOAD"]).output();
        let found = found.context("cannot run `faketime`; install it")?;
        ensure!(found.status.success(), "{found:?}");
        fs::create_dir(&folder)?;
        Ok(Self { library: String::from_utf8(found.stdout)?.trim().into(), folder })
    }

    pub(crate) fn set(&self, clock: &str, seconds_ahead: i64) -> Result<()> {
        let staged = self.folder.join("staged");
        fs::write(&staged, format!("{seconds_ahead:+}\n"))?;
        Ok(fs::rename(staged, self.folder.join(clock))?)
    }

    /// Puts `command`, which runs `line`, on the clock of its party.
    pub(crate) fn govern(&self, command: &mut Command, line: &str) {
        let clock = match *line.split_whitespace().collect::<Vec<_>>() {
            ["auc", "serve", ..] => "auc",
            ["gnb" | "gateway", "serve" | "status", folder, ..] => folder,
            ["ue", "attach" | "handover" | "sync" | "run" | "status", ..] | ["load", ..] => "ue",
            _ => "operator",
        };
        command
            .env("LD_PRELOAD", &self.library)
            .env("FAKETIME_TIMESTAMP_FILE", self.folder.join(clock))
            .env("FAKETIME_NO_CACHE", "1")
            .env("FAKETIME_DONT_FAKE_MONOTONIC", "1");
    }
}

/// libfaketime shares memory under the process's id, and cannot remove that when it is killed.
pub(crate) fn tidy_after(process: u32) {
    for name in ["faketime_shm", "sem.faketime_sem"] {
        fs::remove_file(Path::new("/dev/shm").join(format!("{name}_{process}"))).ok();
    }
}
