//! An even sample of the places in a log, however long it is.

use crate::Position;

const MOST: usize = 4096;

#[derive(Default)]
pub(crate) struct Route {
    points: Vec<(usize, Position)>,
    /// One row in two to the power of this is looked at.
    halvings: u32,
}

impl Route {
    pub(crate) fn offer(&mut self, row: u64, ue: usize, place: impl FnOnce() -> Option<Position>) {
        if row.trailing_zeros() < self.halvings {
            return;
        }
        self.points.extend(place().map(|position| (ue, position)));
        if self.points.len() >= MOST {
            self.points = self.points.iter().step_by(2).copied().collect();
            self.halvings += 1;
        }
    }

    pub(crate) fn finish(self) -> Vec<(usize, Position)> {
        self.points
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_route_is_thinned_evenly() {
        let mut route = Route::default();
        for row in 0..100_000 {
            route.offer(row, 0, || Some(Position { latitude: row as f64, longitude: 0.0 }));
        }
        let rows: Vec<_> = route.finish().iter().map(|(_, at)| at.latitude as u64).collect();
        assert_eq!(rows, (0..100_000).step_by(32).collect::<Vec<_>>());
    }
}
