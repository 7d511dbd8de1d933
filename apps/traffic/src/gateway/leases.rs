//! Which subscriber has which address. A lease outlasts its tunnel, and is taken back only when the
//! pool is full.
//!
//! The AuC *checks* a claim by confirming that its holder is a subscriber's, and a subscriber has one
//! holder. While the AuC is down anyone with a session can invent holders. So an unchecked lease gives
//! way to a checked claim, and to any claim once no session stands behind it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};
use std::ops::RangeInclusive;
use std::path::Path;
use std::time::{Duration, Instant};

use unihand_daemon::file::Format;
use unihand_daemon::{Error, Result};
use unihand_protocol::gateway::Holder;

use crate::time::Now;

/// How long a checked lease is safe while it is idle.
const GRACE: Duration = Duration::from_secs(3600);

/// The file has one field: for each lease, in the order of hosts, `host:u16 checked:u8 holder:16`.
const FORMAT: Format = Format::new("leases", 1, 2 << 20);
const ENTRY_LEN: usize = 2 + 1 + 16;

struct Lease {
    holder: Holder,
    checked: bool,
    /// `None` while its tunnel has a session.
    idle_since: Option<Instant>,
    /// The first version in which this holder had this host.
    made_in: u64,
}

/// A gateway's leases.
#[derive(Default)]
pub struct Leases {
    by_host: BTreeMap<u16, Lease>,
    by_holder: HashMap<Holder, u16>,
    /// No host in the pool below this is free.
    search_from: u16,
    /// How many changes there have been to what is stored.
    version: u64,
}

impl Leases {
    /// Reads the file at `path`, if there is one.
    ///
    /// # Errors
    ///
    /// If it is unreadable or damaged.
    pub fn read(path: &Path, now: Now) -> Result<Self> {
        if !path.try_exists().map_err(Error::io(path))? {
            return Ok(Self::default());
        }
        let [entries] = FORMAT.read_exactly(path)?;
        Self::decode(entries.expose(), now).ok_or_else(|| Error::damaged(path))
    }

    /// Reads what [`encode`](Self::encode) wrote, and nothing else.
    pub fn decode(entries: &[u8], now: Now) -> Option<Self> {
        let (entries, []) = entries.as_chunks::<ENTRY_LEN>() else { return None };
        let mut leases = Self::default();
        for &[high, low, checked, ref holder @ ..] in entries {
            let (host, holder) = (u16::from_be_bytes([high, low]), Holder(*holder));
            let in_order = leases.by_host.last_key_value().is_none_or(|(last, _)| *last < host);
            if !in_order || checked > 1 || leases.by_holder.insert(holder, host).is_some() {
                return None;
            }
            let (checked, idle_since) = (checked == 1, Some(now.instant));
            leases.by_host.insert(host, Lease { holder, checked, idle_since, made_in: 0 });
        }
        Some(leases)
    }

    /// The field of the file.
    pub fn encode(&self) -> Vec<u8> {
        let mut entries = Vec::with_capacity(self.len() * ENTRY_LEN);
        for (host, lease) in &self.by_host {
            entries.extend(host.to_be_bytes());
            entries.push(lease.checked.into());
            entries.extend(lease.holder.0);
        }
        entries
    }

    /// The file for what [`encode`](Self::encode) gave.
    pub(crate) fn file(entries: &[u8]) -> unihand_traits::SecretBytes {
        FORMAT.encode(&[entries])
    }

    /// Undoes every lease that is not in `stored`, and gives back those that they displaced.
    pub(crate) fn revert_to(&mut self, mut stored: Self) {
        for (host, lease) in &mut stored.by_host {
            if let Some(same) = self.by_host.get(host).filter(|it| it.holder == lease.holder) {
                (lease.checked, lease.idle_since) = (same.checked, same.idle_since);
            }
        }
        // A write that failed may still have changed the file.
        *self = Self { version: self.version + 1, ..stored };
    }

    /// A number that rises with each change that should be stored.
    pub fn version(&self) -> u64 {
        self.version
    }

    pub(crate) fn len(&self) -> usize {
        self.by_host.len()
    }

    pub(crate) fn is_checked(&self, holder: &Holder) -> bool {
        self.by_holder
            .get(holder)
            .and_then(|host| self.by_host.get(host))
            .is_some_and(|it| it.checked)
    }

    /// The version that must be stored before `holder` may use its lease, if it has one in `hosts`.
    pub(crate) fn made_in(&self, holder: &Holder, hosts: RangeInclusive<u16>) -> Option<u64> {
        let host = self.by_holder.get(holder).filter(|host| hosts.contains(host))?;
        self.by_host.get(host).map(|lease| lease.made_in)
    }

    /// Gives `holder` a host among `hosts`, which is the one that it had if there is any.
    pub(crate) fn grant(
        &mut self,
        holder: Holder,
        checked: bool,
        hosts: RangeInclusive<u16>,
        now: Now,
    ) -> Option<u16> {
        let held = self.by_holder.get(&holder).copied();
        let checked = checked || self.is_checked(&holder);
        let made_in = self.made_in(&holder, hosts.clone()).unwrap_or(self.version + 1);
        let host = held.filter(|host| hosts.contains(host));
        let host =
            host.or_else(|| self.free(&hosts)).or_else(|| self.victim(checked, hosts, now))?;
        // The pool was larger when that lease was made.
        held.filter(|held| *held != host).and_then(|held| self.by_host.remove(&held));
        let old = self.by_host.insert(host, Lease { holder, checked, idle_since: None, made_in });
        if old.as_ref().is_none_or(|old| (old.holder, old.checked) != (holder, checked)) {
            self.version += 1;
        }
        old.and_then(|old| self.by_holder.remove(&old.holder));
        self.by_holder.insert(holder, host);
        Some(host)
    }

