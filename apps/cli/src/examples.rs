//! The examples at the end of every command's `--help`.

use clap::Command;

/// Each command, and its examples. A remark on them follows a blank line.
const EXAMPLES: &[(&str, &str)] = &[
    (
        "unihand",
        "unihand simulate              # Walk some UEs across a grid of cells
         unihand simulate drive.csv    # Replay a drive test
         unihand suites                # List the choices of cryptography
         unihand demo                  # Watch a network of real processes

         Exit status: 0 done, 1 failed, 2 wrong usage, 3 refused by the network.",
    ),
    (
        "unihand simulate",
        "unihand simulate --ues 100 --cells 25 --moves 10 --suite ed25519-list
         unihand simulate drive.csv --auc-offline --report drive.html
         unihand simulate drive.csv --pcap drive.pcapng --key-log drive.keys
         unihand simulate drive.csv --churn 5 --revoke-after 10 --loss 0.1 --json
         unihand simulate --loss 0.1 --burst 50 --uplink-rate 1 --events handshakes.csv
         unihand simulate fcd.xml --sites sites.csv --hysteresis 50
         unihand simulate log.txt --time-column 1+2 --cell-column lac+cid --date-order dmy
         gunzip -c drive.csv.gz | unihand simulate -

         Handshakes that are refused or fail are results, so the exit status is still 0.",
    ),
    (
        "unihand sweep",
        "unihand sweep --suite ed25519-list,xwing-pairing --loss 0,0.1,0.2 --out study
         unihand sweep drive.csv --revocations-per-day 100,1000,10000 --seeds 10 --out churn

         --suite and every numeric flag of `simulate` take a list, with commas between values.",
    ),
    (
        "unihand suites",
        "unihand suites
         unihand suites --json",
    ),
    (
        "unihand demo",
        "unihand demo
         unihand demo --suite bbs-pairing",
    ),
    (
        "unihand auc",
        "unihand auc init auc
         unihand auc import auc subscribers.csv
         unihand auc serve auc --listen 7400
         unihand auc revoke auc 001010000000001",
    ),
    (
        "unihand auc init",
        "unihand auc init auc
         unihand auc init auc --suite xwing-pairing --root-key /media/usb/root.key
         unihand auc init auc --database postgres://unihand@localhost/unihand",
    ),
    (
        "unihand auc serve",
        "unihand auc serve auc --listen 7400    # For this machine alone
         unihand auc serve auc --listen 0.0.0.0:7400 --metrics 9400 --log-format json",
    ),
    ("unihand auc status", "unihand auc status auc"),
    (
        "unihand auc subscribers",
        "unihand auc subscribers auc
         unihand auc subscribers auc --json",
    ),
    (
        "unihand auc import",
        "unihand auc import auc user_db.csv --dry-run
         unihand auc import auc user_db.csv
         unihand auc import auc subscribers.csv --provision ues    # For `unihand load`",
    ),
    (
        "unihand auc register",
        "unihand auc register auc gnb/request --answer gnb.answer
         unihand auc register auc ue/request --answer ue.answer --until 2035-01-01
         unihand auc register auc bare.request --answer ue.answer --imsi 001010000000001
         unihand auc register auc ue/request --answer ue.answer --replace 001010000000001",
    ),
    ("unihand auc revoke", "unihand auc revoke auc 001010000000001 001010000000002"),
    ("unihand auc reinstate", "unihand auc reinstate auc 001010000000001"),
    (
        "unihand auc expire",
        "unihand auc expire auc 001010000000001 --on 2035-01-01
         unihand auc expire auc 001010000000001 --on never",
    ),
    (
        "unihand auc retire",
        "unihand auc retire auc 1
         unihand auc retire auc gateway-1",
    ),
    (
        "unihand auc rotate",
        "unihand auc rotate auc
         unihand auc rotate auc --root-key /media/usb/root.key
         unihand auc rotate auc --request epoch.request --count 12    # A year, for a root elsewhere",
    ),
    (
        "unihand auc sign-epoch",
        "unihand auc sign-epoch root.key epoch.request --answer epoch.answer",
    ),
    ("unihand auc publish-epoch", "unihand auc publish-epoch auc epoch.answer"),
    ("unihand auc replica", "unihand auc replica auc second"),
    ("unihand auc backup", "unihand auc backup auc monday.backup"),
    ("unihand auc restore", "unihand auc restore monday.backup new-auc"),
    (
        "unihand gnb",
        "unihand gnb init gnb --id 1 --register-with auc
         unihand gnb serve gnb --listen 7410 --auc 7400",
    ),
    (
        "unihand gnb init",
        "unihand gnb init gnb --id 1 --register-with auc
         unihand gnb init gnb --id 1 --suite ed25519-list    # Writes gnb/request",
    ),
    ("unihand gnb enrol", "unihand gnb enrol gnb gnb.answer"),
    (
        "unihand gnb serve",
        "unihand gnb serve gnb --listen 7410 --auc 7400
         unihand gnb serve gnb --listen 0.0.0.0:7410 --auc 192.0.2.1:7400 --auc 192.0.2.2:7400
         unihand gnb serve gnb --listen 7410 --auc 7400 --metrics 9410
         unihand gnb serve gnb --listen 7410 --auc 7400 --gateway 7500
         unihand gnb serve gnb --listen 7410 --auc 7400 --key-socket keys.sock
         unihand gnb serve gnb --listen 7410 --auc 7400 --radius 1812 --radius-secret-file secret
         unihand gnb serve gnb --listen 7410 --auc 7400 --pcap gnb.pcapng --key-log gnb.keys",
    ),
    ("unihand gnb status", "unihand gnb status gnb"),
    (
        "unihand gateway",
        "unihand gateway init gateway --register-with auc
         unihand gateway serve gateway --listen 7500 --auc 7400 --tun uh0 --pool 10.45.0.0/24",
    ),
    (
        "unihand gateway init",
        "unihand gateway init gateway --register-with auc
         unihand gateway init gateway --suite ed25519-list    # Writes gateway/request",
    ),
    ("unihand gateway enrol", "unihand gateway enrol gateway gateway.answer"),
    (
        "unihand gateway serve",
        "unihand gateway serve gateway --listen 7500 --auc 7400 --tun uh0 --pool 10.45.0.0/24
         unihand gateway serve gateway --listen 7500 --auc 7400 --pool 10.45.0.0/24 --pool fd45::/64",
    ),
    ("unihand gateway status", "unihand gateway status gateway"),
    (
        "unihand ue",
        "unihand ue init ue --imsi 001010000000001 --register-with auc
         unihand ue attach ue --gnb 7410
         unihand ue handover ue --gnb 7420",
    ),
    (
        "unihand ue init",
        "unihand ue init ue --imsi 001010000000001 --register-with auc
         unihand ue init ue --imsi 001010000000001 --suite ed25519-list    # Writes ue/request",
    ),
    ("unihand ue enrol", "unihand ue enrol ue ue.answer"),
    (
        "unihand ue attach",
        "unihand ue attach ue --gnb 7410
         unihand ue attach ue --gnb 192.0.2.10:7410 --json
         unihand ue attach ue --gnb 7410 --pcap ue.pcapng --key-log ue.keys",
    ),
    (
        "unihand ue handover",
        "unihand ue handover ue --gnb 7420
         unihand ue handover ue --gnb 7420 --pcap ue.pcapng --key-log ue.keys",
    ),
    (
        "unihand ue run",
        "unihand ue run ue --gnb 7410 --gnb 7420
         unihand ue run ue --gnb 192.0.2.7:7410 --tun unihand0 --default-route",
    ),
    ("unihand ue sync", "unihand ue sync ue --gnb 7410"),
    ("unihand ue status", "unihand ue status ue"),
    (
        "unihand load",
        "unihand load ues --gnb 7410 7420 --seconds 30
         unihand load ues --gnb 7410 --seconds 30 --attach-only --concurrency 64",
    ),
    (
        "unihand inspect",
        "unihand inspect drive.pcapng       # List a capture's messages
         unihand inspect drive.pcapng --fields --key-log drive.keys
         unihand inspect ue/state --json    # Show a credential, without its keys
         unihand inspect m1.hex --suite p256-pairing

         No key is ever printed, and no signature is checked.",
    ),
    (
        "unihand completions",
        "unihand completions bash > ~/.local/share/bash-completion/completions/unihand
         unihand completions fish > ~/.config/fish/completions/unihand.fish
         unihand completions zsh > ~/.zfunc/_unihand    # With ~/.zfunc in fpath

         Make the folder first, if it is not there.",
    ),
];

