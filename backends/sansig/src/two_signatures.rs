//! A sanitizable signature from two plain ones.

use alloc::vec::Vec;
use core::marker::PhantomData;

use unihand_traits::{
    Author, Block, Error, OpenedMessage, Rng, SanSig, Signature, SignedMessage, Wire,
    admissible_part, fixed_part, tuple, verify_each,
};

const FIXED_LABEL: &[u8] = b"unihand two-signatures fixed";
const OPENING_LABEL: &[u8] = b"unihand two-signatures opening";

/// The construction of Brzuska, Fischlin, Lehmann and Schröder ("Sanitizable Signatures: How to
/// Partially Delegate Control for Authenticated Data", 2009), over any [`Signature`] `G`.
///
/// Signer and sanitizer both hold keys of `G`. With [`tuple()`], [`fixed_part`] and
/// [`admissible_part`], and keys and signatures in their [`Wire`] encodings:
///
/// ```text
/// F           = tuple("unihand two-signatures fixed", signer's public key,
///                     sanitizer's public key, fixed_part(message))
/// endorsement = Sign(signer, F)
/// author      = 0x00 for the signer, 0x01 for the sanitizer
/// opening     = author ‖ Sign(that author, tuple("unihand two-signatures opening", F,
///                                                endorsement, author, admissible_part(message)))
/// ```
///
/// With Ed25519 an endorsement has 64 bytes and an opening 65. Anyone can tell who wrote the
/// admissible blocks, so verification never reports [`Author::Either`].
pub struct TwoSignatures<G>(PhantomData<fn() -> G>);

impl<G: Signature> SanSig for TwoSignatures<G> {
    type SignerKey = G::SigningKey;
    type SignerPublic = G::VerifyingKey;
    type SanitizerKey = G::SigningKey;
    type SanitizerPublic = G::VerifyingKey;
    type Endorsement = G::Signature;
    type Opening = Opening<G::Signature>;
    type Endorsed = Endorsed<G>;

    fn generate_signer(rng: Rng<'_>) -> Result<G::SigningKey, Error> {
        G::generate(rng)
    }

    fn signer_public(key: &G::SigningKey) -> G::VerifyingKey {
        G::verifying_key(key)
    }

    fn generate_sanitizer(rng: Rng<'_>) -> Result<G::SigningKey, Error> {
        G::generate(rng)
    }

    fn sanitizer_public(key: &G::SigningKey) -> G::VerifyingKey {
        G::verifying_key(key)
    }

