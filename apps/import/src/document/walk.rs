//! Picks the subscribers out of a stream of maps, lists and values.
//!
//! A map is judged when it closes, since its status or its key may come after its IMSI.

use std::collections::HashMap;

use unihand_table::text::{fold, is_missing};

use super::{
    level::{Level, Within},
    paging::Listing,
};
use crate::{
    Error, ErrorKind, ImsiError,
    entry::{Entry, NOT_BARRED, barred_by, truth, whole},
    error::unclear,
    imsi::{is_imsi, is_labelled, longest_number, mentions_imsi},
    names::{
        Heading, LABELS, Meaning, Paging, among, bound, heading, meaning, names_other_numbers,
    },
    subscribers::{Claim, Gathered},
};

const MOST_LEVELS: usize = 64;
/// Maps in which a listing may describe itself.
const ENVELOPES: &str = "pageinfo pager pages page pageable pagination paging cursor meta metadata responsemetadata \
     links result data";

/// Lists whose items may say that their record is barred.
const MARKS: &str = "flags tags labels status state states";

enum Anchored {
    /// Only short text is kept, so that no key lingers.
    Text(String),
    Map(Entry),
}

pub(super) struct Walk<'a> {
    documents: Level,
    open: Vec<Level>,
    anchors: HashMap<usize, Anchored>,
    gathered: &'a mut Gathered,
    is_from_mongo_shell: bool,
}

pub(super) fn too_deep() -> Error {
    Error::limit(MOST_LEVELS, "levels of nesting")
}

impl<'a> Walk<'a> {
    pub(super) fn new(gathered: &'a mut Gathered) -> Self {
        let (documents, open, anchors) = Default::default();
        Self { documents, open, anchors, gathered, is_from_mongo_shell: false }
    }

    pub(super) fn scalar(&mut self, text: &str, anchor: usize, line: u64) -> Result<(), Error> {
        if anchor != 0 {
            let kept = if text.len() < 32 { text.to_owned() } else { "f".repeat(32) };
            self.anchors.insert(anchor, Anchored::Text(kept));
        }
        self.is_from_mongo_shell |= text.starts_with("ObjectId(");
        let level = self.innermost();
        if level.is_map && level.key.is_none() {
            level.key = Some(text.to_owned());
            return Ok(());
        }
        match level.key.take() {
            Some(key) => self.field(&key, unboxed(text), line),
            None => self.item(unboxed(text), line),
        }
    }

    /// The subscribers in an aliased collection have been read already.
    pub(super) fn alias(&mut self, anchor: usize, line: u64) -> Result<(), Error> {
        let level = self.open.last_mut().unwrap_or(&mut self.documents);
        match self.anchors.get(&anchor) {
            Some(Anchored::Text(text)) => {
                let text = text.clone();
                return self.scalar(&text, 0, line);
            }
            Some(Anchored::Map(entry)) => level.absorb(level.key.clone().as_deref(), entry),
            None => {}
        }
        level.key = (level.is_map && level.key.is_none()).then(String::new);
        Ok(())
    }

    pub(super) fn open_map(&mut self, anchor: usize, line: u64) -> Result<(), Error> {
        self.push(Level { line, anchor, is_map: true, ..Level::default() })
    }

    pub(super) fn open_list(&mut self, line: u64) -> Result<(), Error> {
        self.push(Level { line, ..Level::default() })
    }

    pub(super) fn close(&mut self) -> Result<(), Error> {
        let Some(mut closed) = self.open.pop() else { return Ok(()) };
        closed.entry.inherit(&closed.inherited);
        if closed.anchor != 0 {
            let mut defaults = Entry::default();
            defaults.inherit(&closed.entry);
            self.anchors.insert(closed.anchor, Anchored::Map(defaults));
        }
        let is_field =
            !closed.is_map && closed.role == Some(Meaning::Imsi) && closed.name.is_some();
        let is_record = if is_field && closed.heading == self.innermost().heading {
            // The map around a list of IMSIs says what they are.
            self.innermost().listed.append(&mut closed.listed);
            false
        } else {
            closed.commit(self.open.last(), self.gathered)?
        };
        if let Some(line) = closed.lacking.filter(|_| !is_record) {
            if !closed.is_map && closed.has_records {
                return Err(lacks_imsi(line));
            } else if closed.has_records {
                // Beside named subscribers there may be settings or shared defaults.
                self.gathered.note(line, "left out an entry that has no IMSI");
            }
        }

        let is_envelope = closed.name.as_deref().is_none_or(|name| among(&fold(name), ENVELOPES))
            || closed.is_link();
        let is_document = self.open.is_empty();
        let parent = self.innermost();
        if is_record {
            parent.has_records |= closed.is_map;
            closed.within = Within { stray: None, ue_count: None, ..closed.within };
        } else if !closed.within.has_imsi {
            parent.absorb(closed.name.as_deref(), &closed.entry);
            if closed.is_map {
                parent.lacking.get_or_insert(closed.line);
            }
        }
        if is_record || !(is_envelope || closed.within.has_imsi) {
            closed.listing = Listing::default();
        }
        if !parent.is_map && (is_document || closed.within.has_imsi) {
            parent.listing.append(closed.listing, !parent.within.has_imsi);
        } else {
            parent.listing.merge(closed.listing);
        }
        parent.within.extend(closed.within);
        Ok(())
    }

