//! How the rows under one header are laid out, and reading their values.

use crate::{
    Error, Format, Options, Position,
    dialect::{Record, Separator},
    header::{Columns, Header, argument},
    id::{self, JOINT},
    names::Role,
    sample::Sample,
    text::{excerpt, fold, is_digits, is_missing},
    time::Stamp,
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
    pub(crate) options: Options,
}

impl Layout {
    pub(crate) fn new(
        separator: Separator,
        names: Vec<String>,
        header_line: &str,
        sample: Sample,
        options: &Options,
    ) -> Result<Self, Error> {
        let columns = Header::new(&names, sample, options).columns(separator)?;
        let (header_line, options) = (header_line.to_owned(), options.clone());
        Ok(Self { separator, columns, names, header_line, options })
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

    pub(crate) fn labels(&self, columns: impl IntoIterator<Item = usize>) -> Vec<String> {
        columns.into_iter().map(|column| self.label(column)).collect()
    }

    /// The value for `--ue-column` that adds `column` to the UE's columns.
    pub(crate) fn ue_argument_with(&self, column: usize) -> String {
        let columns = self.columns.ue.iter().chain([&column]);
        columns.map(|column| argument(&self.names, *column)).collect::<Vec<_>>().join("+")
    }

    /// What a later header must share with this one for its ids to be comparable.
    pub(crate) fn kind(&self) -> (Format, Vec<String>, usize) {
        let cell = self.columns.cell.iter().map(|column| fold(self.name(*column)));
        (self.columns.format, cell.collect(), self.columns.ue.len())
    }

    pub(crate) fn is_id(&self, index: usize) -> bool {
        self.columns.cell.contains(&index)
            || self.columns.alternate == Some(index)
            || self.columns.ue.contains(&index)
    }

    /// How many fields a row must have.
    pub(crate) fn needed(&self) -> usize {
        let Columns { time, date, cell, ue, .. } = &self.columns;
        cell.iter().chain(ue).chain(date).chain(time).max().map_or(0, |last| last + 1)
    }

    /// Options that find the same columns under a later header, wherever it has moved them.
    pub(crate) fn pinned(&self) -> Options {
        let options = &self.options;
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
            ..options.clone()
        }
    }

    /// The field of the time, which is empty if the rows have none.
    pub(crate) fn time<'a>(&self, record: &'a Record) -> &'a str {
        self.columns.time.map_or("", |time| record.field(time))
    }

    pub(crate) fn stamp(&self, record: &Record) -> Option<Stamp> {
        let Some(time) = self.columns.time else {
            // With no time to tell a row by, it is any line that has the fields and is no header.
            let repeats =
                |at: &usize| !record.field(*at).is_empty() && record.field(*at) == self.name(*at);
            let is_row =
                record.fields.len() >= self.needed() && !self.columns.cell.iter().all(repeats);
            return is_row.then_some(Stamp::Clock(0));
        };
        Stamp::of(record, self.columns.date, time, self.options.time_format.as_deref())
    }

    /// The time as the row spells it.
    pub(crate) fn time_text(&self, record: &Record) -> String {
        match self.columns.date {
            Some(date) => format!("{} {}", record.field(date), self.time(record)),
            None => self.time(record).to_owned(),
        }
    }

    pub(crate) fn lacks_time(&self, record: &Record) -> bool {
        let Columns { time, date, .. } = self.columns;
        date.into_iter().chain(time).any(|index| is_missing(record.field(index)))
    }

    /// The cell's id, or `None` for a placeholder.
    pub(crate) fn cell(&self, record: &Record) -> Result<Option<String>, Error> {
        match (self.cell_in(&self.columns.cell, record)?, self.columns.alternate) {
            (None, Some(alternate)) => {
                let mut columns = self.columns.cell.clone();
                columns.pop();
                columns.push(alternate);
                self.cell_in(&columns, record)
            }
            (cell, _) => Ok(cell),
        }
    }

    /// The id of the cell that the row's handover leaves, if it names one.
    pub(crate) fn left_cell(&self, record: &Record) -> Result<Option<String>, Error> {
        Ok(self.cell_in(&self.columns.from, record)?.filter(|cell| !cell.is_empty()))
    }

    fn cell_in(&self, columns: &[usize], record: &Record) -> Result<Option<String>, Error> {
        let is_2g = columns.iter().any(|at| record.field(*at).eq_ignore_ascii_case("2G"));
        let (mut parts, mut misfit) = (Vec::new(), None);
        let (mut is_zero, mut no_area) = (false, self.columns.format == Format::Ns3);
        for (column, role) in columns.iter().copied().zip(self.columns.roles.iter().copied()) {
            let id = id::restore(record.field(column))?;
            let is_text = matches!(role, Role::Label | Role::Other | Role::End);
            let id = if is_text { &id } else { id::unpadded(&id) };
            // GSM has no nodes.
            let id = if role == Role::Node && is_2g && id::is_placeholder(id) {
                ""
            } else if id::is_placeholder(id)
                || id::is_none_for(role, id)
                || (role == Role::Label && id == "-1" && self.columns.format != Format::Unihand)
            {
                return Ok(None);
            } else {
                id
            };
            if !id::can_be(role, id) && self.options.cell_column.is_none() {
                misfit.get_or_insert(column);
            } else if !is_text && id::is_word(id) && self.columns.numeric.contains(&column) {
                // A logger that has no cell may write why, as in `No Service`.
                return misfit.map_or(Ok(None), |column| Err(self.misplaced(record, column)));
            }
            is_zero |= (role, id) == (Role::CellId, "0");
            no_area |= (role, id) == (Role::Area, "0");
            parts.push(id.to_owned());
        }
        match misfit {
            Some(column) => Err(self.misplaced(record, column)),
            None => Ok((!(is_zero && no_area)).then(|| parts.join(JOINT))),
        }
    }

    fn misplaced(&self, record: &Record, column: usize) -> Error {
        let message = format!(
            "`{}` holds `{}`, which cannot belong there. If the columns have slipped, mend the \
             header; otherwise name the cell's columns with --cell-column",
            self.label(column),
            excerpt(record.field(column))
        );
        Error::new(message)
    }

    /// The UE's id, or `None` if the row leaves it out.
    pub(crate) fn ue(&self, record: &Record) -> Result<Option<String>, Error> {
        let parts = self.columns.ue.iter().map(|column| id::restore(record.field(*column)));
        let parts = parts.collect::<Result<Vec<_>, _>>()?;
        // ns-3 writes 0 until it knows the IMSI.
        let is_none =
            |id: &str| is_missing(id) || (self.columns.format == Format::Ns3 && id == "0");
        Ok(match parts.first() {
            None => Some(ONLY_UE.into()),
            Some(first) if is_none(first) || parts.iter().any(|id| is_missing(id)) => None,
            Some(_) => Some(parts.join(JOINT)),
        })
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
