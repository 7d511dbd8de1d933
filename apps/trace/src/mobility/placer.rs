//! Which cell serves a UE that is at a given place.

use std::{collections::BTreeMap, sync::Arc};

use crate::{
    Error, Options, Position, Trace,
    places::{Coordinates, METRES_PER_DEGREE, Point, Sites, check_metres, distance, wrapped},
};

/// The distance between sites in 3GPP's urban macro scenario (TR 38.901), in metres.
const SPACING: u32 = 500;
const HYSTERESIS: u32 = 20;
/// Few cells reach further than this many metres.
const LONG_REACH: f64 = 35_000.0;

/// A site's index, or a grid's column and row.
type Key = (i64, i64);

#[derive(Clone, Copy)]
pub(crate) struct Cell {
    pub(super) key: Key,
    at: Point,
}

pub(crate) struct Placer {
    sites: Option<Arc<Sites>>,
    spacing: f64,
    hysteresis: f64,
    coordinates: Coordinates,
    /// Whether metres are only assumed.
    is_assumed: bool,
    /// The first position, then the least and the greatest of each coordinate.
    seen: Option<[Point; 3]>,
    /// By UE.
    serving: Vec<Cell>,
    entered: BTreeMap<Key, Point>,
    longest_reach: f64,
}

impl Placer {
    /// `coordinates` is `None` if neither the file nor a flag has said what they are.
    pub(crate) fn new(options: &Options, coordinates: Option<Coordinates>) -> Result<Self, Error> {
        let own = coordinates.unwrap_or(Coordinates::Metres);
        if let Some(sites) = options.sites.as_ref().filter(|sites| sites.coordinates() != own) {
            return Err(Error::new(format!(
                "the positions are in {}, and those of --sites in {}. If x and y are a longitude \
                 and a latitude, give `--coordinates degrees`",
                own.name(),
                sites.coordinates().name()
            )));
        } else if options.cell_spacing == Some(0) {
            return Err(Error::new("--cell-spacing must be at least 1 metre"));
        }
        Ok(Self {
            sites: options.sites.clone(),
            spacing: options.cell_spacing.unwrap_or(SPACING).into(),
            hysteresis: options.hysteresis.unwrap_or(HYSTERESIS).into(),
            coordinates: own,
            is_assumed: coordinates.is_none(),
            seen: None,
            serving: Vec::new(),
            entered: BTreeMap::new(),
            longest_reach: 0.0,
        })
    }

    /// The cell of the UE with this number once it is at `point`. `None` stands for a new UE, which
    /// gets the next number.
    pub(crate) fn serve(&mut self, ue: Option<usize>, point: Point) -> Result<Cell, Error> {
        let [x, y] = self.coordinates.check(point)?;
        let [_, least, most] = self.seen.get_or_insert([point; 3]);
        (*least, *most) = ([least[0].min(x), least[1].min(y)], [most[0].max(x), most[1].max(y)]);

        let (nearest, old) = (self.nearest(point), ue.and_then(|ue| self.serving.get(ue)).copied());
        let reach = self.distance(nearest.at, point);
        self.longest_reach = self.longest_reach.max(reach);
        if let Some(old) = old.filter(|old| self.distance(old.at, point) <= reach + self.hysteresis)
        {
            return Ok(old);
        }
        match ue.and_then(|ue| self.serving.get_mut(ue)) {
            Some(serving) => *serving = nearest,
            None => self.serving.push(nearest),
        }
        self.entered.insert(nearest.key, nearest.at);
        Ok(nearest)
    }

    pub(crate) fn name(&self, Cell { key: (first, second), .. }: Cell) -> String {
        let site = self.sites.as_ref().and_then(|sites| sites.list.get(first as usize));
        site.map_or_else(|| format!("x{first}y{second}"), |(name, _)| name.clone())
    }

    pub(crate) fn position(&self, point: Point) -> Position {
        self.coordinates.position(point, self.origin())
    }

    /// Adds to `trace` where its cells are, and how they were chosen.
    pub(crate) fn finish(self, trace: &mut Trace) -> Result<(), Error> {
        if self.is_assumed {
            check_metres(self.seen.into_iter().flatten())?;
        }
        let cells = match &self.sites {
            Some(sites) => format!("the cells are among the {} of --sites", sites.list.len()),
            None => format!("the cells are made up, on a grid {} m apart", self.spacing),
        };
        trace.report.cell_spacing = self.sites.is_none().then_some(self.spacing as u32);
        trace.report.hysteresis = Some(self.hysteresis as u32);
        let notes = &mut trace.report.notes;
        notes.push(format!("positions are in {}; {cells}", self.coordinates.name()));
        notes.push(format!(
            "a UE hands over once another cell is over {} m nearer",
            self.hysteresis
        ));
        if self.sites.is_some() && self.longest_reach > LONG_REACH {
            let km = self.longest_reach / 1e3;
            notes.push(format!("a UE was {km:.0} km from the nearest site; are both on one map?"));
        }
        trace.sites = self.entered.values().map(|point| self.position(*point)).collect();
        Ok(())
    }

    fn origin(&self) -> Point {
        self.seen.map(|[first, ..]| first).unwrap_or_default()
    }

    fn distance(&self, a: Point, b: Point) -> f64 {
        distance(self.coordinates.spot(a), self.coordinates.spot(b))
    }

    fn nearest(&self, point: Point) -> Cell {
        match (&self.sites, self.coordinates) {
            (Some(sites), coordinates) => {
                let index = sites.tree.nearest(coordinates.spot(point));
                Cell { key: (index as i64, 0), at: sites.list.get(index).map_or(point, |it| it.1) }
            }
            (None, Coordinates::Metres) => {
                let [column, row] = point.map(|metres| (metres / self.spacing).round());
                Cell {
                    key: (column as i64, row as i64),
                    at: [column, row].map(|it| it * self.spacing),
                }
            }
            (None, Coordinates::Degrees) => self.nearest_on_earth(point),
        }
    }

    /// The grid has a site at the first position. Each of its rows follows a parallel, and has its
    /// sites as far apart as the rows are.
    fn nearest_on_earth(&self, point @ [longitude, latitude]: Point) -> Cell {
        let ([east, north], step) = (self.origin(), self.spacing / METRES_PER_DEGREE);
        let in_row = |row: f64| {
            let parallel = (north + row * step).clamp(-90.0, 90.0);
            let width = step / parallel.to_radians().cos();
            let column = (wrapped(longitude - east) / width).round();
            Cell { key: (column as i64, row as i64), at: [east + column * width, parallel] }
        };
        let row = ((latitude - north) / step).floor();
        let (below, above) = (in_row(row), in_row(row + 1.0));
        if self.distance(below.at, point) <= self.distance(above.at, point) { below } else { above }
    }
}
