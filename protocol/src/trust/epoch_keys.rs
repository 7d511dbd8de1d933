use unihand_traits::{Credential, Rng, SanSig, Setup, Signature, Suite};

use crate::error::Result;
use crate::types::{
    IssuerKey, IssuerPublic, Params, SignerKey, SignerPublic, SigningKey, Trapdoor, Value,
    VerifyingKey,
};
use crate::wire::codec::wire_struct;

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
    }
}

wire_struct! {
    public
    /// The public halves of [`EpochKeys`].
    pub(crate) struct EpochPublic<S> {
        pub(crate) auc: VerifyingKey<S>,
        pub(crate) gnb_signer: SignerPublic<S>,
        pub(crate) ue_issuer: IssuerPublic<S>,
        pub(crate) params: Params<S>,
    }
}

impl<S: Suite> EpochPublic<S> {
    /// Readies the keys that every handover is checked under.
    pub(crate) fn precompute(&mut self) {
        S::SanSig::precompute(&mut self.gnb_signer);
        S::Credential::precompute(&mut self.ue_issuer);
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
        })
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
