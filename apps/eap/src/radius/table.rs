use core::hash::Hash;
use core::time::Duration;

use hashlink::LinkedHashMap;

/// A map whose entries all last equally long, and whose oldest entry makes room when it is full.
pub(super) struct Table<K, V> {
    entries: LinkedHashMap<K, (Duration, V)>,
    capacity: usize,
    lifetime: Duration,
}

impl<K: Eq + Hash, V> Table<K, V> {
    pub(super) fn new(capacity: usize, lifetime: Duration) -> Self {
        Self { entries: LinkedHashMap::new(), capacity, lifetime }
    }

    /// Adds or replaces an entry, and gives the key of the one that made room for it.
    pub(super) fn insert(&mut self, key: K, value: V, now: Duration) -> Option<K> {
        self.entries.insert(key, (now.saturating_add(self.lifetime), value));
        if self.entries.len() > self.capacity { Some(self.entries.pop_front()?.0) } else { None }
    }

    pub(super) fn get(&self, key: &K) -> Option<&V> {
        self.entries.get(key).map(|(_, value)| value)
    }

    pub(super) fn remove(&mut self, key: &K) -> Option<V> {
        self.entries.remove(key).map(|(_, value)| value)
    }

    /// Removes the oldest entry, if it is due by `now`.
    pub(super) fn pop_due(&mut self, now: Duration) -> Option<(K, V)> {
        self.deadline().filter(|deadline| *deadline <= now)?;
        self.entries.pop_front().map(|(key, (_, value))| (key, value))
    }

    pub(super) fn expire(&mut self, now: Duration) {
        while self.pop_due(now).is_some() {}
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.entries.front().map(|(_, (deadline, _))| *deadline)
    }

    pub(super) fn keys(&self) -> impl Iterator<Item = &K> {
        self.entries.keys()
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }
}
