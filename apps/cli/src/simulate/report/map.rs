//! Routes, with each cell change marked by its outcome.

use std::collections::{BTreeMap, VecDeque};

use unihand_report::{Axis, Chart, Plot};
use unihand_sim::{Handshake, Kind, Outcome};
use unihand_trace::{Position, Trace};

use super::timeline::Thinned;

const MOST_MAPS: usize = 8;
const KM_PER_DEGREE: f64 = 111.2;

pub(super) struct Maps {
    maps: Vec<Map>,
    /// For each UE of the scenario that is on a map: which, and where its coming changes are.
    ahead: BTreeMap<usize, (usize, VecDeque<Option<Position>>)>,
}

struct Map {
    trace: usize,
    origin: Position,
    route: Vec<(usize, Position)>,
    sites: Thinned<(f64, f64)>,
    accepted: Thinned<(f64, f64)>,
    refused: Thinned<(f64, f64)>,
    failed: Thinned<(f64, f64)>,
}

impl Maps {
    pub(super) fn new(traces: &[Trace]) -> Self {
        let (mut maps, mut ahead, mut first_ue) = (Vec::new(), BTreeMap::new(), 0);
        for (index, trace) in traces.iter().enumerate() {
            if let Some(&(_, origin)) = trace.route.first().filter(|_| maps.len() < MOST_MAPS) {
                for visit in &trace.visits {
                    // A UE's first visit is its attach.
                    (ahead.entry(first_ue + visit.ue))
                        .and_modify(|(_, changes): &mut (_, VecDeque<_>)| {
                            changes.push_back(visit.position)
                        })
                        .or_insert((maps.len(), VecDeque::new()));
                }
                let (mut sites, accepted, refused, failed): (Thinned<_>, _, _, _) =
                    Default::default();
                trace.sites.iter().for_each(|site| sites.offer(project(*site, origin)));
                let route = trace.route.clone();
                maps.push(Map { trace: index, origin, route, sites, accepted, refused, failed });
            }
            first_ue += trace.ues.len();
        }
        Self { maps, ahead }
    }

    pub(super) fn observe(&mut self, handshake: &Handshake) {
        if handshake.kind == Kind::Handover
            && let Some((map, changes)) = self.ahead.get_mut(&handshake.ue)
            && let Some(position) = changes.pop_front().flatten()
            && let Some(map) = self.maps.get_mut(*map)
        {
            let point = project(position, map.origin);
            match handshake.outcome {
                Outcome::Ok { .. } => map.accepted.offer(point),
                Outcome::Refused(_) => map.refused.offer(point),
                Outcome::Failed(_) => map.failed.offer(point),
            }
        }
    }

    /// One chart for each map, titled by `name` of its trace's index.
    pub(super) fn charts(&self, name: impl Fn(usize) -> String) -> Vec<Plot> {
        self.maps.iter().map(|map| map.chart(ending(&name(map.trace)))).collect()
    }
}

impl Map {
    fn chart(&self, title: String) -> Plot {
        let axis = |label| Axis::linear(label).fitted();
        let mut plot =
            Chart::plot(title, axis("km east of the start"), axis("km north of the start"))
                .drawn_to_scale();
        for (name, marks) in
            [("accepted", &self.accepted), ("refused", &self.refused), ("failed", &self.failed)]
        {
            // An unnamed series stays out of the legend, and still holds its colour's place.
            let name = if marks.kept.is_empty() { "" } else { name };
            plot = plot.scatter(name, marks.kept.iter().copied());
        }
        plot = plot.landmarks(self.sites.kept.iter().copied());
        let mut by_ue: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        for (ue, position) in &self.route {
            by_ue.entry(*ue).or_default().push(project(*position, self.origin));
        }
        by_ue.into_values().fold(plot, Plot::backdrop)
    }
}

/// As much of a path as fits above a chart. Its end is what tells one drive from another.
fn ending(path: &str) -> String {
    const LONGEST: usize = 64;
    match path.chars().count().saturating_sub(LONGEST) {
        0 => path.into(),
        excess => std::iter::once('…').chain(path.chars().skip(excess)).collect(),
    }
}

/// Kilometres east and north of `origin`, on a flat Earth, which will do for a drive.
fn project(position: Position, origin: Position) -> (f64, f64) {
    let east = (position.longitude - origin.longitude + 540.0).rem_euclid(360.0) - 180.0;
    let north = position.latitude - origin.latitude;
    (east * origin.latitude.to_radians().cos() * KM_PER_DEGREE, north * KM_PER_DEGREE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_path_keeps_its_end() {
        let title = ending(&format!("{}/drive.csv", "é".repeat(100)));
        assert_eq!(title, format!("…{}/drive.csv", "é".repeat(54)));
        assert_eq!(ending("drive.csv"), "drive.csv");
    }

    #[test]
    fn projection_shrinks_longitude_and_crosses_the_date_line() {
        let at = Position::new;
        let (east, north) = project(at(61.0, -179.5), at(60.0, 179.5));
        assert_eq!([east, north].map(|km| (km * 10.0).round()), [556.0, 1112.0]);
    }
}
