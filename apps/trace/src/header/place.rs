//! Decides whether a table's cells are to be found from its positions.

use std::collections::HashSet;

use super::Header;
use crate::{Error, dialect::Separator, names::Name, places::PlaceColumns};

impl Header<'_> {
    /// The columns of the position, if a flag asks for cells to be placed or none may name one.
    pub(super) fn place(&self, separator: Separator) -> Result<Option<PlaceColumns>, Error> {
        let options = self.options;
        let is_asked = options.sites.is_some() || options.cell_spacing.is_some();
        let may_have_cells = options.cell_column.is_some()
            || self.known.is_some()
            || self.names.iter().any(Name::gives_cell)
            || !self.likely_cells().is_empty();
        let preferred = options.sites.as_ref().map(|sites| sites.coordinates());
        match PlaceColumns::find(self.written, options.coordinates, preferred) {
            Some(place) if is_asked || !may_have_cells => {
                Ok(Some(place.settled(self.sample.rows.iter(), separator)))
            }
            None if is_asked => Err(self.error(
                "--sites and --cell-spacing need positions, in columns such as `x` and `y`, or \
                 `lat` and `lon`",
            )),
            _ if options.hysteresis.is_some() => Err(self.error(
                "--hysteresis is for cells that are found from positions; give --sites or \
                 --cell-spacing too",
            )),
            _ => Ok(None),
        }
    }

    /// In a table of positions, an `id` or a `node` whose values repeat names the UEs.
    pub(super) fn walker(&self) -> Option<usize> {
        self.all_named("id node nodeid person personid").into_iter().find(|column| {
            let distinct = HashSet::<_>::from_iter(self.sample.values(*column)).len();
            (1..self.sample.values(*column).count()).contains(&distinct)
        })
    }
}
