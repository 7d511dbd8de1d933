//! Open offers (M1): making them, and spending them.
//!
//! Each prober gets an offer of its own, until too many are unanswered. Probers then share one, so
//! that a flood of probes costs no public-key work and pushes out no offer that a UE is answering.

use alloc::boxed::Box;
use alloc::collections::{BTreeSet, VecDeque};
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Digest, Kem, SecretBytes, Suite};

use super::{State, Step};
use crate::codec::Mode;
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::{LogPosition, PeerId};
use crate::keys::{Domain, Schedule};
use crate::table::Table;
use crate::time::Time;
use crate::trust::{GnbSigner, WitnessUpdates};
use crate::types::DecapsulationKey;
use crate::wire::handshake::{OfferId, Response, offer_id};
use crate::wire::radio::{OfferBody, response_body_len};
use crate::workers::Pool;

/// However small the table, a few UEs at once are no flood.
const MIN_CROWD: usize = 64;

/// The syncs that use an offer up, for each UE that it was given to.
const MAX_SYNCS: usize = 256;

pub(super) struct Offers<S: Suite> {
    open: Table<OfferId, Open<S>>,
    /// The offer that a peer gets again if it probes again, or under `None` the shared one.
    /// It lapses at half the offer's life, so that whoever gets an offer has time to answer.
    latest: Table<Option<PeerId>, OfferId>,
    /// Offers made ahead of need, oldest first, each with the time at which it is too old to give.
    stock: VecDeque<(OfferId, Duration)>,
    broadcast: bool,
    /// With this many offers given out and unanswered, probers share.
    crowd: usize,
    max_uses: usize,
    lifetime: Duration,
    skew: Duration,
}

struct Open<S: Suite> {
    message: Vec<u8>,
    key: Box<DecapsulationKey<S>>,
    signer: Arc<GnbSigner<S>>,
    versions: Vec<LogPosition>,
    /// Each `th` that has decrypted. It dies with `key`, so no replay outlives it.
    used: BTreeSet<Digest>,
    /// How many syncs it has served, repeats included.
    syncs: usize,
    /// How often it has been given out as the shared offer.
    shared: usize,
}

/// An M2 that decrypted.
pub(super) struct Opened<S: Suite> {
    offer: OfferId,
    pub(super) schedule: Schedule<S>,
    pub(super) signer: Arc<GnbSigner<S>>,
    /// The log versions that its offer advertised.
    pub(super) versions: Vec<LogPosition>,
}

impl<S: Suite> Offers<S> {
    pub(super) fn new(config: &Config) -> Self {
        Self {
            open: Table::new(config.max_handshakes),
            latest: Table::new(config.max_handshakes),
            stock: VecDeque::new(),
            broadcast: config.broadcast_offers,
            crowd: config.max_handshakes.div_ceil(8).max(MIN_CROWD),
            max_uses: config.max_offer_uses,
            lifetime: config.offer_lifetime,
            skew: config.clock_skew,
        }
    }

    /// M1 for `peer`.
    pub(super) fn offer(
        &mut self,
        peer: PeerId,
        state: &State<S>,
        pool: &Pool,
        step: &mut Step<'_>,
    ) -> Result<Vec<u8>> {
        let now = step.now;
        let own = self.latest_for(Some(peer), state, now);
        let audience = (own.is_some() || self.room() > 0).then_some(peer);
        let expired = Error::Expired(Item::Offer);
        let id = match own.or_else(|| self.latest_for(audience, state, now)) {
            Some(id) => id,
            None => {
                self.discard_stale_stock(state, now);
                self.restock(1, state, pool, step)?;
                let (id, fresh_until) = self.stock.pop_front().ok_or(expired)?;
                self.latest.insert(audience, id, fresh_until);
                id
            }
        };
        let open = self.open.get_mut(&id, now).ok_or(expired)?;
        if audience.is_none() {
            open.shared = open.shared.saturating_add(1);
            // Stop at `max_uses`, so that all who got the offer can answer it. A broadcast's
            // listeners cannot be counted.
            if !self.broadcast && open.shared >= self.max_uses {
                self.latest.remove(&None);
            }
        }
        Ok(open.message.clone())
    }

    /// Makes at once the offers that these peers are about to be given.
    pub(super) fn anticipate(
        &mut self,
        peers: &[PeerId],
        state: &State<S>,
        pool: &Pool,
        step: &mut Step<'_>,
    ) {
        if peers.len() < 2 || self.room() == 0 {
            return;
        }
        let mut lacking: BTreeSet<_> = peers.iter().copied().collect();
        lacking.retain(|peer| self.latest_for(Some(*peer), state, step.now).is_none());
        let count = lacking.len().min(self.room()).min(self.open.capacity());
        self.discard_stale_stock(state, step.now);
        // An error is not lost: each peer's own offer will meet it again.
        self.restock(count, state, pool, step).ok();
    }

