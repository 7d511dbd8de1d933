//! Who keeps a UE's witness up to date. This is the only way in which suites change the protocol.
//!
//! | Suite | M2 of a handover shows | The witness is updated by |
//! |---|---|---|
//! | With a list | A UID | Nobody: there is no witness |
//! | With witnesses | A UID, its witness and that witness's head | The gNB, in M3 |
//! | With a credential that hides its holder | A proof against the offer's head | The UE, in a sync |

use unihand_traits::{Credential, Suite, Wire};

use crate::types::Witness;

/// Tells which row of the table above a suite is in.
pub(crate) trait WitnessUpdates: Suite {
    const HAS_WITNESSES: bool = Witness::<Self>::LEN > 0;
    const UE_UPDATES_WITNESS: bool = Self::Credential::HIDES_HOLDER;
    const GNB_UPDATES_WITNESS: bool = Self::HAS_WITNESSES && !Self::UE_UPDATES_WITNESS;
}

impl<S: Suite> WitnessUpdates for S {}
