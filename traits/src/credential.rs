use alloc::vec::Vec;

use crate::{Accumulator, Claim, Entry, Error, Private, Public, Rng, Wire};

/// How a UE shows a gNB that it is an unrevoked subscriber.
///
/// The paper's construction is a sanitizable certificate beside a witness, which shows the gNB a
/// UID. An anonymous credential hides the UID, so validity and non-revocation are one operation
/// here and [`verify`](Self::verify) need not name a holder.
///
/// A `binding` is a channel binding and whatever else the protocol wants covered. It is never
/// sent: both ends compute it.
pub trait Credential: 'static {
    /// Whether [`verify`](Self::verify) names no holder and no dates. A gNB then has nothing to
    /// look up, so the accumulator must have witnesses, and each UE keeps its own up to date.
    const HIDES_HOLDER: bool = false;

    /// The accumulator that revokes these credentials.
    type Accumulator: Accumulator;
    /// The AuC's key for one epoch.
    type IssuerKey: Private;
    /// The public half of the issuer's key, which the epoch record publishes.
    type IssuerPublic: Public;
    /// The UE's secret for one credential.
    type HolderKey: Private;
    /// What the AuC learns of that secret.
    type Request: Public;
    /// What the AuC returns.
    type Issued: Public;
    /// An issued credential that its holder has checked.
    type Held: Send + Sync + 'static;
    /// The part of one proof that needs no binding. Two proofs from one of these may give the
    /// holder away, so presenting consumes it and it has no encoding. If it holds secrets, it must
    /// not be `Clone`, and must wipe them on drop.
    type Prepared: Send + Sync + 'static;
    /// What a gNB is shown.
    type Proof: Public;
    /// The costly checks that [`verify`](Self::verify) leaves to [`settle`](Self::settle).
    type Deferred: Send + Sync + 'static;

    /// Makes an issuer's key.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot.
    fn generate_issuer(rng: Rng<'_>) -> Result<Self::IssuerKey, Error>;

    /// The public half of `key`.
    fn issuer_public(key: &Self::IssuerKey) -> Self::IssuerPublic;

    /// Makes a fresh holder's key and the request for a credential on it.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot.
    fn request(binding: &[u8], rng: Rng<'_>) -> Result<(Self::HolderKey, Self::Request), Error>;

    /// Issues a credential for `uid`. A scheme that shows no dates ignores `validity`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the request does not verify under `binding`.
    fn issue(
        key: &Self::IssuerKey,
        scope: Scope<'_>,
        request: &Self::Request,
        binding: &[u8],
        uid: &Uid<Self>,
        validity: Validity,
        rng: Rng<'_>,
    ) -> Result<Self::Issued, Error>;

    /// The UID that a credential is for.
    fn uid(issued: &Self::Issued) -> &Uid<Self>;

    /// When a credential is valid, or `None` if for its whole epoch.
    fn validity(issued: &Self::Issued) -> Option<Validity>;

    /// Checks, as its holder, a credential that was just granted or loaded.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] unless `issuer` issued it, in `scope`, on `key`.
    fn accept(
        issuer: &Self::IssuerPublic,
        scope: Scope<'_>,
        key: &Self::HolderKey,
        issued: &Self::Issued,
    ) -> Result<Self::Held, Error>;

    /// [`Accumulator::advance`], as a hidden holder runs it on its own witness. A scheme whose
    /// `advance` takes a time that depends on the UID should replace it here. The caller verifies
    /// the result.
    ///
    /// # Errors
    ///
    /// As for [`Accumulator::advance`].
    fn advance(
        params: &<Self::Accumulator as Accumulator>::Params,
        claim: &Claim<Self::Accumulator>,
        entries: &[Entry<Self::Accumulator>],
    ) -> Result<<Self::Accumulator as Accumulator>::Witness, Error> {
        Self::Accumulator::advance(params, claim, entries)
    }

    /// Does the work of one proof that can be done while idle. `claim` holds the current witness;
    /// with a list there is none.
    ///
    /// # Errors
    ///
    /// [`Error::Misuse`] if the scheme needs a claim and has none.
    fn prepare(
        key: &Self::HolderKey,
        held: &Self::Held,
        claim: Option<&Claim<Self::Accumulator>>,
        rng: Rng<'_>,
    ) -> Result<Self::Prepared, Error>;

    /// Moves a prepared proof to `claim`, which may be at another value or the same. A hidden
    /// holder does so for every proof once the log has an entry, and the time taken must not
    /// depend on which it is. A scheme should replace this, to keep the work that does not
    /// involve the witness.
    ///
    /// # Errors
    ///
    /// As for [`prepare`](Self::prepare).
    fn retarget(
        key: &Self::HolderKey,
        held: &Self::Held,
        _prepared: Self::Prepared,
        claim: &Claim<Self::Accumulator>,
        rng: Rng<'_>,
    ) -> Result<Self::Prepared, Error> {
        Self::prepare(key, held, Some(claim), rng)
    }

    /// Completes a proof for one handshake.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot.
    fn present(
        key: &Self::HolderKey,
        held: &Self::Held,
        prepared: Self::Prepared,
        binding: &[u8],
        rng: Rng<'_>,
    ) -> Result<Self::Proof, Error>;

    /// Runs the cheap checks on a proof made at the accumulator's `value` (`None` with a list).
    /// Nothing is established until [`settle`](Self::settle) passes too.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the proof is wrong, or `value` is missing where there are witnesses.
    fn verify(
        issuer: &Self::IssuerPublic,
        scope: Scope<'_>,
        value: Option<&<Self::Accumulator as Accumulator>::Value>,
        proof: &Self::Proof,
        binding: &[u8],
    ) -> Result<Presented<Self>, Error>;

    /// What [`verify`](Self::verify) says of each proof in `batch`, in order. A scheme replaces
    /// this if proofs can share some of that work. No proof may affect another's result.
    fn verify_each(
        issuer: &Self::IssuerPublic,
        scope: Scope<'_>,
        batch: &[BoundProof<'_, Self>],
    ) -> Vec<Result<Presented<Self>, Error>> {
        batch
            .iter()
            .map(|one| Self::verify(issuer, scope, one.value, one.proof, one.binding))
            .collect()
    }

    /// Runs the deferred checks of any number of proofs from one epoch, on any thread.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if any one of them fails.
    fn settle(
        issuer: &Self::IssuerPublic,
        params: &<Self::Accumulator as Accumulator>::Params,
        deferred: &[Self::Deferred],
        rng: Rng<'_>,
    ) -> Result<(), Error>;
}

type Uid<C> = <<C as Credential>::Accumulator as Accumulator>::Element;

/// Where a credential counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scope<'a> {
    /// The network and its suite, after a version of their layout.
    pub domain: &'a [u8],
    /// The epoch's number.
    pub epoch: u32,
}

/// The arguments of one [`Credential::verify`] that differ from proof to proof.
pub struct BoundProof<'a, C: Credential + ?Sized> {
    /// The accumulator's value, or `None` with a list.
    pub value: Option<&'a <C::Accumulator as Accumulator>::Value>,
    /// The proof.
    pub proof: &'a C::Proof,
    /// What the proof must be bound to.
    pub binding: &'a [u8],
}

/// What a proof discloses, provided that its deferred checks pass.
pub struct Presented<C: Credential + ?Sized> {
    /// The holder, unless the scheme hides it.
    pub holder: Option<Holder<C::Accumulator>>,
    /// When the credential is valid, or `None` if for its whole epoch.
    pub validity: Option<Validity>,
    /// The checks still owed.
    pub deferred: C::Deferred,
}

/// A visible holder: enough for a gNB to look it up in the log and update its witness.
pub struct Holder<A: Accumulator> {
    /// The holder's UID.
    pub uid: A::Element,
    /// The witness that it presented.
    pub witness: A::Witness,
}

/// A span of time, in seconds since 1970-01-01 UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Validity {
    /// The first second inside the span.
    pub from: u64,
    /// The first second after it.
    pub until: u64,
}

impl Wire for Validity {
    const LEN: usize = <(u64, u64)>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        (self.from, self.until).encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        Wire::decode(bytes).map(|(from, until)| Self { from, until })
    }
}
