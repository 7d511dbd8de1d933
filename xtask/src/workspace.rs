//! The crates and files of this workspace.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::process::{cargo, read};

pub(crate) struct Workspace {
    pub(crate) packages: Vec<Package>,
    /// Where cargo builds.
    pub(crate) target: PathBuf,
}

/// A crate of the workspace.
#[derive(Default)]
pub(crate) struct Package {
    pub(crate) name: String,
    pub(crate) version: String,
    /// Its folder, relative to the workspace.
    pub(crate) path: String,
    pub(crate) is_published: bool,
    /// The name of its library in Rust source.
    pub(crate) library: Option<String>,
    /// What it needs to build, leaving out what only its tests need.
    pub(crate) dependencies: Vec<String>,
    /// What it names by path alone, which `cargo package` drops from its manifest.
    pub(crate) unversioned: Vec<String>,
    /// Each feature, and what it turns on.
    pub(crate) features: BTreeMap<String, Vec<String>>,
}

impl Workspace {
    pub(crate) fn load() -> Result<Self> {
        let metadata = read(cargo().args(["metadata", "--no-deps", "--format-version", "1"]))?;
        let metadata: Value = serde_json::from_str(&metadata)?;
        Self::parse(&metadata).context("`cargo metadata` gave something unexpected")
    }

    fn parse(metadata: &Value) -> Option<Self> {
        let root = text(metadata, "workspace_root")?;
        let packages = metadata["packages"].as_array()?.iter();
        Some(Self {
            packages: packages
                .map(|package| Package::parse(package, &root))
                .collect::<Option<_>>()?,
            target: text(metadata, "target_directory")?.into(),
        })
    }

    pub(crate) fn published(&self) -> impl Iterator<Item = &Package> {
        self.packages.iter().filter(|package| package.is_published)
    }
}

impl Package {
    fn parse(package: &Value, root: &str) -> Option<Self> {
        let manifest = PathBuf::from(text(package, "manifest_path")?);
        let dependencies = |wanted: fn(&Value) -> bool| -> Option<Vec<String>> {
            let edges = package["dependencies"].as_array()?.iter();
            edges.filter(|edge| wanted(edge)).map(|edge| text(edge, "name")).collect()
        };
        let is_library = |target: &&Value| {
            let mut kinds = target["kind"].as_array().into_iter().flatten();
            kinds.any(|kind| kind == "lib" || kind == "rlib")
        };
        let library = package["targets"].as_array()?.iter().find(is_library);
        Some(Self {
            name: text(package, "name")?,
            version: text(package, "version")?,
            path: manifest.parent()?.strip_prefix(root).ok()?.to_str()?.replace('\\', "/"),
            is_published: package["publish"].is_null(),
            library: library.and_then(|target| text(target, "name")),
            dependencies: dependencies(|edge| edge["kind"] != "dev")?,
            unversioned: dependencies(|edge| edge["req"] == "*")?,
            features: serde_json::from_value(package["features"].clone()).ok()?,
        })
    }
}

fn text(value: &Value, key: &str) -> Option<String> {
    Some(value[key].as_str()?.to_owned())
}

/// A path in the checkout.
pub(crate) fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name(name)
}

/// What is in `folder`, in order.
pub(crate) fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = fs::read_dir(folder).and_then(|list| list.map(|it| Ok(it?.path())).collect());
    let mut paths: Vec<_> = paths.with_context(|| format!("cannot list {}", folder.display()))?;
    paths.sort();
    Ok(paths)
}

/// Makes `folder`, with nothing in it.
pub(crate) fn clear(folder: &Path) -> Result<()> {
    let removed = if folder.exists() { fs::remove_dir_all(folder) } else { Ok(()) };
    let made = removed.and_then(|()| fs::create_dir_all(folder));
    made.with_context(|| format!("cannot clear {}", folder.display()))
}