    /// Makes offers until `count` are ready, without pushing out any that a UE may be answering.
    pub(super) fn stock(
        &mut self,
        count: usize,
        state: &State<S>,
        pool: &Pool,
        step: &mut Step<'_>,
    ) -> Result<()> {
        self.discard_stale_stock(state, step.now);
        let room = self.open.capacity().saturating_sub(self.open.len());
        self.restock(count.min(self.stock.len().saturating_add(room)), state, pool, step)
    }

    /// How many more probers can have an offer of their own.
    fn room(&self) -> usize {
        let unanswered = self.open.len().saturating_sub(self.stock.len());
        if self.broadcast { 0 } else { self.crowd.saturating_sub(unanswered) }
    }

    /// A hidden holder proves against the offer's heads, so it is never given stale ones.
    fn latest_for(&self, audience: Option<PeerId>, state: &State<S>, now: Time) -> Option<OfferId> {
        let id = self.latest.get(&audience, now)?;
        let open = self.open.get(id, now)?;
        (!S::UE_UPDATES_WITNESS || open.versions == state.tips()).then_some(*id)
    }

    /// An offer in stock is as good as a new one until half its life is over or a log grows.
    fn discard_stale_stock(&mut self, state: &State<S>, now: Time) {
        while let Some((id, fresh_until)) = self.stock.front() {
            let current = self.open.get(id, now).is_some_and(|open| open.versions == state.tips());
            if current && now.monotonic < *fresh_until {
                break;
            }
            self.open.remove(id);
            self.stock.pop_front();
        }
    }

    /// Makes offers until `count` are in stock.
    fn restock(
        &mut self,
        count: usize,
        state: &State<S>,
        pool: &Pool,
        step: &mut Step<'_>,
    ) -> Result<()> {
        let (now, skew) = (step.now, self.skew);
        let lacking = (self.stock.len()..count).collect();
        let made = pool.map::<S, _, _>(lacking, step.rng, |_, rng| -> Result<_> {
            let signer = state.usable_signer(now, skew)?.clone();
            let (key, ek) = S::Kem::generate(rng)?;
            let body = OfferBody::<S> { ek, issued: now.unix, versions: state.tips() };
            let (message, key) = (body.sign(&signer, rng)?, Box::new(key));
            Ok(Open {
                message,
                key,
                signer,
                versions: body.versions,
                used: BTreeSet::new(),
                syncs: 0,
                shared: 0,
            })
        });
        for open in made {
            let open = open?;
            let id = offer_id(state.trust.domain(), &open.message);
            self.open.insert(id, open, now.after(self.lifetime));
            self.stock.push_back((id, now.after(self.lifetime / 2)));
        }
        Ok(())
    }

    pub(super) fn is_open(&self, offer: &OfferId, now: Time) -> bool {
        self.open.get(offer, now).is_some()
    }

    /// Decrypts M2, which counts only once it has been [spent](Self::spend).
    pub(super) fn open(
        &self,
        response: &Response<'_>,
        domain: Domain<S>,
        now: Time,
    ) -> Result<(Opened<S>, SecretBytes)> {
        let offer = response.offer;
        let open = self.open.get(&offer, now).ok_or(Error::Unexpected(Item::Response))?;
        let body_len = response_body_len::<S>(response.mode);
        let (schedule, body) = response.open(domain, &open.message, &open.key, body_len)?;
        let (signer, versions) = (open.signer.clone(), open.versions.clone());
        Ok((Opened { offer, schedule, signer, versions }, body))
    }

    /// Uses the offer up, unless an earlier M2 has. A sync uses only a part of it, and leaves
    /// the rest for the pages and the handover to come.
    pub(super) fn spend(&mut self, opened: &Opened<S>, now: Time) -> Result<()> {
        let open = self.open.get_mut(&opened.offer, now);
        let open = open.ok_or(Error::Unexpected(Item::Response))?;
        if opened.schedule.mode == Mode::Sync {
            open.syncs += 1;
            if open.syncs >= MAX_SYNCS.max(self.max_uses.min(open.shared.saturating_mul(MAX_SYNCS)))
            {
                self.open.remove(&opened.offer);
            }
            return Ok(());
        }
        if !open.used.insert(opened.schedule.th) {
            return Err(Error::Replayed(Item::Response));
        }
        if open.shared == 0 || open.used.len() >= self.max_uses {
            self.open.remove(&opened.offer);
        }
        Ok(())
    }

    /// Drops the offers made under a certificate older than `floor`.
    pub(super) fn withdraw(&mut self, floor: u32) {
        let withdrawn = self.open.iter().filter(|(_, open)| open.signer.epoch < floor);
        for id in withdrawn.map(|(id, _)| id).collect::<Vec<_>>() {
            self.open.remove(&id);
        }
    }

    pub(super) fn expire(&mut self, now: Time) {
        self.open.drop_expired(now);
        self.latest.drop_expired(now);
    }

    /// `latest` holds no secret, so it waits for `open`, whose entries outlast its own.
    pub(super) fn deadline(&self) -> Option<Duration> {
        self.open.deadline()
    }

    pub(super) fn len(&self) -> usize {
        self.open.len()
    }
}
