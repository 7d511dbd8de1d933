use std::fs;
use std::os::unix::fs::PermissionsExt;

use unihand_auc::{Auc, Database, Journals, Restored, Result, Rotation, Warning};
use unihand_protocol::GnbId;
use unihand_protocol::ue::Goal::{Attach, Handover};
use unihand_rig::Cluster;

use crate::site::{SUITE, Site, eventually, id, refused, reports, shows, standings};

fn back_up(site: &Site, folder: &str, file: &str) -> Result<()> {
    Auc::back_up(&site.path(folder), &[SUITE], &site.path(file)).map(drop)
}

fn restore(site: &Site, file: &str, journals: &[&str], folder: &str) -> Result<(Auc, Restored)> {
    let paths: Vec<_> = journals.iter().map(|name| site.path(name).join("journal")).collect();
    let journals = if paths.is_empty() { Journals::Surviving(&[]) } else { Journals::All(&paths) };
    Auc::restore(&site.path(file), journals, &site.path(folder), Database::Sqlite, &[SUITE])
}

/// The journals that a restore with only these would name as missing.
fn missing(site: &Site, file: &str, journals: &[&str]) -> Vec<String> {
    let (_, restored) = restore(site, file, journals, "trial").unwrap();
    fs::remove_dir_all(site.path("trial")).unwrap();
    restored.missing_journals.iter().map(ToString::to_string).collect()
}

#[test]
fn a_restore_takes_away_again_and_withdraws_the_lost_history() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    site.add_ues(&mut auc, 1..=7);
    [1, 2].into_iter().for_each(|number| site.add_gnb(&mut auc, number));
    auc.revoke(&[id(6)]).unwrap();
    let server = site.serve("auc");
    let gnb = site.start_gnb(1, &server);
    assert!(site.admits(1, &gnb, Attach) && site.admits(2, &gnb, Attach));
    back_up(&site, "auc", "backup").unwrap();

    // What the backup lacks. The gNB sees a log version and two epochs of it.
    auc.import(&[id(8)], |_| {}).unwrap();
    auc.revoke(&[id(2), id(5), id(8)]).unwrap();
    auc.reregister_ue(&id(3), &site.request("new", 3)).unwrap();
    auc.set_subscription(&id(4), Some(86_400)).unwrap();
    [5, 6].into_iter().for_each(|number| auc.reinstate(&id(number)).unwrap());
    auc.retire_gnb(GnbId(2)).unwrap();
    reports(&mut auc, 1, &[(1, 1)]);
    auc.rotate(Rotation::Compromise, None).unwrap();
    let lost = auc.request_epoch(Rotation::Routine).unwrap().unwrap();
    let lost = lost.sign(&site.path("auc/root.key"), &[SUITE]).unwrap();
    auc.publish_epoch(&lost).unwrap();
    reports(&mut auc, 1, &[(2, 0), (3, 0)]);
    drop((gnb, server, auc));

    let (mut forgetful, restored) = restore(&site, "backup", &[], "forgetful").unwrap();
    assert_eq!(restored.missing_journals.len(), 1);
    assert_eq!(standings(&mut forgetful)[1..4], ["active"; 3]);

    let (mut auc, Restored { changes, .. }) = restore(&site, "backup", &["auc"], "again").unwrap();
    assert_eq!(
        [changes.revoked, changes.replaced, changes.shortened, changes.not_extended],
        [vec![id(2), id(8)], vec![id(3)], vec![id(4)], vec![id(6)]]
    );
    assert_eq!(
        standings(&mut auc),
        ["active", "revoked", "revoked", "expired", "active", "revoked", "active", "revoked"]
    );
    assert_eq!(
        auc.gnbs().unwrap().iter().map(|gnb| gnb.retired).collect::<Vec<_>>(),
        [false, true]
    );

    refused(auc.publish_epoch(&lost), "requested before the restore");
    let server = site.serve("again");
    eventually(|| auc.epochs().unwrap(), |epochs| !epochs.is_empty());
    let terms = auc.epochs().unwrap()[0].terms;
    let gnb = site.start_gnb(1, &server);
    reports(&mut auc, 1, &[(terms.number, 0)]);
    shows(&server, "/health", "ok");
    assert!(!site.admits(1, &gnb, Handover) && !site.admits(2, &gnb, Attach));
    assert!(site.admits(1, &gnb, Attach) && site.admits(7, &gnb, Attach));

    assert_eq!(missing(&site, "backup", &["again"]).len(), 1);
    auc.revoke(&[id(5)]).unwrap();
    let (mut third, _) = restore(&site, "backup", &["again", "auc"], "third").unwrap();
    assert_eq!(standings(&mut third), standings(&mut auc));
}

