//! What a later release wrote is called that, and is left alone.

use std::fs;

use unihand_auc::{Database, Rotation};

use crate::site::{Site, id, refused};

#[test]
fn a_newer_journal_is_neither_added_to_nor_called_damaged() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    auc.import(&[id(1)], |_| {}).unwrap();
    let revoke = || site.open("auc")?.revoke(&[id(1)]);
    revoke().unwrap();

    let path = site.path("auc/journal");
    let newer = fs::read_to_string(&path).unwrap().replace("journal 1", "journal 2");
    for journal in [newer.clone(), newer + "9 9 an unknown operation\n"] {
        fs::write(&path, &journal).unwrap();
        refused(revoke(), "version 2, which needs a newer release");
        assert_eq!(fs::read_to_string(&path).unwrap(), journal);
    }
}

#[test]
fn a_newer_plan_is_not_called_damaged() {
    let (site, mut auc) = Site::new(Database::Sqlite);
    auc.rotate(Rotation::Compromise, None).unwrap();
    site.sql("UPDATE unihand_records SET value = x'02' WHERE key = 'plan'");
    refused(auc.rotate(Rotation::Compromise, None), "needs a newer release");
}
