//! The traffic packet, which carries a tunnel's packet across one hop.
//!
//! ```text
//! 0x01 0x0a index:u64 counter:u64 sealed tag:16
//! ```

use aws_lc_rs::aead::{AES_256_GCM, Aad, LessSafeKey, Nonce, UnboundKey};
use aws_lc_rs::hkdf::{HKDF_SHA256, Prk};
use unihand_protocol::{Exporter, PROTOCOL_VERSION};
use zeroize::Zeroizing;

use crate::counters::Dropped;
use crate::outbox::{Outbox, Peer};

/// The exporter's label for a hop's secrets.
pub(crate) const LABEL: &[u8] = b"EXPORTER-unihand-hop";
/// The index, the uplink's secret and the downlink's.
pub(crate) type Secrets = Zeroizing<[u8; 8 + 32 + 32]>;

const PREFIX: [u8; 2] = [PROTOCOL_VERSION, 10];
const HEADER_LEN: usize = PREFIX.len() + 8 + 8;
const TAG_LEN: usize = 16;
/// What a traffic packet adds to its content.
pub(crate) const OVERHEAD: usize = HEADER_LEN + TAG_LEN;

/// A key seals 2^23 packets, which is QUIC's limit for AES-GCM.
const GENERATION_BITS: u32 = 23;

/// Which end of a hop a party is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The end nearer the phone.
    Lower,
    /// The end nearer the gateway.
    Upper,
}

/// Whether `datagram` claims to be a traffic packet.
pub fn is_traffic(datagram: &[u8]) -> bool {
    datagram.starts_with(&PREFIX)
}

/// The index of a traffic packet, which names its hop.
///
/// # Errors
///
/// If it is no traffic packet.
pub fn index_of(datagram: &[u8]) -> Result<u64, Dropped> {
    Ok(split_u64(datagram.strip_prefix(&PREFIX).ok_or(Dropped::Malformed)?)?.0)
}

pub(crate) fn split_u64(bytes: &[u8]) -> Result<(u64, &[u8]), Dropped> {
    let (number, rest) = bytes.split_first_chunk().ok_or(Dropped::Malformed)?;
    Ok((u64::from_be_bytes(*number), rest))
}

/// One end's keys and counters for a hop.
pub struct Hop {
    index: u64,
    sending: Direction,
    pub(crate) sent: u64,
    receiving: Direction,
    window: ReplayWindow,
}

/// The keys of one direction.
struct Direction {
    secret: Zeroizing<[u8; 32]>,
    /// The last key that was used, with its generation.
    key: Option<(u64, LessSafeKey)>,
}

impl Direction {
    fn key_for(&mut self, counter: u64) -> Option<&LessSafeKey> {
        let generation = counter >> GENERATION_BITS;
        if self.key.as_ref().is_none_or(|(held, _)| *held != generation) {
            let prk = Prk::new_less_safe(HKDF_SHA256, &*self.secret);
            let info = generation.to_be_bytes();
            let key = UnboundKey::from(prk.expand(&[&info], &AES_256_GCM).ok()?);
            self.key = Some((generation, LessSafeKey::new(key)));
        }
        self.key.as_ref().map(|(_, key)| key)
    }
}

fn nonce(counter: u64) -> Nonce {
    let [_, _, _, _, nonce @ ..] = u128::from(counter).to_be_bytes();
    Nonce::assume_unique_for_key(nonce)
}

impl Hop {
    /// The hop between a phone and a cell. Make one for each end of a session, and never a second:
    /// it would use the same nonces again.
    pub fn of_session(keys: &Exporter, end: End) -> Option<Self> {
        let mut secrets = Zeroizing::new([0; _]);
        keys.export(LABEL, &[], &mut *secrets).ok()?;
        Self::new(&secrets, end)
    }

    pub(crate) fn new(secrets: &Secrets, end: End) -> Option<Self> {
        let (index, secrets) = split_u64(&**secrets).ok()?;
        let direction = |secret: &[u8; 32]| Direction { secret: (*secret).into(), key: None };
        let (uplink, downlink) =
            (direction(secrets.first_chunk()?), direction(secrets.last_chunk()?));
        let (sending, receiving) =
            if end == End::Lower { (uplink, downlink) } else { (downlink, uplink) };
        Some(Self { index, sending, sent: 0, receiving, window: ReplayWindow::default() })
    }

    pub(crate) fn index(&self) -> u64 {
        self.index
    }

    /// Adds a packet to `outbox` whose content is `parts`, joined.
    pub fn seal(&mut self, parts: &[&[u8]], peer: Peer, outbox: &mut Outbox) {
        let (index, counter) = (self.index, self.sent);
        let (Some(key), Some(next)) = (self.sending.key_for(counter), counter.checked_add(1))
        else {
            return;
        };
        self.sent = next;
        let len = parts.iter().map(|part| part.len()).sum::<usize>() + OVERHEAD;
        outbox.push_with(peer, len, |bytes| {
            let start = bytes.len();
            let header = [&PREFIX[..], &index.to_be_bytes(), &counter.to_be_bytes()];
            header.iter().chain(parts).for_each(|part| bytes.extend_from_slice(part));
            let (header, content) = bytes.split_at_mut(start).1.split_at_mut(HEADER_LEN);
            match key.seal_in_place_separate_tag(nonce(counter), Aad::from(header), content) {
                Ok(tag) => bytes.extend_from_slice(tag.as_ref()),
                Err(_) => bytes.truncate(start),
            }
        });
    }

