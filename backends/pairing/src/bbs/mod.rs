//! A credential whose uses cannot be linked, even by its issuer.
//!
//! ```
//! use unihand_pairing::PairingAccumulator as A;
//! use unihand_pairing::bbs::BbsCredential as C;
//! use unihand_traits::{Accumulator, Claim, Credential, Error, Scope, Setup, Validity};
//! # use unihand_traits::rand_core::SeedableRng;
//! # let rng = &mut rand_chacha::ChaCha20Rng::seed_from_u64(1);
//!
//! let scope = Scope { domain: b"network", epoch: 1 };
//! let Setup { trapdoor, params, value } = A::generate(rng)?;
//! let auc = C::generate_issuer(rng)?;
//! let issuer = C::issuer_public(&auc);
//!
//! // During the attach. The dates are ignored: a credential lasts for its epoch.
//! let (key, request) = C::request(b"attach", rng)?;
//! let (uid, dates) = (A::random_element(rng), Validity { from: 0, until: 0 });
//! let issued = C::issue(&auc, scope, &request, b"attach", &uid, dates, rng)?;
//! let witness = A::witness(&trapdoor, &params, &value, &[], &uid)?;
//! let held = C::accept(&issuer, scope, &key, &issued)?;
//! let claim = Claim { value: value.clone(), element: uid, witness };
//! A::verify(&params, &claim)?;
//!
//! // The UE prepares while idle, and finishes when it knows the handshake.
//! let prepared = C::prepare(&key, &held, Some(&claim), rng)?;
//! // If the log has grown meanwhile, only the witness's half of that is made again.
//! let prepared = C::retarget(&key, &held, prepared, &claim, rng)?;
//! let proof = C::present(&key, &held, prepared, b"handover", rng)?;
//!
//! let shown = C::verify(&issuer, scope, Some(&value), &proof, b"handover")?;
//! C::settle(&issuer, &params, &[shown.deferred], rng)?;
//! assert!(shown.holder.is_none());
//! # Ok::<(), Error>(())
//! ```

mod draft;
mod equation;
mod issuance;
mod presentation;
mod secret;
mod sum;

#[cfg(test)]
mod tests;

use alloc::vec::Vec;
use std::sync::LazyLock;

use ff::Field;
use unihand_traits::{
    BoundProof, Claim, Credential, Entry, Error, Presented, Rng, Scope, Validity, tuple,
};

use self::draft::{CIPHERSUITE_ID, Context, Interface};
pub use self::draft::{IssuerKey, IssuerPublic};
pub use self::issuance::{Held, HolderKey, Issued, Request};
pub use self::presentation::{Deferred, Prepared, Proof};
use self::secret::SecretScalar;
use self::sum::Multiples;
use crate::accumulator::advance_by;
use crate::{G1Point, G2Point, NonZeroScalar, PairingAccumulator};

// The signed messages, which are scalars as they stand.
const SECRET: usize = 0;
const UID: usize = 1;
const MESSAGES: usize = 2;

/// The fewest proofs that repay tables for the points that they have in common.
const WORTH_TABLES: usize = 8;

static INTERFACE: LazyLock<Interface> =
    LazyLock::new(|| Interface::new([CIPHERSUITE_ID, b"H2G_UNIHAND_V1_"].concat(), MESSAGES));

/// The header is the scope and nothing else, so that it is the same for every holder.
fn context(issuer: &IssuerPublic, scope: Scope<'_>) -> Context<'static> {
    INTERFACE.context(issuer, &tuple(&[scope.domain, &scope.epoch.to_be_bytes()]))
}

/// `claim`, if it is about the UID of `held`.
fn own<'a>(
    held: &Held,
    claim: Option<&'a Claim<PairingAccumulator>>,
) -> Result<&'a Claim<PairingAccumulator>, Error> {
    let own = claim.filter(|claim| bool::from((claim.element.0 - held.issued.uid.0).is_zero()));
    own.ok_or(Error::Misuse)
}

fn anonymous(deferred: Deferred) -> Presented<BbsCredential> {
    Presented { holder: None, validity: None, deferred }
}

/// A BBS signature on a holder's secret and its UID, shown by one zero-knowledge proof of that
/// signature and of a [`PairingAccumulator`] witness for the same UID.
///
/// The signature and its proof are those of the CFRG draft "The BBS Signature Scheme", with
/// BLS12-381-SHA-256. Blind issuance and the proof of the witness are this project's, and have had
/// no independent review. `docs/reference/unlinkable.md` gives the equations.
///
/// # What the caller must see to
///
/// - The holder verifies every witness before it prepares a proof: a false one marks the proof.
/// - The generator given to [`prepare`](Credential::prepare) never repeats, as that of a restored
///   snapshot might. The same masks under two challenges reveal the holder's secret and UID.
/// - The verifier takes only current accumulator values, since it has no UID to look up.
/// - Nobody who supplies a proof can predict the generator given to
///   [`settle`](Credential::settle).
#[derive(Clone, Copy, Debug)]
pub struct BbsCredential;

