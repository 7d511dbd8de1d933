//! A0, A1 and ACK: what a UE and the AuC say to each other through a gNB that cannot read it.

use alloc::vec::Vec;
use core::marker::PhantomData;

use unihand_traits::{
    self as traits, Aead, Digest, Kdf, Rng, Secret, SecretBytes, SignedMessage, Suite, Wire,
};

use crate::codec::fields::{Encoded, Hash, Pseudonym, SubscriberKey, TemporaryId, random};
use crate::codec::{Nonce, Reader, Writer, wire_struct};
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::keys::{Domain, Label, open_once, seal_once};
use crate::trust::{Epoch, MaybeWitnessed};
use crate::types::{CredentialRequest, IssuedCredential, SignatureOf, SigningKey, VerifyingKey};

wire_struct! {
    /// What a UE asks of the AuC, `req`.
    pub(crate) struct Request<S> {
        pub(crate) pseudonym: Pseudonym,
        pub(crate) counter: u64,
        pub(crate) credential: CredentialRequest<S>,
    }
}

wire_struct! {
    /// What the AuC gives a UE, `grant`.
    pub(crate) struct Grant<S> {
        pub(crate) next_id: TemporaryId,
        pub(crate) credential: IssuedCredential<S>,
        pub(crate) witnessed: MaybeWitnessed<S>,
        pub(crate) epoch: Encoded<Epoch<S>>,
        pub(crate) time: u64,
    }
}

/// `Seal(T, signature)`, which a gNB relays unopened.
pub(crate) struct Sealed<S, T>(Vec<u8>, PhantomData<fn() -> (S, T)>);

impl<S, T> Sealed<S, T> {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl<S: Suite, T: Wire> Wire for Sealed<S, T> {
    const LEN: usize = T::LEN + SignatureOf::<S>::LEN + S::Aead::TAG_LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0);
    }

    fn decode(bytes: &[u8]) -> Result<Self, traits::Error> {
        let fits = bytes.len() == Self::LEN;
        fits.then(|| Self(bytes.to_vec(), PhantomData)).ok_or(traits::Error::Encoding)
    }
}

/// A0, the UE's sealed request.
pub(crate) type SealedRequest<S> = Sealed<S, Request<S>>;
/// A1, the AuC's sealed grant.
pub(crate) type SealedGrant<S> = Sealed<S, (Nonce, Grant<S>)>;
/// ACK, by which the UE says that it has stored the grant.
pub(crate) type SealedAck<S> = Sealed<S, ()>;

/// The AuC's counter, for a UE whose recovery failed on that alone. It has no signature: its key
/// comes from the alias, which only the UE and the holder of the recovery key know.
pub(crate) struct SealedCounter<S>(PhantomData<fn() -> S>);

impl<S: Suite> SealedCounter<S> {
    pub(crate) const LEN: usize = Nonce::LEN + u64::LEN + S::Aead::TAG_LEN;

    /// What stands in its place in every other refusal, so that a gNB cannot tell them apart.
    pub(crate) fn decoy(rng: Rng<'_>) -> Vec<u8> {
        let mut decoy = alloc::vec![0; Self::LEN];
        rng.fill_bytes(&mut decoy);
        decoy
    }
}

/// One run of initial authentication, as the UE and the AuC both see it. In a recovery, its `T_ID`
/// is the [alias](super::recovery::Concealed).
pub(crate) struct AttachRun<S: Suite> {
    domain: Domain<S>,
    prk: Secret,
    binding: Hash<S>,
    gnb: [u8; 8],
    temporary_id: TemporaryId,
}

/// What an ACK must be bound to.
pub(crate) struct Receipt {
    n: Nonce,
    grant: Digest,
}

/// A request that opened under `k_i`.
pub(crate) struct UnverifiedRequest<S: Suite> {
    encoded: SecretBytes,
    signed: SecretBytes,
    signature: SignatureOf<S>,
    identity: VerifyingKey<S>,
}

impl<S: Suite> UnverifiedRequest<S> {
    /// Checks the signatures together, and gives each request its own result.
    pub(crate) fn verify_each(batch: &[Self]) -> Vec<Result<Request<S>>> {
        let signed = batch.iter().map(|Self { signed, signature, identity, .. }| {
            [SignedMessage::<S::Signature> { key: identity, message: signed.expose(), signature }]
        });
        let verdicts = traits::verify_each(&signed.collect::<Vec<_>>());
        let requests = batch.iter().zip(verdicts).map(|(request, verdict)| {
            verdict.map_err(|_| Error::Unauthentic(Item::Request))?;
            Reader::new(request.encoded.expose(), Error::Malformed(Item::Request)).last()
        });
        requests.collect()
    }

    #[cfg(any(test, feature = "conformance"))]
    pub(crate) fn verify(self) -> Result<Request<S>> {
        Self::verify_each(&[self]).pop().unwrap_or(Err(Error::Unauthentic(Item::Request)))
    }
}

