//! `gnb serve --key-socket`, as `docs/reference/5g.md` promises it.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::net::Shutdown;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::os::unix::net::{UnixDatagram, UnixStream};
use std::thread;

use anyhow::Context;
use serde_json::json;
use unihand::Exporter;
use unihand::ue::Goal;
use unihand_keys5g::GnbKey;
use unihand_rig::PATIENCE;

use crate::phone::Phone;
use crate::*;

struct Reader(BufReader<UnixStream>);

impl Reader {
    /// `None` if the gNB hangs up in place of greeting it.
    fn connect(site: &Site) -> Result<Option<Self>> {
        let stream = UnixStream::connect(site.path("keys"))?;
        stream.set_read_timeout(Some(PATIENCE))?;
        // As `nc` does, which is not to leave.
        stream.shutdown(Shutdown::Write).ok();
        let mut reader = Self(BufReader::new(stream));
        let Some(hello) = reader.next() else { return Ok(None) };
        assert_eq!(hello, json!({ "event": "hello", "version": 1, "gnb": 1 }));
        Ok(Some(reader))
    }

    fn greeted(site: &Site) -> Result<Self> {
        Self::connect(site)?.context("no greeting")
    }

    #[track_caller]
    fn expect<const N: usize>(&mut self, lines: [Value; N]) {
        for line in lines {
            assert_eq!(self.next(), Some(line));
        }
    }
}

impl Iterator for Reader {
    type Item = Value;

    fn next(&mut self) -> Option<Value> {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        line.ends_with('\n').then(|| serde_json::from_str(&line).unwrap())
    }
}

/// The lines that a session should give, by what its UE knows.
struct Session {
    number: u64,
    keys: Exporter,
    start: Value,
}

impl Session {
    fn open(number: u64, phone: &mut Phone, goal: Goal) -> Result<Self> {
        let keys = phone.handshake(goal)?;
        let start = json!({
            "event": "start",
            "session": number,
            "key_id": keys.key_id().to_string(),
            "peer": phone.address()?.to_string(),
            "flow": if goal == Goal::Attach { "attach" } else { "handover" },
            "k_gnb": hex::encode(GnbKey::derive(&keys)?.expose()),
        });
        Ok(Self { number, keys, start })
    }

    fn start(&self) -> Value {
        self.start.clone()
    }

    fn confirmed(&self) -> Value {
        let key_id = self.keys.key_id().to_string();
        json!({ "event": "confirmed", "session": self.number, "key_id": key_id })
    }

    fn end(&self, reason: &str) -> Value {
        let key_id = self.keys.key_id().to_string();
        json!({ "event": "end", "session": self.number, "key_id": key_id, "reason": reason })
    }
}

/// An AuC, these UEs, and a gNB with these settings and a key socket.
fn serving(ues: usize, settings: &str) -> Result<(Site, Daemon, Daemon)> {
    let site = network(None, 1)?;
    site.provision("ues", 0..ues)?;
    fs::write(site.path("gnb1/config.toml"), format!("{PATIENT}{settings}"))?;
    let auc = site.serve(AUC)?;
    let flags = "--key-socket keys --log-level debug";
    let gnb = site.serve(&format!("gnb serve gnb1 --auc {} {flags}", auc.address))?;
    Ok((site, auc, gnb))
}

#[test]
fn a_reader_gets_the_ues_key_and_then_the_reason_for_its_end() -> Result<()> {
    let (site, _auc, mut gnb) = serving(3, "max_sessions = 2")?;
    assert_eq!(fs::metadata(site.path("keys"))?.permissions().mode() & 0o777, 0o600);
    let mut reader = Reader::greeted(&site)?;
    let mut phone = Phone::open(&site, 0, &gnb)?;
    let first = Session::open(1, &mut phone, Goal::Attach)?;
    reader.expect([first.start(), first.confirmed()]);
    let second = Session::open(2, &mut phone, Goal::Handover)?;
    reader.expect([second.start()]);
    phone.confirm()?;
    reader.expect([second.confirmed(), first.end("replaced")]);

    let third = Session::open(3, &mut Phone::open(&site, 1, &gnb)?, Goal::Attach)?;
    reader.expect([third.start(), third.confirmed()]);
    let fourth = Session::open(4, &mut Phone::open(&site, 2, &gnb)?, Goal::Attach)?;
    reader.expect([third.end("evicted"), fourth.start(), fourth.confirmed()]);
    site.run(&format!("auc revoke auc {}", imsi(0)))?;
    reader.expect([second.end("revoked")]);

    let Ended { output, log, .. } = stop(&mut gnb)?;
    assert_eq!(reader.collect::<Vec<_>>(), [fourth.end("shutdown")]);
    assert!(!site.path("keys").exists());
    for Session { start, .. } in [first, second, third, fourth] {
        let [key_id, key] = ["key_id", "k_gnb"].map(|field| start[field].as_str().unwrap());
        assert!([&output, &log].iter().all(|text| text.contains(key_id) && !text.contains(key)));
    }
    Ok(())
}

