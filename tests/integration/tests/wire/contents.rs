//! What the onlooker checks inside each opened message: the document's signatures, proofs, hash
//! chain and tags, and the seals between UE and AuC.

use crate::layouts::Fields;
use crate::onlooker::{Handshake, Onlooker, body, tuple};
use crate::vector::{GNB, Hex};

const GNB_ROLE: u8 = 1;
const UE_ROLE: u8 = 2;

/// A certificate, with what its verifier fills in.
struct Shown<'a> {
    role: u8,
    /// It is their `certificate`, under `prefix`.
    fields: &'a Fields,
    prefix: &'a str,
}

impl Onlooker {
    pub(crate) fn check(&mut self, name: &str, fields: &Fields) {
        match name {
            "AttachM2" | "RecoveryM2" => self.check_request(fields),
            "M7" if fields["result.code"] == [1] => self.check_grant(fields),
            "ACK'" => self.check_ack(fields),
            _ => {}
        }
        self.check_radio(name, fields);
        self.check_link(name, fields);
        self.check_custody(name, fields);
    }

    fn check_radio(&self, name: &str, fields: &Fields) {
        let Handshake { offer, response, keys, .. } = &self.radio;
        let gnb = Shown { role: GNB_ROLE, fields: offer, prefix: "" };
        if let "M3" | "M7" = name {
            let statement = [&keys["cb"][..], &keys["rh"], &keys["n"], &fields["result"][..]];
            self.assert_proves(&gnb, &fields["proof"], "reply", &statement);
            let rest_is_zero = fields["result"][1..].iter().all(|byte| *byte == 0);
            let has_payload = matches!(fields["result.code"][..], [1 | 4]);
            assert_eq!(rest_is_zero, !has_payload, "the rest of {name}'s result");
        }
        match name {
            "EpochProbe" => assert_eq!(fields["epoch"], self.epoch["terms.number"]),
            "EpochMessage" => {
                assert_eq!(fields["epoch"], self.epoch[""]);
                let root =
                    body(&self.setup.anchor).strip_prefix(&self.epoch["domain"][..]).unwrap();
                let signed = [&self.epoch["terms"][..], &self.epoch["keys"]];
                self.assert_signs(root, &self.epoch["signature"], "epoch", &signed);
            }
            "M1" => self.assert_proves(&gnb, &fields["proof"], "offer", &[&fields["body"]]),
            // A hidden holder's proof is its backend's own.
            "HandoverM2" if fields.contains_key("certificate") => {
                let head = fields.get("head").map_or(&[][..], Vec::as_slice);
                let statement = [&[&keys["cb"][..], head].concat()[..], &fields["witness"]];
                let ue = Shown { role: UE_ROLE, fields, prefix: "" };
                self.assert_proves(&ue, &fields["proof"], "handover", &statement);
            }
            "M3" if fields["result.code"] == [1] => self.check_head(fields, "result.update.head"),
            "SyncM2" => assert_eq!(fields["top"], offer["body.logs.0"]),
            "SyncM3" if response["token"] == [0; 16] => {
                assert_eq!((&fields["code"], fields["payload"].len()), (&vec![5], 16));
            }
            "SyncM3" => self.check_first_page(response, &fields["payload"]),
            _ => {}
        }
    }

    /// The log has one version after the one that the AuC has stored.
    fn check_first_page(&self, request: &Fields, mut page: &[u8]) {
        assert_eq!([&request["after"], &request["offset"]], [&[0; 4]; 2]);
        let (mut run, mut first) = (Fields::new(), Fields::new());
        for kind in ["Step", "Signature"] {
            self.layouts.take(kind, kind, &mut page, &mut run);
        }
        assert!(page.is_empty() && run["Step.value"] == [0]);
        let stored = self.stored.auc.iter().rfind(|(key, _)| key.starts_with("log/")).unwrap().1;
        self.layouts.take("Head", "", &mut body(stored), &mut first);
        let chain = self.chain(&first["body"], &run["Step.entries"]);
        let head = [&request["top"][..], &run["Step.entries.0.update"], &chain].concat();
        self.assert_auc_signs(&run["Signature"], "head", &[&head]);
    }