    /// Takes back the unchecked lease of a holder that the AuC has denied, if its host `is_free`.
    pub(crate) fn deny(&mut self, holder: &Holder, is_free: impl FnOnce(u16) -> bool) {
        if let Some(&host) = self.by_holder.get(holder)
            && !self.is_checked(holder)
            && is_free(host)
        {
            self.by_holder.remove(holder);
            self.by_host.remove(&host);
            (self.search_from, self.version) = (self.search_from.min(host), self.version + 1);
        }
    }

    /// Notes whether `host` has a tunnel, and that tunnel a session.
    pub(crate) fn set_in_use(&mut self, host: u16, in_use: bool, now: Now) {
        if let Some(lease) = self.by_host.get_mut(&host) {
            lease.idle_since = (!in_use).then(|| lease.idle_since.unwrap_or(now.instant));
        }
    }

    fn free(&mut self, hosts: &RangeInclusive<u16>) -> Option<u16> {
        let mut rest = self.search_from.max(*hosts.start())..=*hosts.end();
        let free = rest.find(|host| !self.by_host.contains_key(host));
        self.search_from = free.unwrap_or(u16::MAX);
        free
    }

    /// The lease that a claim may take from a full pool: an unchecked one first, and of those an idle
    /// one, the longest idle, and then the last to have been given out.
    fn victim(&self, checked: bool, hosts: RangeInclusive<u16>, now: Now) -> Option<u16> {
        let may_take = |lease: &Lease| match lease.checked {
            true => checked && lease.idle_since.is_some_and(|since| now.since(since) >= GRACE),
            false => checked || lease.idle_since.is_some(),
        };
        let candidates = self.by_host.range(hosts).filter(|(_, lease)| may_take(lease));
        let rank = |(host, lease): &(&u16, &Lease)| {
            (lease.checked, lease.idle_since.is_none(), lease.idle_since, Reverse(**host))
        };
        candidates.min_by_key(rank).map(|(host, _)| *host)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTS: RangeInclusive<u16> = 2..=4;

    fn grant(leases: &mut Leases, holder: u8, checked: bool, now: Now) -> Option<u16> {
        leases.grant(Holder([holder; 16]), checked, HOSTS, now)
    }

    #[test]
    fn invented_holders_keep_no_subscriber_out_and_take_nothing_from_one() {
        let (leases, now) = (&mut Leases::default(), Now::read());
        assert_eq!(grant(leases, 1, true, now), Some(2));
        leases.set_in_use(2, false, now);
        let later = Now { instant: now.instant + 2 * GRACE, ..now };
        let invented = [10, 11, 12].map(|holder| grant(leases, holder, false, later));
        assert_eq!(invented, [Some(3), Some(4), None]);
        assert_eq!([2, 3].map(|holder| grant(leases, holder, true, later)), [Some(4), Some(3)]);
        assert_eq!(grant(leases, 1, false, later), Some(2));
        assert_eq!(grant(leases, 11, false, later), None);
    }

    #[test]
    fn a_full_pool_takes_back_only_what_has_long_been_idle() {
        let (leases, now) = (&mut Leases::default(), Now::read());
        (1..=3).for_each(|holder| _ = grant(leases, holder, true, now));
        leases.set_in_use(3, false, now);
        assert_eq!(grant(leases, 4, true, now), None);
        let later = Now { instant: now.instant + GRACE, ..now };
        assert_eq!(
            [4, 5, 2].map(|holder| grant(leases, holder, true, later)),
            [Some(3), None, None]
        );
    }

    #[test]
    fn a_failed_write_gives_back_what_unstored_leases_took() {
        let (leases, now) = (&mut Leases::default(), Now::read());
        (1..=3).for_each(|holder| _ = grant(leases, holder, false, now));
        let (stored, version) = (leases.encode(), leases.version());
        assert_eq!([9, 1].map(|holder| grant(leases, holder, true, now)), [Some(4), Some(2)]);
        let made_in = |leases: &Leases| [1, 3, 9].map(|n| leases.made_in(&Holder([n; 16]), HOSTS));
        assert_eq!(made_in(leases), [Some(1), None, Some(version + 1)]);

        leases.revert_to(Leases::decode(&stored, now).unwrap());
        assert_eq!(made_in(leases), [Some(0), Some(0), None]);
        assert!(leases.is_checked(&Holder([1; 16])) && leases.version() > version + 2);
        assert_eq!(grant(leases, 3, false, now), Some(4));
        assert_eq!(grant(leases, 8, false, now), None, "every lease is still in use");
    }

    #[test]
    fn a_lease_outside_a_smaller_pool_is_kept_until_its_holder_returns() {
        let (leases, now) = (&mut Leases::default(), Now::read());
        (1..=2).for_each(|holder| _ = leases.grant(Holder([holder; 16]), true, 100..=200, now));
        let leases = &mut Leases::decode(&leases.encode(), now).unwrap();
        assert_eq!(grant(leases, 1, false, now), Some(2));
        assert_eq!(leases.by_host.keys().collect::<Vec<_>>(), [&2, &101]);
        assert!(leases.is_checked(&Holder([1; 16])));
    }
}
