//! `--pcap`.

use std::fs::{self, File};
use std::path::Path;
use std::thread;
use std::time::Duration;

use tempfile::TempDir;
use unihand_node::capture::{Datagram, Direction, Reader};

use crate::site::Site;
use crate::{json, run, unihand};

pub(crate) type Sent = (Direction, Datagram);
pub(crate) type Captured = Vec<Sent>;

/// What a file holds so far, all of which must be of this suite.
pub(crate) fn captured(path: &Path, suite: &str) -> Captured {
    let packets = Reader::new(File::open(path).unwrap()).unwrap().map_while(Result::ok);
    let packets = packets.inspect(|packet| assert_eq!(packet.suite.as_deref(), Some(suite)));
    packets.map(|packet| (packet.direction.unwrap(), packet.datagram.unwrap())).collect()
}

#[test]
fn a_simulated_capture_has_virtual_time_and_follows_the_seed() {
    let folder = TempDir::new().unwrap();
    let capture = |flags: &str| {
        let line = format!("simulate - --suite ed25519-list --pcap c {flags}");
        json(unihand(&line).current_dir(&folder), "time,ue,cell\n0,u,a\n3600,u,b");
        let path = folder.path().join("c");
        (fs::read(&path).unwrap(), captured(&path, "ed25519-list"))
    };
    let (bytes, datagrams) = capture("");
    assert_eq!(bytes, capture("").0);
    assert_ne!(bytes, capture("--seed 1").0);

    let line = |(direction, datagram): &Sent| {
        let Datagram { time, source, destination, payload, .. } = datagram;
        let millis = time.as_millis() - 1_767_603_600_000;
        format!("{millis} {} {source} {destination} {}", direction.name(), payload.len())
    };
    let handover = [
        "3600000 uplink 10.128.0.0:49152 10.1.0.1:7410 265",
        "3600005 downlink 10.1.0.1:7410 10.128.0.0:49152 241",
        "3600010 uplink 10.128.0.0:49152 10.1.0.1:7410 256",
        // The gNB holds M3 for 2 ms.
        "3600017 downlink 10.1.0.1:7410 10.128.0.0:49152 116",
    ];
    assert_eq!(datagrams[5..].iter().map(line).collect::<Vec<_>>(), handover);
    assert!(datagrams.iter().all(|(_, datagram)| !datagram.lost));

    let unanswered = capture("--loss 1").1;
    let is_lost = |(way, datagram): &(_, Datagram)| *way == Direction::Uplink && datagram.lost;
    assert!(!unanswered.is_empty() && unanswered.iter().all(is_lost));
}

#[test]
fn a_simulation_overwrites_no_trace_and_names_a_file_that_it_cannot_write() {
    let (folder, trace) = (TempDir::new().unwrap(), "time,ue,cell\n0,u,a");
    fs::write(folder.path().join("drive.csv"), trace).unwrap();
    for (flags, status, words) in [
        ("--pcap drive.csv", 1, "drive.csv: cannot write the capture: the file is not a capture"),
        ("--pcap absent/c", 1, "absent/c: cannot write the capture: "),
        ("--pcap -", 2, "the name of a file"),
        ("--pcap c --report ./c", 2, "a file each"),
    ] {
        let output = run(unihand(&format!("simulate {flags}")).current_dir(&folder), "");
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(status) && said.contains(words), "{said}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("drive.csv")).unwrap(), trace);
}

#[test]
fn both_ends_capture_the_same_and_a_running_gnbs_file_can_be_read() {
    let site = Site::new("ed25519-list");
    let gnb = site.populate("--pcap gnb.pcapng");
    let read = |name| captured(&site.folder.path().join(name), "ed25519-list");
    let mut at_ue = Vec::new();
    for flow in ["attach", "handover"] {
        site.run(&format!("ue {flow} ue --gnb {} --pcap ue.pcapng", gnb.address), 0);
        at_ue.extend(read("ue.pcapng"));
    }
    // Retransmissions may reach the two files in different orders.
    let distinct = |mut datagrams: Captured| {
        datagrams.iter_mut().for_each(|(_, datagram)| datagram.time = Duration::ZERO);
        datagrams.retain(|(way, datagram)| *way == Direction::Uplink || datagram.payload[1] == 5);
        datagrams.sort_by_key(|(_, datagram)| (datagram.payload.clone(), datagram.source));
        datagrams.dedup();
        datagrams
    };
    let at_ue = distinct(at_ue);
    let mut kinds: Vec<_> = at_ue.iter().map(|(_, datagram)| datagram.payload[1]).collect();
    kinds.retain(|kind| *kind != 1);
    assert_eq!(kinds, [4, 4, 5, 5, 6, 6]);
    for _ in 0..600 {
        if distinct(read("gnb.pcapng")) != at_ue {
            thread::sleep(Duration::from_millis(100));
        }
    }
    assert_eq!(distinct(read("gnb.pcapng")), at_ue);

    let handover = |file| format!("ue handover ue --gnb {} --pcap {file}", gnb.address);
    site.fails(&handover("gnb.pcapng"), 1, "another process or a key log is writing");
    site.fails(&handover("ue/state"), 1, "the file is not a capture");
    site.run(&handover("ue.pcapng"), 0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_capture_that_fails_costs_no_result_and_stays_readable() {
    const LIMIT: u64 = 8192;
    let site = Site::new("ed25519-list");
    let gnb = site.populate("--pcap gnb.pcapng");
    gnb.limit_files(LIMIT);
    site.run(&format!("ue attach ue --gnb {}", gnb.address), 0);
    let handover = format!("ue handover ue --gnb {}", gnb.address);
    (0..10).for_each(|_| _ = site.run(&handover, 0));

    // One block of 512 bytes takes the header, and not the packets.
    for (line, file) in [(&*handover, "ue.pcapng"), ("simulate --ues 1 --moves 1", "sim.pcapng")] {
        let script = format!("trap '' XFSZ; ulimit -f 1; exec \"$0\" {line} --json --pcap {file}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_unihand")]).current_dir(&site.folder);
        let output = shell.output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(said.contains(&format!("{file}: cannot write the capture: File too")), "{said}");
        let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!(result["result"] == "accepted" || result["handovers"]["ok"] == 1, "{result}");
        assert_eq!(output.status.code(), Some(1));
    }

    let (status, log) = gnb.terminate();
    assert!(status == Some(0) && log.contains("cannot write the capture, which ends"), "{log}");
    let file = File::open(site.folder.path().join("gnb.pcapng")).unwrap();
    assert!(Reader::new(file).unwrap().map(Result::unwrap).count() >= 5);
}
