//! Sanitizable certificates: one fixed block, and one hash that the holder rewrites to prove
//! something.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use unihand_traits::{
    Author, Block, Digest, Error, Kdf, OpenedMessage, Public, Rng, SanSig, Scope, Suite, Validity,
    Wire,
};

use super::Epoch;
use crate::codec::wire_struct;
use crate::ids::GnbId;
use crate::keys::Label;
use crate::types::{Endorsement, Opening, SanitizerKey, SanitizerPublic, SignerKey, SignerPublic};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Gnb = 1,
    Ue = 2,
    Gateway = 3,
}

impl Role {
    /// The role in the certificates of a party that links to the AuC.
    pub(crate) fn of(id: GnbId) -> Self {
        if id.is_gateway() { Self::Gateway } else { Self::Gnb }
    }
}

/// What `Prove(label, x)` vouches for.
type Statement<'a> = (Label, &'a [&'a [u8]]);

wire_struct! {
    public
    /// `cert_G` or `cert_U`, for a subject that is a gNB id or a UID. The role, network and epoch
    /// are signed but not repeated here: the verifier supplies the ones that it expects.
    pub(crate) struct Certificate<S, Subject> {
        pub(crate) subject: Subject,
        pub(crate) sanitizer: SanitizerPublic<S>,
        pub(crate) validity: Validity,
        pub(crate) endorsement: Endorsement<S>,
    }
}

wire_struct! {
    public
    /// A certificate as the AuC issues it, its modifiable block all zero.
    pub struct Issued<S, Subject> {
        pub(crate) certificate: Certificate<S, Subject>,
        opening: Opening<S>,
    }
}

/// A certificate whose AuC signature has been checked.
pub(crate) struct Endorsed<S: Suite> {
    fixed: Fixed,
    evidence: <S::SanSig as SanSig>::Endorsed,
}

/// A certificate's fixed block.
struct Fixed {
    domain: Vec<u8>,
    block: Vec<u8>,
}

impl Fixed {
    fn new<S: Suite>(
        scope: Scope<'_>,
        role: Role,
        subject: &impl Wire,
        sanitizer: &SanitizerPublic<S>,
        validity: Validity,
    ) -> Self {
        let mut fields = (role as u8, scope.epoch).to_vec();
        subject.encode(&mut fields);
        sanitizer.encode(&mut fields);
        validity.encode(&mut fields);
        let block = Label::Certificate.tuple(scope.domain, &[&fields]).expose().to_vec();
        Self { domain: scope.domain.to_vec(), block }
    }

    /// The modifiable block that proves `statement`.
    fn hash<S: Suite>(&self, (label, parts): Statement<'_>) -> Digest {
        S::Kdf::hash(label.tuple(&self.domain, &[&[&self.block[..]], parts].concat()).expose())
    }

    fn with<'a>(&'a self, modifiable: &'a [u8]) -> [Block<'a>; 2] {
        [Block::Fixed(&self.block), Block::Admissible(modifiable)]
    }
}

/// The AuC could write the modifiable block too, but only the holder's word proves anything.
fn by_holder(author: Author) -> Result<(), Error> {
    if author == Author::Signer { Err(Error::Invalid) } else { Ok(()) }
}

impl<S: Suite, Subject: Public> Issued<S, Subject> {
    pub(crate) fn new(
        signer: &SignerKey<S>,
        scope: Scope<'_>,
        role: Role,
        subject: Subject,
        sanitizer: SanitizerPublic<S>,
        validity: Validity,
        rng: Rng<'_>,
    ) -> Result<Self, Error> {
        let fixed = Fixed::new::<S>(scope, role, &subject, &sanitizer, validity);
        let blank = vec![0; S::Kdf::HASH_LEN];
        let (endorsement, opening) = S::SanSig::sign(signer, &sanitizer, &fixed.with(&blank), rng)?;
        Ok(Self { certificate: Certificate { subject, sanitizer, validity, endorsement }, opening })
    }

    /// Checks, as the holder of `key`, that the certificate is genuine and names that key.
    pub(crate) fn accept(
        &self,
        signer: &SignerPublic<S>,
        scope: Scope<'_>,
        role: Role,
        key: &SanitizerKey<S>,
    ) -> Result<Endorsed<S>, Error> {
        if self.certificate.sanitizer != S::SanSig::sanitizer_public(key) {
            return Err(Error::Invalid);
        }
        let (fixed, blank) = (self.certificate.fixed(scope, role), vec![0; S::Kdf::HASH_LEN]);
        Ok(self.certificate.check(signer, fixed, &blank, &self.opening)?.0)
    }
}

impl<S: Suite, Subject: Public> Certificate<S, Subject> {
    /// Checks the certificate, and that its holder proved `statement`. Times are the caller's job.
    pub(crate) fn verify(
        &self,
        signer: &SignerPublic<S>,
        scope: Scope<'_>,
        role: Role,
        statement: Statement<'_>,
        proof: &Opening<S>,
    ) -> Result<Endorsed<S>, Error> {
        let fixed = self.fixed(scope, role);
        let modifiable = fixed.hash::<S>(statement);
        let (endorsed, author) = self.check(signer, fixed, &modifiable, proof)?;
        by_holder(author).map(|()| endorsed)
    }