/// A grant that opened under `k_i`. It names the epoch whose key must have signed it.
pub(crate) struct UnverifiedGrant<S: Suite> {
    grant: Grant<S>,
    encoded: SecretBytes,
    signature: SignatureOf<S>,
    receipt: Receipt,
}

impl<S: Suite> UnverifiedGrant<S> {
    pub(crate) fn epoch(&self) -> &Encoded<Epoch<S>> {
        &self.grant.epoch
    }
}

impl<S: Suite> AttachRun<S> {
    pub(crate) fn new(
        domain: Domain<S>,
        key: &SubscriberKey,
        binding: Hash<S>,
        gnb: GnbId,
        temporary_id: TemporaryId,
    ) -> Result<Self> {
        let prk = S::Kdf::extract(domain.tuple(Label::Subscriber, &[]).expose(), key.expose())?;
        Ok(Self { domain, prk, binding, gnb: gnb.0.to_be_bytes(), temporary_id })
    }

    pub(crate) fn seal_request(
        &self,
        request: &Request<S>,
        identity: &SigningKey<S>,
        rng: Rng<'_>,
    ) -> Result<SealedRequest<S>> {
        let mut body = Writer::new();
        let signed = self.request_statement(body.put(request).bytes());
        let signature = self.domain.sign(identity, Label::Request, &signed, rng)?;
        self.seal(Label::RequestKey, &[], body.put(&signature))
    }

    /// `identity` is the key that must have signed the request.
    pub(crate) fn open_request(
        &self,
        sealed: &SealedRequest<S>,
        identity: &VerifyingKey<S>,
    ) -> Result<UnverifiedRequest<S>> {
        let (encoded, signature) =
            self.open::<Request<S>>(Label::RequestKey, &[], sealed.bytes(), Item::Request)?;
        let signed = self.domain.tuple(Label::Request, &self.request_statement(encoded.expose()));
        Ok(UnverifiedRequest { encoded, signed, signature, identity: identity.clone() })
    }

    pub(crate) fn seal_grant(
        &self,
        request: &SealedRequest<S>,
        grant: &Grant<S>,
        auc: &SigningKey<S>,
        rng: Rng<'_>,
    ) -> Result<(SealedGrant<S>, Receipt)> {
        let n: Nonce = random(rng);
        let request = self.domain.hash(Label::RequestHash, &[request.bytes()]);
        let mut body = Writer::new();
        let signed = [self.binding.bytes(), &self.gnb, &request, &n, body.put(grant).bytes()];
        let signature = self.domain.sign(auc, Label::Grant, &signed, rng)?;
        let sealed = self.seal(Label::GrantKey, &n, body.put(&signature))?;
        let receipt = self.receipt(n, &sealed);
        Ok((sealed, receipt))
    }

    pub(crate) fn open_grant(&self, sealed: &SealedGrant<S>) -> Result<UnverifiedGrant<S>> {
        let malformed = Error::Malformed(Item::Grant);
        let n: Nonce = Reader::new(sealed.bytes(), malformed).get()?;
        let (encoded, signature) =
            self.open::<Grant<S>>(Label::GrantKey, &n, sealed.bytes(), Item::Grant)?;
        let grant = Reader::new(encoded.expose(), malformed).last()?;
        Ok(UnverifiedGrant { grant, encoded, signature, receipt: self.receipt(n, sealed) })
    }

    pub(crate) fn verify_grant(
        &self,
        request: &SealedRequest<S>,
        unverified: UnverifiedGrant<S>,
        auc: &VerifyingKey<S>,
    ) -> Result<(Grant<S>, Receipt)> {
        let UnverifiedGrant { grant, encoded, signature, receipt } = unverified;
        let request = self.domain.hash(Label::RequestHash, &[request.bytes()]);
        let signed = [self.binding.bytes(), &self.gnb, &request, &receipt.n, encoded.expose()];
        self.domain.verify(auc, Label::Grant, &signed, &signature, Item::Grant)?;
        Ok((grant, receipt))
    }

    pub(crate) fn seal_ack(
        &self,
        receipt: &Receipt,
        identity: &SigningKey<S>,
        rng: Rng<'_>,
    ) -> Result<SealedAck<S>> {
        let signed = [self.binding.bytes(), &receipt.grant];
        let signature = self.domain.sign(identity, Label::Ack, &signed, rng)?;
        let mut ack = Writer::new();
        seal_once::<S>(&self.key(Label::AckKey, &receipt.n)?, &mut ack, &signature.to_vec())?;
        Ok(Wire::decode(ack.bytes())?)
    }

