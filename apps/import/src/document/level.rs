//! A map or a list that is being read, and what it amounts to when it closes.

use unihand_table::text::fold;

use super::paging::Listing;
use crate::{
    Error, ErrorKind, Imsi, ImsiError,
    entry::Entry,
    error::unclear,
    imsi::{is_labelled, resembles_imsi},
    names::{Heading, LABELS, Meaning, Paging, among, meaning},
    subscribers::{Claim, Gathered},
};

/// Maps, besides a status itself, whose status is that of the record around them. An APN's or a
/// service's is not.
const PARTS: &str = "lte config subscription profile sim amdata accessandmobilitysubscriptiondata";
/// Maps that hold an IMSI for the record around them, whose status is thus the subscriber's.
const CARDS: &str = "sim usim card simcard subscriber subscription identity identifiers";

/// An open map or list. The outermost is the list of the file's documents.
#[derive(Default)]
pub(super) struct Level {
    pub(super) line: u64,
    pub(super) anchor: usize,
    pub(super) is_map: bool,
    /// The key that it stands under, if it is in a map.
    pub(super) name: Option<String>,
    /// What that key means. The items of a list share the list's.
    pub(super) role: Option<Meaning>,
    pub(super) heading: Heading,
    /// In a map, the key whose value comes next.
    pub(super) key: Option<String>,
    pub(super) entry: Entry,
    /// What it gets from YAML's `<<` and from its parts.
    pub(super) inherited: Entry,
    /// The items of a list of IMSIs, its own or a field's, and their lines.
    pub(super) listed: Vec<(Imsi, u64)>,
    pub(super) within: Within,
    pub(super) listing: Listing,
    /// Whether a map directly in it is a subscriber's record.
    pub(super) has_records: bool,
    /// The line of the first map directly in it that has no IMSI.
    pub(super) lacking: Option<u64>,
    /// The line of a number under an unknown name that could be an IMSI.
    pub(super) lookalike: Option<u64>,
    /// Whether a status in it is a list, as it is where a table is written column by column.
    pub(super) has_status_list: bool,
}

/// What a level holds at any depth.
#[derive(Clone, Copy, Default)]
pub(super) struct Within {
    /// The lowest IMSI and the highest, if they are single subscribers.
    pub(super) imsis: Option<(Imsi, Imsi)>,
    pub(super) has_imsi: bool,
    pub(super) has_range: bool,
    /// Whether an IMSI is in a map with a name like `sim`.
    pub(super) has_card: bool,
    /// The line of what seems to define subscribers, but is not understood.
    pub(super) stray: Option<u64>,
    /// How many UEs it says that there are, and where.
    pub(super) ue_count: Option<(u64, u64)>,
}

impl Level {
    /// Whether it points to another page of a listing.
    pub(super) fn is_link(&self) -> bool {
        matches!(self.role, Some(Meaning::Paging(Paging::Next | Paging::Previous)))
    }

