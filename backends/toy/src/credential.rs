use alloc::vec::Vec;
use core::marker::PhantomData;

use unihand_traits::{
    Accumulator, Claim, Credential, Error, Presented, Rng, Scope, Signature, Validity, Wire, tuple,
};

use crate::key::random_bytes;
use crate::mix::Mix;
use crate::{ToyAccumulator, ToyKey, ToySignature};

type Bytes = [u8; 16];
/// The UID, the holder's public key, and the issuer's signature on both.
type Issued = (Bytes, (Bytes, Bytes));
/// The credential, its witness, and the holder's signature on the binding.
type Shown = (Issued, (Bytes, Bytes));

/// **Insecure.** An anonymous credential in looks only: a proof is a signed UID and its witness,
/// masked under a nonce that travels with them. No two proofs share a run of bytes.
pub struct ToyCredential<Sig = ToySignature>(PhantomData<fn() -> Sig>);

/// The witness and nonce of one proof.
pub struct ToyPrepared {
    witness: Bytes,
    nonce: Bytes,
}

impl<Sig> Credential for ToyCredential<Sig>
where
    Sig: Signature<SigningKey = ToyKey, VerifyingKey = Bytes, Signature = Bytes>,
{
    const HIDES_HOLDER: bool = true;

    type Accumulator = ToyAccumulator;
    type IssuerKey = ToyKey;
    type IssuerPublic = Bytes;
    type HolderKey = ToyKey;
    type Request = Bytes;
    type Issued = Issued;
    type Held = Issued;
    type Prepared = ToyPrepared;
    type Proof = (Bytes, Shown);
    type Deferred = Claim<ToyAccumulator>;

    fn generate_issuer(rng: Rng<'_>) -> Result<ToyKey, Error> {
        Sig::generate(rng)
    }

    fn issuer_public(key: &ToyKey) -> Bytes {
        Sig::verifying_key(key)
    }

    fn request(_: &[u8], rng: Rng<'_>) -> Result<(ToyKey, Bytes), Error> {
        let key = Sig::generate(rng)?;
        let public = Sig::verifying_key(&key);
        Ok((key, public))
    }

    fn issue(
        key: &ToyKey,
        scope: Scope<'_>,
        holder: &Bytes,
        _: &[u8],
        uid: &Bytes,
        _: Validity,
        rng: Rng<'_>,
    ) -> Result<Issued, Error> {
        Ok((*uid, (*holder, Sig::sign(key, &endorsed(scope, uid, holder), rng)?)))
    }

    fn uid(issued: &Issued) -> &Bytes {
        &issued.0
    }

    fn validity(_: &Issued) -> Option<Validity> {
        None
    }

    fn accept(
        issuer: &Bytes,
        scope: Scope<'_>,
        key: &ToyKey,
        issued: &Issued,
    ) -> Result<Issued, Error> {
        let (uid, (holder, endorsement)) = issued;
        Sig::verify(issuer, &endorsed(scope, uid, holder), endorsement)?;
        if Sig::verifying_key(key) == *holder { Ok(*issued) } else { Err(Error::Invalid) }
    }

    fn prepare(
        _: &ToyKey,
        _: &Issued,
        claim: Option<&Claim<ToyAccumulator>>,
        rng: Rng<'_>,
    ) -> Result<ToyPrepared, Error> {
        Ok(ToyPrepared { witness: claim.ok_or(Error::Misuse)?.witness, nonce: random_bytes(rng) })
    }

    fn present(
        key: &ToyKey,
        held: &Issued,
        ToyPrepared { witness, nonce }: ToyPrepared,
        binding: &[u8],
        rng: Rng<'_>,
    ) -> Result<Self::Proof, Error> {
        let signature = Sig::sign(key, &tuple(&[binding, &nonce, &witness]), rng)?;
        Ok((nonce, toggled(&(*held, (witness, signature)), &nonce)?))
    }

    fn verify(
        issuer: &Bytes,
        scope: Scope<'_>,
        value: Option<&Bytes>,
        (nonce, masked): &Self::Proof,
        binding: &[u8],
    ) -> Result<Presented<Self>, Error> {
        let ((element, (holder, endorsement)), (witness, signature)) = toggled(masked, nonce)?;
        Sig::verify(issuer, &endorsed(scope, &element, &holder), &endorsement)?;
        Sig::verify(&holder, &tuple(&[binding, nonce, &witness]), &signature)?;
        let deferred = Claim { value: *value.ok_or(Error::Invalid)?, element, witness };
        Ok(Presented { holder: None, validity: None, deferred })
    }

    fn settle(
        _: &Bytes,
        params: &Bytes,
        deferred: &[Claim<ToyAccumulator>],
        _: Rng<'_>,
    ) -> Result<(), Error> {
        deferred.iter().try_for_each(|claim| ToyAccumulator::verify(params, claim))
    }
}

fn endorsed(scope: Scope<'_>, uid: &Bytes, holder: &Bytes) -> Vec<u8> {
    tuple(&[scope.domain, &scope.epoch.to_vec(), uid, holder])
}

/// Masks or unmasks.
fn toggled(shown: &Shown, nonce: &Bytes) -> Result<Shown, Error> {
    let mut bytes = shown.to_vec();
    Mix::new(&[b"mask", nonce]).mask(&mut bytes);
    Wire::decode(&bytes)
}
