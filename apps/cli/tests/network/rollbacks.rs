//! The AuC's disk is lost or goes back in time, and so does a UE's.

use crate::deployment::*;
use crate::*;

on_both_stores!(
    a_restore_recovers_from_the_cells_what_no_journal_has,
    a_snapshot_that_is_put_back_undoes_no_revocation,
    a_rollback_past_nothing_but_attaches_is_seen,
    with_an_offline_root_a_rollback_stops_the_auc_until_an_epoch_is_signed,
    a_restore_strands_nobody_who_attached_since_the_backup,
    a_database_older_than_the_journal_heals_with_no_cell,
);

fn a_restore_recovers_from_the_cells_what_no_journal_has(store: Store) -> Result<()> {
    let mut network = Deployment::start(store, 1, 4)?;
    network.run("gnb init retired --id 9 --register-with auc")?;
    network.run("auc backup auc backup")?;
    network.copy("auc/journal", "journal")?;

    network.run("auc retire auc 9")?;
    network.run(&format!("ue init phone --imsi {} --suite ed25519-list", imsi(2)))?;
    network.run(&format!("auc register auc phone/request --replace {} --answer new", imsi(2)))?;
    network.run(&format!("auc expire auc {} --on 2001-01-01", imsi(3)))?;
    network.revoke(1)?;

    for arguments in ["backup auc --journal journal", "backup auc"] {
        network.restore(arguments)?;
        network.start_auc()?;
        network.await_served(0)?;
        (1..4).try_for_each(|number| network.assert_refused(&ue(number)))?;
        assert_eq!(subscribers(&network.site, "revoked")?, [1, 2]);
        assert_eq!(network.status()?["gnbs"][1]["status"], "retired");
        assert!(network.auc.metric("auc_orders_recovered_total", &[])? >= 4);
    }
    Ok(())
}

fn a_snapshot_that_is_put_back_undoes_no_revocation(store: Store) -> Result<()> {
    let mut network = Deployment::start(store, 2, 3)?;
    network.take_snapshot()?;
    network.await_served(0)?;
    network.revoke(1)?;
    network.put_snapshot_back()?;
    network.start_auc()?;

    network.wait("the AuC withdraws its epochs", || Ok(network.floor()? > 1))?;
    assert!(network.auc.metric("auc_gnbs_ahead_total", &[])? > 0);
    network.await_served(0)?;
    network.assert_refused(&ue(1))?;
    network.await_served(2)?;
    network.revoke(2)?;
    network.assert_refused(&ue(2))?;
    network.wait("the AuC is healthy", || network.auc.is_healthy())
}

fn a_rollback_past_nothing_but_attaches_is_seen(store: Store) -> Result<()> {
    let mut network = Deployment::start(store, 1, 2)?;
    network.take_snapshot()?;
    // The snapshot does not know this UID, so a revocation cannot name it.
    network.await_served(1)?;
    network.put_snapshot_back()?;
    network.run(&format!("auc revoke auc {}", imsi(1)))?;
    network.start_auc()?;
    network.await_served(0)?;
    network.assert_refused(&ue(1))
}

fn with_an_offline_root_a_rollback_stops_the_auc_until_an_epoch_is_signed(
    store: Store,
) -> Result<()> {
    let mut network = Deployment::with_offline_root(store, 3)?;
    network.take_snapshot()?;
    network.revoke(1)?;
    network.put_snapshot_back()?;
    for _ in 0..2 {
        network.start_auc()?;
        network.await_unhealthy("auc rotate")?;
        assert_eq!(network.auc.metric("auc_problem", &["must_withdraw"])?, 1);
    }
    let status = network.status()?;
    assert!(status["warnings"].to_string().contains("auc rotate"), "{status}");
    assert_ne!(status["gnbs"][0]["status"], "current");
    assert_ne!(network.attempt("attach", &ue(0), &network.gnbs[0])?.code, Some(0));
    let revoked = network.site.attempt(&format!("auc revoke auc {}", imsi(2)))?;
    assert!(revoked.code == Some(1) && revoked.log.contains("auc rotate"), "{revoked:?}");

    network.sign_offline("")?;
    network.await_served(0)?;
    network.assert_refused(&ue(1))?;
    network.assert_refused(&ue(2))
}

