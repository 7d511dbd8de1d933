//! What is inside the seals, for a handshake whose secret was logged.

use std::collections::VecDeque;

use unihand::key_log::Unsealer;
use unihand::layout::code::{ACCEPT, DENY, PAYLOAD, REAUTHENTICATE, RETRY};
use unihand::layout::{Content, Layout, TEMPORARY_ID, TOKEN, code};
use unihand::traits::Wire;
use unihand::{KeyId, LogPosition, MessageKind};

use super::field::{Fault, Fields, Value};
use super::message::Message;
use super::reader::Reader;
use super::secrets::Secrets;

/// A session's records go on while later handshakes are tried, and a late reply may cross them.
const REMEMBERED: usize = 4;

/// The latest handshakes between two addresses.
#[derive(Default)]
pub(super) struct Handshakes<'a> {
    /// Newest first.
    latest: VecDeque<Handshake<'a>>,
    /// The last one accepted, once newer ones have pushed it out.
    session: Option<Handshake<'a>>,
}

struct Handshake<'a> {
    response: Vec<u8>,
    layout: &'a Layout,
    unsealer: Unsealer,
    accepted: bool,
}

impl<'a> Handshakes<'a> {
    /// Fills in [`Message::opened`], if one of `secrets` opens `bytes`.
    pub(super) fn open(
        &mut self,
        message: &mut Message,
        bytes: &[u8],
        layouts: &[&'a Layout],
        secrets: &Secrets,
    ) {
        message.opened = match MessageKind::of(bytes) {
            Ok(MessageKind::Response) => self.response(message.name, bytes, layouts, secrets),
            Ok(MessageKind::Reply | MessageKind::Page) => self.reply(message.name, bytes),
            Ok(MessageKind::Record) => self.record(message, bytes),
            _ => None,
        };
    }

    fn response(
        &mut self,
        name: &str,
        bytes: &[u8],
        layouts: &[&'a Layout],
        secrets: &Secrets,
    ) -> Option<Fields> {
        let entry = secrets.of(bytes)?;
        let layout = *layouts.iter().find(|layout| layout.id == entry.suite())?;
        let (unsealer, body) = (layout.unseal)(entry, bytes).ok()?;
        if self.latest.iter().chain(&self.session).all(|known| known.response != bytes) {
            let response = bytes.to_vec();
            self.latest.push_front(Handshake { response, layout, unsealer, accepted: false });
            if self.latest.len() > REMEMBERED
                && let Some(oldest) = self.latest.pop_back().filter(|oldest| oldest.accepted)
            {
                self.session = Some(oldest);
            }
        }
        let mut reader = Reader::new(body.expose(), 0);
        match name {
            "HandoverM2" => presentation(&mut reader, layout),
            "AttachM2" => attach_body(&mut reader, layout),
            "RecoveryM2" => recovery_body(&mut reader, layout),
            _ => page_request(&mut reader),
        }
        .ok()?;
        Some(reader.fields)
    }

    fn reply(&mut self, name: &str, bytes: &[u8]) -> Option<Fields> {
        self.latest.iter_mut().chain(&mut self.session).find_map(|handshake| {
            let body = handshake.unsealer.open_reply(bytes).ok()?;
            handshake.accepted =
                name != "SyncM3" && matches!(body.expose(), [ACCEPT | PAYLOAD, ..]);
            let key_id = handshake.unsealer.key_id().filter(|_| handshake.accepted);
            let mut reader = Reader::new(body.expose(), 0);
            reply(&mut reader, name, handshake.layout, key_id).ok().map(|()| reader.fields)
        })
    }

    /// Once open, a record says for itself what it is.
    fn record(&self, message: &mut Message, bytes: &[u8]) -> Option<Fields> {
        let mut handshakes = self.latest.iter().chain(&self.session);
        let content =
            handshakes.find_map(|handshake| handshake.unsealer.open_record(bytes).ok())?;
        let fields;
        (message.name, fields) = match Content::decode(content.expose()).ok()? {
            Content::Data(data) => ("Record", vec![("data", Value::Bytes(data.to_vec()))]),
            Content::Ack(ack) => ("ACK'", vec![("ACK", Value::Length(ack.len()))]),
            Content::Ping => ("Ping", Vec::new()),
            Content::Pong => ("Pong", Vec::new()),
            Content::Ended => ("Ended", Vec::new()),
        };
        Some(fields)
    }
}

fn presentation(reader: &mut Reader<'_>, layout: &Layout) -> Result<(), Fault> {
    reader.number("epoch", 4)?;
    if layout.shown_head_len > 0 {
        position(reader, "head")?;
        reader.take("head", layout.shown_head_len - LogPosition::LEN)?;
    }
    let Some([uid, witness]) = layout.certified else {
        return reader.public("proof", layout.proof_len).map(drop);
    };
    reader.public("UID", uid)?;
    reader.public("sanitizer", layout.sanitizer.len)?;
    reader.time("from")?;
    reader.time("until")?;
    reader.public("endorsement", layout.endorsement.len)?;
    reader.public("witness", witness)?;
    reader.public("proof", layout.opening.len).map(drop)
}

fn attach_body(reader: &mut Reader<'_>, layout: &Layout) -> Result<(), Fault> {
    reader.public("T_ID", TEMPORARY_ID)?;
    reader.opaque("A0", layout.a0_len).map(drop)
}

fn recovery_body(reader: &mut Reader<'_>, layout: &Layout) -> Result<(), Fault> {
    reader.number("epoch", 4)?;
    reader.opaque("concealed", layout.concealed_len - u32::LEN)?;
    reader.opaque("A0", layout.a0_len).map(drop)
}

fn page_request(reader: &mut Reader<'_>) -> Result<(), Fault> {
    position(reader, "top")?;
    reader.number("after", 4)?;
    reader.number("offset", 4)?;
    reader.public("token", TOKEN).map(drop)
}

fn reply(
    reader: &mut Reader<'_>,
    name: &str,
    layout: &Layout,
    key_id: Option<KeyId>,
) -> Result<(), Fault> {
    let code = reader.take("code", 1)?;
    let result = match code {
        [ACCEPT | PAYLOAD] => "accept",
        [REAUTHENTICATE] => "reauthenticate",
        [DENY] => "deny",
        [RETRY] => "retry",
        [code::TOKEN] => "token",
        _ => "unknown",
    };
    reader.fields.push(("result", Value::Text(result.into())));
    reader.fields.extend(key_id.map(|id| ("key_id", Value::Bytes(id.0.to_vec()))));
    match (code, name) {
        ([PAYLOAD], "M3") if layout.shown_head_len > 0 => position(reader, "update")?,
        ([PAYLOAD], "M7") => {
            _ = reader.opaque("A1", reader.left().saturating_sub(layout.opening.len))?
        }
        ([PAYLOAD], "SyncM3") => return reader.opaque("page", reader.left()).map(drop),
        (_, "SyncM3") => return Ok(()),
        _ => {}
    }
    reader.take("result", reader.left().saturating_sub(layout.opening.len))?;
    reader.public("proof", layout.opening.len).map(drop)
}

fn position(reader: &mut Reader<'_>, name: &'static str) -> Result<(), Fault> {
    let position = LogPosition::decode(reader.take(name, LogPosition::LEN)?);
    reader.fields.push((name, Value::Logs(position.into_iter().collect())));
    Ok(())
}
