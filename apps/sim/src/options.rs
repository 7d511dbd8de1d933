use crate::error::{Error, Result};
use crate::limits;

/// What befalls the network while a scenario plays. By default, nothing.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// Decides every loss and every key.
    pub seed: u64,
    /// Cuts the AuC off for good, once every UE has attached and every cell is certified.
    pub auc_offline: bool,
    /// Revokes each UE after this many accepted handovers, or with 0 after its attach.
    pub revoke_after: Option<u64>,
    /// How many other subscribers are revoked between each cell change of a UE and its next.
    pub churn: usize,
    /// The chance that a radio message, or one transmission of a backhaul frame, is lost.
    pub loss: f64,
}

impl Options {
    /// Checks all that does not depend on the scenario. [`run`](crate::run) does this too.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`], naming the first option at fault.
    pub fn validate(&self) -> Result<()> {
        if !(0.0..=1.0).contains(&self.loss) {
            let rule = "--loss must be a probability from 0 to 1, such as 0.1 for 10%";
            return Err(Error::Setting(rule.into()));
        }
        limits::at_most("--churn", self.churn, limits::CHURN)
    }
}