    pub(crate) fn open_ack(
        &self,
        receipt: &Receipt,
        sealed: &SealedAck<S>,
        identity: &VerifyingKey<S>,
    ) -> Result<()> {
        let (_, signature) =
            self.open::<()>(Label::AckKey, &receipt.n, sealed.bytes(), Item::Ack)?;
        let signed = [self.binding.bytes(), &receipt.grant];
        self.domain.verify(identity, Label::Ack, &signed, &signature, Item::Ack)
    }

    pub(crate) fn seal_counter(&self, counter: u64, rng: Rng<'_>) -> Result<Vec<u8>> {
        let (n, mut sealed): (Nonce, _) = (random(rng), Writer::new());
        seal_once::<S>(&self.key(Label::CounterKey, &n)?, sealed.put(&n), &counter.to_vec())?;
        Ok(sealed.finish())
    }

    /// Fails on a [decoy](SealedCounter::decoy).
    pub(crate) fn open_counter(&self, sealed: &[u8]) -> Result<u64> {
        let item = Item::Verdict;
        let n: Nonce = Reader::new(sealed, Error::Malformed(item)).get()?;
        let counter = open_once::<S>(&self.key(Label::CounterKey, &n)?, sealed, u64::LEN, item)?;
        Ok(u64::decode(counter.expose())?)
    }

    fn request_statement<'a>(&'a self, request: &'a [u8]) -> [&'a [u8]; 4] {
        [self.binding.bytes(), &self.gnb, self.temporary_id.expose(), request]
    }

    fn receipt(&self, n: Nonce, grant: &SealedGrant<S>) -> Receipt {
        Receipt { n, grant: self.domain.hash(Label::GrantHash, &[grant.bytes()]) }
    }

    /// `K(label, n)`, where `n` is empty for the request.
    fn key(&self, label: Label, n: &[u8]) -> Result<Secret> {
        let context = [self.binding.bytes(), &self.gnb, self.temporary_id.expose(), n];
        self.domain.derive(&self.prk, label, &context, S::Aead::KEY_LEN)
    }

    /// Seals `body` behind `n`, which travels in clear.
    fn seal<T: Wire>(&self, label: Label, n: &[u8], body: &Writer) -> Result<Sealed<S, T>> {
        let mut sealed = Writer::new();
        seal_once::<S>(&self.key(label, n)?, sealed.raw(n), body.bytes())?;
        Ok(Wire::decode(sealed.bytes())?)
    }

    /// The encoding of the sealed `T`, and the signature that follows it.
    fn open<T: Wire>(
        &self,
        label: Label,
        n: &[u8],
        sealed: &[u8],
        item: Item,
    ) -> Result<(SecretBytes, SignatureOf<S>)> {
        let body =
            open_once::<S>(&self.key(label, n)?, sealed, T::LEN + SignatureOf::<S>::LEN, item)?;
        let mut reader = Reader::new(body.expose(), Error::Malformed(item));
        Ok((reader.take(T::LEN)?.to_vec().into(), reader.last()?))
    }
}

#[cfg(test)]
mod tests {
    use unihand_traits::{Credential, Signature};

    use super::*;
    use crate::codec::fields::SecretArray;
    use crate::rng::SeededRng;
    use crate::tests::suites::Toy;

    /// A thief of `k_i` can open A0 and seal anything in its place, but cannot sign.
    #[test]
    fn a_requests_signature_serves_no_other_request_or_run() {
        let hash = <Toy as Suite>::Kdf::hash;
        let rng = &mut SeededRng::new(hash, 0);
        let (domain, key) = (Domain::<Toy>::generate(rng), SecretArray::random(rng));
        let ids = [(); 2].map(|()| TemporaryId::random(rng));
        let run = |binding: u8, gnb, id: usize| {
            AttachRun::new(domain, &key, hash(&[binding]).into(), GnbId(gnb), ids[id].clone())
                .unwrap()
        };
        let identity = <Toy as Suite>::Signature::generate(rng).unwrap();
        let public = <Toy as Suite>::Signature::verifying_key(&identity);
        let (_, credential) = <Toy as Suite>::Credential::request(&[], rng).unwrap();
        let mut request = Request { pseudonym: SecretArray::random(rng), counter: 1, credential };
        let (own, label) = (run(0, 0, 0), Label::RequestKey);
        let sealed = own.seal_request(&request, &identity, rng).unwrap();
        let opened = own.open::<Request<Toy>>(label, &[], sealed.bytes(), Item::Request);
        let (_, signature) = opened.unwrap();

        let mut passes = |run: AttachRun<Toy>, counter| {
            request.counter = counter;
            let resealed = run.seal(label, &[], Writer::new().put(&request).put(&signature));
            run.open_request(&resealed.unwrap(), &public)
                .and_then(UnverifiedRequest::verify)
                .is_ok()
        };
        assert!(passes(run(0, 0, 0), 1));
        assert!(!passes(run(0, 0, 0), 2));
        assert!(![run(1, 0, 0), run(0, 1, 0), run(0, 0, 1)].into_iter().any(|run| passes(run, 1)));
    }
}
