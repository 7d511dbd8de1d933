//! `--compose`: writing suites for `apps/composed`, and building programs that hold them.

mod backends;
mod mix;

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use self::backends::PARTS;
use self::mix::Mix;
use crate::process::{self, cargo, read};
use crate::workspace::Workspace;

const USAGE: &str = "\
usage: cargo xtask build [--compose PART=BACKEND,...]... [--dev] [--source]

Builds target/composed/unihand, which simulates and sweeps each composed suite beside the named ones.

  --compose  a suite made of these backends, and otherwise of the default suite's; may be repeated
  --dev      build sooner, with little optimisation; CPU times then mean little
  --source   print the suites as Rust, and build nothing

The parts and their backends, the default first:";

const MOST_SUITES: usize = 32;

/// The options that decide what is compiled.
#[derive(Default)]
pub(crate) struct Build {
    mixes: Vec<Mix>,
    dev: bool,
}

/// `cargo xtask build`.
pub(crate) fn run(arguments: &[String]) -> Result<()> {
    let (build, rest) = Build::take(arguments)?;
    if rest == ["--source"] {
        print!("{}", build.source());
        return Ok(());
    } else if !rest.is_empty() {
        let parts = PARTS.iter().map(|part| format!("\n  {:13}{}", part.key, part.choices()));
        return crate::usage(&(USAGE.to_owned() + &String::from_iter(parts)), &rest);
    }
    let built = build.program("unihand", &["unihand-cli"])?;
    // Cargo's own copy lasts only until the next ordinary build.
    let kept = folder()?.join(built.file_name().context("cargo named no file")?);
    // A program that is running can be removed, but not overwritten.
    fs::remove_file(&kept).ok();
    fs::copy(&built, &kept).with_context(|| format!("cannot write {}", kept.display()))?;
    println!("Built {}", kept.display());
    for mix in &build.mixes {
        println!("  --suite {} is {}", mix.name(), mix.words());
    }
    Ok(())
}

/// Verifies that `--compose` can name each of the facade's backends, and that each then compiles.
pub(crate) fn check(backend_features: &[String]) -> Result<()> {
    let build = Build { mixes: Mix::one_for_each_backend().collect(), dev: true };
    for feature in backend_features {
        let is_offered = build.features().contains(feature.as_str());
        ensure!(is_offered, "xtask/src/compose/backends.rs lacks the backend `{feature}`");
    }
    println!("checking a suite composed with each of {} backends", build.mixes.len());
    let mut command = cargo();
    command.args(["check", "--quiet", "--locked", "--package", "unihand-composed"]);
    read(build.add_suites(&mut command)?).map(drop)
}

impl Build {
    /// Takes `--compose` and `--dev` out of `arguments`, and returns the rest too.
    pub(crate) fn take(arguments: &[String]) -> Result<(Self, Vec<String>)> {
        let (mut build, mut rest, mut arguments) = (Self::default(), Vec::new(), arguments.iter());
        while let Some(argument) = arguments.next() {
            if argument == "--compose" {
                build.add(arguments.next().context("--compose needs PART=BACKEND,...")?)?;
            } else if let Some(words) = argument.strip_prefix("--compose=") {
                build.add(words)?;
            } else if argument == "--dev" {
                build.dev = true;
            } else {
                rest.push(argument.clone());
            }
        }
        Ok((build, rest))
    }

    /// Builds `packages`, and returns where the program of this name is.
    pub(crate) fn program(&self, name: &str, packages: &[&str]) -> Result<PathBuf> {
        let mut command = cargo();
        command.args(["build", "--profile", if self.dev { "dev" } else { "release" }]);
        command.args(packages.iter().flat_map(|package| ["--package", package]));
        process::build(self.add_suites(&mut command)?, name)
    }

    fn add(&mut self, words: &str) -> Result<()> {
        let mix: Mix = words.parse()?;
        let is_new = self.mixes.iter().all(|other| other.name() != mix.name());
        ensure!(is_new, "--compose {} is given twice", mix.words());
        ensure!(self.mixes.len() < MOST_SUITES, "at most {MOST_SUITES} suites can be composed");
        self.mixes.push(mix);
        Ok(())
    }

    fn features(&self) -> BTreeSet<&'static str> {
        self.mixes.iter().flat_map(Mix::features).chain(["aws-lc"]).collect()
    }

    fn add_suites<'a>(&self, cargo: &'a mut Command) -> Result<&'a mut Command> {
        if self.mixes.is_empty() {
            return Ok(cargo);
        }
        let (path, source) = (folder()?.join("suites.rs"), self.source());
        // Writing the same text again would make cargo compile it again.
        if fs::read_to_string(&path).ok().as_ref() != Some(&source) {
            fs::write(&path, source).with_context(|| format!("cannot write {}", path.display()))?;
        }
        let features = self.features().into_iter().map(|name| format!("--features=unihand/{name}"));
        Ok(cargo.args(features).env("UNIHAND_COMPOSED", path))
    }

    fn source(&self) -> String {
        let numbered = || self.mixes.iter().enumerate();
        let suites = numbered().map(|(number, mix)| mix.rust(number) + "\n");
        let list =
            numbered().map(|(number, mix)| format!("    Suite{number} = {:?},\n", mix.words()));
        format!(
            "use core::time::Duration;\n\nuse unihand::backends::*;\n\n{}composed! {{\n{}}}\n",
            String::from_iter(suites),
            String::from_iter(list)
        )
    }
}

fn folder() -> Result<PathBuf> {
    let folder = Workspace::load()?.target.join("composed");
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    Ok(folder)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn take(line: &str) -> Result<(Build, Vec<String>)> {
        Build::take(&Vec::from_iter(line.split(' ').map(String::from)))
    }

    #[test]
    fn the_flag_may_be_repeated_and_other_arguments_pass() {
        let (build, rest) = take("--quick --compose kem=xwing --out x --compose=kem=p256").unwrap();
        assert_eq!(Vec::from_iter(build.mixes.iter().map(Mix::name)), ["xwing", "p256"]);
        assert_eq!(rest, ["--quick", "--out", "x"]);
        for line in ["--compose", "--compose kem=xwing --compose KEM=xwing"] {
            assert!(take(line).is_err(), "{line}");
        }
    }
}
