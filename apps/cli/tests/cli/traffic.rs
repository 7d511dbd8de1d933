//! Captures of every kind of radio message in every suite, for whatever reads captures.

use std::collections::BTreeMap;
use std::fs;
use std::sync::LazyLock;

use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;
use serde_json::Value;
use tempfile::TempDir;
use unihand::{EpochTerms, SUITES, SuiteEntry, datagram};
use unihand_node::capture::{Direction, Writer};

use crate::captures::{Captured, Sent, captured};
use crate::{counts, json, unihand};

pub(crate) struct Drive {
    pub(crate) suite: &'static str,
    /// What `simulate` captured, and then a request for an epoch with its answer.
    pub(crate) datagrams: Captured,
    pub(crate) key_log: String,
    simulated: Vec<u8>,
    simulated_count: usize,
    summary: Value,
}

pub(crate) fn drives() -> &'static [Drive] {
    static DRIVES: LazyLock<Vec<Drive>> = LazyLock::new(|| SUITES.iter().map(Drive::new).collect());
    &DRIVES
}

impl Drive {
    fn new(suite: &SuiteEntry) -> Self {
        let (folder, name) = (TempDir::new().unwrap(), suite.name);
        // Revocations make a hidden holder sync, and cost the RSA suites many keys.
        let churn = u8::from(suite.hides_holder);
        let line = format!("simulate - --suite {name} --churn {churn} --pcap c --key-log k");
        let trace = "time,ue,cell\n0,u,a\n60,u,b\n120,u,a\n180,u,b";
        let summary = json(unihand(&line).current_dir(&folder), trace);
        let path = folder.path().join("c");
        let mut datagrams = captured(&path, name);
        let simulated_count = datagrams.len();

        // A UE asks for an epoch only after a month.
        let probe = messages(&datagrams).swap_remove(0);
        let epoch_probe = [b"\x01\x01\x01\0\0\0\x02", &probe.1.payload[7..]].concat();
        let rng = &mut ChaCha20Rng::seed_from_u64(0);
        let root = (suite.generate_root)(rng).unwrap().private;
        let keys = (suite.generate_insecure_epoch_keys)(rng).unwrap().public;
        let record = (suite.sign_epoch)(root.expose(), &keys, EpochTerms::first(9), rng).unwrap();
        let epoch = [b"\x01\x02", &record[8..record.len() - 16]].concat();
        let answer = datagrams.iter().find(|(way, _)| *way == Direction::Downlink).unwrap().clone();
        datagrams.extend(split(&probe, epoch_probe).chain(split(&answer, epoch)));
        let simulated = fs::read(path).unwrap();
        let key_log = fs::read_to_string(folder.path().join("k")).unwrap();
        Self { suite: name, datagrams, key_log, simulated, simulated_count, summary }
    }

    /// The very file that `simulate` wrote, with a second section for the epoch.
    pub(crate) fn file(&self) -> Vec<u8> {
        [self.simulated.clone(), self.write(&self.datagrams[self.simulated_count..])].concat()
    }

    /// The same traffic as tcpdump would save it: Ethernet, and no word of the suite.
    pub(crate) fn as_on_a_network(&self) -> Vec<u8> {
        as_on_a_network(&self.datagrams)
    }

    /// Each message whole, then a byte short, cut in half and a byte too long; and for each packet
    /// whether it is malformed. Records and pages may have any length, so are only cut short of a tag.
    pub(crate) fn damaged(&self) -> (Vec<u8>, Vec<bool>) {
        let (mut datagrams, mut malformed) = (Vec::new(), Vec::new());
        for sent in messages(&self.datagrams) {
            let (whole, len) = (&sent.1.payload, sent.1.payload.len());
            let lengths =
                if matches!(whole[1], 6 | 9) { vec![10] } else { vec![len - 1, len / 2, len + 1] };
            for changed in [len, 1].into_iter().chain(lengths) {
                let mut message = whole.clone();
                message.resize(changed, 0);
                datagrams.extend(split(&sent, message));
                malformed.resize(datagrams.len() - 1, false);
                malformed.push(changed != len);
            }
            if len > datagram::MAX_DATAGRAM {
                datagrams.extend(split(&sent, whole.clone()));
                // Only the tag of the fragments can tell.
                *datagrams.last_mut().unwrap().1.payload.last_mut().unwrap() ^= 1;
                malformed.resize(datagrams.len() - 1, false);
                malformed.push(true);
            }
        }
        (self.write(&datagrams), malformed)
    }

