//! Generated movement: random walks on a square grid, whose last row may be short.

use std::ops::Range;
use std::time::Duration;

use crate::error::{Error, Result};
use crate::limits::{self, at_most};
use crate::random::{Random, Stream};
use crate::route::Route;

/// Every UE appears before any moves, so that an outage covers all the handovers.
const ARRIVAL_MS: Range<usize> = 0..10_000;
const STAY_MS: Range<usize> = 30_000..180_000;

pub(crate) fn walk(ues: usize, cells: usize, moves: usize, seed: u64) -> Result<Vec<Route>> {
    check(ues, cells, moves)?;
    let random = &mut Random::new(seed, Stream::Movement);
    let route = |_| {
        let mut route = Route { visits: Vec::with_capacity(moves + 1), end: Duration::ZERO };
        let mut cell = random.below(cells);
        route.push(span(ARRIVAL_MS, random), cell);
        for _ in 0..moves {
            let around = neighbours(cell, cells);
            cell = around.get(random.below(around.len())).copied().unwrap_or(cell);
            route.push(route.end + span(STAY_MS, random), cell);
        }
        route
    };
    Ok((0..ues).map(route).collect())
}

pub(crate) fn check(ues: usize, cells: usize, moves: usize) -> Result<()> {
    let refuse = |rule: &str| Err(Error::Setting(rule.into()));
    if ues == 0 {
        return refuse("--ues must be at least 1");
    } else if cells == 0 {
        return refuse("--cells must be at least 1");
    } else if cells == 1 && moves > 0 {
        return refuse("with one cell there is nowhere to move: raise --cells, or give --moves 0");
    }
    at_most("--ues", ues, limits::UES)?;
    at_most("--cells", cells, limits::CELLS)?;
    at_most("--moves", moves, limits::MOVES)?;
    at_most("--ues times --moves", ues.saturating_mul(moves), limits::CHANGES)
}

fn span(milliseconds: Range<usize>, random: &mut Random) -> Duration {
    Duration::from_millis((milliseconds.start + random.below(milliseconds.len())) as u64)
}

fn neighbours(cell: usize, cells: usize) -> Vec<usize> {
    let width = (cells - 1).isqrt() + 1;
    let column = cell % width;
    let west = (column > 0).then(|| cell - 1);
    let east = (column + 1 < width).then_some(cell + 1);
    let around = [cell.checked_sub(width), west, east, Some(cell + width)];
    around.into_iter().flatten().filter(|neighbour| *neighbour < cells).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_cell_has_a_way_out_and_back() {
        assert_eq!(neighbours(4, 9), [1, 3, 5, 7]);
        assert_eq!(neighbours(5, 7), [2, 4]);
        for cells in 2..40 {
            for cell in 0..cells {
                let around = neighbours(cell, cells);
                assert!(!around.is_empty() && !around.contains(&cell));
                assert!(around.iter().all(|other| neighbours(*other, cells).contains(&cell)));
            }
        }
    }
}
