//! One record of a file, in any format: whom it stands for, and whether they are barred.

use unihand_table::text::{fold, is_missing};

use crate::{
    Error, ErrorKind, Imsi,
    dates::{has_passed, is_time},
    error::unclear,
    imsi::{is_labelled, longest_number, mentions_imsi, resembles_imsi},
    names::{Meaning, Paging, among, bars, hints, warns, words_of},
    subscribers::{Claim, Gathered},
};

/// A bare `number` from here up is a phone number, and no count.
const PHONE_NUMBERS: u64 = 1_000_000;
/// No subscriber has more long numbers than this, though a map of settings may.
const MOST_OTHERS: usize = 16;
pub(crate) const NOT_BARRED: &str = "the status may mean barred, but was not taken to";

#[derive(Clone, Default)]
pub(crate) struct Entry {
    pub(crate) imsis: Vec<Imsi>,
    first: Option<Imsi>,
    last: Option<Imsi>,
    end: Option<Imsi>,
    /// The numbers under unknown names that could be IMSIs.
    others: Vec<Imsi>,
    /// The kind of count, and its value if that is a number.
    count: Option<(Meaning, Option<u64>)>,
    has_step: bool,
    has_prefix: bool,
    /// Whether it has an end that is a number but no IMSI.
    has_short_end: bool,
    pub(crate) has_secret: bool,
    /// Whether a status says that it is barred, if it has a status.
    pub(crate) status: Option<bool>,
    /// The same from a field such as `enabled`, which settings have too.
    switch: Option<bool>,
    is_switched_off: bool,
    /// What its name or description says, which counts if it turns out to be a status.
    label: Option<bool>,
    was_barred: bool,
    has_expired: bool,
    has_unknown_status: bool,
    /// Whether a status could well mean barred: a code such as 2, or a word such as `gesperrt`.
    has_unclear_status: bool,
    has_coded_label: bool,
    has_strange_label: bool,
}

impl Entry {
    /// Takes in one field.
    pub(crate) fn set(&mut self, meaning: Meaning, text: &str) -> Result<(), Error> {
        match meaning {
            Meaning::Imsi => self.add(text.parse()?),
            _ if is_missing(text) => {}
            Meaning::Perhaps if resembles_imsi(text) || fold(text).starts_with("imsi") => {
                self.add(text.parse()?)
            }
            Meaning::Id if is_labelled(text) => self.add(text.parse()?),
            Meaning::First | Meaning::Last => {
                let end = if meaning == Meaning::First { &mut self.first } else { &mut self.last };
                if end.replace(text.parse()?).is_some() {
                    return Err(unclear("this record has more than one range"));
                }
            }
            // A time has 14 digits.
            Meaning::End if text.len() > 14 => self.end = text.parse().ok(),
            Meaning::End => self.has_short_end |= whole(text).is_some(),
            Meaning::Pattern | Meaning::Prefix => self.has_prefix |= longest_number(text) >= 5,
            Meaning::Number | Meaning::Paging(Paging::Total) => {
                let count = whole(text).filter(|count| (1..PHONE_NUMBERS).contains(count));
                self.count = self.count.or(count.map(|count| (meaning, Some(count))));
            }
            Meaning::UeTotal | Meaning::Count
                if matches!(self.count, Some((Meaning::UeCount, _))) => {}
            Meaning::UeCount | Meaning::UeTotal | Meaning::Count => {
                self.count = Some((meaning, whole(text)))
            }
            Meaning::Step => self.has_step = whole(text) != Some(1),
            Meaning::Secret => self.has_secret = true,
            Meaning::Key => {
                self.has_secret |= text.bytes().filter(u8::is_ascii_hexdigit).count() >= 32;
            }
            Meaning::Remark => self.status = self.status.max(barred_by(text)),
            Meaning::Status | Meaning::State | Meaning::SubscriberStatus => {
                let is_standard = meaning == Meaning::SubscriberStatus;
                let barred = barred_by(text).or_else(|| truth(text).filter(|_| is_standard));
                self.has_unknown_status |= barred.is_none() && meaning != Meaning::State;
                let is_unclear = match meaning {
                    Meaning::State => is_code(text) || words_of(text).any(|word| bars(&word)),
                    _ => !is_harmless(text),
                };
                self.has_unclear_status |= barred.is_none() && is_unclear;
                self.status = self.status.max(barred);
            }
            Meaning::VagueStatus if text == "false" || bars(&fold(text)) || hints(&fold(text)) => {
                self.doubt_status()
            }
            Meaning::SideStatus | Meaning::VagueStatus => {
                self.has_unknown_status |=
                    bars(&fold(text)) || words_of(text).any(|word| warns(&word))
            }
            Meaning::Other if text.len() < 16 && hints(&fold(text)) => {
                self.has_unknown_status = true;
                self.has_unclear_status |= warns(&fold(text));
            }
            Meaning::Other if longest_number(text) >= 14 && self.others.len() < MOST_OTHERS => {
                self.others.extend(text.parse::<Imsi>())
            }
            Meaning::Bars if mentions_imsi(text) => {
                return Err(unclear("this bars IMSIs that are in no list"));
            }
            Meaning::EndedAt | Meaning::BarredAt => match has_happened(text) {
                Some(true) if meaning == Meaning::EndedAt => self.switch = Some(true),
                Some(has_happened) => self.was_barred |= has_happened,
                None => self.has_unknown_status = true,
            },
            Meaning::EndsAt => {
                let has_passed = has_passed(text);
                self.has_expired |= has_passed == Some(true);
                self.has_unknown_status |= has_passed != Some(false);
            }
            Meaning::Enable => self.is_switched_off = truth(text) == Some(false),
            Meaning::Allows | Meaning::Bars => {
                let barred = truth(text).map(|is_set| is_set == (meaning == Meaning::Bars));
                let barred = barred.or_else(|| barred_by(text));
                self.has_unknown_status |= barred.is_none();
                // A column named `activated` may hold a date.
                let is_word = longest_number(text) == 0 && !is_harmless(text);
                self.has_unclear_status |= barred.is_none() && (is_code(text) || is_word);
                self.switch = self.switch.max(barred);
            }
            _ => {}
        }
        Ok(())
    }

