//! What cells that pool the handovers that they decrypt can tell of who made them.
//!
//! They know nothing of the suite. Each UE has a trail, which is the last M2 body that it showed,
//! cut into pieces. A handover is joined to its trail if it repeats a piece, at the same place,
//! that is in no other trail.

use std::collections::HashMap;
use std::sync::Mutex;

use unihand_protocol::key_log::{Entry, KeyLog};
use unihand_protocol::{Flow, SuiteEntry};
use unihand_traits::SecretBytes;

use crate::summary::Linkage;

/// Any value of 15 bytes or more covers a whole piece.
type Piece = [u8; 8];

/// The secrets of the M2s that a cell has just opened, through which we see what the cell saw.
#[derive(Default)]
pub(crate) struct CellSecrets(Mutex<Vec<Entry>>);

impl KeyLog for CellSecrets {
    fn record(&self, entry: &Entry) {
        self.0.lock().iter_mut().for_each(|entries| entries.push(entry.clone()));
    }
}

impl CellSecrets {
    /// The body of `message`, if it is the M2 of a handover that the cell has just opened.
    pub(crate) fn handover_body(&self, suite: &SuiteEntry, message: &[u8]) -> Option<SecretBytes> {
        let entries = std::mem::take(&mut *self.0.lock().ok()?);
        let (handshake, body) = entries.iter().find_map(|it| (suite.unseal)(it, message).ok())?;
        (handshake.flow() == Some(Flow::Handover)).then_some(body)
    }
}

#[derive(Default)]
pub(crate) struct Collusion {
    trails: HashMap<usize, Vec<Piece>>,
    /// How many trails have each piece, by its place.
    holders: HashMap<(u32, Piece), u32>,
    pub(crate) linkage: Linkage,
}

impl Collusion {
    /// `ue` only says which answer is right. It plays no part in finding one.
    pub(crate) fn observe(&mut self, ue: usize, body: &[u8]) {
        let unpadded = body.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1);
        let pieces = body.split_at(unpadded).0.as_chunks().0.to_vec();
        if let Some(trail) = self.trails.get(&ue) {
            let mut repeated =
                placed(trail).filter(|(at, old)| pieces.get(*at as usize) == Some(old));
            self.linkage.pairs += 1;
            self.linkage.joined +=
                u64::from(repeated.any(|piece| self.holders.get(&piece) == Some(&1)));
        }
        self.forget(ue);
        placed(&pieces).for_each(|piece| *self.holders.entry(piece).or_default() += 1);
        self.trails.insert(ue, pieces);
    }

    /// Drops the trail of a UE that is switched off.
    pub(crate) fn forget(&mut self, ue: usize) {
        for piece in placed(&self.trails.remove(&ue).unwrap_or_default()) {
            match self.holders.get_mut(&piece) {
                Some(holders @ 2..) => *holders -= 1,
                _ => _ = self.holders.remove(&piece),
            }
        }
    }
}

/// Leaves out pieces that are mostly padding, as in an ML-DSA signature, since they repeat by chance.
fn placed(pieces: &[Piece]) -> impl Iterator<Item = (u32, Piece)> {
    let is_padding = |piece: &Piece| piece.iter().filter(|byte| **byte == 0).count() > 4;
    (0..).zip(pieces.iter().copied()).filter(move |(_, piece)| !is_padding(piece))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each body is given as the bytes that fill its pieces.
    fn joined(shown: &[(usize, [u8; 3])]) -> [u64; 2] {
        let mut cells = Collusion::default();
        for (ue, fillers) in shown {
            cells.observe(*ue, fillers.map(|filler| [filler; 8]).as_flattened());
        }
        [cells.linkage.joined, cells.linkage.pairs]
    }

    #[test]
    fn only_a_value_of_ones_own_joins() {
        assert_eq!(joined(&[(0, [1, 2, 3]), (1, [1, 4, 5]), (0, [1, 2, 6])]), [1, 1]);
        assert_eq!(joined(&[(0, [1, 2, 3]), (1, [1, 4, 5]), (0, [1, 7, 6])]), [0, 1], "shared");
        assert_eq!(joined(&[(0, [1, 2, 0]), (0, [3, 4, 0])]), [0, 1], "padding");
        assert_eq!(joined(&[(0, [1, 0, 2]), (0, [3, 0, 4])]), [0, 1], "padding within");
        let left_behind = [(0, [1, 2, 3]), (1, [1, 4, 5]), (1, [6, 7, 8]), (0, [1, 9, 9])];
        assert_eq!(joined(&left_behind), [1, 2]);
    }
}
