//! Open offers (M1): making them, and spending them.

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
use crate::trust::{GnbSigner, Position};
use crate::types::DecapsulationKey;
use crate::wire::handshake::{OfferId, Response, offer_id};
use crate::wire::radio::{OfferBody, response_body_len};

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
    key: DecapsulationKey<S>,
    signer: Arc<GnbSigner<S>>,
    versions: Vec<Position>,
    /// Each `th` that has decrypted. It dies with `key`, so no replay outlives it.
    used: BTreeSet<Digest>,
}

/// An M2 that decrypted.
pub(super) struct Opened<S: Suite> {
    pub(super) schedule: Schedule<S>,
    pub(super) body: SecretBytes,
    pub(super) signer: Arc<GnbSigner<S>>,
    /// The log versions that its offer advertised.
    pub(super) versions: Vec<Position>,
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
        step: &mut Step<'_>,
    ) -> Result<Vec<u8>> {
        let (audience, now) = ((!self.broadcast).then_some(peer), step.now);
        if let Some(open) = self.latest.get(&audience, now).and_then(|id| self.open.get(id, now)) {
            return Ok(open.message.clone());
        }
        self.discard_stale_stock(standing, now);
        let (id, fresh_until) = match self.stock.pop_front() {
            Some(stocked) => stocked,
            None => self.make(standing, step)?,
        };
        self.latest.insert(audience, id, fresh_until);
        Ok(self.open.get(&id, now).ok_or(Error::Expired(Item::Offer))?.message.clone())
    }

    /// Makes offers until `count` are ready, without pushing out any that a UE may be answering.
    pub(super) fn stock(
        &mut self,
        count: usize,
        standing: &Standing<S>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        self.discard_stale_stock(standing, step.now);
        while self.stock.len() < count && !self.open.is_full() {
            let offer = self.make(standing, step)?;
            self.stock.push_back(offer);
        }
        Ok(())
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

    fn make(&mut self, standing: &Standing<S>, step: &mut Step<'_>) -> Result<(OfferId, Duration)> {
        let now = step.now;
        let signer = standing.usable_signer(now, self.skew)?.clone();
        let (key, ek) = S::Kem::generate(step.rng)?;
        let body = OfferBody::<S> { ek, issued: now.unix, versions: standing.tips() };
        let message = body.sign(&signer, step.rng)?;

        let id = offer_id(standing.trust.domain(), &message);
        let open = Open { message, key, signer, versions: body.versions, used: BTreeSet::new() };
        self.open.insert(id, open, now.after(self.lifetime));
        Ok((id, now.after(self.lifetime / 2)))
    }

    /// Opens M2. Only one that decrypts uses the offer up.
    pub(super) fn redeem(
        &mut self,
        response: &Response<'_>,
        domain: Domain<S>,
        now: Time,
    ) -> Result<Opened<S>> {
        let open = self.open.get_mut(&response.offer, now);
        let open = open.ok_or(Error::Unexpected(Item::Response))?;
        let body_len = response_body_len::<S>(response.mode);
        let (schedule, body) = response.open(domain, &open.message, &open.key, body_len)?;
        if !open.used.insert(schedule.th) {
            return Err(Error::Replayed(Item::Response));
        }
        let opened =
            Opened { schedule, body, signer: open.signer.clone(), versions: open.versions.clone() };
        if open.used.len() >= self.max_uses {
            self.open.remove(&response.offer);
        }
        Ok(opened)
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
