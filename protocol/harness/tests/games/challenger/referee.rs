//! Who is partnered with whom, which sessions are clean, and whether the adversary has won.

use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Suite, Wire};

use super::{Fact, Game, Kind, Leak, Session, Sid, Test};
use crate::codec::Mode;
use crate::testbed::{Party, UeHandle};
use crate::tests::games::crack::crack;
use crate::tests::games::{ALICE, BOB};
use crate::time::later;
use crate::wire::link::LinkOffer;
use crate::wire::radio::{AttachBody, Offer, Presentation};
use crate::{Error, Flow, GnbId, Item, MessageKind};

/// A belief that the adversary tries to make false.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Claim {
    /// This session's peer had the same conversation, and had it with no other.
    Peer(Sid),
    /// The AuC granted the request of this UE session.
    Grant(Sid),
    /// Each request that the AuC granted to this subscriber came from its UE, for that gNB.
    Requests(UeHandle),
    /// This gNB session did not admit that subscriber, who is revoked.
    Shut(Sid, UeHandle),
    /// Nor did it take data from them.
    Ended(Sid, UeHandle),
}

#[derive(Debug)]
pub(crate) struct Ruling {
    pub(crate) clean: bool,
    pub(crate) won: bool,
    /// Why the roles turned down whatever they did.
    pub(crate) causes: Vec<Error>,
}

impl<S: Suite> Game<S> {
    /// Ends a game of authentication or revocation.
    pub(crate) fn judge(self, claim: Claim) -> Ruling {
        self.rule(self.is_clean(claim), self.is_false(claim))
    }

    /// Ends a game of key secrecy or unlinkability.
    pub(crate) fn guess(self, bit: bool) -> Ruling {
        let clean = match self.test.as_ref().expect("there was no Test") {
            Test::Key(sid) => self.key_is_clean(*sid),
            Test::Identity(sid, candidates) => {
                let is_known = |(ue, shown): &(_, Vec<u8>)| self.is_known(*ue, shown, *sid);
                !(self.is_readable(*sid) && candidates.iter().any(is_known))
            }
        };
        self.rule(clean, bit == self.bit)
    }

    /// Whatever the game was about, no clean session may have been fooled along the way.
    fn rule(&self, clean: bool, won: bool) -> Ruling {
        let of_sessions = self.sids().flat_map(|sid| [Claim::Peer(sid), Claim::Grant(sid)]);
        for claim in of_sessions.chain([ALICE, BOB].map(Claim::Requests)) {
            assert!(!(self.is_false(claim) && self.is_clean(claim)), "{claim:?} is false");
        }
        for sid in self.sids().filter(|sid| !self.session(*sid).kind.offers()) {
            let partner = self.partner(sid).and_then(|partner| self.session(partner).key);
            let keys = self.session(sid).key.zip(partner);
            assert!(keys.is_none_or(|(own, partner)| own == partner), "partners disagree");
        }
        Ruling { clean, won, causes: self.causes.clone() }
    }

    fn is_false(&self, claim: Claim) -> bool {
        let accepted = |sid| self.holds(Fact::Accepted(sid));
        match claim {
            Claim::Peer(sid) => {
                let session = self.session(sid);
                let is_twin = |other: Sid| {
                    let twin = self.session(other);
                    other != sid && twin.kind == session.kind && twin.shares_exchange(session)
                };
                let repeated = self.sids().any(|other| is_twin(other) && accepted(other));
                accepted(sid) && (repeated || self.partner(sid).is_none())
            }
            Claim::Grant(sid) => {
                let request = self.session(sid).request;
                accepted(sid) && request.is_some_and(|request| !self.holds(Fact::Granted(request)))
            }
            Claim::Requests(ue) => self.facts.iter().any(|(fact, _)| {
                matches!(fact, Fact::Granted(request) if request.ue == ue
                    && self.sessions.iter().all(|session| session.request != Some(*request)))
            }),
            Claim::Shut(sid, ue) => accepted(sid) && self.shows_revoked(sid, ue),
            Claim::Ended(sid, ue) => self.holds(Fact::Heard(sid)) && self.shows_revoked(sid, ue),
        }
    }

