//! Running ProVerif on the models, and comparing its verdicts with those that they expect.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{fmt, fs};

use anyhow::{Context, Result, bail, ensure};

use crate::workspace::{self, list};

const USAGE: &str = "\
usage: cargo xtask prove [MODEL...]

  MODEL  a family in tests/models/, or FAMILY/NAME; all of them if none is named";

/// What ProVerif concluded about one query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    True,
    False,
    /// ProVerif never calls an equivalence false, but it can find a trace that tells the sides apart.
    Distinguished,
    /// Neither a proof nor a trace. No model may expect it.
    Undecided,
}

impl fmt::Display for Verdict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::True => "true",
            Self::False => "false",
            Self::Distinguished => "distinguished",
            Self::Undecided => "undecided",
        })
    }
}

/// What a model's comments say: `(* libraries: NAME… *)`, and one `(* expect VERDICT: CLAIM *)` for
/// each query, in order.
struct Model<'a> {
    libraries: Vec<&'a str>,
    expected: Vec<(Verdict, &'a str)>,
}

impl<'a> Model<'a> {
    fn parse(source: &'a str) -> Result<Self> {
        let mut model = Self { libraries: Vec::new(), expected: Vec::new() };
        for (number, line) in (1..).zip(source.lines()) {
            let comment = line.trim().trim_end_matches("*)");
            if let Some(names) = comment.strip_prefix("(* libraries:") {
                model.libraries.extend(names.split_whitespace());
            } else if let Some(expectation) = comment.strip_prefix("(* expect ") {
                let (verdict, claim) = match expectation.split_once(':') {
                    Some(("true", claim)) => (Verdict::True, claim),
                    Some(("false", claim)) => (Verdict::False, claim),
                    Some(("distinguished", claim)) => (Verdict::Distinguished, claim),
                    _ => bail!("line {number}: expect `true:`, `false:` or `distinguished:`"),
                };
                model.expected.push((verdict, claim.trim()));
            }
        }
        ensure!(!model.expected.is_empty(), "it expects no verdict");
        Ok(model)
    }

    fn compare(&self, output: &str) -> Result<()> {
        let found = verdicts(output);
        let (got, wanted) = (found.len(), self.expected.len());
        ensure!(got == wanted, "verdicts: {got}, but the model expects {wanted}");
        let wrong: Vec<_> = (self.expected.iter().zip(found))
            .filter(|((expected, _), found)| expected != found)
            .map(|((expected, claim), found)| format!("{found}, but expected {expected}: {claim}"))
            .collect();
        ensure!(wrong.is_empty(), "{}", wrong.join("\n  "));
        Ok(())
    }
}

fn verdicts(output: &str) -> Vec<Verdict> {
    let mut verdicts = Vec::new();
    let mut traced = false;
    for line in output.lines().map(str::trim_end) {
        // A trace that rests on an unproved hypothesis is announced in other words.
        traced |= line == "A trace has been found.";
        let Some(result) = line.strip_prefix("RESULT ") else { continue };
        // A remark on the non-injective form of the query before it.
        if result.starts_with("(but ") || result.starts_with("(even ") {
            continue;
        }
        verdicts.push(if result.ends_with(" is true.") {
            Verdict::True
        } else if result.ends_with(" is false.") {
            Verdict::False
        } else if traced && result == "Observational equivalence cannot be proved." {
            Verdict::Distinguished
        } else {
            Verdict::Undecided
        });
        traced = false;
    }
    verdicts
}

pub(crate) fn run(arguments: &[String]) -> Result<()> {
    if crate::asks_for_help(arguments) {
        return crate::usage(USAGE, arguments);
    }
    let folder = workspace::path("tests/models");
    let names = select(&models(&folder)?, arguments)?;
    Command::new("proverif")
        .arg("-help")
        .output()
        .context("cannot run `proverif`: install ProVerif and put it on PATH")?;

    let start = Instant::now();
    let mut failed = Vec::new();
    for name in &names {
        println!("{name}");
        if let Err(error) = prove(&folder, name) {
            println!("  FAILED: {error:#}");
            failed.push(name.as_str());
        }
    }
    ensure!(failed.is_empty(), "not as expected: {}", failed.join(", "));
    println!("every verdict is as expected ({:.0?})", start.elapsed());
    Ok(())
}

fn prove(folder: &Path, name: &str) -> Result<()> {
    let path = folder.join(format!("{name}.pv"));
    let source = fs::read_to_string(&path).context("cannot read it")?;
    let model = Model::parse(&source)?;
    let mut command = Command::new("proverif");
    for library in &model.libraries {
        command.arg("-lib").arg(folder.join("lib").join(format!("{library}.pvl")));
    }
    let output = command.arg(&path).output().context("cannot run `proverif`")?;
    let text = String::from_utf8_lossy(&output.stdout);
    if !output.status.success() {
        // ProVerif reports errors at the end of its standard output.
        let last: Vec<_> = text.lines().skip(text.lines().count().saturating_sub(3)).collect();
        let errors = String::from_utf8_lossy(&output.stderr);
        bail!("`proverif` ended with {}\n{}\n{errors}", output.status, last.join("\n"));
    }
    model.compare(&text)?;
    for (verdict, claim) in &model.expected {
        println!("  {verdict:13} {claim}");
    }
    Ok(())
}