#[test]
fn an_old_copy_of_the_database_is_mended_once_from_the_journal() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    site.add_ues(&mut auc, [1]);
    drop(auc);
    fs::copy(site.path("auc/store.sqlite"), site.path("old")).unwrap();
    site.open("auc").unwrap().revoke(&[id(1)]).unwrap();
    fs::copy(site.path("old"), site.path("auc/store.sqlite")).unwrap();
    let mut auc = site.open("auc").unwrap();
    assert_eq!(standings(&mut auc), ["revoked"]);
    assert!(auc.overview().unwrap().warnings.contains(&Warning::MustWithdraw));

    // With the root key at hand, a revocation does not wait for someone to rotate.
    auc.revoke(&[id(1)]).unwrap();
    auc.reinstate(&id(1)).unwrap();
    let mut auc = site.open("auc").unwrap();
    assert_eq!(standings(&mut auc), ["active"]);
    assert!(auc.epochs().unwrap()[0].terms.floor > 1);
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn after_a_rollback_each_replica_replays_its_own_journal() {
    let cluster = Cluster::start();
    let (site, mut auc) = Site::new(Database::postgres(&cluster.database("net")).unwrap());
    site.add_ues(&mut auc, [1, 2, 3]);
    auc.copy_for_replica(&site.path("twin")).unwrap();
    drop(auc);
    cluster.sql("postgres", "CREATE DATABASE old TEMPLATE net");
    site.open("auc").unwrap().revoke(&[id(1)]).unwrap();
    site.open("twin").unwrap().revoke(&[id(2)]).unwrap();
    cluster.sql("postgres", "DROP DATABASE net WITH (FORCE)");
    cluster.sql("postgres", "ALTER DATABASE old RENAME TO net");
    assert_eq!(standings(&mut site.open("twin").unwrap()), ["active", "revoked", "active"]);
    assert_eq!(standings(&mut site.open("auc").unwrap()), ["revoked", "revoked", "active"]);
}

