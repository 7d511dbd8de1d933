//! Chooses a table's columns: those that the options name, and the rest by their names and values.

mod cell;
mod place;
mod serving;
mod turns;
mod ue;

use self::{serving::Serving, turns::Turns};
use crate::{
    Error, Format, Options, TimeUnit,
    dialect::Separator,
    names::{self, Known, Name, Role, list},
    places::PlaceColumns,
    sample::Sample,
    text::{excerpt, excerpts, fold, is_digits, is_missing, starts_with_digit},
    time::{Stamp, join_time},
};

pub(crate) const NO_HEADER: &str = "the table seems to have no header. Give --time-column and \
    --cell-column a number from 1, and --ue-column too if there are several UEs; or put a line \
    above the rows that names the columns `time`, `ue` and `cell`, or `from` and `to` for handovers";

const NAMED_VALUES: &str = "the lines hold `name=value` text and are no table; convert them to \
    CSV with the columns time,ue,cell";

/// The columns in use, as indexes from 0.
#[derive(Clone)]
pub(crate) struct Columns {
    pub(crate) format: Format,
    /// `None` if the rows come at a fixed interval.
    pub(crate) time: Option<usize>,
    pub(crate) date: Option<usize>,
    pub(crate) unit: Option<TimeUnit>,
    pub(crate) cell: Vec<usize>,
    /// What each of the cell's columns is.
    pub(crate) roles: Vec<Role>,
    /// The columns of `cell` and `from` that mostly hold numbers.
    pub(crate) numeric: Vec<usize>,
    /// The cell that a handover leaves, in as many columns as `cell`, or in none.
    pub(crate) from: Vec<usize>,
    /// The identity for rows that lack the last of `cell`, where LTE and NR take turns.
    pub(crate) alternate: Option<usize>,
    /// A column whose cells change, where the chosen one has one value and a vague name.
    pub(crate) rival: Option<usize>,
    pub(crate) ue: Vec<usize>,
    /// Columns that are not read, and whose names do not rule out that they tell UEs apart.
    pub(crate) unused: Vec<usize>,
    /// The one of them that seems to name devices or to mark neighbours.
    pub(crate) turns: Option<Turns>,
    /// Whether the table is in our own format, and is no logger's that happens to have a `cell`.
    pub(crate) is_own: bool,
    /// Columns that may tell UEs apart, and so must keep to one value.
    pub(crate) doubtful: Vec<usize>,
    pub(crate) serving: Option<Serving>,
    pub(crate) position: Option<(usize, usize)>,
    /// The position from which the cell is found, if `cell` has its columns and names none.
    pub(crate) place: Option<PlaceColumns>,
}

/// What the file leaves open, and the flag that would most likely settle it.
struct Need {
    cause: String,
    flag: Option<String>,
}

/// A line that may be a header.
pub(crate) struct Header<'a> {
    written: &'a [String],
    names: Vec<Name>,
    known: Option<&'static Known>,
    options: &'a Options,
    sample: Sample,
    needs: Vec<Need>,
    alternate: Option<usize>,
}

impl<'a> Header<'a> {
    pub(crate) fn new(written: &'a [String], sample: Sample, options: &'a Options) -> Self {
        let names: Vec<_> = written.iter().map(|name| Name::new(name)).collect();
        let known = names::format_of(&names);
        Self { written, known, names, options, sample, needs: vec![], alternate: None }
    }

