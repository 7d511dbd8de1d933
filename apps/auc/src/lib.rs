//! The AuC as an operator runs it: a folder of keys, a database, a [`Server`] for gNBs, and the
//! commands on [`Auc`]. It only drives the state machine of `unihand-protocol`, for any suite.
//!
//! A command opens the store as one more replica, so all of them work while a server runs. Every
//! function here blocks, and must be called from outside an async runtime.
//!
//! ```no_run
//! # fn run(suite: unihand_protocol::SuiteEntry) -> Result<(), Box<dyn std::error::Error>> {
//! use unihand_auc::{Auc, Database, ServeOptions, Server};
//!
//! let folder = std::path::Path::new("auc");
//! let auc = Auc::init(folder, suite, Database::Sqlite)?;
//! let server = Server::start(auc, ServeOptions::new("127.0.0.1:0".parse()?))?;
//! Auc::open(folder, &[suite])?.revoke(&["001010000000001".parse()?])?;
//! server.stop();
//! # Ok(()) }
//! ```

mod commands;
mod epoch_keys;
mod error;
mod folder;
#[cfg(fuzzing)]
pub mod fuzzing;
mod journal;
mod journal_id;
mod problem;
mod problem_file;
mod replica;
mod reports;
mod schedule;
mod server;
mod store;
mod warning;

pub use commands::Auc;
pub use commands::open::InitOptions;
pub use commands::subscribers::Application;
pub use error::{Error, Result, StoreFault};
pub use server::{ServeOptions, Server};
pub use store::Database;
// The rest is for the `unihand` command, and is not a stable API.
#[doc(hidden)]
pub use {
    commands::backup::{BackedUp, Changes, Journals, Restored},
    commands::epochs::{EpochRequest, Rotation, SignedEpoch},
    commands::gnbs::Gnb,
    commands::import::{Barred, Imported, Provisioned},
    commands::overview::{Condition, Overview},
    commands::roster::{Subscriber, SubscriberState},
    journal_id::JournalId,
    reports::GnbReport,
    store::PostgresUrl,
    warning::Warning,
};
