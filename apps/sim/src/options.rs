use crate::error::{Error, Result};
use crate::limits::{self, at_most};
use crate::scenario::Scenario;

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
        at_most("--churn", self.churn, limits::CHURN)
    }

    /// As [`validate`](Self::validate), and checks the limits that depend on `scenario`.
    #[doc(hidden)]
    pub fn validate_for(&self, scenario: &Scenario) -> Result<()> {
        self.validate()?;
        let bystanders = self.churn.saturating_mul(scenario.changes());
        at_most("--churn times the cell changes", bystanders, limits::BYSTANDERS)?;
        let revoked = bystanders + self.revoke_after.map_or(0, |_| scenario.ues());
        let what = "the revocations of --churn and --revoke-after times the cells";
        at_most(what, revoked.saturating_mul(scenario.cells()), limits::LOG_ENTRIES)
    }
}
