//! Building, seeding and running the fuzz targets, with cargo alone.

mod coverage;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use crate::process::{capture, cargo, read};
use crate::workspace;

const USAGE: &str = "\
usage: cargo xtask fuzz [TARGET] [--seconds N] [--clippy] [--coverage]

  TARGET       one of fuzz/fuzz_targets; all of them if none is named
  --seconds N  how long each runs (default 60); with 0, each only runs its corpus
  --clippy     build the fuzz crate through clippy, and fail on a warning
  --coverage   do not fuzz: report the lines of `protocol` that the corpora reach";

/// What cargo-fuzz 0.13 passes for `-s none`, less the single codegen unit that slows the build.
const INSTRUMENTATION: &str = "--cfg fuzzing -Cdebug-assertions -Cpasses=sancov-module \
    -Cllvm-args=-sanitizer-coverage-level=4 \
    -Cllvm-args=-sanitizer-coverage-inline-8bit-counters \
    -Cllvm-args=-sanitizer-coverage-pc-table \
    -Cllvm-args=-sanitizer-coverage-trace-compares \
    -Cllvm-args=-simplifycfg-branch-fold-threshold=0";

const LIBFUZZER: [&str; 6] = [
    "-max_len=4096",
    "-timeout=30",
    "-rss_limit_mb=1024",
    "-malloc_limit_mb=32",
    "-entropic_scale_per_exec_time=1",
    "-print_final_stats=1",
];

#[derive(Debug, Default, PartialEq)]
struct Options {
    target: Option<String>,
    seconds: Option<u32>,
    clippy: bool,
    coverage: bool,
}

pub(crate) fn run(arguments: &[String]) -> Result<()> {
    if crate::asks_for_help(arguments) {
        return crate::usage(USAGE, arguments);
    }
    let options = parse(arguments)?;
    let targets = targets(options.target.as_deref())?;
    if options.coverage {
        return coverage::report(&targets);
    }

    let stack_depth = " -Cllvm-args=-sanitizer-coverage-stack-depth";
    let flags =
        [INSTRUMENTATION, if cfg!(target_os = "linux") { stack_depth } else { "" }].concat();
    let programs = build(&targets, &flags, "target", |cargo| {
        if options.clippy {
            cargo.env("RUSTC_WORKSPACE_WRAPPER", "clippy-driver").env("CLIPPY_ARGS", "-Dwarnings");
        }
    })?;
    let mut failed = Vec::new();
    for target in &targets {
        match fuzz(target, &programs.join(target), options.seconds.unwrap_or(60)) {
            Ok(executions) => println!("{target:<9}{executions:>10} executions"),
            Err(error) => {
                eprintln!("{target}: {error:#}");
                failed.push(target.as_str());
            }
        }
    }
    ensure!(failed.is_empty(), "these targets failed: {}", failed.join(", "));
    Ok(())
}

fn parse(arguments: &[String]) -> Result<Options> {
    let (mut options, mut arguments) = (Options::default(), arguments.iter());
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--seconds" => {
                let seconds = arguments.next().and_then(|number| number.parse().ok());
                options.seconds = Some(seconds.context("--seconds needs a whole number")?);
            }
            "--clippy" => options.clippy = true,
            "--coverage" => options.coverage = true,
            name if !name.starts_with('-') && options.target.is_none() => {
                options.target = Some(name.into());
            }
            other => bail!("unexpected `{other}`\n\n{USAGE}"),
        }
    }
    Ok(options)
}

/// A path in the fuzz crate.
fn path(name: &str) -> PathBuf {
    workspace::path("fuzz").join(name)
}

fn targets(wanted: Option<&str>) -> Result<Vec<String>> {
    let files = workspace::list(&path("fuzz_targets"))?;
    let all: Vec<_> = files.iter().filter_map(|file| file.file_stem()?.to_str()).collect();
    match wanted {
        Some(name) if all.contains(&name) => Ok(vec![name.into()]),
        Some(name) => bail!("there is no target `{name}`; choose from {}", all.join(", ")),
        None => Ok(all.into_iter().map(String::from).collect()),
    }
}

/// Builds `targets` under `folder`, and returns where the programs are.
fn build(
    targets: &[String],
    flags: &str,
    folder: &str,
    adjust: impl FnOnce(&mut Command),
) -> Result<PathBuf> {
    // Naming the platform keeps the flags away from build scripts.
    let version = read(cargo().arg("-vV"))?;
    let host = version.lines().find_map(|line| line.strip_prefix("host: "));
    let host = host.context("`cargo -vV` names no host")?;
    let mut cargo = cargo();
    cargo.args(["build", "--release", "--target", host]).env("RUSTFLAGS", flags);
    cargo.arg("--manifest-path").arg(path("Cargo.toml")).arg("--target-dir").arg(path(folder));
    cargo.args(targets.iter().flat_map(|target| ["--bin", target]));
    adjust(&mut cargo);
    ensure!(cargo.status().context("cannot run cargo")?.success(), "the targets did not build");
    Ok(path(folder).join(host).join("release"))
}

/// Adds fresh seeds to the target's corpus, and returns its folder.
fn seed(target: &str, program: &mut Command) -> Result<PathBuf> {
    let corpus = path("corpus").join(target);
    let seeded = capture(program.env("UNIHAND_FUZZ_SEEDS", &corpus)).context("while seeding")?;
    print!("{}", String::from_utf8_lossy(&seeded.stdout));
    Ok(corpus)
}

/// Returns the number of executions.
fn fuzz(target: &str, program: &Path, seconds: u32) -> Result<u64> {
    let (corpus, artifacts) =
        (seed(target, &mut Command::new(program))?, path("artifacts").join(target));
    fs::create_dir_all(&artifacts)?;
    // To libFuzzer, a time of 0 is no limit.
    let limit = if seconds == 0 { "-runs=0".into() } else { format!("-max_total_time={seconds}") };
    let artifacts = format!("-artifact_prefix={}/", artifacts.display());
    let log =
        capture(Command::new(program).args(LIBFUZZER).args([limit, artifacts]).arg(corpus))?.stderr;
    let log = String::from_utf8_lossy(&log);
    let count = log.lines().find_map(|line| line.strip_prefix("stat::number_of_executed_units:"));
    count.and_then(|count| count.trim().parse().ok()).context("libFuzzer gave no count")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(line: &str) -> Result<Options, String> {
        let arguments: Vec<_> = line.split_whitespace().map(String::from).collect();
        parse(&arguments).map_err(|error| error.to_string())
    }

    #[test]
    fn bad_arguments_are_named() {
        let options = Options { target: Some("ue".into()), seconds: Some(5), ..Options::default() };
        assert_eq!(parsed("--seconds 5 ue"), Ok(options));
        assert_eq!(parsed("--seconds -1"), Err("--seconds needs a whole number".into()));
        assert!(parsed("ue gnb").unwrap_err().starts_with("unexpected `gnb`"));
        assert!(targets(Some("eu")).unwrap_err().to_string().ends_with("ue, wire"));
    }
}
