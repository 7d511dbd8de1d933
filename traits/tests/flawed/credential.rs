use std::marker::PhantomData;

use unihand_list::SignedList;
use unihand_toy::{ToyAccumulator, ToyKey, ToySignature as Toy};
use unihand_traits::{
    Accumulator, Claim, Credential, Error, Holder, Presented, Rng, Scope, Signature, Validity,
    Wire, conformance, tuple,
};

use crate::{catches, has};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flaw {
    IgnoresTheEpoch,
    IgnoresTheBinding,
    AcceptsAnotherHoldersKey,
    SettlesNothing,
    SettlesOnlyTheFirst,
    NeedsNoValue,
    InventsDates,
    ShowsWhatItHides,
}
use Flaw::*;

type Tag = [u8; 16];
/// The UID, the holder's key and the issuer's signature on both.
type Issued<A> = (<A as Accumulator>::Element, (Tag, Tag));
type Shown<A> = (Issued<A>, <A as Accumulator>::Witness);

/// A signed UID beside a witness. With `HIDDEN` it plays an anonymous credential, by masking both
/// with a nonce that it sends along.
pub(crate) struct Flawed<A, const HIDDEN: bool>(PhantomData<fn() -> A>);

fn statement(scope: Scope<'_>, uid: &impl Wire, holder: &Tag) -> Vec<u8> {
    let epoch = if has(IgnoresTheEpoch) { 0 } else { scope.epoch };
    tuple(&[scope.domain, &epoch.to_vec(), &uid.to_vec(), holder])
}

fn challenge(binding: &[u8], nonce: &Tag, shown: &impl Wire) -> Vec<u8> {
    tuple(&[if has(IgnoresTheBinding) { b"" } else { binding }, nonce, &shown.to_vec()])
}

impl<A: Accumulator, const HIDDEN: bool> Flawed<A, HIDDEN> {
    fn masked(shown: &Shown<A>, nonce: &Tag) -> Result<Shown<A>, Error> {
        let mut bytes = shown.to_vec();
        if HIDDEN && !has(ShowsWhatItHides) {
            bytes.iter_mut().zip(nonce.iter().cycle()).for_each(|(byte, mask)| *byte ^= mask);
        }
        Wire::decode(&bytes)
    }
}

impl<A: Accumulator, const HIDDEN: bool> Credential for Flawed<A, HIDDEN> {
    const HIDES_HOLDER: bool = HIDDEN;

    type Accumulator = A;
    type IssuerKey = ToyKey;
    type IssuerPublic = Tag;
    type HolderKey = ToyKey;
    type Request = Tag;
    type Issued = Issued<A>;
    type Held = Issued<A>;
    type Prepared = A::Witness;
    type Proof = (Shown<A>, (Tag, Tag));
    type Deferred = Option<Claim<A>>;

    fn generate_issuer(rng: Rng<'_>) -> Result<ToyKey, Error> {
        Toy::generate(rng)
    }

    fn issuer_public(key: &ToyKey) -> Tag {
        Toy::verifying_key(key)
    }

    fn request(_: &[u8], rng: Rng<'_>) -> Result<(ToyKey, Tag), Error> {
        let key = Toy::generate(rng)?;
        let public = Toy::verifying_key(&key);
        Ok((key, public))
    }

    fn issue(
        key: &ToyKey,
        scope: Scope<'_>,
        holder: &Tag,
        _: &[u8],
        uid: &A::Element,
        _: Validity,
        rng: Rng<'_>,
    ) -> Result<Issued<A>, Error> {
        Ok((uid.clone(), (*holder, Toy::sign(key, &statement(scope, uid, holder), rng)?)))
    }

    fn uid(issued: &Issued<A>) -> &A::Element {
        &issued.0
    }

    fn validity(_: &Issued<A>) -> Option<Validity> {
        None
    }

