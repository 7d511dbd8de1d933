//! `auc init` and `auc replica`.

use std::path::PathBuf;

use serde_json::json;
use unihand::SuiteEntry;
use unihand_auc::{Auc, InitOptions};

use super::{DatabaseFlag, Folder};
use crate::failure::Failure;
use crate::output::Output;
use crate::progress::{MAKING_KEYS, during};
use crate::suites;
use crate::words::{printable, shown};

#[derive(clap::Args)]
pub(super) struct Args {
    /// The folder to make
    dir: PathBuf,

    /// The network's cryptography, for good; `unihand suites` lists the choices
    #[arg(long, value_name = "NAME", default_value = unihand::suites::DEFAULT, value_parser = suites::by_name)]
    suite: SuiteEntry,

    #[command(flatten)]
    database: DatabaseFlag,

    /// Write the root key here, such as on a removable disk [default: DIR/root.key]
    #[arg(long, value_name = "FILE")]
    root_key: Option<PathBuf>,
}

impl Args {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let (dir, suite) = (&self.dir, self.suite);
        let root_key = self.root_key.clone().unwrap_or_else(|| dir.join("root.key"));
        let mut options = InitOptions::from(self.database.parse()?);
        options.root_key = Some(root_key.clone());
        let auc = during(MAKING_KEYS, || Auc::init(dir, suite, options))?;
        let (network, database) = (auc.network(), auc.database());
        let rotation = match self.root_key {
            None => "While it is there, `auc serve` rotates the epochs by itself.",
            Some(_) => "Sign epochs ahead with it: see `auc rotate --help`.",
        };
        let text = || {
            format!(
                "Founded network {network} ({}), with its records in {}.\n\
                 The root key is {}. Keep a copy. {rotation}",
                suite.name,
                printable(&database),
                shown(&root_key),
            )
        };
        output.print(text, || {
            let root_key = root_key.to_string_lossy();
            json!({ "network": network, "suite": suite.name, "database": database, "root_key": root_key })
        })
    }
}

#[derive(clap::Args)]
pub(super) struct Replica {
    #[command(flatten)]
    folder: Folder,

    /// The folder to make, and to move to the other machine. It is as secret as DIR
    new_dir: PathBuf,
}

impl Replica {
    pub(super) fn run(&self, output: Output) -> Result<(), Failure> {
        let mut auc = self.folder.open()?;
        auc.copy_for_replica(&self.new_dir)?;
        let text = || {
            format!("Made {}. Move it to the other machine, and serve it.", shown(&self.new_dir))
        };
        output.print(text, || json!({ "network": auc.network() }))
    }
}
