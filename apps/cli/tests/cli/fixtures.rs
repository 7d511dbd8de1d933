//! What each release stored must open, whole, and work. Its epochs ended in 2024, so these tests
//! take the same course on any later day.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rand_chacha::ChaCha20Rng;
use rand_core::SeedableRng;
use serde_json::{Value, json};
use tempfile::TempDir;
use unihand::storage::{Key, MemoryStore, RecordHeader};
use unihand::ue::Goal;
use unihand::{Config, PeerId, Refusal, Time, gnb, suites, ue};
use unihand_rig::{Cluster, until};

use crate::site::{Server, Site};
use crate::unihand;

/// 2024-01-08, 09:00 UTC. The fixtures were made within a minute of it.
const MADE: u64 = 1_704_704_400;
const DAY: u64 = 24 * 60 * 60;
/// The folders of `tests/fixtures`.
const RELEASES: [&str; 2] = ["0.1", "0.2"];
const NETWORKS: [(&str, &str); 2] = [("sqlite", "ed25519-pairing"), ("postgresql", "ed25519-list")];

#[test]
fn a_network_on_sqlite_is_whole_and_serves() {
    for release in RELEASES {
        let folder = copy_of(&format!("{release}/sqlite"));
        assert_whole(folder.path(), "ed25519-pairing");
        assert_serves(folder);
    }
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn a_network_on_postgresql_is_whole_and_serves() {
    let cluster = Cluster::start();
    for release in RELEASES {
        let folder = copy_of(&format!("{release}/postgresql"));
        fs::write(folder.path().join("auc/database"), cluster.database(release)).unwrap();
        cluster.sql(release, &fs::read_to_string(folder.path().join("dump.sql")).unwrap());
        assert_whole(folder.path(), "ed25519-list");
        assert_serves(folder);
    }
}

#[cfg(feature = "mldsa-list")]
#[test]
fn a_post_quantum_network_is_whole_and_serves() {
    let outcome = |ue| hand_over(&fixture("0.2/mldsa"), "mldsa-list", ue);
    let [active, revoked] = ["active", "revoked"].map(outcome);
    assert!(matches!(active, ue::Event::Accepted { .. }), "{active:?}");
    assert!(matches!(revoked, ue::Event::Refused { refusal: Refusal::Deny, .. }), "{revoked:?}");
    let folder = copy_of("0.2/mldsa");
    assert_whole(folder.path(), "mldsa-list");
    assert_serves(folder);
}

#[test]
fn a_backup_and_its_journal_restore_a_network_that_serves() {
    for (name, _) in every_network() {
        let folder = copy_of(&name);
        fs::rename(folder.path().join("auc"), folder.path().join("lost")).unwrap();
        let done = run(folder.path(), "auc restore backup auc --journal lost/journal");
        assert_holds(&done, &json!({ "revoked": [imsi(2)], "shortened": [imsi(3)] }));
        assert_roster(folder.path());
        assert_serves(folder);
    }
}

#[test]
fn a_gnbs_stored_orders_mend_a_backup_that_has_no_journal() {
    let folder = copy_of("0.2/sqlite");
    fs::remove_dir_all(folder.path().join("auc")).unwrap();
    assert_eq!(run(folder.path(), "auc restore backup auc")["recovers_from_gnbs"], true);
    let site = serving(folder);
    let statuses = || {
        let listed = site.run("auc subscribers auc", 0);
        [1, 2].map(|row| listed["subscribers"][row]["status"].clone())
    };
    assert_eq!(statuses(), ["active", "active"]);
    let _gnb = site.serve("");
    until("the gNB has handed its orders back", || Ok(statuses() == ["revoked", "expired"]))
        .unwrap();
    assert_roster(site.folder.path());
}

/// The binary has only the wall clock, so here the roles get the folders' records directly.
#[test]
fn the_stored_certificates_and_logs_serve_a_handover_in_their_own_time() {
    for (name, suite) in every_network() {
        let outcome = |ue| hand_over(&fixture(&name), suite, ue);
        let updated = suite == "ed25519-pairing";
        let active = outcome("active");
        assert!(
            matches!(active, ue::Event::Accepted { witness_updated, .. } if witness_updated == updated),
            "{active:?}"
        );
        let revoked = outcome("revoked");
        assert!(
            matches!(revoked, ue::Event::Refused { refusal: Refusal::Deny, .. }),
            "{revoked:?}"
        );
    }
}

#[test]
fn a_denied_ue_still_owes_its_pause_at_one_cell() {
    let record = fs::read(fixture("0.2/sqlite/revoked/state")).unwrap();
    assert_eq!(RecordHeader::of(&record).unwrap().version, 2);
    let then = Time { monotonic: Duration::ZERO, unix: MADE };
    let open = suites::by_name("ed25519-pairing").unwrap().open_ue;
    let status = open(&record, Config::default(), then).unwrap().status();
    let [(_, until)] = status.pauses[..] else { panic!("{status:?}") };
    assert_near(&until.into(), MADE);
    assert_eq!((status.denials, status.attach_after_at(PeerId(0))), (1, None));
}

#[cfg(feature = "bbs-pairing")]
#[test]
fn a_hidden_holder_keeps_the_witness_that_it_fetched() {
    let folder = fixture("0.2/unattended");
    let record = fs::read(folder.join("active/state")).unwrap();
    assert_eq!(RecordHeader::of(&record).unwrap().version, 2);
    let active = hand_over(&folder, "bbs-pairing", "active");
    assert!(matches!(active, ue::Event::Accepted { witness_updated: false, .. }), "{active:?}");
    let revoked = hand_over(&folder, "bbs-pairing", "revoked");
    assert!(matches!(revoked, ue::Event::Refused { refusal: Refusal::Deny, .. }), "{revoked:?}");
}

#[cfg(feature = "bbs-pairing")]
#[test]
fn a_mended_store_with_epochs_signed_ahead_is_whole_and_serves() {
    let folder = copy_of("0.2/unattended");
    let statuses =
        json!([{ "status": "active" }, { "status": "revoked" }, { "status": "revoked" }]);
    assert_holds(&run(folder.path(), "auc subscribers auc")["subscribers"], &statuses);
    let signed = run(folder.path(), "auc sign-epoch root.key epochs.request --answer again");
    assert_eq!(signed["epochs"].as_array().unwrap().len(), 3);

    // The new epoch's number follows those that were signed ahead.
    let published = run(folder.path(), "auc rotate auc --root-key root.key");
    let last = signed["epochs"][2]["number"].as_u64().unwrap();
    assert_eq!(published["epoch"]["number"], last + 1);
    let site = serving(folder);
    let gnb = site.serve("");
    site.run(&format!("ue attach active --gnb {}", gnb.address), 0);
    site.run(&format!("ue attach revoked --gnb {}", gnb.address), 3);
}

/// The folder and the suite of each network that every release has.
fn every_network() -> impl Iterator<Item = (String, &'static str)> {
    let of = |release| NETWORKS.map(|(name, suite)| (format!("{release}/{name}"), suite));
    RELEASES.into_iter().flat_map(of)
}

fn serving(folder: TempDir) -> Site {
    Site { auc: Server::start(unihand("auc serve auc --listen 0").current_dir(&folder)), folder }
}

/// The migration must have indexed every subscriber, or that one could not recover.
fn assert_indexed(folder: &Path) {
    run(folder, "auc backup auc migrated");
    let backup = fs::read(folder.join("migrated")).unwrap();
    let count = |name| String::from_utf8_lossy(&backup).matches(name).count();
    assert_eq!([count("subscriber/"), count("pid/")], [4, 4]);
}

fn assert_whole(folder: &Path, suite: &str) {
    assert_roster(folder);
    assert_indexed(folder);
    let status = run(folder, "auc status auc");
    let epoch = json!({ "number": 1, "floor": 1, "version": 1, "revoked": 1 });
    let gnbs =
        json!([{ "status": "unserved", "epoch": 1, "version": 1 }, {}, { "status": "unseen" }]);
    assert_holds(&status, &json!({ "suite": suite, "epochs": [epoch], "gnbs": gnbs }));
    assert_near(&status["epochs"][0]["verifies_until"], MADE + 37 * DAY);

    let gnb = run(folder, "gnb status gnb");
    assert_holds(&gnb, &json!({ "id": 7, "logs": [{ "epoch": 1, "version": 1, "revoked": 1 }] }));
    assert_near(&gnb["logs"][0]["heartbeat"], MADE);
    assert_near(&gnb["certified_until"], MADE + 2 * DAY);

    let until = MADE - MADE % DAY + 7 * DAY;
    let ue = json!({ "imsi": imsi(1), "suite": suite, "epoch": 1, "certified_until": until });
    assert_holds(&run(folder, "ue status active"), &ue);

    let signed = run(folder, "auc sign-epoch auc/root.key epoch.request --answer again");
    assert_near(&signed["epoch"]["starts"], MADE + 30 * DAY);
    // That is found only once the answer has been read and the root's signature checked.
    let late = crate::run(unihand("auc publish-epoch auc epoch.answer").current_dir(folder), "");
    assert!(String::from_utf8_lossy(&late.stderr).contains("expired"), "{late:?}");

    // The request for epoch 2 is remembered, though it was never published.
    assert_eq!(run(folder, "auc rotate auc")["epoch"]["number"], 3);
}

fn assert_roster(folder: &Path) {
    let row = |number, status, attached| json!({ "imsi": imsi(number), "status": status, "attached": attached });
    let subscribers = json!([
        row(1, "active", true),
        row(2, "revoked", true),
        { "imsi": imsi(3), "status": "expired", "attached": true, "until": 1_706_745_600 },
        row(4, "unregistered", false),
        row(5, "revoked", false),
        row(6, "active", false),
    ]);
    assert_holds(&run(folder, "auc subscribers auc")["subscribers"], &subscribers);
    let gnbs = json!([{ "id": 7 }, { "id": 8, "status": "retired" }, { "id": 9 }]);
    assert_holds(&run(folder, "auc status auc")["gnbs"], &gnbs);
}

/// The AuC must have an epoch of today.
fn assert_serves(folder: TempDir) {
    let site = serving(folder);
    site.run("gnb enrol answered-gnb gnb.answer", 0);
    site.run("ue enrol answered ue.answer", 0);
    site.run("auc register auc asking/request --answer asked", 0);
    site.run("ue enrol asking asked", 0);

    let old = site.serve("");
    let line = format!("gnb serve answered-gnb --listen 0 --auc {}", site.auc.address);
    let new = Server::start(&mut site.command(&line));
    for ue in ["active", "answered", "asking"] {
        for (goal, gnb) in [("attach", &old), ("handover", &new)] {
            let done = site.run(&format!("ue {goal} {ue} --gnb {}", gnb.address), 0);
            assert_eq!(done["key_id"], gnb.event()["key_id"]);
        }
    }
    for ue in ["revoked", "ending"] {
        assert_eq!(
            site.run(&format!("ue attach {ue} --gnb {}", old.address), 3)["result"],
            "denied"
        );
    }
    // It was denied for its standing, and not for any loss from its records.
    site.run(&format!("auc reinstate auc {}", imsi(2)), 0);
    site.run(&format!("ue attach revoked --no-wait --gnb {}", old.address), 0);
}

fn hand_over(folder: &Path, suite: &str, ue: &str) -> ue::Event {
    let (suite, peer) = (suites::by_name(suite).unwrap(), PeerId(0));
    let mut now = Time { monotonic: Duration::ZERO, unix: MADE + 60 * 60 };
    let rng = &mut ChaCha20Rng::seed_from_u64(0);
    let record = fs::read(folder.join(ue).join("state")).unwrap();
    let mut ue = (suite.open_ue)(&record, Config::default(), now).unwrap();
    let mut gnb = (suite.open_gnb)(&gnb_records(&folder.join("gnb")), Config::default()).unwrap();

    let start = ue::Input::Start { cell: peer, goal: Goal::Handover, offer: None };
    let mut actions = ue.handle(start, now, rng).unwrap();
    loop {
        match actions.remove(0) {
            ue::Action::Transmit { message, .. } => {
                let input = gnb::Input::Radio { peer, message: &message };
                let mut answers = gnb.handle(input, now, rng).unwrap();
                if let Some(due) = gnb.status().reply_due {
                    now.monotonic = due;
                    answers.extend(gnb.handle(gnb::Input::Timeout, now, rng).unwrap());
                }
                for answer in answers {
                    if let gnb::Action::Transmit { message, .. } = answer {
                        let input = ue::Input::Radio { cell: peer, message: &message };
                        actions.extend(ue.handle(input, now, rng).unwrap());
                    }
                }
            }
            ue::Action::Store { .. } => {}
            ue::Action::Event(outcome) => return outcome,
        }
    }
}

/// By the layouts of `docs/reference/storage.md`.
fn gnb_records(folder: &Path) -> MemoryStore {
    fn fields(mut bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
        std::iter::from_fn(move || {
            let len = u32::from_be_bytes(*bytes.split_off(..4)?.as_array()?);
            bytes.split_off(..len as usize)
        })
    }
    let [state, log] = ["state", "log.0"].map(|name| fs::read(folder.join(name)).unwrap());
    let fields: Vec<_> = fields(&state[5..state.len() - 4]).skip(4).chain(fields(&log)).collect();
    let record =
        |pair: &[&[u8]]| (Key::new(str::from_utf8(pair[0]).unwrap()), pair[1].to_vec().into());
    fields.chunks(2).map(record).collect()
}

fn imsi(number: u8) -> String {
    format!("00101000000000{number}")
}

fn run(folder: &Path, line: &str) -> Value {
    crate::json(unihand(line).current_dir(folder), "")
}

/// Later releases may add fields.
#[track_caller]
fn assert_holds(found: &Value, wanted: &Value) {
    fn holds(found: &Value, wanted: &Value) -> bool {
        match (found, wanted) {
            (_, Value::Object(wanted)) => wanted.iter().all(|(key, one)| holds(&found[key], one)),
            (Value::Array(found), Value::Array(wanted)) if found.len() == wanted.len() => {
                found.iter().zip(wanted).all(|(found, wanted)| holds(found, wanted))
            }
            _ => found == wanted,
        }
    }
    assert!(holds(found, wanted), "{found} does not hold {wanted}");
}

#[track_caller]
fn assert_near(time: &Value, wanted: u64) {
    assert!(time.as_u64().unwrap().abs_diff(wanted) < 60, "{time} is not about {wanted}");
}

pub(crate) fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures").join(name)
}

/// With the modes that the files had, which git does not keep.
fn copy_of(name: &str) -> TempDir {
    fn copy(from: &Path, to: &Path) {
        let mode = if from.is_dir() {
            fs::create_dir_all(to).unwrap();
            for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
                copy(&entry.path(), &to.join(entry.file_name()));
            }
            0o700
        } else {
            fs::copy(from, to).unwrap();
            0o600
        };
        fs::set_permissions(to, PermissionsExt::from_mode(mode)).unwrap();
    }
    let folder = TempDir::new().unwrap();
    copy(&fixture(name), folder.path());
    folder
}