/// Every model, as `FAMILY/NAME`.
fn models(folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for family in list(folder)?.iter().filter(|path| path.is_dir()) {
        for path in list(family)?.iter().filter(|path| path.extension() == Some("pv".as_ref())) {
            let name = path.strip_prefix(folder)?.with_extension("");
            names.push(name.to_string_lossy().replace('\\', "/"));
        }
    }
    ensure!(!names.is_empty(), "{} holds no models", folder.display());
    names.sort();
    Ok(names)
}

/// The models that the arguments name, singly or by family. No argument means all.
fn select(all: &[String], arguments: &[String]) -> Result<Vec<String>> {
    let names = |argument: &str, model: &str| {
        let argument = argument.trim_start_matches("tests/models/").trim_end_matches(".pv");
        model == argument || model.split('/').next() == Some(argument.trim_end_matches('/'))
    };
    for argument in arguments {
        let known = all.iter().any(|model| names(argument, model));
        ensure!(known, "`{argument}` is no model or family. The models are:\n{}", all.join("\n"));
    }
    let chosen = |model: &&String| {
        arguments.is_empty() || arguments.iter().any(|argument| names(argument, model))
    };
    Ok(all.iter().filter(chosen).cloned().collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODEL: &str = "(* libraries: a b *)
        (* expect true: the key is secret *)
        (* expect false: a replay works *)";
    const SECRET: &str = "RESULT not attacker(k[]) is true.\n";
    const REPLAY: &str = "A trace has been found.
RESULT inj-event(B) ==> inj-event(A) is false.
RESULT (but event(B) ==> event(A) is true.)
Query inj-event(B) ==> inj-event(A) is false.\n";

    fn complaint(model: &str, output: &[&str]) -> Option<String> {
        let compared = Model::parse(model).and_then(|model| model.compare(&output.concat()));
        compared.err().map(|error| error.to_string())
    }

    #[test]
    fn expected_verdicts_pass() {
        assert_eq!(Model::parse(MODEL).unwrap().libraries, ["a", "b"]);
        assert_eq!(complaint(MODEL, &[SECRET, REPLAY]), None);
    }

    #[test]
    fn a_wrong_missing_extra_or_undecided_verdict_fails() {
        let unproved = "A trace has been found.\nRESULT not attacker(k[]) cannot be proved.\n";
        for (output, expected) in [
            (&[REPLAY, REPLAY][..], "false, but expected true: the key is secret"),
            (&[SECRET, SECRET], "true, but expected false: a replay works"),
            (&[unproved, REPLAY], "undecided, but expected true: the key is secret"),
            (&[SECRET, unproved], "undecided, but expected false: a replay works"),
            (&[], "verdicts: 0, but the model expects 2"),
            (&[SECRET], "verdicts: 1, but the model expects 2"),
            (&[SECRET, REPLAY, SECRET], "verdicts: 3, but the model expects 2"),
        ] {
            assert_eq!(complaint(MODEL, output).as_deref(), Some(expected));
        }
    }

    #[test]
    fn an_equivalence_is_distinguished_only_by_its_own_complete_trace() {
        let unproved = "RESULT Observational equivalence cannot be proved.\n";
        let assuming = "A trace has been found, assuming the following hypothesis:\n";
        let last = |output: &[&str]| verdicts(&output.concat()).pop().unwrap();
        assert_eq!(last(&["A trace has been found.\n", unproved]), Verdict::Distinguished);
        assert_eq!(last(&[unproved]), Verdict::Undecided);
        assert_eq!(last(&[assuming, unproved]), Verdict::Undecided);
        assert_eq!(last(&[REPLAY, unproved]), Verdict::Undecided);
    }

    #[test]
    fn a_model_must_expect_something_definite() {
        assert_eq!(complaint("process 0", &[]).unwrap(), "it expects no verdict");
        assert!(complaint("\n(* expect undecided: x *)", &[]).unwrap().starts_with("line 2: "));
    }

    #[test]
    fn arguments_name_models_or_families() {
        let all = ["a/x", "a/y", "b/x"].map(String::from);
        assert_eq!(select(&all, &[]).unwrap(), all);
        assert_eq!(select(&all, &["a".into()]).unwrap(), ["a/x", "a/y"]);
        assert_eq!(
            select(&all, &["tests/models/b/x.pv".into(), "a/y".into()]).unwrap(),
            ["a/y", "b/x"]
        );
        assert!(select(&all, &["a".into(), "x".into()]).is_err());
    }
}
