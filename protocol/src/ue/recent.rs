//! A hidden holder's witnesses for the log's recent heads.
//!
//! With one for each, the UE answers an offer of any of them alike, and in the same time.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use unihand_traits::{Accumulator, Credential as _, Error as Refused, Rng, Suite};

use crate::codec::fields::Encoded;
use crate::codec::{Reader, Writer};
use crate::error::{Error, Item, Result};
use crate::trust::{Epoch, HeadSummary, STRETCH, Stretch, Witnessed};
use crate::types::{Claim, Entry, Uid, Witness};

/// How many versions before its checkpoint a UE can answer for. It is no setting, since a UE's own
/// limit would mark it.
const DEPTH: u32 = 10 * STRETCH;

/// The oldest is a multiple of a stretch, and up to a stretch follows the checkpoint.
const MAX_HEADS: u32 = DEPTH + 2 * STRETCH;

pub(crate) struct RecentWitnesses<S: Suite> {
    /// The version of the first of `heads`.
    oldest: u32,
    /// The newest checkpoint among them, from which the UE asks for more.
    checkpoint: u32,
    /// Consecutive heads, each with its witness. They stay encoded, since a handover needs only
    /// one.
    heads: VecDeque<(HeadSummary<S>, Encoded<Witness<S>>)>,
}

impl<S: Suite> RecentWitnesses<S> {
    pub(super) fn starting_at(Witnessed { head, witness }: &Witnessed<S>) -> Self {
        let (version, heads) =
            (head.position.version, [(HeadSummary::of(head), Encoded::of(witness))]);
        Self { oldest: version, checkpoint: version, heads: heads.into() }
    }

    /// Whether [`starting_at`](Self::starting_at) would give the same.
    pub(super) fn is_only(&self, witnessed: &Witnessed<S>) -> bool {
        self.heads.len() == 1 && self.oldest == witnessed.head.position.version
    }

    pub(super) fn oldest(&self) -> u32 {
        self.oldest
    }

    pub(super) fn checkpoint(&self) -> u32 {
        self.checkpoint
    }

    pub(super) fn summary(&self, version: u32) -> Option<&HeadSummary<S>> {
        self.heads.get(self.index(version)?).map(|(summary, _)| summary)
    }

    pub(super) fn claim(&self, version: u32, uid: &Uid<S>) -> Result<Claim<S>> {
        let held = self.index(version).and_then(|index| self.heads.get(index));
        let (summary, witness) = held.ok_or(Error::StaleLog)?;
        let (value, witness) = (summary.value.parse(Item::Head)?, witness.parse(Item::Witness)?);
        Ok(Claim::<S> { value, element: uid.clone(), witness })
    }

    fn index(&self, version: u32) -> Option<usize> {
        usize::try_from(version.checked_sub(self.oldest)?).ok()
    }

    /// Drops what follows the checkpoint, which is all that is this UE's own about its version.
    pub(super) fn forget_past_checkpoint(&mut self) {
        self.heads.truncate(self.index(self.checkpoint).unwrap_or_default() + 1);
    }

    /// Carries the witness from the checkpoint over `stretch`, on the way to the version `top`.
    ///
    /// The work depends on the stretch and `top` alone. After an error nothing has changed.
    pub(super) fn climb(
        &mut self,
        stretch: Stretch<S>,
        top: u32,
        epoch: &Epoch<S>,
        uid: &Uid<S>,
        rng: Rng<'_>,
    ) -> Result<Witnessed<S>> {
        let Stretch { mut steps, head, ends_in_checkpoint } = stretch;
        let (params, end) = (&epoch.keys.params, head.position.version);
        // Far below the top, only the last witness would be kept for long.
        let hurried = top.saturating_sub(end) > MAX_HEADS;
        if hurried {
            let entries: Vec<Entry<S>> = steps.drain(..).flat_map(|(entries, _)| entries).collect();
            steps.push((entries, HeadSummary::of(&head)));
        }

        let (mut claim, mut claims) = (self.claim(self.checkpoint, uid)?, Vec::new());
        for (entries, summary) in &steps {
            claim.witness = S::Credential::advance(params, &claim, entries).map_err(|cause| {
                if cause == Refused::Revoked {
                    Error::Revoked
                } else {
                    Error::Unauthentic(Item::Witness)
                }
            })?;
            claim.value = summary.value.parse(Item::Page)?;
            claims.push(claim.clone());
        }
        // A proof over a wrong witness would mark this UE for whoever made it wrong.
        S::Accumulator::verify_batch(params, &claims.iter().collect::<Vec<_>>(), rng)
            .map_err(|_| Error::Unauthentic(Item::Witness))?;

        self.forget_past_checkpoint();
        if hurried {
            self.heads.clear();
            self.oldest = end;
        }
        let witnesses = claims.iter().map(|claim| Encoded::of(&claim.witness));
        self.heads.extend(steps.into_iter().map(|(_, summary)| summary).zip(witnesses));
        if ends_in_checkpoint {
            self.checkpoint = end;
        }
        while self.oldest < (self.checkpoint - self.checkpoint % STRETCH).saturating_sub(DEPTH) {
            self.heads.pop_front();
            self.oldest += 1;
        }
        Ok(Witnessed { head, witness: claim.witness })
    }

    pub(super) fn write(&self, writer: &mut Writer) {
        writer.put(&self.oldest).put(&self.checkpoint);
        writer.list_with(&self.heads, |writer, (summary, witness)| {
            writer.put(&summary.value).put(&summary.chain).put(witness);
        });
    }

    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let (oldest, checkpoint) = (reader.get()?, reader.get()?);
        let heads = reader.list_with(MAX_HEADS as usize, |reader| {
            Ok((HeadSummary { value: reader.get()?, chain: reader.get()? }, reader.get()?))
        })?;
        let recent = Self { oldest, checkpoint, heads: heads.into() };
        if recent.summary(checkpoint).is_some() { Ok(recent) } else { Err(reader.error()) }
    }
}