    fn accept(
        issuer: &Tag,
        scope: Scope<'_>,
        key: &ToyKey,
        issued: &Issued<A>,
    ) -> Result<Issued<A>, Error> {
        let (uid, (holder, signature)) = issued;
        Toy::verify(issuer, &statement(scope, uid, holder), signature)?;
        let own = Toy::verifying_key(key) == *holder || has(AcceptsAnotherHoldersKey);
        own.then(|| issued.clone()).ok_or(Error::Invalid)
    }

    fn prepare(
        _: &ToyKey,
        _: &Issued<A>,
        claim: Option<&Claim<A>>,
        _: Rng<'_>,
    ) -> Result<A::Witness, Error> {
        let witness = claim.map(|claim| claim.witness.clone());
        witness.or_else(|| Wire::decode(&[]).ok()).ok_or(Error::Misuse)
    }

    fn present(
        key: &ToyKey,
        held: &Issued<A>,
        witness: A::Witness,
        binding: &[u8],
        rng: Rng<'_>,
    ) -> Result<Self::Proof, Error> {
        let (shown, mut nonce) = ((held.clone(), witness), [0; 16]);
        rng.fill_bytes(&mut nonce);
        let signature = Toy::sign(key, &challenge(binding, &nonce, &shown), rng)?;
        Ok((Self::masked(&shown, &nonce)?, (nonce, signature)))
    }

    fn verify(
        issuer: &Tag,
        scope: Scope<'_>,
        value: Option<&A::Value>,
        (masked, (nonce, signature)): &Self::Proof,
        binding: &[u8],
    ) -> Result<Presented<Self>, Error> {
        if value.is_none() && A::Witness::LEN > 0 && !has(NeedsNoValue) {
            return Err(Error::Invalid);
        }
        let shown = Self::masked(masked, nonce)?;
        let ((uid, (holder, endorsement)), witness) = shown.clone();
        Toy::verify(issuer, &statement(scope, &uid, &holder), &endorsement)?;
        Toy::verify(&holder, &challenge(binding, nonce, &shown), signature)?;
        Ok(Presented {
            holder: (!HIDDEN).then(|| Holder { uid: uid.clone(), witness: witness.clone() }),
            validity: has(InventsDates).then_some(Validity { from: 0, until: u64::MAX }),
            deferred: value.map(|value| Claim { value: value.clone(), element: uid, witness }),
        })
    }

    fn settle(
        _: &Tag,
        params: &A::Params,
        deferred: &[Option<Claim<A>>],
        _: Rng<'_>,
    ) -> Result<(), Error> {
        let count = if has(SettlesOnlyTheFirst) { 1 } else { deferred.len() };
        let mut claims = deferred.iter().take(count).flatten().filter(|_| !has(SettlesNothing));
        claims.try_for_each(|claim| A::verify(params, claim))
    }
}

const EITHER_KIND: [(Flaw, &str); 7] = [
    (IgnoresTheEpoch, "another scope's credential is refused"),
    (IgnoresTheBinding, "a proof for another binding is refused"),
    (AcceptsAnotherHoldersKey, "another holder's credential is refused"),
    (InventsDates, "a proof shows the dates of its credential"),
    (SettlesNothing, "a proof from before a revocation is refused"),
    (SettlesOnlyTheFirst, "a batch with one bad proof is refused"),
    (NeedsNoValue, "only a list admits a proof without a value"),
];

#[test]
fn flawed_visible_credentials_fail() {
    type Visible = Flawed<ToyAccumulator, false>;
    catches::<Visible, _>(conformance::credential::<Visible>, &EITHER_KIND);
}

#[test]
fn flawed_anonymous_credentials_fail() {
    type Anonymous = Flawed<ToyAccumulator, true>;
    let cases = [&EITHER_KIND[..], &[(ShowsWhatItHides, "a hidden holder stays hidden")]].concat();
    catches::<Anonymous, _>(conformance::credential::<Anonymous>, &cases);
}

#[test]
fn a_list_is_spared_only_the_laws_of_witnesses() {
    type Listed = Flawed<SignedList, false>;
    catches::<Listed, _>(conformance::credential::<Listed>, &EITHER_KIND[..4]);
}
