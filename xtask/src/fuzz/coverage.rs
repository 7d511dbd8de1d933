//! Which lines of `protocol` the fuzzers' corpora reach.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::{build, path, seed};
use crate::process::capture;
use crate::workspace::{self, list};

/// The targets that run none of `protocol`.
const ELSEWHERE: [&str; 6] = ["backends", "capture", "database", "import", "trace", "traffic"];

/// The harness itself, which would flatter the figure.
const NOT_COUNTED: &str = "/protocol/harness/";

pub(super) fn report(targets: &[String]) -> Result<()> {
    let targets: Vec<_> =
        targets.iter().filter(|target| !ELSEWHERE.contains(&target.as_str())).cloned().collect();
    ensure!(!targets.is_empty(), "that target runs none of `protocol`");
    for tool in ["llvm-profdata", "llvm-cov"] {
        capture(Command::new(tool).arg("--version"))
            .context("coverage needs the LLVM tools of the version that `rustc -vV` names")?;
    }
    let programs =
        build(&targets, "--cfg fuzzing -Cinstrument-coverage", "target/coverage", |cargo| {
            cargo.args(["--no-default-features", "--config", "profile.release.opt-level=0"]);
        })?;

    let folder = path("coverage");
    workspace::clear(&folder)?;
    let (mut objects, mut profiles) = (Vec::new(), Vec::new());
    for target in &targets {
        let (program, raw) = (programs.join(target), folder.join(target));
        let run = |counts: &Path| {
            let mut command = Command::new(&program);
            command.env("LLVM_PROFILE_FILE", counts);
            command
        };
        let inputs = list(&seed(target, &mut run(&folder.join("seeding.profraw")))?)?;
        for some in inputs.chunks(500) {
            capture(run(&raw.join("%p.profraw")).args(some))?;
        }
        let counts = list(&raw)?;
        let alone = measure(&[&program], &counts, &raw.with_extension("txt"))?;
        println!("{target:<9}{:>6} inputs  {alone}", inputs.len());
        objects.push(program);
        profiles.extend(counts);
    }
    let listing = folder.join("all.txt");
    println!("{:<24}{}", "together", measure(&objects, &profiles, &listing)?);
    println!("each line's count is in {}", listing.display());
    Ok(())
}

/// Writes the annotated source to `listing`, and returns the total in words.
fn measure(
    programs: &[impl AsRef<Path>],
    counts: &[impl AsRef<Path>],
    listing: &Path,
) -> Result<String> {
    let profile = listing.with_extension("profdata");
    let counts = counts.iter().map(AsRef::as_ref);
    capture(
        Command::new("llvm-profdata").args(["merge", "-sparse", "-o"]).arg(&profile).args(counts),
    )?;
    let llvm_cov = |arguments: [&str; 2]| {
        let mut command = Command::new("llvm-cov");
        command.args(arguments).arg("-instr-profile").arg(&profile);
        for program in programs {
            command.arg("-object").arg(program.as_ref());
        }
        command.args(["-ignore-filename-regex", NOT_COUNTED, "-sources"]);
        capture(command.arg(workspace::path("protocol"))).map(|output| output.stdout)
    };
    fs::write(listing, llvm_cov(["show", "-show-instantiations=false"])?)?;
    let summary: serde_json::Value =
        serde_json::from_slice(&llvm_cov(["export", "-summary-only"])?)?;
    let lines = |name| summary.pointer(&format!("/data/0/totals/lines/{name}"))?.as_f64();
    let (covered, all) = lines("covered").zip(lines("count")).context("llvm-cov gave no total")?;
    Ok(format!("{covered:>5} of {all} lines, {:.1}%", 100.0 * covered / all))
}
