//! `docs/wire-format.md` against what is really sent.
//!
//! The layouts and both tables are read out of the document. Every suite must send those sizes,
//! and an onlooker who is told the secrets must be able to follow the bytes by those layouts.
#![cfg(test)]

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use unihand::backends::{
    Aes256Gcm, BbsCredential, DhKem, Ed25519, HkdfSha256, PairingAccumulator, TwoSignatures, X25519,
};
use unihand::testbed::{Outcome, Testbed};
use unihand::traits::{Aead, Digest, Error, Kdf, Rng, Secret, Signature, Wire};
use unihand::ue::Goal;
use unihand::{Certified, Config, Exporter, MessageKind, SUITES, Suite, SuiteEntry, SuiteId};

const DOCUMENT: &str = include_str!("../../docs/wire-format.md");

#[test]
fn every_suite_sends_the_sizes_that_the_tables_and_layouts_give() {
    for suite in SUITES {
        let layouts = Layouts::of(suite);
        let mut documented = BTreeSet::new();
        for (name, size) in column("Message", suite.name) {
            assert_eq!(layouts.padded_len(&name), size, "{name} in {}", suite.name);
            documented.insert(layouts.shape(&name));
        }
        let Traffic { earlier, attach, handover, .. } = traffic(*suite);
        let sent = [earlier, attach, handover].concat();
        let sent = sent.iter().map(|message| shape(message)).collect();
        assert_eq!(documented, sent, "headers and sizes in {}", suite.name);
    }
}

#[test]
fn the_bytes_follow_the_layouts_and_formulas() {
    let Traffic { earlier, attach, handover, exporter } = traffic(SuiteEntry::of::<Watched>());
    let onlooker = Onlooker::from_first_attach(unihand::suites::DEFAULT, &earlier);
    let link = onlooker.follow_link(&earlier);
    onlooker.follow_attach(attach[..].try_into().unwrap(), &link);
    let master = onlooker.follow_handover(handover[..].try_into().unwrap());

    let key = onlooker.derive(&master, "session-key", &[], 32);
    assert_eq!(onlooker.derive(&key, "key-id", &[], 16).expose(), exporter.key_id().0);
    let mut exported = [0; 40];
    exporter.export(b"label", b"context", &mut exported).unwrap();
    let expected = onlooker.derive(&key, "export", &[b"label", b"context", &[0, 40]], 40);
    assert_eq!(expected.expose(), exported);
}

#[test]
fn a_sync_follows_the_layouts_and_formulas() {
    let Traffic { earlier, handover, .. } = traffic(SuiteEntry::of::<WatchedHidden>());
    let onlooker = Onlooker::from_first_attach("bbs-pairing", &earlier);
    let [_, m1, request, page, m2, m3] = &handover[..] else { panic!("one sync, then a handover") };
    let sync = onlooker.radio_handshake([("M1", m1), ("SyncM2", request), ("SyncM3", page)]);
    assert_eq!(sync.response["top"], sync.offer["body.logs.0"]);
    assert_eq!([&sync.response["index"], &sync.reply["result.code"]], [&[0], &[1]]);

    let (mut rest, mut log) = (&sync.reply["result.page"][..], Fields::new());
    for kind in ["Head", "Step", "padding"] {
        onlooker.layouts.take(kind, kind, &mut rest, &mut log);
    }
    onlooker.assert_signs(&log["Head.signature"], "head", &[&log["Head.body"]]);
    let below = [&sync.response["top.epoch"][..], &[0; 4], &log["Step.value"], &log["Step.chain"]];
    let below = onlooker.hash("head-hash", &[&below.concat()]);
    let chain = onlooker.hash("log-chain", &[&below, &log["Step.entries"]]);
    assert_eq!(chain, log["Head.body.chain"]);

    let handover = onlooker.radio_handshake([("M1", m1), ("HandoverM2", m2), ("M3", m3)]);
    assert_eq!(handover.response["epoch"], sync.response["top.epoch"]);
    assert_eq!(handover.reply["result.code"], [0]);
}

struct Traffic {
    /// Attaches, the first of which asks for an epoch record, until the link has changed keys.
    earlier: Vec<Vec<u8>>,
    attach: Vec<Vec<u8>>,
    /// With a witness update.
    handover: Vec<Vec<u8>>,
    exporter: Box<Exporter>,
}

