//! `init` and `enrol`, which are the same for a UE, a gNB and a gateway.

use std::path::{Path, PathBuf};

use serde_json::json;
use unihand::{SUITES, SuiteEntry};
use unihand_daemon::{Error, file};
use unihand_node::enrol::{self, Party};

use crate::failure::Failure;
use crate::output::Output;
use crate::words::shown;
use crate::{auc, suites};

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct InitArgs {
    /// The folder to make
    dir: PathBuf,

    /// Register at once with the AuC in this folder, in place of writing DIR/request
    #[arg(long, value_name = "AUC_DIR")]
    register_with: Option<PathBuf>,

    /// The network's suite [default: that of AUC_DIR, or else ed25519-pairing]
    #[arg(long, value_name = "NAME", value_parser = suites::by_name)]
    suite: Option<SuiteEntry>,
}

#[derive(clap::Args)]
pub(crate) struct EnrolArgs {
    /// The folder that `init` made
    dir: PathBuf,

    /// The file that `auc register` wrote
    answer: PathBuf,
}

pub(crate) fn init(args: &InitArgs, party: &Party, output: Output) -> Result<(), Failure> {
    let InitArgs { dir, register_with, suite } = args;
    let again = enrol::is_enrolled(dir);
    let suite = match (register_with.as_deref().map(auc::suite_of).transpose()?, *suite) {
        (Some(theirs), Some(ours)) if theirs.id != ours.id => {
            let problem = format!("the AuC's suite is {}, not {}", theirs.name, ours.name);
            return Err(Failure::Usage(problem));
        }
        (Some(suite), _) | (None, Some(suite)) => suite,
        (None, None) if again => unihand_daemon::party::suite_of(dir, SUITES)?,
        (None, None) => suites::by_name(unihand::suites::DEFAULT).map_err(Failure::Usage)?,
    };
    let request = enrol::prepare(dir, suite, party)?;
    if let Some(auc_dir) = register_with {
        enrol::complete(dir, SUITES, auc::register(auc_dir, &request)?.expose())?;
        return enrolled(dir, party, "", output);
    }

    let path = dir.join("request");
    request.write(&path)?;
    let text = || {
        let (request, dir) = (shown(&path), shown(dir));
        let role = match party {
            Party::Ue(_) => "ue",
            Party::Gnb(id) if id.gateway_number().is_some() => "gateway",
            Party::Gnb(_) => "gnb",
        };
        let made = if again { "Kept the key" } else { "Made a key" };
        format!(
            "{made} for {}, in the suite {}. Carry {request} to the AuC, and its answer back:\n\
             \n  unihand auc register AUC_DIR request --answer answer\
             \n  unihand {role} enrol {dir} answer",
            name(party),
            suite.name
        )
    };
    output.print(text, || json!({ "enrolled": again, "request": path.to_string_lossy() }))
}

pub(crate) fn complete(args: &EnrolArgs, output: Output) -> Result<(), Failure> {
    let answer = file::read(&args.answer, file::SMALL)?;
    let party =
        enrol::complete(&args.dir, SUITES, answer.expose()).map_err(|error| match error {
            Error::Record { source: unihand::Error::Conflicting(_), .. } => {
                let (answer, dir) = (shown(&args.answer), shown(&args.dir));
                Failure::Failed(format!(
                    "{answer}: this answers another request than that of {dir}"
                ))
            }
            Error::Record { source, .. } => Error::record(&args.answer)(source).into(),
            other => other.into(),
        })?;
    let advice = match party {
        Party::Ue(_) => " The answer holds a secret key: delete every copy of it.",
        Party::Gnb(_) => "",
    };
    enrolled(&args.dir, &party, advice, output)
}

fn enrolled(dir: &Path, party: &Party, advice: &str, output: Output) -> Result<(), Failure> {
    let text = || format!("Enrolled {} in {}.{advice}", name(party), shown(dir));
    output.print(text, || json!({ "enrolled": true }))
}

fn name(party: &Party) -> String {
    match party {
        Party::Ue(subscriber) => format!("UE {}", subscriber.as_str()),
        Party::Gnb(gnb) => gnb.name(),
    }
}
