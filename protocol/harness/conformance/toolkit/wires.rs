//! The adversary on the wires: delivering, intercepting and injecting.

use alloc::vec::Vec;

use super::Lab;
use crate::auc::{self, LinkId};
use crate::codec::MessageKind;
use crate::error::{Error, Result};
use crate::gnb;
use crate::ids::{GnbId, PeerId, Refusal};
use crate::testbed::{Happened, Outcome, Pending, UeHandle};
use crate::ue::{self, Goal};

/// The adversary's radio address as a gNB sees it.
pub(crate) const STRANGER: UeHandle = UeHandle(1000);
/// The adversary's radio address as a UE sees it.
const FALSE_CELL: GnbId = GnbId(1000);
/// One end of every link from this number up is the adversary.
const ROGUE_LINKS: u64 = 1 << 32;

impl Lab {
    /// Delivers what is pending, in order, up to the first that is `wanted`, which it hands over.
    #[track_caller]
    pub(crate) fn intercept(&mut self, wanted: impl Fn(&Pending) -> bool) -> Pending {
        match self.run_until(&wanted) {
            Some(pending) => pending,
            None => panic!("nothing to intercept after {:?}", self.bed.happened),
        }
    }

    /// Takes the next message of this kind off the wire.
    #[track_caller]
    pub(crate) fn capture(&mut self, kind: MessageKind) -> Vec<u8> {
        bytes_of(&self.intercept(is_message(kind))).unwrap().to_vec()
    }

    pub(crate) fn settle(&mut self) {
        self.run_until(&|_| false);
    }

    /// Delivers something that was intercepted.
    pub(crate) fn pass(&mut self, pending: Pending) {
        self.tape.push(pending.clone());
        match pending {
            Pending::Downlink { ue: STRANGER, .. }
            | Pending::Uplink { gnb: FALSE_CELL, .. }
            | Pending::ToAuc { link: LinkId(ROGUE_LINKS..), .. }
            | Pending::ToGnb { link: LinkId(ROGUE_LINKS..), .. } => self.inbox.push_back(pending),
            _ => {
                let ignored = self.bed.deliver(pending).err();
                self.bed.happened.extend(ignored.map(Happened::Ignored));
            }
        }
    }

    fn run_until(&mut self, wanted: &dyn Fn(&Pending) -> bool) -> Option<Pending> {
        while let Some(pending) = self.bed.pending.pop_front() {
            if wanted(&pending) {
                return Some(pending);
            }
            self.pass(pending);
        }
        None
    }

    /// The messages on the tape that are `wanted`.
    pub(crate) fn recorded(&self, wanted: impl Fn(&Pending) -> bool) -> Vec<Vec<u8>> {
        let found = self.tape.iter().filter(|pending| wanted(pending));
        found.filter_map(|pending| Some(bytes_of(pending)?.to_vec())).collect()
    }

    /// Leaves the UE's probe pending.
    pub(crate) fn start(&mut self, ue: UeHandle, gnb: GnbId, goal: Goal) {
        self.bed.happened.clear();
        self.tape.clear();
        self.bed.tell_ue(ue, ue::Input::Abandon).unwrap();
        self.bed.tell_ue(ue, ue::Input::Start { cell: PeerId(gnb.0), goal, offer: None }).unwrap();
    }

    /// Runs a handshake to its end. `Ok` means that both ends have one key; an error is the cause
    /// that the AuC, the gNB or the UE itself gave for a refusal.
    #[track_caller]
    pub(crate) fn finish(&mut self, ue: UeHandle) -> Result<()> {
        self.settle();
        match self.bed.outcome(ue) {
            Some(outcome) if outcome.is_accepted() => Ok(()),
            Some(Outcome::Refused(_)) => match self.refusal_cause() {
                Error::Denied => Err(self.at_auc().unwrap_err()),
                cause => Err(cause),
            },
            other => panic!("the handshake ended in {other:?} after {:?}", self.bed.happened),
        }
    }

    #[track_caller]
    pub(crate) fn attach(&mut self, ue: UeHandle, gnb: GnbId) -> Result<()> {
        self.start(ue, gnb, Goal::Attach);
        self.finish(ue)
    }

    #[track_caller]
    pub(crate) fn hand_over(&mut self, ue: UeHandle, gnb: GnbId) -> Result<()> {
        self.start(ue, gnb, Goal::Handover);
        self.finish(ue)
    }

    /// Delivers a message at once, and all that follows from it. An error is why it was ignored.
    pub(crate) fn inject(&mut self, message: Pending) -> Result<()> {
        self.bed.happened.clear();
        self.bed.deliver(message)?;
        self.settle();
        Ok(())
    }

    /// Sends a gNB a radio message from the adversary's address, and returns its answer.
    #[track_caller]
    pub(crate) fn ask(&mut self, gnb: GnbId, message: &[u8]) -> Result<Vec<u8>> {
        self.inject(Pending::Uplink { ue: STRANGER, gnb, message: message.to_vec() })?;
        Ok(self.overhear().expect("the gNB answers"))
    }

