//! A network of real processes under crashes, races, full disks and floods.
//!
//! Nothing here asserts a speed: a test waits for an event, for as long as a busy machine may need.

#![cfg(test)]
#![cfg(all(target_os = "linux", feature = "ed25519-list"))]

mod cell_health;
mod chaos;
mod clocks;
mod crashes;
mod crowds;
mod deploy;
mod deployment;
mod disks;
mod embedding;
mod floods;
mod gateway;
mod key_log;
mod key_socket;
#[cfg(feature = "mldsa-list")]
mod loss;
mod outsiders;
mod phone;
mod postgres;
mod relinking;
mod replicas;
mod roaming;
mod rollbacks;
mod running;
mod unattended;
mod upgrade;

use std::fs;
use std::path::Path;

use anyhow::Result;
use rustix::process::{Signal, kill_process};
use serde_json::Value;
use unihand_rig::{Daemon, Ended, Process, Site, imsi, until};

/// For whatever must get an answer at its first try.
const PATIENT: &str = "handshake_timeout = '150s'\noffer_lifetime = '150s'\n";
/// For background load, which should soon get over a server's death.
const HASTY: &str = "handshake_timeout = '1s'\nretransmit_after = '50ms'\n";

/// A site with an AuC in `auc`, and registered gNBs in `gnb1` and so on. Nothing is running.
fn network(database: Option<&str>, gnbs: u32) -> Result<Site> {
    let site = Site::new(Path::new(env!("CARGO_BIN_EXE_unihand")), &std::env::temp_dir())?;
    fs::write(site.path("patient.toml"), PATIENT)?;
    fs::write(site.path("hasty.toml"), HASTY)?;
    let database = database.map(|url| format!("--database {url}")).unwrap_or_default();
    site.run(&format!("auc init auc --suite ed25519-list {database}"))?;
    for id in 1..=gnbs {
        site.run(&format!("gnb init gnb{id} --id {id} --register-with auc"))?;
    }
    Ok(site)
}

const AUC: &str = "auc serve auc --config patient.toml";

/// The command for a gNB that tries these AuCs in turn.
fn gnb_line(id: u32, aucs: &[&Daemon]) -> String {
    let aucs: String = aucs.iter().map(|auc| format!(" --auc {}", auc.address)).collect();
    format!("gnb serve gnb{id} --config patient.toml{aucs}")
}

/// Has a server exit cleanly.
fn stop(server: &mut Daemon) -> Result<Ended> {
    kill_process(server.process.id(), Signal::TERM)?;
    let ended = server.process.wait()?;
    assert_eq!(ended.code, Some(0), "{}", ended.log);
    Ok(ended)
}

fn ue_line(flow: &str, root: &str, number: usize, gnb: &Daemon) -> String {
    format!("ue {flow} {root}/{} --gnb {} --config patient.toml", imsi(number), gnb.address)
}

/// Runs `attach` or `handover` and gives its result, having checked the exit status and that the gNB
/// got the same key.
fn handshake(site: &Site, flow: &str, root: &str, number: usize, gnb: &Daemon) -> Result<String> {
    let ended = site.attempt(&ue_line(flow, root, number, gnb))?;
    let answer = ended.json(if ended.output.contains("accepted") { 0 } else { 3 })?;
    if let Some(key_id) = answer["key_id"].as_str() {
        let has_key = |events: &[String]| events.iter().rev().any(|event| event.contains(key_id));
        until("the gNB reports the UE's key", || Ok(gnb.process.with_output(has_key)))?;
    }
    Ok(answer["result"].as_str().unwrap().into())
}

/// Attaches every UE under `root` at once. Gives how many were accepted, refused and unanswered.
fn attach_all(site: &Site, root: &str, gnb: &Daemon) -> Result<[u64; 3]> {
    let line = format!("load {root} --gnb {} --seconds 0 --config patient.toml", gnb.address);
    Ok(outcomes(&site.run(&line)?))
}

fn outcomes(report: &Value) -> [u64; 3] {
    ["ok", "refused", "failed"].map(|outcome| report["attaches"][outcome].as_u64().unwrap())
}

/// Has the UEs under `root` attach again and again, which makes every party write.
fn keep_attaching(site: &Site, root: &str, gnbs: &[&Daemon]) -> Result<Process> {
    let gnbs: String = gnbs.iter().map(|gnb| format!(" {}", gnb.address)).collect();
    let flags = "--attach-only --concurrency 6 --seconds 3600 --config hasty.toml";
    site.spawn(&format!("load {root} {flags} --gnb{gnbs}"))
}

/// Waits until `gnb` has the whole of the store's revocation log, and gives its version.
fn caught_up(site: &Site, gnb: &Daemon) -> Result<u64> {
    let version = site.run("auc status auc")?["epochs"][0]["version"].as_u64().unwrap();
    until("the gNB has the whole log", || Ok(gnb.metric("gnb_log_version", &[])? == version))?;
    Ok(version)
}

/// The numbers of the subscribers that have this status.
fn subscribers(site: &Site, status: &str) -> Result<Vec<usize>> {
    let listing = site.run("auc subscribers auc")?;
    let all = listing["subscribers"].as_array().unwrap().iter();
    let number = |subscriber: &Value| subscriber["imsi"].as_str().unwrap()[5..].parse().unwrap();
    Ok(all.filter(|subscriber| subscriber["status"] == status).map(number).collect())
}
