use std::fs;

use unihand_auc::{Auc, Database, Provisioned, ServeOptions, Server};
use unihand_node::enrol;
use unihand_node::ue::Outcome;
use unihand_protocol::ue::Goal::{Attach, Handover};

use crate::site::{SUITE, Site, id, refused, reports, standings};

#[test]
fn an_import_adds_only_what_is_new_and_the_list_merges_both_kinds() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    site.add_ues(&mut auc, [0, 2500, 9000]);
    let ids: Vec<_> = (1..5000).rev().chain([7]).map(id).collect();
    let mut import = |dry_run| {
        let imported = match dry_run {
            true => auc.preview_import(&ids, |_| {}).unwrap(),
            false => auc.import(&ids, |_| {}).unwrap(),
        };
        (imported.added, imported.unchanged)
    };
    assert_eq!([import(true), import(false), import(false)], [(4998, 1), (4998, 1), (0, 4999)]);

    auc.register_ue(&id(4), &site.request("four", 4), Some(86_400)).unwrap();
    auc.revoke(&[id(3), id(2500)]).unwrap();
    auc.import(&ids, |_| {}).unwrap();
    let mut expected = vec!["unregistered"; 5001];
    (expected[0], expected[4], expected[5000]) = ("active", "expired", "active");
    (expected[3], expected[2500]) = ("revoked", "revoked");
    assert_eq!(standings(&mut auc), expected);
}

#[test]
fn an_import_that_is_cut_off_adds_nobody() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    let ids: Vec<_> = (0..5000).map(id).collect();
    let import = move || auc.import(&ids, |done| assert!(done < 4000)).map(drop);
    assert!(std::thread::spawn(import).join().is_err());
    assert_eq!(standings(&mut site.open("auc").unwrap()), [""; 0]);
}

#[test]
fn a_revocation_is_all_or_none_and_holds_against_registration() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    auc.import(&[id(1)], |_| {}).unwrap();
    site.add_ues(&mut auc, [2]);
    refused(auc.revoke(&[id(1), id(2), id(3)]), "001010000000003 is not known");
    assert_eq!(standings(&mut auc), ["unregistered", "active"]);

    auc.revoke(&[id(1), id(2), id(1)]).unwrap();
    let request = site.request("one", 1);
    refused(auc.register_ue(&id(1), &request, None), "is revoked");
    assert!(!auc.find(&[id(1)]).unwrap().remove(0).unwrap().registered);
    auc.reinstate(&id(1)).unwrap();
    let answer = auc.register_ue(&id(1), &request, None).unwrap();
    assert_eq!(auc.register_ue(&id(1), &request, None).unwrap(), answer);
    refused(auc.register_ue(&id(1), &site.request("other", 1), None), "already registered");
    assert_eq!(standings(&mut auc), ["active", "revoked"]);
}

#[test]
fn provisioning_resumes_from_any_step_and_a_replaced_key_is_cut_off() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    let (ids, folder) = ([1, 2, 3, 4, 5, 6].map(id), |n| format!("ues/{}", id(n).as_str()));
    auc.import(&ids, |_| {}).unwrap();
    site.request(&folder(2), 2);
    auc.register_ue(&id(3), &site.request(&folder(3), 3), None).unwrap();
    site.add_ues(&mut auc, [4]);
    auc.register_ue(&id(5), &site.request("elsewhere", 5), None).unwrap();
    auc.revoke(&[id(6)]).unwrap();
    for expected in [(3, 1, 2), (0, 4, 2)] {
        let Provisioned { made, ready, skipped, .. } =
            auc.provision(&ids, &site.path("ues"), |_| {}).unwrap();
        assert_eq!((made, ready, skipped), expected);
    }
    assert_eq!(fs::read_dir(site.path("ues")).unwrap().count(), 4);
    let (_elsewhere, mut stranger) = Site::new(Database::Sqlite);
    refused(stranger.provision(&ids, &site.path("ues"), |_| {}), "enrolled with another AuC");

    site.add_gnb(&mut auc, 1);
    let server = site.serve("auc");
    let gnb = site.start_gnb(1, &server);
    assert!((1..=4).all(|number| site.admits(number, &gnb, Attach)));
    let answer = auc.reregister_ue(&id(1), &site.request("new", 1)).unwrap();
    enrol::complete(&site.path("new"), &[SUITE], answer.expose()).unwrap();
    gnb.await_revoked_session();
    reports(&mut auc, 1, &[(1, 1)]);
    assert!(!site.admits(1, &gnb, Handover) && !site.admits(1, &gnb, Attach));
    assert!(matches!(site.handshake("new", &gnb, Attach), Outcome::Accepted { .. }));
}

#[test]
fn a_server_revokes_undated_credentials_once_their_subscription_has_ended() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    site.add_ues(&mut auc, [1, 2]);
    site.add_gnb(&mut auc, 1);
    let server = site.serve("auc");
    let gnb = site.start_gnb(1, &server);
    assert!([1, 2].iter().all(|number| site.admits(*number, &gnb, Attach)));
    // As if the date had passed while no server was running.
    auc.set_subscription(&id(1), Some(86_400)).unwrap();
    auc.set_subscription(&id(2), Some(1 << 40)).unwrap();
    assert!(site.admits(1, &gnb, Handover));

    let mut undated = SUITE;
    undated.hides_holder = true;
    let replica = Auc::open(&site.path("auc"), &[undated]).unwrap();
    let replica = Server::start(replica, ServeOptions::new(([127, 0, 0, 1], 0).into())).unwrap();
    site.add_gnb(&mut auc, 2);
    let _witness = site.start_gnb(2, &replica);
    reports(&mut auc, 1, &[(1, 1)]);
    assert_eq!([1, 2].map(|number| site.admits(number, &gnb, Handover)), [false, true]);
    assert_eq!(standings(&mut auc), ["expired", "active"]);
}
