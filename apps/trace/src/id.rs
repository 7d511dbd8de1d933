//! The ids of cells and UEs: undoing what spreadsheets do to them, and numbering them.

use std::{borrow::Cow, collections::HashMap};

use crate::{
    Error, limits,
    names::Role,
    number::{Decimal, ungroup},
    text::{as_byte, escape, excerpt, fold, is_digits, is_missing, starts_with_digit},
};

/// Joins the parts of an id from several columns. No line holds it.
pub(crate) const JOINT: &str = "\0";
pub(crate) const MOST_PCI: u64 = 1007;

/// Gives back the id that a spreadsheet rewrote as a number. Any other text is left alone.
pub(crate) fn restore(field: &str) -> Result<Cow<'_, str>, Error> {
    if field.len() > limits::ID_BYTES {
        return Err(Error::limit(limits::ID_BYTES, "bytes in an id"));
    }
    let damaged = |what| Err(Error::new(format!("the id `{}` {what}", excerpt(field))));
    if field.contains('\n') {
        return damaged("holds a line break; look for a stray quote");
    }
    // Such an id may be hexadecimal, as `1E5` is. A spreadsheet would have written `1E+05`.
    if field.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return Ok(field.into());
    }
    if let Some(digits) = ungroup(field) {
        return Ok(digits.into());
    }
    let number = Decimal::parse(field, '.').or_else(|| Decimal::parse(field, ','));
    match number {
        // Android's largest `long`, after a trip through floating point.
        Some(_) if field.parse::<f64>() == Ok(i64::MAX as f64) => Ok(i64::MAX.to_string().into()),
        Some(number) if number.exponent > 0 => damaged(
            "is in scientific notation and may have lost digits; export the log again with this \
             column formatted as text",
        ),
        // A plus belongs to a phone number.
        Some(_) if field.starts_with('+') => Ok(field.into()),
        _ => Ok(number.and_then(Decimal::whole).map_or(field.into(), |id| id.to_string().into())),
    }
}

/// Whether a restored id stands for no cell in every format. Android writes the largest `int` or
/// `long` for "unavailable".
pub(crate) fn is_placeholder(id: &str) -> bool {
    is_missing(id) || matches!(id, "2147483647" | "9223372036854775807")
}

/// Whether an id, without its padding, stands for no cell in a column of this role.
pub(crate) fn is_none_for(role: Role, id: &str) -> bool {
    // Modems set every bit of a field that they cannot fill.
    let hex = id.trim_start_matches("0x");
    let is_full = matches!(id, "268435455" | "4294967295" | "68719476735" | "-2147483648")
        || (hex.len() >= 7 && hex.bytes().all(|digit| digit.eq_ignore_ascii_case(&b'f')));
    match role {
        Role::Label => matches!(&*fold(id), "noservice" | "outofservice"),
        Role::Other | Role::End => false,
        _ if matches!(&*fold(id), "notavailable" | "unavailable" | "unknown") => true,
        Role::Identity => is_full || matches!(id, "0" | "0x0" | "-1" | "65535"),
        Role::CellId => is_full || id == "-1",
        Role::Pci => is_full || matches!(id, "-1" | "65535"),
        _ => false,
    }
}

/// Whether an id that is no placeholder could be in a column of this role.
pub(crate) fn can_be(role: Role, id: &str) -> bool {
    let is_measure = id.contains(['-', '.']) && id.parse::<f64>().is_ok() && id != "-1";
    match role {
        Role::Technology => id.contains(char::is_alphabetic),
        Role::Pci => id.parse::<u64>().is_ok_and(|pci| pci <= MOST_PCI),
        // `4G` in one of these has slipped from the next column.
        Role::Area | Role::Node | Role::CellId | Role::Identity
            if matches!(id, "2G" | "3G" | "4G" | "5G" | "LTE" | "NR" | "GSM" | "UMTS") =>
        {
            false
        }
        Role::Area | Role::Node | Role::CellId => !is_measure,
        Role::Channel => starts_with_digit(id) || id == "-1",
        // Some loggers join a node and a sector, which has at most three digits, with a dot.
        Role::Identity if is_measure => {
            !id.starts_with('-') && id.rsplit('.').next().is_some_and(|sector| sector.len() <= 3)
        }
        // A name may be any text but a signal's level.
        Role::Label => !id.parse::<f64>().is_ok_and(|dbm| (-160.0..-30.0).contains(&dbm)),
        _ => true,
    }
}

