//! A small network of real processes, in a temporary folder.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;

use crate::{json, run, unihand};

pub(crate) const IMSI: &str = "001010000000001";

pub(crate) struct Site {
    pub(crate) auc: Server,
    pub(crate) folder: TempDir,
}

impl Site {
    /// An AuC that is serving from `auc`.
    pub(crate) fn new(suite: &str) -> Self {
        let folder = TempDir::new().unwrap();
        json(unihand(&format!("auc init auc --suite {suite}")).current_dir(&folder), "");
        Self {
            auc: Server::start(unihand("auc serve auc --listen 0").current_dir(&folder)),
            folder,
        }
    }

    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = unihand(line);
        command.current_dir(&self.folder);
        command
    }

    /// The JSON of a command that ends with this status.
    #[track_caller]
    pub(crate) fn run(&self, line: &str, status: i32) -> Value {
        let output = run(self.command(line).arg("--json"), "");
        assert_eq!(output.status.code(), Some(status), "{line}: {output:?}");
        serde_json::from_slice(&output.stdout).unwrap()
    }

    #[track_caller]
    pub(crate) fn fails(&self, line: &str, status: i32, words: &str) {
        let output = run(self.command(line).arg("--json"), "");
        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{line}: {said}");
        assert!(said.contains(words) && output.stdout.is_empty(), "{line}: {said}");
    }

    /// Starts the gNB in `gnb`.
    pub(crate) fn serve(&self, flags: &str) -> Server {
        let line = format!("gnb serve gnb --listen 0 --auc {} {flags}", self.auc.address);
        Server::start(&mut self.command(&line))
    }

    /// Registers `gnb` and `ue`, and starts the gNB.
    pub(crate) fn populate(&self, flags: &str) -> Server {
        self.run("gnb init gnb --id 7 --register-with auc", 0);
        self.run(&format!("ue init ue --imsi {IMSI} --register-with auc"), 0);
        self.serve(flags)
    }
}

/// It is killed when dropped.
pub(crate) struct Server {
    child: Child,
    events: Receiver<Value>,
    pub(crate) address: String,
}

impl Server {
    pub(crate) fn start(command: &mut Command) -> Self {
        let (mut child, (sender, events)) = (command.spawn().unwrap(), mpsc::channel());
        let lines = BufReader::new(child.stdout.take().unwrap()).lines().map_while(Result::ok);
        thread::spawn(move || {
            lines.map(|line| serde_json::from_str(&line).unwrap()).try_for_each(|e| sender.send(e))
        });
        let mut server = Self { child, events, address: String::new() };
        let ready = server.event();
        assert_eq!(ready["event"], "ready");
        server.address = ready["listen"].as_str().unwrap().into();
        server
    }

    pub(crate) fn event(&self) -> Value {
        self.events.recv_timeout(Duration::from_secs(60)).unwrap()
    }

    /// From now on it can make no file longer than `bytes`.
    #[cfg(target_os = "linux")]
    pub(crate) fn limit_files(&self, bytes: u64) {
        use rustix::process::{Pid, Resource, Rlimit, prlimit};
        let limit = Rlimit { current: Some(bytes), maximum: Some(bytes) };
        prlimit(Some(Pid::from_child(&self.child)), Resource::Fsize, limit).unwrap();
    }

    /// Gives the exit status and the log.
    #[cfg(unix)]
    pub(crate) fn terminate(mut self) -> (Option<i32>, String) {
        terminate(&self.child);
        let mut log = String::new();
        self.child.stderr.take().unwrap().read_to_string(&mut log).unwrap();
        (self.child.wait().unwrap().code(), log)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[cfg(unix)]
pub(crate) fn terminate(child: &Child) {
    use rustix::process::{Pid, Signal, kill_process};
    kill_process(Pid::from_child(child), Signal::TERM).unwrap();
}
