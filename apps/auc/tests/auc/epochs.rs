use std::fs;
use std::num::NonZeroU8;
use std::path::PathBuf;
use std::sync::{Barrier, OnceLock};

use unihand_auc::{
    Auc, Database, EpochRequest, Rotation, ServeOptions, Server, SignedEpoch, Warning,
};
use unihand_daemon::file::{Format, SMALL};
use unihand_protocol::EpochTerms;
use unihand_protocol::auc::EpochStatus;
use unihand_protocol::ue::Goal::{Attach, Handover};
use unihand_traits::Wire;

use crate::site::{SUITE, Site, eventually, refused, reports, shows};

const DAY: u64 = 86_400;

#[test]
fn a_running_server_takes_up_each_new_epoch() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    let server = site.serve("auc");
    site.add_gnb(&mut auc, 1);
    site.add_ues(&mut auc, [1]);
    let gnb = site.start_gnb(1, &server);
    assert!(site.admits(1, &gnb, Attach));

    let next = auc.rotate(Rotation::Routine, None).unwrap().unwrap().terms();
    assert_eq!(next.starts, auc.epochs().unwrap()[0].terms.issues_until);
    assert!(auc.rotate(Rotation::Routine, None).unwrap().is_none());
    reports(&mut auc, 1, &[(1, 0), (2, 0)]);
    assert!(site.admits(1, &gnb, Handover));

    auc.rotate(Rotation::Compromise, None).unwrap();
    reports(&mut auc, 1, &[(3, 0)]);
    shows(&server, "/metrics", "certificates_total 2");
    assert!(!site.admits(1, &gnb, Handover));
    assert!(site.admits(1, &gnb, Attach) && site.admits(1, &gnb, Handover));
    assert_eq!(held_keys(&site), [3]);
}

fn held_keys(site: &Site) -> Vec<u32> {
    let names = site.sql("SELECT key FROM unihand_records WHERE key LIKE 'epoch/%' ORDER BY key");
    names.iter().map(|name| name["epoch/".len()..][..10].parse().unwrap()).collect()
}

#[test]
fn epochs_signed_ahead_wait_in_the_store_and_never_enter_a_backup() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    let mut sign_ahead = |name: &str, count| {
        let request = auc.request_epochs(Rotation::Routine, NonZeroU8::new(count).unwrap());
        request.unwrap().write(&site.path(name)).unwrap();
        let request = EpochRequest::read(&site.path(name)).unwrap();
        let answer = site.path(name).with_extension("answer");
        request.sign(&site.path("auc/root.key"), &[SUITE]).unwrap().write(&answer).unwrap();
        let answer = SignedEpoch::read(&answer).unwrap();
        auc.publish_epoch(&answer).unwrap();
        answer
    };
    let (first, second) = (sign_ahead("first", 3), sign_ahead("second", 2));
    let all = [first.all_terms(), second.all_terms()].concat();
    assert!(all.windows(2).all(|pair| pair[1] == pair[0].next(0)), "{all:?}");
    assert_eq!(auc.epochs().unwrap()[1].terms, all[0]);
    assert_eq!(auc.signed_epochs().unwrap(), all[1..]);
    assert!(auc.request_epoch(Rotation::Routine).unwrap().is_none());
    assert_eq!(held_keys(&site), [1, 2, 3, 4, 5, 6]);

    Auc::back_up(&site.path("auc"), &[SUITE], &site.path("backup")).unwrap();
    let backup = fs::read(site.path("backup")).unwrap();
    let has = |name: &[u8]| backup.windows(name.len()).any(|bytes| bytes == name);
    assert!(has(b"network") && !has(b"epoch/"));

    assert_eq!(auc.rotate(Rotation::Compromise, None).unwrap().unwrap().terms().floor, 7);
    assert_eq!((held_keys(&site), auc.signed_epochs().unwrap()), (vec![7], vec![]));
    refused(auc.publish_epoch(&second), "withdrawn");
}