    pub(super) fn finish(self) -> Result<(), Error> {
        let Level { within, listing, lacking, has_records, .. } = self.documents;
        if let Some(line) = lacking.filter(|_| has_records) {
            return Err(lacks_imsi(line));
        }
        if let Some(line) = within.stray {
            return Err(unclear(
                "this seems to define subscribers in parts, or in another unknown way",
            )
            .at(line));
        }
        let found = self.gathered.count();
        if found > 0 {
            listing.check(found)?;
            self.gathered.check_count(within.ue_count)?;
        }
        if let Some(line) = listing.unconfirmed_start() {
            self.gathered
                .note(line, "took page 1 for the first; if there is a page 0, import it too");
        }
        if self.is_from_mongo_shell && found == 20 {
            self.gathered.note(1, "the Mongo shell stops after 20 records; are there more?");
        }
        Ok(())
    }

    fn innermost(&mut self) -> &mut Level {
        self.open.last_mut().unwrap_or(&mut self.documents)
    }

    fn push(&mut self, mut level: Level) -> Result<(), Error> {
        if self.open.len() == MOST_LEVELS {
            return Err(too_deep());
        }
        let is_document = self.open.is_empty();
        let parent = self.innermost();
        level.name = parent.key.take();
        if parent.is_map && level.name.is_none() {
            // A collection as a key, as in a template's `{{ name }}`.
            parent.key = Some(String::new());
        }
        level.heading = parent.heading.max(level.name.as_deref().map(heading).unwrap_or_default());
        level.role = match &level.name {
            Some(name) => Some(meaning(name)),
            None if is_document => (!level.is_map).then_some(Meaning::Roster),
            None => parent.role.filter(|_| level.is_map && parent.name.is_some()),
        };
        // A list in one slice's or one policy's record bars only from that.
        if (parent.heading, level.heading) == (Heading::Group, Heading::Barred)
            && parent.name.is_none()
        {
            level.heading = Heading::Group;
            self.gathered.note(level.line, NOT_BARRED);
        }
        self.open.push(level);
        Ok(())
    }

