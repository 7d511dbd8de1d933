//! The laws of [`Aead`].

use alloc::vec;
use alloc::vec::Vec;

use super::randomness::random_bytes;
use super::subject::Subject;
use super::wire::flipped;
use crate::{Aead, Error, Rng, Secret};

/// Checks that a cipher opens what it sealed, and nothing else.
///
/// # Panics
///
/// At the first broken law.
pub fn aead<T: Aead>(rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    subject.holds((1..=Secret::MAX_LEN).contains(&T::KEY_LEN), "KEY_LEN is from 1 to 64");
    subject.holds((8..=Secret::MAX_LEN).contains(&T::NONCE_LEN), "NONCE_LEN is from 8 to 64");

    for (associated_len, text_len) in [(0, 0), (9, 0), (0, 1), (1, 15), (16, 16), (33, 1000)] {
        let plain = Packet::random::<T>(associated_len, text_len, rng);
        let mut sealed = plain.clone();
        subject.succeeds(sealed.seal::<T>(), "`seal` succeeds");
        subject.holds(!reveals(&sealed.text, &plain.text), "sealing hides the text");

        let mut opened = sealed.clone();
        subject.succeeds(opened.open::<T>(), "what was sealed opens");
        subject.holds(opened.text == plain.text, "opening gives back the text");
        tampering::<T>(&sealed, &plain.text, rng);
    }
    nonces::<T>(rng);
    lengths::<T>(rng);
}

type Field = fn(&mut Packet) -> &mut Vec<u8>;

const KEY: (&str, Field) = ("key", |packet| &mut packet.key);
const NONCE: (&str, Field) = ("nonce", |packet| &mut packet.nonce);
const ASSOCIATED: (&str, Field) = ("associated data", |packet| &mut packet.associated);
const TEXT: (&str, Field) = ("ciphertext", |packet| &mut packet.text);
const TAG: (&str, Field) = ("tag", |packet| &mut packet.tag);

fn tampering<T: Aead>(sealed: &Packet, plaintext: &[u8], rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    let refused = |mut packet: Packet, name: &str| {
        subject.refuses(packet.open::<T>(), format_args!("a change to the {name}"));
        subject.holds(!reveals(&packet.text, plaintext), "a failed `open` leaves no plaintext");
    };
    for (name, field) in [KEY, NONCE, ASSOCIATED, TEXT, TAG] {
        for damaged in flipped(field(&mut sealed.clone()), 64, rng) {
            let mut packet = sealed.clone();
            *field(&mut packet) = damaged;
            refused(packet, name);
        }
    }
    for (name, field) in [ASSOCIATED, TEXT] {
        let mut packet = sealed.clone();
        field(&mut packet).push(0);
        refused(packet, name);
    }
    let mut packet = sealed.clone();
    if let Some(byte) = packet.associated.pop() {
        packet.text.insert(0, byte);
        refused(packet, "boundary between associated data and ciphertext");
    }
}

fn nonces<T: Aead>(rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    let mut first = Packet::random::<T>(0, 32, rng);
    let mut second = Packet { nonce: random_bytes(T::NONCE_LEN, rng), ..first.clone() };
    subject.succeeds(first.seal::<T>().and(second.seal::<T>()), "`seal` succeeds");
    subject.holds(!reveals(&first.text, &second.text), "another nonce gives another ciphertext");
}

fn lengths<T: Aead>(rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    for ((name, field), len) in [(KEY, T::KEY_LEN), (NONCE, T::NONCE_LEN), (TAG, T::TAG_LEN)] {
        for wrong in [0, len / 2, len.saturating_sub(1), len + 1] {
            let mut packet = Packet::random::<T>(0, 16, rng);
            field(&mut packet).resize(wrong, 0);
            for result in [packet.clone().seal::<T>(), packet.open::<T>()] {
                subject.fails(result, Error::Misuse, format_args!("the {name} has one length"));
            }
        }
    }
}

/// Whether the two agree on more bytes in one place than chance would explain.
fn reveals(text: &[u8], plaintext: &[u8]) -> bool {
    text.chunks_exact(8).zip(plaintext.chunks_exact(8)).any(|(left, right)| left == right)
}

#[derive(Clone)]
struct Packet {
    key: Vec<u8>,
    nonce: Vec<u8>,
    associated: Vec<u8>,
    text: Vec<u8>,
    tag: Vec<u8>,
}

impl Packet {
    fn random<T: Aead>(associated_len: usize, text_len: usize, rng: Rng<'_>) -> Self {
        Self {
            key: random_bytes(T::KEY_LEN, rng),
            nonce: random_bytes(T::NONCE_LEN, rng),
            associated: random_bytes(associated_len, rng),
            text: random_bytes(text_len, rng),
            tag: vec![0; T::TAG_LEN],
        }
    }

    fn seal<T: Aead>(&mut self) -> Result<(), Error> {
        let key = Secret::new(&self.key)?;
        T::seal(&key, &self.nonce, &self.associated, &mut self.text, &mut self.tag)
    }

    fn open<T: Aead>(&mut self) -> Result<(), Error> {
        let key = Secret::new(&self.key)?;
        T::open(&key, &self.nonce, &self.associated, &mut self.text, &self.tag)
    }
}