    pub(crate) fn columns(mut self, separator: Separator) -> Result<Columns, Error> {
        let (date, time) = self.date_and_time()?;
        let width = self.names.len();
        let format = self.options.time_format.as_deref();
        self.sample.rows.retain_mut(|row| {
            if let (Separator::Spaces, Some(time)) = (separator, time) {
                join_time(row, time);
            }
            let has_time = |time| Stamp::of(row, date, time, format).is_some();
            (separator != Separator::Spaces || row.fields.len() == width)
                && time.is_none_or(has_time)
        });
        let serving = self.serving()?;
        if let Some(serving) = &serving {
            self.sample.rows.retain(|row| !matches!(serving.marks(row), Ok(false)));
            // `servingCell` can name a cell as well as a flag.
            self.names.get_mut(serving.column()).into_iter().for_each(|n| n.role = Role::Serving);
        }
        self.pass_over_row_numbers();
        let mut ue = self.ue()?;
        let place = self.place(separator)?;
        let (cell, from) = match place {
            Some(place) => (place.columns.into(), Vec::new()),
            None => self.cell_and_from(&ue, serving.as_ref().map(Serving::column))?,
        };
        if place.is_some() && ue.is_empty() && self.options.ue_column.is_none() {
            ue.extend(self.walker());
        }
        if !self.needs.is_empty() {
            self.ask_about_ue(&ue, &cell, time);
            return Err(self.unsettled());
        }
        if time.is_some_and(|time| cell.contains(&time)) {
            return Err(self.error("--cell-column and --time-column must be different columns"));
        }
        if self.options.ue_column.is_none() {
            ue.retain(|column| !cell.contains(column) && time != Some(*column));
        } else if ue == cell || time.is_some_and(|time| ue.contains(&time)) {
            return Err(self.error("--ue-column must differ from the cell's and the time's column"));
        }
        let first = |role| self.with(role).into_iter().next();
        let position = first(Role::Latitude).zip(first(Role::Longitude));
        let unit = time.and_then(|time| names::unit_of(self.written.get(time)?));
        let mut unused = self.unread();
        let flag = serving.as_ref().map(Serving::column);
        unused.retain(|at| {
            // A phone with two SIMs is in two networks at once.
            let is_read = ue.contains(at) || (cell.contains(at) && !self.has(*at, Role::Network));
            !is_read && ![time, date, flag].contains(&Some(*at))
        });
        let is_numeric = |at: &usize| self.sample.mostly(*at, starts_with_digit);
        let mut columns = Columns {
            turns: None,
            is_own: self.is(Format::Unihand)
                && time.is_some_and(|time| self.folded(time) == "time")
                && !self.names.iter().any(Name::is_radio_property),
            unused,
            alternate: self.alternate,
            rival: self.rival(&cell),
            format: self.known.map_or(Format::Custom, |known| known.format),
            unit: self.options.time_unit.or(unit).or_else(|| TimeUnit::named(self.known?.unit)),
            roles: self.roles(&cell),
            numeric: cell.iter().chain(&from).copied().filter(is_numeric).collect(),
            doubtful: self.doubtful(&ue, &cell, time),
            time,
            date,
            cell,
            from,
            ue,
            serving,
            position,
            place,
        };
        columns.turns = self.turns(&columns);
        Ok(columns)
    }

    fn date_and_time(&mut self) -> Result<(Option<usize>, Option<usize>), Error> {
        const FLAG: &str = "--time-column";
        if self.options.row_interval.is_some() {
            return Ok((None, None));
        }
        let is_date = |at: &usize| self.folded(*at) != "day" || self.moments().contains(at);
        let date = self.with(Role::Date).into_iter().find(is_date);
        let time = match &self.options.time_column {
            Some(given) => match *self.given(given, FLAG, 2)? {
                [date, time] => return Ok((Some(date), Some(time))),
                [time] => Some(time),
                _ => None,
            },
            None => self.time(),
        };
        if let Some(time) = time.or(date) {
            return Ok((date.filter(|date| *date != time), Some(time)));
        }
        let mut likely = self.moments();
        // A large number may be anything, but a date is a date in any language.
        let is_named = |at: &usize| self.folded(*at).contains("time");
        let has_name = likely.iter().any(is_named);
        let is_time = |at: &&usize| match has_name {
            true => is_named(at),
            false => self.sample.mostly(**at, |it| it.contains(':')),
        };
        if let [time] = *likely.iter().filter(is_time).collect::<Vec<_>>() {
            return Ok((None, Some(*time)));
        }
        likely.extend(self.containing("time sec milli"));
        let cause = "no column is known to give the time (--time-column takes a name or a number \
                     from 1, and --row-interval the seconds between rows that have no time)";
        let flag = self.suggest(FLAG, &likely).unwrap_or_else(|| "--row-interval 1".into());
        self.needs.push(Need { cause: cause.into(), flag: Some(flag) });
        Ok((None, None))
    }

    fn time(&mut self) -> Option<usize> {
        if let Some(own) = self.known.and_then(|known| self.all_named(known.time).pop()) {
            return Some(own);
        }
        let mut found = self.with(Role::Time);
        if found.is_empty() {
            found = self.all(|name| name.role == Role::Time);
        }
        let is_time = |at: &usize| self.sample.mostly(*at, |text| Stamp::parse(text).is_some());
        let best = found.iter().copied().find(is_time).or(found.first().copied())?;
        let twins = self.all_named(self.folded(best));
        self.one_of(&twins, "the time", "--time-column")
    }

    /// The columns whose values are dates, times of day or Unix times.
    fn moments(&self) -> Vec<usize> {
        let holds_moments = |at: &usize| {
            let mut texts = self.sample.rows.iter().take(5).map(|row| row.field(*at)).peekable();
            texts.peek().is_some() && texts.all(Stamp::is_moment)
        };
        (0..self.names.len()).filter(holds_moments).collect()
    }

    fn is(&self, format: Format) -> bool {
        self.known.is_some_and(|known| known.format == format)
    }

    fn has(&self, column: usize, role: Role) -> bool {
        self.names.get(column).is_some_and(|name| name.role == role)
    }

    fn folded(&self, column: usize) -> &str {
        self.names.get(column).map_or("", |name| &name.folded)
    }

    fn all(&self, test: impl Fn(&Name) -> bool) -> Vec<usize> {
        let mut found: Vec<_> = self.names.iter().enumerate().filter(|(_, n)| test(n)).collect();
        found.sort_by_key(|(_, name)| name.rank);
        found.into_iter().map(|(column, _)| column).collect()
    }