#[test]
fn a_reader_hears_of_expiry() -> Result<()> {
    let (site, _auc, gnb) = serving(1, "session_lifetime = '1s'")?;
    let reader = Reader::greeted(&site)?;
    let session = Session::open(1, &mut Phone::open(&site, 0, &gnb)?, Goal::Attach)?;
    let lines: Vec<_> = reader.filter(|line| line["event"] != "confirmed").take(2).collect();
    assert_eq!(lines, [session.start(), session.end("expired")]);
    Ok(())
}

#[test]
fn eight_readers_each_get_the_sessions_that_start_after_they_connect() -> Result<()> {
    let (site, _auc, mut gnb) = serving(1, "")?;
    let mut phone = Phone::open(&site, 0, &gnb)?;
    phone.handshake(Goal::Attach)?;
    assert_eq!(gnb.metric("gnb_keys_unread_total", &[])?, 1);

    let mut readers = (0..8).map(|_| Reader::greeted(&site)).collect::<Result<Vec<_>>>()?;
    assert!(Reader::connect(&site)?.is_none());
    assert_eq!(gnb.metric("gnb_key_readers_dropped_total", &["too_many"])?, 1);
    readers.pop();
    until("the gNB sees that one left", || Ok(gnb.metric("gnb_key_readers", &[])? == 7))?;
    readers.push(Reader::greeted(&site)?);

    // This ends the first session, of which they know nothing.
    let session = Session::open(2, &mut phone, Goal::Handover)?;
    phone.confirm()?;
    readers.iter_mut().for_each(|reader| reader.expect([session.start(), session.confirmed()]));
    stop(&mut gnb)?;
    for reader in readers {
        assert_eq!(reader.collect::<Vec<_>>(), [session.end("shutdown")]);
    }
    Ok(())
}

/// Checks that no start is missing. Gives their number, and the sessions left open.
fn follow(reader: Reader) -> (u64, BTreeSet<u64>) {
    let (mut started, mut open) = (0, BTreeSet::new());
    for line in reader {
        let session = line["session"].as_u64().unwrap();
        match line["event"].as_str().unwrap() {
            "start" => {
                started += 1;
                assert!(session == started && open.insert(session), "{line}");
            }
            "end" => assert!(open.remove(&session), "{line}"),
            _ => assert!(open.contains(&session), "{line}"),
        }
    }
    (started, open)
}

#[test]
fn a_stuck_reader_is_hung_up_on_and_holds_up_no_one() -> Result<()> {
    let (site, _auc, mut gnb) = serving(16, "")?;
    let (stuck, healthy) = (Reader::greeted(&site)?, Reader::greeted(&site)?);
    let healthy = thread::spawn(|| follow(healthy));
    let flags = "--seconds 3600 --config patient.toml";
    let mut load = site.spawn(&format!("load ues --gnb {} {flags}", gnb.address))?;
    until("the gNB hangs up", || {
        Ok(gnb.metric("gnb_key_readers_dropped_total", &["lagging"])? > 0)
    })?;
    load.kill()?;

    let (taken, _) = follow(stuck);
    let log = stop(&mut gnb)?.log;
    assert!(log.contains("too far behind"), "{log}");
    let (started, open) = healthy.join().unwrap();
    assert!(started > taken + 8192 && open.is_empty(), "{started} {taken} {open:?}");
    Ok(())
}

#[test]
fn only_a_dead_socket_is_replaced() -> Result<()> {
    let (site, auc, mut gnb) = serving(1, "")?;
    site.run("gnb init gnb2 --id 2 --register-with auc")?;
    fs::write(site.path("file"), "mine")?;
    drop(UnixDatagram::bind(site.path("dead"))?);
    symlink("dead", site.path("link"))?;
    let _datagrams = UnixDatagram::bind(site.path("datagrams"))?;
    let line = |id, path: &str| format!("{} --key-socket {path}", gnb_line(id, &[&auc]));
    for (path, words) in [
        ("keys", "another process is serving"),
        ("datagrams", "another process is serving"),
        ("file", "something other than a socket"),
        ("auc", "something other than a socket"),
        ("link", "a symbolic link"),
        ("absent/keys", "No such file or directory"),
        (&"k".repeat(108), "108 bytes, and a socket's may have at most 107"),
    ] {
        let ended = site.attempt(&site.listening(&line(2, path), site.any_port()))?;
        let is_clear = ended.log.contains(&format!("{path}: ")) && ended.log.contains(words);
        assert!(ended.code == Some(1) && is_clear, "{ended:?}");
    }
    assert_eq!(fs::read_to_string(site.path("file"))?, "mine");
    assert!(site.path("link").is_symlink());
    site.serve(&line(2, &"k".repeat(107)))?;

    let reader = Reader::greeted(&site)?;
    gnb.process.kill()?;
    assert!(reader.count() == 0 && site.path("keys").exists());
    let _restarted = site.serve(&line(1, "keys"))?;
    Reader::greeted(&site).map(drop)
}
