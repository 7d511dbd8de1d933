//! The paper's `π`: what the challenger knows of one party's end of one handshake.

use alloc::vec::Vec;

use super::{Request, SessionKey};
use crate::auc::LinkId;
use crate::gnb::SessionId;
use crate::testbed::UeHandle;
use crate::{Flow, GnbId, MessageKind, PeerId};

/// From this number up, a link has the adversary at one end.
const FIRST_LINK: u64 = 1 << 32;

/// Each session meets the adversary at an address, or on a link, of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sid(pub(super) usize);

impl Sid {
    pub(super) fn address(self) -> PeerId {
        PeerId(self.0 as u64)
    }

    pub(super) fn link(self) -> LinkId {
        LinkId(FIRST_LINK + self.0 as u64)
    }

    pub(super) fn at(address: PeerId) -> Self {
        Self(address.0 as usize)
    }

    pub(super) fn on(link: LinkId) -> Option<Self> {
        link.0.checked_sub(FIRST_LINK).map(|number| Self(number as usize))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Ue(UeHandle, Flow),
    /// A gNB on the radio.
    Cell(GnbId),
    /// A gNB that dials the adversary, giving up its link to the AuC.
    Link(GnbId),
    /// The AuC, dialled by the adversary.
    Auc,
}

impl Kind {
    /// Whether it sends the offer and the reply, as opposed to the response.
    pub(super) fn offers(self) -> bool {
        matches!(self, Self::Cell(_) | Self::Link(_))
    }
}

pub(super) struct Session {
    pub(super) kind: Kind,
    /// These three are empty until sent or received.
    pub(super) offer: Vec<u8>,
    pub(super) response: Vec<u8>,
    pub(super) reply: Vec<u8>,
    pub(super) key: Option<SessionKey>,
    /// Each block that it drew from the generator.
    pub(super) coins: Vec<Vec<u8>>,
    pub(super) outbox: Vec<Vec<u8>>,
    /// At a UE, the UID or `T_ID` that it shows.
    pub(super) identifier: Vec<u8>,
    /// At a UE that has sent the M2 of an attach.
    pub(super) request: Option<Request>,
    /// At a gNB, its own name for the session.
    pub(super) admitted_as: Option<SessionId>,
}

impl Session {
    pub(super) fn new(kind: Kind) -> Self {
        let (offer, response, reply, coins, outbox, identifier) = Default::default();
        let (key, request, admitted_as) = (None, None, None);
        Self { kind, offer, response, reply, key, coins, outbox, identifier, request, admitted_as }
    }

    /// Puts a handshake message in the transcript, unless its place is taken and it may not
    /// `replace` what is there.
    pub(super) fn note(&mut self, message: &[u8], replace: bool) {
        let place = match MessageKind::of(message) {
            Ok(MessageKind::Offer | MessageKind::LinkOffer) => &mut self.offer,
            Ok(MessageKind::Response | MessageKind::LinkResponse) => &mut self.response,
            Ok(MessageKind::Reply | MessageKind::LinkReply) => &mut self.reply,
            _ => return,
        };
        if replace || place.is_empty() {
            *place = message.to_vec();
        }
    }

    /// Whether both have one offer and one response, and so one shared secret.
    pub(super) fn shares_exchange(&self, other: &Self) -> bool {
        !self.response.is_empty() && self.offer == other.offer && self.response == other.response
    }
}
