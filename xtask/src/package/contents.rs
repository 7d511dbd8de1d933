//! What an unpacked crate lacks, as far as can be seen without building it.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::workspace::{self, Package};

const REQUIRED: [&str; 2] = ["LICENSE-APACHE", "LICENSE-MIT"];

pub(super) fn faults(package: &Package, folder: &Path) -> Result<Vec<String>> {
    let folder = folder.canonicalize()?;
    let missing = REQUIRED.iter().filter(|name| !folder.join(name).is_file());
    let mut faults: Vec<_> = missing.map(|name| format!("{name} is missing")).collect();
    let others = package.unversioned.iter().filter(|name| **name != package.name);
    let dropped: Vec<_> = others.map(|name| name.replace('-', "_")).collect();
    for file in sources(&folder)? {
        let is_inside = |included: &str| {
            let path = file.with_file_name(included).canonicalize();
            path.is_ok_and(|path| path.starts_with(&folder))
        };
        let place = file.strip_prefix(&folder)?.display();
        for (number, line) in (1..).zip(fs::read_to_string(&file)?.lines()) {
            if let Some(name) = absent(line, &dropped, is_inside) {
                faults.push(format!("{place}:{number} needs {name}, which the package lacks"));
            }
        }
    }
    Ok(faults)
}

/// The file or crate that a line of code names in vain.
fn absent<'a>(
    line: &'a str,
    dropped: &'a [String],
    is_inside: impl Fn(&str) -> bool,
) -> Option<&'a str> {
    if line.trim_start().starts_with("//") {
        return None;
    }
    let macros = ["include_str!(\"", "include_bytes!(\""];
    let included = macros.iter().flat_map(|start| line.split(start).skip(1));
    let mut files = included.filter_map(|rest| rest.split('"').next());
    let mut crates = dropped.iter().map(String::as_str);
    let file = files.find(|file| !is_inside(file));
    file.or_else(|| crates.find(|name| line.contains(&format!("{name}::"))))
}

fn sources(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in workspace::list(folder)? {
        if path.is_dir() {
            files.extend(sources(&path)?);
        } else if path.extension() == Some("rs".as_ref()) {
            files.push(path);
        }
    }
    Ok(files)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_not_in_the_package_is_named() {
        let dropped = ["unihand_toy".to_owned()];
        for (line, expected) in [
            (r#"include_str!("page.css")"#, None),
            (r#"(include_str!("page.css"), include_str!("../../a.md"))"#, Some("../../a.md")),
            ("use unihand_traits::Wire;", None),
            ("use unihand_toy::ToyKdf;", Some("unihand_toy")),
            ("    // As `unihand_toy::ToyKdf` does.", None),
        ] {
            assert_eq!(absent(line, &dropped, |file| file == "page.css"), expected, "{line}");
        }
    }
}