fn traffic(suite: SuiteEntry) -> Traffic {
    // A testbed sets up a link unseen, so wear its keys out to see the next handshake.
    let mut config = Config::default();
    config.max_records = 16;
    let mut network = Testbed::with_config(suite, config, 1).unwrap();
    let (gnb, ue) = (network.add_gnb().unwrap(), network.add_ue().unwrap());
    network.publish_epoch(network.newest_epoch().after_compromise(network.now().unix)).unwrap();

    let watch = |network: &mut Testbed, goal| {
        network.start(ue, gnb, goal).unwrap();
        let mut messages = Vec::new();
        while let Some(delivery) = network.peek() {
            messages.extend(delivery.message.map(|(_, message)| message.to_vec()));
            network.step();
        }
        let Ok(Outcome::Accepted { ue: keys, .. }) = network.finish(ue) else {
            panic!("{goal:?} failed in {}", suite.name)
        };
        (messages, keys)
    };
    let mut earlier: Vec<Vec<u8>> = Vec::new();
    while !earlier.iter().any(|message| MessageKind::of(message) == Ok(MessageKind::LinkReply)) {
        earlier.extend(watch(&mut network, Goal::Attach).0);
    }
    let (attach, _) = watch(&mut network, Goal::Attach);
    network.revoke_strangers(1).unwrap();
    let (handover, exporter) = watch(&mut network, Goal::Handover);
    Traffic { earlier, attach, handover, exporter }
}

/// A message's header and length.
type Shape = (Vec<u8>, usize);

fn shape(message: &[u8]) -> Shape {
    (message[..2].to_vec(), message.len())
}

/// One suite's numbers, by row, from the table whose first heading is `corner`.
fn column(corner: &str, suite: &str) -> BTreeMap<String, usize> {
    let cells = |line: &'static str| -> Vec<_> {
        line.trim_matches('|').split('|').map(|cell| cell.trim_matches([' ', '`'])).collect()
    };
    let mut rows = DOCUMENT.lines().map(cells).skip_while(|row| row[0] != corner);
    let index = rows.next().unwrap().iter().position(|heading| *heading == suite);
    let index = index.unwrap_or_else(|| panic!("the {corner} table has no column for {suite}"));
    let rows = rows.skip(1).take_while(|row| row.len() > 1).filter(|row| row[index] != "-");
    rows.map(|row| (row[0].to_owned(), row[index].parse().unwrap())).collect()
}

/// The bytes of a type such as `0x0103`.
fn literal(kind: &str) -> Option<Vec<u8>> {
    hex::decode(kind.strip_prefix("0x")?).ok()
}

/// The `T` of `outer<T>`.
fn argument<'a>(kind: &'a str, outer: &str) -> Option<&'a str> {
    kind.strip_prefix(outer)?.strip_prefix('<')?.strip_suffix('>')
}

/// Every field of a message, by a path such as `certificate.subject`.
type Fields = BTreeMap<String, Vec<u8>>;

/// The document's `layout` blocks, with one suite's lengths.
struct Layouts {
    rules: BTreeMap<&'static str, Vec<&'static str>>,
    lengths: BTreeMap<String, usize>,
}

impl Layouts {
    fn of(suite: &SuiteEntry) -> Self {
        let blocks = DOCUMENT.split("```").filter_map(|block| block.strip_prefix("layout"));
        let mut words = blocks.flat_map(str::split_whitespace).peekable();
        let (mut rules, mut name) = (BTreeMap::<_, Vec<_>>::new(), "");
        while let Some(word) = words.next() {
            match words.next_if_eq(&"=") {
                Some(_) => name = word,
                None => rules.entry(name).or_default().push(word),
            }
        }
        for (name, words) in rules.clone().into_iter().filter(|_| suite.hides_holder) {
            rules.extend(name.strip_suffix('*').map(|name| (name, words)));
        }
        let mut lengths = column("Type", suite.name);
        lengths.extend([("u8", 1), ("u32", 4), ("u64", 8)].map(|(name, len)| (name.into(), len)));
        Self { rules, lengths }
    }

