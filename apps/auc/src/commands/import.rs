//! Adding subscribers in bulk.

use std::path::Path;
use std::{panic, thread};

use unihand_daemon::{file, party};
use unihand_protocol::SubscriberId;
use unihand_protocol::setup::Party;
use unihand_protocol::storage::Key;

use super::Auc;
use super::roster::{Subscriber, SubscriberState, imported_key, imported_record};
use crate::commands::subscribers::Application;
use crate::error::{Error, Result};
use crate::store::PAGE;

/// How many UEs are registered with one sync.
const BATCH: usize = 512;
/// Making a folder is mostly waiting for the disk, which serves many syncs at once.
const THREADS: usize = 16;

/// What an import did, or would do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Imported {
    /// Subscribers that were new.
    pub added: usize,
    /// Subscribers that the AuC had, in whatever state.
    pub unchanged: usize,
}

/// What an import of barred subscribers did, or would do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Barred {
    /// Subscribers that were new.
    pub added: usize,
    /// Subscribers that the AuC had, and had not revoked.
    pub revoked: usize,
    /// Subscribers that were revoked already.
    pub unchanged: usize,
}

/// What provisioning did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Provisioned {
    /// Folders that were made ready.
    pub made: usize,
    /// Folders that were ready before.
    pub ready: usize,
    /// Subscribers left alone: revoked, or registered with a key that is elsewhere.
    pub skipped: usize,
}

#[doc(hidden)]
impl Auc {
    /// Adds those of `ids` that are new, as unregistered, in one transaction: all or none. Other
    /// writers wait while it is written. `progress` is told how many are done.
    ///
    /// # Errors
    ///
    /// If the store fails.
    pub fn import(
        &mut self,
        ids: &[SubscriberId],
        mut progress: impl FnMut(usize),
    ) -> Result<Imported> {
        let (new, unchanged) = self.sift(ids, |_, unchanged| progress(unchanged))?;
        if new.is_empty() {
            return Ok(Imported { added: 0, unchanged });
        }

        let record = imported_record();
        let added = self.store.write(|transaction| {
            let (mut added, mut done) = (0, unchanged);
            for ids in new.chunks(PAGE) {
                // Another command may have imported one since the first reading.
                let keys: Vec<_> = ids.iter().map(|id| imported_key(id)).collect();
                let found = keys.iter().zip(transaction.load(&keys)?);
                let absent = found.filter(|(_, found)| found.is_none()).inspect(|_| added += 1);
                transaction.put(absent.map(|(key, _)| (key, Some(&record))))?;
                done += ids.len();
                progress(done);
            }
            Ok(added)
        })?;
        Ok(Imported { added, unchanged: unchanged + new.len() - added })
    }

    /// What [`import`](Self::import) would do. It changes nothing.
    ///
    /// # Errors
    ///
    /// If the store fails.
    pub fn preview_import(
        &mut self,
        ids: &[SubscriberId],
        mut progress: impl FnMut(usize),
    ) -> Result<Imported> {
        let (new, unchanged) = self.sift(ids, |new, unchanged| progress(new + unchanged))?;
        Ok(Imported { added: new.len(), unchanged })
    }

    /// Imports `ids`, which must differ, as revoked, and revokes those that the AuC has. One
    /// transaction bars them all before any is added, so none can register in between.
    ///
    /// # Errors
    ///
    /// As [`revoke`](Self::revoke), except that they need not be known.
    pub fn import_barred(&mut self, ids: &[SubscriberId]) -> Result<Barred> {
        let (tally, unbarred) = self.sift_barred(ids)?;
        if !unbarred.is_empty() && !self.bar(&unbarred)? {
            // The store was rolled back, and this puts the bars in force.
            self.revoke(&unbarred)?;
        }
        self.import(ids, |_| {}).map(|_| tally)
    }

    /// What [`import_barred`](Self::import_barred) would do. It changes nothing.
    ///
    /// # Errors
    ///
    /// If the store fails.
    pub fn preview_barred(&mut self, ids: &[SubscriberId]) -> Result<Barred> {
        self.sift_barred(ids).map(|(tally, _)| tally)
    }

    /// Also returns those of `ids` that are not revoked yet.
    fn sift_barred(&mut self, ids: &[SubscriberId]) -> Result<(Barred, Vec<SubscriberId>)> {
        let (mut tally, mut unbarred) = (Barred::default(), Vec::new());
        for (id, found) in ids.iter().zip(self.find(ids)?) {
            let state = found.map(|found| found.state);
            match state {
                None => tally.added += 1,
                Some(SubscriberState::Revoked) => tally.unchanged += 1,
                Some(_) => tally.revoked += 1,
            }
            unbarred.extend((state != Some(SubscriberState::Revoked)).then(|| id.clone()));
        }
        Ok((tally, unbarred))
    }

