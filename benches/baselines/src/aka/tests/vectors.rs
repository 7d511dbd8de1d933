//! Published values, read from `../shared/data/vectors` beside the workspace.

use std::{fs, path::Path};

use aws_lc_rs::agreement::{PrivateKey, UnparsedPublicKey, agree};
use serde_json::Value;

use crate::aka::keys::Kdf;
use crate::aka::messages::Sqn;
use crate::aka::*;

fn cases(file: &str, count: usize) -> Vec<Value> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/vectors");
    let cases: Vec<Value> = serde_json::from_slice(&fs::read(folder.join(file)).unwrap()).unwrap();
    assert_eq!(cases.len(), count, "{file}");
    cases
}

fn bytes(case: &Value, field: &str) -> Vec<u8> {
    hex::decode(case[field].as_str().unwrap()).unwrap()
}

fn array<const N: usize>(case: &Value, field: &str) -> [u8; N] {
    bytes(case, field).try_into().unwrap()
}

#[unihand_needs::needs("../shared/data/vectors")]
#[test]
fn milenage_matches_ts_35_207_and_ts_35_208() {
    for case in &[cases("milenage_ts35207.json", 6), cases("milenage_ts35208.json", 19)].concat() {
        let (k, sqn, field) = (array(case, "k"), Sqn(array(case, "sqn")), array(case, "amf"));
        let from_op = Milenage::with_op(&k, &array(case, "op"));
        for keys in [from_op, Milenage::with_opc(&k, &array(case, "opc"))] {
            let functions = keys.at(&array(case, "rand"));
            assert_eq!(functions.mac_a(sqn, field), array(case, "f1"));
            assert_eq!(functions.mac_s(sqn, field), array(case, "f1star"));
            assert_eq!(functions.res_and_ak(), (array(case, "f2"), array(case, "f5")));
            assert_eq!(*functions.ck_ik(), [array(case, "f3"), array(case, "f4")]);
            assert_eq!(functions.resync_ak(), array(case, "f5star"));
        }
    }
}

#[unihand_needs::needs("../shared/data/vectors")]
#[test]
fn both_suci_profiles_match_ts_33_501_annex_c_4() {
    for (case, profile) in cases("suci_ts33501_c4.json", 2).iter().zip([Profile::A, Profile::B]) {
        assert_eq!(case["profile"], format!("{profile:?}"));
        let key = |name| PrivateKey::from_private_key(profile.curve(), &bytes(case, name)).unwrap();
        let (home, ephemeral) = (HomeKey { profile, key: key("hn_privkey") }, key("eph_privkey"));
        let home_public = profile.encode_public(&home.key).unwrap();
        assert_eq!(home_public, bytes(case, "hn_pubkey"));
        let peer = UnparsedPublicKey::new(profile.curve(), home_public);
        assert_eq!(agree(&ephemeral, peer, (), |z| Ok(z.to_vec())), Ok(bytes(case, "shared_key")));

        let msin = array(case, "plaintext");
        let suci = ["eph_pubkey", "ciphertext", "mactag"].map(|field| bytes(case, field)).concat();
        assert_eq!(home.reveal(&suci), Ok(msin));
        assert_eq!(home.public().unwrap().conceal_with(&ephemeral, msin), Ok(suci));
    }
}

#[unihand_needs::needs("../shared/data/vectors")]
#[test]
fn the_parties_reproduce_the_open5gs_captures() {
    for case in &cases("kdf_5g_open5gs.json", 6) {
        let supi = case["supi"].as_str().unwrap().strip_prefix("imsi-").unwrap();
        let (name, rand) = (case["snn"].as_str().unwrap(), array(case, "rand"));
        let milenage = || Milenage::with_opc(&array(case, "k"), &array(case, "opc"));
        let sqn = bytes(case, "sqn").iter().fold(0, |sqn, &byte| sqn << 8 | u64::from(byte));
        let previous = Sqn((sqn - 1).to_be_bytes()[2..].try_into().unwrap());

        let home_key = HomeKey::generate(Profile::A).unwrap();
        let mut ue = Ue::new(supi, MSIN, milenage(), home_key.public().unwrap());
        let mut subscriber = Subscriber::new(supi, milenage());
        (ue.highest_sqn, subscriber.last_sqn) = (previous, previous);
        let mut home = Home::new(home_key, MSIN, subscriber);

        let (ausf, vector) = home.challenge(&ue.suci().unwrap(), None, name, rand).unwrap();
        let autn = vector.autn;
        let sent = [&autn.masked_sqn[..], &autn.management_field, &autn.mac].concat();
        assert_eq!(sent, bytes(case, "autn"));
        assert_eq!(vector.hxres_star, array(case, "hxres_star"));

        let (seaf, challenge) = Seaf::new(vector);
        let Ok(Answer::Accept(res_star, ue)) = ue.answer(&challenge, name) else {
            panic!("the UE refused the challenge");
        };
        assert_eq!(res_star, array(case, "res_star"));
        seaf.check(&res_star).unwrap();
        let (supi, k_seaf) = ausf.confirm(&res_star).unwrap();
        assert_eq!(*k_seaf, array(case, "k_seaf"));

        // No party keeps these two, so they are derived again.
        let ck_ik = Kdf::from_ck_ik(&milenage().at(&rand).ck_ik());
        assert_eq!(*ck_ik.k_ausf(name, &autn.masked_sqn), array(case, "k_ausf"));
        let k_amf = Kdf::new(&k_seaf).k_amf(&supi, &array(case, "abba"));
        assert_eq!(*k_amf, array(case, "k_amf_computed_not_in_capture"));
        for k_gnb in case["k_gnb"].as_array().unwrap() {
            let count = k_gnb["ul_nas_count"].as_u64().unwrap().try_into().unwrap();
            assert_eq!(*Kdf::new(&k_amf).k_gnb(count), array(k_gnb, "value"));
        }

        let (amf, k_gnb) = AmfContext::new(&k_seaf, &supi);
        assert_eq!(*k_gnb, *Kdf::new(&k_amf).k_gnb(0));
        let gnb = GnbContext::new(k_gnb, Ncc::INITIAL);
        Session { ue, gnb, amf, cell: Cell::FIRST }.check_keys().unwrap();
    }
}
