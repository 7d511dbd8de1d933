//! A library's API as lines, such that a change which can break a program loses a line.

#![expect(clippy::indexing_slicing, reason = "JSON gives null for a key that it lacks")]

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use public_api::{PublicApi, PublicItem};
use serde_json::Value;

/// The version of rustdoc's JSON that `public-api` reads.
const FORMAT: u64 = 57;

/// Traits that the compiler implements by itself. Of those, only `Send` and `Sync` are promised.
const INCIDENTAL: [&str; 6] =
    ["Freeze", "RefUnwindSafe", "StructuralPartialEq", "Unpin", "UnsafeUnpin", "UnwindSafe"];

pub(super) struct Library {
    api: PublicApi,
    /// For what `public-api` does not print.
    json: Value,
}

impl Library {
    pub(super) fn read(file: &Path) -> Result<Self> {
        let json: Value = serde_json::from_slice(&fs::read(file)?)?;
        ensure!(
            json.get("format_version").is_some_and(|version| version == FORMAT),
            "the snapshots are made with the oldest supported Rust: run `cargo +{} xtask api`",
            env!("CARGO_PKG_RUST_VERSION"),
        );
        let api = public_api::Builder::from_rustdoc_json(file).omit_blanket_impls(true).build()?;
        Ok(Self { api, json })
    }

    /// For each type and trait of a private module: where it is defined, and where users find it.
    /// Other crates' signatures name the first, which may change freely.
    pub(super) fn public_paths(&self) -> impl Iterator<Item = (String, String)> {
        let public: HashSet<_> = self.api.items().filter_map(path_of).collect();
        self.api.items().filter_map(move |item| {
            let entry = self.entry(&item.id().0);
            let kinds = ["enum", "struct", "trait", "type_alias"];
            kinds.iter().find_map(|kind| entry["inner"].get(kind))?;
            let defined = self.json.pointer(&format!("/paths/{}/path", item.id().0))?.as_array()?;
            let defined: Vec<_> = defined.iter().filter_map(Value::as_str).collect();
            Some(defined.join("::")).filter(|path| !public.contains(path)).zip(path_of(item))
        })
    }

    pub(super) fn lines(&self, public_paths: &HashMap<String, String>) -> Vec<String> {
        let mut lines = Vec::new();
        for item in self.api.items().filter(|item| !self.is_noise(item)) {
            let mut line = item.to_string();
            // Bounds on a seal's hidden types name other crates, which are no part of the API.
            if let Some(bounds) = line.find(" where ").filter(|_| line.contains("Sealed>::")) {
                line.truncate(bounds);
            }
            let pieces = line.split_inclusive(|character| !is_of_path(character));
            lines.push(pieces.map(|piece| rename(piece, public_paths)).collect());
            if let Some(path) = path_of(item) {
                let facts = self.facts(self.entry(&item.id().0));
                lines.extend(facts.iter().map(|fact| format!("{path} {fact}")));
            }
        }
        let mut seen = HashSet::new();
        lines.retain(|line: &String| seen.insert(line.clone()));
        lines
    }

    fn entry(&self, id: &impl ToString) -> &Value {
        self.json.pointer(&format!("/index/{}", id.to_string())).unwrap_or(&Value::Null)
    }

    /// What a type does not implement is no promise, and a trait fixes the methods of its impls.
    fn is_noise(&self, item: &PublicItem) -> bool {
        let inner = &self.entry(&item.id().0)["inner"];
        let implementation = &inner["impl"];
        let parent = item.parent_id().map_or(&Value::Null, |parent| self.entry(&parent.0));
        implementation["is_negative"] == true
            || INCIDENTAL.iter().any(|name| implementation["trait"]["path"] == *name)
            || inner["function"].is_object() && parent["inner"]["impl"]["trait"].is_object()
    }

    /// Users match on an exhaustive type and implement an open trait, so adding to one is a break.
    fn facts(&self, entry: &Value) -> Vec<String> {
        let inner = &entry["inner"];
        let mut facts = Vec::new();
        let mut list = |verb: &str, ids: &Value, wanted: fn(&Value) -> bool| {
            let members = elements(ids).map(|id| self.entry(id)).filter(|member| wanted(member));
            let mut names: Vec<_> = members.filter_map(|member| member["name"].as_str()).collect();
            names.sort_unstable();
            facts.push(format!("{verb} {{{}}}", names.join(", ")));
        };
        if !elements(&entry["attrs"]).any(|attribute| attribute == "non_exhaustive") {
            for (shape, members, hidden) in [
                (&inner["enum"], "variants", "has_stripped_variants"),
                (&inner["struct"]["kind"]["plain"], "fields", "has_stripped_fields"),
                (&inner["variant"]["kind"]["struct"], "fields", "has_stripped_fields"),
            ] {
                if shape[hidden] == false {
                    list("is exactly", &shape[members], |_| true);
                }
            }
            if inner["struct"]["kind"] == "unit" {
                list("is exactly", &Value::Null, |_| true);
            }
        }
        let contract = &inner["trait"];
        if contract.is_object() && !is_sealed(contract) {
            list("requires exactly", &contract["items"], has_no_default);
        }
        if contract["is_dyn_compatible"] == true {
            facts.push("is dyn-compatible".into());
        }
        if let Some(source) = inner["use"]["source"].as_str() {
            facts.push(format!("is {source}"));
        }
        facts
    }
}