fn a_restore_strands_nobody_who_attached_since_the_backup(store: Store) -> Result<()> {
    let mut network = Deployment::start(store, 1, 100)?;
    network.run("auc backup auc backup")?;
    assert_eq!(attach_all(&network.site, "ues", &network.gnbs[0])?, [100, 0, 0]);
    network.restore("backup auc --without-journal")?;
    network.start_auc()?;
    network.await_served(0)?;
    assert_eq!(attach_all(&network.site, "ues", &network.gnbs[0])?, [100, 0, 0]);
    Ok(())
}

fn a_database_older_than_the_journal_heals_with_no_cell(store: Store) -> Result<()> {
    let mut network = Deployment::start(store, 1, 2)?;
    network.gnbs[0].process.kill()?;
    network.take_snapshot()?;
    network.run(&format!("auc revoke auc {}", imsi(1)))?;
    network.copy("auc/journal", "snapshot/journal")?;
    network.put_snapshot_back()?;
    network.start_auc()?;
    assert_eq!(subscribers(&network.site, "revoked")?, [1]);
    network.start_gnb(1)?;
    network.await_served(0)?;
    network.assert_refused(&ue(1))
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN", "faketime")]
#[test]
fn a_database_that_goes_back_under_a_running_server_heals() -> Result<()> {
    let cluster = unihand_rig::Cluster::start();
    let mut network = Deployment::start(Some(cluster), 1, 2)?;
    network.run("auc replica auc twin")?;
    network.take_snapshot()?;
    network.run(&format!("auc revoke twin {}", imsi(1)))?;
    network.await_current()?;
    network.copy_database("snapshot", "net");
    network
        .wait("the server sees it", || Ok(network.auc.metric("auc_rollbacks_total", &[])? > 0))?;
    network.await_served(0)?;
    network.assert_refused(&ue(1))
}

#[unihand_needs::needs("faketime")]
#[test]
fn a_folder_that_is_put_back_under_a_running_server_heals() -> Result<()> {
    let mut network = Deployment::start(None, 1, 3)?;
    network.take_snapshot()?;
    network.revoke(1)?;
    network.copy("snapshot", "auc")?;
    // It fails if the withdrawal is under way, but is stored all the same.
    network.site.attempt(&format!("auc revoke auc {}", imsi(2)))?;
    network
        .wait("the server sees it", || Ok(network.auc.metric("auc_rollbacks_total", &[])? > 0))?;
    network.wait("the AuC withdraws its epochs", || Ok(network.floor()? > 1))?;
    network.await_current()?;
    network.await_served(0)?;
    network.assert_refused(&ue(1))?;
    network.assert_refused(&ue(2))?;
    let log = network.auc.process.log();
    assert!(!log.contains("auc rotate") && !log.contains("believes"), "{log}");
    Ok(())
}

#[unihand_needs::needs("faketime")]
#[test]
fn parties_that_a_backup_lacks_register_again_in_place() -> Result<()> {
    let mut network = Deployment::start(None, 1, 3)?;
    network.run("auc backup auc backup")?;
    let late = format!("ue init late --imsi {}", imsi(7));
    network.run(&format!("{late} --register-with auc"))?;
    let moved = format!("ue init moved --imsi {}", imsi(2));
    let replace = format!("auc register auc moved/request --replace {} --answer", imsi(2));
    network.run(&format!("{moved} --suite ed25519-list"))?;
    network.run(&format!("{replace} first"))?;
    network.run("ue enrol moved first")?;
    network.run("gnb init gnb2 --id 2 --register-with auc")?;
    let second = network.site.serve(&format!("gnb serve gnb2 --auc {}", network.auc.address))?;
    network.gnbs.push(second);
    network.await_accepted("attach", "late")?;
    network.await_current()?;

    // Only the gNB that the backup lacks knows of this revocation.
    network.gnbs[0].process.kill()?;
    network.run(&format!("auc revoke auc {}", imsi(1)))?;
    network.wait("it is stored", || Ok(network.status()?["gnbs"][1]["status"] == "current"))?;
    network.restore("backup auc")?;
    network.start_auc()?;
    network.start_gnb(1)?;
    network
        .wait("the first gNB hands back", || Ok(subscribers(&network.site, "revoked")? == [2]))?;

    network.run("gnb init gnb2 --id 2 --register-with auc")?;
    network.wait("the second does", || Ok(subscribers(&network.site, "revoked")? == [1, 2]))?;
    network.await_current()?;
    network.run(&format!("{late} --register-with auc"))?;
    network.run(&moved)?;
    network.run(&format!("{replace} second"))?;
    network.run(&format!("auc reinstate auc {}", imsi(2)))?;
    network.run("ue enrol moved second")?;

    network.run("auc init other --suite ed25519-list")?;
    for (line, words) in [
        ("ue enrol moved first", "withdrawn"),
        ("ue enrol moved second", "enrolled already"),
        ("ue enrol late second", "another request"),
        (&format!("{late} --register-with other"), "another network"),
        ("gnb init gnb2 --id 2 --register-with other", "another network"),
    ] {
        let ended = network.site.attempt(line)?;
        assert!(ended.code == Some(1) && ended.log.contains(words), "{ended:?}");
    }
    ["late", "moved"].iter().try_for_each(|folder| network.await_accepted("attach", folder))?;
    network.assert_refused(&ue(1))
}

#[unihand_needs::needs("faketime")]
#[test]
fn a_cell_that_stays_away_after_a_restore_is_named_until_it_is_retired() -> Result<()> {
    let mut network = Deployment::start(None, 2, 1)?;
    network.await_current()?;
    network.run("auc backup auc backup")?;
    network.gnbs[1].process.kill()?;
    network.restore("backup auc")?;
    network.start_auc()?;
    let words = "handed back by gNB 2 since";
    network.wait("the log names it", || Ok(network.auc.process.log().contains(words)))?;
    network.wait("the AuC is healthy", || network.auc.is_healthy())?;
    assert!(network.status()?["warnings"].to_string().contains(words));
    network.run("auc retire auc 2")?;
    network.wait("the warning ends", || Ok(network.status()?["warnings"][0].is_null()))
}

#[unihand_needs::needs("faketime")]
#[test]
fn a_cell_that_missed_a_reinstatement_does_not_undo_it() -> Result<()> {
    let mut network = Deployment::start(None, 2, 3)?;
    network.revoke(1)?;
    network.gnbs[1].process.kill()?;
    network.run(&format!("auc reinstate auc {}", imsi(1)))?;
    network.run("auc backup auc backup")?;
    network.start_gnb(2)?;
    network.revoke(2)?;
    network.restore("backup auc")?;
    network.start_auc()?;
    network.await_served(1)?;
    network.assert_refused(&ue(2))
}

#[unihand_needs::needs("faketime")]
#[test]
fn a_ue_whose_folder_goes_back_recovers_in_one_attach_and_is_counted() -> Result<()> {
    let network = Deployment::start(None, 1, 2)?;
    network.copy(&ue(0), "before")?;
    let attach = || handshake(&network.site, "attach", "ues", 0, &network.gnbs[0]);
    assert_eq!([attach()?, attach()?], ["accepted"; 2]);
    network.copy("before", &ue(0))?;
    assert_eq!(attach()?, "accepted");

    let listed = &network.run("auc subscribers auc")?["subscribers"];
    assert_eq!([&listed[0]["recoveries"], &listed[1]["recoveries"]], [1, 0]);
    Ok(())
}
