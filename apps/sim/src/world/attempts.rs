//! A UE's handshakes: starting them, trying again, and judging how they ended.

use unihand_protocol::ue::{self, Goal};
use unihand_protocol::{Error, Exporter, Flow, PeerId, Refusal};

use super::cell::Session;
use super::phone::Task;
use super::radio::{address, number};
use super::{Event, World};
use crate::error::Result;
use crate::meter::Cause;
use crate::parties::Call;
use crate::random::{Random, Stream};
use crate::{Handshake, Kind, Outcome, Traffic, model};

impl World<'_> {
    pub(super) fn begin(&mut self, ue: usize, kind: Kind, cell: usize) -> Result<()> {
        let (started, cause) = (self.elapsed(), self.open_attempt(kind));
        let traffic = Traffic::default();
        self.attempt(ue, Task { kind, cell, started, attempts: 1, traffic, cause, admitted: None })
    }

    fn open_attempt(&mut self, kind: Kind) -> Cause {
        match kind {
            Kind::Attach | Kind::Renewal => Cause::Attach(self.meter.open()),
            Kind::Handover | Kind::Reauthentication => Cause::Handover(self.meter.open()),
        }
    }

    fn attempt(&mut self, ue: usize, task: Task) -> Result<()> {
        let goal = if task.kind == Kind::Handover { Goal::Handover } else { Goal::Attach };
        let cell = address(task.cell);
        if let Some(phone) = self.phones.get_mut(&ue) {
            phone.task = Some(task);
        }
        self.tell_ue(ue, ue::Input::Start { cell, goal, offer: None })
    }

    pub(super) fn tell_ue(&mut self, ue: usize, input: ue::Input<'_>) -> Result<()> {
        let now = self.now();
        let Some(phone) = self.phones.get_mut(&ue) else { return Ok(()) };
        let cause = phone.task.as_ref().map_or(Cause::Upkeep, |task| task.cause);
        let mut random = Random::new(self.options.seed, Stream::UeInput(self.ue_inputs));
        self.ue_inputs += 1;
        let mut call = Call::new(now, &mut random.0);
        let handled = call.ue(phone.role.as_mut(), input);
        self.queue.set(&mut phone.timer, phone.role.deadline(), Event::UeTimer(ue));
        if let Some(attempt) = self.meter.attempt(cause) {
            attempt.ue_cpu += call.cpu;
            if let (ue::Input::Radio { message, .. }, Ok(_)) = (input, &handled) {
                attempt.count_bytes(message);
            }
        }

        let mut actions = match (input, handled) {
            // Late and repeated messages are ignored as a matter of course.
            (ue::Input::Radio { .. }, Err(_)) => return Ok(()),
            (_, handled) => handled?,
        };
        // What a UE sends as it finishes still belongs to its handshake, so events come last.
        actions.sort_by_key(|action| matches!(action, ue::Action::Event(_)));
        for action in actions {
            match action {
                ue::Action::Transmit { cell, message } => {
                    if let Some(task) = self.task_at(address(ue), number(cell)) {
                        task.traffic.retransmissions +=
                            u64::from(matches!(input, ue::Input::Timeout));
                    }
                    self.send_uplink(ue, cell, message, cause)?;
                }
                ue::Action::Event(ue::Event::RenewalDue) => self.want_attach(ue, Kind::Renewal),
                ue::Action::Event(event) => self.on_ue_event(ue, event)?,
                ue::Action::Store { .. } => {}
            }
        }
        Ok(())
    }

    pub(super) fn note_admission(&mut self, peer: PeerId, session: Session, keys: Exporter) {
        if let Some(task) = self.task_at(peer, session.cell) {
            task.admitted = Some(Box::new((session, keys)));
        }
    }

    pub(super) fn note_refusal(&mut self, peer: PeerId, cell: usize, error: Error) {
        let cause = self.task_at(peer, cell).map(|task| task.cause);
        if let Some(attempt) = cause.and_then(|cause| self.meter.attempt(cause)) {
            attempt.gnb_error = Some(error);
        }
    }

    pub(super) fn task_at(&mut self, peer: PeerId, cell: usize) -> Option<&mut Task> {
        self.phones.get_mut(&number(peer))?.task.as_mut().filter(|task| task.cell == cell)
    }

    fn on_ue_event(&mut self, ue: usize, event: ue::Event) -> Result<()> {
        use ue::Event::{Accepted, Failed, Refused};
        let is_final = matches!(event, Accepted { .. } | Refused { .. } | Failed { .. });
        let task = self.phones.get_mut(&ue).and_then(|phone| phone.task.take_if(|_| is_final));
        let Some(mut task) = task else { return Ok(()) };
        self.queue.after(model::AFTERMATH, Event::CloseAttempt(task.cause));
        let error = self.meter.attempt(task.cause).and_then(|attempt| {
            // All that a gNB knows of the AuC's reason is that there was one.
            attempt.auc_error.or(attempt.gnb_error)
        });

        let outcome = match event {
            Accepted { flow, keys, witness_updated, .. } => {
                match self.confirm(ue, &task, flow, &keys)? {
                    true => Outcome::Ok { witness_updated },
                    false => Outcome::Failed("the two ends do not share a key".into()),
                }
            }
            Refused { refusal, cause, .. } => {
                if task.kind == Kind::Handover && refusal == Refusal::Reauthenticate {
                    self.want_attach(ue, Kind::Reauthentication);
                }
                Outcome::Refused(cause.or(error).unwrap_or(Error::Denied).to_string())
            }
            Failed { .. } if task.attempts < model::ATTEMPTS => {
                task.traffic.retransmissions += 1;
                let (attempts, cause) = (task.attempts + 1, self.open_attempt(task.kind));
                return self.attempt(ue, Task { attempts, cause, admitted: None, ..task });
            }
            Failed { cause, .. } => Outcome::Failed(match error {
                Some(error) => format!("{cause}; at the cell, {error}"),
                None => cause.to_string(),
            }),
            _ => return Ok(()),
        };
        let cpu = self.meter.attempt(task.cause).map(|attempt| attempt.cpu()).unwrap_or_default();
        let (Task { kind, cell, started, attempts, traffic, .. }, ended) = (task, self.elapsed());
        self.conclude(Handshake { ue, cell, kind, started, ended, outcome, cpu, attempts, traffic })
    }

    /// Tells whether the gNB accepted too, with the same key, and if so closes the old session.
    fn confirm(&mut self, ue: usize, task: &Task, flow: Flow, keys: &Exporter) -> Result<bool> {
        let Some((session, gnb_keys)) = task.admitted.as_deref() else { return Ok(false) };
        if exported(keys)? != exported(gnb_keys)? {
            return Ok(false);
        }
        if let Some(attempt) = self.meter.attempt(task.cause) {
            attempt.accepted = Some(flow);
        }
        if let Some(old) =
            self.phones.get_mut(&ue).and_then(|phone| phone.session.replace(*session))
        {
            self.close_session(old)?;
        }
        Ok(true)
    }
}

fn exported(keys: &Exporter) -> Result<[u8; 32]> {
    let mut key = [0; 32];
    keys.export(b"simulator", &[], &mut key)?;
    Ok(key)
}
