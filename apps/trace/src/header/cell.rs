//! Chooses the cell's columns: a whole identity, then area and cell together, then a PCI.

use std::collections::HashMap;

use super::{Header, Need};
use crate::{
    Error, Format,
    id::{MOST_PCI, is_none_for},
    names::{Name, Role, Side, list},
    sample::value,
    text::{excerpt, starts_with_digit},
};

const FLAG: &str = "--cell-column";
/// The most that a cell's number in its node can be.
const MOST_SECTOR: u64 = 255;
/// The most that a cell's number in its area can be.
const MOST_IN_AREA: u64 = 65_535;

/// Whether an id is a number above `most`, or is a name. A lone letter may be a sector's.
fn is_above(most: u64, id: &str) -> bool {
    id.parse::<u64>().map_or(id.len() > 1, |id| id > most)
}

impl Header<'_> {
    /// The columns of the cell that a row puts its UE in, and of the one that it leaves, if given.
    pub(super) fn cell_and_from(
        &mut self,
        ue: &[usize],
        flag: Option<usize>,
    ) -> Result<(Vec<usize>, Vec<usize>), Error> {
        let is_alone = self.with(Role::Pci).is_empty() && self.with(Role::Node).is_empty();
        for (column, name) in self.names.iter_mut().enumerate() {
            // TEMS calls the PCI `Serving Cell Identity`.
            if is_alone
                && name.role == Role::CellId
                && name.folded.contains("servingcellidentity")
                && !self.sample.values(column).any(|id| is_above(MOST_PCI, &id))
            {
                name.role = Role::Pci;
            }
            if Some(column) != flag && matches!(&*name.folded, "serving" | "servingcell") {
                (name.role, name.rank) = (Role::Label, 0);
            }
        }
        if let Some(given) = &self.options.cell_column {
            let cell = self.given(given, FLAG, usize::MAX)?;
            let is_to = |at: &usize| self.names.get(*at).is_some_and(|n| n.side == Side::To);
            let from = self.counterparts(&cell, Side::From).filter(|_| cell.iter().all(is_to));
            return Ok((cell, from.unwrap_or_default()));
        }
        let plain = self.of_format().or_else(|| self.choose(Side::Plain, ue));
        let cell = match plain {
            Some(plain) => match self.counterparts(&plain, Side::To) {
                Some(to) if self.is_chain(&plain, &to, ue) => return Ok((to, plain)),
                _ => Some(plain),
            },
            None => self.choose(Side::To, ue),
        };
        let from = cell.as_ref().and_then(|cell| self.counterparts(cell, Side::From));
        if cell.is_none() {
            self.ask_for_cell();
        }
        Ok((cell.unwrap_or_default(), from.unwrap_or_default()))
    }

    /// What each of the cell's columns is. A number too large for an area's is a whole identity.
    pub(super) fn roles(&self, cell: &[usize]) -> Vec<Role> {
        let is_large = |id: String| id.parse::<u64>().is_ok_and(|id| id > MOST_IN_AREA);
        let role = |at: &usize| match self.names.get(*at).map_or(Role::Other, |name| name.role) {
            Role::CellId if self.known.is_none() && self.sample.values(*at).any(is_large) => {
                Role::Identity
            }
            role => role,
        };
        cell.iter().map(role).collect()
    }

    /// A `cell` or a `cid` that never changes may be a phone's number, or a client's.
    pub(super) fn rival(&self, cell: &[usize]) -> Option<usize> {
        let is_vague = matches!(*self.roles(cell), [Role::Label | Role::CellId])
            && self.options.cell_column.is_none()
            && !cell.iter().any(|at| self.sample.varies(*at));
        let others = self.all(|name| is_vague && name.gives_cell() && name.side == Side::Plain);
        others.into_iter().find(|at| self.sample.varies(*at))
    }

    fn of_format(&mut self) -> Option<Vec<usize>> {
        let names = Some(self.known?.cell).filter(|names| !names.is_empty())?;
        let one = |name| {
            let twins = self.all_named(name);
            self.one_of(&twins, "the cell", FLAG)
        };
        let cell: Vec<_> = list(names).map(one).collect::<Option<_>>()?;
        match *cell {
            [label] if self.is(Format::Unihand) => Some(self.made_unique(label)),
            _ => Some(cell),
        }
    }

    /// A column of names, after its node's if the names are only numbers of sectors.
    fn within_node(&self, label: usize) -> Vec<usize> {
        let is_small = !self.sample.values(label).any(|id| is_above(MOST_SECTOR, &id));
        let node = self.node_of(label).filter(|node| is_small && !self.may_be_ue(*node));
        node.into_iter().chain([label]).collect()
    }

    /// The column of the node or the site in which `column` numbers the cells.
    fn node_of(&self, column: usize) -> Option<usize> {
        self.companion(Role::Node, column).or_else(|| self.companion(Role::Site, column))
    }

    /// A simulator's `node` may well be a UE.
    fn may_be_ue(&self, column: usize) -> bool {
        matches!(self.folded(column), "node" | "nodeid")
    }

    /// A column of small numbers, after the area, node or PCI that shows one number to be two cells.
    fn made_unique(&self, label: usize) -> Vec<usize> {
        let is_below = |most| !self.sample.values(label).any(|id| is_above(most, &id));
        let splits = |other: &usize| {
            let mut seen = HashMap::new();
            let rows = self.sample.rows.iter();
            rows.filter_map(|row| value(row, label).zip(value(row, *other)))
                .any(|(id, other)| *seen.entry(id).or_insert_with(|| other.clone()) != other)
        };
        let area = self.companion(Role::Area, label).filter(|_| is_below(MOST_IN_AREA));
        let node = self.within_node(label).into_iter().find(|at| *at != label);
        let pci =
            self.companion(Role::Pci, label).filter(|_| node.is_none() && is_below(MOST_SECTOR));
        [area, node, pci].into_iter().flatten().filter(splits).chain([label]).collect()
    }

    fn choose(&mut self, side: Side, ue: &[usize]) -> Option<Vec<usize>> {
        // An NR identity may be there only now and then, beside an LTE one that always is.
        let most = |role, least: u64| {
            let count = |at| self.sample.values(at).filter(|id| is_above(least, id)).count();
            self.parts(role, side).into_iter().map(count).max().unwrap_or(0)
        };
        let is_rare = most(Role::Identity, 0) < most(Role::CellId, MOST_IN_AREA);
        if !is_rare && let Some(identity) = self.best(Role::Identity, side) {
            return Some(self.qualified(vec![identity], side));
        }
        let has_pci = !self.parts(Role::Pci, side).is_empty();
        let id = self.best(Role::CellId, side);
        if let Some(id) = id {
            let any_above = |most| self.sample.values(id).any(|id| is_above(most, &id));
            let real_ids = || self.sample.values(id).filter(|id| id != "0");
            let is_whole =
                any_above(MOST_IN_AREA) && real_ids().all(|id| is_above(MOST_IN_AREA, &id));
            let is_small = !any_above(MOST_SECTOR);
            let area = self.companion(Role::Area, id).filter(|_| !is_whole);
            let node = self.node_of(id).filter(|_| !any_above(MOST_IN_AREA));
            let node = node.filter(|node| area.is_some() || !self.may_be_ue(*node));
            let mut parts: Vec<_> = area.into_iter().chain(node).chain([id]).collect();
            let is_simulated = !ue.is_empty() && self.with(Role::Latitude).is_empty();
            let is_said = side == Side::To || self.folded(id).contains("serving");
            if node.is_none() && is_small && area.is_some() {
                parts.extend(self.companion(Role::Pci, id));
            }
            if parts.len() > 1 || !is_small || (!has_pci && (is_simulated || is_said)) {
                return Some(self.qualified(parts, side));
            }
        }
        let label = self.parts(Role::Label, side).into_iter().next();
        let is_full = |at: &usize| self.sample.values(*at).count() == self.sample.rows.len();
        if label.is_some_and(|label| !has_pci || is_full(&label)) {
            return self.best(Role::Label, side).map(|label| self.within_node(label));
        }
        if let Some(pci) = self.best(Role::Pci, side) {
            // A `frequency` may hold a band's name, such as `n78`.
            let channel = self.companion(Role::Channel, pci);
            let channel = channel.filter(|at| self.sample.mostly(*at, starts_with_digit));
            return Some(channel.into_iter().chain([pci]).collect());
        }
        let coarse = [Role::Site, Role::Node, Role::End].into_iter().filter(|_| id.is_none());
        let mut found = coarse.flat_map(|role| self.parts(role, side));
        // A `site` may be where the phone stood, and a controller has hundreds of cells.
        let is_vague = |at: usize| list("site rnc").any(|word| self.folded(at).starts_with(word));
        found.find(|at| !self.may_be_ue(*at) && !is_vague(*at)).map(|column| vec![column])
    }

    /// The columns of a role that hold something.
    pub(super) fn parts(&self, role: Role, side: Side) -> Vec<usize> {
        let mut found = self.all(|name| name.role == role && name.side == side);
        found.retain(|column| self.sample.fills(*column));
        // Of a handover's ends, use those that the log gives both of.
        let from = || self.all(|name| name.role == role && name.side == Side::From);
        if side == Side::To && !from().into_iter().any(|at| self.sample.fills(at)) {
            found.clear();
        }
        found
    }

    /// The best column of a role. Columns of one name, or for LTE and for NR, are equally good.
    fn best(&mut self, role: Role, side: Side) -> Option<usize> {
        let mut found = self.parts(role, side);
        let first = self.names.get(*found.first()?)?;
        let is_rival = |name: &Name| name.rank == first.rank || name.folded == "nci";
        found.retain(|column| self.names.get(*column).is_some_and(is_rival));
        if let (Role::Identity, Side::Plain, &[first, second]) = (role, side, &*found)
            && self.take_turns(first, second)
        {
            self.alternate = Some(second);
            return Some(first);
        }
        self.one_of(&found, "the cell", FLAG)
    }

    /// Whether one identity is NR's and the other not, and no row has both.
    fn take_turns(&self, a: usize, b: usize) -> bool {
        let is_nr = |at| self.folded(at).contains("nci");
        let has = |row, at| value(row, at).is_some_and(|id| !is_none_for(Role::Identity, &id));
        is_nr(a) != is_nr(b) && !self.sample.rows.iter().any(|row| has(row, a) && has(row, b))
    }

    /// A column of `role` that goes with `column`, and has a value wherever that has one.
    fn companion(&self, role: Role, column: usize) -> Option<usize> {
        let name = self.names.get(column)?;
        let is_kin = |other: &Name| name.is_nr.zip(other.is_nr).is_none_or(|(a, b)| a == b);
        let rows = || self.sample.rows.iter().filter(|row| value(row, column).is_some());
        let gaps = |at: &usize| rows().filter(|row| value(row, *at).is_none()).count();
        let found = self.parts(role, name.side).into_iter();
        let found = found.filter(|at| self.names.get(*at).is_some_and(is_kin));
        found.min_by_key(gaps).filter(|at| gaps(at) * 20 <= rows().count())
    }

    /// Puts the network before a cell's columns if the log has several.
    fn qualified(&self, parts: Vec<usize>, side: Side) -> Vec<usize> {
        let networks = self.parts(Role::Network, side).into_iter();
        let is_full = |at: &usize| self.sample.values(*at).count() == self.sample.rows.len();
        networks.filter(|at| is_full(at) && self.sample.varies(*at)).chain(parts).collect()
    }

    /// The columns on `side` of a handover that match those of `cell`.
    fn counterparts(&self, cell: &[usize], side: Side) -> Option<Vec<usize>> {
        let counterpart = |column: &usize| {
            let name = self.names.get(*column)?;
            // All the names of a PCI mean the same.
            let matches = |other: &Name| {
                other.role == name.role && (other.rank == name.rank || name.role == Role::Pci)
            };
            let mut found = self.all(|other| matches(other) && other.side == side).into_iter();
            found.find(|other| other != column)
        };
        cell.iter().map(counterpart).collect()
    }

    /// Whether the rows are handovers: each starts where its UE's last one ended, if it has one.
    fn is_chain(&self, from: &[usize], to: &[usize], ue: &[usize]) -> bool {
        let (mut last, mut balance) = (HashMap::new(), 0);
        for row in &self.sample.rows {
            let [from, to, ue] =
                [from, to, ue].map(|at| at.iter().map(|at| value(row, *at)).collect::<Vec<_>>());
            let moves = from != to;
            if let Some(before) = last.insert(ue, to) {
                balance += if before == from && moves { 1 } else { -1 };
            }
        }
        let moves = |row| from.iter().zip(to).any(|(a, b)| value(row, *a) != value(row, *b));
        balance > 0 || (last.len() == self.sample.rows.len() && self.sample.rows.iter().all(moves))
    }

    /// The columns that a user might choose for the cell, the likeliest first.
    pub(super) fn likely_cells(&self) -> Vec<usize> {
        let mut likely = self.parts(Role::CellId, Side::Plain);
        likely.extend(self.containing("cell cid pci site tower station enb gnb"));
        likely
    }

    fn ask_for_cell(&mut self) {
        let sectors = self.parts(Role::CellId, Side::Plain);
        let likely = self.likely_cells();
        let mut cause = format!(
            "no column is known to identify the cell ({FLAG} takes a name or a number from 1, or \
             several joined by `+`)"
        );
        if let Some(name) = sectors.first().and_then(|column| self.written.get(*column)) {
            cause += &format!(", and `{}` may be only a sector's number", excerpt(name));
        }
        self.needs.push(Need { cause, flag: self.suggest(FLAG, &likely) });
    }
}
