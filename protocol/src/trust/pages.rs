//! A log read forwards from one of its checkpoints, in pages.
//!
//! *Checkpoints* are versions that every reader finds by one rule. A reader always starts from one,
//! so its request shows no more than which *stretch* between two of them it had reached.
//!
//! The pages are cut from one run of bytes: each version's entries, and after each stretch the
//! signature of its last head. The reader computes the rest of every head for itself.

use alloc::vec::Vec;

use unihand_traits::{Suite, Wire};

use super::head::head_hash;
use super::log::chain_over;
use super::{Epoch, Head, Log, Version, WitnessUpdates};
use crate::codec::fields::{Encoded, Hash};
use crate::codec::{Reader, Writer};
use crate::error::{Error, Item, Result};
use crate::ids::LogPosition;
use crate::types::{Entry, EntryUpdate, SignatureOf, Uid, Value};

/// The length of a page. Only a run's last page is shorter.
pub(crate) const PAGE_LEN: usize = 16_384;

/// The most versions in a stretch, and the entries that end one sooner. A reader fetches up to one
/// entry fewer than this again, which is the price of hiding its version.
pub(crate) const STRETCH: u32 = 24;

/// Whether `version` is a checkpoint, given the entries since the last one. Multiples of
/// [`STRETCH`] always are, so a reader that starts anywhere else soon falls into step.
fn is_checkpoint(version: u32, entries: usize) -> bool {
    version.is_multiple_of(STRETCH) || entries >= STRETCH as usize
}

const fn entry_len<S: Suite>() -> usize {
    Uid::<S>::LEN + EntryUpdate::<S>::LEN
}

/// No stretch has more bytes, so no reader needs a page that starts further in.
fn longest_stretch<S: Suite>() -> usize {
    let steps = STRETCH as usize * (u16::LEN + u8::LEN + Value::<S>::LEN);
    let entries = STRETCH as usize + Version::<S>::max_entries();
    steps + entries * entry_len::<S>() + SignatureOf::<S>::LEN
}

/// The value that a step need not send, since its last update is that value.
fn implied_value<S: Suite>(entries: &[u8]) -> Option<&[u8]> {
    let update = entries.get(entries.len().checked_sub(EntryUpdate::<S>::LEN)?..)?;
    (update.len() == Value::<S>::LEN).then_some(update)
}

impl<S: Suite> Log<S> {
    /// The page at `offset` in the run of the versions after `after`, up to `top`.
    pub(crate) fn page(&self, after: u32, top: u32, offset: usize) -> Option<Vec<u8>> {
        if offset > longest_stretch::<S>() || top >= self.next_version() {
            return None;
        }
        let (mut run, mut since) = (Writer::new(), 0);
        for version in after.checked_add(1)?..=top {
            if run.bytes().len() >= offset + PAGE_LEN {
                break;
            }
            let (head, entries) = self.encoded(version)?;
            let value = head.get(LogPosition::LEN..)?.get(..Value::<S>::LEN)?;
            let count = entries.len() / entry_len::<S>();
            let explicit = implied_value::<S>(entries) != Some(value);
            run.put(&u16::try_from(count).ok()?).raw(entries).flag(explicit);
            run.raw(if explicit { value } else { &[] });
            since += count;
            if is_checkpoint(version, since) || version == top {
                run.raw(head.get(Head::<S>::LEN - SignatureOf::<S>::LEN..)?);
                since = 0;
            }
        }
        let rest = run.bytes().get(offset..).filter(|rest| !rest.is_empty())?;
        Some(rest.get(..PAGE_LEN).unwrap_or(rest).to_vec())
    }

    /// The head against which a new UID's witness is made.
    pub(crate) fn head_for_grant(&self) -> Option<&Head<S>> {
        // A hidden holder shows cells where it starts from, so that must not date its attach.
        if S::UE_UPDATES_WITNESS { self.head(self.shared_version()?) } else { self.tip() }
    }

    /// The version from which a hidden holder's grant starts: the last checkpoint but one. All who
    /// attach during a stretch share it, and a cell that lags by a stretch has it too.
    fn shared_version(&self) -> Option<u32> {
        let tip = self.next_version().checked_sub(1)?;
        let start = (tip - tip % STRETCH).saturating_sub(STRETCH);
        let (mut before, mut last, mut since) = (start, start, 0);
        for version in start + 1..=tip {
            since += self.len_at(version)? - self.len_at(version - 1)?;
            if is_checkpoint(version, since) {
                (before, last, since) = (last, version, 0);
            }
        }
        Some(before)
    }
}