#[test]
fn an_absent_root_signs_by_files_and_a_compromise_withdraws_what_it_signed_too() {
    let ((site, mut auc), (other, mut stranger)) =
        (Site::new(Database::Sqlite), Site::new(Database::Sqlite));
    fs::rename(site.path("auc/root.key"), site.path("safe")).unwrap();
    refused(auc.rotate(Rotation::Routine, None), "the root key is not there");
    auc.request_epoch(Rotation::Routine).unwrap().unwrap().write(&site.path("request")).unwrap();
    let request = EpochRequest::read(&site.path("request")).unwrap();
    refused(SignedEpoch::read(&site.path("request")), "expected the signed epoch file");
    let other_root = other.path("auc/root.key");
    refused(request.sign(&other_root, &[SUITE]), "not the root key of network");
    refused(auc.rotate(Rotation::Routine, Some(&other_root)), "not the root key of network");
    let foreign = stranger.request_epoch(Rotation::Routine).unwrap().unwrap();
    let foreign = foreign.sign(&other_root, &[SUITE]).unwrap();
    refused(auc.publish_epoch(&foreign), "not signed by this network's root key");

    // Signed, but stolen before it was published.
    let stolen = request.sign(&site.path("safe"), &[SUITE]).unwrap();
    let request = auc.request_epoch(Rotation::Compromise).unwrap().unwrap();
    request.sign(&site.path("safe"), &[SUITE]).unwrap().write(&site.path("answer")).unwrap();
    for _ in 0..2 {
        auc.publish_epoch(&SignedEpoch::read(&site.path("answer")).unwrap()).unwrap();
    }
    let [epoch] = auc.epochs().unwrap()[..] else { panic!() };
    assert!(epoch.terms.floor > stolen.terms().number);
}

#[test]
fn a_server_serves_while_it_makes_the_next_keys() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    site.add_gnb(&mut auc, 1);
    site.add_ues(&mut auc, [1]);
    // An epoch with two days to run, whose successor is due.
    auc.request_epoch(Rotation::Compromise).unwrap().unwrap().write(&site.path("long")).unwrap();
    let format = Format::new("epoch request", 1, SMALL);
    let [terms, keys, anchor] = format.read_exactly(&site.path("long")).unwrap();
    let mut terms = EpochTerms::decode(terms.expose()).unwrap();
    terms.issues_until = terms.starts + 2 * DAY;
    let short = format.encode(&[&terms.to_vec(), keys.expose(), anchor.expose()]);
    fs::write(site.path("short"), short.expose()).unwrap();
    let request = EpochRequest::read(&site.path("short")).unwrap();
    auc.publish_epoch(&request.sign(&site.path("auc/root.key"), &[SUITE]).unwrap()).unwrap();

    static MEETING: Barrier = Barrier::new(2);
    let mut slow = SUITE;
    slow.generate_epoch_keys = |rng| {
        MEETING.wait();
        MEETING.wait();
        (SUITE.generate_epoch_keys)(rng)
    };
    let replica = Auc::open(&site.path("auc"), &[slow]).unwrap();
    let server = Server::start(replica, ServeOptions::new(([127, 0, 0, 1], 0).into())).unwrap();
    MEETING.wait();
    assert!(site.admits(1, &site.start_gnb(1, &server), Attach));
    assert_eq!(auc.epochs().unwrap().len(), 1);
    MEETING.wait();
    let is_next = |epoch: &EpochStatus| epoch.terms.starts == terms.issues_until;
    eventually(|| auc.epochs().unwrap(), |epochs| epochs.iter().any(is_next));
}

#[test]
fn an_init_that_is_cut_off_while_it_makes_keys_has_claimed_nothing() {
    let (site, _) = Site::new(Database::Sqlite);
    static FOLDER: OnceLock<PathBuf> = OnceLock::new();
    let (folder, mut watched) = (FOLDER.get_or_init(|| site.path("new")), SUITE);
    watched.generate_epoch_keys = |rng| {
        assert!(!FOLDER.get().unwrap().exists());
        (SUITE.generate_epoch_keys)(rng)
    };
    Auc::init(folder, watched, Database::Sqlite).unwrap();
}

#[test]
fn warnings_start_a_week_ahead_and_end_with_the_next_epoch() {
    let (_site, mut auc) = Site::new(Database::Sqlite);
    let epochs = auc.epochs().unwrap();
    let end = epochs[0].terms.issues_until;
    assert_eq!(Warning::about(&epochs, end - 7 * DAY), []);
    assert_eq!(Warning::about(&epochs, end - 6 * DAY), [Warning::RunningOut(6 * DAY)]);
    assert_eq!(Warning::about(&epochs, end), [Warning::NotIssuing]);
    auc.rotate(Rotation::Routine, None).unwrap();
    assert_eq!(Warning::about(&auc.epochs().unwrap(), end - DAY), []);
}
