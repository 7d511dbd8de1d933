//! Running the roles, and reading from their messages and events what each session has done.

use alloc::vec::Vec;

use unihand_traits::Suite;

use super::{Fact, Game, Kind, Request, Sid, session_key, stored_state};
use crate::codec::fields::random;
use crate::error::Result;
use crate::testbed::{Happened, Pending, Testbed};
use crate::tests::exhaustive::subscriber::Registered;
use crate::tests::games::{ALICE, BOB};
use crate::wire::handshake::{Response, offer_id};
use crate::wire::radio::Offer;
use crate::{Flow, MessageKind, PeerId, auc, gnb, ue};

impl<S: Suite> Game<S> {
    /// Gives a role an input for this session, and keeps the randomness that it draws.
    pub(super) fn run(
        &mut self,
        sid: Sid,
        input: impl FnOnce(&mut Testbed) -> Result<()>,
    ) -> Result<()> {
        let mut replay = self.net.rng.clone();
        let result = input(&mut self.net);
        let undrawn: [u8; 32] = random(&mut self.net.rng.clone());
        let drawn = core::iter::repeat_with(|| random(&mut replay));
        let drawn = drawn.take_while(|block: &[u8; 32]| *block != undrawn);
        self.sessions[sid.0].coins.extend(drawn.map(Vec::from));
        result
    }

    pub(super) fn answers(&mut self, sid: Sid) -> Vec<Vec<u8>> {
        self.settle();
        core::mem::take(&mut self.sessions[sid.0].outbox)
    }

    /// What a role ignores stands only for want of better: it shows whom the sender claimed to be.
    pub(super) fn note_received(&mut self, sid: Sid, message: &[u8], taken: bool) {
        let replace = taken && self.when(Fact::Accepted(sid)).is_none();
        self.sessions[sid.0].note(message, replace);

        // M2 names its offer, which the gNB may have made to another address.
        let kind = self.sessions[sid.0].kind;
        if let Ok(response) = Response::parse::<S>(MessageKind::Response, message)
            && let Some(origin) = self.sessions.iter().find(|other| {
                other.kind == kind && offer_id(self.epoch.domain, &other.offer) == response.offer
            })
        {
            let offer = origin.offer.clone();
            self.sessions[sid.0].note(&offer, replace);
        }
    }

    /// Serves the stores and the honest links, until all that is left is for the adversary.
    pub(super) fn settle(&mut self) {
        loop {
            core::mem::take(&mut self.net.happened).into_iter().for_each(|news| self.hear(news));
            let Some(pending) = self.net.pending.front() else { return };
            let (sid, message) = match pending {
                Pending::Uplink { gnb, message, .. } => (Some(Sid::at(PeerId(gnb.0))), message),
                Pending::Downlink { ue, message, .. } => (Some(Sid::at(ue.peer())), message),
                Pending::ToAuc { link, message } | Pending::ToGnb { link, message } => {
                    (Sid::on(*link), message)
                }
                _ => {
                    self.serve_store();
                    continue;
                }
            };
            let message = message.clone();
            if let Some(sid) = sid {
                self.net.pending.pop_front();
                self.note_sent(sid, message);
            } else {
                self.wiretap.push(message);
                self.net.step();
            }
        }
    }

    /// The AuC's event names no subscriber, but its commit shows whose request it granted.
    fn serve_store(&mut self) {
        let counters = |net: &Testbed| {
            [ALICE, BOB].map(|ue| (ue, Registered::read::<S>(&net.auc_store, ue).counter))
        };
        let before = counters(&self.net);
        self.net.step();
        let granted = self.net.happened.iter().find_map(|happened| match happened {
            Happened::Auc(auc::Event::Granted(gnb)) => Some(*gnb),
            _ => None,
        });
        if let Some(gnb) = granted {
            let changed = counters(&self.net).into_iter().find(|now| !before.contains(now));
            let (ue, counter) = changed.expect("a request was granted twice");
            self.record(Fact::Granted(Request { ue, counter, gnb }));
        }
    }

    fn note_sent(&mut self, sid: Sid, message: Vec<u8>) {
        let accepted = self.when(Fact::Accepted(sid)).is_some();
        let session = &mut self.sessions[sid.0];
        session.note(&message, !accepted);
        let sent = (session.kind, MessageKind::of(&message).unwrap());
        session.outbox.push(message);
        match sent {
            (Kind::Ue(ue, Flow::Attach), MessageKind::Response) => {
                let gnb = Offer::<S>::parse(&session.offer).unwrap().certificate.subject;
                let counter = stored_state::<S>(&self.net, ue).counter;
                session.request = Some(Request { ue, counter, gnb });
            }
            // A gNB proves itself only to an AuC that it believes.
            (Kind::Link(_), MessageKind::LinkReply) => self.record(Fact::Accepted(sid)),
            _ => {}
        }
    }

    fn hear(&mut self, news: Happened) {
        let (sid, keys) = match news {
            Happened::Ue(ue, ue::Event::Accepted { cell, flow, keys, .. }) => {
                if flow == Flow::Attach {
                    self.note_identifiers(ue, &stored_state(&self.net, ue));
                }
                (Some(Sid::at(cell)), Some(keys))
            }
            Happened::Gnb(_, gnb::Event::Admitted { peer, session, keys, .. }) => {
                self.sessions[Sid::at(peer).0].admitted_as = Some(session);
                (Some(Sid::at(peer)), Some(keys))
            }
            Happened::Gnb(gnb, gnb::Event::Data { session, .. }) => {
                let named = (Kind::Cell(gnb), Some(session));
                let at = self.sessions.iter().position(|at| (at.kind, at.admitted_as) == named);
                return self.record(Fact::Heard(Sid(at.unwrap())));
            }
            Happened::Auc(auc::Event::Linked { link, .. }) => (Sid::on(link), None),
            Happened::Ue(_, ue::Event::Failed { cause, .. })
            | Happened::Gnb(_, gnb::Event::Refused { cause, .. } | gnb::Event::LinkFailed(cause))
            | Happened::Auc(
                auc::Event::Denied { cause, .. } | auc::Event::LinkFailed { cause, .. },
            ) => return self.causes.push(cause),
            _ => return,
        };
        if let Some(sid) = sid {
            self.record(Fact::Accepted(sid));
            self.sessions[sid.0].key = keys.as_ref().map(session_key);
        }
    }
}