    /// The name and type of each field that `kind` has in this suite.
    fn fields(&self, kind: &str) -> Vec<(&'static str, String)> {
        let (rule, parameter) = match kind.split_once('<') {
            Some((outer, rest)) => (format!("{outer}<T>"), format!("<{rest}")),
            None => (kind.to_owned(), String::new()),
        };
        let words = self.rules.get(&*rule).unwrap_or_else(|| panic!("{kind} has no layout"));
        let present =
            words.iter().filter(|word| self.lengths["Witness"] > 0 || !word.ends_with('?'));
        let fields = present.flat_map(|word| match word.trim_end_matches('?').split_once(':') {
            Some((name, kind)) => vec![(name, kind.replace("<T>", &parameter))],
            None => self.fields(word),
        });
        fields.collect()
    }

    fn fixed_len(&self, kind: &str) -> Option<usize> {
        let stated = kind.parse().ok().or(self.lengths.get(kind).copied());
        stated.or(literal(kind).map(|bytes| bytes.len()))
    }

    /// Without padding, with one live epoch, and with only its heartbeat in a page.
    fn len(&self, kind: &str) -> usize {
        if let Some(len) = self.fixed_len(kind) {
            len
        } else if let Some(item) = argument(kind, "list") {
            2 + if matches!(item, "Position" | "Heartbeat") { self.len(item) } else { 0 }
        } else if let Some(body) = argument(kind, "seal") {
            self.len(body) + self.lengths["Tag"]
        } else if kind == "padding" {
            0
        } else {
            self.fields(kind).iter().map(|(_, kind)| self.len(kind)).sum()
        }
    }

    fn padded_len(&self, message: &str) -> usize {
        let longest_offer = self.len("M1") + 3 * self.len("Position");
        self.len(message).max(match message {
            "OfferProbe" | "EpochProbe" => longest_offer.max(self.len("EpochMessage")),
            "HandoverM2" => self.len("M3"),
            "AttachM2" => self.len("M7"),
            "SyncM2" => self.len("SyncM3"),
            _ => 0,
        })
    }

    fn shape(&self, message: &str) -> Shape {
        (literal(&self.fields(message)[0].1).unwrap(), self.padded_len(message))
    }

    fn read(&self, kind: &str, mut bytes: &[u8]) -> Fields {
        let mut fields = Fields::new();
        self.take(kind, "", &mut bytes, &mut fields);
        assert!(bytes.is_empty(), "bytes follow {kind}");
        fields
    }

    fn take(&self, kind: &str, path: &str, rest: &mut &[u8], fields: &mut Fields) {
        let (start, below) = (*rest, |name: &str| format!("{path}.{name}"));
        if let Some(len) = self.fixed_len(kind) {
            let taken = rest.split_off(..len).unwrap();
            assert!(literal(kind).is_none_or(|bytes| bytes == taken), "{path} is not {kind}");
        } else if let Some(item) = argument(kind, "list") {
            for index in 0..u16::decode(rest.split_off(..2).unwrap()).unwrap() {
                self.take(item, &below(&index.to_string()), rest, fields);
            }
        } else if let Some(body) = argument(kind, "seal") {
            let padded = self.fields(body).iter().any(|(_, kind)| kind == "padding");
            *rest = if padded { &[] } else { &rest[self.len(kind)..] };
        } else if kind == "padding" {
            assert!(std::mem::take(rest).iter().all(|byte| *byte == 0), "{path} is not zero");
        } else {
            for (name, kind) in self.fields(kind) {
                self.take(&kind, &below(name), rest, fields);
            }
        }
        let taken = start[..start.len() - rest.len()].to_vec();
        fields.insert(path.trim_start_matches('.').to_owned(), taken);
    }

    /// Opens the seal that ends a message of type `kind`, and reads what is inside.
    fn open(&self, kind: &str, message: &[u8], key: &Secret, nonce: &[u8]) -> Fields {
        let sealed_len = self.read(kind, message)["sealed"].len();
        let (clear, sealed) = message.split_at(message.len() - sealed_len);
        let (text, tag) = sealed.split_at(sealed_len - self.lengths["Tag"]);
        let mut text = text.to_vec();
        assert_eq!(Aes256Gcm::open(key, nonce, clear, &mut text, tag), Ok(()), "opening {kind}");
        let (_, seal) = self.fields(kind).pop().unwrap();
        self.read(argument(&seal, "seal").unwrap(), &text)
    }
}

fn tuple(parts: &[&[u8]]) -> Vec<u8> {
    parts.iter().flat_map(|part| [&(part.len() as u64).to_be_bytes(), *part].concat()).collect()
}

const ZERO_NONCE: &[u8] = &[0; 12];

