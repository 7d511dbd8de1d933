//! A child process, what it prints and what it uses.

use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use crate::{clock, until};

/// A running command.
pub struct Process {
    name: String,
    child: Child,
    output: Transcript,
    log: Transcript,
    on_fake_clock: bool,
}

/// How a command ended.
#[derive(Debug)]
pub struct Ended {
    /// Its arguments.
    pub name: String,
    /// `None` if a signal ended it.
    pub code: Option<i32>,
    /// Its standard output.
    pub output: String,
    /// Its standard error.
    pub log: String,
}

impl Ended {
    /// The JSON that it printed, provided that it exited with `code`.
    pub fn json(&self, code: i32) -> Result<Value> {
        ensure!(self.code == Some(code), "expected status {code}: {self:?}");
        serde_json::from_str(&self.output).with_context(|| format!("{self:?}"))
    }
}

impl Process {
    /// Starts `command`, and collects what it prints.
    pub fn spawn(command: &mut Command) -> Result<Self> {
        let name = format!("{:?}", command.get_args().collect::<Vec<_>>().join(" ".as_ref()));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let spawned = command.spawn();
        let mut child =
            spawned.with_context(|| format!("cannot run {:?}", command.get_program()))?;
        let output = Transcript::of(child.stdout.take().context("no standard output")?);
        let log = Transcript::of(child.stderr.take().context("no standard error")?);
        let on_fake_clock = command.get_envs().any(|(name, _)| name == "FAKETIME_TIMESTAMP_FILE");
        Ok(Self { name, child, output, log, on_fake_clock })
    }

    /// Its process id.
    pub fn id(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    /// The whole lines on its standard output so far, for `read` to look at.
    pub fn with_output<T>(&self, read: impl FnOnce(&[String]) -> T) -> T {
        self.output.with(read)
    }

    /// Waits for its first line, which must be a JSON object.
    pub(crate) fn first_event(&mut self) -> Result<Value> {
        until("a server is ready", || {
            self.check_running()?;
            Ok(self.with_output(|lines| !lines.is_empty()))
        })
        .with_context(|| self.log())?;
        let line = self.with_output(|lines| lines.first().cloned()).unwrap_or_default();
        Ok(serde_json::from_str(&line)?)
    }

    /// Its standard error so far.
    pub fn log(&self) -> String {
        self.log.text()
    }

    /// Fails, with its log, if it has ended.
    pub fn check_running(&mut self) -> Result<()> {
        let status = self.child.try_wait()?;
        ensure!(status.is_none(), "{} ended with {status:?}: {}", self.name, self.log());
        Ok(())
    }

    /// Waits for its end.
    pub fn wait(&mut self) -> Result<Ended> {
        until(&format!("{} ends", self.name), || Ok(self.child.try_wait()?.is_some()))?;
        let (output, log) = (self.output.finish(), self.log.finish());
        Ok(Ended { name: self.name.clone(), code: self.child.wait()?.code(), output, log })
    }

    /// Sends SIGKILL, unless it has ended already, and waits.
    pub fn kill(&mut self) -> Result<Ended> {
        self.child.kill()?;
        self.wait()
    }

    /// Stops it where it is, or lets it go on.
    pub fn set_frozen(&mut self, frozen: bool) -> Result<()> {
        self.check_running()?;
        Ok(kill_process(self.id(), if frozen { Signal::STOP } else { Signal::CONT })?)
    }

    /// The CPU time of its living threads, the kernel's share included.
    pub fn cpu(&self) -> Result<Duration> {
        let mut total = Duration::ZERO;
        for thread in fs::read_dir(format!("/proc/{}/task", self.child.id()))? {
            let times = fs::read_to_string(thread?.path().join("schedstat"))?;
            total += Duration::from_nanos(times.split(' ').next().unwrap_or_default().parse()?);
        }
        Ok(total)
    }

    /// Bytes of its own data that are resident now.
    pub fn memory(&self) -> Result<u64> {
        self.status_bytes("RssAnon:")
    }

    /// The most bytes that have been resident, its code included.
    pub fn peak_memory(&self) -> Result<u64> {
        self.status_bytes("VmHWM:")
    }

    fn status_bytes(&self, name: &str) -> Result<u64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.child.id()))?;
        let value = status.lines().find_map(|line| line.strip_prefix(name)?.strip_suffix("kB"));
        let value = value.with_context(|| format!("{} has no {name}", self.name))?;
        Ok(value.trim().parse::<u64>()? << 10)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
        if self.on_fake_clock {
            clock::tidy_after(self.child.id());
        }
    }
}

/// The lines from a pipe, which a thread drains so that the writer never waits.
struct Transcript {
    lines: Arc<Mutex<Vec<String>>>,
    reader: Option<JoinHandle<()>>,
}

impl Transcript {
    fn of(pipe: impl Read + Send + 'static) -> Self {
        let lines = Arc::new(Mutex::new(Vec::new()));
        let shared = Arc::clone(&lines);
        let reader = thread::spawn(move || {
            for line in BufReader::new(pipe).lines().map_while(Result::ok) {
                shared.lock().unwrap_or_else(PoisonError::into_inner).push(line);
            }
        });
        Self { lines, reader: Some(reader) }
    }

    fn with<T>(&self, read: impl FnOnce(&[String]) -> T) -> T {
        read(&self.lines.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn text(&self) -> String {
        self.with(|lines| lines.join("\n"))
    }

    fn finish(&mut self) -> String {
        self.reader.take().map(JoinHandle::join);
        self.text()
    }
}
