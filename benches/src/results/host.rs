//! The machine and the toolchain.

use std::env::consts::{ARCH, OS};
use std::process::Command;
use std::{fmt, fs, thread};

use serde::Serialize;

/// What cannot be found out is `None`.
#[derive(Default, Serialize)]
pub struct Host {
    pub(crate) cpu: Option<String>,
    /// The CPU's features by which the backends choose their code.
    pub(crate) cpu_features: Vec<&'static str>,
    pub(crate) cores: Option<usize>,
    pub(crate) platform: String,
    pub(crate) rustc: Option<String>,
    pub(crate) rustflags: Option<&'static str>,
    pub(crate) release_build: bool,
    pub(crate) revision: Option<String>,
}

/// What the workspace's Cargo configuration sets where `RUSTFLAGS` does not. It speeds up the
/// suites and not TLS, so a report must show it.
#[allow(unexpected_cfgs, reason = "the setting belongs to another crate")]
const CONFIGURED_FLAGS: Option<&str> = match cfg!(curve25519_dalek_backend = "avx512") {
    true => Some(r#"--cfg curve25519_dalek_backend="avx512""#),
    false => None,
};

const FEATURES: &[&str] = &[
    "adx",
    "aes",
    "avx2",
    "avx512f",
    "avx512ifma",
    "bmi2",
    "pmull",
    "sha2",
    "sha512",
    "sha_ni",
    "vaes",
];

impl Host {
    /// Looks at this machine and this build.
    pub fn detect() -> Self {
        let cpuinfo = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let field = |name: &str| {
            let mut fields = cpuinfo.lines().filter_map(|line| line.split_once(':'));
            fields.find(|(key, _)| key.trim() == name).map(|(_, value)| value.trim())
        };
        let flags = field("flags").or(field("Features")).unwrap_or_default();
        let has = |feature: &&str| flags.split(' ').any(|flag| flag == *feature);
        let on_macos = || output("sysctl", &["-n", "machdep.cpu.brand_string"]);
        Self {
            cpu: field("model name").map(String::from).or_else(on_macos),
            cpu_features: FEATURES.iter().copied().filter(has).collect(),
            cores: thread::available_parallelism().ok().map(usize::from),
            platform: format!("{ARCH} {OS}"),
            rustc: output("rustc", &["--version"]),
            rustflags: option_env!("RUSTFLAGS").or(CONFIGURED_FLAGS),
            release_build: !cfg!(debug_assertions),
            revision: output("git", &["describe", "--always", "--dirty"]),
        }
    }
}

impl fmt::Display for Host {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let facts = [
            Some(self.cpu.clone().unwrap_or("Unknown processor".into())),
            (!self.cpu_features.is_empty()).then(|| self.cpu_features.join(" ")),
            self.cores.map(|cores| format!("{cores} cores")),
            Some(self.platform.clone()),
            self.rustc.clone(),
            self.rustflags.map(|flags| format!("rustflags {flags}")),
            self.revision.as_ref().map(|revision| format!("revision {revision}")),
        ];
        f.write_str(&facts.into_iter().flatten().collect::<Vec<_>>().join("; "))
    }
}

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let here = env!("CARGO_MANIFEST_DIR");
    let output = Command::new(program).args(arguments).current_dir(here).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    #[test]
    fn flags_from_the_cargo_configuration_are_recorded() {
        let configured = include_str!("../../../.cargo/config.toml");
        let recorded = super::Host::detect().rustflags.unwrap();
        let is_configured = recorded.split(' ').all(|flag| configured.contains(flag));
        assert!(is_configured || option_env!("RUSTFLAGS") == Some(recorded), "{recorded}");
    }
}
