//! Comparing with a saved run, by ratios to TLS since machines differ.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::{FORMAT, Row, Time};
use crate::workloads::baselines::TLS;

/// A real one is a hundredth of this.
const LARGEST_FILE: u64 = 16 << 20;

/// As much of a `matrix.json` as a comparison needs.
#[derive(Debug, Deserialize)]
pub(crate) struct Saved {
    rows: Vec<SavedRow>,
}

#[derive(Debug, Deserialize)]
struct SavedRow {
    name: String,
    ratio_to_tls: BTreeMap<String, SavedRatio>,
}

#[derive(Debug, Deserialize)]
struct SavedRatio {
    median: f64,
    p25: f64,
    p75: f64,
}

#[derive(Serialize)]
pub(crate) struct Comparison {
    pub(crate) changes: Vec<Change>,
    /// Rows measured now that the saved run lacks.
    pub(crate) new_rows: Vec<String>,
}

#[derive(Serialize)]
pub(crate) struct Change {
    pub(crate) name: String,
    pub(crate) field: Time,
    pub(crate) saved: f64,
    pub(crate) now: f64,
    /// Whether the two runs' interquartile ranges are apart.
    pub(crate) beyond_spread: bool,
}

impl Saved {
    pub(crate) fn read(path: &Path) -> Result<Self> {
        let read = || {
            let mut json = Vec::new();
            File::open(path)?.take(LARGEST_FILE + 1).read_to_end(&mut json)?;
            ensure!(
                json.len() as u64 <= LARGEST_FILE,
                "it is larger than {} MiB",
                LARGEST_FILE >> 20
            );
            Self::parse(&json)
        };
        read().with_context(|| format!("cannot compare with {}", path.display()))
    }

    pub(crate) fn parse(json: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        #[serde(expecting = "an object")]
        struct Header {
            format: u32,
        }

        let foreign = "it is not a matrix.json from bench-matrix";
        let Header { format } = serde_json::from_slice(json).context(foreign)?;
        ensure!(format == FORMAT, "it is in format {format}, and this program reads {FORMAT}");
        let saved: Self = serde_json::from_slice(json).context(foreign)?;
        ensure!(
            saved.rows.iter().any(|row| !row.ratio_to_tls.is_empty()),
            "it holds no ratio to TLS"
        );
        Ok(saved)
    }

    pub(crate) fn compare(&self, rows: &[Row]) -> Comparison {
        let (mut changes, mut new_rows) = (Vec::new(), Vec::new());
        for row in rows.iter().filter(|row| row.name != TLS && !row.ratio_to_tls.is_empty()) {
            let Some(old) = self.rows.iter().find(|old| old.name == row.name) else {
                new_rows.push(row.name.clone());
                continue;
            };
            changes.extend(row.ratio_to_tls.iter().filter_map(|(field, now)| {
                let old =
                    old.ratio_to_tls.get(&String::from(*field)).filter(|old| old.median > 0.0)?;
                Some(Change {
                    name: row.name.clone(),
                    field: *field,
                    saved: old.median,
                    now: now.median,
                    beyond_spread: now.p25 > old.p75 || now.p75 < old.p25,
                })
            }));
        }
        Comparison { changes, new_rows }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::meter::Role;
    use crate::results::{Flow, Kind};
    use crate::statistics::Summary;

    const GOOD: &str = r#"{"format": 1, "rows": [{"name": "a", "ratio_to_tls":
        {"handover_gnb_us": {"median": 2, "p25": 1.9, "p75": 2.1}}}]}"#;

    #[test]
    fn a_change_counts_once_the_spreads_are_apart() {
        let row = |name, median: f64| {
            let (mut row, p25, p75) = (Row::new(name, Kind::Suite), median - 0.1, median + 0.1);
            let ratio = Summary { median, p25, p75, samples: 9 };
            row.ratio_to_tls.insert(Time(Flow::Handover, Role::Gnb), ratio);
            row
        };
        let rows = [row("a", 1.5), row("a", 2.1), row("a", 2.5), row("b", 2.0)];
        let Comparison { changes, new_rows } =
            Saved::parse(GOOD.as_bytes()).unwrap().compare(&rows);
        let changes: Vec<_> = changes.iter().map(|c| (c.saved, c.now, c.beyond_spread)).collect();
        assert_eq!(changes, [(2.0, 1.5, true), (2.0, 2.1, false), (2.0, 2.5, true)]);
        assert_eq!(new_rows, ["b"]);
    }

    #[test]
    fn a_bad_file_is_refused_with_the_reason() {
        let bad = [
            ("", "EOF"),
            ("# Benchmarks", "line 1 column 1"),
            ("{}", "missing field `format`"),
            (r#"{"format": 2}"#, "format 2"),
            (r#"{"format": 1, "rows": []}"#, "no ratio"),
            (&GOOD.replace("1.9", "\"low\""), "line 2"),
        ];
        for (json, reason) in bad {
            let error = format!("{:#}", Saved::parse(json.as_bytes()).unwrap_err());
            assert!(error.contains(reason), "{error}");
        }
        let error = Saved::read(Path::new("absent.json")).unwrap_err();
        assert_eq!(error.to_string(), "cannot compare with absent.json");
    }
}
