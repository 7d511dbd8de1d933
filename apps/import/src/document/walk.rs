//! Picks the IMSIs out of a stream of maps, lists and values.

use std::collections::HashMap;

use unihand_table::text::fold;

use crate::{
    Error, ErrorKind, Imsi, ImsiError,
    imsi::resembles_imsi,
    names::{Naming, naming},
    subscribers::Gathered,
};

const MOST_LEVELS: usize = 64;

/// What a value is taken for, going by where it stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// The key of a map.
    Key,
    /// A whole document, or the value of `subscribers`. If it is a list, its values are IMSIs.
    Roster,
    Imsi,
    /// An IMSI if it looks like one.
    Perhaps,
    Other,
}

/// An open map or list. The outermost is the list of the file's documents.
struct Level {
    line: u64,
    /// The role of the collection itself.
    role: Role,
    /// In a map, the role of what comes next.
    next: Option<Role>,
    /// Whether one of its own fields is an IMSI, which makes it a subscriber's record.
    is_record: bool,
    /// Whether there is an IMSI anywhere in it.
    has_imsi: bool,
    has_records: bool,
    /// The line of the first map in it that has no IMSI.
    lacking: Option<u64>,
}

impl Level {
    fn new(line: u64, role: Role, next: Option<Role>) -> Self {
        let (is_record, has_imsi, has_records) = (false, false, false);
        Self { line, role, next, is_record, has_imsi, has_records, lacking: None }
    }

    /// Returns the role of the next node, and moves on to the one after it.
    fn take_role(&mut self) -> Role {
        match (self.next, self.role) {
            (Some(Role::Key), _) => self.next.replace(Role::Other),
            (Some(_), _) => self.next.replace(Role::Key),
            (None, Role::Roster | Role::Imsi) => Some(Role::Imsi),
            (None, _) => None,
        }
        .unwrap_or(Role::Other)
    }
}

pub(super) struct Walk {
    documents: Level,
    open: Vec<Level>,
    /// Anchored values, kept only as IMSIs so that no key lingers.
    anchors: HashMap<usize, Result<Imsi, ImsiError>>,
    gathered: Gathered,
}

pub(super) fn too_deep() -> Error {
    Error::limit(MOST_LEVELS, "levels of nesting")
}

impl Walk {
    pub(super) fn new() -> Self {
        Self {
            documents: Level::new(1, Role::Other, None),
            open: Vec::new(),
            anchors: HashMap::new(),
            gathered: Gathered::default(),
        }
    }

    pub(super) fn scalar(&mut self, text: &str, anchor: usize, line: u64) -> Result<(), Error> {
        if anchor != 0 {
            self.anchors.insert(anchor, text.parse());
        }
        let level = self.innermost();
        match level.take_role() {
            Role::Key => level.next = Some(role_under(text, level.role)),
            Role::Imsi => self.found(unboxed(text).parse(), line)?,
            Role::Perhaps if resembles_imsi(text) || fold(text).starts_with("imsi") => {
                self.found(text.parse(), line)?;
            }
            _ => {}
        }
        Ok(())
    }

    /// What an alias of a collection stands for has been read already.
    pub(super) fn alias(&mut self, anchor: usize, line: u64) -> Result<(), Error> {
        match (self.innermost().take_role(), self.anchors.get(&anchor).copied()) {
            (Role::Imsi, Some(imsi)) | (Role::Perhaps, Some(imsi @ Ok(_))) => {
                self.found(imsi, line)
            }
            _ => Ok(()),
        }
    }

    pub(super) fn open_map(&mut self, line: u64) -> Result<(), Error> {
        let in_list = self.innermost().next.is_none();
        let role = self.innermost().take_role();
        self.push(Level::new(line, if in_list { Role::Other } else { role }, Some(Role::Key)))
    }

    pub(super) fn open_list(&mut self, line: u64) -> Result<(), Error> {
        let in_list = self.innermost().next.is_none();
        let role = match self.innermost().take_role() {
            _ if self.open.is_empty() => Role::Roster,
            _ if in_list => Role::Other,
            role => role,
        };
        self.push(Level::new(line, role, None))
    }

    pub(super) fn close(&mut self) -> Result<(), Error> {
        let Some(closed) = self.open.pop() else { return Ok(()) };
        let is_map = closed.next.is_some();
        if is_map && closed.role == Role::Imsi && !closed.has_imsi {
            return Err(Error::from(ImsiError::NotDigits).at(closed.line));
        }
        if let Some(line) = closed.lacking.filter(|_| closed.has_records && !closed.is_record) {
            if !is_map {
                return Err(lacks_imsi(line));
            }
            // Beside named subscribers there may be settings or shared defaults.
            self.gathered.note(line, "left out an entry that has no IMSI");
        }
        let parent = self.innermost();
        parent.has_imsi |= closed.has_imsi;
        if closed.role == Role::Imsi {
            parent.is_record = true;
        } else if closed.is_record {
            parent.has_records = true;
        } else if is_map && !closed.has_imsi {
            parent.lacking.get_or_insert(closed.line);
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Gathered, Error> {
        match self.documents.lacking {
            Some(line) if self.documents.has_records => Err(lacks_imsi(line)),
            _ => Ok(self.gathered),
        }
    }

    fn innermost(&mut self) -> &mut Level {
        self.open.last_mut().unwrap_or(&mut self.documents)
    }

    fn push(&mut self, level: Level) -> Result<(), Error> {
        if self.open.len() == MOST_LEVELS {
            return Err(too_deep());
        }
        self.open.push(level);
        Ok(())
    }

    fn found(&mut self, imsi: Result<Imsi, ImsiError>, line: u64) -> Result<(), Error> {
        let level = self.innermost();
        level.has_imsi = true;
        level.is_record = level.next.is_some();
        self.gathered.add(imsi.map_err(|error| Error::from(error).at(line))?)
    }
}

/// The role of the value under `key`, in a map whose own role is `of_map`.
fn role_under(key: &str, of_map: Role) -> Role {
    match naming(key) {
        Some(Naming::Imsi | Naming::Supi) => Role::Imsi,
        Some(Naming::UeId) => Role::Perhaps,
        // Mongo's extended JSON boxes a number: {"$numberLong": "…"}.
        _ if of_map == Role::Imsi && key.starts_with("$number") => Role::Imsi,
        _ if key.eq_ignore_ascii_case("subscribers") => Role::Roster,
        _ => Role::Other,
    }
}

/// The Mongo shell's boxes for a number.
fn unboxed(text: &str) -> &str {
    let inside = text.strip_prefix("NumberLong(").or_else(|| text.strip_prefix("Long("));
    inside.and_then(|inside| inside.strip_suffix(')')).unwrap_or(text)
}

fn lacks_imsi(line: u64) -> Error {
    let message = "this record has no IMSI, though those beside it do";
    Error::new(ErrorKind::Imsi(ImsiError::Missing), message).at(line)
}
