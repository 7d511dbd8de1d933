//! The demo's temporary folder and child processes.

use std::path::PathBuf;
use std::process::Stdio;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, BufReader, Lines};
use tokio::process::{Child, ChildStdout, Command};
use tokio::time::{Instant, sleep, timeout_at};
use unihand_node::Error;

use crate::failure::Failure;
use crate::words::printable;

/// For an event from a server, which may have a pause of 5 seconds to wait out first.
const PATIENCE: Duration = Duration::from_secs(30);
const POLL: Duration = Duration::from_millis(200);

pub(super) struct Stage {
    program: PathBuf,
    folder: TempDir,
    children: Vec<Child>,
}

/// A child that prints events.
pub(super) struct Server {
    child: usize,
    name: String,
    pub(super) address: String,
    events: Lines<BufReader<ChildStdout>>,
}

impl Stage {
    pub(super) fn new() -> Result<Self, Failure> {
        let folder = tempfile::Builder::new().prefix("unihand-demo-").tempdir();
        Ok(Self {
            program: std::env::current_exe().map_err(Error::System)?,
            folder: folder.map_err(Error::io(&std::env::temp_dir()))?,
            children: Vec::new(),
        })
    }

    /// Runs `unihand LINE` to its end, and gives its JSON. A refusal by the network is a result.
    pub(super) async fn run(&mut self, line: &str) -> Result<Value, Failure> {
        let (child, mut stdout) = self.spawn(line)?;
        let mut printed = Vec::new();
        stdout.read_to_end(&mut printed).await.map_err(Error::System)?;
        match serde_json::from_slice(&printed) {
            Ok(json) => self.stop(child).await.map(|()| json),
            Err(_) => Err(self.blame(child, line).await),
        }
    }

    /// Runs `unihand LINE` again and again, until its JSON is `wanted`.
    pub(super) async fn run_until(
        &mut self,
        line: &str,
        wanted: fn(&Value) -> bool,
    ) -> Result<(), Failure> {
        let deadline = Instant::now() + PATIENCE;
        while !wanted(&self.run(line).await?) {
            if Instant::now() > deadline {
                return Err(Failure::Failed(format!("gave up waiting on `unihand {line}`")));
            }
            sleep(POLL).await;
        }
        Ok(())
    }

    /// Starts `unihand LINE`, and waits until it is ready.
    pub(super) async fn serve(&mut self, line: &str) -> Result<Server, Failure> {
        let mut server = self.start(line)?;
        server.address = text(&self.event(&mut server, "ready").await?, "listen").into();
        Ok(server)
    }

    /// Starts `unihand LINE`, which prints events until it is stopped.
    pub(super) fn start(&mut self, line: &str) -> Result<Server, Failure> {
        let (child, stdout) = self.spawn(&format!("{line} --log-level error"))?;
        let events = BufReader::new(stdout).lines();
        Ok(Server { child, name: line.into(), address: String::new(), events })
    }

    /// The server's next event of this kind.
    pub(super) async fn event(
        &mut self,
        server: &mut Server,
        kind: &str,
    ) -> Result<Value, Failure> {
        self.event_where(server, |event| text(event, "event") == kind).await
    }

    /// Shows `wanted` the server's events, until it takes one.
    pub(super) async fn event_where(
        &mut self,
        server: &mut Server,
        mut wanted: impl FnMut(&Value) -> bool,
    ) -> Result<Value, Failure> {
        let deadline = Instant::now() + PATIENCE;
        while let Ok(Ok(Some(line))) = timeout_at(deadline, server.events.next_line()).await {
            let event = serde_json::from_str(&line).unwrap_or_default();
            if wanted(&event) {
                return Ok(event);
            }
        }
        Err(self.blame(server.child, &server.name).await)
    }

    pub(super) async fn kill(&mut self, server: Server) -> Result<(), Failure> {
        self.stop(server.child).await
    }

    /// Ends every child, and only then removes the folder that they write to.
    pub(super) async fn clear(mut self) -> Result<(), Failure> {
        for child in &mut self.children {
            child.kill().await.ok();
        }
        let path = self.folder.path().to_owned();
        Ok(self.folder.close().map_err(Error::io(&path))?)
    }

    fn spawn(&mut self, line: &str) -> Result<(usize, ChildStdout), Failure> {
        let mut command = Command::new(&self.program);
        command.args(line.split(' ')).args(["--json", "--exit-with-stdin"]);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let child = command.current_dir(self.folder.path()).kill_on_drop(true).spawn();
        let mut child = child.map_err(Error::io(&self.program))?;
        let stdout = child.stdout.take().ok_or(Failure::Failed("a child has no output".into()))?;
        self.children.push(child);
        Ok((self.children.len() - 1, stdout))
    }

    async fn stop(&mut self, child: usize) -> Result<(), Failure> {
        let Some(child) = self.children.get_mut(child) else { return Ok(()) };
        Ok(child.kill().await.map_err(Error::System)?)
    }

    async fn blame(&mut self, child: usize, line: &str) -> Failure {
        self.stop(child).await.ok();
        let mut said = String::new();
        if let Some(stderr) = self.children.get_mut(child).and_then(|child| child.stderr.as_mut()) {
            stderr.read_to_string(&mut said).await.ok();
        }
        let said = printable(said.lines().last().unwrap_or("it gave no reason"));
        Failure::Failed(format!("`unihand {line}` did not do its part: {said}"))
    }
}

/// A field of `object`, or nothing.
pub(super) fn text<'a>(object: &'a Value, field: &str) -> &'a str {
    object.get(field).and_then(Value::as_str).unwrap_or_default()
}
