use std::io;
use std::num::NonZeroUsize;
use std::thread;

use rayon_core::{ThreadPool, ThreadPoolBuilder};
use unihand_protocol::{Job, Workers};

use crate::error::{Error, Result};

/// Threads for a role's public-key work. The role's own thread is one of them.
#[derive(Debug)]
pub struct Pool {
    helpers: Option<ThreadPool>,
}

impl Pool {
    /// A pool of `threads`, or of one for each core.
    ///
    /// # Errors
    ///
    /// [`Error::System`] if a thread cannot be started.
    pub fn new(threads: Option<NonZeroUsize>) -> Result<Self> {
        let threads = threads.or(thread::available_parallelism().ok()).map_or(1, usize::from);
        let builder = ThreadPoolBuilder::new().thread_name(|n| format!("worker-{n}"));
        let helpers = (threads > 1).then(|| builder.num_threads(threads - 1).build()).transpose();
        Ok(Self { helpers: helpers.map_err(|error| Error::System(io::Error::other(error)))? })
    }
}

impl Workers for Pool {
    fn threads(&self) -> usize {
        1 + self.helpers.as_ref().map_or(0, ThreadPool::current_num_threads)
    }

    fn run(&self, jobs: &mut [Job<'_>]) {
        match (&self.helpers, jobs) {
            (Some(helpers), [own, others @ ..]) => helpers.in_place_scope(|scope| {
                others.iter_mut().for_each(|job| scope.spawn(|_| job()));
                own();
            }),
            (_, jobs) => jobs.iter_mut().for_each(|job| job()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    #[test]
    fn as_many_jobs_as_threads_run_at_once() {
        for threads in [1, 3] {
            let (pool, all) =
                (Pool::new(NonZeroUsize::new(threads)).unwrap(), Barrier::new(threads));
            assert_eq!(pool.threads(), threads);
            let (mut done, all) = (vec![false; threads], &all);
            let mut jobs: Vec<_> = (done.iter_mut())
                .map(|done| {
                    move || {
                        all.wait();
                        *done = true;
                    }
                })
                .collect();
            pool.run(&mut jobs.iter_mut().map(|job| job as Job<'_>).collect::<Vec<_>>());
            assert_eq!(done, vec![true; threads]);
        }
    }
}
