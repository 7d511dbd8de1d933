//! Finds the columns that tell UEs and runs apart, and those that might.

use std::collections::HashSet;

use super::{Header, Need};
use crate::{Error, Format, names::Role, text::excerpt};

impl Header<'_> {
    pub(super) fn ue(&mut self) -> Result<Vec<usize>, Error> {
        if let Some(given) = &self.options.ue_column {
            return self.given_or_none(given, "--ue-column", usize::MAX);
        }
        let own = self.all_named("ue ueid");
        let mut ue = match own.first() {
            Some(first) => {
                let twins = self.all_named(self.folded(*first));
                self.one_of(&twins, "the UE", "--ue-column").into_iter().collect()
            }
            None => self.with(Role::Device),
        };
        ue.extend(self.all_named(self.known.map_or("", |known| known.ue)));
        ue.extend(self.with(Role::Run));
        // A name in a few rows only, or ns-3's 0 in all, says nothing of whose the rows are.
        let is_named = |at: &usize| {
            let named = self.sample.values(*at).count();
            let is_blind = self.is(Format::Ns3) && self.sample.values(*at).all(|imsi| imsi == "0");
            own.contains(at) || (named * 10 >= self.sample.rows.len() * 9 && !is_blind)
        };
        ue.retain(is_named);
        Ok(ue)
    }

    /// The columns that may tell UEs apart, in a table where none is known to.
    pub(super) fn doubtful(&self, ue: &[usize], cell: &[usize], time: Option<usize>) -> Vec<usize> {
        if self.options.ue_column.is_some() || !ue.is_empty() {
            return Vec::new();
        }
        let mut doubtful =
            self.all(|name| matches!(name.role, Role::Device | Role::Run | Role::Doubtful));
        // A simulator's UEs are nodes, or have only an RNTI. A phone's own RNTI or TMSI comes and goes.
        if self.with(Role::Latitude).is_empty() && self.with(Role::Area).is_empty() {
            doubtful.extend(self.all_named("rnti tmsi guti node nodeid"));
        }
        doubtful
            .extend(self.unread().into_iter().filter(|column| self.numbers_blocks(*column, cell)));
        doubtful.retain(|column| !cell.contains(column) && time != Some(*column));
        doubtful
    }

    /// Whether a column such as `kit_id` has one value for some rows, and then another for good,
    /// each time in another cell. A `road_id` also changes within a cell.
    fn numbers_blocks(&self, column: usize, cell: &[usize]) -> bool {
        let (Some(name), Some(written)) = (self.names.get(column), self.written.get(column)) else {
            return false;
        };
        let is_id = matches!(&*name.folded, "id" | "name")
            || ["_id", " id", ".id", "Id", "ID"].iter().any(|end| written.ends_with(end));
        if !is_id || name.is_radio_property() || name.folded.contains("cell") {
            return false;
        }
        let mut blocks: Vec<_> = self.sample.values(column).collect();
        let rows = blocks.len();
        blocks.dedup();
        (2..=rows / 3).contains(&blocks.len())
            && HashSet::<_>::from_iter(&blocks).len() == blocks.len()
            && self.sample.rows.array_windows().all(|[a, b]| {
                let differs = |at: &usize| a.field(*at) != b.field(*at);
                !differs(&column) || cell.iter().any(differs)
            })
    }

    /// Adds the question that the rows would raise next, so that one message has all the flags.
    pub(super) fn ask_about_ue(&mut self, ue: &[usize], cell: &[usize], time: Option<usize>) {
        let mut likely = self.doubtful(ue, cell, time);
        likely.retain(|column| self.sample.varies(*column));
        if let Some(name) = likely.first().and_then(|column| self.written.get(*column)) {
            let cause =
                format!("`{}` may tell UEs apart (or give `--ue-column none`)", excerpt(name));
            self.needs.push(Need { cause, flag: self.suggest("--ue-column", &likely) });
        }
    }

    /// A serial number that counts the rows names no device.
    pub(super) fn pass_over_row_numbers(&mut self) {
        for (column, name) in self.names.iter_mut().enumerate() {
            let numbers = || self.sample.values(column).map(|number| number.parse::<u32>().ok());
            if name.folded.starts_with("serial")
                && numbers().zip(numbers().skip(1)).all(|(a, b)| a.is_some() && a < b)
            {
                name.role = Role::Other;
            }
        }
    }

    /// The columns whose names say nothing of a time, a place or a cell.
    pub(super) fn unread(&self) -> Vec<usize> {
        use Role::{Device, Doubtful, Network, NotServing, Other, Run, Serving};
        self.all(|name| {
            matches!(name.role, Other | Device | Run | Doubtful | Network | Serving | NotServing)
        })
    }
}
