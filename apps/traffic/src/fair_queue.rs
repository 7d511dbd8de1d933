//! A queue for each phone, served in turn, so that one phone cannot starve another.

use std::collections::{HashMap, VecDeque};
use std::hash::Hash;

use bytes::BytesMut;

use crate::counters::Dropped;

/// The most packets in one phone's turn: about as many full ones as one system call sends.
pub(crate) const TURN: usize = 44;
/// The most packets that a core handles in one direction before it looks at its inputs again.
pub(crate) const ROUND: usize = 4 * TURN;

const MAX_PER_KEY: usize = 1 << 20;
/// Once all queues together hold this much, only short queues may grow, until they hold double.
pub(crate) const CROWDED: usize = 16 << 20;
pub(crate) const SHORT: usize = 8 << 10;
/// What a packet costs beyond its bytes.
const OVERHEAD: usize = 256;

#[derive(Default)]
struct Queue {
    packets: VecDeque<BytesMut>,
    cost: usize,
}

pub(crate) struct FairQueue<K> {
    /// None is empty.
    queues: HashMap<K, Queue>,
    turns: VecDeque<K>,
    cost: usize,
}

impl<K> Default for FairQueue<K> {
    fn default() -> Self {
        Self { queues: HashMap::new(), turns: VecDeque::new(), cost: 0 }
    }
}

impl<K: Copy + Eq + Hash> FairQueue<K> {
    pub(crate) fn push(&mut self, key: K, packet: &[u8]) -> Result<(), Dropped> {
        if self.cost >= 2 * CROWDED {
            return Err(Dropped::QueueFull);
        }
        let queue = self.queues.entry(key).or_insert_with(|| {
            self.turns.push_back(key);
            Queue::default()
        });
        if queue.cost >= if self.cost < CROWDED { MAX_PER_KEY } else { SHORT } {
            return Err(Dropped::QueueFull);
        }
        queue.packets.push_back(packet.into());
        queue.cost += packet.len() + OVERHEAD;
        self.cost += packet.len() + OVERHEAD;
        Ok(())
    }

    /// Adds a packet that its own queue's flood must not keep out. It takes the newest one's place
    /// if there is no other.
    pub(crate) fn push_last(&mut self, key: K, packet: &[u8]) -> Result<(), Dropped> {
        self.push(key, packet).or_else(|full| {
            let queue = self.queues.get_mut(&key).ok_or(full)?;
            let newest = queue.packets.back_mut().filter(|it| it.len() >= packet.len());
            let freed = std::mem::replace(newest.ok_or(full)?, packet.into()).len() - packet.len();
            (queue.cost, self.cost) = (queue.cost - freed, self.cost - freed);
            Ok(())
        })
    }

    /// Serves turns until about a [`ROUND`] of packets has gone.
    pub(crate) fn serve(&mut self, mut turn: impl FnMut(K, &mut dyn Iterator<Item = BytesMut>)) {
        let mut served = 0;
        while served < ROUND
            && let Some(key) = self.turns.pop_front()
            && let Some(queue) = self.queues.get_mut(&key)
        {
            let count = queue.packets.len().min(TURN);
            let cost: usize = queue.packets.range(..count).map(|it| it.len() + OVERHEAD).sum();
            (queue.cost, self.cost, served) = (queue.cost - cost, self.cost - cost, served + count);
            turn(key, &mut queue.packets.drain(..count));
            if queue.packets.is_empty() {
                self.queues.remove(&key);
            } else {
                self.turns.push_back(key);
            }
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.turns.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PACKET: [u8; 1400] = [0; 1400];

    fn flood(queue: &mut FairQueue<u32>, key: u32) -> usize {
        (0..10_000).take_while(|_| queue.push(key, &PACKET).is_ok()).count()
    }

    #[test]
    fn a_quiet_phone_waits_one_turn_behind_a_flood() {
        let mut queue = FairQueue::default();
        assert_eq!(flood(&mut queue, 1), MAX_PER_KEY.div_ceil(PACKET.len() + OVERHEAD));
        queue.push(2, &PACKET).unwrap();
        let mut turns = Vec::new();
        queue.serve(|key, packets| turns.push((key, packets.count())));
        assert_eq!(turns[..3], [(1, TURN), (2, 1), (1, TURN)]);
    }

    #[test]
    fn a_last_packet_ends_even_a_full_queue_and_does_not_lengthen_it() {
        let (mut queue, mut lengths) = (FairQueue::default(), Vec::new());
        let held = flood(&mut queue, 1);
        assert_eq!(queue.push(1, &[]), Err(Dropped::QueueFull));
        assert_eq!(queue.push_last(1, &[]), Ok(()));
        while !queue.is_empty() {
            queue.serve(|_, packets| lengths.extend(packets.map(|packet| packet.len())));
        }
        assert_eq!((lengths.len(), lengths.last(), queue.cost), (held, Some(&0), 0));
    }

    #[test]
    fn many_floods_leave_room_for_a_quiet_phone_and_are_bounded() {
        let mut queue = FairQueue::default();
        (0..100).for_each(|key| _ = flood(&mut queue, key));
        assert_eq!(queue.push(100, &PACKET), Ok(()));
        (101..5000).for_each(|key| _ = flood(&mut queue, key));
        assert!(queue.cost < 2 * CROWDED + PACKET.len() + OVERHEAD);
        while !queue.is_empty() {
            queue.serve(|_, _| {});
        }
        assert_eq!((queue.cost, queue.queues.len()), (0, 0));
    }
}
