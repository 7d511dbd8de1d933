//! The AuC's signed statements about a revocation log.

use alloc::vec::Vec;

use unihand_traits::{self as traits, Accumulator, Rng, Suite, Wire};

use super::{Epoch, MAX_LIVE_EPOCHS, WitnessUpdates};
use crate::codec::fields::{Encoded, Hash};
use crate::codec::{Reader, wire_struct};
use crate::error::{Error, Item, Result};
use crate::ids::LogPosition;
use crate::keys::{Domain, Label};
use crate::types::{Claim, SignatureOf, SigningKey, Uid, Value, Witness};

impl LogPosition {
    /// One position for each of several epochs, oldest first.
    pub(crate) fn read_list(reader: &mut Reader<'_>) -> Result<Vec<Self>> {
        let list: Vec<Self> = reader.list(MAX_LIVE_EPOCHS)?;
        if list.is_sorted_by(|a, b| a.epoch < b.epoch) { Ok(list) } else { Err(reader.error()) }
    }
}

wire_struct! {
    public
    /// The immutable summary of a log at one version.
    pub(crate) struct Head<S> {
        pub(crate) position: LogPosition,
        pub(crate) value: Value<S>,
        /// The hash of the previous head and this version's entries.
        pub(crate) chain: Hash<S>,
        signature: SignatureOf<S>,
    }
}

impl<S: Suite> Head<S> {
    pub(crate) fn sign(
        domain: Domain<S>,
        auc: &SigningKey<S>,
        position: LogPosition,
        value: Value<S>,
        chain: Hash<S>,
        rng: Rng<'_>,
    ) -> Result<Self> {
        let signature =
            domain.sign(auc, Label::Head, &[&head_body(position, &value.to_vec(), &chain)], rng)?;
        Ok(Self { position, value, chain, signature })
    }

    pub(crate) fn verify(&self, epoch: &Epoch<S>) -> Result<()> {
        if self.position.epoch != epoch.number() {
            return Err(Error::Unauthentic(Item::Head));
        }
        let body = head_body(self.position, &self.value.to_vec(), &self.chain);
        epoch.domain.verify(&epoch.keys.auc, Label::Head, &[&body], &self.signature, Item::Head)
    }

    pub(crate) fn position_in(encoded: &Encoded<Self>) -> Result<LogPosition> {
        Reader::new(encoded.bytes(), Error::Malformed(Item::Head)).get()
    }

    pub(crate) fn hash(&self, domain: Domain<S>) -> Hash<S> {
        head_hash(domain, self.position, &self.value.to_vec(), &self.chain)
    }
}

/// Leaves the signature out, since a scheme may allow several for one head.
pub(super) fn head_hash<S: Suite>(
    domain: Domain<S>,
    position: LogPosition,
    value: &[u8],
    chain: &Hash<S>,
) -> Hash<S> {
    domain.hash(Label::HeadHash, &[&head_body(position, value, chain)]).into()
}

fn head_body<S: Suite>(position: LogPosition, value: &[u8], chain: &Hash<S>) -> Vec<u8> {
    [&position.to_vec(), value, chain.bytes()].concat()
}

wire_struct! {
    public
    /// The AuC's word that at `time` this head was the newest.
    pub(crate) struct Heartbeat<S> {
        pub(crate) position: LogPosition,
        pub(crate) head: Hash<S>,
        pub(crate) time: u64,
        signature: SignatureOf<S>,
    }
}

impl<S: Suite> Heartbeat<S> {
    pub(crate) fn sign(
        domain: Domain<S>,
        auc: &SigningKey<S>,
        head: &Head<S>,
        time: u64,
        rng: Rng<'_>,
    ) -> Result<Self> {
        let (position, head) = (head.position, head.hash(domain));
        let body = Self::body(position, &head, time);
        let signature = domain.sign(auc, Label::Heartbeat, &[&body], rng)?;
        Ok(Self { position, head, time, signature })
    }

    /// The caller picks `epoch` by this heartbeat's position.
    pub(crate) fn verify(&self, epoch: &Epoch<S>) -> Result<()> {
        let (auc, body) = (&epoch.keys.auc, Self::body(self.position, &self.head, self.time));
        epoch.domain.verify(auc, Label::Heartbeat, &[&body], &self.signature, Item::Heartbeat)
    }

    fn body(position: LogPosition, head: &Hash<S>, time: u64) -> Vec<u8> {
        [&position.to_vec(), head.bytes(), &time.to_be_bytes()].concat()
    }
}

wire_struct! {
    public
    /// A witness and the head that it holds against.
    pub(crate) struct Witnessed<S> {
        pub(crate) head: Head<S>,
        pub(crate) witness: Witness<S>,
    }
}

impl<S: Suite> Witnessed<S> {
    pub(crate) fn claim(&self, uid: &Uid<S>) -> Claim<S> {
        let (value, witness) = (self.head.value.clone(), self.witness.clone());
        Claim::<S> { value, element: uid.clone(), witness }
    }

    pub(crate) fn verify(&self, epoch: &Epoch<S>, uid: &Uid<S>) -> Result<()> {
        self.head.verify(epoch)?;
        self.verify_witness(epoch, uid)
    }

    /// Checks only the witness, for a head that is known to be authentic.
    pub(crate) fn verify_witness(&self, epoch: &Epoch<S>, uid: &Uid<S>) -> Result<()> {
        S::Accumulator::verify(&epoch.keys.params, &self.claim(uid))
            .map_err(|_| Error::Unauthentic(Item::Witness))
    }
}

/// A [`Witnessed`] in a suite that has witnesses, and no bytes at all in one that has not.
pub(crate) struct MaybeWitnessed<S: Suite>(pub(crate) Option<Witnessed<S>>);

impl<S: Suite> Wire for MaybeWitnessed<S> {
    const LEN: usize = if S::HAS_WITNESSES { Witnessed::<S>::LEN } else { 0 };

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.iter().for_each(|witnessed| witnessed.encode(out));
    }

    fn decode(bytes: &[u8]) -> Result<Self, traits::Error> {
        if S::HAS_WITNESSES {
            Witnessed::decode(bytes).map(|witnessed| Self(Some(witnessed)))
        } else {
            <()>::decode(bytes).map(|()| Self(None))
        }
    }
}
