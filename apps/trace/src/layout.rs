//! How the rows under one header are laid out, and reading their values.

use crate::{
    Error, Format, Options, Position,
    dialect::{Record, Separator},
    header::{Columns, Header, time_suffixes},
    id::{self, JOINT},
    text::{excerpt, fold, is_digits, is_missing},
    time::{Stamp, Unit},
};

/// The name of the UE in a file that has no column for it.
const ONLY_UE: &str = "ue";

pub(crate) struct Layout {
    pub(crate) separator: Separator,
    pub(crate) columns: Columns,
    /// The header's fields, which are all empty if the file has no header.
    pub(crate) names: Vec<String>,
    /// The header as written, to find the columns of a table that is aligned by spaces.
    pub(crate) header_line: String,
    pub(crate) unit: Option<Unit>,
    /// What each of the cell's columns is, by its name.
    parts: Vec<Part>,
}

/// The columns that have rules of their own.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    RawCellId,
    Sector,
    Area,
    Node,
    Other,
}

impl Layout {
    pub(crate) fn new(
        separator: Separator,
        names: Vec<String>,
        header_line: &str,
        options: &Options,
    ) -> Result<Self, Error> {
        let columns = Header::new(&names).columns(options)?;
        let name = |index: usize| names.get(index).map_or("", String::as_str);
        let part = |index: &usize| match (columns.format, fold(name(*index)).as_str()) {
            (_, "rawcellid") => Part::RawCellId,
            (Format::GNetTrack, "cellid") => Part::Sector,
            (Format::GNetTrack, "lac") => Part::Area,
            (Format::GNetTrack, "node") => Part::Node,
            _ => Part::Other,
        };
        let parts = columns.cell.iter().map(part).collect();
        let time = name(columns.time);
        let last_word = time.rsplit(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty());
        let unit = (time_suffixes(&fold(time)).find_map(Unit::named))
            .or_else(|| Unit::named(&fold(last_word?)));
        Ok(Self { separator, columns, names, header_line: header_line.to_owned(), unit, parts })
    }

    pub(crate) fn has_header(&self) -> bool {
        self.names.iter().any(|name| !name.is_empty())
    }

    pub(crate) fn name(&self, index: usize) -> &str {
        self.names.get(index).map_or("", String::as_str)
    }

    /// A column as reports and messages call it.
    pub(crate) fn label(&self, index: usize) -> String {
        match self.name(index) {
            "" => format!("column {}", index + 1),
            name => excerpt(name),
        }
    }

    pub(crate) fn is_id(&self, index: usize) -> bool {
        self.columns.cell.contains(&index) || self.columns.ue == Some(index)
    }

    /// How many fields a row must have.
    pub(crate) fn needed(&self) -> usize {
        let Columns { time, date, cell, ue, .. } = &self.columns;
        cell.iter().chain(ue).chain(date).fold(*time, |last, index| last.max(*index)) + 1
    }

    /// Options that find the same columns under a later header, wherever it has moved them.
    pub(crate) fn pinned(&self, options: &Options) -> Options {
        let by_name = |given: &Option<String>| {
            let given = given.as_ref()?;
            let name = |part: &str| match part.trim().parse::<usize>() {
                Ok(number) => self.name(number.saturating_sub(1)).to_owned(),
                Err(_) => part.to_owned(),
            };
            if !given.split([',', '+']).any(|part| is_digits(part.trim())) {
                return Some(given.clone());
            }
            Some(given.split([',', '+']).map(name).collect::<Vec<_>>().join("+"))
        };
        Options {
            cell_column: by_name(&options.cell_column),
            time_column: by_name(&options.time_column),
            ue_column: by_name(&options.ue_column),
            date_order: options.date_order,
        }
    }

    pub(crate) fn stamp(&self, record: &Record) -> Option<Stamp> {
        let time = record.field(self.columns.time);
        match self.columns.date {
            Some(date) => Stamp::parse_pair(record.field(date), time),
            None => Stamp::parse(time),
        }
    }

    /// The time as the row spells it.
    pub(crate) fn time_text(&self, record: &Record) -> String {
        let time = record.field(self.columns.time);
        match self.columns.date {
            Some(date) => format!("{} {time}", record.field(date)),
            None => time.to_owned(),
        }
    }

    pub(crate) fn lacks_time(&self, record: &Record) -> bool {
        let Columns { time, date, .. } = self.columns;
        date.into_iter().chain([time]).any(|index| is_missing(record.field(index)))
    }

    /// The cell's id, or `None` for a placeholder.
    pub(crate) fn cell(&self, record: &Record) -> Result<Option<String>, Error> {
        let fields = || self.columns.cell.iter().map(|index| record.field(*index));
        let is_2g = fields().any(|field| field.eq_ignore_ascii_case("2G"));
        let mut cell = String::new();
        let (mut no_sector, mut no_area) = (false, false);
        for (at, (field, part)) in fields().zip(&self.parts).enumerate() {
            let id = id::restore(field)?;
            let id = if *part == Part::Other { &id } else { id::unpadded(&id) };
            let id = match (part, id) {
                // GSM has no nodes.
                (Part::Node, id) if is_2g && id::is_placeholder(id) => "",
                (Part::RawCellId, "0") | (Part::Sector, "-1") => return Ok(None),
                (_, id) if id::is_placeholder(id) => return Ok(None),
                (_, id) => id,
            };
            no_sector |= (*part, id) == (Part::Sector, "0");
            no_area |= (*part, id) == (Part::Area, "0");
            cell.extend([if at == 0 { "" } else { JOINT }, id]);
        }
        Ok((!(no_sector && no_area)).then_some(cell))
    }

    /// The UE's id, or `None` if the row leaves it out.
    pub(crate) fn ue(&self, record: &Record) -> Result<Option<String>, Error> {
        let id = id::restore(self.columns.ue.map_or(ONLY_UE, |index| record.field(index)))?;
        Ok((!is_missing(&id)).then(|| id.into_owned()))
    }

    pub(crate) fn position(&self, record: &Record) -> Option<Position> {
        let degrees = |index: usize, most: f64| {
            let text = record.field(index).replace(',', ".").replace('\u{2212}', "-");
            text.parse::<f64>().ok().filter(|degrees| degrees.abs() <= most)
        };
        let (latitude, longitude) = self.columns.position?;
        let (latitude, longitude) = (degrees(latitude, 90.0)?, degrees(longitude, 180.0)?);
        // Receivers write zeros until they have a fix.
        (latitude != 0.0 || longitude != 0.0).then_some(Position { latitude, longitude })
    }
}
