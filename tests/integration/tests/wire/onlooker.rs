//! Follows a vector's messages by the document's layouts and key schedule, naming each message and
//! every key that it brings about.

use std::collections::BTreeMap;
use std::mem::take;

use unihand::{MessageKind, SuiteEntry};

use crate::layouts::{DOCUMENT, Fields, Layouts};
use crate::primitives::{self, Primitives};
use crate::vector::{EXPORT, Hex, Named, Party, Setup, Stored, Vector};

const LINK_RECORDS: [&str; 14] = [
    "Fetch",
    "Renew",
    "M5",
    "RecoveryM5",
    "ACK''",
    "Report",
    "Greeting",
    "Clock",
    "Page",
    "Renewed",
    "M6",
    "Service",
    "Orders",
    "GrantProof",
];
/// The length of a record's header and sequence number.
pub(crate) const RECORD_CLEAR: usize = 10;

pub(crate) struct Onlooker {
    pub(crate) layouts: Layouts,
    pub(crate) primitives: Box<dyn Primitives>,
    pub(crate) setup: Setup,
    pub(crate) stored: Stored,
    pub(crate) epoch: Fields,
    /// The subscriber of the present exchange.
    pub(crate) ue: String,
    pub(crate) link: Handshake,
    pub(crate) radio: Handshake,
    /// The keys found in the present message.
    pub(crate) keys: Named,
}

/// The latest handshake, as far as it has come.
#[derive(Default)]
pub(crate) struct Handshake {
    pub(crate) offer: Fields,
    pub(crate) response: Fields,
    pub(crate) reply: Fields,
    /// The latest link records, by name.
    pub(crate) records: BTreeMap<&'static str, Fields>,
    /// The names of the response and of the reply.
    names: [&'static str; 2],
    /// By their names in the document.
    pub(crate) keys: Named,
}

/// Fills in each message's `name` and `keys`, and checks all that it holds.
pub(crate) fn annotate(suite: &SuiteEntry, vector: &mut Vector) {
    let (layouts, primitives) = (Layouts::of(suite), primitives::of(suite.id));
    let epoch = layouts.read("Epoch", body(&vector.setup.signed_epoch));
    assert_eq!(epoch["domain"][..3], [&[1], &suite.id.0.to_be_bytes()[..]].concat());
    let (setup, stored) = (vector.setup.clone(), vector.stored.clone());
    let (ue, link, radio, keys) = Default::default();
    let mut onlooker =
        Onlooker { layouts, primitives, setup, stored, epoch, ue, link, radio, keys };
    for exchange in &mut vector.exchanges {
        onlooker.ue = exchange.ue.clone().unwrap_or_default();
        for message in &mut exchange.messages {
            let random = exchange.random.get(&message.from).map_or(&[][..], Vec::as_slice);
            let data = exchange.data.as_deref();
            message.name = onlooker.follow(message.from, &message.bytes, random, data).into();
            message.keys = take(&mut onlooker.keys);
        }
        if !exchange.exported.is_empty() {
            assert_eq!(onlooker.exported(), exchange.exported, "in {}", suite.name);
        }
    }
}

/// A stored record without its envelope.
pub(crate) fn body(record: &[u8]) -> &[u8] {
    &record[8..record.len() - 16]
}

pub(crate) fn tuple(parts: &[&[u8]]) -> Vec<u8> {
    parts.iter().flat_map(|part| [&(part.len() as u64).to_be_bytes(), *part].concat()).collect()
}

impl Onlooker {
    fn follow(
        &mut self,
        from: Party,
        message: &[u8],
        random: &[Hex],
        data: Option<&[u8]>,
    ) -> &'static str {
        let (name, fields) = match MessageKind::of(message).unwrap() {
            MessageKind::Probe if message[2] == 0 => self.read("OfferProbe", message),
            MessageKind::Probe if message[2] == 1 => self.read("EpochProbe", message),
            MessageKind::Probe => self.read("RecoveryKeyProbe", message),
            MessageKind::RecoveryKey => self.read("RecoveryKeyMessage", message),
            MessageKind::Epoch => self.read("EpochMessage", message),
            MessageKind::Offer => self.offer("M1", message, random),
            MessageKind::LinkOffer => self.offer("L1", message, random),
            MessageKind::Response => match message[10] {
                1 => self.response(["HandoverM2", "M3"], message, random),
                2 => self.response(["AttachM2", "M7"], message, random),
                5 => {
                    let (name, mut m2) = self.response(["RecoveryM2", "M7"], message, random);
                    m2.insert("T_ID".into(), self.alias(&m2, random));
                    self.radio.response = m2.clone();
                    (name, m2)
                }
                _ => self.response(["SyncM2", "SyncM3"], message, random),
            },
            MessageKind::LinkResponse => self.response(["L2", "L3"], message, random),
            MessageKind::Reply | MessageKind::Page => self.reply(self.radio.names[1], message),
            MessageKind::LinkReply => self.reply(self.link.names[1], message),
            MessageKind::Record => {
                let text = self.open_record("ACK'", from == Party::Ue, message);
                if let Some(data) = data {
                    assert_eq!(text, [&[0], data].concat());
                    return "Record";
                }
                ("ACK'", self.layouts.read("AckContent", &text))
            }
            MessageKind::LinkRecord => {
                let text = self.open_record("Fetch", from == Party::Gnb, message);
                let bodies = LINK_RECORDS.map(|name| (name, self.layouts.sealed_type(name)));
                let fits = |(_, body): &(_, String)| text.starts_with(&self.layouts.prefix(body));
                let (name, body) = bodies.into_iter().find(fits).unwrap();
                self.link.records.insert(name, self.layouts.read(&body, &text));
                (name, self.link.records[name].clone())
            }
            other => panic!("{other:?} in a vector"),
        };
        self.check(name, &fields);
        name
    }

