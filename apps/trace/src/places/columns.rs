//! The two columns of a table that give a position.

use super::geometry::{Coordinates, Point};
use crate::{
    Error,
    dialect::{Record, Separator},
    names::list,
    number::Decimal,
    text::{excerpt, fold, is_missing},
};

const DEGREES: [&str; 2] = [
    "longitude lon lng long longitudedeg londeg gpslongitude gpslon",
    "latitude lat latitudedeg latdeg gpslatitude gpslat",
];
const PLANE: [&str; 2] = [
    "x xm posx posxm xpos positionx xposition xcoord xcoordinate vehiclex easting",
    "y ym posy posym ypos positiony yposition ycoord ycoordinate vehicley northing",
];

#[derive(Clone, Copy)]
pub(crate) struct PlaceColumns {
    /// East, then north.
    pub(crate) columns: [usize; 2],
    /// `None` for `x` and `y` that nothing has said to be metres or degrees.
    pub(crate) coordinates: Option<Coordinates>,
    /// The decimal mark, if the rows have shown it.
    mark: Option<char>,
}

impl PlaceColumns {
    /// Finds them among `names`. Of two kinds it takes the `preferred`, or else degrees.
    pub(crate) fn find(
        names: &[String],
        given: Option<Coordinates>,
        preferred: Option<Coordinates>,
    ) -> Option<Self> {
        let folded = Vec::from_iter(names.iter().map(|name| fold(name)));
        let column = |words| list(words).find_map(|word| folded.iter().position(|it| it == word));
        let pair = |[east, north]: [&'static str; 2], coordinates| {
            Some(Self { columns: [column(east)?, column(north)?], coordinates, mark: None })
        };
        let (degrees, plane) = (pair(DEGREES, Some(Coordinates::Degrees)), pair(PLANE, given));
        match given.or(preferred) {
            Some(Coordinates::Metres) => plane.or(degrees),
            _ => degrees.or(plane),
        }
    }

    /// Learns the decimal mark from some rows, so that `1,500` is read as they show it to be meant.
    pub(crate) fn settled<'a>(
        mut self,
        rows: impl Iterator<Item = &'a Record>,
        separator: Separator,
    ) -> Self {
        let mut fields = rows.flat_map(|row| self.columns.map(|column| row.field(column)));
        let mut has_comma = false;
        let shown = fields.find_map(|field| {
            has_comma |= field.contains(',');
            match ['.', ','].map(|mark| Decimal::parse(field, mark).is_some()) {
                [true, false] => Some('.'),
                [false, true] => Some(','),
                _ => None,
            }
        });
        // Spreadsheets that set off thousands with a point put semicolons between fields.
        self.mark = shown.or((!has_comma && separator != Separator::Semicolon).then_some('.'));
        self
    }

    /// The row's position, or `None` if it leaves that out.
    pub(crate) fn point(&self, row: &Record) -> Result<Option<Point>, Error> {
        let [east, north] = self.columns.map(|column| row.field(column));
        if is_missing(east) || is_missing(north) {
            return Ok(None);
        }
        let point = [self.number(east)?, self.number(north)?];
        self.coordinates.unwrap_or(Coordinates::Metres).check(point).map(Some)
    }

    /// As [`point`](Self::point), for a receiver that writes zeros until it has a fix.
    pub(crate) fn fix(&self, row: &Record) -> Result<Option<Point>, Error> {
        let is_degrees = self.coordinates == Some(Coordinates::Degrees);
        Ok(self.point(row)?.filter(|point| !is_degrees || *point != [0.0; 2]))
    }

    fn number(&self, field: &str) -> Result<f64, Error> {
        let read = |mark| {
            let Decimal { digits, exponent } = Decimal::parse(field, mark)?;
            format!("{digits}e{exponent}").parse::<f64>().ok()
        };
        let fault = match (read('.'), read(','), self.mark) {
            (None, None, _) => "is not a number",
            (Some(value), None, _) | (None, Some(value), _) => return Ok(value),
            // No number of degrees has thousands.
            (Some(a), Some(b), _) if a == b || self.coordinates == Some(Coordinates::Degrees) => {
                return Ok(if a.abs() < b.abs() { a } else { b });
            }
            (Some(value), _, Some('.')) | (_, Some(value), Some(_)) => return Ok(value),
            _ => "may have a decimal mark or a mark for thousands; write it with two decimals",
        };
        Err(Error::new(format!("the coordinate `{}` {fault}", excerpt(field))))
    }
}
