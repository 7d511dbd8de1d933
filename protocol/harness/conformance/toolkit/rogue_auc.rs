//! An AuC built from stolen epoch keys, and what the real one publishes.

use alloc::vec::Vec;

use unihand_traits::{Rng, Suite, Wire};

use super::{CELL, Lab};
use crate::auc::LinkId;
use crate::codec::fields::Encoded;
use crate::codec::{MessageKind, Mode};
use crate::error::{Item, Result};
use crate::gnb;
use crate::ids::{GnbId, LogPosition};
use crate::keys::{Channel, Domain, Label, Side};
use crate::storage::{Key, RecordKind, load_record, open_record};
use crate::trust::{Anchor, Epoch, EpochKeys, Head, Heartbeat, Version};
use crate::types::{SignatureOf, SigningKey, Uid};
use crate::wire::handshake::{Responder, response_hash};
use crate::wire::ledger::Service;
use crate::wire::link::{AucProof, LinkOffer, ToAuc, ToGnb, Update};
use crate::wire::radio::Probe;

pub(crate) fn domain<S: Suite>(lab: &Lab) -> Domain<S> {
    load_record::<S, Anchor<S>>(RecordKind::Anchor, &lab.bed.root.public).unwrap().domain
}

/// An epoch record, as a cell gives it to anyone.
pub(crate) fn epoch_record<S: Suite>(lab: &mut Lab, number: u32) -> Epoch<S> {
    let message = lab.ask(CELL, &Probe::Epoch(number).encode::<S>()).unwrap();
    MessageKind::Epoch.reader(&message, Item::Epoch).unwrap().last().unwrap()
}

/// A version of the first epoch's log.
pub(crate) fn published<S: Suite>(lab: &Lab, version: u32) -> Version<S> {
    let record =
        lab.bed.auc_store.get(&Key::log_version(LogPosition { epoch: 1, version })).unwrap();
    open_record::<S, _>(RecordKind::LogVersion, record.expose(), Version::read).unwrap()
}

pub(crate) struct RogueAuc<S: Suite> {
    pub(crate) epoch: Epoch<S>,
    pub(crate) keys: EpochKeys<S>,
}

/// The AuC's end of a link that a real gNB has accepted.
pub(crate) struct Feed<S: Suite> {
    id: LinkId,
    channel: Channel<S>,
}

