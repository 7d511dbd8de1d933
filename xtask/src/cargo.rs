//! Running cargo on this workspace.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

/// A crate of the workspace.
pub(crate) struct Package {
    pub(crate) name: String,
    /// Its folder, relative to the workspace.
    pub(crate) path: String,
    /// What it needs to build, leaving out what only its tests need.
    pub(crate) dependencies: Vec<String>,
    pub(crate) features: Vec<String>,
}

/// Runs cargo, and returns what it printed to standard output.
pub(crate) fn run(arguments: &[&str]) -> Result<String> {
    let output = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
        .args(arguments)
        .stderr(Stdio::inherit())
        .output()
        .context("cannot run cargo")?;
    ensure!(output.status.success(), "`cargo {}` failed", arguments.join(" "));
    Ok(String::from_utf8(output.stdout)?)
}

pub(crate) fn metadata() -> Result<Vec<Package>> {
    let metadata: serde_json::Value =
        serde_json::from_str(&run(&["metadata", "--no-deps", "--format-version", "1"])?)?;
    let text = |value: &serde_json::Value, key| Some(value.get(key)?.as_str()?.to_owned());
    let package = |package: &serde_json::Value| {
        let manifest = std::path::PathBuf::from(text(package, "manifest_path")?);
        let path = manifest.parent()?.strip_prefix(text(&metadata, "workspace_root")?).ok()?;
        let dependencies = package.get("dependencies")?.as_array()?.iter();
        let needed = dependencies.filter(|edge| text(edge, "kind").as_deref() != Some("dev"));
        Some(Package {
            name: text(package, "name")?,
            path: path.to_str()?.replace('\\', "/"),
            dependencies: needed.map(|edge| text(edge, "name")).collect::<Option<_>>()?,
            features: package.get("features")?.as_object()?.keys().cloned().collect(),
        })
    };
    let packages = metadata.get("packages").and_then(|packages| packages.as_array());
    let packages = packages.and_then(|packages| packages.iter().map(package).collect());
    packages.context("`cargo metadata` gave something unexpected")
}
