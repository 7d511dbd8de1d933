//! An attribute for tests that need something from outside the checkout.

use std::env;
use std::path::Path;
use std::process::Command;

use proc_macro::{TokenStream, TokenTree};

/// Marks the test below as ignored if this machine lacks one of the things listed. If `CI` is set
/// the test is never ignored, so it fails there instead.
///
/// ```text
/// #[needs("tshark", "../shared/data/traces")]
/// #[test]
/// fn example() {}
/// ```
///
/// | Need | Met if |
/// |---|---|
/// | `"../path"` | The path exists, starting from the workspace's root. |
/// | `"$NAME"` | The environment variable is set and not empty. |
/// | `"program"` | The program is on the `PATH`. |
/// | `"program with arguments"` | The shell command succeeds. |
///
/// The machine is examined when the test is compiled. After installing something, run the test
/// with `--include-ignored` until it is next compiled.
#[proc_macro_attribute]
pub fn needs(list: TokenStream, test: TokenStream) -> TokenStream {
    let literals = list.into_iter().filter(|token| matches!(token, TokenTree::Literal(_)));
    let needs: Vec<_> = literals.map(|need| need.to_string().trim_matches('"').into()).collect();
    let mut code = String::new();
    // Cargo compiles the test again when a variable that `option_env!` names has changed.
    for name in needs.iter().filter_map(|need: &String| need.strip_prefix('$')).chain(["CI"]) {
        code += &format!("const _: Option<&str> = option_env!({name:?});");
    }
    if !is_met("$CI")
        && let Some(lacking) = needs.iter().find(|need| !is_met(need))
    {
        code += &format!("#[ignore = {:?}]", format!("needs {lacking}"));
    }
    code.parse::<TokenStream>().into_iter().chain([test]).collect()
}

fn is_met(need: &str) -> bool {
    if let Some(name) = need.strip_prefix('$') {
        env::var_os(name).is_some_and(|value| !value.is_empty())
    } else if need.starts_with("../") {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(need).exists()
    } else {
        let line = if need.contains(' ') { need.into() } else { format!("command -v {need}") };
        Command::new("sh").args(["-c", &line]).output().is_ok_and(|ran| ran.status.success())
    }
}

#[test]
fn each_kind_of_need_can_be_met_or_lacking() {
    for (met, lacking) in [
        ("$PATH", "$UNIHAND_NO_SUCH_VARIABLE"),
        ("../", "../unihand-no-such-folder"),
        ("sh", "unihand-no-such-program"),
        ("test a = a", "test a = b"),
    ] {
        assert!(is_met(met) && !is_met(lacking), "{met}, {lacking}");
    }
}
