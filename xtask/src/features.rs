//! That each feature of the facade stands alone, and pulls in only what it needs.

use anyhow::{Context, Result, ensure};

use crate::process::{cargo, read};
use crate::workspace::Package;

/// A feature, and crates that must not be built with it alone.
const LEAN: [(&str, &[&str]); 4] = [
    ("", &["aes-gcm", "sha2", "curve25519-dalek", "elliptic-curve", "blstrs", "rsa"]),
    (
        "ed25519-list",
        &["blstrs", "rsa", "tokio", "aws-lc-rs", "elliptic-curve", "ml-kem", "chacha20poly1305"],
    ),
    ("ed25519-pairing", &["rsa", "tokio", "aws-lc-rs", "elliptic-curve", "ml-kem"]),
    ("p384-list", &["blstrs", "rsa", "curve25519-dalek", "p256", "k256"]),
];

pub(crate) fn check(packages: &[Package]) -> Result<()> {
    let facade = packages.iter().find(|package| package.name == "unihand");
    let features = &facade.context("the workspace has no `unihand` crate")?.features;
    for feature in features.keys().map(String::as_str).chain([""]) {
        println!("checking the facade with features [{feature}]");
        with_only(feature, &["clippy", "--quiet"], &["--", "-D", "warnings"])?;
    }

    crate::compose::check(features.get("all-backends").context("no feature `all-backends`")?)?;

    for (feature, unwanted) in LEAN {
        let tree = with_only(feature, &["tree", "--edges", "normal", "--prefix", "none"], &[])?;
        for name in tree.lines().filter_map(|line| line.split(' ').next()) {
            ensure!(!unwanted.contains(&name), "features [{feature}] pull in {name}");
        }
    }

    // No bare-metal target need be installed to see that nothing asks for `std`.
    let tree =
        with_only("ed25519-list", &["tree", "--edges", "normal,features,no-proc-macro"], &[])?;
    let with_std: Vec<_> = tree.lines().filter(|line| line.contains("feature \"std\"")).collect();
    ensure!(with_std.is_empty(), "`ed25519-list` alone needs std:\n{}", with_std.join("\n"));
    Ok(())
}

fn with_only(feature: &str, command: &[&str], tail: &[&str]) -> Result<String> {
    let facade =
        ["--locked", "--package", "unihand", "--no-default-features", "--features", feature];
    read(cargo().args(command).args(facade).args(tail))
}
