//! What is signed and by whom: the root signs epochs, and an epoch's keys sign certificates and
//! the revocation log.

mod certificate;
mod certified;
mod epoch;
mod epoch_keys;
mod head;
mod log;
mod pages;
mod recovery_key;
mod store;
mod witness_updates;

pub(crate) use certificate::{Certificate, Endorsed, GnbSigner, Issued, Role};
pub use certified::Certified;
pub(crate) use certified::CertifiedProof;
pub use epoch::EpochTerms;
pub(crate) use epoch::{Anchor, Epoch, EpochPublic, MAX_LIVE_EPOCHS};
pub(crate) use epoch_keys::{EpochKeys, reissue_tag};
pub(crate) use head::{Head, Heartbeat, MaybeWitnessed, Witnessed};
pub(crate) use log::{Log, Version};
#[cfg(fuzzing)]
pub(crate) use pages::take_step;
pub(crate) use pages::{HeadSummary, PAGE_LEN, STRETCH, Stretch};
pub(crate) use recovery_key::RecoveryKey;
pub(crate) use store::Trust;
pub(crate) use witness_updates::WitnessUpdates;
