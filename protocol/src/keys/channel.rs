use alloc::vec::Vec;
use core::marker::PhantomData;

use unihand_traits::{Aead, Secret, SecretBytes, Suite, Wire};

use super::seal::{open, seal};
use super::{Domain, Label};
use crate::codec::{MAX_LINK_FRAME, MAX_RECORD_DATA, MessageKind, RECORD_LIMIT};
use crate::error::{Error, Item, Result};

/// Which end of a channel we are. The uplink runs from the UE towards the AuC.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    /// The UE on the radio, the gNB on a link.
    Lower,
    /// The gNB on the radio, the AuC on a link.
    Upper,
}

/// Protected records in both directions.
pub(crate) struct Channel<S> {
    kind: MessageKind,
    send: Direction,
    receive: Direction,
    sent: u64,
    max_records: u64,
    window: ReplayWindow,
    suite: PhantomData<fn() -> S>,
}

impl<S: Suite> Channel<S> {
    pub(super) fn new(
        domain: Domain<S>,
        master: &Secret,
        kind: MessageKind,
        side: Side,
        max_records: u64,
    ) -> Result<Self> {
        let direction = |key, iv| -> Result<_> {
            Ok(Direction {
                key: domain.derive(master, key, &[], S::Aead::KEY_LEN)?,
                iv: domain.derive(master, iv, &[], S::Aead::NONCE_LEN)?,
            })
        };
        let up = direction(Label::UplinkKey, Label::UplinkIv)?;
        let down = direction(Label::DownlinkKey, Label::DownlinkIv)?;
        let (send, receive) = if side == Side::Lower { (up, down) } else { (down, up) };
        let window = ReplayWindow::default();
        Ok(Self { kind, send, receive, sent: 0, max_records, window, suite: PhantomData })
    }

    pub(crate) fn seal(&mut self, plaintext: &[u8]) -> Result<Vec<u8>> {
        if self.sent >= self.max_records {
            return Err(Error::KeysExhausted);
        }
        let sequence = self.sent;
        self.sent += 1;
        let mut record = self.kind.writer();
        let nonce = self.send.nonce(sequence)?;
        seal::<S>(&self.send.key, nonce.expose(), record.put(&sequence), plaintext)?;
        Ok(record.finish())
    }

    /// Opens a record. A failure leaves the channel as it was.
    pub(crate) fn open(&mut self, record: &[u8]) -> Result<SecretBytes> {
        let (sequence, len) = self.sequence_and_len(record)?;
        let (fresh, fits) = match self.kind {
            MessageKind::LinkRecord => {
                (sequence == self.window.next, record.len() <= MAX_LINK_FRAME)
            }
            _ => (self.window.admits(sequence), len <= u8::LEN + MAX_RECORD_DATA),
        };
        if !fits {
            return Err(Error::TooLarge(Item::Record));
        } else if sequence >= RECORD_LIMIT {
            return Err(Error::KeysExhausted);
        } else if !fresh {
            return Err(Error::Replayed(Item::Record));
        }
        let plaintext = self.unseal(record)?;
        self.window.mark(sequence);
        Ok(plaintext)
    }

    /// Checks the seal alone, and so lets a replay through.
    pub(crate) fn unseal(&self, record: &[u8]) -> Result<SecretBytes> {
        let (sequence, len) = self.sequence_and_len(record)?;
        let nonce = self.receive.nonce(sequence)?;
        open::<S>(&self.receive.key, nonce.expose(), record, len, Item::Record)
    }

    fn sequence_and_len(&self, record: &[u8]) -> Result<(u64, usize)> {
        let mut reader = self.kind.reader(record, Item::Record)?;
        let (sequence, malformed) = (reader.get()?, reader.error());
        Ok((sequence, reader.rest().len().checked_sub(S::Aead::TAG_LEN).ok_or(malformed)?))
    }

    /// Whether either direction has used half of its records, so that a new handshake is due.
    pub(crate) fn is_worn(&self) -> bool {
        self.sent.max(self.window.next) >= self.max_records / 2
    }
}

struct Direction {
    key: Secret,
    iv: Secret,
}

impl Direction {
    fn nonce(&self, sequence: u64) -> Result<Secret> {
        Ok(Secret::filled_by(self.iv.expose().len(), |nonce| {
            nonce.copy_from_slice(self.iv.expose());
            nonce.iter_mut().rev().zip(sequence.to_le_bytes()).for_each(|(iv, byte)| *iv ^= byte);
            Ok(())
        })?)
    }
}

/// Which of the latest 128 sequence numbers have arrived.
#[derive(Default)]
struct ReplayWindow {
    /// One past the highest number seen.
    next: u64,
    /// Bit `i` stands for `next - 1 - i`.
    seen: u128,
}

impl ReplayWindow {
    fn admits(&self, sequence: u64) -> bool {
        sequence >= self.next || self.bit(sequence).is_some_and(|bit| self.seen & bit == 0)
    }

    fn mark(&mut self, sequence: u64) {
        if sequence >= self.next {
            let shift = u32::try_from(sequence + 1 - self.next).unwrap_or(u32::MAX);
            self.seen = self.seen.checked_shl(shift).unwrap_or(0);
            self.next = sequence + 1;
        }
        self.seen |= self.bit(sequence).unwrap_or(0);
    }

    fn bit(&self, sequence: u64) -> Option<u128> {
        1_u128.checked_shl(u32::try_from(self.next - 1 - sequence).ok()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_window_admits_each_recent_number_once() {
        let mut window = ReplayWindow::default();
        for sequence in [0, 5, 3, 200, 73, 199] {
            assert!(window.admits(sequence), "{sequence}");
            window.mark(sequence);
            assert!(!window.admits(sequence), "{sequence}");
        }
        assert!(window.admits(74));
        assert!(!window.admits(72));
        assert!(!window.admits(200));
    }
}
