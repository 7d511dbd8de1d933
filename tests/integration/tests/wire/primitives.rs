//! A suite's primitives on bare bytes, with none of the protocol's code.

use unihand::suites::{self, Visitor};
use unihand::traits::{Aead, Block, Kdf, Kem, SanSig, Secret, Signature, Wire};
use unihand::{Suite, SuiteId};

use crate::dice::Dice;
use crate::vector::Hex;

pub(crate) trait Primitives {
    fn hash(&self, message: &[u8]) -> Vec<u8>;
    fn extract(&self, salt: &[u8], input: &[u8]) -> Vec<u8>;
    fn expand(&self, key: &[u8], info: &[u8], len: usize) -> Vec<u8>;
    /// `HASH`, `KEY` and `NONCE`.
    fn lengths(&self) -> [usize; 3];
    fn open(&self, key: &[u8], nonce: &[u8], clear: &[u8], sealed: &[u8]) -> Vec<u8>;
    /// The `ek` that these random bytes make.
    fn offer(&self, random: &Hex) -> Vec<u8>;
    /// The `ct` and `ss` that these random bytes make.
    fn encapsulate(&self, ek: &[u8], random: &Hex) -> [Vec<u8>; 2];
    fn verifies(&self, key: &[u8], message: &[u8], signature: &[u8]) -> bool;
    /// Signer and sanitizer; `fixed` and `block`; endorsement and opening.
    fn opens(&self, keys: [&[u8]; 2], blocks: [&[u8]; 2], signature: [&[u8]; 2]) -> bool;
}

pub(crate) fn of(id: SuiteId) -> Box<dyn Primitives> {
    struct Find(SuiteId, Option<Box<dyn Primitives>>);

    impl Visitor for Find {
        fn suite<S: Suite>(&mut self) {
            if S::ID == self.0 {
                self.1 = Some(Box::new(Of::<S>(std::marker::PhantomData)));
            }
        }
    }

    let mut find = Find(id, None);
    suites::visit(&mut find);
    find.1.unwrap()
}

struct Of<S>(std::marker::PhantomData<S>);

fn decode<T: Wire>(bytes: &[u8]) -> T {
    T::decode(bytes).unwrap()
}

impl<S: Suite> Primitives for Of<S> {
    fn hash(&self, message: &[u8]) -> Vec<u8> {
        S::Kdf::hash(message).to_vec()
    }

    fn extract(&self, salt: &[u8], input: &[u8]) -> Vec<u8> {
        S::Kdf::extract(salt, input).unwrap().expose().into()
    }

    fn expand(&self, key: &[u8], info: &[u8], len: usize) -> Vec<u8> {
        let mut out = vec![0; len];
        S::Kdf::expand(&Secret::new(key).unwrap(), info, &mut out).unwrap();
        out
    }

    fn lengths(&self) -> [usize; 3] {
        [S::Kdf::HASH_LEN, S::Aead::KEY_LEN, S::Aead::NONCE_LEN]
    }

    fn open(&self, key: &[u8], nonce: &[u8], clear: &[u8], sealed: &[u8]) -> Vec<u8> {
        let (text, tag) = sealed.split_at(sealed.len() - S::Aead::TAG_LEN);
        let mut text = text.to_vec();
        S::Aead::open(&Secret::new(key).unwrap(), nonce, clear, &mut text, tag).expect("a seal");
        text
    }

    fn offer(&self, random: &Hex) -> Vec<u8> {
        S::Kem::generate(&mut Dice::giving(random)).unwrap().1.to_vec()
    }

    fn encapsulate(&self, ek: &[u8], random: &Hex) -> [Vec<u8>; 2] {
        let (ct, ss) = S::Kem::encapsulate(&decode(ek), &mut Dice::giving(random)).unwrap();
        [ct.to_vec(), ss.expose().into()]
    }

    fn verifies(&self, key: &[u8], message: &[u8], signature: &[u8]) -> bool {
        S::Signature::verify(&decode(key), message, &decode(signature)).is_ok()
    }

    fn opens(&self, keys: [&[u8]; 2], blocks: [&[u8]; 2], signature: [&[u8]; 2]) -> bool {
        let (signer, sanitizer) = (decode(keys[0]), decode(keys[1]));
        let message = [Block::Fixed(blocks[0]), Block::Admissible(blocks[1])];
        let (endorsement, opening) = (decode(signature[0]), decode(signature[1]));
        S::SanSig::verify(&signer, &sanitizer, &message, &endorsement, &opening).is_ok()
    }
}