/// Follows a watched suite's messages with the document's formulas.
struct Onlooker {
    layouts: Layouts,
    /// An `EpochMessage`.
    record: Fields,
}

/// One handshake, opened.
struct Handshake {
    offer: Fields,
    response: Fields,
    reply: Fields,
    cb: Vec<u8>,
    response_hash: Vec<u8>,
    n: Vec<u8>,
    master: Secret,
}

impl Onlooker {
    fn from_first_attach(like: &str, messages: &[Vec<u8>]) -> Self {
        let layouts = Layouts::of(&unihand::suites::by_name(like).unwrap());
        let record = layouts.read("EpochMessage", &messages[3]);
        let asked = layouts.read("EpochProbe", &messages[2]);
        assert_eq!(asked["epoch"], record["epoch.terms.number"]);
        assert_eq!(record["epoch.domain"][..3], [1, 0xff, 1]);
        let onlooker = Self { layouts, record };
        let [terms, keys, signature] =
            ["epoch.terms", "epoch.keys", "epoch.signature"].map(|name| &onlooker.record[name]);
        onlooker.assert_signs(signature, "epoch", &[terms, keys]);
        onlooker
    }

    fn follow_link(&self, messages: &[Vec<u8>]) -> Secret {
        // An attach goes on in between.
        let mut rest = messages.iter();
        let [l1, l2, l3, fetch, page] = ["L1", "L2", "L3", "Fetch", "Page"]
            .map(|name| rest.find(|sent| shape(sent) == self.layouts.shape(name)).expect(name));
        let link = self.handshake([("L1", l1), ("L2", l2), ("L3", l3)]);
        assert_eq!(link.response["epoch"], self.record["epoch"]);
        self.assert_signs(&link.response["signature"], "link-auc", &[&link.cb]);
        let signed = [&link.cb[..], &link.response_hash, &link.n];
        self.assert_signs(&link.reply["signature"], "link-gnb", &signed);

        let fetch = self.record("Fetch", fetch, &link.master, "uplink");
        assert_eq!(fetch["wanted.0.version"], 1_u32.to_be_bytes());
        let page = self.record("Page", page, &link.master, "downlink");
        let body = &page["heartbeats.0.body"];
        self.assert_signs(&page["heartbeats.0.signature"], "heartbeat", &[body]);
        link.master
    }

    fn follow_attach(
        &self,
        [probe, m1, m2, m5, m6, m7, ack, relayed]: &[Vec<u8>; 8],
        link: &Secret,
    ) {
        self.layouts.read("OfferProbe", probe);
        let Handshake { offer, response, reply, cb, master, .. } =
            self.radio_handshake([("M1", m1), ("AttachM2", m2), ("M7", m7)]);
        let (m5, m6) =
            (self.record("M5", m5, link, "uplink"), self.record("M6", m6, link, "downlink"));
        let (gnb, t_id, a0) = (&offer["certificate.subject"], &response["T_ID"], &response["A0"]);
        assert_eq!([&m5["cb"], &m5["T_ID"], &m5["A0"]], [&cb, t_id, a0]);
        assert_eq!([&m6["id"], &m6["cb"], &m6["result"]], [&m5["id"], &cb, &reply["result"]]);

        let prk = extracted(&self.labelled("subscriber", &[]));
        let open = |kind, sealed, label, n: &[u8]| {
            let key = self.derive(&prk, label, &[&cb, gnb, t_id, n], 32);
            self.layouts.open(kind, sealed, &key, ZERO_NONCE)
        };
        let request = open("A0", a0, "request-key", &[]);
        self.assert_signs(&request["signature"], "request", &[&cb, gnb, t_id, &request["req"]]);

        let (a1, n_a) = (&reply["result.A1"], &reply["result.A1.n_A"]);
        let granted = open("A1", a1, "grant-key", n_a);
        let signed = [&cb[..], gnb, &self.hash("request-hash", &[a0]), n_a, &granted["grant"]];
        self.assert_signs(&granted["signature"], "grant", &signed);
        assert_eq!(granted["grant.certificate.sanitizer"], request["req.sanitizer"]);
        assert_eq!(granted["grant.epoch"], self.record["epoch"]);
        let chain = self.hash("log-chain", &[&[], &[0, 0]]);
        assert_eq!(granted["grant.witnessed.head.body.chain"], chain);

        let ack = self.record("ACK'", ack, &master, "uplink");
        assert_eq!(self.record("ACK''", relayed, link, "uplink")["ACK"], ack["ACK"]);
        let ack = open("ACK", &ack["ACK"], "ack-key", n_a);
        self.assert_signs(&ack["signature"], "ack", &[&cb, &self.hash("grant-hash", &[a1])]);
    }

