use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Parser;
use clap::builder::PossibleValuesParser;

/// `cargo xtask` takes these itself, since they decide what it compiles.
const BUILD_OPTIONS: &str = "\
Building:
      --compose <PART=BACKEND,...>  Also measure a suite of these backends; may be repeated.
                                    `cargo xtask build --help` lists them.
      --dev                         Build sooner, with little optimisation, for a trial";

/// Measures every UniHand suite beside mutual TLS and 5G-AKA
#[derive(Debug, Parser)]
#[command(name = "bench-matrix", bin_name = "cargo xtask bench-matrix", after_help = BUILD_OPTIONS)]
pub struct Options {
    /// Take fewer samples, and revoke at most 1,000
    #[arg(long)]
    quick: bool,

    /// Measure only this suite, any composed ones, and their backends; may be repeated
    #[arg(long = "suite", value_name = "NAME")]
    #[arg(value_parser = PossibleValuesParser::new(unihand_composed::suites().map(|suite| suite.name)))]
    suites: Vec<String>,

    /// Where to write the results, in place of target/bench-matrix
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// The longest revocation log to build, from 10 to the default of 1,000,000
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(10..=1_000_000))]
    max_revoked: Option<u32>,

    /// Compare the ratios to TLS with those in an earlier matrix.json
    #[arg(long, value_name = "FILE")]
    pub(super) compare: Option<PathBuf>,
}

/// How much to measure.
pub(super) struct Plan {
    pub(super) quick: bool,
    pub(super) rounds: usize,
    /// About how long a handshake is repeated for in each round.
    pub(super) slice: Duration,
    /// How long a suite may take over making a whole batch of UEs.
    pub(super) patience: Duration,
    pub(super) max_revoked: usize,
    pub(super) all_backends: bool,
}

impl Plan {
    /// A primitive's slice. There are hundreds of them.
    pub(super) fn short_slice(&self) -> Duration {
        self.slice / 8
    }
}

impl Options {
    pub(super) fn wants(&self, suite: &str) -> bool {
        self.suites.is_empty()
            || unihand_composed::words(suite).is_some()
            || self.suites.iter().any(|wanted| wanted == suite)
    }

    pub(super) fn out(&self) -> PathBuf {
        let default = || Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("target");
        self.out.clone().unwrap_or_else(|| default().join("bench-matrix"))
    }

    pub(super) fn plan(&self) -> Plan {
        let (rounds, slice_ms, patience, max_revoked) = match self.quick {
            true => (9, 8, Duration::from_secs(2), 1_000),
            false => (41, 16, Duration::MAX, 1_000_000),
        };
        Plan {
            quick: self.quick,
            rounds,
            slice: Duration::from_millis(slice_ms),
            patience,
            max_revoked: self.max_revoked.unwrap_or(max_revoked) as usize,
            all_backends: self.suites.is_empty(),
        }
    }
}

#[cfg(test)]
mod tests {
    use unihand::SUITES;

    use super::*;

    fn parse(arguments: &str) -> Result<Options, clap::Error> {
        Options::try_parse_from(["bench-matrix"].into_iter().chain(arguments.split_whitespace()))
    }

    #[test]
    fn an_unknown_suite_is_answered_with_the_known_ones() {
        let error = parse("--suite nonesuch").unwrap_err().to_string();
        assert!(SUITES.iter().all(|suite| error.contains(suite.name)), "{error}");
        let options = parse(&format!("--suite {}", SUITES[1].name)).unwrap();
        assert_eq!([0, 1].map(|n| options.wants(SUITES[n].name)), [false, true]);
    }

    #[test]
    fn the_log_is_bounded_and_its_flag_outranks_quick() {
        let longest = |arguments| parse(arguments).ok().map(|options| options.plan().max_revoked);
        assert_eq!(longest(""), Some(1_000_000));
        assert_eq!(longest("--quick"), Some(1_000));
        assert_eq!(longest("--quick --max-revoked 5000"), Some(5_000));
        assert_eq!([longest("--max-revoked 9"), longest("--max-revoked 1000001")], [None, None]);
    }
}