    /// Takes in a value in a map.
    fn field(&mut self, key: &str, text: &str, line: u64) -> Result<(), Error> {
        // Mongo's extended JSON boxes a date or a number: {"$numberLong": "…"}.
        let is_date = key == "$date"
            && matches!(
                self.innermost().role,
                Some(Meaning::EndedAt | Meaning::BarredAt | Meaning::EndsAt)
            );
        if (key.starts_with("$number") || is_date)
            && let Some(mut boxed) = self.open.pop_if(|level| level.name.is_some())
        {
            let outcome = self.field(&boxed.name.take().unwrap_or_default(), text, line);
            // An empty list in the box's place closes without effect.
            self.open.push(Level { line, ..Level::default() });
            return outcome;
        }
        let level = self.open.last_mut().unwrap_or(&mut self.documents);
        let is_range = matches!(level.role, Some(Meaning::Imsi | Meaning::Pattern));
        let meaning = match (meaning(key), level.role) {
            (Meaning::Id, Some(Meaning::Perhaps)) => Meaning::Perhaps,
            (meaning, _) if is_range => bound(&fold(key)).unwrap_or(meaning),
            (_, Some(link)) if level.is_link() && matches!(key, "href" | "url") => link,
            _ if key == "rel" && matches!(text, "next" | "prev" | "previous") => meaning(text),
            (meaning, _) => meaning,
        };
        if among(&fold(key), LABELS) {
            level.entry.set_label(text);
        }
        match meaning {
            _ if is_labelled(key) || is_imsi(key) => match level.role {
                Some(Meaning::Roster | Meaning::Imsi) => {
                    let mut entry = Entry::default();
                    entry.set(Meaning::Imsi, key)?;
                    entry.set(
                        if text == "false" { Meaning::Status } else { Meaning::Remark },
                        text,
                    )?;
                    level.within.has_imsi = true;
                    entry.commit(Claim::under(level.heading, false), line, self.gathered)?;
                }
                _ => self.gathered.mention(line, key)?,
            },
            _ if is_missing(text) => {}
            Meaning::Pattern => level.within.stray = level.within.stray.or(Some(line)),
            Meaning::Roster if mentions_imsi(text) => level.within.stray = Some(line),
            Meaning::End if text == "false" => level.listing.set(Paging::Edge, key, text, line),
            Meaning::Paging(field) if field != Paging::Edge || text == "false" => {
                level.listing.set(field, key, text, line)
            }
            Meaning::Count => level.listing.set(Paging::Total, key, text, line),
            Meaning::UeCount | Meaning::UeTotal => {
                level.within.ue_count = whole(text).map(|count| (count, line))
            }
            Meaning::Mention
            | Meaning::Id
            | Meaning::End
            | Meaning::Prefix
            | Meaning::Number
            | Meaning::Paging(_)
            | Meaning::SideStatus
            | Meaning::VagueStatus
            | Meaning::Other => self.loose(key, text, line)?,
            _ => {}
        }
        self.innermost().entry.set(meaning, text)
    }

    /// Takes in a value in a list.
    fn item(&mut self, text: &str, line: u64) -> Result<(), Error> {
        let level = self.innermost();
        match level.role {
            Some(Meaning::Roster | Meaning::Imsi) => level.listed.push((text.parse()?, line)),
            Some(Meaning::Pattern) => level.within.stray = level.within.stray.or(Some(line)),
            _ if level.heading != Heading::Plain && is_imsi(text) => {
                level.listed.push((text.parse()?, line))
            }
            _ => {
                let name = level.name.clone().unwrap_or_default();
                let is_status = level.role.is_some_and(|it| it.can_bar() && it != Meaning::Remark)
                    && truth(text).or(barred_by(text)).is_some();
                if let [.., record, _] = &mut self.open[..] {
                    record.has_status_list |= is_status;
                    if among(&fold(&name), MARKS) {
                        record.entry.set(Meaning::Remark, text)?;
                    }
                }
                return self.loose(&name, text, line);
            }
        }
        level.within.has_imsi |= !level.listed.is_empty();
        Ok(())
    }

    /// Takes in a value whose name does not make it a subscriber.
    fn loose(&mut self, name: &str, text: &str, line: u64) -> Result<(), Error> {
        if longest_number(text) < 14 || names_other_numbers(name) || !mentions_imsi(text) {
            return Ok(());
        }
        let level = self.innermost();
        level.lookalike.get_or_insert(line);
        if text.contains('\n')
            && ["opc", "key"].iter().any(|word| text.to_lowercase().contains(word))
        {
            let message = "this value is a whole file that holds subscribers; import the output of \
                           `yq -r PATH FILE`, with the value's path";
            return Err(Error::new(ErrorKind::Ambiguous, message).at(line));
        }
        // A time has 14 digits.
        if bound(&fold(name)).is_some() && text.len() > 14 {
            level.within.stray.get_or_insert(line);
        }
        // A lone number under any other name is as likely to be a time or a rate.
        let is_named = meaning(name) == Meaning::Mention || level.heading != Heading::Plain;
        if is_named || !level.is_map || is_labelled(text) || text.contains('\n') {
            self.gathered.mention(line, text)?;
        }
        Ok(())
    }
}

/// The Mongo shell's boxes for a number.
fn unboxed(text: &str) -> &str {
    let boxes = ["NumberLong(", "Long(", "NumberInt(", "Int32("];
    let inside = boxes.iter().find_map(|open| text.strip_prefix(open)?.strip_suffix(')'));
    inside.map_or(text, |inside| inside.trim_matches(['\'', '"']))
}

fn lacks_imsi(line: u64) -> Error {
    let message = "this record has no IMSI, though those beside it do";
    Error::new(ErrorKind::Imsi(ImsiError::Missing), message).at(line)
}
