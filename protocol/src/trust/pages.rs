//! A log read backwards from one of its heads, in pages of one size.
//!
//! The pages are cut from one run of bytes: the signed head, then for each version down to 1 its
//! entries and the value and chain of the head before it. Each step opens the chain of the step
//! above, so a reader checks all that it has been sent, whether or not it needs it, and UEs that
//! are a little behind ask and answer alike.

use alloc::vec::Vec;

use unihand_traits::{Suite, Wire};

use super::head::head_hash;
use super::log::{chain_over, write_entries};
use super::{Epoch, Head, Log, LogPosition, Version};
use crate::error::{Error, Item, Result};
use crate::types::{Entry, EntryUpdate, Uid, Value};
use crate::wire::codec::{Reader, Writer};
use crate::wire::fields::Hash;

pub(crate) const PAGE_LEN: usize = 2048;

/// A UE that needs more attaches again. It is no setting, since a UE's own limit would mark it.
pub(crate) const MAX_PAGES: u8 = 64;

const fn entries_len<S: Suite>(count: usize) -> usize {
    u16::LEN + count * (Uid::<S>::LEN + EntryUpdate::<S>::LEN)
}

const fn step_len<S: Suite>(count: usize) -> usize {
    entries_len::<S>(count) + Value::<S>::LEN + Hash::<S>::LEN
}

impl<S: Suite> Log<S> {
    /// The page at `index` below the head of version `top`, if the log reaches that far.
    pub(crate) fn page(&self, top: u32, index: u8) -> Option<Vec<u8>> {
        let start = usize::from((index < MAX_PAGES).then_some(index)?) * PAGE_LEN;
        // `kept` holds the bytes from `skipped` up to `end`.
        let (mut kept, mut skipped, mut end) = (Writer::new(), 0, Head::<S>::LEN);
        kept.put(self.head(top)?);
        for version in (1..=top).rev() {
            if end >= start + PAGE_LEN {
                break;
            }
            let (entries, below) = (self.entries_of(version)?, self.head(version - 1)?);
            end += step_len::<S>(entries.len());
            if end <= start {
                (kept, skipped) = (Writer::new(), end);
            } else {
                write_entries::<S>(&mut kept, entries);
                kept.put(&below.value).put(&below.chain);
            }
        }
        let mut page = kept.bytes().get(start - skipped..).filter(|_| start < end)?.to_vec();
        page.resize(PAGE_LEN, 0);
        Some(page)
    }
}

/// The pages of one log so far, from the top down.
pub(crate) struct Descent<S: Suite> {
    top: LogPosition,
    pages: u8,
    /// The start of a step that the next page continues.
    unread: Vec<u8>,
    /// The head at `top`, and the chain of the lowest head yet.
    opened: Option<(Head<S>, Hash<S>)>,
    /// Newest first, with their entries still encoded.
    steps: Vec<Step<S>>,
}

struct Step<S: Suite> {
    entries: Vec<u8>,
    /// The hash of the head before them.
    below: Hash<S>,
}

impl<S: Suite> Descent<S> {
    pub(crate) fn new(top: LogPosition) -> Self {
        Self { top, pages: 0, unread: Vec::new(), opened: None, steps: Vec::new() }
    }

    pub(crate) fn top(&self) -> LogPosition {
        self.top
    }

    /// The index of the next page.
    pub(crate) fn pages(&self) -> u8 {
        self.pages
    }

    /// Takes the next page, and checks every step that it completes.
    pub(crate) fn push(&mut self, page: &[u8], epoch: &Epoch<S>) -> Result<()> {
        self.pages = self.pages.saturating_add(1);
        self.unread.extend_from_slice(page);
        while let Some(len) = self.read_next(epoch)? {
            self.unread.drain(..len);
        }
        Ok(())
    }

    /// How many bytes the head or the next step took, if they have all come.
    fn read_next(&mut self, epoch: &Epoch<S>) -> Result<Option<usize>> {
        let lowest = self.lowest();
        let mut reader = Reader::new(&self.unread, Error::Malformed(Item::Page));
        let Some((_, chain)) = &mut self.opened else {
            if self.unread.len() < Head::<S>::LEN {
                return Ok(None);
            }
            let head: Head<S> = reader.get()?;
            head.verify(epoch)?;
            if head.position != self.top {
                return Err(Error::Unexpected(Item::Head));
            }
            let chain = head.chain.clone();
            self.opened = Some((head, chain));
            return Ok(Some(Head::<S>::LEN));
        };
        let Some(version) = lowest.checked_sub(1) else {
            return reader.finish_padded().map(|()| None);
        };
        let Some(count) = self.unread.first_chunk().copied().map(u16::from_be_bytes) else {
            return Ok(None);
        };
        let count = usize::from(count);
        if !(1..=Version::<S>::max_entries()).contains(&count) {
            return Err(reader.error());
        } else if self.unread.len() < step_len::<S>(count) {
            return Ok(None);
        }
        let entries = reader.take(entries_len::<S>(count))?;
        let (value, next): (_, Hash<S>) = (reader.take(Value::<S>::LEN)?, reader.get()?);
        let below = head_hash(epoch.domain, LogPosition { version, ..self.top }, value, &next);
        if chain_over(epoch.domain, Some(&below), entries) != *chain {
            return Err(Error::Unauthentic(Item::Page));
        }
        *chain = next;
        self.steps.push(Step { entries: entries.to_vec(), below });
        Ok(Some(step_len::<S>(count)))
    }

    fn lowest(&self) -> u32 {
        self.top.version.saturating_sub(u32::try_from(self.steps.len()).unwrap_or(u32::MAX))
    }

    /// The head at the top and the entries that lead to it from `held`, an older head, once the
    /// pages reach down to that.
    pub(crate) fn since(&self, held: &Head<S>, epoch: &Epoch<S>) -> Result<Option<Version<S>>> {
        let behind = self.top.version.saturating_sub(held.position.version);
        let steps = usize::try_from(behind).ok().and_then(|behind| self.steps.get(..behind));
        let (Some((head, _)), Some(steps)) = (&self.opened, steps) else { return Ok(None) };
        if steps.last().is_none_or(|step| step.below != held.hash(epoch.domain)) {
            return Err(Error::Conflicting(Item::Head));
        }
        let mut entries: Vec<Entry<S>> = Vec::new();
        for step in steps.iter().rev() {
            let mut reader = Reader::new(&step.entries, Error::Malformed(Item::Page));
            entries.extend(Version::<S>::read_entries(&mut reader)?);
        }
        Ok(Some(Version { head: head.clone(), entries }))
    }
}