    /// Only corruptions before acceptance count, and revealed state never does.
    fn is_clean(&self, claim: Claim) -> bool {
        let sid = match claim {
            Claim::Peer(sid) | Claim::Grant(sid) | Claim::Shut(sid, _) | Claim::Ended(sid, _) => {
                sid
            }
            Claim::Requests(ue) => {
                let leaks = [Leak::Ltk(ue), Leak::Ask(Party::Ue(ue))];
                return !leaks.into_iter().all(|leak| self.holds(Fact::Corrupted(leak)));
            }
        };
        let before = |fact| self.precedes(fact, Fact::Accepted(sid));
        let ltk = |ue| before(Fact::Corrupted(Leak::Ltk(ue)));
        let ask = |party| before(Fact::Corrupted(Leak::Ask(party)));
        let session = self.session(sid);
        match (claim, session.kind) {
            (Claim::Grant(_), Kind::Ue(ue, _)) => !(ltk(ue) && ask(Party::Auc)),
            (Claim::Peer(_), Kind::Auc) => {
                let offer = MessageKind::LinkOffer.reader(&session.offer, Item::Offer).unwrap();
                !ask(Party::Gnb(offer.last::<LinkOffer<S>>().unwrap().gnb))
            }
            // An epoch's keys certify anyone.
            _ if ask(Party::Auc) => false,
            (Claim::Peer(_), Kind::Link(_)) => true,
            (Claim::Peer(_), Kind::Ue(..)) => !ask(self.named_gnb(sid)),
            (Claim::Peer(_), Kind::Cell(_)) => match self.shown(sid) {
                Some((Flow::Attach, Some(ue))) => !(ltk(ue) && ask(Party::Ue(ue))),
                Some((_, Some(ue))) => !ask(Party::Ue(ue)),
                _ => true,
            },
            (Claim::Shut(_, ue), Kind::Cell(gnb)) => {
                self.should_know(gnb, ue, Fact::Accepted(sid), Duration::ZERO)
            }
            (Claim::Ended(_, ue), Kind::Cell(gnb)) => {
                self.should_know(gnb, ue, Fact::Heard(sid), self.net.config.session_lifetime)
            }
            (claim, kind) => panic!("{claim:?} makes no sense of {kind:?}"),
        }
    }

    /// Whether `ue` was revoked before `event`, and `gnb` had either a link at the time or had been
    /// without one for `W`, the skew and `grace`.
    fn should_know(&self, gnb: GnbId, ue: UeHandle, event: Fact, grace: Duration) -> bool {
        let (config, cut_off, revoked) = (&self.net.config, Fact::CutOff(gnb), Fact::Revoked(ue));
        let time = |fact| self.when(fact).map_or(self.now(), |at| self.facts[at].1);
        let lapses = later(time(cut_off), config.offline_budget + config.clock_skew + grace);
        self.precedes(revoked, event) && !(self.precedes(cut_off, revoked) && time(event) < lapses)
    }

    fn shows_revoked(&self, sid: Sid, ue: UeHandle) -> bool {
        self.holds(Fact::Revoked(ue)) && self.shown(sid).is_some_and(|(_, owner)| owner == Some(ue))
    }

    /// With a partner, any corruption at any time is allowed.
    fn key_is_clean(&self, sid: Sid) -> bool {
        let partner = self.partner(sid);
        let revealed = [sid].into_iter().chain(partner).any(|sid| self.holds(Fact::Revealed(sid)));
        !revealed
            && !self.state_is_revealed(sid)
            && (partner.is_some() || self.is_clean(Claim::Peer(sid)))
    }

    /// Whether the adversary is entitled to read the M2 of this UE session.
    fn is_readable(&self, sid: Sid) -> bool {
        let own_offer = || !self.contributors(sid).any(|other| self.session(other).kind.offers());
        !self.session(sid).response.is_empty()
            && (self.state_is_revealed(sid) || own_offer() && !self.is_clean(Claim::Peer(sid)))
    }

    /// Whether it is entitled to know that `identifier` is this UE's, other than from `test`.
    fn is_known(&self, ue: UeHandle, identifier: &[u8], test: Sid) -> bool {
        let leaks = [Leak::Ltk(ue), Leak::Ask(Party::Ue(ue))];
        let shows_it = |sid: &Sid| *sid != test && self.session(*sid).identifier == identifier;
        leaks.into_iter().any(|leak| self.holds(Fact::Corrupted(leak)))
            || self.sids().filter(shows_it).any(|sid| self.is_readable(sid))
    }