    fn doubt_status(&mut self) {
        (self.has_unknown_status, self.has_unclear_status) = (true, true);
    }

    /// Takes in a field such as `name`.
    pub(crate) fn set_label(&mut self, text: &str) {
        self.label = self.label.max(barred_by(text));
        self.has_coded_label |= is_code(text);
        self.has_strange_label |= !is_missing(text) && !is_harmless(text);
    }

    /// Takes in a map under such a name.
    pub(crate) fn nest_label(&mut self, map: &Self) {
        self.label = self.label.max(map.label).max(map.status);
    }

    /// Takes in a map or a list under a name that has the `meaning` of a status.
    pub(crate) fn nest_status(&mut self, meaning: Meaning, map: &Self) {
        if matches!(meaning, Meaning::SideStatus | Meaning::VagueStatus) {
            self.has_unknown_status |= map.label == Some(true);
            self.has_unclear_status |= map.label == Some(true) && meaning == Meaning::VagueStatus;
            return;
        }
        self.status = self.status.max(map.label).max(map.status);
        self.has_unknown_status |=
            self.status.or(map.switch).is_none() && meaning != Meaning::State;
        let is_unclear =
            map.has_coded_label || (map.has_strange_label && meaning != Meaning::State);
        self.has_unclear_status |= is_unclear && map.switch.is_none();
    }

    pub(crate) fn add(&mut self, imsi: Imsi) {
        if self.imsis.last() != Some(&imsi) {
            self.imsis.push(imsi);
        }
    }

    /// Takes what it lacks from defaults, or from a part of the same record.
    pub(crate) fn inherit(&mut self, other: &Self) {
        self.inherit_range(other);
        self.inherit_status(other);
        self.has_secret |= other.has_secret;
    }

    pub(crate) fn inherit_range(&mut self, other: &Self) {
        self.count = self.count.or(other.count);
        self.has_step |= other.has_step;
    }

    pub(crate) fn inherit_status(&mut self, other: &Self) {
        self.status = self.status.or(other.status);
        self.switch = self.switch.or(other.switch);
        self.label = self.label.or(other.label);
        self.was_barred |= other.was_barred;
        self.has_expired |= other.has_expired;
        self.has_unknown_status |= other.has_unknown_status;
        self.has_unclear_status |= other.has_unclear_status;
    }

    pub(crate) fn names_someone(&self) -> bool {
        !self.imsis.is_empty() || self.first.is_some() || self.last.is_some()
    }

    pub(crate) fn is_barred(&self) -> bool {
        self.status.max(self.switch).unwrap_or(self.was_barred)
            || (self.is_switched_off && self.first.is_none())
    }

    /// Hands over those that it stands for.
    pub(crate) fn commit(&self, claim: Claim, line: u64, to: &mut Gathered) -> Result<(), Error> {
        let barred = self.is_barred();
        if !barred && self.names_someone() {
            self.check_status(claim, line, to)?;
        }
        let added = match self.range(line, to).map_err(|error| error.at(line))? {
            Some((first, count)) => to.add_range(first, count, claim, barred, line),
            None if barred && self.imsis.len() > 1 => {
                Err(unclear("this record is barred, but has more than one IMSI"))
            }
            None => self.imsis.iter().try_for_each(|imsi| to.add(*imsi, claim, barred, line)),
        };
        added.map_err(|error| error.at(line))
    }

    /// Refuses or notes a status that is not known to bar, but may.
    pub(crate) fn check_status(
        &self,
        claim: Claim,
        line: u64,
        to: &mut Gathered,
    ) -> Result<(), Error> {
        // The state of a session or of a group's member bars nobody.
        let is_subscriber =
            claim == Claim::Defined || (claim == Claim::Listed && !to.has_definitions());
        if self.has_unclear_status && self.status.is_none() && is_subscriber {
            return Err(unclear_status().at(line));
        } else if self.has_expired && self.status.is_none() && is_subscriber {
            let message = "a date of expiry has passed; write `active` or `barred` in a field \
                           named `status`, or rename the date to `comment` if it bars nobody";
            return Err(Error::new(ErrorKind::Ambiguous, message).at(line));
        } else if self.has_unknown_status || self.was_barred || self.is_barred() {
            to.note(line, NOT_BARRED);
        }
        Ok(())
    }