    /// Gives the content of `datagram`, and whether it is the newest so far.
    ///
    /// # Errors
    ///
    /// If it is malformed, forged or replayed.
    pub fn open<'a>(&mut self, datagram: &'a mut [u8]) -> Result<(&'a [u8], bool), Dropped> {
        let (header, sealed) =
            datagram.split_first_chunk_mut::<HEADER_LEN>().ok_or(Dropped::Malformed)?;
        let counter = u64::from_be_bytes(*header.last_chunk().ok_or(Dropped::Malformed)?);
        let key = self.receiving.key_for(counter).ok_or(Dropped::Forged)?;
        let content = key.open_in_place(nonce(counter), Aad::from(header), sealed);
        let content = content.map_err(|_| Dropped::Forged)?;
        Ok((content, self.window.admit(counter)?))
    }
}

/// Remembers which of the latest counters have come, in a ring of words.
#[derive(Default)]
struct ReplayWindow {
    newest: u64,
    words: [u64; Self::WORDS as usize],
}

impl ReplayWindow {
    const WORDS: u64 = 17;

    /// Tells whether `counter` is the highest so far.
    fn admit(&mut self, counter: u64) -> Result<bool, Dropped> {
        let (word, newest_word) = (counter / 64, self.newest / 64);
        if word + Self::WORDS <= newest_word {
            return Err(Dropped::Replayed);
        }
        for skipped in (newest_word + 1..=word).take(Self::WORDS as usize) {
            *self.word(skipped)? = 0;
        }
        let (bits, bit) = (self.word(word)?, 1 << (counter % 64));
        if *bits & bit != 0 {
            return Err(Dropped::Replayed);
        }
        *bits |= bit;
        self.newest = self.newest.max(counter);
        Ok(self.newest == counter)
    }

    fn word(&mut self, number: u64) -> Result<&mut u64, Dropped> {
        self.words.get_mut((number % Self::WORDS) as usize).ok_or(Dropped::Replayed)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::net::SocketAddr;

    use super::*;

    fn ends() -> [Hop; 2] {
        let secrets = Zeroizing::new(std::array::from_fn(|n| n as u8));
        [End::Lower, End::Upper].map(|end| Hop::new(&secrets, end).unwrap())
    }

    fn sealed(hop: &mut Hop) -> Vec<u8> {
        let mut outbox = Outbox::default();
        hop.seal(&[b"con", b"tent"], SocketAddr::from(([127, 0, 0, 1], 1)).into(), &mut outbox);
        outbox.take().remove(0).1
    }

    #[test]
    fn a_packet_opens_once_at_the_other_end_and_only_unchanged() {
        let [mut lower, mut upper] = ends();
        let packet = sealed(&mut lower);
        assert_eq!(lower.open(&mut packet.clone()), Err(Dropped::Forged));
        for at in 0..packet.len() {
            let mut changed = packet.clone();
            changed[at] ^= 1;
            assert_eq!(upper.open(&mut changed), Err(Dropped::Forged));
            assert!(upper.open(&mut packet[..at].to_vec()).is_err());
        }
        assert_eq!(upper.open(&mut packet.clone()), Ok((&b"content"[..], true)));
        assert_eq!(upper.open(&mut packet.clone()), Err(Dropped::Replayed));
    }

    /// The packets were computed from the formulas of `docs/reference/traffic.md`, in Python.
    #[test]
    fn keys_change_with_the_counter_as_specified() {
        let [mut lower, mut upper] = ends();
        lower.sent = (1 << GENERATION_BITS) - 1;
        let [mut last, mut first] = [sealed(&mut lower), sealed(&mut lower)];
        assert_eq!(
            hex::encode(&last),
            "010a000102030405060700000000007fffff329b311a6ebd9c9ec289505280cfeb5bffb3fdfdfa2283"
        );
        assert_eq!(
            hex::encode(&first),
            "010a00010203040506070000000000800000db7b89d6a4ee90b136ea28c69cd9472abe121752b15ca2"
        );
        assert!(upper.open(&mut first).unwrap().1);
        assert!(!upper.open(&mut last).unwrap().1);
    }

    #[test]
    fn the_window_admits_nothing_twice_and_all_that_is_new_and_recent() {
        let (mut window, mut seen) = (ReplayWindow::default(), BTreeSet::new());
        let (mut random, mut newest) = (1_u64, 0_u64);
        for _ in 0..100_000 {
            random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let ahead = if random >> 54 == 0 { 5000 } else { 10 };
            let counter = (newest + ahead).saturating_sub((random >> 20) % 1200);
            let is_new = !seen.contains(&counter);
            match window.admit(counter) {
                Ok(_) => assert!(seen.insert(counter)),
                Err(_) => assert!(!is_new || counter + 1024 < newest),
            }
            newest = newest.max(counter);
        }
        assert_eq!(window.admit(u64::MAX), Ok(true));
    }
}
