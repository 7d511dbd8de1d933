//! Which session each station was let on under, and so whom the end of a session disconnects.

use alloc::vec::Vec;
use core::time::Duration;

use hashlink::LinkedHashMap;
use unihand_protocol::gnb::{SessionEnd, SessionId};

use super::request::{RequestId, Station};
use super::table::Table;

/// A station's new session can push out its old one a round before the station is let on again.
/// Only a revocation is too urgent to wait for that.
const GRACE: Duration = Duration::from_secs(2);

/// The gNB reports the end of every session, so its limit on sessions bounds these tables too.
pub(super) struct Stations {
    /// Each session's station, and the request that was answered with its keys.
    by_session: LinkedHashMap<SessionId, (Station, RequestId)>,
    /// Each station's newest session, and the first version of the list that has the station.
    newest: LinkedHashMap<Station, (SessionId, u64)>,
    /// Stations whose newest session has just ended, with that version.
    lapsed: Table<Station, u64>,
    /// It counts the stations that have been added.
    version: u64,
}

/// What the end of a session calls for.
pub(super) struct Ending {
    /// Its stored answer must not be given again.
    pub(super) accepted: RequestId,
    pub(super) disconnect: Option<(Station, Reason)>,
}

/// Why a station is to be disconnected.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reason {
    /// It has no session. A new one lets it stay.
    Lapsed,
    /// It is revoked, or may have been while the cell was down. Another subscriber can authenticate
    /// under its address, so nothing lets it stay.
    Revoked,
}

impl Stations {
    pub(super) fn new(capacity: usize) -> Self {
        let lapsed = Table::new(capacity, GRACE);
        Self { by_session: LinkedHashMap::new(), newest: LinkedHashMap::new(), lapsed, version: 0 }
    }

    /// Gives the version of the list since which the station has always been on it.
    pub(super) fn let_on(&mut self, station: Station, id: SessionId, accepted: RequestId) -> u64 {
        let listed_in = self.newest.get(&station).map(|(_, listed_in)| *listed_in);
        let listed_in = listed_in.or(self.lapsed.remove(&station)).unwrap_or_else(|| {
            self.version += 1;
            self.version
        });
        self.newest.insert(station.clone(), (id, listed_in));
        self.by_session.insert(id, (station, accepted));
        listed_in
    }

    pub(super) fn end(&mut self, id: SessionId, why: SessionEnd, now: Duration) -> Option<Ending> {
        let (station, accepted) = self.by_session.remove(&id)?;
        let was_newest = self.newest.get(&station).is_some_and(|(newest, _)| *newest == id);
        let newest = was_newest.then(|| self.newest.remove(&station)).flatten();
        // An access point keeps the key of an older session until a newer one has been used.
        let disconnect = if why == SessionEnd::Revoked {
            Some((station, Reason::Revoked))
        } else if let Some((_, listed_in)) = newest {
            self.lapsed.insert(station, listed_in, now).map(|oldest| (oldest, Reason::Lapsed))
        } else {
            None
        };
        Some(Ending { accepted, disconnect })
    }

    /// A station whose grace has run out.
    pub(super) fn pop_lapsed(&mut self, now: Duration) -> Option<Station> {
        self.lapsed.pop_due(now).map(|(station, _)| station)
    }

    pub(super) fn take_all(&mut self) -> Vec<Station> {
        self.by_session.clear();
        let mut all: Vec<_> = self.newest.drain().map(|(station, _)| station).collect();
        all.extend(core::iter::from_fn(|| self.pop_lapsed(Duration::MAX)));
        all
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &Station> {
        self.newest.keys().chain(self.lapsed.keys())
    }

    pub(super) fn version(&self) -> u64 {
        self.version
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.lapsed.deadline()
    }

    pub(super) fn len(&self) -> usize {
        self.newest.len() + self.lapsed.len()
    }
}
