//! Other projects' subscriber files. They are not part of this one, and are read from
//! `../shared/data` beside the workspace. Without that folder the test is ignored.

use std::path::Path;

use crate::*;

#[unihand_needs::needs("../shared/data/subscribers")]
#[test]
fn published_files_give_their_subscribers() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/subscribers");
    for (file, format, count, first) in [
        ("srsran4g_user_db.csv", Format::Table, 2, "001010123456789"),
        ("srsran_project_subscriber_db.csv", Format::Table, 3, "001010123456789"),
        ("pysim_card_key_provider.csv", Format::Table, 3, "901700000000001"),
        ("open5gs_k8s_subscribers_100.yaml", Format::Yaml, 102, "001010000000101"),
        ("free5gc_webconsole_subscriber.json", Format::Json, 1, "208930000000100"),
        ("ueransim_open5gs-ue.yaml", Format::Yaml, 1, "999700000000001"),
    ] {
        let found = unihand_import::read_path(folder.join(file)).unwrap();
        assert_eq!((found.format, found.imsis.len(), digits(&found)[0]), (format, count, first));
        assert_eq!((found.repeats, found.notes), (0, vec![]), "{file}");
    }
}
