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

mod auc;
mod backup;
mod epochs;
mod error;
mod folder;
mod gnbs;
mod import;
mod journal;
mod overview;
mod replica;
mod reports;
mod rollback;
mod roster;
mod server;
mod store;
mod subscribers;
mod warning;

pub use auc::{Auc, InitOptions};
pub use backup::{BackedUp, Changes, Journals, Restored};
pub use epochs::{EpochRequest, Rotation, SignedEpoch};
pub use error::{Error, Result};
pub use gnbs::Gnb;
pub use import::{Barred, Imported, Provisioned};
pub use journal::JournalId;
pub use overview::{Condition, Overview};
pub use reports::GnbReport;
pub use roster::{Standing, Subscriber};
pub use server::{ServeOptions, Server};
pub use store::{Database, PostgresUrl, StoreFault};
pub use subscribers::Application;
pub use warning::Warning;
