//! An even sample of each UE's places in a log, however long it is.

use crate::Position;

const MOST: usize = 4096;
/// Each UE's first place is always kept, so there must be far fewer UEs than places.
const MOST_UES: usize = 256;

/// Counts each UE's places apart: one stride through a log whose UEs take turns would miss some.
#[derive(Default)]
pub(crate) struct Route {
    /// The UE, how many places it had been offered before, and the place.
    points: Vec<(usize, u64, Position)>,
    offered: Vec<u64>,
    /// One place in two to the power of this is kept.
    halvings: u32,
}

impl Route {
    pub(crate) fn offer(&mut self, ue: usize, place: Position) {
        self.offered.resize(MOST_UES, 0);
        let Some(offered) = self.offered.get_mut(ue) else { return };
        if offered.trailing_zeros() >= self.halvings {
            self.points.push((ue, *offered, place));
        }
        *offered += 1;
        if self.points.len() >= MOST {
            self.halvings += 1;
            self.points.retain(|(_, earlier, _)| earlier.trailing_zeros() >= self.halvings);
        }
    }

    pub(crate) fn finish(self) -> Vec<(usize, Position)> {
        self.points.into_iter().map(|(ue, _, place)| (ue, place)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rounds that are kept of each of `ues` UEs that take turns.
    fn kept(ues: usize, rounds: u32) -> Vec<Vec<u32>> {
        let mut route = Route::default();
        for round in 0..rounds {
            let place = Position { latitude: round.into(), longitude: 0.0 };
            (0..ues).for_each(|ue| route.offer(ue, place));
        }
        let mut kept = vec![Vec::new(); ues];
        route.finish().into_iter().for_each(|(ue, at)| kept[ue].push(at.latitude as u32));
        kept
    }

    #[test]
    fn a_long_route_is_thinned_evenly_for_every_ue() {
        let every = |stride| (0..100_000).step_by(stride).collect::<Vec<_>>();
        assert_eq!(kept(1, 100_000), [every(32)]);
        assert_eq!(kept(2, 100_000), [every(64), every(64)]);
    }

    #[test]
    fn a_crowd_keeps_to_the_bound() {
        let places = kept(2 * MOST, 20).concat().len();
        assert_eq!(places, MOST_UES * 10);
    }
}
