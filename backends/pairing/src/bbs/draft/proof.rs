//! `CoreProofGen` and `CoreProofVerify`, split where the presentation header comes in.

use alloc::vec::Vec;

use blstrs::{G1Projective, Scalar};
use ff::Field;
use unihand_traits::{Error, Rng, Wire};

use super::{Context, Interface, Signature};
use crate::bbs::equation::Equation;
use crate::bbs::secret::{Masked, SecretScalar};
use crate::bbs::sum::{Multiples, public_sum};
use crate::{G1Point, NonZeroScalar};

/// Disclosed messages with their indexes, which must ascend.
type Disclosed<'a> = &'a [(usize, Scalar)];

/// A proof of a signature on messages, some of them hidden.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::bbs) struct Proof {
    /// `Abar` and `Bbar`.
    signature: Equation,
    d: G1Point,
    e: Scalar,
    r1: Scalar,
    r3: Scalar,
    /// One response for each hidden message.
    pub(in crate::bbs) hidden: Vec<Scalar>,
    pub(in crate::bbs) challenge: Scalar,
}

/// The result of `ProofInit`, good for one challenge.
pub(in crate::bbs) struct Prover<'a> {
    transcript: Transcript<'a>,
    signature: Equation,
    d: G1Point,
    e: Masked,
    minus_r1: Masked,
    minus_r3: Masked,
    pub(in crate::bbs) hidden: Vec<Masked>,
}

impl<'a> Prover<'a> {
    /// `base` is `B` for all the messages, and `hidden` those that are not disclosed, in order.
    pub(in crate::bbs) fn new(
        context: &Context<'a>,
        Signature { a, e }: &Signature,
        base: &G1Projective,
        disclosed: Disclosed<'_>,
        hidden: &[&Scalar],
        rng: Rng<'_>,
    ) -> Result<Self, Error> {
        let generators = hidden_generators(context.interface, disclosed, hidden.len())?;
        let (r1, r2) = (SecretScalar::random(rng), SecretScalar::random(rng));
        let r3 = SecretScalar::new(r2.invert().into_option().ok_or(Error::Fault)?);

        let d = G1Point::new(base * *r2).ok_or(Error::Fault)?;
        let a_bar = a.affine() * *SecretScalar::new(*r1 * *r2);
        let b_bar = d.affine() * *r1 - a_bar * e.0;
        let signature = Equation::new(a_bar, b_bar)?;

        let e = Masked::new(&e.0, rng);
        let minus_r1 = Masked::new(&-*r1, rng);
        let minus_r3 = Masked::new(&-*r3, rng);
        let hidden: Vec<_> = hidden.iter().map(|message| Masked::new(message, rng)).collect();
        let t1 = a_bar * e.mask() + d.affine() * minus_r1.mask();
        let masks = generators.iter().zip(&hidden).map(|(h, message)| h.point() * message.mask());
        let t2 = d.affine() * minus_r3.mask() + masks.sum::<G1Projective>();

        let transcript = Transcript::new(context, disclosed, &signature, &d, [t1, t2]);
        Ok(Self { transcript, signature, d, e, minus_r1, minus_r3, hidden })
    }

    /// `ProofChallengeCalculate` and `ProofFinalize`.
    pub(in crate::bbs) fn finish(self, presentation_header: &[u8]) -> Proof {
        let challenge = self.transcript.challenge(presentation_header);
        Proof {
            signature: self.signature,
            d: self.d,
            e: self.e.respond(&challenge),
            r1: self.minus_r1.respond(&challenge),
            r3: self.minus_r3.respond(&challenge),
            hidden: self.hidden.into_iter().map(|message| message.respond(&challenge)).collect(),
            challenge,
        }
    }
}

impl Proof {
    /// The length of a proof that hides so many messages.
    pub(in crate::bbs) const fn len(hidden: usize) -> usize {
        3 * G1Point::LEN + (4 + hidden) * NonZeroScalar::LEN
    }