/// Whether an id is a word such as `Searching`, and no number in any base.
pub(crate) fn is_word(id: &str) -> bool {
    !id.contains(|c: char| c.is_ascii_digit()) && !id.chars().all(|c| c.is_ascii_hexdigit())
}

/// Drops the zeros that pad a number.
pub(crate) fn unpadded(id: &str) -> &str {
    match id.trim_start_matches('0') {
        _ if !is_digits(id) => id,
        "" => "0",
        digits => digits,
    }
}

/// Numbers ids in order of first appearance.
pub(crate) struct Names {
    indexes: HashMap<Box<str>, usize>,
    most: usize,
    what: &'static str,
}

impl Names {
    pub(crate) fn new(most: usize, what: &'static str) -> Self {
        Self { indexes: HashMap::new(), most, what }
    }

    pub(crate) fn find(&self, id: &str) -> Option<usize> {
        self.indexes.get(id).copied()
    }

    pub(crate) fn intern(&mut self, id: &str) -> Result<usize, Error> {
        if let Some(index) = self.find(id) {
            return Ok(index);
        }
        let index = self.indexes.len();
        if index == self.most {
            return Err(Error::limit(self.most, self.what));
        }
        self.indexes.insert(id.into(), index);
        Ok(index)
    }

    /// Whether `id`, which the end of the input follows, may be the start of a longer one.
    ///
    /// This looks at every id, so it is for the last line alone.
    pub(crate) fn may_be_cut(&self, id: &str) -> bool {
        let known = || self.indexes.keys().map(|known| &**known);
        // Among ids that are all UTF-8, a stray byte at the end is half a character.
        let is_stray = |c: char| c == char::REPLACEMENT_CHARACTER || as_byte(c).is_some();
        if (id.ends_with(is_stray) && !known().any(|known| known.contains(is_stray)))
            || known().any(|known| known.len() > id.len() && known.starts_with(id))
        {
            return true;
        }
        // The start of a number not seen before shows only by its odd length.
        let last_part = |id: &str| id.rsplit(JOINT).next().map_or(0, str::len);
        let is_longer = |known: &str| {
            last_part(known) > last_part(id) && known.contains(|c: char| c.is_ascii_digit())
        };
        let is_kin = |known: &str| is_longer(known) && known.get(..2) == id.get(..2);
        known().all(|known| last_part(known) != last_part(id))
            && (known().any(is_kin) || (!self.indexes.is_empty() && known().all(is_longer)))
    }

    /// A remark on the first two ids that may be one id typed in two ways.
    pub(crate) fn look_alikes(&self) -> Option<String> {
        let mut ids: Vec<_> = self.indexes.iter().collect();
        ids.sort_unstable_by_key(|(_, index)| **index);
        let mut seen = HashMap::new();
        ids.into_iter().find_map(|(id, _)| {
            let gist =
                unpadded(id.trim_matches(|c| c == '.' || as_byte(c) == Some(0xa0))).to_lowercase();
            let [first, second] =
                [seen.insert(gist, id)?, id].map(|id| excerpt(&id.replace(JOINT, "/")));
            Some(format!("`{first}` and `{second}` are counted as different {}", self.what))
        })
    }

    /// The ids by number, safe to print.
    pub(crate) fn into_printable(self) -> Vec<String> {
        let mut ids: Vec<_> = self.indexes.into_iter().collect();
        ids.sort_unstable_by_key(|(_, index)| *index);
        ids.into_iter().map(|(id, _)| escape(&id.replace(JOINT, "/"))).collect()
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_a_new_name_is_refused_at_the_limit() {
        let mut names = super::Names::new(2, "cells");
        let found = ["a", "b", "c", "a"].map(|id| names.intern(id).ok());
        assert_eq!(found, [Some(0), Some(1), None, Some(0)]);
    }
}