    fn all_named(&self, words: &str) -> Vec<usize> {
        list(words).flat_map(|word| self.all(|name| name.folded == word)).collect()
    }

    fn containing(&self, words: &str) -> Vec<usize> {
        let mut found = self.all(|name| list(words).any(|word| name.folded.contains(word)));
        found.sort_by_key(|column| !self.sample.fills(*column));
        found
    }

    /// The columns of a role that hold something, the best name first.
    fn with(&self, role: Role) -> Vec<usize> {
        self.parts(role, names::Side::Plain)
    }

    /// The first of several columns for one purpose. If they disagree, the user must choose.
    fn one_of(&mut self, columns: &[usize], what: &str, flag: &str) -> Option<usize> {
        let covers = |a: &usize| columns.iter().all(|b| self.sample.covers(*a, *b));
        let best = columns.iter().copied().take(8).find(covers);
        if let (None, [first, second, ..]) = (best, columns) {
            let [a, b] = [first, second].map(|at| self.written.get(*at).map_or("", |name| name));
            let cause = format!(
                "columns {} and {} (`{}`, `{}`) could both give {what}",
                first + 1,
                second + 1,
                excerpt(a),
                excerpt(b)
            );
            self.needs.push(Need { cause, flag: self.suggest(flag, columns) });
        }
        best.or(columns.first().copied())
    }

    /// A flag with the first of the likely columns, as a shell takes it.
    fn suggest(&self, flag: &str, likely: &[usize]) -> Option<String> {
        Some(format!("{flag} {}", argument(self.written, *likely.first()?)))
    }

    fn given_or_none(&self, given: &str, flag: &str, most: usize) -> Result<Vec<usize>, Error> {
        let is_none = given == "none" && self.all_named("none").is_empty();
        if is_none { Ok(Vec::new()) } else { self.given(given, flag, most) }
    }

    /// The columns that an option asks for.
    fn given(&self, given: &str, flag: &str, most: usize) -> Result<Vec<usize>, Error> {
        let exactly = |name: &str| {
            let name = name.trim().to_lowercase();
            let is_it = |(_, written): &(usize, &String)| written.to_lowercase() == name;
            let found = self.written.iter().enumerate().filter(is_it);
            found.filter(|_| !name.is_empty()).map(|(column, _)| column).collect::<Vec<_>>()
        };
        let one = |part: &str| {
            let mut found = exactly(part);
            if is_digits(part) {
                let column = part.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
                found = column.into_iter().filter(|column| *column < self.names.len()).collect();
            } else if found.is_empty() {
                found = self.all_named(&fold(part));
            }
            let part = excerpt(part);
            match *found {
                [] => Err(format!("no column `{part}`; {flag} takes a name or a number from 1")),
                [first, second, ..] if !self.sample.covers(first, second) => Err(format!(
                    "columns {} and {} could both be `{part}`; give a number to {flag}",
                    first + 1,
                    second + 1
                )),
                [first, ..] => Ok(first),
            }
        };
        let is_one = !exactly(given).is_empty();
        let parts = given.split(|c| !is_one && matches!(c, ',' | '+')).map(str::trim);
        let columns: Result<Vec<_>, _> = parts.map(one).collect();
        let columns = columns.map_err(|cause| self.error(&cause))?;
        if columns.len() > most {
            return Err(self.error(&format!("{flag} names more than {most} of the columns")));
        }
        Ok(columns)
    }

    /// One message with all that is left open.
    fn unsettled(&self) -> Error {
        if self.written.iter().filter(|name| name.contains('=')).count() * 3 > self.written.len() {
            return self.error(NAMED_VALUES);
        }
        let numbers = self.written.iter().filter(|name| name.parse::<f64>().is_ok()).count();
        if numbers * 2 > self.written.len()
            || self.written.iter().any(|name| Stamp::is_moment(name))
        {
            return self.error(NO_HEADER);
        }
        let causes: Vec<_> = self.needs.iter().map(|need| need.cause.as_str()).collect();
        let flags: Vec<_> = self.needs.iter().filter_map(|need| need.flag.as_deref()).collect();
        let advice = match flags.is_empty() {
            true => String::new(),
            false => format!(". The likeliest flags are `{}`", flags.join(" ")),
        };
        self.error(&(causes.join("; and ") + &advice))
    }

    fn error(&self, cause: &str) -> Error {
        let message = format!("{cause}. The columns seen are {}", excerpts(self.written));
        Error::new(message)
    }
}

/// A column as a flag takes it: by its name if that is its own and needs no quotes, else by number.
pub(crate) fn argument(names: &[String], column: usize) -> String {
    let is_plain = |name: &&String| {
        name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.len() <= 32
            && !is_missing(name)
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c))
            && names.iter().filter(|other| other.eq_ignore_ascii_case(name)).count() == 1
    };
    names.get(column).filter(is_plain).cloned().unwrap_or_else(|| (column + 1).to_string())
}
