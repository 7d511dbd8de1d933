//! `unihand auc …`: running the core, and all that an operator does to it.

mod backup;
mod dates;
mod epochs;
mod import;
mod init;
mod parties;
mod serve;
mod status;
mod subscribers;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Subcommand;
use unihand::{SUITES, SubscriberId, SuiteEntry};
use unihand_auc::{Auc, Database};
use unihand_import::Imsi;

use crate::failure::Failure;
use crate::output::Output;
use crate::words::{printable, shown};
pub(crate) use parties::register;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Found a network: its root key, its first epoch and its database
    Init(init::Args),
    /// Serve gNBs and rotate epochs, until SIGTERM or Ctrl-C
    Serve(serve::Args),
    /// Show the epochs, how each gNB stands, and whatever is wrong
    Status(Folder),
    /// List the subscribers
    Subscribers(Folder),
    /// Add the subscribers in a file of srsRAN, Open5GS and others, or any table of IMSIs
    Import(import::Args),
    /// Answer the request file of a UE or gNB
    Register(parties::Register),
    /// Cut subscribers off, at every linked gNB at once
    Revoke(parties::Subscribers),
    /// Let revoked subscribers attach again
    Reinstate(parties::Subscribers),
    /// Set when a subscription ends
    Expire(parties::Expire),
    /// Close a gNB's link, and renew its certificate no more
    Retire(parties::Retire),
    /// Make the next epoch now, or request epochs from a root key that is elsewhere
    Rotate(epochs::Rotate),
    /// Sign the request of `rotate --request`, where the root key is
    SignEpoch(epochs::Sign),
    /// Take in the answer of `sign-epoch`, whose epochs are published as they fall due
    PublishEpoch(epochs::Publish),
    /// Make the folder of another replica, in a network on PostgreSQL
    Replica(init::Replica),
    /// Write the whole AuC to one secret file
    Backup(backup::Backup),
    /// Make a new AuC from a backup
    Restore(backup::Restore),
}

pub(crate) fn run(args: &Args, output: Output) -> Result<(), Failure> {
    match &args.command {
        Command::Init(args) => args.run(output),
        Command::Serve(args) => args.run(),
        Command::Status(folder) => status::run(folder.open()?, output),
        Command::Subscribers(folder) => subscribers::run(folder.open()?, output),
        Command::Import(args) => args.run(output),
        Command::Register(args) => args.run(output),
        Command::Revoke(args) => args.revoke(output),
        Command::Reinstate(args) => args.reinstate(output),
        Command::Expire(args) => args.run(output),
        Command::Retire(args) => args.run(output),
        Command::Rotate(args) => args.run(output),
        Command::SignEpoch(args) => args.run(output),
        Command::PublishEpoch(args) => args.run(output),
        Command::Replica(args) => args.run(output),
        Command::Backup(args) => args.run(output),
        Command::Restore(args) => args.run(output),
    }
}

pub(crate) fn suite_of(auc_dir: &Path) -> Result<SuiteEntry, Failure> {
    Ok(Auc::suite_in(auc_dir, SUITES)?)
}

#[derive(clap::Args)]
struct Folder {
    /// The AuC's folder
    dir: PathBuf,
}

impl Folder {
    fn open(&self) -> Result<Auc, Failure> {
        Ok(Auc::open(&self.dir, SUITES)?)
    }
}

#[derive(clap::Args)]
struct DatabaseFlag {
    /// An empty PostgreSQL database, as postgres://USER@HOST/NAME, in place of SQLite. The password
    /// may be in the URL, or in PGPASSWORD
    // This is not parsed by clap, which would quote a bad value, password and all.
    #[arg(long, value_name = "URL")]
    database: Option<String>,
}

impl DatabaseFlag {
    fn parse(&self) -> Result<Database, Failure> {
        let parsed = self.database.as_deref().map_or(Ok(Database::Sqlite), Database::postgres);
        parsed.map_err(|error| Failure::Usage(error.to_string()))
    }
}

/// Anywhere but after `--database`, a URL would be quoted in an error, password and all.
pub(crate) fn refuse_stray_url(arguments: impl Iterator<Item = OsString>) -> Result<(), Failure> {
    let mut previous = OsString::new();
    for argument in arguments {
        let text = argument.to_string_lossy();
        let is_url = text.contains("postgres://") || text.contains("postgresql://");
        if is_url && previous != "--database" && !text.starts_with("--database=") {
            return Err(Failure::Usage("a database's URL belongs after `--database`".into()));
        }
        previous = argument;
    }
    Ok(())
}

impl From<unihand_auc::Error> for Failure {
    fn from(error: unihand_auc::Error) -> Self {
        Self::Failed(printable(&error.to_string()))
    }
}

fn subscriber(imsi: &Imsi) -> Result<SubscriberId, Failure> {
    imsi.as_str().parse().map_err(|error: unihand::Error| Failure::Usage(error.to_string()))
}

/// Fails early, where a command would otherwise do its work and have nowhere to put the result.
fn require_new(path: &Path) -> Result<(), Failure> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    if path.symlink_metadata().is_ok() {
        Err(unihand_node::Error::Exists { path: path.into() }.into())
    } else if let Some(folder) = folder.filter(|folder| !folder.is_dir()) {
        Err(Failure::Failed(format!("{}: there is no such folder", shown(folder))))
    } else {
        Ok(())
    }
}
