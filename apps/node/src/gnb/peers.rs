//! The addresses behind [`PeerId`]s.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::mem;
use std::net::SocketAddr;

use unihand_protocol::PeerId;

/// An id is a keyed hash of the address, so it lasts as long as a session with no table to hold it.
/// Only the way back is stored, and only for recent senders: the gNB sends nothing but answers, and
/// a peer that is forgotten too soon gets its answer when it retransmits.
pub(super) struct Peers {
    key: RandomState,
    recent: HashMap<PeerId, SocketAddr>,
    older: HashMap<PeerId, SocketAddr>,
    capacity: usize,
}

impl Peers {
    /// Remembers the last `capacity` senders, and at most twice as many.
    pub(super) fn new(capacity: usize) -> Self {
        Self { key: RandomState::new(), recent: HashMap::new(), older: HashMap::new(), capacity }
    }

    pub(super) fn heard_from(&mut self, address: SocketAddr) -> PeerId {
        let peer = PeerId(self.key.hash_one(address));
        self.recent.insert(peer, address);
        if self.recent.len() >= self.capacity {
            mem::swap(&mut self.recent, &mut self.older);
            self.recent.clear();
        }
        peer
    }

    pub(super) fn address(&self, peer: PeerId) -> Option<SocketAddr> {
        self.recent.get(&peer).or_else(|| self.older.get(&peer)).copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_of_senders_is_forgotten_and_changes_no_id() {
        let address = |port| SocketAddr::from(([127, 0, 0, 1], port));
        let mut peers = Peers::new(100);
        let ids: Vec<_> = (0..10_050).map(|port| peers.heard_from(address(port))).collect();
        assert!(peers.recent.len() + peers.older.len() <= 200);
        assert!((9950..10_050).all(|n| peers.address(ids[usize::from(n)]) == Some(address(n))));
        assert_eq!(peers.address(ids[0]), None);
        assert_eq!(peers.heard_from(address(0)), ids[0]);
    }
}
