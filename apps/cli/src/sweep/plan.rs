//! Which runs a command line asks for.

use std::collections::HashSet;
use std::num::NonZeroUsize;

use unihand::SuiteEntry;

use super::args::Args;
use crate::failure::Failure;
use crate::simulate::parameters::{Parameter, Setting};
use crate::words::{counted, printable};

const MOST_RUNS: usize = 10_000;
const USUAL_SEEDS: usize = 5;

/// A flag that may have several values.
#[derive(Clone, Copy)]
pub(super) enum Factor {
    Suite,
    Number(&'static Parameter),
}

/// One combination of the flags' values. It is run once with each seed.
pub(super) struct Point {
    pub(super) suite: SuiteEntry,
    pub(super) setting: Setting,
}

#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub(super) point: &'a Point,
    pub(super) seed: u64,
}

pub(super) struct Plan {
    /// The flags that have several values.
    pub(super) factors: Vec<Factor>,
    /// The one on the plots' horizontal axis, if any is a number.
    pub(super) against: Option<&'static Parameter>,
    /// The first factor changes most slowly.
    pub(super) points: Vec<Point>,
    pub(super) seeds: Vec<u64>,
}

impl Factor {
    pub(super) fn flag(self) -> &'static str {
        match self {
            Self::Suite => "suite",
            Self::Number(parameter) => parameter.flag,
        }
    }

    /// Empty for a flag that was not given and has no default.
    pub(super) fn value(self, point: &Point) -> String {
        match self {
            Self::Suite => point.suite.name.into(),
            Self::Number(it) => (it.get)(&point.setting).map(|n| n.to_string()).unwrap_or_default(),
        }
    }
}

impl Plan {
    pub(super) fn new(args: &Args) -> Result<Self, Failure> {
        let given = &args.parameters.0;
        let lengths =
            given.iter().map(|(parameter, values)| (Factor::Number(parameter), values.len()));
        let lengths = [(Factor::Suite, args.suites.len())].into_iter().chain(lengths);
        let lengths = Vec::from_iter(lengths.filter(|(_, length)| *length > 1));
        let seeds = count_seeds(args)?;
        check_size(&lengths, seeds)?;

        distinct("suite", args.suites.iter().map(|suite| suite.name.into()))?;
        let mut settings = vec![args.inputs.setting()?];
        for (parameter, values) in given {
            let read =
                |value: &String| (parameter.get)(&parameter.applied(Setting::default(), value));
            distinct(
                parameter.flag,
                values.iter().filter_map(read).map(|n| (n + 0.0).to_string()),
            )?;
            let each = |old: &Setting| {
                Vec::from_iter(values.iter().map(|value| parameter.applied(old.clone(), value)))
            };
            settings = settings.iter().flat_map(each).collect();
        }
        for setting in &settings {
            setting.options.validate().map_err(|error| args.inputs.explain(error))?;
        }
        let points = args.suites.iter().flat_map(|&suite| {
            settings.iter().map(move |setting| Point { suite, setting: setting.clone() })
        });
        Ok(Self {
            against: against(&lengths, args.against.as_deref())?,
            factors: lengths.into_iter().map(|(factor, _)| factor).collect(),
            points: points.collect(),
            seeds: list_seeds(args, seeds)?,
        })
    }

    pub(super) fn runs(&self) -> usize {
        self.points.len() * self.seeds.len()
    }

    /// The runs are numbered from 0, with the seed changing fastest.
    pub(super) fn run(&self, number: usize) -> Option<Run<'_>> {
        let point = self.points.get(number.checked_div(self.seeds.len())?)?;
        Some(Run { point, seed: *self.seeds.get(number % self.seeds.len())? })
    }

    /// The flags that tell `run` from the others.
    pub(super) fn flags_of(&self, Run { point, seed }: Run<'_>) -> String {
        let flags = self.factors.iter().map(|it| format!("--{} {} ", it.flag(), it.value(point)));
        format!("{}--seed {seed}", String::from_iter(flags))
    }

    pub(super) fn outline(&self) -> String {
        let (runs, seeds) = (self.runs() as u64, self.seeds.len() as u64);
        let points = counted(self.points.len() as u64, "combination");
        format!("{}: {points} with {}.", counted(runs, "run"), counted(seeds, "seed"))
    }
}

fn count_seeds(args: &Args) -> Result<usize, Failure> {
    match (args.seeds.map(NonZeroUsize::get), args.seed.len()) {
        (Some(_), 2..) => Err(Failure::Usage("with --seeds, give --seed only the first".into())),
        (Some(count), _) | (None, count @ 1..) => Ok(count),
        (None, 0) => Ok(USUAL_SEEDS),
    }
}

fn list_seeds(args: &Args, count: usize) -> Result<Vec<u64>, Failure> {
    distinct("seed", args.seed.iter().map(u64::to_string))?;
    let first = args.seed.first().copied().unwrap_or_default();
    let in_a_row = || (0..count as u64).map(|step| first.wrapping_add(step)).collect();
    Ok(if args.seed.len() > 1 { args.seed.clone() } else { in_a_row() })
}

fn check_size(lengths: &[(Factor, usize)], seeds: usize) -> Result<(), Failure> {
    if lengths.iter().fold(seeds, |runs, (_, length)| runs.saturating_mul(*length)) <= MOST_RUNS {
        return Ok(());
    }
    let terms =
        lengths.iter().map(|(it, length)| format!("{length} values of --{} times ", it.flag()));
    Err(Failure::Usage(format!(
        "{}{} is past the limit of {}",
        String::from_iter(terms),
        counted(seeds as u64, "seed"),
        counted(MOST_RUNS as u64, "run")
    )))
}

/// A repeated run would pass for a second sample, and narrow the confidence intervals.
fn distinct(flag: &str, mut values: impl Iterator<Item = String>) -> Result<(), Failure> {
    let mut seen = HashSet::new();
    match values.find(|value| !seen.insert(value.clone())) {
        Some(value) => Err(Failure::Usage(format!("--{flag} lists {value} twice"))),
        None => Ok(()),
    }
}

fn against(
    lengths: &[(Factor, usize)],
    asked: Option<&str>,
) -> Result<Option<&'static Parameter>, Failure> {
    let mut numbers = lengths.iter().filter_map(|(factor, length)| match factor {
        Factor::Number(parameter) => Some((*parameter, *length)),
        Factor::Suite => None,
    });
    let Some(asked) = asked else {
        return Ok(numbers.rev().max_by_key(|(_, length)| *length).map(|(it, _)| it));
    };
    match numbers.find(|(parameter, _)| parameter.flag == asked.trim_start_matches('-')) {
        Some((parameter, _)) => Ok(Some(parameter)),
        None => Err(Failure::Usage(format!(
            "--against takes a numeric flag that has several values here, and `{}` is none",
            printable(asked)
        ))),
    }
}
