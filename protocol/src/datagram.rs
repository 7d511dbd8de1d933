//! Fragmentation, for transports that carry radio messages in datagrams.

use alloc::vec;
use alloc::vec::Vec;
use core::time::Duration;

use crate::codec::{HEADER_LEN, MessageKind};
use crate::error::{Error, Item, Result};
use crate::ids::PeerId;
use crate::table::Table;
use crate::time::Time;

/// The longest datagram. A longer message travels in fragments.
pub const MAX_DATAGRAM: usize = 1200;

pub(crate) const MAX_FRAGMENTS: usize = 16;
/// What is left after the header, the message's tag, the index and the count.
const PIECE_LEN: usize = MAX_DATAGRAM - HEADER_LEN - 4 - 2;

/// The longest message that datagrams carry: 19,072 bytes.
pub const MAX_MESSAGE: usize = MAX_FRAGMENTS * PIECE_LEN;

/// Turns a message into datagrams: itself if it fits, otherwise up to 16 fragments.
///
/// A retransmitted message gives the same fragments, so pieces of several tries add up.
///
/// # Errors
///
/// [`Error::TooLargeForDatagrams`] above [`MAX_MESSAGE`] bytes, which no named suite reaches.
pub fn split(message: Vec<u8>) -> Result<Vec<Vec<u8>>> {
    if message.len() <= MAX_DATAGRAM {
        return Ok(vec![message]);
    }
    let count = u8::try_from(message.len().div_ceil(PIECE_LEN)).ok();
    let count = count.filter(|count| usize::from(*count) <= MAX_FRAGMENTS);
    let count = count.ok_or_else(|| too_large(&message))?;
    let tag = tag(&message);
    let fragment = |(index, piece): (u8, &[u8])| {
        MessageKind::Fragment.writer().put(&tag).put(&[index, count]).raw(piece).finish()
    };
    Ok((0..).zip(message.chunks(PIECE_LEN)).map(fragment).collect())
}

fn too_large(message: &[u8]) -> Error {
    let item = match MessageKind::of(message) {
        Ok(MessageKind::Probe) => Item::Probe,
        Ok(MessageKind::Epoch) => Item::Epoch,
        Ok(MessageKind::Offer) => Item::Offer,
        Ok(MessageKind::Response) => Item::Response,
        Ok(MessageKind::Reply) => Item::Reply,
        _ => Item::Message,
    };
    Error::TooLargeForDatagrams { item, len: message.len(), limit: MAX_MESSAGE }
}

/// Tells one message's fragments from another's (32-bit FNV-1a). It is no defence: the message
/// authenticates itself. A counter would serve too, but would link a UE's messages.
fn tag(message: &[u8]) -> u32 {
    message
        .iter()
        .fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(*byte)).wrapping_mul(0x0100_0193))
}

/// Puts fragments together again, in bounded memory.
pub struct Reassembler {
    partial: Table<(PeerId, u32), Vec<Option<Vec<u8>>>>,
    timeout: Duration,
}

impl Reassembler {
    /// Holds up to `capacity` unfinished messages, each for `timeout`. The oldest makes room.
    pub fn new(capacity: usize, timeout: Duration) -> Self {
        Self { partial: Table::new(capacity), timeout }
    }

    /// Takes a datagram, and returns the message that it is or completes.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] or [`Error::TooLarge`] for a datagram that [`split`] would not make.
    pub fn push(&mut self, from: PeerId, datagram: &[u8], now: Time) -> Result<Option<Vec<u8>>> {
        if datagram.len() > MAX_DATAGRAM {
            return Err(Error::TooLarge(Item::Fragment));
        } else if MessageKind::of(datagram)? != MessageKind::Fragment {
            return Ok(Some(datagram.to_vec()));
        }
        let mut reader = MessageKind::Fragment.reader(datagram, Item::Fragment)?;
        let malformed = reader.error();
        let (expected_tag, [index, count]) =
            (reader.get()?, reader.get::<[u8; 2]>()?.map(usize::from));
        let piece = reader.rest();
        let sized = if index + 1 < count { piece.len() == PIECE_LEN } else { !piece.is_empty() };
        if !(2..=MAX_FRAGMENTS).contains(&count) || index >= count || !sized {
            return Err(malformed);
        }

        let key = (from, expected_tag);
        self.partial.drop_expired(now);
        if self.partial.get(&key, now).is_none_or(|pieces| pieces.len() != count) {
            self.partial.insert(key, vec![None; count], now.after(self.timeout));
        }
        let Some(pieces) = self.partial.get_mut(&key, now) else { return Ok(None) };
        *pieces.get_mut(index).ok_or(malformed)? = Some(piece.to_vec());
        if pieces.contains(&None) {
            return Ok(None);
        }
        let message: Vec<u8> = pieces.drain(..).flatten().flatten().collect();
        self.partial.remove(&key);
        let genuine = message.len() > MAX_DATAGRAM && tag(&message) == expected_tag;
        if genuine { Ok(Some(message)) } else { Err(malformed) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOW: Time = Time { monotonic: Duration::ZERO, unix: 0 };
    const TIMEOUT: Duration = Duration::from_secs(10);

    fn message(len: usize) -> Vec<u8> {
        [1, 4].into_iter().chain((0..=250).cycle()).take(len).collect()
    }

    #[test]
    fn fragments_join_in_any_order_and_with_repeats() {
        for (len, count) in [(1200, 1), (1201, 2), (2 * PIECE_LEN, 2), (19_072, 16)] {
            let datagrams = split(message(len)).unwrap();
            assert_eq!(datagrams.len(), count);
            let mut reassembler = Reassembler::new(1, TIMEOUT);
            for datagram in datagrams[1..].iter().rev().chain(&datagrams[1..]) {
                assert_eq!(reassembler.push(PeerId(1), datagram, NOW), Ok(None));
            }
            assert_eq!(reassembler.push(PeerId(1), &datagrams[0], NOW), Ok(Some(message(len))));
        }
    }

    #[test]
    fn a_message_past_the_limit_is_named_with_the_cause_and_the_limit() {
        assert_eq!(
            alloc::format!("{}", split(message(MAX_MESSAGE + 1)).unwrap_err()),
            "the response (M2 or L2) has 19073 bytes, and datagrams carry at most 19072; the \
             suite's witness, credential or keys are too large"
        );
    }

    #[test]
    fn unfinished_messages_are_bounded_in_number_and_time() {
        let datagrams = split(message(2000)).unwrap();
        let mut reassembler = Reassembler::new(4, TIMEOUT);
        for peer in 0..100 {
            assert_eq!(reassembler.push(PeerId(peer), &datagrams[0], NOW), Ok(None));
        }
        assert_eq!(reassembler.partial.len(), 4);
        assert!(reassembler.push(PeerId(99), &datagrams[1], NOW).unwrap().is_some());
        let late = Time { monotonic: TIMEOUT, ..NOW };
        assert_eq!(reassembler.push(PeerId(98), &datagrams[1], late), Ok(None));
    }

    #[test]
    fn a_damaged_fragment_is_refused() {
        let mut datagrams = split(message(2000)).unwrap();
        let mut reassembler = Reassembler::new(4, TIMEOUT);
        let malformed = Err(Error::Malformed(Item::Fragment));
        assert_eq!(reassembler.push(PeerId(1), &datagrams[0][..100], NOW), malformed);
        datagrams[0][100] ^= 1;
        assert_eq!(reassembler.push(PeerId(1), &datagrams[0], NOW), Ok(None));
        assert_eq!(reassembler.push(PeerId(1), &datagrams[1], NOW), malformed);
    }
}