    /// A gNB's offer to the adversary. It gives the same one until that is spent.
    pub(crate) fn offer_of(&mut self, gnb: GnbId) -> Vec<u8> {
        self.bed.tell_gnb(gnb, gnb::Input::Offer(STRANGER.peer())).unwrap();
        self.capture(MessageKind::Offer)
    }

    /// Leaves a UE waiting for the adversary's offer.
    pub(crate) fn approach(&mut self, ue: UeHandle, goal: Goal) {
        self.start(ue, FALSE_CELL, goal);
        self.settle();
        self.overhear().expect("the UE probes");
    }

    /// Has a UE start a handshake with the adversary, gives it `offer` and returns its answer.
    #[track_caller]
    pub(crate) fn lure(&mut self, ue: UeHandle, goal: Goal, offer: &[u8]) -> Result<Vec<u8>> {
        self.approach(ue, goal);
        self.tell(ue, offer)?;
        Ok(self.overhear().expect("the UE answers"))
    }

    /// Sends a UE a radio message from the adversary's address.
    pub(crate) fn tell(&mut self, ue: UeHandle, message: &[u8]) -> Result<()> {
        self.inject(Pending::Downlink { gnb: FALSE_CELL, ue, message: message.to_vec() })
    }

    /// Gives a UE that was lured its reply, and returns what it made of it.
    #[track_caller]
    pub(crate) fn answer(&mut self, ue: UeHandle, reply: &[u8]) -> Result<Option<Refusal>> {
        self.tell(ue, reply)?;
        self.at_ue()
    }

    /// The newest radio message sent to the adversary. Older ones are forgotten.
    pub(crate) fn overhear(&mut self) -> Option<Vec<u8>> {
        let is_radio =
            |sent: &Pending| matches!(sent, Pending::Uplink { .. } | Pending::Downlink { .. });
        let newest = self.inbox.iter().rfind(|sent| is_radio(sent)).and_then(bytes_of);
        let newest = newest.map(<[u8]>::to_vec);
        self.inbox.retain(|sent| !is_radio(sent));
        newest
    }

    /// A name for a link with the adversary at one end.
    pub(crate) fn rogue_link(&mut self) -> LinkId {
        self.bed.last_id += 1;
        LinkId(ROGUE_LINKS + self.bed.last_id)
    }

    /// The oldest unread message sent to the adversary on `link`.
    pub(crate) fn read_link(&mut self, link: LinkId) -> Option<Vec<u8>> {
        let at = self.inbox.iter().position(|sent| {
            matches!(sent, Pending::ToAuc { link: on, .. } | Pending::ToGnb { link: on, .. } if *on == link)
        })?;
        Some(bytes_of(&self.inbox.remove(at)?)?.to_vec())
    }

    /// Speaks to the AuC on `link`. An error is why it closed the link or denied the request.
    pub(crate) fn tell_auc(&mut self, link: LinkId, message: &[u8]) -> Result<()> {
        self.inject(Pending::ToAuc { link, message: message.to_vec() })?;
        self.first(&|happened| match happened {
            Happened::Auc(auc::Event::LinkFailed { link: failed, cause, .. })
                if *failed == link =>
            {
                Some(*cause)
            }
            Happened::Auc(auc::Event::Denied { cause, .. } | auc::Event::Dropped(cause)) => {
                Some(*cause)
            }
            _ => None,
        })
        .map_or(Ok(()), Err)
    }

    /// Speaks to the gNB on `link`. An error is why it closed the link or raised an alarm.
    pub(crate) fn tell_gnb(&mut self, link: LinkId, message: &[u8]) -> Result<()> {
        self.inject(Pending::ToGnb { link, message: message.to_vec() })?;
        self.first(&|happened| match happened {
            Happened::Gnb(_, gnb::Event::LinkFailed(cause) | gnb::Event::Alarm(cause)) => {
                Some(*cause)
            }
            _ => None,
        })
        .map_or(Ok(()), Err)
    }
}

pub(crate) fn is_message(kind: MessageKind) -> impl Fn(&Pending) -> bool {
    move |pending| bytes_of(pending).is_some_and(|message| MessageKind::of(message) == Ok(kind))
}

/// Whether it is a write by a UE or the AuC.
pub(crate) fn is_write(pending: &Pending) -> bool {
    matches!(pending, Pending::UeWrite { .. } | Pending::AucWrite(_))
}

fn bytes_of(pending: &Pending) -> Option<&[u8]> {
    match pending {
        Pending::Uplink { message, .. }
        | Pending::Downlink { message, .. }
        | Pending::ToAuc { message, .. }
        | Pending::ToGnb { message, .. } => Some(message),
        _ => None,
    }
}

/// Whether it is the last read of an attach, on which the AuC decides.
pub(crate) fn is_subscriber_read(pending: &Pending) -> bool {
    let Pending::AucRead(load) = pending else { return false };
    load.keys.iter().any(|key| key.as_str().starts_with("subscriber/"))
}