    fn check_link(&self, name: &str, fields: &Fields) {
        let (Handshake { keys, records, .. }, radio) = (&self.link, &self.radio);
        let gnb_identity = || self.identity(&format!("gnb/{GNB}"));
        match name {
            "L2" => {
                assert_eq!(fields["epoch"], self.epoch[""]);
                self.assert_auc_signs(&fields["signature"], "link-auc", &[&keys["cb"]]);
            }
            "L3" => {
                let signed = [&keys["cb"][..], &keys["rh"], &keys["n"]];
                self.assert_signs(gnb_identity(), &fields["signature"], "link-gnb", &signed);
            }
            "Fetch" => assert_eq!(fields["wanted.0.version"], 1_u32.to_be_bytes()),
            "Page" => self.check_page(fields),
            "Renew" => {
                let signed = [&keys["cb"][..], &fields["sanitizer"][..]];
                self.assert_signs(gnb_identity(), &fields["signature"], "renew", &signed);
            }
            "Renewed" => {
                assert_eq!(fields["certificate.sanitizer"], records["Renew"]["sanitizer"]);
                self.assert_issued(&Shown { role: GNB_ROLE, fields, prefix: "" });
            }
            "M5" => {
                assert_eq!(fields["cb"], *radio.keys["cb"]);
                assert_eq!(
                    ["T_ID", "A0"].map(|f| &fields[f]),
                    ["T_ID", "A0"].map(|f| &radio.response[f])
                );
            }
            "RecoveryM5" => assert_eq!(
                ["concealed", "A0"].map(|f| &fields[f]),
                ["concealed", "A0"].map(|f| &radio.response[f])
            ),
            "M6" => {
                let m5 = if radio.response.contains_key("concealed") { "RecoveryM5" } else { "M5" };
                assert_eq!(["id", "cb"].map(|f| &fields[f]), ["id", "cb"].map(|f| &records[m5][f]));
            }
            "M7" => assert_eq!(fields["result"], records["M6"]["result"]),
            "ACK''" => {
                assert_eq!(fields["id"], records["M5"]["id"]);
                assert_eq!(fields["ACK"], *radio.keys["ACK"]);
            }
            _ => {}
        }
    }

    /// The log is at version 0 when a vector starts, and gains one version with one entry.
    fn check_page(&self, page: &Fields) {
        if let Some(heartbeat) = page.get("heartbeats.0.body") {
            self.assert_auc_signs(&page["heartbeats.0.signature"], "heartbeat", &[heartbeat]);
        }
        let number = u32::from_be_bytes(*self.epoch["terms.number"].as_array().unwrap());
        let first = &self.stored.gnb[&format!("log/{number:010}/{:010}", 0)];
        let first = self.layouts.read("Version", body(first));
        assert_eq!(first["head.body.chain"], self.hash("log-chain", &[&[], &[0, 0]]));
        if let Some(entries) = page.get("versions.0.entries") {
            self.check_head(page, "versions.0.head");
            assert_eq!(
                self.chain(&first["head.body"], entries),
                page["versions.0.head.body.chain"]
            );
            assert_eq!(page["ended.0"], self.tag(&page["versions.0.entries.0.uid"]));
        } else {
            assert_eq!(
                page["heartbeats.0.body.head"],
                self.hash("head-hash", &[&first["head.body"]])
            );
        }
    }

    fn check_request(&mut self, m2: &Fields) {
        let request = self.open_as_subscriber("A0", &m2["A0"], "request-key", &[]);
        let signed = [&self.radio.keys["cb"][..], self.gnb(), &m2["T_ID"], &request["req"]];
        self.assert_signs(self.subscriber_identity(), &request["signature"], "request", &signed);
    }

    fn check_grant(&mut self, m7: &Fields) {
        let n_a = &m7["result.A1.n_A"];
        let granted = self.open_as_subscriber("A1", &m7["result.A1"], "grant-key", n_a);
        let request = self.hash("request-hash", &[&self.radio.response["A0"]]);
        let signed = [&self.radio.keys["cb"][..], self.gnb(), &request, n_a, &granted["grant"]];
        self.assert_auc_signs(&granted["signature"], "grant", &signed);
        assert_eq!(granted["grant.epoch"], self.epoch[""]);
        if let Some(uid) = granted.get("grant.certificate.subject") {
            self.assert_issued(&Shown { role: UE_ROLE, fields: &granted, prefix: "grant." });
            let greeted = self.link.records.contains_key("Greeting");
            let tag = if greeted { self.reissued_tag(uid) } else { self.tag(uid) };
            assert_eq!(self.link.records["M6"]["tag"], tag);
        }
    }

    fn check_ack(&mut self, content: &Fields) {
        let [a1, n_a] = ["result.A1", "result.A1.n_A"].map(|name| self.radio.reply[name].clone());
        let ack = self.open_as_subscriber("ACK", &content["ACK"], "ack-key", &n_a);
        let signed = [&self.radio.keys["cb"][..], &self.hash("grant-hash", &[&a1])];
        self.assert_signs(self.subscriber_identity(), &ack["signature"], "ack", &signed);
        self.radio.keys.insert("ACK".into(), Hex::of(&content["ACK"]));
    }