    /// Hands over its own subscribers, and says whether it has any.
    pub(super) fn commit(
        &mut self,
        parent: Option<&Self>,
        gathered: &mut Gathered,
    ) -> Result<bool, Error> {
        let Level { line, heading, ref mut entry, ref mut within, .. } = *self;
        let name = self.name.as_deref().unwrap_or_default();
        if is_labelled(name) || resembles_imsi(name) {
            let is_listed = matches!(
                parent.and_then(|parent| parent.role),
                Some(Meaning::Roster | Meaning::Imsi)
            );
            if !entry.names_someone() && (is_listed || is_labelled(name) || entry.has_secret) {
                entry.set(Meaning::Imsi, name).map_err(|error| error.at(line))?;
            } else {
                gathered.mention(line, name)?;
            }
        }
        if heading == Heading::Barred {
            entry.status = Some(true);
        }
        if self.has_status_list && self.listed.len() > 1 {
            let message = "the IMSIs and their statuses are separate lists; export a record or a \
                           row for each subscriber";
            return Err(Error::new(ErrorKind::Ambiguous, message).at(line));
        }
        let claim = Claim::under(heading, entry.has_secret);
        entry.commit(claim, line, gathered)?;
        let is_roster = self.role == Some(Meaning::Roster) && !self.is_map;
        let of_list = if claim == Claim::Defined && !is_roster && !entry.has_secret {
            Claim::Listed
        } else {
            claim
        };
        for (imsi, line) in &self.listed {
            gathered.add(*imsi, of_list, entry.is_barred(), *line)?;
        }

        let is_record = entry.names_someone() || !self.listed.is_empty();
        if is_record {
            within.has_imsi = true;
            within.has_range |= entry.imsis.is_empty();
            within.has_card |= among(&fold(name), CARDS);
            entry.imsis.iter().for_each(|imsi| within.include(*imsi));
        } else if within.has_imsi && heading != Heading::Barred {
            // The status stands beside the map that has the IMSI. But `enabled` may switch a
            // program, as in Helm's values, or a rule that only names the subscriber.
            let only = within.imsis.filter(|(low, high)| low == high && !within.has_range);
            let is_wrapper = only.is_some() && self.name.is_none();
            if entry.status == Some(true) || (is_wrapper && within.has_card && entry.is_barred()) {
                let unknown = || unclear("it is not clear whom this record bars").at(line);
                gathered.add(only.ok_or_else(unknown)?.0, Claim::Referred, true, line)?;
            } else if is_wrapper && (parent.is_some() || entry.is_barred()) {
                let claim = if within.has_card { claim } else { Claim::Referred };
                entry.check_status(claim, line, gathered)?;
            }
        } else if self.is_map && !within.has_imsi {
            let is_item = self.name.is_none() && parent.is_some();
            match self.role {
                Some(Meaning::Imsi) => return Err(Error::from(ImsiError::NotDigits).at(line)),
                Some(Meaning::Pattern) => within.stray = Some(line),
                Some(Meaning::Roster) if is_item => within.stray = Some(line),
                _ if entry.has_secret => {
                    within.stray = within.stray.or(self.lookalike).or(is_item.then_some(line));
                }
                _ => {}
            }
        }
        // A list of IMSIs says nothing about the other fields of its map.
        Ok(entry.names_someone() || (is_record && entry.has_secret))
    }

    /// Takes in a map with no IMSI that stands in this one under `key`.
    pub(super) fn absorb(&mut self, key: Option<&str>, entry: &Entry) {
        let is_merge = key.or(self.name.as_deref().filter(|_| !self.is_map)) == Some("<<");
        let role = key.map(meaning).unwrap_or(Meaning::Other);
        let is_status =
            matches!(role, Meaning::Status | Meaning::State | Meaning::SubscriberStatus);
        if is_status || matches!(role, Meaning::SideStatus | Meaning::VagueStatus) {
            self.entry.nest_status(role, entry);
        } else if key.is_some_and(|key| among(&fold(key), LABELS)) {
            self.entry.nest_label(entry);
        }
        let is_among = |names| key.is_some_and(|key| among(&fold(key), names));
        if is_merge || is_status || is_among(PARTS) {
            self.inherited.inherit(entry);
        } else if is_among("access account flags") {
            self.inherited.inherit_status(entry);
        } else if is_among("range generate") {
            self.inherited.inherit_range(entry);
        }
        self.inherited.has_secret |= self.is_map && entry.has_secret;
    }
}

impl Within {
    fn include(&mut self, imsi: Imsi) {
        let (low, high) = self.imsis.unwrap_or((imsi, imsi));
        self.imsis = Some((low.min(imsi), high.max(imsi)));
    }

    pub(super) fn extend(&mut self, other: Self) {
        other.imsis.iter().flat_map(|(low, high)| [low, high]).for_each(|imsi| self.include(*imsi));
        self.has_imsi |= other.has_imsi;
        self.has_range |= other.has_range;
        self.has_card |= other.has_card;
        self.stray = self.stray.or(other.stray);
        self.ue_count = self.ue_count.max(other.ue_count);
    }
}
