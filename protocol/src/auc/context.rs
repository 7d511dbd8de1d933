//! What every task of the AuC is run with.

use unihand_traits::{Rng, Suite};

use super::published::Published;
use super::transaction::Transaction;
use crate::config::Config;
use crate::time::Time;

pub(super) struct Context<'a, S: Suite> {
    pub(super) transaction: &'a mut Transaction,
    pub(super) published: &'a mut Published<S>,
    pub(super) config: &'a Config,
    /// The task has lost to other writers more than once.
    pub(super) contended: bool,
    pub(super) now: Time,
    pub(super) rng: Rng<'a>,
}
