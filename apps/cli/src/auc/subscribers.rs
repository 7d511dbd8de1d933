//! `auc subscribers`, which prints as it reads, since there may be millions.

use std::io::{self, BufWriter, Write};
use std::ops::ControlFlow;

use serde_json::json;
use unihand_auc::{Auc, Subscriber};

use super::dates::minute;
use crate::failure::Failure;
use crate::output::{HEADING, Output, delivered};

pub(super) fn run(mut auc: Auc, output: Output) -> Result<(), Failure> {
    let mut out = BufWriter::new(anstream::stdout().lock());
    let mut written = match output {
        Output::Text => {
            writeln!(
                out,
                "{HEADING}{}{HEADING:#}",
                row(["IMSI", "Status", "Attached", "Ends (UTC)"])
            )
        }
        Output::Json => write!(out, "{{\"subscribers\": ["),
    };
    let mut separator = "";
    auc.subscribers(|subscriber| {
        if written.is_ok() {
            written = write(&mut out, &subscriber, output, separator);
        }
        separator = ",";
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    })?;
    // After a failure the JSON is left open, so that no script takes a part for the whole.
    let ending: &[u8] = if matches!(output, Output::Json) { b"\n]}\n" } else { b"" };
    delivered(written.and_then(|()| out.write_all(ending)).and_then(|()| out.flush()))
}

fn write(
    out: &mut impl Write,
    subscriber: &Subscriber,
    output: Output,
    separator: &str,
) -> io::Result<()> {
    let Subscriber { id, standing, attached, until, .. } = subscriber;
    let (imsi, status) = (id.as_str(), standing.name());
    match output {
        Output::Text => {
            let (attached, until) = (if *attached { "yes" } else { "no" }, until.map(minute));
            writeln!(out, "{}", row([imsi, status, attached, until.as_deref().unwrap_or("")]))
        }
        Output::Json => {
            let fields =
                json!({ "imsi": imsi, "status": status, "attached": attached, "until": until });
            write!(out, "{separator}\n  {fields}")
        }
    }
}

fn row([imsi, status, attached, until]: [&str; 4]) -> String {
    format!("{imsi:15}   {status:12}   {attached:8}   {until}").trim_end().to_owned()
}
