use alloc::boxed::Box;

use unihand_traits::{Credential, Kdf, Kem, Rng, SanSig, Setup, Signature, Suite, Wire};

use super::{Epoch, EpochPublic, RecoveryKey};
use crate::codec::fields::{SecretArray, SessionTag};
use crate::codec::wire_struct;
use crate::error::Result;
use crate::ids::GnbId;
use crate::keys::{Domain, Label};
use crate::rng::SeededRng;
use crate::types::{
    DecapsulationKey, IssuerKey, Params, SignerKey, SigningKey, Trapdoor, Uid, Value,
};

wire_struct! {
    /// The AuC's private keys for one epoch.
    pub(crate) struct EpochKeys<S> {
        /// Signs heads, heartbeats, grants and L2.
        pub(crate) auc: SigningKey<S>,
        pub(crate) gnb_signer: SignerKey<S>,
        pub(crate) ue_issuer: IssuerKey<S>,
        pub(crate) trapdoor: Trapdoor<S>,
        pub(crate) params: Params<S>,
        /// The accumulator with nobody revoked.
        pub(crate) empty: Value<S>,
        /// Keys the [`SessionTag`]s, and seeds the recovery key.
        tags: SecretArray<32>,
    }
}

impl<S: Suite> EpochKeys<S> {
    pub(crate) fn generate(accumulator: Setup<S::Accumulator>, rng: Rng<'_>) -> Result<Self> {
        Ok(Self {
            auc: S::Signature::generate(rng)?,
            gnb_signer: S::SanSig::generate_signer(rng)?,
            ue_issuer: S::Credential::generate_issuer(rng)?,
            trapdoor: accumulator.trapdoor,
            params: accumulator.params,
            empty: accumulator.value,
            tags: SecretArray::random(rng),
        })
    }

    pub(crate) fn session_tag(&self, domain: Domain<S>, gnb: GnbId, uid: &Uid<S>) -> SessionTag {
        let parts = [self.tags.expose(), &gnb.to_vec(), &uid.to_vec()];
        domain.hash(Label::SessionTag, &parts).first_chunk().copied().unwrap_or_default()
    }

    /// What the tags of a UID's later grants are [made from](reissue_tag).
    pub(crate) fn reissue_seed(&self, domain: Domain<S>, gnb: GnbId, uid: &Uid<S>) -> SessionTag {
        let parts = [self.tags.expose(), &gnb.to_vec(), &uid.to_vec()];
        domain.hash(Label::ReissueSeed, &parts).first_chunk().copied().unwrap_or_default()
    }

    /// The ledger key of a store that is upgraded while this is its newest epoch.
    pub(crate) fn ledger_key<const N: usize>(&self, domain: Domain<S>) -> SecretArray<N> {
        let seed = domain.tuple(Label::LedgerSeed, &[self.tags.expose()]);
        SecretArray::random(&mut SeededRng::from_secret(S::Kdf::hash, seed.expose()))
    }

    /// The recovery key of `epoch`. It is derived, so that every replica has the same.
    pub(crate) fn recovery_key(
        &self,
        epoch: &Epoch<S>,
    ) -> Result<(Box<DecapsulationKey<S>>, RecoveryKey<S>)> {
        let generator = |purpose: &[u8]| {
            let parts = [self.tags.expose(), &epoch.number().to_vec(), purpose];
            SeededRng::from_secret(
                S::Kdf::hash,
                epoch.domain.tuple(Label::RecoverySeed, &parts).expose(),
            )
        };
        let (key, ek) = S::Kem::generate(&mut generator(&[]))?;
        // Seeded with all that it signs, so that a nonce never serves two messages.
        let signing = &mut generator(&ek.to_vec());
        Ok((Box::new(key), RecoveryKey::sign(epoch, &self.auc, ek, signing)?))
    }

    pub(crate) fn public(&self) -> EpochPublic<S> {
        EpochPublic {
            auc: S::Signature::verifying_key(&self.auc),
            gnb_signer: S::SanSig::signer_public(&self.gnb_signer),
            ue_issuer: S::Credential::issuer_public(&self.ue_issuer),
            params: self.params.clone(),
        }
    }
}

/// The tag of a session whose UID was granted before: a nonce, then a hash of it under the UID's
/// `seed`, so that no tag repeats. The AuC gives out `seed` when it revokes that UID.
pub(crate) fn reissue_tag<S: Suite>(
    domain: Domain<S>,
    seed: &SessionTag,
    nonce: &[u8; 8],
) -> SessionTag {
    let hash = domain.hash(Label::ReissueTag, &[seed, nonce]);
    let mut tag = SessionTag::default();
    tag.iter_mut().zip(nonce.iter().chain(hash.iter())).for_each(|(to, from)| *to = *from);
    tag
}

#[cfg(test)]
mod tests {
    use alloc::collections::BTreeSet;

    use unihand_traits::Accumulator;

    use super::*;
    use crate::tests::suites::Toy;

    type Acc = <Toy as Suite>::Accumulator;

    #[test]
    fn a_session_tag_depends_on_the_aucs_secret_the_gnb_and_the_uid() {
        let rng = &mut SeededRng::new(<Toy as Suite>::Kdf::hash, 0);
        let (domain, uids) = (Domain::generate(rng), [(); 2].map(|()| Acc::random_element(rng)));
        let mut keys = EpochKeys::<Toy>::generate(Acc::generate(rng).unwrap(), rng).unwrap();
        let mut tags = BTreeSet::new();
        for _ in 0..2 {
            for gnb in [GnbId(0), GnbId(1)] {
                tags.extend(uids.iter().map(|uid| keys.session_tag(domain, gnb, uid)));
            }
            keys.tags = SecretArray::random(rng);
        }
        assert_eq!(tags.len(), 8);
    }
}
