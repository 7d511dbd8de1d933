//! Comparing the public API of each promised crate with its snapshot in `tests/api/`.

mod listing;

use std::collections::{BTreeMap, HashSet};
use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

use self::listing::Library;
use crate::process::{cargo, read};
use crate::workspace::{self, Package, Workspace};

const USAGE: &str = "\
usage: cargo xtask api [--bless]

  --bless  rewrite the snapshots in tests/api/, and do not fail on a difference";

/// The crates that the manual shows. The others are published only because these depend on them.
const PROMISED: [&str; 11] = [
    "unihand",
    "unihand-auc",
    "unihand-cli",
    "unihand-ffi",
    "unihand-import",
    "unihand-keys5g",
    "unihand-node",
    "unihand-protocol",
    "unihand-sim",
    "unihand-trace",
    "unihand-traits",
];

/// The text of each crate's snapshot.
type Snapshots = BTreeMap<String, String>;

pub(crate) fn run(arguments: &[String]) -> Result<()> {
    let bless = match arguments {
        [] => false,
        [flag] if flag == "--bless" => true,
        _ => return crate::usage(USAGE, arguments),
    };
    let current = current(&Workspace::load()?)?;
    let change = Change::between(&stored()?, &current);
    print!("{}", change.diff);
    if !bless {
        change.refuse()?;
        println!("the API of {} crates is as tests/api/ records it", current.len());
        return Ok(());
    }
    let folder = workspace::path("tests/api");
    workspace::clear(&folder)?;
    for (name, text) in &current {
        fs::write(folder.join(format!("{name}.txt")), text)?;
    }
    println!("blessed: {} lines removed, {} added", change.removed, change.added);
    Ok(())
}

fn stored() -> Result<Snapshots> {
    let folder = workspace::path("tests/api");
    let files = if folder.exists() { workspace::list(&folder)? } else { Vec::new() };
    let snapshot = |file: PathBuf| {
        let text = fs::read_to_string(&file);
        let text = text.with_context(|| format!("cannot read {}", file.display()))?;
        Ok((file.file_stem().unwrap_or_default().display().to_string(), text))
    };
    files.into_iter().map(snapshot).collect()
}

fn current(workspace: &Workspace) -> Result<Snapshots> {
    let libraries = document(workspace)?;
    let public_paths = libraries.values().flat_map(Library::public_paths).collect();
    let snapshot = |package: &Package| {
        let items = libraries.get(&package.name).map(|library| library.lines(&public_paths));
        let lines = features(package).into_iter().chain(items.into_iter().flatten());
        (package.name.clone(), lines.map(|line| line + "\n").collect())
    };
    Ok(promised(workspace).map(snapshot).collect())
}

fn promised(workspace: &Workspace) -> impl Iterator<Item = &Package> {
    workspace.published().filter(|package| PROMISED.contains(&package.name.as_str()))
}

/// Runs rustdoc on each promised library, with all its features.
fn document(workspace: &Workspace) -> Result<BTreeMap<String, Library>> {
    let json = |package: &Package| {
        let file = format!("doc/{}.json", package.library.as_ref()?);
        Some((package.name.clone(), workspace.target.join(file)))
    };
    let files: BTreeMap<_, _> = promised(workspace).filter_map(json).collect();
    for file in files.values().filter(|file| file.exists()) {
        fs::remove_file(file)?;
    }
    // The whole workspace, so that the dependencies are those that `.ci/run` built for its docs.
    read(
        cargo()
            .args(["doc", "--quiet", "--workspace", "--all-features", "--no-deps", "--locked"])
            .env("RUSTDOC", workspace::path("xtask").join("rustdoc-json"))
            .env("RUSTDOCFLAGS", "-Zunstable-options --output-format=json --cap-lints=allow")
            .env("UNIHAND_API_PACKAGES", files.keys().cloned().collect::<Vec<_>>().join(" ")),
    )?;
    let library = |(name, file): (String, PathBuf)| {
        let library = Library::read(&file);
        Ok((name, library.with_context(|| format!("cannot read {}", file.display()))?))
    };
    files.into_iter().map(library).collect()
}

/// Which dependencies a feature uses is no part of the API, but its other features are.
fn features(package: &Package) -> Vec<String> {
    let mut lines = Vec::new();
    for (feature, enabled) in &package.features {
        lines.push(format!("feature {feature}"));
        let own = enabled.iter().filter(|other| package.features.contains_key(*other));
        lines.extend(own.map(|other| format!("feature {feature} enables {other}")));
    }
    lines
}

#[derive(Default)]
struct Change {
    diff: String,
    removed: usize,
    added: usize,
}

impl Change {
    fn between(old: &Snapshots, new: &Snapshots) -> Self {
        let mut change = Self::default();
        for name in old.keys().chain(new.keys().filter(|name| !old.contains_key(*name))) {
            let [old, new] = [old, new].map(|side| side.get(name).map_or("", String::as_str));
            let (removed, added) = (only_in(old, new, '-'), only_in(new, old, '+'));
            change.removed += removed.len();
            change.added += added.len();
            if removed.len() + added.len() > 0 {
                change.diff +=
                    &format!("tests/api/{name}.txt\n{}{}\n", removed.concat(), added.concat());
            }
        }
        change
    }

    fn refuse(&self) -> Result<()> {
        let Self { removed, added, .. } = self;
        ensure!(
            *removed == 0,
            "BREAKING: {removed} lines of the API were removed or changed, and {added} added. \
             Programs may rely on each line marked `-`, so the change needs a gain for users and \
             an upgrade step in CHANGELOG.md"
        );
        if *added > 0 {
            bail!(
                "the API only grew, by {added} lines. To promise them, run \
                 `cargo xtask api --bless`"
            );
        }
        Ok(())
    }
}

fn only_in(text: &str, other: &str, mark: char) -> Vec<String> {
    let other: HashSet<_> = other.lines().collect();
    let lines = text.lines().filter(|line| !other.contains(line));
    lines.map(|line| format!("{mark} {line}\n")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_break_is_told_from_growth() {
        let change = |name: &str, text: &str| {
            let old = [("a".into(), "fn f\nfn g\n".into())].into();
            let change = Change::between(&old, &[(name.into(), text.into())].into());
            (change.refuse().err().map(|error| error.to_string()).unwrap_or_default(), change.diff)
        };
        assert_eq!(change("a", "fn g\nfn f\n"), (String::new(), String::new()));

        let (verdict, diff) = change("a", "fn f\nfn g\nfn h\n");
        assert!(verdict.starts_with("the API only grew, by 1 "), "{verdict}");
        assert_eq!(diff, "tests/api/a.txt\n+ fn h\n\n");

        let (verdict, diff) = change("a", "fn f\nfn h\n");
        assert!(verdict.starts_with("BREAKING: 1 "), "{verdict}");
        assert_eq!(diff, "tests/api/a.txt\n- fn g\n+ fn h\n\n");

        let (verdict, _) = change("renamed", "fn f\nfn g\n");
        assert!(verdict.starts_with("BREAKING: 2 "), "{verdict}");
    }
}
