//! What is signed and by whom: the root signs epochs, and an epoch's keys sign certificates and
//! the revocation log.

mod certificate;
mod certified;
mod epoch;
mod epoch_keys;
mod head;
mod log;
mod pages;
mod store;

pub(crate) use certificate::{Certificate, Endorsed, GnbSigner, Issued, Role};
pub use certified::Certified;
pub use epoch::EpochTerms;
pub(crate) use epoch::{Anchor, Epoch, MAX_LIVE_EPOCHS};
pub(crate) use epoch_keys::{EpochKeys, EpochPublic};
pub use head::LogPosition;
pub(crate) use head::{Head, Heartbeat, MaybeWitnessed, Witnessed, has_witnesses, hides_holder};
pub(crate) use log::{Log, Version};
#[cfg(fuzzing)]
pub(crate) use pages::take_step;
pub(crate) use pages::{PAGE_LEN, STRETCH, Stretch, Summary};
pub(crate) use store::Trust;