    /// With the document's `K(label, x)`.
    fn open_as_subscriber(&mut self, kind: &str, value: &[u8], label: &str, x: &[u8]) -> Fields {
        let record = body(&self.stored.auc[&format!("subscriber/{}", self.ue)]);
        let k_i = &record[self.layouts.lengths["VerifyingKey"]..][..32];
        let prk = self.primitives.extract(&self.labelled("subscriber", &[]), k_i);
        let parts = [&self.radio.keys["cb"][..], self.gnb(), &self.radio.response["T_ID"], x];
        let key = self.derive(&prk, self.primitives.lengths()[1], label, &parts);
        self.keys.insert(label.replace('-', "_"), Hex::of(&key));
        self.open(kind, value, &key)
    }

    pub(crate) fn gnb(&self) -> &[u8] {
        &self.radio.offer["certificate.subject"]
    }

    /// The key that starts the AuC's record of a subscriber or gNB.
    fn identity(&self, record: &str) -> &[u8] {
        &body(&self.stored.auc[record])[..self.layouts.lengths["VerifyingKey"]]
    }

    fn subscriber_identity(&self) -> &[u8] {
        self.identity(&format!("subscriber/{}", self.ue))
    }

    fn chain(&self, previous_body: &[u8], entries: &[u8]) -> Vec<u8> {
        self.hash("log-chain", &[&self.hash("head-hash", &[previous_body]), entries])
    }

    fn tag(&self, uid: &[u8]) -> Vec<u8> {
        let key = body(&self.setup.epoch_keys).last_chunk::<32>().unwrap();
        self.hash("session-tag", &[key, &self.link.offer["gnb"], uid])[..16].into()
    }

    fn check_head(&self, fields: &Fields, path: &str) {
        let [body, signature] =
            ["body", "signature"].map(|name| &fields[&format!("{path}.{name}")]);
        self.assert_auc_signs(signature, "head", &[body]);
    }

    fn assert_issued(&self, shown: &Shown<'_>) {
        let blank = vec![0; self.layouts.lengths["Hash"]];
        self.assert_opens(shown, &blank, &shown.fields[&format!("{}opening", shown.prefix)], 0);
    }

    fn assert_proves(&self, shown: &Shown<'_>, proof: &[u8], label: &str, parts: &[&[u8]]) {
        let block = self.hash(label, &[&[&self.fixed(shown)[..]], parts].concat());
        self.assert_opens(shown, &block, proof, 1);
    }

    fn fixed(&self, shown: &Shown<'_>) -> Vec<u8> {
        let [subject, sanitizer, validity] =
            ["subject", "sanitizer", "validity"].map(|name| shown.field(name));
        let fields = [&[shown.role], &self.epoch["terms.number"][..], subject, sanitizer, validity];
        self.labelled("certificate", &[&fields.concat()])
    }

    fn assert_opens(&self, shown: &Shown<'_>, block: &[u8], opening: &[u8], author: u8) {
        let signer = if shown.role == GNB_ROLE { "keys.gnb_signer" } else { "keys.ue_issuer" };
        let keys = [&self.epoch[signer][..], shown.field("sanitizer")];
        let (fixed, endorsement) = (self.fixed(shown), shown.field("endorsement"));
        assert!(self.primitives.opens(keys, [&fixed, block], [endorsement, opening]), "an opening");

        // The document also spells out two signatures, whose opening names its author.
        if opening.len() == endorsement.len() + 1 {
            let fixed = tuple(&[&[0, 1], &fixed]);
            let f = tuple(&[b"unihand two-signatures fixed", keys[0], keys[1], &fixed]);
            assert!(self.primitives.verifies(keys[0], &f, endorsement), "an endorsement");
            let block = tuple(&[block]);
            let signed =
                tuple(&[b"unihand two-signatures opening", &f, endorsement, &[author], &block]);
            assert_eq!(opening[0], author);
            assert!(self.primitives.verifies(keys[usize::from(author)], &signed, &opening[1..]));
        }
    }

    pub(crate) fn assert_auc_signs(&self, signature: &[u8], label: &str, parts: &[&[u8]]) {
        self.assert_signs(&self.epoch["keys.auc"], signature, label, parts);
    }

    fn assert_signs(&self, key: &[u8], signature: &[u8], label: &str, parts: &[&[u8]]) {
        let message = self.labelled(label, parts);
        assert!(self.primitives.verifies(key, &message, signature), "the {label} signature");
    }
}

impl Shown<'_> {
    fn field(&self, name: &str) -> &[u8] {
        &self.fields[&format!("{}certificate.{name}", self.prefix)]
    }
}
