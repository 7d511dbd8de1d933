//! Finds the column that tells the rows that count from those of neighbours and failed handovers.

use std::collections::HashSet;

use super::Header;
use crate::{
    Error,
    dialect::Record,
    names::{Name, Role, Side, list, outcome, truth},
    text::{excerpt, fold, is_digits, is_missing},
};

/// Words for the serving cell, each with those for other cells that leave no doubt beside it.
const MARKS: [(&str, &str); 4] = [
    ("serving", "listed detected monitored ncell nbr"),
    ("primaryserving", "primaryserving"),
    ("pcell", "ncell scell nbr"),
    ("active", "detected monitored"),
];
const OUTCOMES: &str = "status result outcome hostatus horesult hooutcome handoverstatus handoverresult handoveroutcome";

/// The column that tells the serving cell's rows from the others, and what it holds in them.
#[derive(Clone)]
pub(crate) enum Serving {
    True(usize),
    False(usize),
    Equal(usize, String),
}

impl Serving {
    pub(super) fn column(&self) -> usize {
        let (Self::True(column) | Self::False(column) | Self::Equal(column, _)) = self;
        *column
    }

    /// Whether a row is the serving cell's.
    pub(crate) fn marks(&self, record: &Record) -> Result<bool, Error> {
        let value = record.field(self.column());
        match (self, truth(value)) {
            (Self::Equal(_, wanted), _) => Ok(value.eq_ignore_ascii_case(wanted)),
            (_, None) if is_missing(value) => Ok(matches!(self, Self::False(_))),
            (Self::True(_), Some(truth)) => Ok(truth),
            // Secondary carriers are numbered from 1.
            (Self::False(_), Some(truth)) => {
                Ok(value.parse::<f64>().map_or(!truth, |number| number == 0.0))
            }
            (_, None) => Err(Error::new(format!(
                "`{}` does not say whether this row is the serving cell's; give the value that \
                 does, as in --serving-column {}=VALUE, or `--serving-column none`",
                excerpt(value),
                self.column() + 1
            ))),
        }
    }
}

impl Header<'_> {
    pub(super) fn serving(&self) -> Result<Option<Serving>, Error> {
        let by_name = |column: usize| match self.names.get(column).map(|name| name.role) {
            Some(Role::NotServing) => Serving::False(column),
            _ => Serving::True(column),
        };
        if let Some(given) = &self.options.serving_column {
            let (name, value) =
                given.split_once('=').map_or((&**given, None), |(n, v)| (n, Some(v)));
            return Ok(self.given_or_none(name, "--serving-column", 1)?.pop().map(|column| {
                value.map_or(by_name(column), |value| Serving::Equal(column, value.trim().into()))
            }));
        }
        let has_cell = self.names.iter().any(Name::gives_cell);
        let is_flag = |at: &usize| {
            let is_binary = |v: &str| {
                !is_digits(v) || self.folded(*at) != "servingcell" || matches!(v, "0" | "1")
            };
            let mut values = self.sample.values(*at).peekable();
            has_cell
                && values.peek().is_some()
                && values.all(|v| truth(&v).is_some() && is_binary(&v))
        };
        let named = [Role::Serving, Role::NotServing].into_iter().flat_map(|role| self.with(role));
        // Under any name, a column may say of each row whether it is a neighbour's.
        let worded = (0..self.names.len()).filter(|at| is_flag(at) && self.marks_neighbours(*at));
        Ok(named.chain(worded).find(is_flag).or_else(|| self.outcome()).map(by_name))
    }

    /// Whether a column's words tell neighbours from the serving cell.
    fn marks_neighbours(&self, column: usize) -> bool {
        let words: HashSet<_> = self.sample.values(column).map(|word| fold(&word)).collect();
        let has = |any: &str| list(any).any(|word| words.contains(word));
        words.iter().any(|word| word.starts_with("neighbo"))
            || MARKS.iter().any(|(serving, others)| has(serving) && has(others))
    }

    /// The column that says whether each handover succeeded, in a log of handovers.
    fn outcome(&self) -> Option<usize> {
        let [from, to] =
            [Side::From, Side::To].map(|side| self.names.iter().any(|n| n.side == side));
        if !from && !to {
            return None;
        }
        let said = |at: usize| self.sample.values(at).map(|word| outcome(&word));
        let named = self.all_named(OUTCOMES).into_iter();
        let named = named.filter(|at| said(*at).any(|said| said.is_some()));
        let worded = (0..self.names.len()).filter(|at| {
            self.sample.values(*at).all(|word| truth(&word).is_some())
                && [true, false].into_iter().all(|way| said(*at).any(|said| said == Some(way)))
        });
        // A log of measurements has an outcome in a few rows only, and its other rows count too.
        named.chain(worded).find(|at| (from && to) || said(*at).count() == self.sample.rows.len())
    }
}
