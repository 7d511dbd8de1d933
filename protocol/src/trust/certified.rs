use alloc::vec::Vec;
use core::marker::PhantomData;

use unihand_traits::{
    Accumulator, BoundProof, Credential, Error, Holder, Presented, Rng, SanSig, Scope, Suite,
    Validity, Wire,
};

use super::{Certificate, Endorsed, Issued, Role, WitnessUpdates};
use crate::codec::wire_struct;
use crate::keys::Label;
use crate::types::{
    Claim, Opening, Params, SanitizerKey, SanitizerPublic, SignerKey, SignerPublic, Uid, Value,
    Witness,
};

/// The paper's UE credential: a certificate under the suite's [`SanSig`] that names a UID, and a
/// witness for that UID. A gNB sees the UID.
///
/// A suite chooses it with `type Credential = Certified<Self>`.
pub struct Certified<S>(PhantomData<fn() -> S>);

wire_struct! {
    public
    /// What a UE shows in M2.
    pub struct CertifiedProof<S> {
        certificate: Certificate<S, Uid<S>>,
        witness: Witness<S>,
        opening: Opening<S>,
    }
}

impl<S: Suite> CertifiedProof<S> {
    /// What this proof discloses, once its signatures have verified.
    fn shows(&self, value: Option<&Value<S>>) -> Result<Presented<Certified<S>>, Error> {
        if S::HAS_WITNESSES && value.is_none() {
            return Err(Error::Invalid);
        }
        let (uid, witness) = (&self.certificate.subject, &self.witness);
        Ok(Presented {
            holder: Some(Holder { uid: uid.clone(), witness: witness.clone() }),
            validity: Some(self.certificate.validity),
            deferred: value.map(|value| Claim::<S> {
                value: value.clone(),
                element: uid.clone(),
                witness: witness.clone(),
            }),
        })
    }
}

/// A checked certificate, as its UE holds it.
pub struct Held<S: Suite> {
    certificate: Certificate<S, Uid<S>>,
    endorsed: Endorsed<S>,
}

impl<S: Suite> Credential for Certified<S> {
    type Accumulator = S::Accumulator;
    type IssuerKey = SignerKey<S>;
    type IssuerPublic = SignerPublic<S>;
    type HolderKey = SanitizerKey<S>;
    type Request = SanitizerPublic<S>;
    type Issued = Issued<S, Uid<S>>;
    type Held = Held<S>;
    type Prepared = Witness<S>;
    type Proof = CertifiedProof<S>;
    type Deferred = Option<Claim<S>>;

    fn generate_issuer(rng: Rng<'_>) -> Result<SignerKey<S>, Error> {
        S::SanSig::generate_signer(rng)
    }

    fn issuer_public(key: &SignerKey<S>) -> SignerPublic<S> {
        S::SanSig::signer_public(key)
    }

    // The UE's identity signature covers the request, so it needs no binding of its own.
    fn request(_: &[u8], rng: Rng<'_>) -> Result<(SanitizerKey<S>, SanitizerPublic<S>), Error> {
        let key = S::SanSig::generate_sanitizer(rng)?;
        let public = S::SanSig::sanitizer_public(&key);
        Ok((key, public))
    }

    fn issue(
        key: &SignerKey<S>,
        scope: Scope<'_>,
        request: &SanitizerPublic<S>,
        _: &[u8],
        uid: &Uid<S>,
        validity: Validity,
        rng: Rng<'_>,
    ) -> Result<Self::Issued, Error> {
        Issued::new(key, scope, Role::Ue, uid.clone(), request.clone(), validity, rng)
    }

    fn uid(issued: &Self::Issued) -> &Uid<S> {
        &issued.certificate.subject
    }

    fn validity(issued: &Self::Issued) -> Option<Validity> {
        Some(issued.certificate.validity)
    }

    fn accept(
        issuer: &SignerPublic<S>,
        scope: Scope<'_>,
        key: &SanitizerKey<S>,
        issued: &Self::Issued,
    ) -> Result<Held<S>, Error> {
        let endorsed = issued.accept(issuer, scope, Role::Ue, key)?;
        Ok(Held { certificate: issued.certificate.clone(), endorsed })
    }

    fn prepare(
        _: &SanitizerKey<S>,
        _: &Held<S>,
        claim: Option<&Claim<S>>,
        _: Rng<'_>,
    ) -> Result<Witness<S>, Error> {
        match claim {
            Some(claim) => Ok(claim.witness.clone()),
            None => Witness::<S>::decode(&[]).map_err(|_| Error::Misuse),
        }
    }

    fn present(
        key: &SanitizerKey<S>,
        held: &Held<S>,
        witness: Witness<S>,
        binding: &[u8],
        rng: Rng<'_>,
    ) -> Result<CertifiedProof<S>, Error> {
        let encoded = witness.to_vec();
        let statement = (Label::Handover, &[binding, &encoded][..]);
        let opening = held.endorsed.prove(key, statement, rng)?;
        Ok(CertifiedProof { certificate: held.certificate.clone(), witness, opening })
    }

    fn verify(
        issuer: &SignerPublic<S>,
        scope: Scope<'_>,
        value: Option<&Value<S>>,
        proof: &CertifiedProof<S>,
        binding: &[u8],
    ) -> Result<Presented<Self>, Error> {
        let mut results = Self::verify_each(issuer, scope, &[BoundProof { value, proof, binding }]);
        results.pop().unwrap_or(Err(Error::Fault))
    }

    fn verify_each(
        issuer: &SignerPublic<S>,
        scope: Scope<'_>,
        batch: &[BoundProof<'_, Self>],
    ) -> Vec<Result<Presented<Self>, Error>> {
        let witnesses: Vec<_> = batch.iter().map(|one| one.proof.witness.to_vec()).collect();
        let parts: Vec<_> =
            batch.iter().zip(&witnesses).map(|(one, witness)| [one.binding, witness]).collect();
        let proved = batch.iter().zip(&parts).map(|(BoundProof { proof, .. }, parts)| {
            (&proof.certificate, (Label::Handover, &parts[..]), &proof.opening)
        });
        let verdicts = Certificate::verify_each(issuer, scope, Role::Ue, proved);
        let results = batch.iter().zip(verdicts);
        results.map(|(one, verdict)| verdict.and_then(|()| one.proof.shows(one.value))).collect()
    }

    fn settle(
        _: &SignerPublic<S>,
        params: &Params<S>,
        deferred: &[Option<Claim<S>>],
        rng: Rng<'_>,
    ) -> Result<(), Error> {
        S::Accumulator::verify_batch(params, &deferred.iter().flatten().collect::<Vec<_>>(), rng)
    }
}
