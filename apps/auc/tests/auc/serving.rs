use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;

use unihand_auc::{Auc, Database, Rotation, ServeOptions, Server, Warning};
use unihand_protocol::GnbId;
use unihand_protocol::ue::Goal::{Attach, Handover};
use unihand_rig::Cluster;

use crate::site::{PATIENCE, SUITE, Site, id, refused, reports, shows};

#[test]
fn commands_from_outside_reach_a_linked_gnb() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    let server = site.serve("auc");
    site.add_gnb(&mut auc, 1);
    site.add_ues(&mut auc, 1..=3);
    let gnb = site.start_gnb(1, &server);
    assert!(site.admits(1, &gnb, Attach) && site.admits(2, &gnb, Attach));
    assert!(site.admits(1, &gnb, Handover));
    reports(&mut auc, 1, &[(1, 0)]);

    // Nothing but the server's own looking can tell it of this.
    auc.revoke(&[id(1)]).unwrap();
    gnb.await_revoked_session();
    reports(&mut auc, 1, &[(1, 1)]);
    assert!(!site.admits(1, &gnb, Handover) && !site.admits(1, &gnb, Attach));
    assert!(site.admits(2, &gnb, Handover));
    // The UE tried once more, as if it were out of step.
    shows(&server, "/metrics", r#"attaches_total{outcome="denied",cause="revoked"} 2"#);
    shows(&server, "/metrics", r#"attaches_total{outcome="granted",cause="none"} 2"#);
    shows(&server, "/health", "ok");
    auc.reinstate(&id(1)).unwrap();
    assert!(site.admits(1, &gnb, Attach));

    auc.set_subscription(&id(3), Some(86_400)).unwrap();
    assert!(!site.admits(3, &gnb, Attach));
    auc.set_subscription(&id(3), None).unwrap();
    assert!(site.admits(3, &gnb, Attach));

    shows(&server, "/metrics", "linked_gnbs 1");
    auc.retire_gnb(GnbId(1)).unwrap();
    shows(&server, "/metrics", "linked_gnbs 0");
    refused(auc.retire_gnb(GnbId(2)), "gNB 2 is not registered");
}

#[test]
fn oversized_slow_and_surplus_connections_are_closed_and_a_gnb_is_served() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    let settings = "max_link_handshakes = 8\nhandshake_timeout = \"1h\"";
    fs::write(site.path("auc/config.toml"), settings).unwrap();
    let server = site.serve("auc");
    let send = |bytes: &[u8], server: &Server| {
        let mut stream = TcpStream::connect(server.address()).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.write_all(bytes).unwrap();
        stream
    };
    assert_eq!(send(&[0, 0, 0x50, 1], &server).read(&mut [0]).unwrap(), 0);
    assert_eq!(send(&[0, 0, 0, 1, 0], &server).read(&mut [0]).unwrap(), 0);
    shows(&server, "/metrics", r#"links_closed_total{cause="too_large"} 1"#);
    let _idle: Vec<_> = (0..20).map(|_| send(&[], &server)).collect();
    shows(&server, "/metrics", r#"links_closed_total{cause="busy"} 12"#);
    site.add_gnb(&mut auc, 1);
    site.add_ues(&mut auc, [1]);
    assert!(site.admits(1, &site.start_gnb(1, &server), Attach));

    fs::write(site.path("auc/config.toml"), "handshake_timeout = \"1s\"").unwrap();
    assert_eq!(send(&[0, 0, 0, 9, 0], &site.serve("auc")).read(&mut [0]).unwrap(), 0);
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn replicas_share_a_database_and_outlive_its_crash() {
    let cluster = Cluster::start();
    let database = Database::postgres(&cluster.database("net")).unwrap();
    let (site, mut auc) = Site::new(database.clone());
    refused(Auc::init(&site.path("rival"), SUITE, database), "already holds a network");
    assert!(!site.path("rival").exists());
    auc.copy_for_replica(&site.path("second")).unwrap();
    assert!(!site.path("second/root.key").exists());
    let servers = ["auc", "second"].map(|name| site.serve(name));
    let [near, far] = [1, 2].map(|number| {
        site.add_gnb(&mut auc, number);
        site.start_gnb(number, &servers[number as usize - 1])
    });
    site.add_ues(&mut auc, 1..=2);
    assert!(site.admits(1, &near, Attach) && site.admits(1, &far, Attach));

    cluster.crash();
    shows(&servers[1], "/health", "the store is failing");
    refused(auc.revoke(&[id(1)]), "postgres://127.0.0.1:");
    cluster.resume();
    auc.revoke(&[id(1)]).unwrap();
    far.await_revoked_session();
    assert!(site.admits(2, &far, Attach));
    shows(&servers[1], "/health", "ok");

    auc.rotate(Rotation::Compromise, None).unwrap();
    drop(far);
    let far = site.start_gnb(2, &servers[1]);
    reports(&mut auc, 2, &[(2, 0)]);
    assert!(site.admits(2, &far, Attach) && site.admits(2, &far, Handover));
}

#[test]
fn a_folder_is_never_overwritten_nor_paired_with_another_database() {
    let ((site, auc), (other, other_auc)) =
        (Site::new(Database::Sqlite), Site::new(Database::Sqlite));
    drop((auc, other_auc));
    refused(Auc::init(&site.path("auc"), SUITE, Database::Sqlite), "never overwritten");
    refused(site.open("nowhere"), "there is no AuC here");
    refused(site.open("auc").unwrap().copy_for_replica(&site.path("second")), "need PostgreSQL");
    fs::copy(other.path("auc/store.sqlite"), site.path("auc/store.sqlite")).unwrap();
    refused(site.open("auc"), "does not hold this folder's network");
}

#[test]
fn commands_read_only_the_end_of_a_log_and_a_server_reads_it_all() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    site.add_gnb(&mut auc, 1);
    site.add_ues(&mut auc, 1..=3);
    let server = site.serve("auc");
    let gnb = site.start_gnb(1, &server);
    assert!((1..=3).all(|number| site.admits(number, &gnb, Attach)));
    drop((gnb, server));
    (1..=2).for_each(|number| auc.revoke(&[id(number)]).unwrap());

    site.sql("UPDATE unihand_records SET value = x'00' WHERE key = 'log/0000000001/0000000001'");
    let mut auc = site.open("auc").unwrap();
    auc.revoke(&[id(3)]).unwrap();
    assert_eq!(auc.overview().unwrap().epochs[0].revoked, 3);
    refused(Server::start(auc, ServeOptions::new(([127, 0, 0, 1], 0).into())), "damaged");
}

#[test]
fn a_server_without_its_epochs_keys_says_so_until_the_epoch_is_withdrawn() {
    let (site, _) = Site::new(Database::Sqlite);
    site.sql("DELETE FROM unihand_records WHERE key LIKE 'epoch/%'");
    let server = site.serve("auc");
    shows(&server, "/health", "the issuing epoch's keys are missing");
    let mut auc = site.open("auc").unwrap();
    assert_eq!(auc.overview().unwrap().warnings, [Warning::MissingKeys(1)]);
    auc.rotate(Rotation::Compromise, None).unwrap();
    shows(&server, "/health", "ok");
}
