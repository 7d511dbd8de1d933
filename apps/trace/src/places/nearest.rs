//! Finding the nearest of many sites, in a k-d tree.

use super::geometry::{Spot, distance};

/// The middle node of each slice splits the rest of that slice along its axis.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tree(Vec<Node>);

#[derive(Clone, Debug, PartialEq)]
struct Node {
    spot: Spot,
    index: usize,
    axis: usize,
}

impl Tree {
    /// Of several spots in one place, the first stands for all.
    pub(super) fn new(spots: impl Iterator<Item = Spot>) -> Self {
        let node =
            |(index, spot): (_, Spot)| Node { spot: spot.map(|it| it + 0.0), index, axis: 0 };
        let mut nodes = Vec::from_iter(spots.enumerate().map(node));
        nodes.sort_by_key(|node| node.spot.map(f64::to_bits));
        nodes.dedup_by_key(|node| node.spot);
        arrange(&mut nodes);
        Self(nodes)
    }

    /// The index of the spot nearest to `to`, and of equally near ones the first.
    pub(crate) fn nearest(&self, to: Spot) -> usize {
        let mut best = (f64::INFINITY, 0);
        search(&self.0, to, &mut best);
        best.1
    }
}

fn along(spot: Spot, axis: usize) -> f64 {
    spot.get(axis).copied().unwrap_or_default()
}

fn arrange(nodes: &mut [Node]) {
    if nodes.len() < 2 {
        return;
    }
    let extent = |axis: &usize| {
        let values = || nodes.iter().map(|node| along(node.spot, *axis));
        values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
    };
    let axis = (0..3).max_by(|a, b| extent(a).total_cmp(&extent(b))).unwrap_or_default();
    let order = |a: &Node, b: &Node| along(a.spot, axis).total_cmp(&along(b.spot, axis));
    let (below, middle, above) = nodes.select_nth_unstable_by(nodes.len() / 2, order);
    middle.axis = axis;
    arrange(below);
    arrange(above);
}

fn search(nodes: &[Node], to: Spot, best: &mut (f64, usize)) {
    let (below, [middle, above @ ..]) = nodes.split_at(nodes.len() / 2) else { return };
    let found = (distance(middle.spot, to), middle.index);
    if found < *best {
        *best = found;
    }
    let beyond = along(to, middle.axis) - along(middle.spot, middle.axis);
    let (near, far) = if beyond < 0.0 { (below, above) } else { (above, below) };
    search(near, to, best);
    if beyond.abs() <= best.0 {
        search(far, to, best);
    }
}

#[cfg(test)]
mod tests {
    use rand_chacha::ChaCha8Rng;
    use rand_core::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn the_tree_finds_what_a_look_at_every_spot_does() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        // So few places make ties and repeats common.
        let mut spot = || [20, 20, 2].map(|most| f64::from(rng.next_u32() % most));
        for count in [1, 2, 3, 10, 300] {
            let spots = Vec::from_iter((0..count).map(|_| spot()));
            let tree = Tree::new(spots.iter().copied());
            for to in (0..300).map(|_| spot()) {
                let by = |a: &usize, b: &usize| {
                    distance(spots[*a], to).total_cmp(&distance(spots[*b], to))
                };
                assert_eq!(Some(tree.nearest(to)), (0..count).min_by(by));
            }
        }
    }
}
