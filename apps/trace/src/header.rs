//! Recognising a header: which format it shows, and which columns to use.

use crate::{
    Error, ErrorKind, Format, Options,
    text::{excerpt, excerpts, fold, is_digits},
    time::Unit,
};

/// The columns that name the cell in each format, in the order to try them. A full G-NetTrack log
/// has a `RAWCELLID` too. `CellID` alone is in none, since it is often only a sector number.
const CELL_COLUMNS: [(Format, &[&str]); 4] = [
    (Format::Unihand, &["cell"]),
    (Format::GNetTrack, &["networktech", "lac", "node", "cellid"]),
    (Format::Ucc5g, &["rawcellid"]),
    (Format::FiveGophers, &["anonymizedmcid"]),
];
const TIME_NAMES: [&str; 9] = [
    "time",
    "timestamp",
    "datetime",
    "timestamptime",
    "unixtime",
    "epoch",
    "elapsed",
    "seconds",
    "t",
];
const DATE_NAMES: [&str; 4] = ["date", "timestampdate", "timedate", "datum"];
const UE_NAMES: [&str; 2] = ["ue", "ueid"];
const LATITUDE_NAMES: [&str; 2] = ["latitude", "lat"];
const LONGITUDE_NAMES: [&str; 4] = ["longitude", "lon", "lng", "long"];

/// The columns in use, as indexes from 0.
#[derive(Clone)]
pub(crate) struct Columns {
    pub(crate) format: Format,
    pub(crate) time: usize,
    pub(crate) date: Option<usize>,
    pub(crate) cell: Vec<usize>,
    pub(crate) ue: Option<usize>,
    pub(crate) position: Option<(usize, usize)>,
}

/// A line that may be a header.
pub(crate) struct Header<'a> {
    names: &'a [String],
    folded: Vec<String>,
}

impl<'a> Header<'a> {
    pub(crate) fn new(names: &'a [String]) -> Self {
        Self { names, folded: names.iter().map(|name| fold(name)).collect() }
    }

    pub(crate) fn columns(&self, options: &Options) -> Result<Columns, Error> {
        let detected = CELL_COLUMNS.iter().find(|(_, names)| names.iter().all(|n| self.has(n)));
        let format = detected.map_or(Format::Custom, |(format, _)| *format);
        let cell = match (&options.cell_column, detected) {
            (Some(given), _) => self.given(given, "--cell-column", usize::MAX)?,
            (None, Some((_, names))) => names
                .iter()
                .filter_map(|name| self.first_of(&[name], "--cell-column").transpose())
                .collect::<Result<_, _>>()?,
            (None, None) if self.has("cellid") => {
                return Err(self.error(
                    "no column is known to identify the cell (a `CellID` is often only a sector \
                     number); name one with --cell-column, or several joined by `+`",
                ));
            }
            (None, None) => return Err(self.missing("the cell", "--cell-column")),
        };
        let (date, time) = self.date_and_time(options, format)?;
        let ue = match &options.ue_column {
            Some(given) => self.given(given, "--ue-column", 1)?.pop(),
            None => self.first_of(&UE_NAMES, "--ue-column")?.filter(|ue| !cell.contains(ue)),
        };
        if cell.contains(&time) {
            return Err(self.error("--cell-column and --time-column must be different columns"));
        }
        if ue.is_some_and(|ue| ue == time || cell == [ue]) {
            return Err(self.error("--ue-column must differ from the cell's and the time's column"));
        }
        let coordinate = |names: &[&str]| self.first_of(names, "").ok().flatten();
        let position = coordinate(&LATITUDE_NAMES).zip(coordinate(&LONGITUDE_NAMES));
        Ok(Columns { format, time, date, cell, ue, position })
    }

    /// How many of the names mean something to us, to find the line that was meant as a header.
    pub(crate) fn likeness(&self) -> usize {
        let is_known = |name: &&String| {
            ["time", "cell", "date"].iter().any(|word| name.starts_with(word) && name.len() < 12)
                || UE_NAMES.contains(&name.as_str())
        };
        self.folded.iter().filter(is_known).count()
    }

