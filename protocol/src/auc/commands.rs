//! The operator's commands.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use unihand_traits::{SecretBytes, Suite};

use super::Command;
use super::hold::hold;
use super::registry::{IssuedUid, RegisteredGnb, Subscriber};
use super::task::Context;
use super::transaction::Halt;
use crate::error::{Error, Item, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::setup::Welcome;
use crate::storage::{Key, RecordKind, load_record, save_record};
use crate::time::midnight;
use crate::trust::{Epoch, MAX_LIVE_EPOCHS, Version};
use crate::types::VerifyingKey;
use crate::wire::fields::Encoded;

impl<S: Suite> Context<'_, S> {
    /// Returns the answer, if the command is a registration.
    pub(super) fn obey(&mut self, command: &Command) -> Result<Option<SecretBytes>, Halt> {
        if self.contended {
            hold::<S>(contested(command), self.transaction, self.now)?;
        }
        match command {
            Command::RegisterUe { subscriber, request, until } => {
                return self.register_ue(subscriber, request, *until).map(Some);
            }
            Command::ReregisterUe { subscriber, request } => {
                return self.reregister_ue(subscriber, request).map(Some);
            }
            Command::RegisterGnb { gnb, request } => {
                return self.register_gnb(*gnb, request).map(Some);
            }
            Command::PublishEpoch(record) => self.publish_epoch(record)?,
            Command::SetSubscription { subscriber, until } => {
                self.amend(subscriber, |record| record.until = subscription_end(*until))?;
            }
            Command::Revoke(subscribers) => self.revoke(subscribers)?,
            Command::CutOffLapsed(subscribers) => self.cut_off_lapsed(subscribers)?,
            Command::Reinstate(subscriber) => {
                self.amend(subscriber, |record| record.revoked = false)?
            }
            Command::RetireGnb(gnb) => self.retire_gnb(*gnb)?,
        }
        Ok(None)
    }

    fn publish_epoch(&mut self, record: &[u8]) -> Result<(), Halt> {
        let mut network = self.published.sync_exactly(self.transaction)?;
        let epoch: Epoch<S> = load_record::<S, _>(RecordKind::Epoch, record)?;
        let (record, skew) = (Encoded::of(&epoch), self.config.clock_skew);
        epoch.verify(&self.published.anchor)?;
        if network.epochs.iter().any(|(published, _)| *published == record) {
            return Ok(());
        } else if epoch.terms.has_ended(self.now, skew) {
            return Err(Error::Expired(Item::Epoch).into());
        }

        let mut kept = Vec::new();
        for (published, newest) in network.epochs {
            let older = self.published.by_record(&published)?;
            check_succession(&older.epoch, &epoch)?;
            if older.epoch.number() < epoch.terms.floor
                || older.epoch.terms.has_ended(self.now, skew)
            {
                self.transaction.extend(older.log.deletions());
            } else {
                kept.push((published, newest));
            }
        }
        if kept.len() >= MAX_LIVE_EPOCHS {
            return Err(
                Error::Invalid { name: "epoch", rule: "would be the fifth live one" }.into()
            );
        }
        let (key, empty_log) =
            Version::first(&epoch, self.published.keys(&epoch)?, self.rng)?.save();
        self.transaction.put(key, empty_log);
        kept.push((record, 0));
        network.epochs = kept;
        network.save(self.transaction);
        Ok(())
    }

    fn register_ue(
        &mut self,
        id: &SubscriberId,
        request: &[u8],
        until: Option<u64>,
    ) -> Result<SecretBytes, Halt> {
        self.transaction.need([Key::network(), Key::subscriber(id)])?;
        let welcome = self.welcome(request)?;
        let (identity, until) = (Encoded::of(&welcome.identity), subscription_end(until));
        let subscriber = match Subscriber::<S>::find(id, self.transaction)? {
            Some(known)
                if (&known.identity, known.until, known.counter) == (&identity, until, 0) =>
            {
                known
            }
            Some(_) => return Err(Error::AlreadyRegistered.into()),
            None => {
                let new = Subscriber::new(id.clone(), identity, until, self.transaction, self.rng);
                new.save(self.transaction);
                new
            }
        };
        Ok(save_record::<S>(RecordKind::UeAnswer, &(welcome, subscriber.secrets)))
    }

    fn reregister_ue(&mut self, id: &SubscriberId, request: &[u8]) -> Result<SecretBytes, Halt> {
        self.transaction.need([Key::network(), Key::subscriber(id)])?;
        let welcome = self.welcome(request)?;
        let mut old = Subscriber::<S>::load(id, self.transaction)?;
        old.forget_expired_uids(self.config, self.now);
        self.log(&old.uids)?;
        old.delete_indexes(self.transaction);
        let identity = Encoded::of(&welcome.identity);
        let mut new =
            Subscriber::<S>::new(id.clone(), identity, old.until, self.transaction, self.rng);
        new.revoked = old.revoked;
        new.save(self.transaction);
        Ok(save_record::<S>(RecordKind::UeAnswer, &(welcome, new.secrets)))
    }

    fn amend(
        &mut self,
        id: &SubscriberId,
        change: impl FnOnce(&mut Subscriber<S>),
    ) -> Result<(), Halt> {
        let mut subscriber = Subscriber::load(id, self.transaction)?;
        change(&mut subscriber);
        subscriber.save(self.transaction);
        Ok(())
    }

    fn revoke(&mut self, ids: &[SubscriberId]) -> Result<(), Halt> {
        let ids: BTreeSet<_> = ids.iter().collect();
        self.transaction.need(ids.iter().copied().map(Key::subscriber).chain([Key::network()]))?;
        self.published.sync(self.transaction)?;
        let mut uids = Vec::new();
        for id in ids {
            let mut subscriber = Subscriber::<S>::load(id, self.transaction)?;
            subscriber.forget_expired_uids(self.config, self.now);
            uids.append(&mut subscriber.uids);
            subscriber.revoked = true;
            subscriber.save(self.transaction);
        }
        self.log(&uids)
    }

    fn cut_off_lapsed(&mut self, ids: &[SubscriberId]) -> Result<(), Halt> {
        let ids: BTreeSet<_> = ids.iter().collect();
        self.transaction.need(ids.iter().copied().map(Key::subscriber).chain([Key::network()]))?;
        let mut uids = Vec::new();
        for id in ids {
            let mut subscriber = Subscriber::<S>::load(id, self.transaction)?;
            subscriber.forget_expired_uids(self.config, self.now);
            if subscriber.until <= self.now.unix && !subscriber.uids.is_empty() {
                uids.append(&mut subscriber.uids);
                subscriber.save(self.transaction);
            }
        }
        self.log(&uids)
    }

    /// Appends `uids` to the logs of their epochs.
    fn log(&mut self, uids: &[IssuedUid<S>]) -> Result<(), Halt> {
        if uids.is_empty() {
            return Ok(());
        }
        let mut network = self.published.sync_exactly(self.transaction)?;
        for (record, newest) in &mut network.epochs {
            let live = self.published.by_record(record)?;
            let in_epoch = uids.iter().filter(|issued| issued.epoch == live.epoch.number());
            // Sorted, so that the order does not tell which UIDs were one subscriber's.
            let sorted: BTreeSet<_> = in_epoch.map(|issued| issued.uid.clone()).collect();
            let fresh: Vec<_> = sorted.into_iter().filter(|uid| !live.log.contains(uid)).collect();
            let mut tip = live.log.head(*newest).ok_or(Halt::Retry)?.clone();
            for batch in fresh.chunks(Version::<S>::max_entries()) {
                let keys = self.published.keys(&live.epoch)?;
                let version = Version::after(&tip, batch, live.epoch.domain, keys, self.rng)?;
                let (key, record) = version.save();
                self.transaction.put(key, record);
                tip = version.head;
            }
            *newest = tip.position.version;
        }
        // Written even if unchanged: a UID may be from an epoch published since this was read.
        network.save(self.transaction);
        Ok(())
    }

    fn register_gnb(&mut self, id: GnbId, request: &[u8]) -> Result<SecretBytes, Halt> {
        self.transaction.need([Key::network(), Key::gnb(id)])?;
        let welcome = self.welcome(request)?;
        let identity = Encoded::of(&welcome.identity);
        let known = RegisteredGnb::<S>::find(id, self.transaction)?;
        match known.map(|known| (known.retired, known.identity == identity)) {
            Some((false, true)) => {}
            Some((false, false)) => return Err(Error::AlreadyRegistered.into()),
            Some((true, true)) => return Err(Error::Revoked.into()),
            Some((true, false)) | None => {
                RegisteredGnb::<S> { identity, retired: false }.save(id, self.transaction);
            }
        }
        Ok(save_record::<S>(RecordKind::GnbAnswer, &(welcome, id)))
    }

    fn retire_gnb(&mut self, id: GnbId) -> Result<(), Halt> {
        self.transaction.need([Key::network(), Key::gnb(id)])?;
        let mut network = self.published.sync_exactly(self.transaction)?;
        let gnb = RegisteredGnb::<S>::find(id, self.transaction)?.ok_or(Error::NotRegistered)?;
        RegisteredGnb::<S> { retired: true, ..gnb }.save(id, self.transaction);
        network.retirements = network.retirements.wrapping_add(1);
        network.save(self.transaction);
        Ok(())
    }

    fn welcome(&mut self, request: &[u8]) -> Result<Welcome<S>, Halt> {
        self.published.sync(self.transaction)?;
        let identity: VerifyingKey<S> =
            load_record::<S, _>(RecordKind::RegistrationRequest, request)?;
        let upcoming = || self.published.all().next_back().ok_or(Error::NoIssuingEpoch);
        let epoch = self.published.current(self.now).or_else(|_| upcoming())?.record.clone();
        Ok(Welcome { anchor: self.published.anchor.clone(), epoch, identity })
    }
}

/// The subscribers who might want `command` to fail.
fn contested(command: &Command) -> &[SubscriberId] {
    match command {
        Command::Revoke(subscribers) => subscribers,
        Command::ReregisterUe { subscriber, .. } | Command::SetSubscription { subscriber, .. } => {
            core::slice::from_ref(subscriber)
        }
        _ => &[],
    }
}

fn subscription_end(until: Option<u64>) -> u64 {
    until.map_or(u64::MAX, midnight)
}

fn check_succession<S: Suite>(older: &Epoch<S>, newer: &Epoch<S>) -> Result<()> {
    let invalid = |name, rule| Err(Error::Invalid { name, rule });
    if newer.number() <= older.number() {
        invalid("number", "must be higher than that of every published epoch")
    } else if newer.terms.floor < older.terms.floor {
        invalid("floor", "must not be lower than that of a published epoch")
    } else if newer.keys == older.keys {
        invalid("epoch", "must have keys of its own")
    } else {
        Ok(())
    }
}
