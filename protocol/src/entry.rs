use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

use unihand_traits::{Credential, Rng, SecretBytes, Suite, SuiteId};

use crate::auc::{self, Auc, AucRole, TestbedSupport};
use crate::config::Config;
use crate::error::Result;
use crate::gnb::{Gnb, GnbRole};
use crate::key_log::{Entry, Unsealer};
use crate::setup::{self, KeyPair};
use crate::storage::{Change, Key, MemoryStore};
use crate::time::Time;
use crate::trust::EpochTerms;
use crate::ue::{Ue, UeRole};

/// A suite as a value, for programs that choose one at run time.
///
/// Each function is the generic one of the same name in [`setup`] or [`auc`], or a role's `open`, with the
/// suite filled in.
#[derive(Clone, Copy)]
#[non_exhaustive]
#[expect(clippy::type_complexity, reason = "the fields spell out the functions' signatures")]
pub struct SuiteEntry {
    /// [`Suite::ID`].
    pub id: SuiteId,
    /// [`Suite::NAME`].
    pub name: &'static str,
    /// Whether its credential shows a gNB no UID.
    pub hides_holder: bool,
    /// [`setup::generate_root`].
    pub generate_root: fn(Rng<'_>) -> Result<KeyPair>,
    /// [`setup::generate_epoch_keys`].
    pub generate_epoch_keys: fn(Rng<'_>) -> Result<KeyPair>,
    /// **Insecure.** [`setup::generate_insecure_epoch_keys`].
    pub generate_insecure_epoch_keys: fn(Rng<'_>) -> Result<KeyPair>,
    /// [`setup::sign_epoch`].
    pub sign_epoch: fn(&[u8], &[u8], EpochTerms, Rng<'_>) -> Result<Vec<u8>>,
    /// [`setup::epoch_terms`].
    pub epoch_terms: fn(&[u8]) -> Result<EpochTerms>,
    /// [`setup::verify_epoch`].
    pub verify_epoch: fn(&[u8], &[u8]) -> Result<Vec<u8>>,
    /// [`setup::generate_identity`].
    pub generate_identity: fn(Rng<'_>) -> Result<KeyPair>,
    /// [`setup::enrol_ue`].
    pub enrol_ue: fn(&[u8], &[u8]) -> Result<SecretBytes>,
    /// [`setup::enrol_gnb`].
    pub enrol_gnb: fn(&[u8], &[u8]) -> Result<MemoryStore>,
    /// [`setup::reenrol_ue`].
    pub reenrol_ue: fn(&[u8], &[u8], &[u8]) -> Result<Option<SecretBytes>>,
    /// [`setup::reenrol_gnb`].
    pub reenrol_gnb: fn(&[u8], &[u8], &MemoryStore) -> Result<()>,
    /// [`Ue::open`].
    pub open_ue: fn(&[u8], Config, Time) -> Result<Box<dyn UeRole>>,
    /// [`Gnb::open`].
    pub open_gnb: fn(&MemoryStore, Config) -> Result<Box<dyn GnbRole>>,
    /// [`Auc::open`].
    pub open_auc: fn(&[u8], Config) -> Result<Box<dyn AucRole>>,
    /// [`auc::subscriber_status`].
    pub subscriber_status: fn(&Key, &[u8]) -> Result<auc::SubscriberStatus>,
    /// [`auc::gnb_status`].
    pub gnb_status: fn(&Key, &[u8]) -> Result<auc::GnbStatus>,
    /// [`auc::upgrade_record`].
    pub upgrade_record: fn(&Key, &[u8]) -> Result<Vec<Change>>,
    #[doc(hidden)]
    pub unseal: fn(&Entry, &[u8]) -> Result<(Unsealer, SecretBytes)>,
    /// A testbed is made from an entry, and so cannot name the suite's types itself.
    pub(crate) testbed: TestbedSupport,
}

impl SuiteEntry {
    /// The entry of `S`. It compiles all three roles; firmware that needs one names it directly.
    pub const fn of<S: Suite>() -> Self {
        Self {
            id: S::ID,
            name: S::NAME,
            hides_holder: S::Credential::HIDES_HOLDER,
            generate_root: setup::generate_root::<S>,
            generate_epoch_keys: setup::generate_epoch_keys::<S>,
            generate_insecure_epoch_keys: setup::generate_insecure_epoch_keys::<S>,
            sign_epoch: setup::sign_epoch::<S>,
            epoch_terms: setup::epoch_terms::<S>,
            verify_epoch: setup::verify_epoch::<S>,
            generate_identity: setup::generate_identity::<S>,
            enrol_ue: setup::enrol_ue::<S>,
            enrol_gnb: setup::enrol_gnb::<S>,
            reenrol_ue: setup::reenrol_ue::<S>,
            reenrol_gnb: setup::reenrol_gnb::<S>,
            open_ue: |record, config, now| Ok(Box::new(Ue::<S>::open(record, config, now)?)),
            open_gnb: |records, config| Ok(Box::new(Gnb::<S>::open(records, config)?)),
            open_auc: |anchor, config| Ok(Box::new(Auc::<S>::open(anchor, config)?)),
            subscriber_status: auc::subscriber_status::<S>,
            gnb_status: auc::gnb_status::<S>,
            upgrade_record: auc::upgrade_record::<S>,
            unseal: Unsealer::new::<S>,
            testbed: TestbedSupport::of::<S>(),
        }
    }
}

impl fmt::Debug for SuiteEntry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "SuiteEntry({}, {})", self.id, self.name)
    }
}
