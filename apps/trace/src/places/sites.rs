//! A table of where the cells stand.

use std::{collections::HashSet, fs::File, io::Read, path::Path};

use unihand_table::decode::Source;

use super::{
    columns::PlaceColumns,
    geometry::{Coordinates, Point, check_metres},
    nearest::Tree,
};
use crate::{
    Error,
    dialect::{Record, Separator, Splitter, is_blank},
    id, limits,
    lines::Lines,
    names::list,
    text::{excerpt, excerpts, fold, is_comment, is_missing, is_total},
};

/// The columns that may name a site, the best first.
const NAMES: &str = "name sitename cellname site cell siteid cellid id gnb gnbid enb enbid \
                     station basestation bs tower towerid";

const NO_HEADER: &str = "no line names the columns of the sites' positions; start the file with \
                         `name,x,y` for metres, or `name,lat,lon` for degrees";

/// Where the cells stand, for traces that have positions.
#[derive(Clone, Debug, PartialEq)]
pub struct Sites {
    coordinates: Coordinates,
    /// Each has a name of its own.
    pub(crate) list: Vec<(String, Point)>,
    pub(crate) tree: Tree,
}

// Every coordinate was checked to be a number.
impl Eq for Sites {}

/// The line that names the columns.
struct Header {
    names: Record,
    separator: Separator,
    place: PlaceColumns,
}

impl Sites {
    /// Reads a table with the columns `x` and `y`, or `lat` and `lon`, and perhaps a `name`.
    /// `x` and `y` are metres, unless `coordinates` says otherwise.
    ///
    /// # Errors
    ///
    /// If the input is no such table, or a row gives no position.
    pub fn read(mut input: impl Read, coordinates: Option<Coordinates>) -> Result<Self, Error> {
        let source = Source::open(&mut input)?;
        if source.sheets.len() > 1 {
            return Err(Error::new("the workbook has several sheets; save the sites' one as CSV"));
        }
        let (mut lines, mut splitter) = (Lines::new(source), Splitter::default());
        let header = find_header(&mut lines, &mut splitter, coordinates)?;
        let rows = read_rows(&mut lines, &mut splitter, &header)?;
        let place = header.place.settled(rows.iter().map(|(_, row)| row), header.separator);
        let folded = Vec::from_iter(header.names.fields.iter().map(|name| fold(name)));
        let named_by = list(NAMES).find_map(|word| folded.iter().position(|name| name == word));

        let (mut list, mut taken) = (Vec::new(), HashSet::new());
        for (line, row) in &rows {
            let point = place.point(row).and_then(|point| {
                point.ok_or_else(|| {
                    Error::new(format!(
                        "the row {} has no position; mend or remove it",
                        excerpts(&row.fields)
                    ))
                })
            });
            let given = named_by.map(|column| row.field(column)).filter(|name| !is_missing(name));
            let name = given.map(id::restore).transpose().map_err(|error| error.at(*line))?;
            let number = list.len() + 1;
            let mut name = name.map_or_else(|| number.to_string(), Into::into);
            // Cells' numbers repeat from one area to the next.
            while !taken.insert(name.clone()) {
                name += &format!("#{number}");
            }
            list.push((name, point.map_err(|error| error.at(*line))?));
        }
        if list.is_empty() {
            return Err(Error::new("the file has a header but no sites"));
        } else if place.coordinates.is_none() {
            check_metres(list.iter().map(|(_, point)| *point))?;
        }
        let coordinates = place.coordinates.unwrap_or(Coordinates::Metres);
        let tree = Tree::new(list.iter().map(|(_, point)| coordinates.spot(*point)));
        Ok(Self { coordinates, list, tree })
    }

    pub(crate) fn coordinates(&self) -> Coordinates {
        self.coordinates
    }

    /// Reads the sites in a file.
    ///
    /// # Errors
    ///
    /// As [`read`](Self::read), with the file named.
    pub fn read_path(
        path: impl AsRef<Path>,
        coordinates: Option<Coordinates>,
    ) -> Result<Self, Error> {
        let file = File::open(&path).map_err(Error::from);
        file.and_then(|file| Self::read(file, coordinates)).map_err(|it| it.in_file(path.as_ref()))
    }
}

fn find_header(
    lines: &mut Lines,
    splitter: &mut Splitter,
    coordinates: Option<Coordinates>,
) -> Result<Header, Error> {
    for _ in 0..limits::LEADING_LINES {
        let mut found = None;
        for (separator, names) in splitter.split_each_way(lines)? {
            let Some(place) = PlaceColumns::find(&names.fields, coordinates, None) else {
                continue;
            };
            let below = splitter.split_at(lines, names.span, separator)?;
            // A title such as "Sites by x and y" splits at spaces too, but has no row below it.
            let is_title = separator == Separator::Spaces
                && below.is_none_or(|row| {
                    !matches!(place.settled([&row].into_iter(), separator).point(&row), Ok(Some(_)))
                });
            if !is_title {
                found = Some(Header { names, separator, place });
                break;
            }
        }
        lines.advance(found.as_ref().map_or(1, |header| header.names.span));
        if let Some(header) = found {
            return Ok(header);
        }
    }
    Err(Error::new(NO_HEADER))
}

/// Each row, with the number of its line.
fn read_rows(
    lines: &mut Lines,
    splitter: &mut Splitter,
    header: &Header,
) -> Result<Vec<(u64, Record)>, Error> {
    let mut rows = Vec::new();
    while let Some(line) = lines.peek(0)? {
        let (number, text) = (line.number, line.text.clone());
        if is_blank(&text) || is_comment(&text) {
            lines.advance(1);
            continue;
        }
        let row = splitter
            .split(lines, header.separator)?
            .ok_or_else(|| Error::open_quote().at(number))?;
        lines.advance(row.span);
        let (found, named) = (row.width(), header.names.fields.len());
        if row.fields == header.names.fields
            || row
                .fields
                .iter()
                .find(|field| !field.is_empty())
                .is_some_and(|first| is_total(first))
        {
            continue;
        } else if found > named || (header.separator == Separator::Spaces && found != named) {
            let cause = format!("`{}` has {found} fields and the header {named}", excerpt(&text));
            return Err(Error::new(cause).at(number));
        } else if rows.len() == limits::CELLS {
            return Err(Error::limit(limits::CELLS, "sites").at(number));
        }
        rows.push((number, row));
    }
    Ok(rows)
}
