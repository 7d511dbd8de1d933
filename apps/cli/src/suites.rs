//! `unihand suites`, and the `--suite` flag of the other commands.

use serde_json::{Value, json};
use unihand::suites::{self, Description};
use unihand::{SUITES, SuiteEntry};

use crate::failure::Failure;
use crate::output::Output;
use crate::table::{Align, Table};

/// Parses the value of `--suite`.
pub(crate) fn by_name(name: &str) -> Result<SuiteEntry, String> {
    suites::by_name(name).ok_or_else(|| match unihand_composed::words(name) {
        Some(_) => "a composed suite is only for `simulate` and `sweep`".into(),
        None => choices(SUITES.iter().copied()),
    })
}

/// Parses the value of `--suite` for a simulation. A composed suite's number depends on the build,
/// so no command that stores anything may take one.
pub(crate) fn named_or_composed(name: &str) -> Result<SuiteEntry, String> {
    let found = unihand_composed::suites().find(|suite| suite.name == name.trim());
    found.ok_or_else(|| choices(unihand_composed::suites()))
}

fn choices(suites: impl Iterator<Item = SuiteEntry>) -> String {
    match Vec::from_iter(suites.map(|suite| suite.name)).as_slice() {
        [] => "this build has no suite".into(),
        names => format!("the suites of this build are {}", names.join(", ")),
    }
}

pub(crate) fn run(output: Output) -> Result<(), Failure> {
    output.print(text, || {
        let composed = composed().map(|(name, words)| json!({ "name": name, "compose": words }));
        json!({
            "suites": described().map(to_json).collect::<Vec<_>>(),
            "composed": composed.collect::<Vec<_>>(),
        })
    })
}

/// A suite's primitives on one line.
pub(crate) fn outline(suite: SuiteEntry) -> Option<String> {
    if let Some(words) = unihand_composed::words(suite.name) {
        return Some(format!("composed: {words}"));
    }
    let Description { key_exchange, signature, certificates, revocation, .. } =
        suites::describe(suite.id)?;
    Some(format!("{key_exchange}; {certificates}, {signature}; {revocation}"))
}

fn described() -> impl Iterator<Item = (SuiteEntry, Description)> {
    SUITES.iter().filter_map(|suite| Some((*suite, suites::describe(suite.id)?)))
}

/// Each composed suite's name, and the words that made it.
fn composed() -> impl Iterator<Item = (&'static str, &'static str)> {
    unihand_composed::suites().filter_map(|it| Some((it.name, unihand_composed::words(it.name)?)))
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
    for (name, words) in composed() {
        footer += &format!("\n`simulate` and `sweep` also take {name}, composed of {words}.");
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