    /// Gives the new ones among `ids`, each once, and counts the others. `progress` is told both
    /// counts.
    fn sift<'a>(
        &mut self,
        ids: &'a [SubscriberId],
        mut progress: impl FnMut(usize, usize),
    ) -> Result<(Vec<&'a SubscriberId>, usize)> {
        // In the order of the database's index, each page of it is visited once.
        let mut sorted: Vec<_> = ids.iter().collect();
        sorted.sort_unstable();
        sorted.dedup();
        let (mut new, mut known) = (Vec::new(), 0);
        for ids in sorted.chunks(PAGE) {
            let registered: Vec<_> = ids.iter().map(|id| Key::subscriber(id)).collect();
            let imported: Vec<_> = ids.iter().map(|id| imported_key(id)).collect();
            let found = self.store.load(&registered)?.into_iter().zip(self.store.load(&imported)?);
            for (id, found) in ids.iter().zip(found) {
                match found {
                    (None, None) => new.push(*id),
                    _ => known += 1,
                }
            }
            progress(new.len(), known);
        }
        Ok((new, known))
    }

    /// For a testbed: makes a ready UE folder `ue_root/ID` for each of `ids`, and registers it.
    /// After an interruption at any point, a repeat finishes the job.
    ///
    /// # Errors
    ///
    /// If a folder cannot be written, or belongs to another UE or network.
    pub fn provision(
        &mut self,
        ids: &[SubscriberId],
        ue_root: &Path,
        mut progress: impl FnMut(usize),
    ) -> Result<Provisioned> {
        file::create_folder(ue_root)?;
        let (suite, folder) = (self.suite(), |id: &SubscriberId| ue_root.join(id.as_str()));
        let mut tally = Provisioned::default();
        for ids in ids.chunks(BATCH) {
            let mut wanted = Vec::new();
            for (id, found) in ids.iter().zip(self.find(ids)?) {
                match step(found.as_ref(), &folder(id))? {
                    Step::Make => wanted.push((id, found.and_then(|found| found.until))),
                    Step::Ready => tally.ready += 1,
                    Step::Skip => tally.skipped += 1,
                }
            }
            // The key is durable before it is registered, and the AuC repeats its answer.
            let applications = in_parallel(&wanted, |&(id, until)| {
                let request = party::prepare(&folder(id), suite, &Party::Ue(id.clone()))?;
                Ok(Application { id: id.clone(), request: request.record, until })
            })?;
            let mut answers = Vec::new();
            for ((id, _), answer) in wanted.iter().zip(self.register_ues(applications)?) {
                match answer {
                    Err(Error::Subscriber { .. }) => tally.skipped += 1,
                    answer => answers.push((folder(id), answer?)),
                }
            }
            in_parallel(&answers, |(folder, answer)| {
                Ok(party::create_state(folder, |key| (suite.enrol_ue)(key, answer.expose()))?)
            })?;
            tally.made += answers.len();
            progress(tally.made + tally.ready + tally.skipped);
        }
        Ok(tally)
    }
}

enum Step {
    Make,
    Ready,
    Skip,
}

fn step(subscriber: Option<&Subscriber>, folder: &Path) -> Result<Step> {
    let registered = subscriber.is_some_and(|subscriber| subscriber.registered);
    let revoked = subscriber.is_some_and(|subscriber| subscriber.state == SubscriberState::Revoked);
    match (party::is_enrolled(folder), registered) {
        (true, true) => Ok(Step::Ready),
        _ if revoked => Ok(Step::Skip),
        (true, false) => Err(Error::unsuitable(folder, "this UE is enrolled with another AuC")),
        (false, true) if !folder.exists() => Ok(Step::Skip),
        (false, _) => Ok(Step::Make),
    }
}

fn in_parallel<T: Sync, U: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    thread::scope(|scope| {
        let run = |share: &'_ [T]| share.iter().map(&work).collect::<Result<Vec<_>>>();
        let shares = items.chunks(items.len().div_ceil(THREADS).max(1));
        let threads =
            shares.map(|share| thread::Builder::new().spawn_scoped(scope, move || run(share)));
        let mut results = Vec::with_capacity(items.len());
        for thread in threads.collect::<Result<Vec<_>, _>>().map_err(Error::Start)? {
            results.append(&mut thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause))?);
        }
        Ok(results)
    })
}
