//! The toy suites, with seals and signatures that keep a record of their use.
//!
//! libFuzzer learns from comparisons, so it could find a toy tag. Here a tag or signature is good
//! only if a party really made it. The same record shows a nonce that is used twice, and lets
//! a party that holds real keys lie: it can seal anything, and its keys vouch for anything.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use unihand_list::SignedList;
use unihand_protocol::Certified;
use unihand_protocol::testbed::Party;
use unihand_sansig::TwoSignatures;
use unihand_toy::{ToyAccumulator, ToyAead, ToyCredential, ToyGroup, ToyKdf, ToyKey, ToySignature};
use unihand_traits::{Aead, DhKem, Error, Rng, Secret, Signature, Suite, SuiteId};

use crate::edit::Edit;

macro_rules! suite {
    ($suite:ident, $id:literal, $accumulator:ty, $credential:ty) => {
        pub(crate) enum $suite {}

        impl Suite for $suite {
            const ID: SuiteId = SuiteId::private($id);
            const NAME: &'static str = stringify!($suite);
            type Kem = DhKem<ToyGroup, ToyKdf>;
            type Aead = RecordingAead;
            type Kdf = ToyKdf;
            type Signature = RecordingSignature;
            type SanSig = TwoSignatures<RecordingSignature>;
            type Accumulator = $accumulator;
            type Credential = $credential;
        }
    };
}

suite!(WithWitnesses, 1, ToyAccumulator, Certified<Self>);
suite!(WithList, 2, SignedList, Certified<Self>);
suite!(WithHiddenHolders, 3, ToyAccumulator, ToyCredential<RecordingSignature>);

#[derive(Clone)]
pub(crate) struct Seal {
    pub(crate) by: Option<Party>,
    pub(crate) plaintext: Vec<u8>,
    key: Secret,
    nonce: Vec<u8>,
    associated: Vec<u8>,
}

/// An edit to a party's next plaintext, after it has sealed `skip` others.
struct Lie {
    by: Party,
    skip: u8,
    edit: Edit,
}

#[derive(Default)]
struct History {
    turn: Option<Party>,
    /// In order, and their places by tag.
    seals: Vec<Seal>,
    tags: BTreeMap<u128, usize>,
    nonces: BTreeMap<(u128, u128), Sealed>,
    signatures: BTreeSet<u128>,
    /// Who has signed with each public key.
    owners: BTreeMap<u128, Party>,
    liars: Vec<Party>,
    lies: Vec<Lie>,
    all_keys_stolen: bool,
}

thread_local! {
    static HISTORY: RefCell<History> = RefCell::default();
}

/// Forgets the last run.
pub(crate) fn reset() {
    HISTORY.take();
}

pub(crate) fn set_turn(party: Option<Party>) {
    HISTORY.with_borrow_mut(|history| history.turn = party);
}

/// From now on, every signature under a key of `party` verifies.
pub(crate) fn corrupt(party: Party) {
    HISTORY.with_borrow_mut(|history| history.liars.push(party));
}

/// From now on, every signature verifies.
pub(crate) fn steal_all_keys() {
    HISTORY.with_borrow_mut(|history| history.all_keys_stolen = true);
}

pub(crate) fn plan_lie(by: Party, skip: u8, edit: Edit) {
    HISTORY.with_borrow_mut(|history| history.lies.push(Lie { by, skip, edit }));
}

pub(crate) fn cancel_lies() {
    HISTORY.with_borrow_mut(|history| history.lies.clear());
}

pub(crate) fn seals() -> Vec<Seal> {
    HISTORY.with_borrow(|history| history.seals.clone())
}

/// The seal that ends `message`.
pub(crate) fn seal_of(message: &[u8]) -> Option<Seal> {
    let tag = number(message.last_chunk::<{ ToyAead::TAG_LEN }>()?);
    HISTORY.with_borrow(|history| Some(history.seals[*history.tags.get(&tag)?].clone()))
}

impl Seal {
    /// The message that its sender would have made of an edited plaintext, of any length.
    pub(crate) fn redo(mut self, edit: &Edit) -> Vec<u8> {
        edit.apply(&mut self.plaintext);
        let (mut text, mut tag) = (self.plaintext.clone(), [0; ToyAead::TAG_LEN]);
        ToyAead::seal(&self.key, &self.nonce, &self.associated, &mut text, &mut tag)
            .expect("the lengths are those of a seal that worked");
        let message = [&self.associated[..], &text, &tag].concat();
        HISTORY.with_borrow_mut(|history| history.record(&tag, self));
        message
    }
}

