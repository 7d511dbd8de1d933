//! The session, from its first ping to its loss.

use std::time::Duration;

use tracing::warn;
use unihand_daemon::now;
use unihand_protocol::gnb::SessionId;
use unihand_protocol::ue::{Action, Input};
use unihand_protocol::{Exporter, Flow, GnbId};

use super::{Runner, is_record};
use crate::ue::radio::Radio;
use crate::ue::run::attempt::Origin;
use crate::ue::run::data_path::Packets;
use crate::ue::run::liveness::Liveness;
use crate::ue::run::search::Reason;
use crate::ue::run::{Event, Loss, Serving};

pub(super) struct Session {
    pub(super) radio: Radio,
    pub(super) serving: Serving,
    number: SessionId,
    pub(super) liveness: Liveness,
    started: Duration,
    /// The cell has answered a ping.
    confirmed: bool,
    /// The role has asked for new keys.
    worn: bool,
}

impl<R: FnMut(Event) -> bool> Runner<'_, R> {
    /// `took` is the handshake's time, which spans two round trips or more.
    pub(super) async fn open_session(
        &mut self,
        mut radio: Radio,
        gnb: GnbId,
        flow: Flow,
        keys: &Exporter,
        took: Duration,
    ) {
        // The first record tells the gNB that its reply arrived. Sent after the write of a newer
        // witness, it would show that the UE was behind.
        for action in self.ue.handle(Input::Ping).unwrap_or_default() {
            if let Action::Transmit { message, .. } = action {
                radio.send(message, &mut self.ue.tap).await.ok();
            }
        }
        let (cell, started) = (radio.address, now().monotonic);
        let mut liveness = Liveness::new(self.ue.config.retransmit_after, took / 2, started);
        liveness.on_deadline(started);

        if let Some(path) = &mut self.data_path {
            path.note_session(started);
            path.tunnel.use_cell(cell, keys, self.ue.role.gateway_keys());
        }
        self.close_session("replaced");
        self.sessions += 1;
        let number = SessionId(self.sessions);
        if let Some(socket) = &mut self.key_socket {
            socket.start(number, Some(cell), flow, keys);
        }
        let (serving, confirmed, worn) =
            (Serving { cell, gnb, key_id: keys.key_id() }, false, false);
        self.session = Some(Session { radio, serving, number, liveness, started, confirmed, worn });
    }

    pub(super) async fn on_session_datagram(&mut self, datagram: Option<Vec<u8>>) {
        let Some(Session { radio, liveness, .. }) = &mut self.session else { return };
        let Some(datagram) = datagram else {
            if radio.bounced {
                liveness.note_bounce(now().monotonic);
            }
            return;
        };
        let (cell, message) = (radio.cell(), radio.assemble(&datagram, &mut self.ue.tap));
        if let Some(message) = message.as_deref().filter(|message| is_record(message)) {
            self.tell(Input::Radio { cell, message }).await.ok();
        }
    }

    pub(super) fn on_pong(&mut self) {
        let Some(session) = &mut self.session else { return };
        let was_silent = session.liveness.is_silent();
        session.liveness.heard(now().monotonic);
        if !std::mem::replace(&mut session.confirmed, true)
            && let Some(socket) = &mut self.key_socket
        {
            socket.confirm(session.number, session.serving.key_id);
        }
        if was_silent {
            self.reporter.tell(Event::Resumed(session.serving));
            if !session.worn {
                self.search.end();
            }
        }
    }

    pub(super) fn on_worn(&mut self) {
        let Some(session) = &mut self.session else { return };
        session.worn = true;
        if self.search.deadline().is_none() {
            self.search.begin(Reason::Rekey(session.serving.cell), Duration::ZERO);
        }
    }

    pub(super) fn watch_packets(&mut self, now: Duration) {
        let path = self.data_path.as_mut().filter(|path| path.deadline() <= now);
        let Some((path, session)) = path.zip(self.session.as_mut()) else { return };
        match path.on_deadline(now) {
            Packets::Waiting => session.liveness.note_traffic(now),
            Packets::Stranded if self.search.deadline().is_none() => {
                let cell = session.serving.cell;
                warn!(%cell, "the gateway does not answer through this cell");
                if self.search.has_a_choice() {
                    self.search.begin(Reason::Lost(cell), now);
                }
            }
            _ => {}
        }
    }

    /// A silent cell's session is kept, since the cell may be the only one that can still serve.
    pub(super) fn lose_session(&mut self, reason: Loss) {
        let Some(Session { serving, started, .. }) = self.session else { return };
        self.reporter.tell(Event::Lost { serving, reason });
        if reason != Loss::Silent {
            self.close_session(reason.name());
            self.data_path.iter().for_each(|path| path.tunnel.leave_cell());
        }
        if self.attempt.as_ref().is_some_and(|(it, _)| matches!(it.origin, Origin::Upkeep)) {
            self.abandon();
        }
        // A cell that ends each session at once must not make the UE spin.
        self.search.begin(Reason::Lost(serving.cell), started + self.ue.config.retransmit_after);
    }

    pub(super) fn close_session(&mut self, reason: &'static str) {
        if let Some((session, socket)) = self.session.take().zip(self.key_socket.as_mut()) {
            socket.end(session.number, session.serving.key_id, reason);
        }
    }
}
