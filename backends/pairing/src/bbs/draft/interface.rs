//! The generators, and the scalar that ties a signature to its key and header.

use alloc::vec::Vec;

use blstrs::{G1Affine, G1Projective, Scalar};
use group::Group;
use unihand_traits::{Error, Wire};

use super::CIPHERSUITE_ID;
use super::IssuerPublic;
use super::hash::{expand_message, hash_to_scalar};
use crate::G1Point;
use crate::bbs::secret::WIDE;
use crate::bbs::sum::Multiples;

/// An `api_id`, with its generators for a fixed number of messages.
pub(in crate::bbs) struct Interface {
    api_id: Vec<u8>,
    pub(super) p1: Multiples,
    pub(super) q1: Multiples,
    pub(super) h: Vec<Multiples>,
    /// `serialize((L, Q_1, H_1, …, H_L))`.
    serialized: Vec<u8>,
}

impl Interface {
    pub(in crate::bbs) fn new(api_id: Vec<u8>, messages: usize) -> Self {
        let standard = [CIPHERSUITE_ID, b"H2G_HM2S_"].concat();
        let p1 = generators(&standard, b"BP_MESSAGE_GENERATOR_SEED")();
        let (q1, h) = {
            let mut next = generators(&api_id, b"MESSAGE_GENERATOR_SEED");
            (next(), core::iter::repeat_with(next).take(messages).collect::<Vec<_>>())
        };
        let mut serialized = (messages as u64).to_vec();
        serialized.extend([&q1].into_iter().chain(&h).flat_map(G1Affine::to_compressed));
        let [p1, q1] = [&p1, &q1].map(Multiples::many);
        Self { api_id, p1, q1, h: h.iter().map(Multiples::many).collect(), serialized }
    }

    /// `H_(index + 1)`.
    pub(in crate::bbs) fn generator(&self, index: usize) -> Result<&Multiples, Error> {
        self.h.get(index).ok_or(Error::Invalid)
    }

    /// Hashes under the tag `api_id ‖ purpose`.
    pub(in crate::bbs) fn hash(&self, purpose: &[u8], message: &[&[u8]]) -> Scalar {
        hash_to_scalar(message, &[&self.api_id, purpose])
    }

    pub(in crate::bbs) fn context(&self, signer: &IssuerPublic, header: &[u8]) -> Context<'_> {
        let length = (header.len() as u64).to_be_bytes();
        let input = [&signer.to_vec(), &self.serialized, &self.api_id, &length[..], header];
        Context { interface: self, domain: self.hash(b"H2S_", &input), table: None }
    }
}

/// `create_generators`, one at each call.
fn generators<'a>(api_id: &'a [u8], seed: &[u8]) -> impl FnMut() -> G1Affine + use<'a> {
    let seed_tag = [api_id, b"SIG_GENERATOR_SEED_"];
    let curve_tag = [api_id, b"SIG_GENERATOR_DST_"].concat();
    let mut state = expand_message::<WIDE>(&[api_id, seed], &seed_tag);
    let mut count = 0u64;
    move || {
        count += 1;
        state = expand_message(&[&state, &count.to_be_bytes()], &seed_tag);
        G1Projective::hash_to_curve(&state, &curve_tag, &[]).into()
    }
}

/// An interface under one signer's key and one header.
pub(in crate::bbs) struct Context<'a> {
    pub(super) interface: &'a Interface,
    pub(super) domain: Scalar,
    /// The multiples of `P1 + domain·Q_1`.
    table: Option<Multiples>,
}

impl Context<'_> {
    /// Spends a few terms' time on a table that saves one term in each proof.
    pub(in crate::bbs) fn with_table(self) -> Self {
        let point = G1Point::new(self.base(G1Projective::identity()));
        Self { table: point.map(|point| Multiples::many(point.affine())), ..self }
    }

    /// The terms of `factor·(P1 + domain·Q_1)`.
    pub(super) fn base_terms(&self, factor: Scalar) -> Vec<(&Multiples, Scalar)> {
        let Interface { p1, q1, .. } = self.interface;
        match &self.table {
            Some(table) => [(table, factor)].into(),
            None => [(p1, factor), (q1, factor * self.domain)].into(),
        }
    }

    /// `B`, given `Σ msg_i·H_i`.
    pub(in crate::bbs) fn base(&self, messages: G1Projective) -> G1Projective {
        self.interface.q1.point() * self.domain + self.interface.p1.point() + messages
    }
}
