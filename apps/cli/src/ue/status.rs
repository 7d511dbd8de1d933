//! `unihand ue status`.

use std::path::Path;

use serde_json::json;
use unihand::SUITES;
use unihand_daemon::party::request_of;
use unihand_node::enrol::Party;
use unihand_node::ue::stored_status;

use super::control::{Remote, Service};
use crate::failure::Failure;
use crate::output::Output;
use crate::words::{counted, relative};

pub(super) fn print(dir: &Path, output: Output) -> Result<(), Failure> {
    let (suite, status) = stored_status(dir, SUITES)?;
    let imsi = match request_of(dir)?.party {
        Party::Ue(subscriber) => subscriber.as_str().to_owned(),
        Party::Gnb(gnb) => gnb.to_string(),
    };
    let running = Remote::find(dir).map(|mut remote| remote.service()).transpose()?;
    let serving = running.as_ref().and_then(|(serving, _)| *serving);
    let address = running.as_ref().and_then(|(_, addresses)| addresses.first());
    let until = status.validity.map(|validity| validity.until);
    let text = || {
        let mut lines = vec![format!("UE {imsi}, in the suite {}.", suite.name)];
        lines.push(match (status.epoch, until.map(relative), status.renew_at.map(relative)) {
            (Some(epoch), Some(until), Some(renew)) => {
                format!("Its certificate is of epoch {epoch}. End: {until}. Renewal: {renew}.")
            }
            _ => "It has no certificate, and gets one when it attaches.".into(),
        });
        if status.denials > 0 {
            let next = status.attach_after.map_or("now".into(), relative);
            let denials = counted(status.denials.into(), "time");
            lines.push(format!(
                "It was denied {denials} in a row, and may attach at the last of those gNBs {next}."
            ));
        }
        lines.extend(running.as_ref().map(describe));
        lines.join("\n")
    };
    output.print(text, || {
        json!({
            "imsi": imsi,
            "suite": suite.name,
            "epoch": status.epoch,
            "certified_until": until,
            "renew_at": status.renew_at,
            "witness_version": status.witness_version,
            "denials": status.denials,
            "attach_after": status.attach_after,
            "running": running.is_some(),
            "gnb": serving.map(|(gnb, _)| gnb),
            "cell": serving.map(|(_, cell)| cell),
            "address": address,
        })
    })
}

fn describe((serving, addresses): &Service) -> String {
    let addresses: Vec<_> = addresses.iter().map(ToString::to_string).collect();
    match serving {
        None => "It is running, and looking for a cell.".into(),
        Some((gnb, cell)) if addresses.is_empty() => {
            format!("It is running, and served by gNB {gnb} at {cell}.")
        }
        Some((gnb, cell)) => {
            let addresses = addresses.join(" and ");
            format!("It is running as {addresses}, and served by gNB {gnb} at {cell}.")
        }
    }
}