    fn follow_handover(&self, [_, m1, m2, m3]: &[Vec<u8>; 4]) -> Secret {
        let Handshake { response, reply, cb, master, .. } =
            self.radio_handshake([("M1", m1), ("HandoverM2", m2), ("M3", m3)]);
        let statement = [&[&cb[..], &response["head"]].concat()[..], &response["witness"]];
        self.assert_proves(&response, 2, &response["proof"], "handover", &statement);
        assert_eq!(reply["result.code"], [1]);
        let body = &reply["result.update.head.body"];
        self.assert_signs(&reply["result.update.head.signature"], "head", &[body]);
        master
    }

    fn radio_handshake(&self, messages: [(&str, &Vec<u8>); 3]) -> Handshake {
        let [(_, m1), (kind, m2), _] = messages;
        assert_eq!(self.layouts.read(kind, m2)["offer_id"], self.hash("offer-id", &[m1])[..8]);
        let opened = self.handshake(messages);
        let Handshake { offer, reply, cb, response_hash, n, .. } = &opened;
        self.assert_proves(offer, 1, &offer["proof"], "offer", &[&offer["body"]]);
        let statement = [&cb[..], response_hash, n, &reply["result"]];
        self.assert_proves(offer, 1, &reply["proof"], "reply", &statement);
        opened
    }

    fn handshake(&self, [offer, response, reply]: [(&str, &Vec<u8>); 3]) -> Handshake {
        let clear = self.layouts.read(response.0, response.1);
        let n = self.layouts.read(reply.0, reply.1)["n"].clone();
        let th = self.hash("th", &[offer.1, &clear["mode"], &clear["ct"]]);
        let (prk, response_hash) = (extracted(&th), self.hash("response-hash", &[response.1]));
        let transcript = self.hash("transcript", &[&th, &response_hash, reply.1]);
        let open = |(kind, message): (&str, &Vec<u8>), label, parts: &[&[u8]]| {
            self.layouts.open(kind, message, &self.derive(&prk, label, parts, 32), ZERO_NONCE)
        };
        Handshake {
            offer: self.layouts.read(offer.0, offer.1),
            response: open(response, "response-key", &[]),
            reply: open(reply, "reply-key", &[&n]),
            cb: self.derive(&prk, "bind", &[], 32).expose().to_vec(),
            master: self.derive(&prk, "master", &[&transcript], 32),
            response_hash,
            n,
        }
    }

    fn record(&self, kind: &str, message: &[u8], master: &Secret, direction: &str) -> Fields {
        let mut nonce = self.derive(master, &format!("{direction}-iv"), &[], 12).expose().to_vec();
        let sequence = &self.layouts.read(kind, message)["sequence"];
        nonce[4..].iter_mut().zip(sequence).for_each(|(iv, byte)| *iv ^= byte);
        let key = self.derive(master, &format!("{direction}-key"), &[], 32);
        self.layouts.open(kind, message, &key, &nonce)
    }

    /// `shown` has the fields `epoch` and `certificate`.
    fn assert_proves(&self, shown: &Fields, role: u8, proof: &[u8], label: &str, parts: &[&[u8]]) {
        let [subject, sanitizer, validity, endorsement] =
            ["subject", "sanitizer", "validity", "endorsement"]
                .map(|name| &shown[&format!("certificate.{name}")][..]);
        let fields = [&[role], &shown["epoch"][..], subject, sanitizer, validity].concat();
        let fixed = self.labelled("certificate", &[&fields]);
        let block = self.hash(label, &[&[&fixed[..]], parts].concat());

        let signer = if role == 1 { "epoch.keys.gnb_signer" } else { "epoch.keys.ue_issuer" };
        let (signer, fixed) = (&self.record[signer], tuple(&[&[0, 1], &fixed]));
        let f = tuple(&[b"unihand two-signatures fixed", signer, sanitizer, &fixed]);
        assert_eq!(signed(endorsement), f);
        let opening =
            [b"unihand two-signatures opening", &f[..], endorsement, &[1], &tuple(&[&block])];
        assert_eq!((proof[0], signed(&proof[1..])), (1, tuple(&opening)), "the {label} proof");
    }