    /// Checks the challenge, and returns the equation that must still hold under the signer's key.
    pub(in crate::bbs) fn verify(
        &self,
        context: &Context<'_>,
        disclosed: Disclosed<'_>,
        presentation_header: &[u8],
    ) -> Result<&Equation, Error> {
        let (interface, c) = (context.interface, self.challenge);
        let generators = hidden_generators(interface, disclosed, self.hidden.len())?;

        let [a_bar, b_bar, d] =
            &[&self.signature.point, &self.signature.product, &self.d].map(Multiples::few);
        let t1 = public_sum(&[(b_bar, c), (a_bar, self.e), (d, self.r1)]);
        let mut terms = context.base_terms(c);
        terms.push((d, self.r3));
        terms.extend(generators.into_iter().zip(self.hidden.iter().copied()));
        for (index, message) in disclosed {
            terms.push((interface.generator(*index)?, c * message));
        }
        let commitments = [t1, public_sum(&terms)];

        let transcript = Transcript::new(context, disclosed, &self.signature, &self.d, commitments);
        let answered = transcript.challenge(presentation_header) == c;
        answered.then_some(&self.signature).ok_or(Error::Invalid)
    }

    pub(in crate::bbs) fn encode(&self, out: &mut Vec<u8>) {
        self.signature.encode(out);
        self.d.encode(out);
        let responses = [&self.e, &self.r1, &self.r3].into_iter().chain(&self.hidden);
        out.extend(responses.chain([&self.challenge]).flat_map(Scalar::to_bytes_be));
    }

    pub(in crate::bbs) fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (points, scalars) =
            bytes.split_at_checked(<(Equation, G1Point)>::LEN).ok_or(Error::Encoding)?;
        let scalars = scalars.chunks(NonZeroScalar::LEN).map(crate::encoding::decode_non_zero);
        let [e, r1, r3, ref hidden @ .., challenge] = *scalars.collect::<Result<Vec<_>, _>>()?
        else {
            return Err(Error::Encoding);
        };
        let (signature, d) = Wire::decode(points)?;
        Ok(Self { signature, d, e, r1, r3, hidden: hidden.into(), challenge })
    }
}

/// The generators that `disclosed` leaves, if they are `count` and it is in order and in range.
fn hidden_generators<'a>(
    interface: &'a Interface,
    disclosed: Disclosed<'_>,
    count: usize,
) -> Result<Vec<&'a Multiples>, Error> {
    let mut shown = disclosed.iter().peekable();
    let is_hidden = |(index, _): &(usize, _)| shown.next_if(|(at, _)| at == index).is_none();
    let hidden: Vec<_> = interface.h.iter().enumerate().filter(is_hidden).map(|(_, h)| h).collect();
    (shown.next().is_none() && hidden.len() == count).then_some(hidden).ok_or(Error::Invalid)
}

/// What the challenge covers, short of the presentation header.
struct Transcript<'a> {
    interface: &'a Interface,
    serialized: Vec<u8>,
}

impl<'a> Transcript<'a> {
    fn new(
        context: &Context<'a>,
        disclosed: Disclosed<'_>,
        signature: &Equation,
        d: &G1Point,
        commitments: [G1Projective; 2],
    ) -> Self {
        let mut serialized = (disclosed.len() as u64).to_vec();
        for (index, message) in disclosed {
            (*index as u64, message.to_bytes_be()).encode(&mut serialized);
        }
        signature.encode(&mut serialized);
        d.encode(&mut serialized);
        serialized.extend(commitments.iter().flat_map(G1Projective::to_compressed));
        serialized.extend(context.domain.to_bytes_be());
        Self { interface: context.interface, serialized }
    }

    fn challenge(&self, presentation_header: &[u8]) -> Scalar {
        let length = (presentation_header.len() as u64).to_be_bytes();
        self.interface.hash(b"H2S_", &[&self.serialized, &length, presentation_header])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn disclosed_indexes_ascend_and_leave_exactly_the_hidden_messages() {
        let interface = Interface::new(b"test".into(), 3);
        let fits = |indexes: &[usize], hidden| {
            let disclosed: Vec<_> = indexes.iter().map(|index| (*index, Scalar::ONE)).collect();
            hidden_generators(&interface, &disclosed, hidden).is_ok()
        };
        assert!(fits(&[], 3) && fits(&[0, 2], 1));
        assert!(!fits(&[0, 2], 0) && !fits(&[0, 2], 2));
        for indexes in [[2, 0], [1, 1], [0, 3]] {
            assert!((0..=3).all(|hidden| !fits(&indexes, hidden)), "{indexes:?}");
        }
    }
}
