//! The keys and inputs for a credential's operations.

use std::hint::black_box;
use std::rc::Rc;
use std::slice;

use unihand::traits::{Accumulator, Claim, Credential, Entry, Error, Rng, Scope, Setup, Validity};

use super::Op;
use super::operations::{Operations, alone, decode, each, looped, refuse_all, rng, varied, warmed};
use crate::meter::{Meter, Role};
use crate::workloads::Workload;
use crate::workloads::handshakes::BATCH;

const SCOPE: Scope<'_> = Scope { domain: &[1; 32], epoch: 1 };
const DATES: Validity = Validity { from: 0, until: 1 };
/// About a channel binding and a head.
const BINDING: &[u8] = &[2; 192];

/// An AuC, and one UE with a current witness.
struct Parties<C: Credential> {
    auc: C::IssuerKey,
    issuer: C::IssuerPublic,
    setup: Setup<C::Accumulator>,
    key: C::HolderKey,
    request: C::Request,
    issued: C::Issued,
    held: C::Held,
    claim: Claim<C::Accumulator>,
}

impl<C: Credential> Parties<C> {
    fn new(rng: Rng<'_>) -> Result<Self, Error> {
        let (auc, setup) = (C::generate_issuer(rng)?, C::Accumulator::generate_insecure(rng)?);
        let issuer = C::issuer_public(&auc);
        let ((key, request), claim) = (C::request(BINDING, rng)?, fresh_claim(&setup, rng)?);
        let issued = C::issue(&auc, SCOPE, &request, BINDING, &claim.element, DATES, rng)?;
        let held = C::accept(&issuer, SCOPE, &key, &issued)?;
        Ok(Self { auc, issuer, setup, key, request, issued, held, claim })
    }

    fn prepare(&self, claim: &Claim<C::Accumulator>, rng: Rng<'_>) -> Result<C::Prepared, Error> {
        C::prepare(&self.key, &self.held, Some(claim), rng)
    }

    fn present(&self, prepared: C::Prepared, rng: Rng<'_>) -> Result<C::Proof, Error> {
        C::present(&self.key, &self.held, prepared, BINDING, rng)
    }

    fn verify(&self, proof: &C::Proof) -> Result<C::Deferred, Error> {
        Ok(C::verify(&self.issuer, SCOPE, Some(&self.setup.value), proof, BINDING)?.deferred)
    }

    fn settle(&self, deferred: &[C::Deferred], rng: Rng<'_>) -> Result<(), Error> {
        C::settle(&self.issuer, &self.setup.params, deferred, rng)
    }

    /// What is left to check of a batch of proofs of `claim`.
    fn batch(
        &self,
        claim: &Claim<C::Accumulator>,
        rng: Rng<'_>,
    ) -> Result<Rc<[C::Deferred]>, Error> {
        (0..BATCH).map(|_| self.verify(&self.present(self.prepare(claim, rng)?, rng)?)).collect()
    }

    /// As many revocations as one version of the log can hold.
    fn log(&self, rng: Rng<'_>) -> Result<Vec<Entry<C::Accumulator>>, Error> {
        let (Setup { trapdoor, params, .. }, mut value) = (&self.setup, self.setup.value.clone());
        let revoke = |_| {
            let element = C::Accumulator::random_element(rng);
            let update = C::Accumulator::revoke(trapdoor, params, &mut value, &element)?;
            Ok(Entry { element, update })
        };
        (0..C::Accumulator::CAP).map(revoke).collect()
    }
}

fn fresh_claim<A: Accumulator>(setup: &Setup<A>, rng: Rng<'_>) -> Result<Claim<A>, Error> {
    let element = A::random_element(rng);
    let witness = A::witness(&setup.trapdoor, &setup.params, &setup.value, &[], &element)?;
    Ok(Claim { value: setup.value.clone(), element, witness })
}

pub(super) fn credential<C: Credential>() -> Operations {
    let rng = &mut rng();
    let shared: Rc<[_]> = Rc::new([Rc::new(Parties::<C>::new(rng)?)]);
    let parties = shared.first().ok_or(Error::Misuse)?;
    let proofs = varied(|_| parties.present(parties.prepare(&parties.claim, rng)?, rng))?;
    let witness = fresh_claim(&parties.setup, rng)?.witness;
    let bad = parties.batch(&Claim { witness, ..parties.claim.clone() }, rng)?;
    let (good, log) = (parties.batch(&parties.claim, rng)?, parties.log(rng)?);

    let [holder, verifier, settler, batcher, refuser] = [(); 5].map(|()| parties.clone());
    let advance = move |_, _: Rng<'_>| {
        C::advance(&holder.setup.params, &holder.claim, &log).map(|new| drop(black_box(new)))
    };
    let refuse = move |_, rng: Rng<'_>| refuse_all(&bad, |group| refuser.settle(group, rng));
    Ok(vec![
        alone(Op::Request, |rng| C::request(BINDING, rng)),
        each(Op::Issue, &shared, |p, rng| {
            C::issue(&p.auc, SCOPE, &p.request, BINDING, &p.claim.element, DATES, rng)
        }),
        each(Op::Accept, &shared, |p, _| C::accept(&p.issuer, SCOPE, &p.key, &p.issued)),
        looped(Op::AdvanceOwn, C::Accumulator::CAP, Box::new(advance)),
        each(Op::Prepare, &shared, |p, rng| p.prepare(&p.claim, rng)),
        (Op::Present, presenting(parties.clone())),
        decode(Op::DecodeProof, &*proofs),
        warmed(each(Op::VerifyProof, &proofs, move |proof, _| verifier.verify(proof)))?,
        each(Op::Settle, &good, move |owed, rng| settler.settle(slice::from_ref(owed), rng)),
        looped(Op::SettleBatch, BATCH, Box::new(move |_, rng| batcher.settle(&good, rng))),
        looped(Op::SiftBadProofs, BATCH, Box::new(refuse)),
    ])
}

/// Each use needs a proof prepared for it, off the clock.
fn presenting<C: Credential>(parties: Rc<Parties<C>>) -> Workload {
    let mut rng = rng();
    Workload::new(move |times, tally| {
        tally.units += times;
        for _ in 0..times {
            let prepared = parties.prepare(&parties.claim, &mut rng)?;
            let present =
                || parties.present(prepared, &mut rng).map(|proof| drop(black_box(proof)));
            tally.charge((Role::Caller, Op::Present.name()), present)?;
        }
        Ok(())
    })
}
