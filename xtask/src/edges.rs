//! Which crate may depend on which.

use anyhow::{Result, ensure};

use crate::workspace::Package;

/// All that the traits and the protocol may take from outside. None of it is a primitive.
const PLUMBING: [&str; 7] =
    ["base16ct", "crc32fast", "once_cell", "rand_core", "subtle", "thiserror", "zeroize"];

const KEYS5G: &str = "unihand/keys5g";

pub(crate) fn check(packages: &[Package]) -> Result<()> {
    let mut forbidden = Vec::new();
    for package in packages {
        for name in &package.dependencies {
            let inside = packages.iter().find(|other| other.name == *name);
            let allowed = match inside {
                Some(other) => may_use(&package.path, &other.path),
                None => may_use_outside(&package.path, name),
            };
            if !allowed {
                forbidden.push(format!("{} must not depend on {name}", package.name));
            }
        }
    }
    ensure!(forbidden.is_empty(), "{}", forbidden.join("\n"));
    println!("the dependencies of {} crates are as allowed", packages.len());
    Ok(())
}

/// Between folders of the workspace.
fn may_use(from: &str, to: &str) -> bool {
    let [top_from, top_to] = [from, to].map(|path| path.split('/').next().unwrap_or(path));
    match (top_from, top_to) {
        ("protocol" | "backends", _) => to == "traits",
        // It names algorithms, so it is outside the protocol, but it serves every suite.
        _ if from == KEYS5G => matches!(to, "traits" | "protocol"),
        ("unihand", "backends") => to != "backends/toy",
        ("unihand", _) => matches!(to, "traits" | "protocol" | KEYS5G),
        ("apps", _) if to == KEYS5G => true,
        // Only these choose suites; the libraries under them take any.
        ("apps", "unihand") => matches!(from, "apps/cli" | "apps/composed" | "apps/ffi"),
        // No crate may take on the C library's `unsafe`.
        _ if to == "apps/ffi" => false,
        ("apps", other) => matches!(other, "traits" | "protocol" | "apps"),
        ("benches", other) => other != "xtask",
        _ => false,
    }
}

fn may_use_outside(from: &str, name: &str) -> bool {
    match from {
        "traits" | "protocol" => PLUMBING.contains(&name),
        "unihand" => false,
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn workspace_where(from: &str, to: &str) -> Vec<Package> {
        let paths = [
            "traits",
            "protocol",
            KEYS5G,
            "unihand",
            "backends/ec",
            "backends/toy",
            "apps/ffi",
            "apps/sim",
            "benches",
        ];
        let package = |path: &str| Package {
            name: path.into(),
            path: path.into(),
            dependencies: if path == from { vec![to.into()] } else { Vec::new() },
            ..Package::default()
        };
        paths.map(package).into()
    }

    #[test]
    fn forbidden_edges_are_named() {
        for (from, to) in [
            ("protocol", "traits"),
            ("protocol", "zeroize"),
            ("unihand", "backends/ec"),
            ("apps/sim", KEYS5G),
            ("apps/ffi", "unihand"),
        ] {
            assert!(check(&workspace_where(from, to)).is_ok(), "{from} -> {to}");
        }
        for (from, to) in [
            ("protocol", "backends/ec"),
            ("protocol", "sha2"),
            ("protocol", KEYS5G),
            (KEYS5G, "backends/ec"),
            ("traits", "protocol"),
            ("backends/ec", "protocol"),
            ("backends/ec", "backends/toy"),
            ("unihand", "backends/toy"),
            ("apps/sim", "unihand"),
            ("apps/sim", "apps/ffi"),
            ("apps/sim", "benches"),
        ] {
            let error = check(&workspace_where(from, to)).unwrap_err().to_string();
            assert_eq!(error, format!("{from} must not depend on {to}"));
        }
    }
}
