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
                row([
                    "IMSI",
                    "Status",
                    "Attached",
                    "Ends (UTC)",
                    "Last attach (UTC)",
                    "Recoveries"
                ])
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
    let Subscriber { id, state, attached, until, last_attach, recoveries, .. } = subscriber;
    let (imsi, status) = (id.as_str(), state.name());
    match output {
        Output::Text => {
            let [until, last] = [until, last_attach].map(|at| at.map(minute).unwrap_or_default());
            let recoveries = if *attached { recoveries.to_string() } else { String::new() };
            let attached = if *attached { "yes" } else { "no" };
            writeln!(out, "{}", row([imsi, status, attached, &until, &last, &recoveries]))
        }
        Output::Json => {
            let fields = json!({ "imsi": imsi, "status": status, "attached": attached, "until": until, "last_attach": last_attach, "recoveries": recoveries });
            write!(out, "{separator}\n  {fields}")
        }
    }
}

fn row([imsi, status, attached, until, last, recoveries]: [&str; 6]) -> String {
    let row =
        format!("{imsi:15}   {status:12}   {attached:8}   {until:16}   {last:17}   {recoveries}");
    row.trim_end().to_owned()
}
