use std::time::Duration;

use unihand_protocol::Config;

use crate::error::{Error, Result};
use crate::limits::{self, at_most};
use crate::link::Link;
use crate::model;
use crate::scenario::Scenario;

/// The network's links and timers, and what befalls it while a scenario plays. By default, nothing
/// does.
#[derive(Clone, Debug, PartialEq)]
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
    /// How many other subscribers are revoked in a day, one by one at even intervals.
    pub revocations_per_day: f64,
    /// The chance that a radio datagram is lost.
    pub loss: f64,
    /// The mean length of the fades in which the radio's losses come. With zero, each datagram is
    /// lost or not on its own.
    pub burst: Duration,
    /// The chance that a packet on the backhaul is lost, if that is not [`loss`](Self::loss).
    pub backhaul_loss: Option<f64>,
    /// From a UE to a cell: by default 5 ms and 25 Mbit/s.
    pub uplink: Link,
    /// From a cell to a UE: by default 5 ms and 50 Mbit/s.
    pub downlink: Link,
    /// Each way between a cell and the AuC: by default 10 ms and 1,000 Mbit/s.
    pub backhaul: Link,
    /// The timers and limits of every party.
    pub config: Config,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            seed: 0,
            auc_offline: false,
            revoke_after: None,
            churn: 0,
            revocations_per_day: 0.0,
            loss: 0.0,
            burst: Duration::ZERO,
            backhaul_loss: None,
            uplink: model::UPLINK,
            downlink: model::DOWNLINK,
            backhaul: model::BACKHAUL,
            config: Config::default(),
        }
    }
}

impl Options {
    /// Checks all that does not depend on the scenario. [`run`](crate::run) does this too.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`], naming the first option at fault.
    pub fn validate(&self) -> Result<()> {
        let require = |holds: bool, flag: &str, rule: &str| match holds {
            true => Ok(()),
            false => Err(Error::Setting(format!("--{flag} must be {rule}"))),
        };
        for (flag, loss) in [("loss", self.loss), ("backhaul-loss", self.loss_on_backhaul())] {
            let rule = "a probability from 0 to 1, such as 0.1 for 10%";
            require((0.0..=1.0).contains(&loss), flag, rule)?;
        }
        let links =
            [("uplink", self.uplink), ("downlink", self.downlink), ("backhaul", self.backhaul)];
        for (name, Link { delay, mbit_per_s }) in links {
            require(delay <= limits::DELAY, &format!("{name}-delay"), "at most 10,000 ms")?;
            let rule = "from 0.001 to 1,000,000 Mbit/s";
            require(limits::MBIT_PER_S.contains(&mbit_per_s), &format!("{name}-rate"), rule)?;
        }
        let per_day = limits::REVOCATIONS_PER_DAY.contains(&self.revocations_per_day);
        require(per_day, "revocations-per-day", "from 0 to 10,000,000")?;
        self.config.validate().map_err(|error| Error::Setting(format!("--config: {error}")))?;
        at_most("--churn", self.churn, limits::CHURN)
    }

    /// As [`validate`](Self::validate), and checks the limits that depend on `scenario`.
    #[doc(hidden)]
    pub fn validate_for(&self, scenario: &Scenario) -> Result<()> {
        self.validate()?;
        let churned = self.churn.saturating_mul(scenario.changes());
        at_most("--churn times the cell changes", churned, limits::BYSTANDERS)?;
        let timed = self.timed_revocations(scenario);
        at_most("--revocations-per-day times the scenario's days", timed, limits::BYSTANDERS)?;
        let revoked = churned + timed + self.revoke_after.map_or(0, |_| scenario.ues());
        let what = "the revocations of --churn, --revocations-per-day and --revoke-after times the cells visited";
        at_most(what, revoked.saturating_mul(scenario.visited_cells()), limits::LOG_ENTRIES)
    }

    /// About how many handshakes a run of `scenario` makes, those of bystanders included.
    #[doc(hidden)]
    pub fn handshakes(&self, scenario: &Scenario) -> usize {
        let moves = scenario.changes().saturating_mul(self.churn.saturating_add(1));
        moves.saturating_add(scenario.ues()).saturating_add(self.timed_revocations(scenario))
    }

    pub(crate) fn loss_on_backhaul(&self) -> f64 {
        self.backhaul_loss.unwrap_or(self.loss)
    }

    /// How many revocations [`revocations_per_day`](Self::revocations_per_day) makes in all.
    pub(crate) fn timed_revocations(&self, scenario: &Scenario) -> usize {
        (self.revocations_per_day * scenario.duration().div_duration_f64(model::DAY)).round()
            as usize
    }

    /// How long a UE stays put after an attach, so that its ACK reaches the AuC.
    pub(crate) fn ack_pause(&self) -> Duration {
        let hop = |link: Link| link.delay + link.time_to_send(model::ACK_BYTES);
        hop(self.uplink) + hop(self.backhaul) + model::ACK_MARGIN
    }
}