#[test]
fn a_damaged_backup_makes_nothing_and_nothing_is_overwritten() {
    let ((site, _), (other, _)) = (Site::new(Database::Sqlite), Site::new(Database::Sqlite));
    back_up(&site, "auc", "backup").unwrap();
    assert_eq!(site.path("backup").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    refused(back_up(&site, "auc", "backup"), "never overwritten");
    refused(restore(&site, "backup", &[], "auc"), "never overwritten");
    fs::rename(other.path("auc"), site.path("foreign")).unwrap();
    refused(restore(&site, "backup", &["foreign"], "again"), "another network's journal");

    let whole = fs::read(site.path("backup")).unwrap();
    let with = |at: usize, byte: u8| [&whole[..at], &[byte], &whole[at + 1..]].concat();
    let spoilt =
        (17..whole.len()).step_by(7).flat_map(|at| [with(at, !whole[at]), whole[..at].to_vec()]);
    let spoilt = spoilt.chain([[&whole[..], b"\n"].concat()]).map(|bytes| (bytes, "damaged"));
    for (bytes, words) in spoilt.chain([(with(15, b'2'), "version 2"), (vec![], "not an AuC's")]) {
        fs::write(site.path("spoilt"), bytes).unwrap();
        refused(restore(&site, "spoilt", &[], "again"), words);
    }
    assert!(!site.path("again").exists());
    restore(&site, "backup", &["auc"], "again").unwrap();
}

#[test]
fn a_journal_that_was_lost_and_begun_anew_does_not_pass_for_the_old_one() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    site.add_ues(&mut auc, [1, 2]);
    back_up(&site, "auc", "backup").unwrap();
    auc.revoke(&[id(1)]).unwrap();
    fs::create_dir(site.path("saved")).unwrap();
    fs::rename(site.path("auc/journal"), site.path("saved/journal")).unwrap();
    auc.revoke(&[id(2)]).unwrap();
    back_up(&site, "auc", "later").unwrap();
    assert_eq!(missing(&site, "backup", &["auc"]).len(), 1);
    assert_eq!(missing(&site, "later", &["saved"]).len(), 1);
    let (mut again, _) = restore(&site, "backup", &["auc", "saved"], "again").unwrap();
    assert_eq!(standings(&mut again), ["revoked"; 2]);
}

#[test]
fn a_backup_tells_of_damage_anywhere_in_the_journal() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    site.add_ues(&mut auc, [1, 2]);
    auc.revoke(&[id(1), id(2)]).unwrap();
    let fault = |file| {
        let done = Auc::back_up(&site.path("auc"), &[SUITE], &site.path(file)).unwrap();
        done.journal_fault.map_or(Ok(()), Err)
    };
    fault("first").unwrap();
    let journal = fs::read_to_string(site.path("auc/journal")).unwrap();
    fs::write(site.path("auc/journal"), journal.replace(id(1).as_str(), id(7).as_str())).unwrap();
    refused(fault("second"), "line 2 is damaged");
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn a_restore_misses_the_journal_of_each_replica_made_before_or_after_the_backup() {
    let cluster = Cluster::start();
    let (site, mut auc) = Site::new(Database::postgres(&cluster.database("net")).unwrap());
    site.add_ues(&mut auc, [1, 2]);
    auc.copy_for_replica(&site.path("early")).unwrap();
    back_up(&site, "auc", "backup").unwrap();
    auc.copy_for_replica(&site.path("late")).unwrap();
    site.open("early").unwrap().revoke(&[id(1)]).unwrap();
    site.open("late").unwrap().revoke(&[id(2)]).unwrap();

    for (given, forgotten) in [("early", "late"), ("late", "early")] {
        let journal = fs::read_to_string(site.path(forgotten).join("journal")).unwrap();
        let name = journal.split(' ').nth(3).unwrap();
        assert_eq!(missing(&site, "backup", &["auc", given]), [name]);
    }
    let (mut again, _) = restore(&site, "backup", &["auc", "early", "late"], "again").unwrap();
    assert_eq!(standings(&mut again), ["revoked"; 2]);
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn a_backup_moves_between_the_two_databases() {
    let cluster = Cluster::start();
    let (site, mut auc) = Site::new(Database::Sqlite);
    auc.import(&(0..20_000).map(id).collect::<Vec<_>>(), |_| {}).unwrap();
    site.add_ues(&mut auc, [1, 2]);
    auc.revoke(&[id(2)]).unwrap();
    back_up(&site, "auc", "first").unwrap();
    let database = Database::postgres(&cluster.database("net")).unwrap();
    let journals = Journals::All(&[site.path("auc/journal")]);
    Auc::restore(&site.path("first"), journals, &site.path("shared"), database, &[SUITE]).unwrap();
    back_up(&site, "shared", "second").unwrap();
    let (mut back, _) = restore(&site, "second", &["shared"], "back").unwrap();
    assert_eq!(standings(&mut back), standings(&mut auc));
}