impl History {
    fn record(&mut self, tag: &[u8], seal: Seal) {
        self.tags.insert(number(tag), self.seals.len());
        self.seals.push(seal);
    }

    fn tell_lies(&mut self, text: &mut [u8]) {
        let is_due = |lie: &mut Lie| {
            Some(lie.by) == self.turn
                && lie.skip.checked_sub(1).map(|left| lie.skip = left).is_none()
        };
        for lie in self.lies.extract_if(.., is_due) {
            let mut edited = text.to_vec();
            lie.edit.apply(&mut edited);
            edited.resize(text.len(), 0);
            text.copy_from_slice(&edited);
        }
    }
}

/// Associated data and plaintext.
type Sealed = (Vec<u8>, Vec<u8>);

/// Keys, nonces, tags and signatures all fit, and libFuzzer does not trace so wide a comparison.
fn number(bytes: &[u8]) -> u128 {
    let mut wide = [0; 16];
    wide[..bytes.len()].copy_from_slice(bytes);
    u128::from_le_bytes(wide)
}

pub(crate) struct RecordingAead;

impl Aead for RecordingAead {
    const KEY_LEN: usize = ToyAead::KEY_LEN;
    const NONCE_LEN: usize = ToyAead::NONCE_LEN;
    const TAG_LEN: usize = ToyAead::TAG_LEN;

    fn seal(
        key: &Secret,
        nonce: &[u8],
        associated: &[u8],
        text: &mut [u8],
        tag: &mut [u8],
    ) -> Result<(), Error> {
        HISTORY.with_borrow_mut(|history| {
            // A gNB seals a repeated page afresh, which gives the same bytes and shows nothing.
            let sealed = (associated.to_vec(), text.to_vec());
            let first = history.nonces.entry((number(key.expose()), number(nonce)));
            let same = *first.or_insert_with(|| sealed.clone()) == sealed;
            assert!(same, "a nonce sealed two messages under one key");
            history.tell_lies(text);
            let plaintext = text.to_vec();
            ToyAead::seal(key, nonce, associated, text, tag)?;
            let (key, nonce, associated) = (key.clone(), nonce.to_vec(), associated.to_vec());
            history.record(tag, Seal { by: history.turn, plaintext, key, nonce, associated });
            Ok(())
        })
    }

    fn open(
        key: &Secret,
        nonce: &[u8],
        associated: &[u8],
        text: &mut [u8],
        tag: &[u8],
    ) -> Result<(), Error> {
        if !HISTORY.with_borrow(|history| history.tags.contains_key(&number(tag))) {
            return Err(Error::Invalid);
        }
        ToyAead::open(key, nonce, associated, text, tag)
    }
}

pub(crate) struct RecordingSignature;

impl Signature for RecordingSignature {
    type SigningKey = ToyKey;
    type VerifyingKey = [u8; 16];
    type Signature = [u8; 16];

    fn generate(rng: Rng<'_>) -> Result<ToyKey, Error> {
        ToySignature::generate(rng)
    }

    fn verifying_key(key: &ToyKey) -> [u8; 16] {
        ToySignature::verifying_key(key)
    }

    fn sign(key: &ToyKey, message: &[u8], rng: Rng<'_>) -> Result<[u8; 16], Error> {
        let signature = ToySignature::sign(key, message, rng)?;
        HISTORY.with_borrow_mut(|history| {
            history.signatures.insert(number(&signature));
            history.owners.extend(history.turn.map(|by| (number(&Self::verifying_key(key)), by)));
        });
        Ok(signature)
    }

    fn verify(key: &[u8; 16], message: &[u8], signature: &[u8; 16]) -> Result<(), Error> {
        HISTORY.with_borrow(|history| {
            let owner = history.owners.get(&number(key));
            if history.all_keys_stolen || owner.is_some_and(|by| history.liars.contains(by)) {
                Ok(())
            } else if history.signatures.contains(&number(signature)) {
                ToySignature::verify(key, message, signature)
            } else {
                Err(Error::Invalid)
            }
        })
    }
}