fn elements(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

fn is_sealed(contract: &Value) -> bool {
    let supertraits = elements(&contract["bounds"]);
    let mut names = supertraits.filter_map(|bound| bound["trait_bound"]["trait"]["path"].as_str());
    names.any(|name| name.ends_with("Sealed"))
}

fn has_no_default(member: &Value) -> bool {
    let inner = &member["inner"];
    inner["function"]["has_body"] != true
        && inner["assoc_const"]["value"].is_null()
        && inner["assoc_type"]["type"].is_null()
}

fn is_of_path(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | ':')
}

fn path_of(item: &PublicItem) -> Option<String> {
    let line = item.to_string();
    let path = line.split(|character| !is_of_path(character)).find(|word| word.contains("::"))?;
    Some(path.trim_end_matches(':').to_owned())
}

/// `piece` starts with a path, perhaps to a member of a type.
fn rename(piece: &str, public_paths: &HashMap<String, String>) -> String {
    let ends = piece.match_indices(|character| character == ':' || !is_of_path(character));
    let renamed = ends.map(|(end, _)| end).chain([piece.len()]).find_map(|end| {
        let (path, rest) = piece.split_at(end);
        Some(format!("{}{rest}", public_paths.get(path)?))
    });
    renamed.unwrap_or_else(|| piece.to_owned())
}

#[cfg(test)]
mod tests {
    use std::io::Write;
    use std::process::{self, Command, Stdio};

    use super::*;

    const SOURCE: &str = "
        pub fn function(argument: u8) {}
        pub enum Closed { Variant { field: u8 } }
        #[non_exhaustive] pub enum Open { First }
        pub struct Literal { pub a: u8 }
        #[derive(Clone)] pub struct Opaque { hidden: u8 }
        pub use std::cmp::Ordering as Order;
        pub trait Contract { fn required(&self); fn provided(&self) {} }
        mod private { pub trait Sealed {} }
        pub trait Ours: private::Sealed { fn ours(&self); }";

    /// None with a newer Rust, whose JSON `public-api` cannot read.
    fn lines(source: &str) -> Option<Vec<String>> {
        let folder = std::env::temp_dir().join(format!("unihand-api-{}", process::id()));
        let mut rustdoc = Command::new("rustdoc");
        rustdoc.args(["-", "-Zunstable-options", "--output-format=json", "--crate-name=c", "-o"]);
        rustdoc.arg(&folder).env("RUSTC_BOOTSTRAP", "1").stdin(Stdio::piped());
        let mut rustdoc = rustdoc.spawn().unwrap();
        rustdoc.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
        assert!(rustdoc.wait().unwrap().success());
        let library = Library::read(&folder.join("c.json"));
        fs::remove_dir_all(folder).unwrap();
        match library {
            Err(error) if error.to_string().contains("oldest supported Rust") => {
                assert!(std::env::var_os("CI").is_none(), "{error}");
                eprintln!("skipped: {error}");
                None
            }
            library => Some(library.unwrap().lines(&HashMap::new())),
        }
    }

    #[test]
    fn only_a_break_loses_a_line() {
        let Some(before) = lines(SOURCE) else { return };
        for (old, new, breaks) in [
            ("pub fn function", "fn function", true),
            ("std::cmp::", "std::sync::atomic::", true),
            ("argument", "renamed", false),
            ("Variant {", "Another, Variant {", true),
            ("field: u8", "field: u8, more: u8", true),
            ("First", "First, Second", false),
            ("pub a: u8", "pub a: u8, b: u8", true),
            ("hidden: u8", "hidden: u8, pub more: u8", false),
            ("hidden: u8", "hidden: std::rc::Rc<u8>", true),
            ("#[derive(Clone)]", "", true),
            ("fn provided(&self) {}", "fn provided(&self);", true),
            ("fn required(&self);", "fn required(&self); fn more(&self) {}", false),
            ("fn required(&self);", "fn required(&self); fn generic<T>(&self) {}", true),
            ("fn ours(&self);", "fn ours(&self); fn more(&self);", false),
        ] {
            let after = lines(&SOURCE.replace(old, new)).unwrap();
            assert_eq!(before.iter().any(|line| !after.contains(line)), breaks, "{old} -> {new}");
        }
    }

    #[test]
    fn private_modules_are_not_named() {
        let public_paths = [("a::private::T".into(), "a::T".into())].into();
        for (piece, expected) in [
            ("a::private::T", "a::T"),
            ("a::private::T<", "a::T<"),
            ("a::private::T::new(", "a::T::new("),
            ("a::private::Two,", "a::private::Two,"),
        ] {
            assert_eq!(rename(piece, &public_paths), expected);
        }
    }
}