    fn assert_signs(&self, signature: &[u8], label: &str, parts: &[&[u8]]) {
        assert_eq!(signed(signature), self.labelled(label, parts), "the {label} signature");
    }

    fn labelled(&self, label: &str, parts: &[&[u8]]) -> Vec<u8> {
        assert!(DOCUMENT.contains(&format!("\"{label}\"")), "the label {label} is not documented");
        tuple(&[&[&self.record["epoch.domain"][..], label.as_bytes()], parts].concat())
    }

    fn hash(&self, label: &str, parts: &[&[u8]]) -> Vec<u8> {
        HkdfSha256::hash(&self.labelled(label, parts)).to_vec()
    }

    fn derive(&self, key: &Secret, label: &str, parts: &[&[u8]], len: usize) -> Secret {
        let info = self.labelled(label, parts);
        Secret::filled_by(len, |out| HkdfSha256::expand(key, &info, out)).unwrap()
    }
}

/// The default suite, but it tells the onlooker what it extracts and signs.
enum Watched {}

impl Suite for Watched {
    const ID: SuiteId = SuiteId::private(1);
    const NAME: &'static str = "watched";
    type Kem = DhKem<X25519, HkdfSha256>;
    type Aead = Aes256Gcm;
    type Kdf = Self;
    type Signature = Self;
    type SanSig = TwoSignatures<Self>;
    type Accumulator = PairingAccumulator;
    type Credential = Certified<Self>;
}

/// The same for `bbs-pairing`.
enum WatchedHidden {}

impl Suite for WatchedHidden {
    const ID: SuiteId = Watched::ID;
    const NAME: &'static str = "watched-hidden";
    type Kem = DhKem<X25519, HkdfSha256>;
    type Aead = Aes256Gcm;
    type Kdf = Watched;
    type Signature = Watched;
    type SanSig = TwoSignatures<Watched>;
    type Accumulator = PairingAccumulator;
    type Credential = BbsCredential;
}

thread_local! {
    /// Pseudorandom keys by their salt.
    static EXTRACTED: RefCell<BTreeMap<Vec<u8>, Secret>> = RefCell::default();
    /// Messages by their signature.
    static SIGNED: RefCell<BTreeMap<Vec<u8>, Vec<u8>>> = RefCell::default();
}

fn extracted(salt: &[u8]) -> Secret {
    EXTRACTED.with_borrow(|keys| keys.get(salt).expect("a salt that was used").clone())
}

fn signed(signature: &[u8]) -> Vec<u8> {
    SIGNED.with_borrow(|messages| messages.get(signature).expect("a signature").clone())
}

impl Kdf for Watched {
    const HASH_LEN: usize = HkdfSha256::HASH_LEN;

    fn hash(message: &[u8]) -> Digest {
        HkdfSha256::hash(message)
    }

    fn extract(salt: &[u8], input: &[u8]) -> Result<Secret, Error> {
        let key = HkdfSha256::extract(salt, input)?;
        EXTRACTED.with_borrow_mut(|keys| keys.insert(salt.to_vec(), key.clone()));
        Ok(key)
    }

    fn expand(key: &Secret, info: &[u8], out: &mut [u8]) -> Result<(), Error> {
        HkdfSha256::expand(key, info, out)
    }
}

impl Signature for Watched {
    type SigningKey = <Ed25519 as Signature>::SigningKey;
    type VerifyingKey = <Ed25519 as Signature>::VerifyingKey;
    type Signature = Signed;

    fn generate(rng: Rng<'_>) -> Result<Self::SigningKey, Error> {
        Ed25519::generate(rng)
    }

    fn verifying_key(key: &Self::SigningKey) -> Self::VerifyingKey {
        Ed25519::verifying_key(key)
    }

    fn sign(key: &Self::SigningKey, message: &[u8], rng: Rng<'_>) -> Result<Signed, Error> {
        let signature = Ed25519::sign(key, message, rng)?;
        SIGNED.with_borrow_mut(|messages| messages.insert(signature.to_vec(), message.to_vec()));
        Ok(signature)
    }

    fn verify(key: &Self::VerifyingKey, message: &[u8], signature: &Signed) -> Result<(), Error> {
        Ed25519::verify(key, message, signature)
    }
}

type Signed = <Ed25519 as Signature>::Signature;
