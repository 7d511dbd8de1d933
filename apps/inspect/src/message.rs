use unihand_protocol::datagram::MAX_DATAGRAM;
use unihand_protocol::{EpochTerms, LogPosition, MAX_RECORD_DATA, MessageKind, PROTOCOL_VERSION};
use unihand_traits::Wire;

use crate::layout::{DOMAIN, HEADER, Layout, MAX_LOGS, MAX_PAGE, NONCE, OFFER_ID, SYNC};
use crate::opened::Handshakes;
use crate::reader::{Reader, big_endian};
use crate::{Fault, Fields, Secrets, Value};

const RECORD_LIMIT: u64 = 1 << 24;
const MAX_FRAGMENTS: u64 = 16;

/// A well-formed radio message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// The name of its layout, such as `HandoverM2`.
    pub name: &'static str,
    /// The suites in which it is well-formed. A message does not name its own.
    pub suites: Vec<&'static str>,
    /// All that follows its header.
    pub fields: Fields,
    /// What its seal holds, if a key log opened it.
    pub opened: Option<Fields>,
}

impl Message {
    /// Reads `bytes` as a message of any of these suites.
    ///
    /// # Errors
    ///
    /// If it fits none. The fault is that of the suite in which it gets furthest.
    pub fn read<'a>(
        bytes: &[u8],
        layouts: impl IntoIterator<Item = &'a Layout>,
    ) -> Result<Self, Fault> {
        let kind = MessageKind::of(bytes).map_err(|error| match error {
            unihand_protocol::Error::UnsupportedVersion(_) => {
                Fault(format!("its first byte is not the protocol version, {PROTOCOL_VERSION}"))
            }
            _ => Fault("its second byte is missing, or is no kind of message".into()),
        })?;
        let (mut found, mut faults) = (None, Vec::new());
        for layout in layouts {
            let mut reader = Reader::new(bytes, HEADER);
            match reader.message(kind, layout) {
                Ok(name) => {
                    let (suites, fields) = (Vec::new(), reader.fields);
                    let message = Self { name, suites, fields, opened: None };
                    found.get_or_insert(message).suites.push(layout.name);
                }
                Err(fault) => faults.push((reader.offset, layout.name, fault)),
            }
        }
        found.ok_or_else(|| match faults.iter().rev().max_by_key(|(offset, ..)| offset) {
            Some((.., fault)) if faults.iter().all(|(.., other)| other == fault) => fault.clone(),
            Some((_, suite, fault)) => Fault(format!("it fits no suite; in {suite}, {fault}")),
            None => Fault("its suite is not in this build".into()),
        })
    }

    /// As [`read`](Self::read), and opens an M2 whose entry is among `secrets`. Any other seal
    /// needs the messages before it, and so a [`Traffic`](crate::Traffic).
    ///
    /// # Errors
    ///
    /// As for `read`.
    pub fn open(bytes: &[u8], layouts: &[Layout], secrets: &Secrets) -> Result<Self, Fault> {
        let mut message = Self::read(bytes, layouts)?;
        Handshakes::default().open(&mut message, bytes, &Vec::from_iter(layouts), secrets);
        Ok(message)
    }
}

type Name = Result<&'static str, Fault>;