    fn sign(
        signer: &G::SigningKey,
        sanitizer: &G::VerifyingKey,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<(G::Signature, Self::Opening), Error> {
        let fixed = fixed_input::<G>(&G::verifying_key(signer), sanitizer, message);
        let endorsement = G::sign(signer, &fixed, rng)?;
        let input = opening_input::<G>(&fixed, &endorsement, Party::Signer, message);
        let signature = G::sign(signer, &input, rng)?;
        Ok((endorsement, Opening { author: Party::Signer, signature }))
    }

    fn verify(
        signer: &G::VerifyingKey,
        sanitizer: &G::VerifyingKey,
        message: &[Block<'_>],
        endorsement: &G::Signature,
        opening: &Self::Opening,
    ) -> Result<(Endorsed<G>, Author), Error> {
        let shown = OpenedMessage { signer, sanitizer, message, endorsement, opening };
        let inputs = Inputs::of::<G>(&shown);
        G::verify_batch(&inputs.signed::<G>(&shown))?;
        let endorsed = Endorsed {
            signer: signer.clone(),
            sanitizer: sanitizer.clone(),
            fixed: inputs.fixed,
            endorsement: endorsement.clone(),
        };
        Ok((endorsed, opening.author.into()))
    }

    fn verify_each(batch: &[OpenedMessage<'_, Self>]) -> Vec<Result<Author, Error>> {
        let inputs: Vec<_> = batch.iter().map(Inputs::of::<G>).collect();
        let pairs: Vec<_> =
            inputs.iter().zip(batch).map(|(inputs, shown)| inputs.signed::<G>(shown)).collect();
        let verdicts = verify_each(&pairs).into_iter().zip(batch);
        verdicts.map(|(verdict, shown)| verdict.map(|()| shown.opening.author.into())).collect()
    }

    fn sanitize(
        key: &G::SigningKey,
        endorsed: &Endorsed<G>,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<Self::Opening, Error> {
        if G::verifying_key(key) != endorsed.sanitizer || !endorsed.covers(message) {
            return Err(Error::Misuse);
        }
        let author = Party::Sanitizer;
        let input = opening_input::<G>(&endorsed.fixed, &endorsed.endorsement, author, message);
        Ok(Opening { author, signature: G::sign(key, &input, rng)? })
    }

    fn verify_opening(
        endorsed: &Endorsed<G>,
        message: &[Block<'_>],
        opening: &Self::Opening,
    ) -> Result<Author, Error> {
        if !endorsed.covers(message) {
            return Err(Error::Invalid);
        }
        let Opening { author, signature } = opening;
        let input = opening_input::<G>(&endorsed.fixed, &endorsed.endorsement, *author, message);
        G::verify(author.key(&endorsed.signer, &endorsed.sanitizer), &input, signature)?;
        Ok((*author).into())
    }
}

/// What the endorsement and the opening of one message sign.
struct Inputs {
    fixed: Vec<u8>,
    opened: Vec<u8>,
}

impl Inputs {
    fn of<G: Signature>(shown: &OpenedMessage<'_, TwoSignatures<G>>) -> Self {
        let fixed = fixed_input::<G>(shown.signer, shown.sanitizer, shown.message);
        let opened =
            opening_input::<G>(&fixed, shown.endorsement, shown.opening.author, shown.message);
        Self { fixed, opened }
    }

    fn signed<'a, G: Signature>(
        &'a self,
        shown: &OpenedMessage<'a, TwoSignatures<G>>,
    ) -> [SignedMessage<'a, G>; 2] {
        let Opening { author, signature } = shown.opening;
        let key = author.key(shown.signer, shown.sanitizer);
        [
            SignedMessage { key: shown.signer, message: &self.fixed, signature: shown.endorsement },
            SignedMessage { key, message: &self.opened, signature },
        ]
    }
}

fn fixed_input<G: Signature>(
    signer: &G::VerifyingKey,
    sanitizer: &G::VerifyingKey,
    message: &[Block<'_>],
) -> Vec<u8> {
    tuple(&[FIXED_LABEL, &signer.to_vec(), &sanitizer.to_vec(), &fixed_part(message)])
}

fn opening_input<G: Signature>(
    fixed: &[u8],
    endorsement: &G::Signature,
    author: Party,
    message: &[Block<'_>],
) -> Vec<u8> {
    let admissible = admissible_part(message);
    tuple(&[OPENING_LABEL, fixed, &endorsement.to_vec(), &[author as u8], &admissible])
}

/// An endorsement that verified, with what it covers.
pub struct Endorsed<G: Signature> {
    signer: G::VerifyingKey,
    sanitizer: G::VerifyingKey,
    /// `F`.
    fixed: Vec<u8>,
    endorsement: G::Signature,
}

impl<G: Signature> Endorsed<G> {
    fn covers(&self, message: &[Block<'_>]) -> bool {
        fixed_input::<G>(&self.signer, &self.sanitizer, message) == self.fixed
    }
}

impl<G: Signature> Clone for Endorsed<G> {
    fn clone(&self) -> Self {
        Self {
            signer: self.signer.clone(),
            sanitizer: self.sanitizer.clone(),
            fixed: self.fixed.clone(),
            endorsement: self.endorsement.clone(),
        }
    }
}

/// A signature `S` on the admissible blocks. Encoded as the author's byte, then the signature.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Opening<S> {
    author: Party,
    signature: S,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Party {
    Signer = 0,
    Sanitizer = 1,
}

impl Party {
    fn key<'a, K>(self, signer: &'a K, sanitizer: &'a K) -> &'a K {
        match self {
            Self::Signer => signer,
            Self::Sanitizer => sanitizer,
        }
    }
}

impl From<Party> for Author {
    fn from(party: Party) -> Self {
        match party {
            Party::Signer => Self::Signer,
            Party::Sanitizer => Self::Sanitizer,
        }
    }
}

impl<S: Wire> Wire for Opening<S> {
    const LEN: usize = <(u8, S)>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.push(self.author as u8);
        self.signature.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        match <(u8, S)>::decode(bytes)? {
            (0, signature) => Ok(Self { author: Party::Signer, signature }),
            (1, signature) => Ok(Self { author: Party::Sanitizer, signature }),
            _ => Err(Error::Encoding),
        }
    }
}
