use unihand_traits::{Rng, Suite, Wire};

use super::Epoch;
use crate::codec::wire_struct;
use crate::error::{Item, Result};
use crate::keys::Label;
use crate::types::{EncapsulationKey, SignatureOf, SigningKey};

wire_struct! {
    public
    /// The KEM key to which UEs conceal their `pid` during one epoch. Cells hand it out.
    pub(crate) struct RecoveryKey<S> {
        pub(crate) epoch: u32,
        pub(crate) ek: EncapsulationKey<S>,
        signature: SignatureOf<S>,
    }
}

impl<S: Suite> RecoveryKey<S> {
    pub(crate) fn sign(
        epoch: &Epoch<S>,
        auc: &SigningKey<S>,
        ek: EncapsulationKey<S>,
        rng: Rng<'_>,
    ) -> Result<Self> {
        let signed = [&epoch.number().to_vec()[..], &ek.to_vec()];
        let signature = epoch.domain.sign(auc, Label::RecoveryKey, &signed, rng)?;
        Ok(Self { epoch: epoch.number(), ek, signature })
    }

    /// The caller picks `epoch` by this key's number, and checks that it is live.
    pub(crate) fn verify(&self, epoch: &Epoch<S>) -> Result<()> {
        let (auc, signed) = (&epoch.keys.auc, [&self.epoch.to_vec()[..], &self.ek.to_vec()]);
        epoch.domain.verify(auc, Label::RecoveryKey, &signed, &self.signature, Item::RecoveryKey)
    }
}