impl Credential for BbsCredential {
    const HIDES_HOLDER: bool = true;

    type Accumulator = PairingAccumulator;
    type IssuerKey = IssuerKey;
    type IssuerPublic = IssuerPublic;
    type HolderKey = HolderKey;
    type Request = Request;
    type Issued = Issued;
    type Held = Held;
    type Prepared = Prepared;
    type Proof = Proof;
    type Deferred = Deferred;

    fn generate_issuer(rng: Rng<'_>) -> Result<IssuerKey, Error> {
        IssuerKey::random(rng)
    }

    fn issuer_public(key: &IssuerKey) -> IssuerPublic {
        key.public.clone()
    }

    fn request(binding: &[u8], rng: Rng<'_>) -> Result<(HolderKey, Request), Error> {
        let key = HolderKey(SecretScalar::random(rng));
        Request::new(&key, binding, rng).map(|request| (key, request))
    }

    fn issue(
        key: &IssuerKey,
        scope: Scope<'_>,
        request: &Request,
        binding: &[u8],
        uid: &NonZeroScalar,
        _: Validity,
        _: Rng<'_>,
    ) -> Result<Issued, Error> {
        Issued::new(key, scope, request, binding, uid)
    }

    fn uid(issued: &Issued) -> &NonZeroScalar {
        &issued.uid
    }

    fn validity(_: &Issued) -> Option<Validity> {
        None
    }

    fn accept(
        issuer: &IssuerPublic,
        scope: Scope<'_>,
        key: &HolderKey,
        issued: &Issued,
    ) -> Result<Held, Error> {
        Held::new(issuer, scope, key, issued)
    }

    fn advance(
        _: &G2Point,
        claim: &Claim<PairingAccumulator>,
        entries: &[Entry<PairingAccumulator>],
    ) -> Result<G1Point, Error> {
        advance_by(sum::secret_sum, claim, entries)
    }

    fn prepare(
        key: &HolderKey,
        held: &Held,
        claim: Option<&Claim<PairingAccumulator>>,
        rng: Rng<'_>,
    ) -> Result<Prepared, Error> {
        Prepared::new(key, held, own(held, claim)?, rng)
    }

    fn retarget(
        _: &HolderKey,
        held: &Held,
        prepared: Prepared,
        claim: &Claim<PairingAccumulator>,
        rng: Rng<'_>,
    ) -> Result<Prepared, Error> {
        prepared.retarget(own(held, Some(claim))?, rng)
    }

    fn present(
        _: &HolderKey,
        _: &Held,
        prepared: Prepared,
        binding: &[u8],
        _: Rng<'_>,
    ) -> Result<Proof, Error> {
        Ok(prepared.finish(binding))
    }

    fn verify(
        issuer: &IssuerPublic,
        scope: Scope<'_>,
        value: Option<&G1Point>,
        proof: &Proof,
        binding: &[u8],
    ) -> Result<Presented<Self>, Error> {
        let value = Multiples::few(value.ok_or(Error::Invalid)?);
        proof.verify(&context(issuer, scope), &value, binding).map(anonymous)
    }

    fn verify_each(
        issuer: &IssuerPublic,
        scope: Scope<'_>,
        batch: &[BoundProof<'_, Self>],
    ) -> Vec<Result<Presented<Self>, Error>> {
        let mut results = Vec::with_capacity(batch.len());
        for run in batch.chunk_by(|one, next| one.value == next.value) {
            let common =
                run.first().and_then(|one| one.value).filter(|_| run.len() >= WORTH_TABLES);
            let tables = common.map(|value| {
                (context(issuer, scope).with_table(), Multiples::many(value.affine()))
            });
            results.extend(run.iter().map(|one| match &tables {
                Some((context, value)) => {
                    one.proof.verify(context, value, one.binding).map(anonymous)
                }
                None => Self::verify(issuer, scope, one.value, one.proof, one.binding),
            }));
        }
        results
    }

    fn settle(
        issuer: &IssuerPublic,
        params: &G2Point,
        deferred: &[Deferred],
        rng: Rng<'_>,
    ) -> Result<(), Error> {
        let (signatures, witnesses) =
            deferred.iter().map(|owed| (&owed.signature, &owed.witness)).unzip();
        equation::check_all(&[(&issuer.0, signatures), (params, witnesses)], rng)
    }
}
