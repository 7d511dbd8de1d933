use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use core::time::Duration;

use crate::time::Time;

/// A map that strangers may fill: it has a capacity, and each entry has a deadline.
///
/// An entry past its deadline is invisible at once, whenever the caller gets round to
/// [`pop_expired`](Self::pop_expired).
pub(crate) struct Table<K, V> {
    capacity: usize,
    // Boxed, so that rebalancing the tree leaves no stray copy of a secret.
    entries: BTreeMap<K, (Turn, Box<V>)>,
    queue: BTreeMap<Turn, K>,
    inserted: u64,
}

/// An entry's deadline, then its order of arrival.
type Turn = (Duration, u64);

impl<K: Ord + Clone, V> Table<K, V> {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { capacity, entries: BTreeMap::new(), queue: BTreeMap::new(), inserted: 0 }
    }

    /// Adds or replaces an entry, and returns the oldest if it had to make room.
    pub(crate) fn insert(&mut self, key: K, value: V, deadline: Duration) -> Option<(K, Box<V>)> {
        self.remove(&key);
        let evicted = if self.is_full() { self.pop_first() } else { None };
        self.inserted += 1;
        let turn = (deadline, self.inserted);
        self.queue.insert(turn, key.clone());
        self.entries.insert(key, (turn, Box::new(value)));
        evicted
    }

    pub(crate) fn get(&self, key: &K, now: Time) -> Option<&V> {
        let ((deadline, _), value) = self.entries.get(key)?;
        (now.monotonic < *deadline).then_some(value)
    }

    pub(crate) fn get_mut(&mut self, key: &K, now: Time) -> Option<&mut V> {
        let ((deadline, _), value) = self.entries.get_mut(key)?;
        (now.monotonic < *deadline).then_some(value)
    }

    /// Removes an entry that is still alive.
    pub(crate) fn take(&mut self, key: &K, now: Time) -> Option<Box<V>> {
        self.get(key, now)?;
        self.remove(key)
    }

    pub(crate) fn remove(&mut self, key: &K) -> Option<Box<V>> {
        let (turn, value) = self.entries.remove(key)?;
        self.queue.remove(&turn);
        Some(value)
    }

    pub(crate) fn pop_expired(&mut self, now: Time) -> Option<(K, Box<V>)> {
        if self.deadline()? <= now.monotonic { self.pop_first() } else { None }
    }

    pub(crate) fn drop_expired(&mut self, now: Time) {
        while self.pop_expired(now).is_some() {}
    }

    pub(crate) fn deadline(&self) -> Option<Duration> {
        self.queue.first_key_value().map(|((deadline, _), _)| *deadline)
    }

    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    pub(crate) fn is_full(&self) -> bool {
        self.len() >= self.capacity
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (K, &V)> {
        self.entries.iter().map(|(key, (_, value))| (key.clone(), &**value))
    }

    pub(crate) fn pop_first(&mut self) -> Option<(K, Box<V>)> {
        let (_, key) = self.queue.pop_first()?;
        let (_, value) = self.entries.remove(&key)?;
        Some((key, value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(seconds: u64) -> Time {
        Time { monotonic: Duration::from_secs(seconds), unix: 0 }
    }

    #[test]
    fn the_oldest_makes_room_and_a_replacement_needs_none() {
        let mut table = Table::new(2);
        assert!(table.insert(9, 'a', at(5).monotonic).is_none());
        assert!(table.insert(1, 'b', at(5).monotonic).is_none());
        assert!(table.insert(1, 'c', at(5).monotonic).is_none());
        assert_eq!(table.insert(2, 'd', at(5).monotonic), Some((9, Box::new('a'))));
        assert_eq!((table.len(), table.queue.len()), (2, 2));
    }

    #[test]
    fn an_entry_vanishes_at_its_deadline() {
        let mut table = Table::new(2);
        table.insert(1, 'a', at(5).monotonic);
        assert_eq!(table.get(&1, at(4)), Some(&'a'));
        assert!(table.pop_expired(at(4)).is_none());
        assert_eq!(table.get(&1, at(5)), None);
        assert_eq!(table.get_mut(&1, at(5)), None);
        assert_eq!(table.take(&1, at(5)), None);
        assert_eq!(table.pop_expired(at(5)), Some((1, Box::new('a'))));
        assert_eq!(table.deadline(), None);
    }
}
