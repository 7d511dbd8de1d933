//! A credential that notes each call of a handover and passes it on.

use unihand::traits::{Accumulator, Claim, Credential, Error, Presented, Rng, Scope, Validity};

use super::note;
use super::wrappers::{Counted, Decoded};
use crate::workloads::primitives::Op;

type Result<T> = std::result::Result<T, Error>;
type Uid<C> = <<C as Credential>::Accumulator as Accumulator>::Element;
type Value<C> = <<C as Credential>::Accumulator as Accumulator>::Value;

impl<C: Credential> Credential for Counted<C> {
    const HIDES_HOLDER: bool = C::HIDES_HOLDER;

    type Accumulator = C::Accumulator;
    type IssuerKey = C::IssuerKey;
    type IssuerPublic = C::IssuerPublic;
    type HolderKey = C::HolderKey;
    type Request = C::Request;
    type Issued = C::Issued;
    type Held = C::Held;
    type Prepared = C::Prepared;
    type Proof = Decoded<C::Proof, { Op::DecodeProof as usize }>;
    type Deferred = C::Deferred;

    fn generate_issuer(rng: Rng<'_>) -> Result<C::IssuerKey> {
        C::generate_issuer(rng)
    }

    fn issuer_public(key: &C::IssuerKey) -> C::IssuerPublic {
        C::issuer_public(key)
    }

    fn request(binding: &[u8], rng: Rng<'_>) -> Result<(C::HolderKey, C::Request)> {
        C::request(binding, rng)
    }

    fn issue(
        key: &C::IssuerKey,
        scope: Scope<'_>,
        request: &C::Request,
        binding: &[u8],
        uid: &Uid<C>,
        validity: Validity,
        rng: Rng<'_>,
    ) -> Result<C::Issued> {
        C::issue(key, scope, request, binding, uid, validity, rng)
    }

    fn uid(issued: &C::Issued) -> &Uid<C> {
        C::uid(issued)
    }

    fn validity(issued: &C::Issued) -> Option<Validity> {
        C::validity(issued)
    }

    fn accept(
        issuer: &C::IssuerPublic,
        scope: Scope<'_>,
        key: &C::HolderKey,
        issued: &C::Issued,
    ) -> Result<C::Held> {
        C::accept(issuer, scope, key, issued)
    }

    fn prepare(
        key: &C::HolderKey,
        held: &C::Held,
        claim: Option<&Claim<C::Accumulator>>,
        rng: Rng<'_>,
    ) -> Result<C::Prepared> {
        note(Op::Prepare, || C::prepare(key, held, claim, rng))
    }

    fn retarget(
        key: &C::HolderKey,
        held: &C::Held,
        prepared: C::Prepared,
        claim: &Claim<C::Accumulator>,
        rng: Rng<'_>,
    ) -> Result<C::Prepared> {
        C::retarget(key, held, prepared, claim, rng)
    }

    fn present(
        key: &C::HolderKey,
        held: &C::Held,
        prepared: C::Prepared,
        binding: &[u8],
        rng: Rng<'_>,
    ) -> Result<Self::Proof> {
        note(Op::Present, || C::present(key, held, prepared, binding, rng)).map(Decoded)
    }

    fn verify(
        issuer: &C::IssuerPublic,
        scope: Scope<'_>,
        value: Option<&Value<C>>,
        proof: &Self::Proof,
        binding: &[u8],
    ) -> Result<Presented<Self>> {
        let verify = || C::verify(issuer, scope, value, &proof.0, binding);
        let Presented { holder, validity, deferred } = note(Op::VerifyProof, verify)?;
        Ok(Presented { holder, validity, deferred })
    }

    fn settle(
        issuer: &C::IssuerPublic,
        params: &<C::Accumulator as Accumulator>::Params,
        deferred: &[C::Deferred],
        rng: Rng<'_>,
    ) -> Result<()> {
        let op = if deferred.len() == 1 { Op::Settle } else { Op::SettleBatch };
        note(op, || C::settle(issuer, params, deferred, rng))
    }
}