    /// Checks the name of each packet against what the simulator says that it did.
    #[track_caller]
    pub(crate) fn assert_named<'a>(&self, names: impl Iterator<Item = &'a str>) {
        let mut found = BTreeMap::new();
        names.for_each(|name| *found.entry(name).or_insert(0) += 1);
        assert_eq!(counts(&self.summary["handovers"]), [3, 0, 0]);
        let syncs = self.summary["log_pages"].as_u64().unwrap() as usize;
        assert_eq!(syncs > 0, self.suite == "bbs-pairing");
        let expected = [
            (&["AttachM2", "M7", "ACK'", "EpochProbe", "EpochMessage"][..], 1),
            (&["HandoverM2", "M3"], 3),
            // Each asks for a token, and then for one page.
            (&["SyncM2", "SyncM3"], 2 * syncs),
            (&["OfferProbe", "M1"], 4),
            (&["Fragment"], self.datagrams.len() - messages(&self.datagrams).len()),
        ];
        let expected = expected.into_iter().filter(|(_, count)| *count > 0);
        let expected = expected.flat_map(|(names, n)| names.iter().map(move |name| (*name, n)));
        assert_eq!(found, expected.collect(), "{}", self.suite);
    }

    fn write(&self, datagrams: &[Sent]) -> Vec<u8> {
        let folder = TempDir::new().unwrap();
        let mut writer = Writer::create(&folder.path().join("c"), self.suite).unwrap();
        datagrams.iter().for_each(|(way, datagram)| writer.write(*way, datagram).unwrap());
        writer.flush().unwrap();
        fs::read(folder.path().join("c")).unwrap()
    }
}

pub(crate) fn as_on_a_network(datagrams: &[Sent]) -> Vec<u8> {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect();
    let mut file: Vec<u8> = words(&[0xa1b2_c3d4, 0x0002_0004, 0, 0, 65_535, 1]);
    for (_, datagram) in datagrams {
        let ends = [datagram.source, datagram.destination];
        let [from, to] = ends.map(|end| end.ip().to_string().parse::<std::net::Ipv4Addr>());
        let [from, to] = [from, to].map(|address| address.unwrap().to_bits());
        let ports = u32::from(ends[0].port()) << 16 | u32::from(ends[1].port());
        let len = datagram.payload.len() as u32;
        file.extend(words(&[datagram.time.as_secs() as u32, 0, 42 + len, 42 + len]));
        file.extend([&[0; 12][..], b"\x08\0"].concat());
        file.extend(words(&[0x4500_001c + len, 0, 0x4011_0000, from, to, ports, (8 + len) << 16]));
        file.extend(&datagram.payload);
    }
    file
}

/// Joins fragments, which must be in order.
pub(crate) fn messages(datagrams: &Captured) -> Captured {
    let mut messages = Captured::new();
    for mut sent in datagrams.iter().cloned() {
        match *sent.1.payload {
            [_, 7, _, _, _, _, 0, ..] => _ = sent.1.payload.drain(..8),
            [_, 7, ..] => {
                messages.last_mut().unwrap().1.payload.extend(&sent.1.payload[8..]);
                continue;
            }
            _ => {}
        }
        messages.push(sent);
    }
    messages
}

/// `message`, sent the way that `like` was.
fn split(like: &Sent, message: Vec<u8>) -> impl Iterator<Item = Sent> {
    datagram::split(message).unwrap().into_iter().map(|payload| {
        let mut sent = like.clone();
        sent.1.payload = payload;
        sent
    })
}
