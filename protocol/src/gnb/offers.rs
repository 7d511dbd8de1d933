//! Open offers (M1): making them, and spending them.

use alloc::boxed::Box;
use alloc::collections::{BTreeSet, VecDeque};
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Digest, Kem, SecretBytes, Suite};

use super::{Standing, Step};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::PeerId;
use crate::keys::{Domain, Schedule};
use crate::table::Table;
use crate::time::Time;
use crate::trust::{GnbSigner, LogPosition, hides_holder};
use crate::types::DecapsulationKey;
use crate::wire::handshake::{Mode, OfferId, Response, offer_id};
use crate::wire::radio::{OfferBody, response_body_len};
use crate::workers::Pool;

pub(super) struct Offers<S: Suite> {
    open: Table<OfferId, Open<S>>,
    /// The offer that a peer gets again if it probes again, or under `None` the broadcast one.
    /// It lapses at half the offer's life, so that whoever gets an offer has time to answer.
    latest: Table<Option<PeerId>, OfferId>,
    /// Offers made ahead of need, oldest first, each with the time at which it is too old to give.
    stock: VecDeque<(OfferId, Duration)>,
    broadcast: bool,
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
            max_uses: if config.broadcast_offers { config.max_offer_uses } else { 1 },
            lifetime: config.offer_lifetime,
            skew: config.clock_skew,
        }
    }

    /// M1 for `peer`.
    pub(super) fn offer(
        &mut self,
        peer: PeerId,
        standing: &Standing<S>,
        pool: &Pool,
        step: &mut Step<'_>,
    ) -> Result<Vec<u8>> {
        let (audience, now) = (self.audience(peer), step.now);
        if let Some(open) = self.latest_for(audience, standing, now) {
            return Ok(open.message.clone());
        }
        self.discard_stale_stock(standing, now);
        self.restock(1, standing, pool, step)?;
        let expired = Error::Expired(Item::Offer);
        let (id, fresh_until) = self.stock.pop_front().ok_or(expired)?;
        self.latest.insert(audience, id, fresh_until);
        Ok(self.open.get(&id, now).ok_or(expired)?.message.clone())
    }

    /// Makes at once the offers that these peers are about to be given.
    pub(super) fn anticipate(
        &mut self,
        peers: &[PeerId],
        standing: &Standing<S>,
        pool: &Pool,
        step: &mut Step<'_>,
    ) {
        if peers.len() < 2 {
            return;
        }
        let mut lacking: BTreeSet<_> = peers.iter().map(|peer| self.audience(*peer)).collect();
        lacking.retain(|audience| self.latest_for(*audience, standing, step.now).is_none());
        self.discard_stale_stock(standing, step.now);
        // Each peer meets any error again, as its own.
        self.restock(lacking.len().min(self.open.capacity()), standing, pool, step).ok();
    }

    /// Makes offers until `count` are ready, without pushing out any that a UE may be answering.
    pub(super) fn stock(
        &mut self,
        count: usize,
        standing: &Standing<S>,
        pool: &Pool,
        step: &mut Step<'_>,
    ) -> Result<()> {
        self.discard_stale_stock(standing, step.now);
        let room = self.open.capacity().saturating_sub(self.open.len());
        self.restock(count.min(self.stock.len().saturating_add(room)), standing, pool, step)
    }

    fn audience(&self, peer: PeerId) -> Option<PeerId> {
        (!self.broadcast).then_some(peer)
    }

    /// A hidden holder proves against the offer's heads, so it is never given stale ones.
    fn latest_for(
        &self,
        audience: Option<PeerId>,
        standing: &Standing<S>,
        now: Time,
    ) -> Option<&Open<S>> {
        let open = self.open.get(self.latest.get(&audience, now)?, now)?;
        (!hides_holder::<S>() || open.versions == standing.tips()).then_some(open)
    }

    /// An offer in stock is as good as a new one until half its life is over or a log grows.
    fn discard_stale_stock(&mut self, standing: &Standing<S>, now: Time) {
        while let Some((id, fresh_until)) = self.stock.front() {
            let current =
                self.open.get(id, now).is_some_and(|open| open.versions == standing.tips());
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
        standing: &Standing<S>,
        pool: &Pool,
        step: &mut Step<'_>,
    ) -> Result<()> {
        let (now, skew) = (step.now, self.skew);
        let lacking = (self.stock.len()..count).collect();
        let made = pool.map::<S, _, _>(lacking, step.rng, |_, rng| -> Result<_> {
            let signer = standing.usable_signer(now, skew)?.clone();
            let (key, ek) = S::Kem::generate(rng)?;
            let body = OfferBody::<S> { ek, issued: now.unix, versions: standing.tips() };
            let (message, key) = (body.sign(&signer, rng)?, Box::new(key));
            Ok(Open { message, key, signer, versions: body.versions, used: BTreeSet::new() })
        });
        for open in made {
            let open = open?;
            let id = offer_id(standing.trust.domain(), &open.message);
            self.open.insert(id, open, now.after(self.lifetime));
            self.stock.push_back((id, now.after(self.lifetime / 2)));
        }
        Ok(())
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

    /// Uses the offer up, unless an earlier M2 has. A sync leaves it open for the handover to come,
    /// and a replayed one gains nothing, since pages are public.
    pub(super) fn spend(&mut self, opened: &Opened<S>, now: Time) -> Result<()> {
        if opened.schedule.mode == Mode::Sync {
            return Ok(());
        }
        let open = self.open.get_mut(&opened.offer, now);
        let open = open.ok_or(Error::Unexpected(Item::Response))?;
        if !open.used.insert(opened.schedule.th) {
            return Err(Error::Replayed(Item::Response));
        }
        if open.used.len() >= self.max_uses {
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