/// Makes the signature in L2 for a channel binding.
type Prove<'a, S> = &'a dyn Fn(&[u8], Rng<'_>) -> SignatureOf<S>;

impl<S: Suite> RogueAuc<S> {
    /// Takes the keys of the first epoch.
    pub(crate) fn steal(lab: &mut Lab) -> Self {
        let keys = load_record::<S, _>(RecordKind::EpochKeys, lab.bed.epochs[0].1.expose());
        Self { epoch: epoch_record(lab, 1), keys: keys.unwrap() }
    }

    /// Puts `key` in place of the AuC's plain key, as one who lacks that must.
    pub(crate) fn sign_with(mut self, key: SigningKey<S>) -> Self {
        self.keys.auc = key;
        self
    }

    /// Has `root` sign a record of its keys, as the epoch after the real one.
    pub(crate) fn found_epoch(&mut self, lab: &mut Lab, root: &SigningKey<S>, floor: u32) {
        let mut terms = self.epoch.terms;
        (terms.number, terms.floor) = (2, floor);
        self.epoch =
            Epoch::sign(self.epoch.domain, root, terms, self.keys.public(), &mut lab.bed.rng)
                .unwrap();
    }

    pub(crate) fn version(&self, lab: &mut Lab, previous: &Head<S>, uid: Uid<S>) -> Version<S> {
        Version::after(previous, &[uid], self.epoch.domain, &self.keys, &mut lab.bed.rng).unwrap()
    }

    pub(crate) fn heartbeat(&self, lab: &mut Lab, head: &Head<S>, time: u64) -> Heartbeat<S> {
        Heartbeat::sign(self.epoch.domain, &self.keys.auc, head, time, &mut lab.bed.rng).unwrap()
    }

    /// Takes over the connection of `gnb`. An error is why it turned L2 down.
    pub(crate) fn link(&self, lab: &mut Lab, gnb: GnbId) -> Result<Feed<S>> {
        self.link_with(lab, gnb, &|binding, rng| {
            self.epoch.domain.sign(&self.keys.auc, Label::LinkAuc, &[binding], rng).unwrap()
        })
    }

    pub(crate) fn link_with(
        &self,
        lab: &mut Lab,
        gnb: GnbId,
        prove: Prove<'_, S>,
    ) -> Result<Feed<S>> {
        let (id, offer) = lab.answer_dial(gnb);
        let reader = MessageKind::LinkOffer.reader(&offer, Item::Offer).unwrap();
        let ek = reader.last::<LinkOffer<S>>().unwrap().ek;
        let (domain, rng) = (self.epoch.domain, &mut lab.bed.rng);
        let responder = Responder::new(domain, &offer, &ek, Mode::Link, rng).unwrap();
        let signature = prove(responder.schedule.binding.bytes(), rng);
        let proof = AucProof::<S> { epoch: Encoded::of(&self.epoch), signature };
        let (schedule, response) = responder.seal(&proof.to_vec()).unwrap();
        lab.tell_gnb(id, &response)?;

        let (response, reply) = (response_hash(domain, &response), lab.read_link(id).unwrap());
        let (channel, _) =
            schedule.finish(&response, &reply, Side::Upper, lab.bed.config.max_records).unwrap();
        Ok(Feed { id, channel })
    }
}

impl<S: Suite> Feed<S> {
    /// Sends a page of the log. An error is why the gNB closed the link or raised an alarm.
    pub(crate) fn push(
        &mut self,
        lab: &mut Lab,
        versions: Vec<Version<S>>,
        heartbeats: Vec<Heartbeat<S>>,
    ) -> Result<()> {
        let (epochs, ended) = (Vec::new(), Vec::new());
        let page = ToGnb::Update(Update { epochs, versions, heartbeats, ended, more: false });
        self.send(lab, &page)
    }

    /// Tells the gNB that it may relay attaches and renew its certificate.
    pub(crate) fn serve(&mut self, lab: &mut Lab) {
        let (state, clock) = (gnb::AucState::Serving, lab.now());
        let service = Service { state, cloned: false, clock, recovery_keys: Vec::new() };
        self.send(lab, &ToGnb::Service(service)).unwrap();
    }

    /// An error is why the gNB closed the link or raised an alarm.
    pub(crate) fn send(&mut self, lab: &mut Lab, message: &ToGnb<S>) -> Result<()> {
        lab.tell_gnb(self.id, &self.channel.seal(message.encode().expose()).unwrap())
    }

    /// The oldest unread message from the gNB.
    pub(crate) fn read(&mut self, lab: &mut Lab) -> Option<ToAuc<S>> {
        let plaintext = self.channel.open(&lab.read_link(self.id)?).unwrap();
        Some(ToAuc::decode(plaintext.expose()).unwrap())
    }
}

impl Lab {
    /// Has `gnb` dial the adversary in place of the AuC, and returns the link and its L1.
    pub(crate) fn answer_dial(&mut self, gnb: GnbId) -> (LinkId, Vec<u8>) {
        self.unlink(gnb);
        let id = self.rogue_link();
        self.bed.cell(gnb).unwrap().link = Some(id);
        self.bed.tell_gnb(gnb, gnb::Input::LinkUp).unwrap();
        self.settle();
        (id, self.read_link(id).unwrap())
    }
}

/// The root's key, for the control of an attack that lacks it.
pub(crate) fn root_key<S: Suite>(lab: &Lab) -> SigningKey<S> {
    let record = lab.bed.root.private.expose();
    load_record::<S, (Domain<S>, _)>(RecordKind::RootKey, record).unwrap().1
}