/// The clear part of each kind of message.
impl Reader<'_> {
    fn message(&mut self, kind: MessageKind, layout: &Layout) -> Name {
        let name = match kind {
            MessageKind::Probe => self.probe(layout),
            MessageKind::Epoch => self.epoch(layout),
            MessageKind::RecoveryKey => self.recovery_key(layout),
            MessageKind::Offer => self.offer(layout),
            MessageKind::Response => self.response(layout),
            MessageKind::Reply => self.reply(layout),
            MessageKind::Page => self.page(layout),
            MessageKind::Record => self.record(layout),
            MessageKind::Fragment => self.fragment(),
            _ => Err(Fault("it belongs to the link with the AuC, not to the radio".into())),
        }?;
        match self.left() {
            0 => Ok(name),
            _ => Err(Fault(format!("{name} ends at byte {} of {}", self.offset, self.bytes.len()))),
        }
    }

    fn probe(&mut self, layout: &Layout) -> Name {
        let name = match self.number("wants", 1)? {
            0 => "OfferProbe",
            1 => self.number("epoch", 4).map(|_| "EpochProbe")?,
            2 => "RecoveryKeyProbe",
            _ => return Err(Fault("`wants` is above 2".into())),
        };
        let padding = self.opaque("padding", layout.probe_len.saturating_sub(self.offset))?;
        require(padding.iter().all(|byte| *byte == 0), "`padding` is not zeros").map(|()| name)
    }

    fn epoch(&mut self, layout: &Layout) -> Name {
        let [high, low] = layout.id.0.to_be_bytes();
        let ours = self.public("domain", DOMAIN)?.starts_with(&[PROTOCOL_VERSION, high, low]);
        require(ours, "`domain` names another suite")?;
        let terms = EpochTerms::decode(self.take("terms", EpochTerms::LEN)?);
        self.fields
            .extend(terms_fields(terms.map_err(|_| Fault("`terms` are out of order".into()))?));
        for (name, primitive) in layout.epoch_tail {
            self.primitive(name, primitive)?;
        }
        Ok("EpochMessage")
    }

    fn recovery_key(&mut self, layout: &Layout) -> Name {
        let [.., (_, signature)] = layout.epoch_tail;
        self.number("epoch", 4)?;
        self.primitive("ek", layout.ek)?;
        self.primitive("signature", signature).map(|()| "RecoveryKeyMessage")
    }

    fn offer(&mut self, layout: &Layout) -> Name {
        self.primitive("ek", layout.ek)?;
        self.time("issued")?;
        let count = big_endian(self.take("logs", 2)?) as usize;
        require(count <= MAX_LOGS, "`logs` has too many positions")?;
        let positions = self.take("logs", count * LogPosition::LEN)?.chunks(LogPosition::LEN);
        let logs: Vec<_> = positions.flat_map(LogPosition::decode).collect();
        require(logs.is_sorted_by(|a, b| a.epoch < b.epoch), "`logs` is out of order")?;
        self.fields.push(("logs", Value::Logs(logs)));
        self.number("epoch", 4)?;
        self.number("gnb", 8)?;
        self.primitive("sanitizer", layout.sanitizer)?;
        self.time("from")?;
        self.time("until")?;
        self.primitive("endorsement", layout.endorsement)?;
        self.primitive("proof", layout.opening).map(|()| "M1")
    }

    fn response(&mut self, layout: &Layout) -> Name {
        self.public("offer_id", OFFER_ID)?;
        let mode = self.number("mode", 1)?;
        let exchange = layout.exchanges.iter().find(|known| u64::from(known.mode) == mode);
        let (name, len) = exchange.ok_or(Fault("the suite has no such `mode`".into()))?.response;
        self.primitive("ct", layout.ct)?;
        self.opaque("sealed", len.saturating_sub(self.offset)).map(|_| name)
    }

    /// Only its length tells which handshake a reply ends.
    fn reply(&mut self, layout: &Layout) -> Name {
        self.public("n", NONCE)?;
        self.opaque("sealed", self.left())?;
        let len = self.bytes.len();
        let reply = layout.exchanges.iter().flat_map(|known| known.reply).find(|it| it.1 == len);
        reply.map(|(name, _)| name).ok_or(Fault(format!("no reply has {len} bytes")))
    }

    fn page(&mut self, layout: &Layout) -> Name {
        require(layout.exchanges.iter().any(|known| known.mode == SYNC), "the suite has no sync")?;
        self.public("n", NONCE)?;
        let empty = u8::LEN + layout.tag_len;
        self.opaque("sealed", self.left().clamp(empty, empty + MAX_PAGE)).map(|_| "SyncM3")
    }

    fn record(&mut self, layout: &Layout) -> Name {
        require(self.number("sequence", 8)? < RECORD_LIMIT, "`sequence` is too high")?;
        let empty = u8::LEN + layout.tag_len;
        self.opaque("sealed", self.left().clamp(empty, empty + MAX_RECORD_DATA)).map(|_| "Record")
    }

    fn fragment(&mut self) -> Name {
        self.public("tag", 4)?;
        let (index, count) = (self.number("index", 1)?, self.number("count", 1)?);
        let exists = (2..=MAX_FRAGMENTS).contains(&count) && index < count;
        require(exists, "`index` or `count` is out of range")?;
        let full = MAX_DATAGRAM - self.offset;
        let len = if index + 1 < count { full } else { self.left().clamp(1, full) };
        self.opaque("piece", len).map(|_| "Fragment")
    }
}

pub(crate) fn terms_fields(terms: EpochTerms) -> Fields {
    vec![
        ("epoch", Value::Number(terms.number.into())),
        ("floor", Value::Number(terms.floor.into())),
        ("starts", Value::Time(terms.starts)),
        ("issues_until", Value::Time(terms.issues_until)),
        ("verifies_until", Value::Time(terms.verifies_until)),
    ]
}

fn require(condition: bool, fault: &str) -> Result<(), Fault> {
    if condition { Ok(()) } else { Err(Fault(fault.into())) }
}
