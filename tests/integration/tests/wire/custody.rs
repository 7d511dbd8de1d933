//! What the onlooker checks in a recovery, and in the link records that follow a greeting.

use crate::layouts::Fields;
use crate::onlooker::{Onlooker, body};
use crate::vector::Hex;

impl Onlooker {
    pub(crate) fn check_custody(&self, name: &str, fields: &Fields) {
        let user = [&(self.ue.len() as u16).to_be_bytes(), self.ue.as_bytes()].concat();
        match name {
            "Greeting" => {
                assert_eq!(fields["epoch.some.epoch"], self.epoch[""]);
                assert_eq!(fields["epoch.some.head.body.position.version"], [0; 4]);
            }
            "Service" => {
                assert_eq!(fields["state"], [0]);
                self.check_recovery_key(fields, "keys.0");
            }
            // The first order that the store lists revokes the exchange's subscriber.
            "Orders" if fields["place.count"] == 1_u64.to_be_bytes() => {
                let sealed = &fields["orders.0"][2..];
                let order = self.open_envelope("RevokeOrder", "order-key", sealed);
                assert_eq!((&order["names.0"], order[""].len()), (&user, 96));
                assert_eq!(order["floor"], self.epoch["terms.floor"]);
                let chain = self.hash("order-chain", &[&[0; 16], sealed]);
                assert_eq!(fields["place.chain"], chain[..16]);
            }
            "GrantProof" => {
                let proof = self.open_envelope("Granted", "grant-proof-key", &fields["proof"][2..]);
                assert_eq!((&proof["name"], &proof["epoch"]), (&user, &self.epoch["terms.number"]));
                assert_eq!(proof["name"].len() + proof["zeros"].len(), 66);
            }
            "RecoveryKeyMessage" => {
                assert_eq!(fields["key"], self.link.records["Service"]["keys.0"]);
            }
            _ => {}
        }
    }

    /// The tag that M6 must have for `uid`, which every subscriber in a vector was granted before.
    pub(crate) fn reissued_tag(&self, uid: &[u8]) -> Vec<u8> {
        let key = body(&self.setup.epoch_keys).last_chunk::<32>().unwrap();
        let seed = self.hash("reissue-seed", &[key, &self.link.offer["gnb"], uid]);
        let nonce = &self.link.records["M6"]["tag"][..8];
        [nonce, &self.hash("reissue-tag", &[&seed[..16], nonce])[..8]].concat()
    }

    /// Opens the `pid` in a recovery's M2, and gives the alias.
    pub(crate) fn alias(&self, m2: &Fields, random: &[Hex]) -> Vec<u8> {
        let (ek, ct) = (&self.link.records["Service"]["keys.0.ek"], &m2["concealed.ct"]);
        let mut tried = random.iter().map(|draw| self.primitives.encapsulate(ek, draw));
        let [_, ss] = tried.find(|[tried, _]| tried == ct).expect("the draw behind `ct`");
        let context = [&self.radio.keys["cb"][..], self.gnb(), &m2["concealed.epoch"], ct];
        let prk = self.primitives.extract(&self.hash("conceal", &context), &ss);
        let key = self.derive(&prk, self.primitives.lengths()[1], "conceal-key", &[]);
        let pid = &self.open("SealedPid", &m2["concealed.pid"], &key)["pid"];
        let record = body(&self.stored.auc[&format!("subscriber/{}", self.ue)]);
        assert_eq!(*pid, record[self.layouts.lengths["VerifyingKey"] + 32..][..16]);
        self.derive(&prk, 16, "alias", &[])
    }

    fn check_recovery_key(&self, fields: &Fields, path: &str) {
        let [epoch, ek, signature] =
            ["epoch", "ek", "signature"].map(|name| &fields[&format!("{path}.{name}")][..]);
        self.assert_auc_signs(signature, "recovery-key", &[epoch, ek]);
    }

    fn open_envelope(&self, kind: &str, label: &str, envelope: &[u8]) -> Fields {
        let [_, key_len, nonce_len] = self.primitives.lengths();
        let (n, sealed) = envelope.split_at(24);
        let ledger = body(&self.stored.auc["ledger"]);
        let prk = self.primitives.extract(&self.labelled("ledger", &[]), ledger);
        let key = self.derive(&prk, key_len, label, &[n]);
        self.layouts.read(kind, &self.primitives.open(&key, &vec![0; nonce_len], n, sealed))
    }
}
