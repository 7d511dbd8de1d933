//! A private PostgreSQL cluster for tests, on loopback.

#![expect(clippy::unwrap_used, reason = "a test that cannot be set up must fail")]

use std::fs::{self, File};
use std::io::Write;
use std::net::TcpListener;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

const VARIABLE: &str = "UNIHAND_TEST_POSTGRES_BIN";
/// PostgreSQL will not run as root.
const NOBODY: u32 = 65534;

/// A running cluster, which is stopped and deleted on drop. Its methods panic on any failure.
#[derive(Debug)]
pub struct Cluster {
    programs: PathBuf,
    folder: TempDir,
    user: Option<u32>,
    port: u16,
}

impl Cluster {
    /// The password in every [`database`](Self::database)'s URL.
    pub const PASSWORD: &str = "correct-horse";

    /// Starts one with the `initdb`, `pg_ctl` and `psql` in the folder that the environment
    /// variable `UNIHAND_TEST_POSTGRES_BIN` names.
    pub fn start() -> Self {
        let programs = std::env::var_os(VARIABLE).unwrap_or_default();
        assert!(!programs.is_empty(), "{VARIABLE} is not set");
        let folder = tempfile::tempdir().unwrap();
        let user = (folder.path().metadata().unwrap().uid() == 0).then_some(NOBODY);
        chown(folder.path(), user, user).unwrap();
        let mut cluster = Self { programs: programs.into(), folder, user, port: 0 };
        cluster.write("password", Self::PASSWORD);
        let options = "-D data -U auc --pwfile password -A scram-sha-256 --locale C --no-sync";
        succeed(cluster.command("initdb").args(options.split(' ')));
        // Another process may take the port between our finding it and the server's binding it.
        let started = (0..5).any(|_| {
            cluster.port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
            cluster.launch().status.success()
        });
        assert!(started, "{}", cluster.log());
        cluster
    }

    /// Makes an empty database, and gives its URL.
    pub fn database(&self, name: &str) -> String {
        self.sql("postgres", &format!("CREATE DATABASE \"{name}\""));
        self.url(name)
    }

    /// Runs a statement in a database, and gives the rows that it prints.
    pub fn sql(&self, database: &str, statement: &str) -> String {
        succeed(self.command("psql").args(["-XAtc", statement, &self.url(database)]))
    }

    /// Has the server offer TLS, with this certificate and key in PEM.
    pub fn enable_tls(&self, certificate: &str, key: &str) {
        self.write("data/server.crt", certificate);
        self.write("data/server.key", key);
        self.configure("ssl = on");
    }

    /// Restarts the server with a setting, given as `NAME = VALUE`.
    pub fn configure(&self, setting: &str) {
        self.sql("postgres", &format!("ALTER SYSTEM SET {setting}"));
        self.restart();
    }

    /// Its port, on 127.0.0.1 and in its socket's name.
    pub fn port(&self) -> u16 {
        self.port
    }

    /// The folder of its socket.
    pub fn socket_folder(&self) -> &Path {
        self.folder.path()
    }

    /// Ends the server with no checkpoint, so that it must recover from its log.
    pub fn crash(&self) {
        succeed(&mut self.stop());
    }

    /// Starts the server again on its port, and waits until it answers.
    pub fn resume(&self) {
        assert!(self.launch().status.success(), "{}", self.log());
    }

    /// [`crash`](Self::crash), then [`resume`](Self::resume).
    pub fn restart(&self) {
        self.crash();
        self.resume();
    }

    fn url(&self, name: &str) -> String {
        format!("postgres://auc:{}@127.0.0.1:{}/{name}", Self::PASSWORD, self.port)
    }

    fn launch(&self) -> Output {
        let (port, sockets) = (self.port, self.socket_folder().display());
        let options = format!("-h 127.0.0.1 -p {port} -k '{sockets}' -c shared_buffers=16MB");
        let arguments = ["start", "-D", "data", "-l", "log", "-o", &options];
        self.command("pg_ctl").args(arguments).output().unwrap()
    }

    fn stop(&self) -> Command {
        let mut command = self.command("pg_ctl");
        command.args(["stop", "-D", "data", "-m", "immediate"]);
        command
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(self.programs.join(program));
        command.current_dir(self.folder.path()).env_clear().env("HOME", self.folder.path());
        if let Some(user) = self.user {
            command.uid(user).gid(user);
        }
        command
    }

    fn write(&self, name: impl AsRef<Path>, text: &str) {
        let path = self.folder.path().join(name);
        let mut file = File::create(&path).unwrap();
        file.set_permissions(PermissionsExt::from_mode(0o600)).unwrap();
        file.write_all(text.as_bytes()).unwrap();
        chown(path, self.user, self.user).unwrap();
    }

    /// What the server has logged.
    pub fn log(&self) -> String {
        fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // It may be down already.
        self.stop().output().ok();
    }
}

fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
