//! Notices runs that follow one another: time starts again as an unused column takes a new value.

use crate::{Error, dialect::Record, layout::Layout, text::is_missing, time::TimeChoice};

/// A column that so far has changed only where time starts again.
struct Steady {
    column: usize,
    name: String,
    value: String,
    /// The line of its first change.
    line: Option<u64>,
    /// For each reading of the times, whether all its changes came with a new start.
    fits: [bool; 3],
}

#[derive(Default)]
pub(crate) struct Runs {
    steady: Option<Vec<Steady>>,
}

impl Runs {
    pub(crate) fn see(&mut self, record: &Record, layout: &Layout, restarts: [bool; 3], line: u64) {
        let start = |&column: &usize| Steady {
            column,
            name: layout.name(column).into(),
            value: record.field(column).into(),
            line: None,
            fits: [true; 3],
        };
        let all = || layout.columns.unused.iter().map(start).collect();
        self.steady.get_or_insert_with(all).retain_mut(|steady| {
            let value = record.field(steady.column);
            if value != steady.value {
                let is_named = !is_missing(value) && !is_missing(&steady.value);
                for (fits, restarts) in steady.fits.iter_mut().zip(restarts) {
                    *fits &= restarts && is_named;
                }
                (steady.value, steady.line) = (value.into(), steady.line.or(Some(line)));
            }
            // A later header may have moved the column.
            steady.fits.contains(&true) && steady.name == layout.name(steady.column)
        });
    }

    pub(crate) fn check(&self, layout: &Layout, choice: &TimeChoice) -> Result<(), Error> {
        let steady = self.steady.iter().flatten().filter(|steady| choice.pick(steady.fits));
        let changed = steady.filter_map(|steady| Some((steady, steady.line?)));
        let Some((steady, line)) = changed.min_by_key(|(_, line)| *line) else { return Ok(()) };
        let message = format!(
            "time starts again where `{}` changes. If that column tells runs apart, give \
             `--ue-column {}`; to read the rows as they are, give `--serving-column none`",
            layout.label(steady.column),
            layout.ue_argument_with(steady.column)
        );
        Err(Error::new(message).at(line))
    }
}