    fn date_and_time(
        &self,
        options: &Options,
        format: Format,
    ) -> Result<(Option<usize>, usize), Error> {
        const FLAG: &str = "--time-column";
        let time = match &options.time_column {
            Some(given) => match *self.given(given, FLAG, 2)? {
                [date, time] => return Ok((Some(date), time)),
                [time] => Some(time),
                _ => None,
            },
            None if format == Format::FiveGophers && self.has("seqnum") => {
                self.first_of(&["seqnum"], FLAG)?
            }
            None => match self.first_of(&TIME_NAMES, FLAG)? {
                None => self.only(|_, name| is_time_with_suffix(name), FLAG)?,
                found => found,
            },
        };
        match (self.first_of(&DATE_NAMES, FLAG)?, time) {
            (date, Some(time)) => Ok((date.filter(|date| *date != time), time)),
            (Some(date), None) => Ok((None, date)),
            (None, None) => Err(self.missing("the time", FLAG)),
        }
    }

    /// The columns that an option asks for.
    fn given(&self, given: &str, flag: &str, most: usize) -> Result<Vec<usize>, Error> {
        let is_joined = given.contains([',', '+']);
        let whole = if is_joined { self.named_exactly(given, flag)? } else { None };
        if let Some(index) = whole {
            return Ok(vec![index]);
        }
        let one = |part: &str| {
            let index = if is_digits(part) {
                let index = part.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
                index.filter(|index| *index < self.names.len())
            } else {
                match self.named_exactly(part, flag)? {
                    None => self.first_of(&[&fold(part)], flag)?,
                    found => found,
                }
            };
            index.ok_or_else(|| {
                let part = excerpt(part);
                self.error(&format!("no column `{part}`; {flag} takes a name or a number from 1"))
            })
        };
        let columns: Vec<_> =
            given.split([',', '+']).map(str::trim).map(one).collect::<Result<_, _>>()?;
        if columns.len() > most {
            return Err(self.error(&format!("{flag} names more than {most} of the columns")));
        }
        Ok(columns)
    }

    fn named_exactly(&self, name: &str, flag: &str) -> Result<Option<usize>, Error> {
        let name = name.trim().to_lowercase();
        self.only(|written, _| written.to_lowercase() == name, flag)
    }

    fn has(&self, folded: &str) -> bool {
        self.folded.iter().any(|name| name == folded)
    }

    fn first_of(&self, folded: &[&str], flag: &str) -> Result<Option<usize>, Error> {
        let Some(found) = folded.iter().find(|name| !name.is_empty() && self.has(name)) else {
            return Ok(None);
        };
        self.only(|_, name| name == *found, flag)
    }

    /// The one column whose name, as written and folded, passes `test`.
    fn only(&self, test: impl Fn(&str, &str) -> bool, flag: &str) -> Result<Option<usize>, Error> {
        let mut found = (self.names.iter().zip(&self.folded).enumerate())
            .filter(|(_, (written, folded))| !written.is_empty() && test(written, folded));
        match (found.next(), found.next()) {
            (Some((first, (name, _))), Some((second, _))) => Err(self.error(&format!(
                "columns {} and {} could both be `{}`; give a number to {flag}",
                first + 1,
                second + 1,
                excerpt(name)
            ))),
            (first, _) => Ok(first.map(|(index, _)| index)),
        }
    }

    fn missing(&self, what: &str, flag: &str) -> Error {
        self.error(&format!(
            "no column is known to give {what}; give its name or its number from 1 to {flag}"
        ))
    }

    fn error(&self, cause: &str) -> Error {
        let message = format!("{cause}. The columns seen are {}", excerpts(self.names));
        Error::new(ErrorKind::Columns, message)
    }
}

/// What follows the name of a time column, as `ms` does in `time_ms`.
pub(crate) fn time_suffixes(folded: &str) -> impl Iterator<Item = &str> {
    // A lone `t` would claim `th` and `td`.
    let names = TIME_NAMES.iter().filter(|name| name.len() > 1);
    names.filter_map(|name| folded.strip_prefix(name))
}

fn is_time_with_suffix(folded: &str) -> bool {
    time_suffixes(folded)
        .any(|suffix| Unit::named(suffix).is_some() || matches!(suffix, "utc" | "gmt" | "local"))
}