    /// What [`verify`](Self::verify) says of each of `batch`.
    pub(crate) fn verify_each<'a>(
        signer: &SignerPublic<S>,
        scope: Scope<'_>,
        role: Role,
        batch: impl Iterator<Item = (&'a Self, Statement<'a>, &'a Opening<S>)>,
    ) -> Vec<Result<(), Error>> {
        let hashed = batch.map(|(certificate, statement, proof)| {
            let fixed = certificate.fixed(scope, role);
            (certificate, fixed.hash::<S>(statement), fixed, proof)
        });
        let hashed: Vec<_> = hashed.collect();
        let blocks: Vec<_> = hashed.iter().map(|(_, hash, fixed, _)| fixed.with(hash)).collect();
        let messages = hashed.iter().zip(&blocks).map(|(&(certificate, .., opening), message)| {
            let Self { sanitizer, endorsement, .. } = certificate;
            OpenedMessage { signer, sanitizer, message, endorsement, opening }
        });
        let authors = S::SanSig::verify_each(&messages.collect::<Vec<_>>());
        authors.into_iter().map(|author| by_holder(author?)).collect()
    }

    fn fixed(&self, scope: Scope<'_>, role: Role) -> Fixed {
        Fixed::new::<S>(scope, role, &self.subject, &self.sanitizer, self.validity)
    }

    fn check(
        &self,
        signer: &SignerPublic<S>,
        fixed: Fixed,
        modifiable: &[u8],
        opening: &Opening<S>,
    ) -> Result<(Endorsed<S>, Author), Error> {
        let message = fixed.with(modifiable);
        let (evidence, author) =
            S::SanSig::verify(signer, &self.sanitizer, &message, &self.endorsement, opening)?;
        Ok((Endorsed { fixed, evidence }, author))
    }
}

impl<S: Suite> Endorsed<S> {
    /// `Prove(label, x)`.
    pub(crate) fn prove(
        &self,
        key: &SanitizerKey<S>,
        statement: Statement<'_>,
        rng: Rng<'_>,
    ) -> Result<Opening<S>, Error> {
        let modifiable = self.fixed.hash::<S>(statement);
        S::SanSig::sanitize(key, &self.evidence, &self.fixed.with(&modifiable), rng)
    }

    /// Checks a further proof by the same holder.
    pub(crate) fn verify(&self, statement: Statement<'_>, proof: &Opening<S>) -> Result<(), Error> {
        let modifiable = self.fixed.hash::<S>(statement);
        by_holder(S::SanSig::verify_opening(&self.evidence, &self.fixed.with(&modifiable), proof)?)
    }
}

/// A gNB's certificate with its sanitizer key.
pub(crate) struct GnbSigner<S: Suite> {
    pub(crate) epoch: u32,
    pub(crate) issued: Issued<S, GnbId>,
    pub(crate) key: Box<SanitizerKey<S>>,
    pub(crate) endorsed: Endorsed<S>,
}

impl<S: Suite> GnbSigner<S> {
    /// The check that must pass before `issued` is put together with `key`.
    pub(crate) fn endorse(
        epoch: &Epoch<S>,
        issued: &Issued<S, GnbId>,
        key: &SanitizerKey<S>,
    ) -> Result<Endorsed<S>, Error> {
        let role = Role::of(issued.certificate.subject);
        issued.accept(&epoch.keys.gnb_signer, epoch.scope(), role, key)
    }

    pub(crate) fn validity(&self) -> Validity {
        self.issued.certificate.validity
    }

    pub(crate) fn prove(
        &self,
        label: Label,
        parts: &[&[u8]],
        rng: Rng<'_>,
    ) -> Result<Opening<S>, Error> {
        self.endorsed.prove(&self.key, (label, parts), rng)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rng::SeededRng;
    use crate::tests::suites::Toy;

    type Scheme = <Toy as Suite>::SanSig;

    #[test]
    fn only_the_holders_word_proves_a_statement() {
        let rng = &mut SeededRng::new(<Toy as Suite>::Kdf::hash, 0);
        let signer = Scheme::generate_signer(rng).unwrap();
        let holder = Scheme::generate_sanitizer(rng).unwrap();
        let (public, sanitizer) =
            (Scheme::signer_public(&signer), Scheme::sanitizer_public(&holder));
        let (scope, validity) =
            (Scope { domain: &[0; 19], epoch: 1 }, Validity { from: 0, until: 1 });
        let (subject, statement) = (GnbId(0), (Label::Offer, &[][..]));

        let fixed = Fixed::new::<Toy>(scope, Role::Gnb, &subject, &sanitizer, validity);
        let block = fixed.hash::<Toy>(statement);
        let (endorsement, by_signer) =
            Scheme::sign(&signer, &sanitizer, &fixed.with(&block), rng).unwrap();
        let certificate = Certificate::<Toy, _> { subject, sanitizer, validity, endorsement };
        let (endorsed, _) = certificate.check(&public, fixed, &block, &by_signer).unwrap();
        let by_holder = endorsed.prove(&holder, statement, rng).unwrap();

        for (proof, passes) in [(by_holder, true), (by_signer, false)] {
            let first = certificate.verify(&public, scope, Role::Gnb, statement, &proof);
            assert_eq!([first.is_ok(), endorsed.verify(statement, &proof).is_ok()], [passes; 2]);
            let batch = [(&certificate, statement, &proof); 2].into_iter();
            assert_eq!(
                Certificate::verify_each(&public, scope, Role::Gnb, batch),
                [first.map(drop); 2]
            );
        }
    }
}
