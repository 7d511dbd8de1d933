//! What a listing says of its own length, which tells one page of it from the whole.

use unihand_table::text::fold;

use crate::{
    Error,
    entry::{truth, whole},
    foreign::page,
    names::Paging,
};

/// A number that a listing gives, and its line.
type Stated = Option<(u64, u64)>;

#[derive(Clone, Copy, Default)]
pub(super) struct Listing {
    total: Stated,
    page_count: Stated,
    /// The highest number of a page, be it this one's or the last one's.
    page: Stated,
    has_page_zero: bool,
    /// How many pages have been joined.
    joined: u64,
    /// The line that points to a later page.
    next: Option<u64>,
    /// The line that points to an earlier page.
    previous: Option<u64>,
}

impl Listing {
    /// Takes in a field that is not empty.
    pub(super) fn set(&mut self, field: Paging, key: &str, text: &str, line: u64) {
        let number = whole(text).map(|number| (number, line));
        let denies = |end: &str| text == "false" && fold(key).contains(end);
        match field {
            _ if denies("last") => self.next = Some(line),
            _ if denies("first") => self.previous = Some(line),
            Paging::Total => self.total = self.total.max(number),
            Paging::PageCount => {
                self.page_count = self.page_count.max(number);
                self.joined = self.joined.max(1);
            }
            Paging::Page => {
                self.page = self.page.max(number);
                self.has_page_zero |= whole(text) == Some(0);
                self.joined = self.joined.max(1);
            }
            Paging::Next if truth(text) != Some(false) => self.next = Some(line),
            Paging::Previous if truth(text) != Some(false) && text != "-1" => {
                self.previous = Some(line);
            }
            Paging::Next | Paging::Previous | Paging::Edge => {}
        }
    }

    /// Takes in what another part of the same page says.
    pub(super) fn merge(&mut self, other: Self) {
        *self = Self {
            total: self.total.max(other.total),
            page_count: self.page_count.max(other.page_count),
            page: self.page.max(other.page),
            has_page_zero: self.has_page_zero || other.has_page_zero,
            joined: self.joined.max(other.joined),
            next: self.next.or(other.next),
            previous: self.previous.or(other.previous),
        };
    }

    /// Takes in the page that follows. The two may point to each other.
    pub(super) fn append(&mut self, other: Self, is_first: bool) {
        let previous = if is_first { other.previous } else { self.previous };
        let joined = self.joined + other.joined;
        self.merge(other);
        *self = Self { joined, previous, next: other.next, ..*self };
    }

    /// Refuses a listing that has more subscribers than the `found`, or more pages than are here.
    pub(super) fn check(&self, found: u64) -> Result<(), Error> {
        let above =
            |said: Stated, held| said.filter(|(number, _)| *number > held).map(|(_, line)| line);
        let last_page = self.joined.saturating_sub(self.has_page_zero.into());
        let line = (above(self.total, found).or(self.next).or(self.previous))
            .or(above(self.page_count, self.joined))
            .or(above(self.page, last_page));
        line.map_or(Ok(()), |line| Err(page().at(line)))
    }

    /// The line of a page's number, if nothing shows that there is no page 0 before it.
    pub(super) fn unconfirmed_start(&self) -> Option<u64> {
        let is_confirmed = self.has_page_zero || self.total.or(self.page_count).is_some();
        self.page.filter(|_| !is_confirmed).map(|(_, line)| line)
    }
}
