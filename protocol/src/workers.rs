//! Working through a batch: in stages, and on the driver's threads.

use alloc::sync::Arc;
use alloc::vec::Vec;

use unihand_traits::{Error, Kdf, Rng, Suite};

use crate::rng::SeededRng;

/// One thread's share of a batch. It computes and never waits.
pub type Job<'a> = &'a mut (dyn FnMut() + Send);

/// Threads that a driver lends to a gNB or an AuC for the public-key work of a batch.
///
/// What a role returns depends on [`threads`](Self::threads), but not on where or in which order
/// the jobs run.
///
/// ```
/// use unihand_protocol::{Job, Workers};
///
/// struct Spawning(usize);
///
/// impl Workers for Spawning {
///     fn threads(&self) -> usize {
///         self.0
///     }
///
///     fn run(&self, jobs: &mut [Job<'_>]) {
///         std::thread::scope(|scope| jobs.iter_mut().for_each(|job| _ = scope.spawn(job)));
///     }
/// }
/// ```
pub trait Workers: Send + Sync {
    /// How many jobs can run at once. No call of [`run`](Self::run) has more.
    fn threads(&self) -> usize;

    /// Calls each job, and returns when all are done. One that is left out runs in line afterwards.
    fn run(&self, jobs: &mut [Job<'_>]);
}

/// Fewer items would not repay waking a thread, nor a witness check of their own.
const MIN_SHARE: usize = 16;

/// A role's workers, if it has any.
#[derive(Default)]
pub(crate) struct Pool(pub(crate) Option<Arc<dyn Workers>>);

impl Pool {
    /// Splits `items` into runs, has `work` done on each, and joins the results in order.
    pub(crate) fn share<S: Suite, T: Send, U: Send>(
        &self,
        items: Vec<T>,
        rng: Rng<'_>,
        work: impl Fn(Vec<T>, Rng<'_>) -> Vec<U> + Sync,
    ) -> Vec<U> {
        let shares = self.0.as_ref().map_or(1, |workers| workers.threads());
        let shares = shares.min(items.len() / MIN_SHARE);
        let Some(workers) = self.0.as_ref().filter(|_| shares > 1) else { return work(items, rng) };

        let (mut items, work) = (items.into_iter(), &work);
        let mut results: Vec<Vec<U>> = (0..shares).map(|_| Vec::new()).collect();
        let mut jobs = Vec::with_capacity(shares);
        for (index, result) in results.iter_mut().enumerate() {
            let len = items.len() / (shares - index);
            let share: Vec<T> = items.by_ref().take(len).collect();
            let mut input = Some((share, SeededRng::fork(S::Kdf::hash, rng)));
            jobs.push(move || {
                if let Some((share, mut rng)) = input.take() {
                    *result = work(share, &mut rng);
                }
            });
        }
        workers.run(&mut jobs.iter_mut().map(|job| job as Job<'_>).collect::<Vec<_>>());
        jobs.into_iter().for_each(|mut job| job());
        results.into_iter().flatten().collect()
    }

    /// As [`share`](Self::share), for items that have no work in common.
    pub(crate) fn map<S: Suite, T: Send, U: Send>(
        &self,
        items: Vec<T>,
        rng: Rng<'_>,
        work: impl Fn(T, Rng<'_>) -> U + Sync,
    ) -> Vec<U> {
        self.share::<S, _, _>(items, rng, |share, rng| {
            share.into_iter().map(|item| work(item, rng)).collect()
        })
    }
}

/// Takes all of `items` that have not failed yet through one `stage`, which gives a result for each
/// in order. The others keep their places and their errors.
pub(crate) fn together<T, U, E: From<Error>>(
    items: Vec<Result<T, E>>,
    stage: impl FnOnce(Vec<T>) -> Vec<Result<U, E>>,
) -> Vec<Result<U, E>> {
    let mut live = Vec::with_capacity(items.len());
    let places: Vec<_> = items.into_iter().map(|item| item.map(|item| live.push(item))).collect();
    let mut results = stage(live).into_iter();
    let mut next = || results.next().unwrap_or_else(|| Err(Error::Fault.into()));
    places.into_iter().map(|place| place.and_then(|()| next())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::suites::Toy;

    struct Idle;

    impl Workers for Idle {
        fn threads(&self) -> usize {
            3
        }

        fn run(&self, _: &mut [Job<'_>]) {}
    }

    #[test]
    fn shares_are_even_and_worth_a_thread() {
        let pool = Pool(Some(Arc::new(Idle)));
        let rng = &mut SeededRng::new(<Toy as Suite>::Kdf::hash, 0);
        let mut shares = |items: u8| {
            pool.share::<Toy, _, _>((0..items).collect(), rng, |share, _| [share.len()].into())
        };
        assert_eq!(shares(31), [31]);
        assert_eq!(shares(32), [16, 16]);
        assert_eq!(shares(100), [33, 33, 34]);
    }
}
