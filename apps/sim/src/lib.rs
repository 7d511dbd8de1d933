//! A seeded simulator that replays mobility traces through the UniHand protocol.
//!
//! The UEs, gNBs and AuC are the real state machines, and exchange encoded bytes. The clock, the
//! radio and the backhaul are modelled, as `docs/reference/simulation.md` describes. **No key made here is
//! secret.**
//!
//! It runs any suite, one of your own included:
//!
//! ```
//! use unihand_protocol::SuiteEntry;
//! use unihand_sim::{Error, Options, Scenario, run};
//! use unihand_traits::Suite;
//!
//! fn handovers_despite_loss<S: Suite>() -> Result<u64, Error> {
//!     let mut options = Options::default();
//!     options.loss = 0.1;
//!     let (ues, cells, moves) = (5, 9, 20);
//!     let scenario = Scenario::grid(ues, cells, moves, options.seed)?;
//!     Ok(run(SuiteEntry::of::<S>(), &scenario, &options)?.handovers.ok)
//! }
//! ```

mod collusion;
mod distribution;
mod error;
mod grid;
mod handshake;
mod limits;
mod link;
mod meter;
mod model;
mod observer;
mod options;
mod parties;
mod queue;
mod random;
mod route;
mod scenario;
mod summary;
mod world;

pub use distribution::Distribution;
pub use error::Error;
pub use handshake::{Handshake, Kind, Outcome, Traffic};
pub use link::Link;
pub use observer::{Observer, Totals, Transmission};
pub use options::Options;
pub use scenario::Scenario;
pub use summary::{
    Air, AucLoad, Bytes, Costs, Cpu, Linkage, Outage, Percentiles, Revocations, Summary, Tally,
    Upkeep, Work,
};
use unihand_protocol::SuiteEntry;

/// Plays `scenario` to its end. One seed gives one summary, CPU times aside.
///
/// # Errors
///
/// If an option is out of range or asks for too much, or the suite cannot found and run a network.
/// Handshakes that are refused or fail are results, not errors.
pub fn run(suite: SuiteEntry, scenario: &Scenario, options: &Options) -> Result<Summary, Error> {
    run_observed(suite, scenario, options, &mut ())
}

/// As [`run`], and shows `observer` what happens.
///
/// # Errors
///
/// As [`run`].
pub fn run_observed(
    suite: SuiteEntry,
    scenario: &Scenario,
    options: &Options,
    observer: &mut dyn Observer,
) -> Result<Summary, Error> {
    options.validate_for(scenario)?;
    world::World::new(suite, scenario, options, observer)?.run()
}
