//! A radio message as an eavesdropper sees it: by its layout, with no signature checked.

use unihand::datagram::MAX_DATAGRAM;
use unihand::layout::{
    DOMAIN, HEADER, Layout, MAX_FRAGMENTS, MAX_LOGS, MAX_PAGE, NONCE, OFFER_ID, RECORD_LIMIT, code,
};
use unihand::traits::Wire;
use unihand::{EpochTerms, LogPosition, MAX_RECORD_DATA, MessageKind, PROTOCOL_VERSION};

use super::field::{Fault, Fields, Value, terms_fields};
use super::reader::{Reader, big_endian};

/// A well-formed radio message.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Message {
    /// The name of its layout, such as `HandoverM2`.
    pub(super) name: &'static str,
    /// The suites in which it is well-formed. A message does not name its own.
    pub(super) suites: Vec<&'static str>,
    /// All that follows its header.
    pub(super) fields: Fields,
    /// What its seal holds, if a key log opened it.
    pub(super) opened: Option<Fields>,
}

impl Message {
    /// Reads `bytes` as a message of any of these suites.
    ///
    /// # Errors
    ///
    /// If it fits none. The fault is that of the suite in which it gets furthest.
    pub(super) fn read<'a>(
        bytes: &[u8],
        layouts: impl IntoIterator<Item = &'a Layout>,
    ) -> Result<Self, Fault> {
        let kind = MessageKind::of(bytes).map_err(|error| match error {
            unihand::Error::UnsupportedVersion(_) => {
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
        let name = match self.number("wants", 1)? as u8 {
            code::WANTS_OFFER => "OfferProbe",
            code::WANTS_EPOCH => self.number("epoch", 4).map(|_| "EpochProbe")?,
            code::WANTS_RECOVERY_KEY => "RecoveryKeyProbe",
            _ => return Err(Fault("`wants` is above 2".into())),
        };
        let padding = self.opaque("padding", layout.probe_len.saturating_sub(self.offset))?;
        require(padding.iter().all(|byte| *byte == 0), "`padding` is not zeros").map(|()| name)
    }

    fn epoch(&mut self, layout: &Layout) -> Name {
        let ours = (layout.domain.is_valid)(self.public("domain", DOMAIN)?);
        require(ours, "`domain` names another suite")?;
        let terms = EpochTerms::decode(self.take("terms", EpochTerms::LEN)?);
        self.fields
            .extend(terms_fields(terms.map_err(|_| Fault("`terms` are out of order".into()))?));
        for (name, primitive) in layout.epoch_keys {
            self.primitive(name, primitive)?;
        }
        self.primitive("signature", layout.signature).map(|()| "EpochMessage")
    }

    fn recovery_key(&mut self, layout: &Layout) -> Name {
        self.number("epoch", 4)?;
        self.primitive("ek", layout.ek)?;
        self.primitive("signature", layout.signature).map(|()| "RecoveryKeyMessage")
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
        require(
            layout.exchanges.iter().any(|known| known.reply.is_none()),
            "the suite has no sync",
        )?;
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
        let exists = (2..=MAX_FRAGMENTS as u64).contains(&count) && index < count;
        require(exists, "`index` or `count` is out of range")?;
        let full = MAX_DATAGRAM - self.offset;
        let len = if index + 1 < count { full } else { self.left().clamp(1, full) };
        self.opaque("piece", len).map(|_| "Fragment")
    }
}

fn require(condition: bool, fault: &str) -> Result<(), Fault> {
    if condition { Ok(()) } else { Err(Fault(fault.into())) }
}
