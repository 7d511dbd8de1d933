//! Letting a station on. Its access point gets the key only once the station is on the cell's disk,
//! so that no crash can make the cell forget whom to disconnect.

use alloc::vec::Vec;

use unihand_protocol::gnb::SessionId;
use unihand_protocol::storage::StoreError;

use super::packet::{Packet, attribute, code};
use super::request::Request;
use super::{Action, Admission, Event, Rejection, Server, Step};
use crate::keys::Keys;

/// The Termination-Action that authenticates a station again without disconnecting it.
const REAUTHENTICATE: u32 = 1;

/// An Access-Accept that has yet to be sent.
pub(super) struct Accept {
    pub(super) request: Request,
    answer: Packet,
    /// The first version of the list of stations that has its station.
    listed_in: u64,
}

impl Server {
    pub(super) fn accept(
        &mut self,
        request: Request,
        success: &[u8],
        session: SessionId,
        admission: &Admission,
        step: &mut Step<'_>,
    ) {
        let (Some(station), Ok(keys)) =
            (request.station(self.disconnect_port), Keys::of(&admission.keys))
        else {
            return self.reject(&request, Rejection::Unanswered, step);
        };
        // As on the radio, the next handshake is due at seven eighths of the session's life.
        let due = admission.at.saturating_add(self.session_lifetime - self.session_lifetime / 8);
        let seconds = due.saturating_sub(step.now.monotonic).as_secs().clamp(1, i32::MAX as u64);
        let mut answer = (request.answer(code::ACCESS_ACCEPT, Some(success)))
            .with(attribute::SESSION_TIMEOUT, &(seconds as u32).to_be_bytes())
            .with(attribute::TERMINATION_ACTION, &REAUTHENTICATE.to_be_bytes());
        if let Some(name) = request.name(attribute::USER_NAME) {
            answer = answer.with(attribute::USER_NAME, name);
        }
        // RFC 7268 asks for the name with one zero, and RFC 4072 with nothing.
        if let Some([] | [0]) = request.packet.get(attribute::EAP_KEY_NAME) {
            answer = answer.with(attribute::EAP_KEY_NAME, &keys.session_id);
        }
        let answer = self.secret.add_msk(answer, &*keys.msk, step.rng.next_u32() as u16);

        self.with_disconnects(step, |all, outbox| all.reprieve(&station, outbox));
        let listed_in = self.stations.let_on(station, session, request.id());
        let accept = Accept { request, answer, listed_in };
        if listed_in <= self.stored_version {
            self.release(accept, step);
        } else {
            self.held.insert(session, accept);
            step.actions.push(Action::StoreStations);
        }
    }

    pub(super) fn on_stored(
        &mut self,
        version: u64,
        result: Result<(), StoreError>,
        step: &mut Step<'_>,
    ) {
        if result.is_ok() {
            self.stored_version = version;
        }
        let covered = self.held.extract_if(.., |_, accept| accept.listed_in <= version);
        for (_, accept) in covered.collect::<Vec<_>>() {
            match result {
                Ok(()) => self.release(accept, step),
                Err(_) => self.reject(&accept.request, Rejection::Storage, step),
            }
        }
    }

    fn release(&mut self, Accept { request, answer, .. }: Accept, step: &mut Step<'_>) {
        self.send(&request, answer, step);
        step.actions.push(Action::Event(request.from, Event::Accepted));
    }
}