/// A head without its position and signature.
pub(crate) struct HeadSummary<S: Suite> {
    pub(crate) value: Encoded<Value<S>>,
    pub(crate) chain: Hash<S>,
}

impl<S: Suite> HeadSummary<S> {
    pub(crate) fn of(head: &Head<S>) -> Self {
        Self { value: Encoded::of(&head.value), chain: head.chain.clone() }
    }

    /// All that the head's signature covers.
    pub(crate) fn body(&self, position: LogPosition) -> Vec<u8> {
        [&position.to_vec(), self.value.bytes(), self.chain.bytes()].concat()
    }
}

/// The versions after a checkpoint, up to the next or to the top, as the AuC signed them.
pub(crate) struct Stretch<S: Suite> {
    pub(crate) steps: Vec<(Vec<Entry<S>>, HeadSummary<S>)>,
    /// The signed head of the last step.
    pub(crate) head: Head<S>,
    pub(crate) ends_in_checkpoint: bool,
}

impl<S: Suite> Stretch<S> {
    /// Takes the stretch after the checkpoint `start` off the front of `run`, if it has all come.
    pub(crate) fn read(
        run: &mut Vec<u8>,
        (start, summary): (u32, &HeadSummary<S>),
        top: u32,
        epoch: &Epoch<S>,
    ) -> Result<Option<Self>> {
        let malformed = Error::Malformed(Item::Page);
        let at = |version| LogPosition { epoch: epoch.number(), version };
        let hash = |version, summary: &HeadSummary<S>| {
            head_hash(epoch.domain, at(version), summary.value.bytes(), &summary.chain)
        };
        let (mut rest, mut below) = (&run[..], hash(start, summary));
        let (mut steps, mut since) = (Vec::new(), 0);
        for version in (start..top).map(|below| below + 1) {
            let Some((count, entries, value)) = take_step::<S>(&mut rest)? else { break };
            let chain = chain_over(epoch.domain, Some(&below), entries);
            let summary = HeadSummary { value: Wire::decode(value).map_err(|_| malformed)?, chain };
            (below, since) = (hash(version, &summary), since + count);
            let (body, ends_in_checkpoint) =
                (summary.body(at(version)), is_checkpoint(version, since));
            steps.push((entries, summary));
            if !ends_in_checkpoint && version < top {
                continue;
            }

            let Some(signature) = rest.split_off(..SignatureOf::<S>::LEN) else { break };
            let unauthentic = Error::Unauthentic(Item::Page);
            let head = Head::decode(&[&body, signature].concat()).map_err(|_| unauthentic)?;
            head.verify(epoch).map_err(|_| unauthentic)?;
            let decode = |(entries, summary)| {
                Ok((Version::<S>::read_entries(&mut Reader::new(entries, malformed))?, summary))
            };
            let steps = steps.into_iter().map(decode).collect::<Result<_>>()?;
            let used = run.len() - rest.len();
            run.drain(..used);
            return Ok(Some(Self { steps, head, ends_in_checkpoint }));
        }
        Ok(None)
    }
}

/// A step's count, its entries with that count, and its value.
type Step<'a> = (usize, &'a [u8], &'a [u8]);

/// `None` if `run` ends before the step does.
pub(crate) fn take_step<'a, S: Suite>(run: &mut &'a [u8]) -> Result<Option<Step<'a>>> {
    let malformed = Error::Malformed(Item::Page);
    let Some(count) = run.first_chunk().map(|count| usize::from(u16::from_be_bytes(*count))) else {
        return Ok(None);
    };
    if !(1..=Version::<S>::max_entries()).contains(&count) {
        return Err(malformed);
    }
    let Some(entries) = run.split_off(..u16::LEN + count * entry_len::<S>()) else {
        return Ok(None);
    };
    let implied = implied_value::<S>(entries);
    let value = match run.split_off_first() {
        None => None,
        Some(0) => Some(implied.ok_or(malformed)?),
        Some(1) => match run.split_off(..Value::<S>::LEN) {
            Some(value) if Some(value) == implied => return Err(malformed),
            value => value,
        },
        Some(_) => return Err(malformed),
    };
    Ok(value.map(|value| (count, entries, value)))
}
