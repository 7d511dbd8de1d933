//! Every parser of what travels: whatever decodes must encode to the same bytes.

use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Suite, Wire};

use crate::auc::reencode::reencode_kept;
use crate::codec::{MAX_RECORD_DATA, MessageKind, Mode, Reader};
use crate::datagram::{MAX_DATAGRAM, Reassembler, split};
use crate::error::{Error, Item};
use crate::ids::PeerId;
use crate::time::Time;
use crate::trust::{Epoch, RecoveryKey, Witnessed, take_step};
use crate::types::{Opening, SignatureOf};
use crate::wire::handshake::Response;
use crate::wire::initial::{Grant, Request};
use crate::wire::ledger::EpochProof;
use crate::wire::link::{AucProof, LinkOffer, ToAuc, ToGnb};
use crate::wire::radio::{
    AttachBody, Content, Offer, Presentation, Probe, RecoveryBody, Verdict, response_body_len,
};
use crate::wire::sync::{PageReply, PageRequest};

/// Reads `bytes` as each message that travels in the clear.
pub fn messages<S: Suite>(bytes: &[u8]) {
    if let Ok(probe) = Probe::decode::<S>(bytes) {
        assert_eq!(probe.encode::<S>(), bytes);
    }
    whole::<Epoch<S>>(MessageKind::Epoch, bytes);
    whole::<RecoveryKey<S>>(MessageKind::RecoveryKey, bytes);
    whole::<EpochProof<S>>(MessageKind::LinkProof, bytes);
    whole::<LinkOffer<S>>(MessageKind::LinkOffer, bytes);
    if let Ok(Offer { body, epoch, certificate, .. }) = Offer::<S>::parse(bytes) {
        let mut writer = MessageKind::Offer.writer();
        writer.put(&body.ek).put(&body.issued).list(&body.versions).put(&epoch).put(&certificate);
        let proof = bytes.strip_prefix(writer.bytes()).expect("an offer has one encoding");
        assert_eq!(Opening::<S>::decode(proof).unwrap().to_vec(), proof);
    }
    for kind in [MessageKind::Response, MessageKind::LinkResponse] {
        if let Ok(response) = Response::parse::<S>(kind, bytes) {
            let mut writer = kind.writer();
            if response.mode != Mode::Link {
                writer.put(&response.offer);
            }
            assert!(bytes.starts_with(writer.put(&(response.mode as u8)).bytes()));
        }
    }
}

/// Reads `bytes` as each thing that travels under a seal.
pub fn bodies<S: Suite>(bytes: &[u8]) {
    if let Ok(message) = ToAuc::<S>::decode(bytes) {
        assert_eq!(message.encode().expose(), bytes);
    }
    if let Ok(message) = ToGnb::<S>::decode(bytes) {
        assert_eq!(message.encode().expose(), bytes);
    }
    // The seal fixes the length of these before they are read.
    let fits = |mode| bytes.len() == response_body_len::<S>(mode);
    if let Ok(body) = Presentation::<S>::decode(bytes) {
        assert!(!fits(Mode::Handover) || body.encode().expose() == bytes);
    }
    if let Ok(body) = AttachBody::<S>::decode(bytes) {
        assert!(!fits(Mode::Initial) || body.encode().expose() == bytes);
    }
    if let Ok(body) = RecoveryBody::<S>::decode(bytes) {
        assert!(!fits(Mode::Recovery) || body.encode().expose() == bytes);
    }
    if let Ok(body) = PageRequest::decode(bytes) {
        assert_eq!(body.encode().expose(), bytes);
    }
    if let Ok(reply) = PageReply::decode(bytes) {
        assert_eq!(reply.encode(), bytes);
    }
    let mut run = bytes;
    while let Ok(Some((count, entries, _))) = take_step::<S>(&mut run) {
        assert!(count > 0 && entries.len() < bytes.len() - run.len());
    }
    if let Ok(content) = Content::decode(bytes) {
        assert!(bytes.len() > 1 + MAX_RECORD_DATA || content.encode().unwrap().expose() == bytes);
    }
    for mode in [Mode::Handover, Mode::Initial, Mode::Recovery] {
        let mut reader = Reader::new(bytes, Error::Malformed(Item::Reply));
        if let Ok(verdict) = Verdict::read::<S>(&mut reader, mode) {
            assert_eq!([&verdict.encode::<S>(mode), reader.rest()].concat(), bytes);
        }
    }
    // An order may have any amount of padding.
    if let Some(order) = reencode_kept::<S>(bytes) {
        assert!(order.expose().iter().zip(bytes).all(|(again, byte)| again == byte));
    }
    leading::<Witnessed<S>>(bytes.get(1..).unwrap_or_default());
    leading::<AucProof<S>>(bytes);
    leading::<(Request<S>, SignatureOf<S>)>(bytes);
    leading::<(Grant<S>, SignatureOf<S>)>(bytes);
}

/// Cuts `bytes` into datagrams and reassembles those, then sends `bytes` as one message.
pub fn datagrams(bytes: &[u8]) {
    let mut reassembler = Reassembler::new(2, Duration::from_secs(3));
    let at = |second| Time { monotonic: Duration::from_secs(second), unix: 0 };
    let pieces: Vec<_> = bytes.chunks(MAX_DATAGRAM).collect();
    for (second, piece) in (0..).zip(pieces.iter().chain(pieces.iter().rev())) {
        if let Ok(Some(message)) = reassembler.push(PeerId(0), piece, at(second)) {
            let sent = split(message).unwrap();
            assert!(sent.iter().all(|piece| pieces.contains(&&piece[..])), "a message of nobody's");
        }
    }

    let is_message = MessageKind::of(bytes).is_ok_and(|kind| kind != MessageKind::Fragment);
    if is_message && let Ok(sent) = split(bytes.to_vec()) {
        let mut push = |piece: &Vec<u8>| reassembler.push(PeerId(1), piece, at(100)).unwrap();
        assert_eq!(sent.iter().rev().filter_map(&mut push).collect::<Vec<_>>(), [bytes]);
    }
}

fn whole<T: Wire>(kind: MessageKind, message: &[u8]) {
    if let Ok(value) = kind.reader(message, Item::Message).and_then(Reader::last::<T>) {
        assert_eq!(kind.writer().put(&value).bytes(), message);
    }
}

fn leading<T: Wire>(bytes: &[u8]) {
    let bytes = bytes.get(..T::LEN).unwrap_or(bytes);
    if let Ok(value) = T::decode(bytes) {
        assert_eq!(value.to_vec(), bytes);
    }
}