    /// The paper's matching subset. The end that offers accepts before its reply arrives, so only
    /// the other end needs the replies to match.
    fn partner(&self, sid: Sid) -> Option<Sid> {
        let session = self.session(sid);
        self.sids().find(|other| {
            let (peer, accepted) = (self.session(*other), self.holds(Fact::Accepted(*other)));
            peer.shares_exchange(session)
                && match (session.kind, peer.kind) {
                    (Kind::Cell(_), Kind::Ue(..)) | (Kind::Link(_), Kind::Auc) => true,
                    (Kind::Ue(..), Kind::Cell(_)) | (Kind::Auc, Kind::Link(_)) => {
                        accepted && peer.reply == session.reply
                    }
                    _ => false,
                }
        })
    }

    /// The sessions that sent this one's offer or response. Each can compute its shared secret.
    fn contributors(&self, sid: Sid) -> impl Iterator<Item = Sid> {
        let session = self.session(sid);
        self.sids().filter(move |other| match self.session(*other) {
            other if other.kind.offers() => other.offer == session.offer,
            other => other.shares_exchange(session),
        })
    }

    fn state_is_revealed(&self, sid: Sid) -> bool {
        self.contributors(sid).any(|other| self.holds(Fact::StateRevealed(other)))
    }

    fn named_gnb(&self, sid: Sid) -> Party {
        Party::Gnb(Offer::<S>::parse(&self.session(sid).offer).unwrap().certificate.subject)
    }

    /// What the M2 at a gNB asks for, and the UE whose UID or `T_ID` it shows.
    fn shown(&self, sid: Sid) -> Option<(Flow, Option<UeHandle>)> {
        let Session { offer, response, .. } = self.session(sid);
        let coins = self.contributors(sid).flat_map(|other| &self.session(other).coins);
        let (schedule, body) = crack(self.epoch.domain, offer, response, coins)?;
        let (flow, identifier) = if schedule.mode == Mode::Initial {
            (Flow::Attach, AttachBody::<S>::decode(body.expose()).ok()?.temporary_id.to_vec())
        } else {
            let proof = Presentation::<S>::decode(body.expose()).ok()?.proof;
            let shown = proof.to_vec();
            let is_in = |uid: &[u8]| shown.windows(uid.len()).any(|bytes| bytes == uid);
            let holder =
                self.identifiers.iter().find(|held| held.1 == Flow::Handover && is_in(&held.2));
            return Some((Flow::Handover, holder.map(|held| held.0)));
        };
        Some((flow, self.identifiers.iter().find(|held| held.2 == identifier).map(|held| held.0)))
    }

    fn sids(&self) -> impl Iterator<Item = Sid> + use<S> {
        (0..self.sessions.len()).map(Sid)
    }

    fn session(&self, sid: Sid) -> &Session {
        &self.sessions[sid.0]
    }

    pub(super) fn when(&self, fact: Fact) -> Option<usize> {
        self.facts.iter().position(|(known, _)| *known == fact)
    }

    fn holds(&self, fact: Fact) -> bool {
        self.when(fact).is_some()
    }

    /// Whether `first` holds, and did before `second` if that does too.
    fn precedes(&self, first: Fact, second: Fact) -> bool {
        self.when(first).is_some_and(|first| self.when(second).is_none_or(|second| first < second))
    }
}

impl<S: Suite> Game<S> {
    /// The roles never accept one exchange twice, so this makes up a second session for the exchange
    /// of `cell`. It tells whether the claim of `cell` is false before and after that one accepts.
    pub(crate) fn judge_with_a_twin(mut self, gnb: GnbId, cell: Sid) -> [bool; 2] {
        let (twin, _) = self.create(Kind::Cell(gnb));
        let [original, copy] = self.sessions.get_disjoint_mut([cell.0, twin.0]).unwrap();
        copy.offer.clone_from(&original.offer);
        copy.response.clone_from(&original.response);
        copy.reply.clone_from(&original.reply);
        let before = self.is_false(Claim::Peer(cell));
        self.facts.push((Fact::Accepted(twin), self.now()));
        [before, self.is_false(Claim::Peer(cell))]
    }
}
