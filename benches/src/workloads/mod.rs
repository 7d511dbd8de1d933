//! Everything that is timed. A workload fails unless its work succeeds, so that a refusal cannot
//! pass for a fast handshake.

pub mod handshakes;
pub mod primitives;

pub(crate) mod baselines;
pub(crate) mod counting;
pub(crate) mod revocation;

mod network;

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::Result;

use crate::meter::Tally;

/// Untimed runs of a workload, so that nothing done only on first use is counted.
const WARM_UP_USES: usize = 16;

/// The step in which a UE takes M1 and makes M2.
pub(crate) const ON_M1: &str = "on M1";

/// Work that can be repeated. Clones share their state.
#[derive(Clone)]
pub struct Workload(Rc<RefCell<Repeat>>);

type Repeat = dyn FnMut(usize, &mut Tally) -> Result<()>;

impl Workload {
    pub(crate) fn new(repeat: impl FnMut(usize, &mut Tally) -> Result<()> + 'static) -> Self {
        Self(Rc::new(RefCell::new(repeat)))
    }

    /// Does the work `times` times.
    ///
    /// # Errors
    ///
    /// If any of it has an outcome other than the one being measured.
    pub fn run(&self, times: usize) -> Result<Tally> {
        let mut tally = Tally::default();
        self.0.borrow_mut()(times, &mut tally)?;
        Ok(tally)
    }
}
