//! `unihand suites`, and the `--suite` flag of the other commands.

use serde_json::{Value, json};
use unihand::suites::{self, Description};
use unihand::{SUITES, SuiteEntry};

use crate::failure::Failure;
use crate::output::Output;
use crate::table::{Align, Table};

/// Parses the value of `--suite`.
pub(crate) fn by_name(name: &str) -> Result<SuiteEntry, String> {
    suites::by_name(name).ok_or_else(|| match SUITES {
        [] => "this build has no suite".to_owned(),
        known => {
            let names: Vec<_> = known.iter().map(|suite| suite.name).collect();
            format!("the suites of this build are {}", names.join(", "))
        }
    })
}

pub(crate) fn run(output: Output) -> Result<(), Failure> {
    output.print(text, || json!({ "suites": described().map(to_json).collect::<Vec<_>>() }))
}

/// A suite's primitives on one line.
pub(crate) fn outline(suite: SuiteEntry) -> Option<String> {
    let Description { key_exchange, signature, certificates, revocation, .. } =
        suites::describe(suite.id)?;
    Some(format!("{key_exchange}; {certificates}, {signature}; {revocation}"))
}

fn described() -> impl Iterator<Item = (SuiteEntry, Description)> {
    SUITES.iter().filter_map(|suite| Some((*suite, suites::describe(suite.id)?)))
}

fn text() -> String {
    let mut table =
        Table::new(["Suite", "Key exchange", "Certificates", "Revocation"], Align::Left);
    let mut footer = format!("The default is {}.", suites::DEFAULT);
    let usual = ("AES-256-GCM", "HKDF-SHA-256");
    footer += &format!(" Suites use {} and {} unless noted here.", usual.0, usual.1);
    for (suite, parts) in described() {
        let certificates = format!("{}, {}", parts.certificates, parts.signature);
        table.row([suite.name, parts.key_exchange, &certificates, parts.revocation]);
        if (parts.aead, parts.kdf) != usual {
            footer += &format!("\n  {}: {} and {}", suite.name, parts.aead, parts.kdf);
        }
    }
    format!("{}\n\n{footer}", table.render())
}

fn to_json((suite, parts): (SuiteEntry, Description)) -> Value {
    json!({
        "name": suite.name,
        "id": suite.id.0,
        "default": suite.name == suites::DEFAULT,
        "key_exchange": parts.key_exchange,
        "aead": parts.aead,
        "kdf": parts.kdf,
        "signature": parts.signature,
        "certificates": parts.certificates,
        "revocation": parts.revocation,
    })
}