    fn read(&self, name: &'static str, message: &[u8]) -> (&'static str, Fields) {
        (name, self.layouts.read(name, message))
    }

    fn offer(
        &mut self,
        name: &'static str,
        message: &[u8],
        random: &[Hex],
    ) -> (&'static str, Fields) {
        let offer = self.layouts.read(name, message);
        let ek = offer.get("ek").unwrap_or_else(|| &offer["body.ek"]);
        let secret = random.iter().find(|draw| self.primitives.offer(draw) == *ek);
        self.keys.insert("ek_random".into(), secret.expect("the draw behind `ek`").clone());
        *self.handshake(name) = Handshake { offer: offer.clone(), ..Handshake::default() };
        (name, offer)
    }

    fn response(
        &mut self,
        names: [&'static str; 2],
        message: &[u8],
        random: &[Hex],
    ) -> (&'static str, Fields) {
        let ([name, _], [hash_len, key_len, _]) = (names, self.primitives.lengths());
        let (offer, clear) = (self.handshake(name).offer.clone(), self.layouts.read(name, message));
        if let Some(id) = clear.get("offer_id") {
            assert_eq!(*id, self.hash("offer-id", &[&offer[""]])[..8]);
        }
        let ek = offer.get("ek").unwrap_or_else(|| &offer["body.ek"]);
        let mut tried = random.iter().map(|draw| (draw, self.primitives.encapsulate(ek, draw)));
        let (draw, [ct, ss]) =
            tried.find(|(_, [ct, _])| *ct == clear["ct"]).expect("the draw behind `ct`");

        let th = self.hash("th", &[&offer[""], &clear["mode"], &ct]);
        let prk = self.primitives.extract(&th, &ss);
        let k_resp = self.derive(&prk, key_len, "response-key", &[]);
        let response = self.open(name, message, &k_resp);
        let (cb, rh) =
            (self.derive(&prk, hash_len, "bind", &[]), self.hash("response-hash", &[message]));
        self.learn(name, [("ct_random", draw.to_vec()), ("ss", ss), ("th", th), ("prk", prk)]);
        self.learn(name, [("cb", cb), ("k_resp", k_resp), ("rh", rh)]);
        let handshake = self.handshake(name);
        (handshake.names, handshake.response) = (names, response.clone());
        (name, response)
    }

    fn reply(&mut self, name: &'static str, message: &[u8]) -> (&'static str, Fields) {
        let [hash_len, key_len, nonce_len] = self.primitives.lengths();
        let keys = self.handshake(name).keys.clone();
        let n = self.layouts.read(name, message)["n"].clone();
        let k_reply = self.derive(&keys["prk"], key_len, "reply-key", &[&n]);
        let reply = self.open(name, message, &k_reply);
        self.learn(name, [("n", n), ("k_reply", k_reply)]);
        self.handshake(name).reply = reply.clone();

        // Neither a sync nor a refusal leaves a session.
        if name == "L3" || (name != "SyncM3" && reply["result.code"][0] <= 1) {
            let transcript = self.hash("transcript", &[&keys["th"], &keys["rh"], message]);
            let master = self.derive(&keys["prk"], hash_len, "master", &[&transcript]);
            for direction in ["uplink", "downlink"] {
                for (part, len) in [("key", key_len), ("iv", nonce_len)] {
                    let key = self.derive(&master, len, &format!("{direction}-{part}"), &[]);
                    self.learn(name, [(format!("{direction}_{part}").as_str(), key)]);
                }
            }
            if name != "L3" {
                self.learn(name, [("sk_i", self.derive(&master, hash_len, "session-key", &[]))]);
            }
            self.learn(name, [("master", master)]);
        }
        (name, reply)
    }

    /// `like` is any record of the same channel.
    fn open_record(&mut self, like: &str, uplink: bool, message: &[u8]) -> Vec<u8> {
        let (clear, sealed) = message.split_at(RECORD_CLEAR);
        let sequence = clear.strip_prefix(&self.layouts.prefix(like)[..]).unwrap();
        let keys = if like == "ACK'" { &self.radio.keys } else { &self.link.keys };
        let direction = if uplink { "uplink" } else { "downlink" };
        let mut nonce = keys[&format!("{direction}_iv")].to_vec();
        nonce.iter_mut().rev().zip(sequence.iter().rev()).for_each(|(iv, byte)| *iv ^= byte);
        self.keys.insert("nonce".into(), Hex::of(&nonce));
        self.primitives.open(&keys[&format!("{direction}_key")], &nonce, clear, sealed)
    }

    fn exported(&self) -> Named {
        let key = &self.radio.keys["sk_i"];
        let export = |(label, context, len): (&[u8], &[u8], u16)| {
            Hex::of(&self.derive(key, len.into(), "export", &[label, context, &len.to_be_bytes()]))
        };
        Named::from([
            ("key_id".into(), Hex::of(&self.derive(key, 16, "key-id", &[]))),
            ("export".into(), export(EXPORT)),
            ("K_gNB".into(), export((b"5g-k-gnb", b"", 32))),
        ])
    }

    /// The one that the message `name` belongs to.
    fn handshake(&mut self, name: &str) -> &mut Handshake {
        if name.starts_with('L') { &mut self.link } else { &mut self.radio }
    }

    fn learn<const N: usize>(&mut self, message: &str, keys: [(&str, Vec<u8>); N]) {
        for (name, key) in keys {
            self.keys.insert(name.into(), Hex::of(&key));
            self.handshake(message).keys.insert(name.into(), Hex::of(&key));
        }
    }

    /// Opens the seal that ends a value of type `kind`, and reads what is inside.
    pub(crate) fn open(&self, kind: &str, value: &[u8], key: &[u8]) -> Fields {
        let sealed_len = self.layouts.read(kind, value)["sealed"].len();
        let (clear, sealed) = value.split_at(value.len() - sealed_len);
        let [_, _, nonce_len] = self.primitives.lengths();
        let text = self.primitives.open(key, &vec![0; nonce_len], clear, sealed);
        self.layouts.read(&self.layouts.sealed_type(kind), &text)
    }

    pub(crate) fn labelled(&self, label: &str, parts: &[&[u8]]) -> Vec<u8> {
        assert!(DOCUMENT.contains(&format!("\"{label}\"")), "the label {label} is not documented");
        tuple(&[&[&self.epoch["domain"][..], label.as_bytes()], parts].concat())
    }

    pub(crate) fn hash(&self, label: &str, parts: &[&[u8]]) -> Vec<u8> {
        self.primitives.hash(&self.labelled(label, parts))
    }

    pub(crate) fn derive(&self, key: &[u8], len: usize, label: &str, parts: &[&[u8]]) -> Vec<u8> {
        self.primitives.expand(key, &self.labelled(label, parts), len)
    }
}
