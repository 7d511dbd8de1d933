//! The credential seam, with a credential that shows the gNB neither a UID nor dates.

use unihand_traits::{Credential, Error as Refused, Presented, Rng, Scope, Validity};

use super::suites::{Toy, ToyHidden};
use super::*;
use crate::types::{Claim, Params, Uid, Value};
use crate::{Certified, Item};

type Inner = Certified<Toy>;

/// The usual certificate, with what it discloses withheld from the protocol.
pub(crate) enum Withholding {}

impl Credential for Withholding {
    const HIDES_HOLDER: bool = true;

    type Accumulator = <Inner as Credential>::Accumulator;
    type IssuerKey = <Inner as Credential>::IssuerKey;
    type IssuerPublic = <Inner as Credential>::IssuerPublic;
    type HolderKey = <Inner as Credential>::HolderKey;
    type Request = <Inner as Credential>::Request;
    type Issued = <Inner as Credential>::Issued;
    type Held = <Inner as Credential>::Held;
    type Prepared = <Inner as Credential>::Prepared;
    type Proof = <Inner as Credential>::Proof;
    type Deferred = <Inner as Credential>::Deferred;
    type Memo = ();

    fn generate_issuer(rng: Rng<'_>) -> Result<Self::IssuerKey, Refused> {
        Inner::generate_issuer(rng)
    }

    fn issuer_public(key: &Self::IssuerKey) -> Self::IssuerPublic {
        Inner::issuer_public(key)
    }

    fn request(binding: &[u8], rng: Rng<'_>) -> Result<(Self::HolderKey, Self::Request), Refused> {
        Inner::request(binding, rng)
    }

    fn issue(
        key: &Self::IssuerKey,
        scope: Scope<'_>,
        request: &Self::Request,
        binding: &[u8],
        uid: &Uid<Toy>,
        validity: Validity,
        rng: Rng<'_>,
    ) -> Result<Self::Issued, Refused> {
        Inner::issue(key, scope, request, binding, uid, validity, rng)
    }

    fn uid(issued: &Self::Issued) -> &Uid<Toy> {
        Inner::uid(issued)
    }

    fn validity(_: &Self::Issued) -> Option<Validity> {
        None
    }

    fn accept(
        issuer: &Self::IssuerPublic,
        scope: Scope<'_>,
        key: &Self::HolderKey,
        issued: &Self::Issued,
    ) -> Result<Self::Held, Refused> {
        Inner::accept(issuer, scope, key, issued)
    }

    fn prepare(
        key: &Self::HolderKey,
        held: &Self::Held,
        claim: Option<&Claim<Toy>>,
        rng: Rng<'_>,
    ) -> Result<Self::Prepared, Refused> {
        Inner::prepare(key, held, claim, rng)
    }

    fn present(
        key: &Self::HolderKey,
        held: &Self::Held,
        prepared: Self::Prepared,
        binding: &[u8],
        rng: Rng<'_>,
    ) -> Result<Self::Proof, Refused> {
        Inner::present(key, held, prepared, binding, rng)
    }

    fn verify(
        issuer: &Self::IssuerPublic,
        scope: Scope<'_>,
        value: Option<&Value<Toy>>,
        proof: &Self::Proof,
        binding: &[u8],
    ) -> Result<Presented<Self>, Refused> {
        let deferred = Inner::verify(issuer, scope, value, proof, binding)?.deferred;
        Ok(Presented { holder: None, validity: None, deferred })
    }

    fn settle(
        issuer: &Self::IssuerPublic,
        params: &Params<Toy>,
        deferred: &[Self::Deferred],
        rng: Rng<'_>,
    ) -> Result<(), Refused> {
        Inner::settle(issuer, params, deferred, rng)
    }
}

#[test]
fn a_hidden_holder_needs_a_current_head_and_lasts_for_its_epoch() {
    let (mut net, ue) = network::<ToyHidden>(|_| {});
    let other = attached_ue(&mut net);
    net.advance(20 * DAY);
    assert_accepted(net.handover(ue, AWAY));

    net.revoke(other).unwrap();
    assert_eq!(gnb_status(&mut net, AWAY).logs[0].revoked, 1, "the UID has not expired");
    for ue in [ue, other] {
        assert_eq!(net.handover(ue, AWAY), Ok(DENIED));
        assert_eq!(refused_for(&net), Some(Error::Expired(Item::Witness)));
    }
    assert_accepted(net.attach(ue, HOME));
    assert_accepted(net.handover(ue, AWAY));
}