/// Gives `program` and every command under it their examples.
pub(crate) fn add(program: Command) -> Command {
    add_under("", program)
}

fn add_under(parent: &str, mut command: Command) -> Command {
    let name = format!("{parent}{}", command.get_name());
    if let Some((_, text)) = EXAMPLES.iter().find(|(of, _)| *of == name) {
        command = command.after_help(lay_out(text));
    }
    command.mut_subcommands(|child| add_under(&format!("{name} "), child))
}

fn lay_out(text: &str) -> String {
    let mut lines = text.lines().map(str::trim);
    let examples = lines.by_ref().take_while(|line| !line.is_empty());
    let examples: String = examples.map(|example| format!("\n  {example}")).collect();
    let remarks: String = lines.map(|remark| format!("\n\n{remark}")).collect();
    format!("Examples:{examples}{remarks}")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The full name of `command` and of each under it, with the examples that its help shows.
    fn shown(name: &str, command: &Command) -> Vec<(String, Vec<String>)> {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples = help.lines().filter_map(|line| line.strip_prefix("  "));
        let mut all = vec![(name.to_owned(), examples.map(String::from).collect())];
        for child in command.get_subcommands() {
            all.extend(shown(&format!("{name} {}", child.get_name()), child));
        }
        all
    }

    #[test]
    fn every_command_has_examples_and_every_example_a_command() {
        let commands = shown("unihand", &crate::parser());
        for (name, examples) in &commands {
            assert!(!examples.is_empty(), "`{name}` has no example");
        }
        assert_eq!(commands.len(), EXAMPLES.len());
    }

    #[test]
    #[cfg(feature = "all-suites")]
    fn every_example_parses_as_its_command() {
        for (name, examples) in shown("unihand", &crate::parser()) {
            for example in examples {
                let mut parts = example.split(['|', '>', '#']).map(str::trim);
                let line = parts.find(|part| part.starts_with(&name));
                let line = line.unwrap_or_else(|| panic!("`{example}` does not run `{name}`"));
                if let Err(error) = crate::parser().try_get_matches_from(line.split(' ')) {
                    panic!("{example}\n{error}");
                }
            }
        }
    }
}
