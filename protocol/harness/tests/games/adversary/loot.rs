//! What corruptions have yielded.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use unihand_traits::{Rng, SanSig, Suite, Wire};

use crate::testbed::{Party, UeHandle};
use crate::tests::games::challenger::{Keys, Leak};
use crate::trust::{Epoch, EpochKeys, GnbSigner, Issued, Role};
use crate::wire::registration::SubscriberSecrets;
use crate::{GnbId, ue};

pub(crate) struct Loot<S: Suite> {
    /// Every secret of any kind, encoded.
    pub(crate) secrets: Vec<Vec<u8>>,
    /// The UIDs, `T_ID`s and `pid`s among them, and whose they are.
    pub(crate) identifiers: Vec<(UeHandle, Vec<u8>)>,
    pub(super) shared: Vec<(UeHandle, SubscriberSecrets, u64)>,
    /// A UE robbed twice is here twice.
    pub(super) phones: Vec<(UeHandle, ue::State<S>)>,
    pub(super) auc: Option<EpochKeys<S>>,
    signers: Vec<Arc<GnbSigner<S>>>,
    /// Identity keys, and the AuC's plain key.
    signing: Vec<(Party, Vec<u8>)>,
}

impl<S: Suite> Loot<S> {
    pub(super) fn new() -> Self {
        let (secrets, identifiers, shared, phones, signers, signing) = Default::default();
        Self { secrets, identifiers, shared, phones, auc: None, signers, signing }
    }

    pub(super) fn add(&mut self, leak: Leak, keys: Keys<S>) {
        let (party, signing) = match (leak, keys) {
            (Leak::Ltk(ue), Keys::Shared(shared, counter)) => {
                let identifiers = [shared.pseudonym.to_vec(), shared.temporary_id.to_vec()];
                self.identifiers.extend(identifiers.clone().map(|identifier| (ue, identifier)));
                self.secrets.extend(identifiers.into_iter().chain([shared.key.to_vec()]));
                return self.shared.push((ue, shared, counter));
            }
            (Leak::Ask(party @ Party::Ue(ue)), Keys::Ue(state)) => {
                let (credential, key) = (state.credential.as_ref().unwrap(), &state.identity);
                self.identifiers.push((ue, credential.uid().to_vec()));
                self.secrets.push(credential.key.to_vec());
                let key = key.to_vec();
                self.phones.push((ue, *state));
                (party, key)
            }
            (Leak::Ask(party), Keys::Gnb(standing)) => {
                let signer = standing.signer.unwrap();
                self.secrets.push(signer.key.to_vec());
                self.signers.push(signer);
                (party, standing.identity.to_vec())
            }
            (Leak::Ask(party), Keys::Auc(keys)) => {
                let others = [keys.gnb_signer.to_vec(), keys.ue_issuer.to_vec()];
                self.secrets.extend(others.into_iter().chain([keys.trapdoor.to_vec()]));
                (party, self.auc.insert(*keys).auc.to_vec())
            }
            _ => unreachable!("the challenger gave other keys than those asked for"),
        };
        self.secrets.push(signing.clone());
        self.signing.push((party, signing));
    }

    pub(super) fn has_keys_of(&self, party: Party) -> bool {
        self.signing.iter().any(|(whose, _)| *whose == party)
    }

    /// The plain signing key of `party`, or failing that the first that was stolen. In these
    /// suites one signature scheme serves for certificates too, so it can stand in for any key.
    pub(super) fn key_of<K: Wire>(&self, party: Party) -> K {
        let own = self.signing.iter().find(|(whose, _)| *whose == party);
        K::decode(&own.unwrap_or(&self.signing[0]).1).unwrap()
    }

    /// The certificate and key of `gnb`, or failing that a new pair under the best issuer at hand.
    pub(super) fn signer(&self, gnb: GnbId, epoch: &Epoch<S>, rng: Rng<'_>) -> Arc<GnbSigner<S>> {
        if let Some(own) = self.signers.iter().find(|own| own.issued.certificate.subject == gnb) {
            return own.clone();
        }
        let substitute = self.key_of(Party::Auc);
        let issuer = self.auc.as_ref().map_or(&substitute, |keys| &keys.gnb_signer);
        let key = Box::new(S::SanSig::generate_sanitizer(rng).unwrap());
        let (public, scope) = (S::SanSig::sanitizer_public(&key), epoch.scope());
        let validity = epoch.terms.validity();
        let issued = Issued::new(issuer, scope, Role::Gnb, gnb, public, validity, rng).unwrap();
        let endorsed = issued.accept(&S::SanSig::signer_public(issuer), scope, Role::Gnb, &*key);
        Arc::new(GnbSigner { epoch: epoch.number(), issued, key, endorsed: endorsed.unwrap() })
    }
}