    /// The first IMSI and how many there are, if it is a range.
    fn range(&self, line: u64, to: &mut Gathered) -> Result<Option<(Imsi, u64)>, Error> {
        let last = self.last.or(self.end.filter(|_| self.names_someone()));
        // Whatever it is called, an IMSI a little further on may end a range.
        if let ([own], None) = (self.imsis.as_slice(), last)
            && self
                .others
                .iter()
                .any(|it| own.count_to(*it).is_some_and(|n| (2..=PHONE_NUMBERS).contains(&n)))
        {
            return Err(unclear("a later IMSI stands beside this one, under an unknown name"));
        }
        let first = match (self.first, self.imsis.as_slice(), last, self.count) {
            (None, [], None, count)
                if self.has_prefix && (count.is_some() || self.has_short_end) =>
            {
                return Err(unclear("this seems to be a block of IMSIs, given by a prefix"));
            }
            (None, [_], None, Some((Meaning::Paging(_), _))) if !self.has_secret => {
                return Ok(None);
            }
            (None, [], None, _) | (None, _, None, None | Some((_, Some(1)))) => return Ok(None),
            (Some(first), [], ..) => first,
            (None, [_], None, Some((kind, _)))
                if matches!(kind, Meaning::Number | Meaning::UeTotal | Meaning::Paging(_))
                    || (kind == Meaning::Count && !self.has_secret) =>
            {
                return Err(Error::new(
                    ErrorKind::Ambiguous,
                    "the count beside this IMSI may be of subscribers; if so, name the IMSI \
                     `imsi_start`, and if not, rename the count",
                ));
            }
            (None, [first], None, _) => {
                to.note(line, "took the IMSI as the first of as many as the count beside it");
                *first
            }
            _ => return Err(unclear("it is not clear where this range starts")),
        };
        let spanned = last.map(|last| first.count_to(last));
        let count = match (spanned, self.count.map(|(_, count)| count)) {
            _ if self.has_step => Err("this range has a step"),
            (None, None) => Err("this range has no end and no count"),
            (Some(None), _) => Err("this range ends before it starts, or in another network"),
            (_, Some(None)) => Err("this range's count is not a number"),
            (Some(Some(span)), Some(Some(count))) if span != count => {
                Err("this range's end and count disagree")
            }
            (Some(Some(count)), _) | (None, Some(Some(count))) => Ok(count),
        };
        Ok(Some((first, count.map_err(unclear)?)))
    }
}

fn unclear_status() -> Error {
    let message = "a field has a code or a word that may mean barred; write `active` or `barred` in a \
                   field named `status`, or rename the field: to `enabled` if 0 means barred, to \
                   `barred` if 1 does, or to `comment` if it bars nobody";
    Error::new(ErrorKind::Ambiguous, message)
}

/// Whether a status is a number, a letter, or a `false` that does not say of what.
fn is_code(text: &str) -> bool {
    whole(text.trim_start_matches('-')).is_some() || text.len() == 1 || truth(text) == Some(false)
}

/// Whether a status tells how far a SIM is set up, or what its phone is doing, and so bars nobody.
fn is_harmless(text: &str) -> bool {
    const WORDS: &str = "new pending pendingactivation created provisioned ready testready test \
        testing trial stock instock inventory spare available free unused reserved assigned \
        unassigned allocated issued shipped inuse used valid normal live running success true yes up \
        online offline idle connected attached detached registered deregistered unregistered roaming";
    among(&fold(text), WORDS)
}

/// A whole number, which a spreadsheet may show with zero decimals.
pub(crate) fn whole(text: &str) -> Option<u64> {
    let text = text.trim();
    let zeros = [".0", ".00", ",0", ",00"];
    zeros.iter().find_map(|zeros| text.strip_suffix(zeros)).unwrap_or(text).parse().ok()
}

pub(crate) fn truth(text: &str) -> Option<bool> {
    match (whole(text), fold(text).as_str()) {
        (Some(1), _) | (_, "true" | "t" | "yes" | "y" | "on" | "x") => Some(true),
        (Some(0), _) | (_, "false" | "f" | "no" | "n" | "off") => Some(false),
        _ => None,
    }
}

/// Whether a field holds a time, or says that there was one.
fn has_happened(text: &str) -> Option<bool> {
    if longest_number(text) == 0 { truth(text) } else { Some(is_time(text)) }
}

/// Whether a status word means barred, if it is a known one.
pub(crate) fn barred_by(text: &str) -> Option<bool> {
    match fold(text).as_str() {
        "active" | "activated" | "enabled" | "allowed" | "ok" | "unlocked" | "servicegranted" => {
            Some(false)
        }
        word => bars(word).then_some(true),
    }
}
