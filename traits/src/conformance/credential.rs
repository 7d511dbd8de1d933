//! The laws of [`Credential`].

use alloc::vec::Vec;

use super::accumulator::Manager;
use super::randomness::repeatable;
use super::subject::Subject;
use super::wire::{impostors, reloaded};
use crate::{
    Accumulator, BoundProof, Claim, Credential, Error, Presented, Rng, Scope, Validity, Wire,
};

const SCOPE: Scope<'_> = Scope { domain: b"network", epoch: 7 };
const OTHER_SCOPES: [Scope<'_>; 2] =
    [Scope { domain: b"netword", ..SCOPE }, Scope { epoch: 8, ..SCOPE }];
const VALIDITY: Validity = Validity { from: 1_000, until: 2_000 };
const ENROLMENT: &[u8] = b"enrolment";
const HANDSHAKE: &[u8] = b"handshake";

/// Checks that a proof admits its holder for one issuer, scope and binding, and only with a current
/// witness of its own. A refusal may come from `verify` or from `settle`.
///
/// A scheme may show its holder or hide it. If it hides it, its proofs must differ from one another
/// and contain neither the UID nor the witness.
///
/// # Panics
///
/// At the first broken law.
pub fn credential<T: Credential>(rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    let key = repeatable(subject, "generate_issuer", rng, T::generate_issuer, Wire::to_vec);
    let issuer = T::issuer_public(&key);
    let other = subject.succeeds(T::generate_issuer(rng), "`generate_issuer` succeeds");
    let other = T::issuer_public(&other);
    subject.holds(issuer != other, "fresh keys differ");
    impostors(&issuer, rng);
    let key = reloaded(&key, rng);
    subject.holds(T::issuer_public(&key) == issuer, "a stored key keeps its public half");

    let mut network = Network::<T> { key, issuer, manager: Manager::new(rng) };
    let (alice, bob) = (network.enrol(rng), network.enrol(rng));
    subject.holds(alice.key.to_vec() != bob.key.to_vec(), "fresh keys differ");
    network.acceptance(&alice, &bob, &other, rng);

    network.honest_proof(&alice, rng);
    // Until somebody is revoked, one witness may rightly serve everyone.
    network.manager.revoke_strangers(2, rng);
    network.proof_rejections(&alice, &other, rng);

    let proofs = [&alice, &bob].map(|member| network.honest_proof(member, rng));
    subject.succeeds(network.admit(&[], rng), "an empty batch settles");
    subject.succeeds(network.admit(&[&proofs[0], &proofs[1]], rng), "a batch of proofs settles");
    network.mixed_batches(&proofs, rng);
    if !Manager::<T::Accumulator>::IS_LIST {
        network.witness_rejections(&alice, &bob, rng);
    }
}

struct Network<T: Credential> {
    key: T::IssuerKey,
    issuer: T::IssuerPublic,
    manager: Manager<T::Accumulator>,
}

struct Member<T: Credential> {
    key: T::HolderKey,
    issued: T::Issued,
    held: T::Held,
}

impl<T: Credential> Member<T> {
    fn prove(
        &self,
        claim: Option<&Claim<T::Accumulator>>,
        rng: Rng<'_>,
    ) -> Result<T::Proof, Error> {
        let prepared = T::prepare(&self.key, &self.held, claim, rng)?;
        T::present(&self.key, &self.held, prepared, HANDSHAKE, rng)
    }
}

impl<T: Credential> Network<T> {
    fn unless_list<V>(value: V) -> Option<V> {
        (!Manager::<T::Accumulator>::IS_LIST).then_some(value)
    }

    fn claim(&self, member: &Member<T>) -> Claim<T::Accumulator> {
        self.manager.issue(T::uid(&member.issued), self.manager.log.len())
    }

    fn verify_as(
        &self,
        issuer: &T::IssuerPublic,
        scope: Scope<'_>,
        proof: &T::Proof,
        binding: &[u8],
    ) -> Result<Presented<T>, Error> {
        T::verify(issuer, scope, Self::unless_list(&self.manager.setup.value), proof, binding)
    }

    fn settle(
        &self,
        issuer: &T::IssuerPublic,
        presented: impl IntoIterator<Item = Result<Presented<T>, Error>>,
        rng: Rng<'_>,
    ) -> Result<(), Error> {
        let deferred: Result<Vec<_>, _> = presented.into_iter().map(|p| Ok(p?.deferred)).collect();
        T::settle(issuer, &self.manager.setup.params, &deferred?, rng)
    }

    fn admit(&self, proofs: &[&T::Proof], rng: Rng<'_>) -> Result<(), Error> {
        let verify = |proof: &&_| self.verify_as(&self.issuer, SCOPE, proof, HANDSHAKE);
        self.settle(&self.issuer, proofs.iter().map(verify), rng)
    }

    fn enrol(&self, rng: Rng<'_>) -> Member<T> {
        let subject = Subject::of::<T>();
        let ask = |rng: Rng<'_>| T::request(ENROLMENT, rng);
        let (key, request) =
            repeatable(subject, "request", rng, ask, |new| (new.0.to_vec(), new.1.clone()));
        impostors(&request, rng);

        let uid = T::Accumulator::random_element(rng);
        let issue =
            |rng: Rng<'_>| T::issue(&self.key, SCOPE, &request, ENROLMENT, &uid, VALIDITY, rng);
        let issued = repeatable(subject, "issue", rng, issue, Clone::clone);
        subject.holds(*T::uid(&issued) == uid, "a credential names its UID");
        let dated = T::validity(&issued).is_none_or(|validity| validity == VALIDITY);
        subject.holds(dated, "a credential has the dates that it was given, or none");

        let key = reloaded(&key, rng);
        let held = T::accept(&self.issuer, SCOPE, &key, &issued);
        Member { held: subject.succeeds(held, "a holder accepts its credential"), key, issued }
    }

    fn acceptance(
        &self,
        member: &Member<T>,
        other: &Member<T>,
        stranger: &T::IssuerPublic,
        rng: Rng<'_>,
    ) {
        let subject = Subject::of::<T>();
        let Member { key, issued, .. } = member;
        subject.refuses(T::accept(stranger, SCOPE, key, issued), "another issuer's credential");
        let borrowed = T::accept(&self.issuer, SCOPE, &other.key, issued);
        subject.refuses(borrowed, "another holder's credential");
        for scope in OTHER_SCOPES {
            subject
                .refuses(T::accept(&self.issuer, scope, key, issued), "another scope's credential");
        }
        for changed in impostors(issued, rng) {
            subject.refuses(T::accept(&self.issuer, SCOPE, key, &changed), "a changed credential");
        }
    }

    fn honest_proof(&self, member: &Member<T>, rng: Rng<'_>) -> T::Proof {
        let subject = Subject::of::<T>();
        let claim = self.claim(member);
        let prove = |rng: Rng<'_>| member.prove(Self::unless_list(&claim), rng);
        let proof = repeatable(subject, "present", rng, prove, Clone::clone);
        let presented = self.verify_as(&self.issuer, SCOPE, &proof, HANDSHAKE);
        let presented = subject.succeeds(presented, "a proof verifies");

        let dated = presented.validity == T::validity(&member.issued);
        subject.holds(dated, "a proof shows the dates of its credential");
        let as_declared = presented.holder.is_none() == T::HIDES_HOLDER;
        subject.holds(as_declared, "`HIDES_HOLDER` says whether a proof names its holder");
        if let Some(holder) = &presented.holder {
            let own = holder.uid == claim.element && holder.witness == claim.witness;
            subject.holds(own, "a visible holder is the one who proved");
        } else {
            let bytes = proof.to_vec();
            let shows =
                |part: Vec<u8>| !part.is_empty() && bytes.windows(part.len()).any(|w| w == part);
            let linkable = shows(claim.element.to_vec())
                || shows(claim.witness.to_vec())
                || prove(rng).as_ref() == Ok(&proof);
            let dated = presented.validity.is_some();
            subject.holds(!linkable && !dated, "a hidden holder stays hidden");
            let revocable = !Manager::<T::Accumulator>::IS_LIST;
            subject.holds(revocable, "a hidden holder needs an accumulator with witnesses");
        }
        subject.succeeds(self.settle(&self.issuer, [Ok(presented)], rng), "a proof settles");
        proof
    }

    /// Any of three proofs may have the wrong binding.
    fn mixed_batches(&self, [first, second]: &[T::Proof; 2], rng: Rng<'_>) {
        let value = Self::unless_list(&self.manager.setup.value);
        let mut outcome = |presented: Result<Presented<T>, Error>| {
            let shown = presented.as_ref().ok().map(|presented| {
                (presented.holder.as_ref().map(|holder| holder.uid.clone()), presented.validity)
            });
            self.settle(&self.issuer, [presented], rng).map(|()| shown)
        };
        for wrong in [[false; 3], [true, false, false], [false, true, false], [true; 3]] {
            let batch = [first, second, first].into_iter().zip(wrong).map(|(proof, wrong)| {
                BoundProof { value, proof, binding: if wrong { ENROLMENT } else { HANDSHAKE } }
            });
            let batch: Vec<BoundProof<'_, T>> = batch.collect();
            let verify = |one: &BoundProof<'_, T>| {
                self.verify_as(&self.issuer, SCOPE, one.proof, one.binding)
            };
            let alone: Vec<_> = batch.iter().map(verify).map(&mut outcome).collect();
            let together =
                T::verify_each(&self.issuer, SCOPE, &batch).into_iter().map(&mut outcome);
            Subject::of::<T>().holds(together.eq(alone), "a proof in a batch gets its own verdict");
        }
    }

    fn proof_rejections(&self, member: &Member<T>, stranger: &T::IssuerPublic, rng: Rng<'_>) {
        let subject = Subject::of::<T>();
        let proof = self.honest_proof(member, rng);
        let [other_domain, other_epoch] = OTHER_SCOPES;
        let settings: [(_, _, &[u8], _); 5] = [
            (stranger, SCOPE, HANDSHAKE, "another issuer"),
            (&self.issuer, other_domain, HANDSHAKE, "another domain"),
            (&self.issuer, other_epoch, HANDSHAKE, "another epoch"),
            (&self.issuer, SCOPE, b"handshakf", "another binding"),
            (&self.issuer, SCOPE, b"", "another binding"),
        ];
        for (issuer, scope, binding, what) in settings {
            let admitted =
                self.settle(issuer, [self.verify_as(issuer, scope, &proof, binding)], rng);
            subject.refuses(admitted, format_args!("a proof for {what}"));
        }
        for changed in impostors(&proof, rng) {
            subject.refuses(self.admit(&[&changed], rng), "a changed proof");
        }
    }

    fn witness_rejections(&mut self, cheat: &Member<T>, honest: &Member<T>, rng: Rng<'_>) {
        let subject = Subject::of::<T>();
        let (old, old_proof) = (self.claim(cheat), self.honest_proof(cheat, rng));
        let unchecked = T::verify(&self.issuer, SCOPE, None, &old_proof, HANDSHAKE);
        let admitted = self.settle(&self.issuer, [unchecked], rng);
        subject.holds(admitted.is_err(), "only a list admits a proof without a value");

        let (behind, known) = (self.claim(honest), self.manager.log.len());
        self.manager.revoke(old.element.clone());
        let (borrowed, good) = (self.claim(honest), self.honest_proof(honest, rng));
        let (params, entries) = (&self.manager.setup.params, self.manager.log.split_at(known).1);
        let advanced = T::advance(params, &behind, entries);
        let witness = subject.succeeds(advanced, "a holder advances its witness");
        let verified = T::Accumulator::verify(params, &Claim { witness, ..borrowed.clone() });
        subject.succeeds(verified, "a witness that its holder advanced verifies");
        let found_out = T::advance(params, &old, entries).err() == Some(Error::Revoked);
        subject.holds(found_out, "a revoked holder finds that out as it advances");

        let relabelled = Claim { value: borrowed.value.clone(), ..old.clone() };
        let misnamed = Claim { element: old.element, ..borrowed.clone() };
        let attempts = [
            (Ok(old_proof), "a proof from before a revocation"),
            (cheat.prove(Some(&relabelled), rng), "a proof with a revoked witness"),
            (cheat.prove(Some(&borrowed), rng), "a proof with another holder's claim"),
            (cheat.prove(Some(&misnamed), rng), "a proof with another holder's witness"),
            (cheat.prove(None, rng), "a proof without a witness"),
        ];
        for (attempt, what) in attempts {
            // The prover may decline to cheat.
            let Ok(bad) = attempt else { continue };
            subject.refuses(self.admit(&[&bad], rng), what);
            for batch in [[&bad, &good, &good], [&good, &bad, &good], [&good, &good, &bad]] {
                subject.refuses(self.admit(&batch, rng), "a batch with one bad proof");
            }
        }
    }
}
