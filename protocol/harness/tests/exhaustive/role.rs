//! One running role, behind inputs and outputs that can be compared.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::time::Duration;

use super::pool::{Payload, PayloadId, Pool};
use super::stores::{StoreId, Stores, ue_key};
use crate::auc::{self, AucRole, LinkId};
use crate::error::Result;
use crate::gnb::{self, GnbRole};
use crate::storage::{Change, StoreError};
use crate::testbed::{SeededRng, Testbed};
use crate::time::DAY;
use crate::ue::{self, Goal, UeRole};
use crate::{PeerId, Time};

pub(super) type Cell = u8;
/// The AuC's name for a connection. A gNB has only one, and calls it 0.
pub(super) type Link = u8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Party {
    Ue,
    Auc,
    Gnb(Cell),
}

impl Party {
    pub(super) const COUNT: usize = 4;

    pub(super) fn index(self) -> usize {
        match self {
            Self::Ue => 0,
            Self::Auc => 1,
            Self::Gnb(cell) => 2 + usize::from(cell),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Input {
    /// Every history starts so. Each life of a party has randomness of its own.
    Open {
        life: u8,
        store: StoreId,
    },
    /// The UE gives up any attach in progress and starts another.
    Attach(Cell),
    Radio(Cell, PayloadId),
    LinkUp(Link),
    LinkDown(Link),
    Link(Link, PayloadId),
    /// `None` if the store failed.
    Loaded(u32, Option<PayloadId>),
    Written(u32, Written),
    /// So many milliseconds pass on this party's monotonic clock.
    Wait(u32),
    /// Its wall clock is now so many days fast.
    Clock(i16),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Written {
    Done,
    Conflict,
    Unavailable,
}

impl Written {
    fn result(self) -> Result<(), StoreError> {
        match self {
            Self::Done => Ok(()),
            Self::Conflict => Err(StoreError::Conflict),
            Self::Unavailable => Err(StoreError::Unavailable),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Output {
    Radio(Cell, PayloadId),
    Link(Link, PayloadId),
    CloseLink(Link),
    Load(u32, PayloadId),
    Write(u32, PayloadId),
    Accepted,
    Refused,
}

enum Machine {
    Ue(Box<dyn UeRole>),
    Gnb(Cell, Box<dyn GnbRole>),
    Auc(Box<dyn AucRole>),
}

pub(super) struct Role {
    machine: Machine,
    rng: SeededRng,
    now: Time,
    /// Whether the AuC has been told to publish an epoch, and has not answered.
    publishing: bool,
}

/// What the search never changes.
pub(super) struct Setting {
    /// Where the keys and settings come from. It does not run.
    pub(super) net: Testbed,
    /// Signed epochs that withdraw all before them, with their numbers, for an AuC that needs one.
    pub(super) spare_epochs: Vec<(u32, Vec<u8>)>,
}

impl Role {
    /// It must be given the same [`Input::Open`] next.
    pub(super) fn open(party: Party, input: Input, net: &Testbed, stores: &Stores) -> Self {
        let Input::Open { life, store } = input else { panic!("a history starts with Open") };
        let (suite, config, now) = (net.suite, net.config.clone(), net.now);
        let machine = match party {
            Party::Ue => {
                Machine::Ue((suite.open_ue)(stores.ue_record(store).expose(), config, now).unwrap())
            }
            Party::Gnb(cell) => {
                Machine::Gnb(cell, (suite.open_gnb)(stores.get(store), config).unwrap())
            }
            Party::Auc => Machine::Auc((suite.open_auc)(&net.root.public, config).unwrap()),
        };
        let seed = u64::from_be_bytes([1, 0, 0, 0, 0, 0, party.index() as u8, life]);
        Self { machine, rng: SeededRng::new(suite.testbed.hash, seed), now, publishing: false }
    }

    /// In milliseconds from now.
    pub(super) fn next_deadline(&self) -> u32 {
        let deadline = match &self.machine {
            Machine::Ue(role) => role.deadline(),
            Machine::Gnb(_, role) => role.deadline(),
            Machine::Auc(role) => role.deadline(),
        };
        let wait = deadline.unwrap_or(Duration::MAX).saturating_sub(self.now.monotonic);
        wait.as_millis().try_into().unwrap_or(u32::MAX)
    }

    /// `None` if the role ignored the input.
    pub(super) fn handle(
        &mut self,
        input: Input,
        setting: &Setting,
        pool: &mut Pool,
    ) -> Option<Vec<Output>> {
        match input {
            Input::Wait(millis) => self.now.monotonic += Duration::from_millis(millis.into()),
            Input::Clock(days) => {
                let error = i64::from(days) * DAY.cast_signed();
                self.now.unix = setting.net.now.unix.saturating_add_signed(error);
            }
            _ => {}
        }
        let mut rng = self.rng.clone();
        let step = Step { input, now: self.now, rng: &mut rng, pool };
        let outputs = match &mut self.machine {
            Machine::Ue(role) => step.ue(&mut **role),
            Machine::Gnb(cell, role) => step.gnb(&mut **role, *cell),
            Machine::Auc(role) => step.auc(&mut **role, setting, &mut self.publishing),
        };
        outputs.ok().inspect(|_| self.rng = rng)
    }
}

struct Step<'a> {
    input: Input,
    now: Time,
    rng: &'a mut SeededRng,
    pool: &'a mut Pool,
}

impl Step<'_> {
    fn ue(self, role: &mut dyn UeRole) -> Result<Vec<Output>> {
        let Self { input, now, rng, pool } = self;
        let input = match input {
            Input::Open { .. } | Input::Wait(_) | Input::Clock(_) => ue::Input::Timeout,
            Input::Attach(cell) => {
                role.handle(ue::Input::Abandon, now, rng)?;
                ue::Input::Start { cell: PeerId(cell.into()), goal: Goal::Attach, offer: None }
            }
            Input::Radio(cell, message) => {
                ue::Input::Radio { cell: PeerId(cell.into()), message: pool.message(message) }
            }
            Input::Written(id, how) => ue::Input::Stored { id: id.into(), result: how.result() },
            other => panic!("{other:?} is not for a UE"),
        };
        let actions = role.handle(input, now, rng)?.into_iter();
        let outputs = actions.filter_map(|action| match action {
            ue::Action::Transmit { cell, message } => {
                Some(Output::Radio(cell.0 as Cell, pool.add(Payload::Message(message))))
            }
            ue::Action::Store { id, record } => {
                let changes = [Change::overwrite(ue_key(), Some(record))].into();
                Some(Output::Write(id as u32, pool.add(Payload::Changes(changes))))
            }
            ue::Action::Event(ue::Event::Accepted { .. }) => Some(Output::Accepted),
            ue::Action::Event(ue::Event::Refused { .. }) => Some(Output::Refused),
            ue::Action::Event(_) => None,
        });
        Ok(outputs.collect())
    }

    fn gnb(self, role: &mut dyn GnbRole, cell: Cell) -> Result<Vec<Output>> {
        let Self { input, now, rng, pool } = self;
        let input = match input {
            Input::Open { .. } | Input::Wait(_) | Input::Clock(_) => gnb::Input::Timeout,
            Input::Radio(_, message) => {
                gnb::Input::Radio { peer: PeerId(0), message: pool.message(message) }
            }
            Input::LinkUp(_) => gnb::Input::LinkUp,
            Input::LinkDown(_) => gnb::Input::LinkDown,
            Input::Link(_, message) => gnb::Input::Link(pool.message(message)),
            Input::Written(id, how) => {
                gnb::Input::Committed { id: id.into(), result: how.result() }
            }
            other => panic!("{other:?} is not for a gNB"),
        };
        let actions = role.handle(input, now, rng)?.into_iter();
        let outputs = actions.filter_map(|action| match action {
            gnb::Action::Transmit { message, .. } => {
                Some(Output::Radio(cell, pool.add(Payload::Message(message))))
            }
            gnb::Action::Link(frame) => Some(Output::Link(0, pool.add(Payload::Message(frame)))),
            gnb::Action::CloseLink => Some(Output::CloseLink(0)),
            gnb::Action::Commit(commit) => {
                Some(Output::Write(commit.id as u32, pool.add(Payload::Changes(commit.changes))))
            }
            gnb::Action::Event(_) => None,
        });
        Ok(outputs.collect())
    }

    fn auc(
        self,
        role: &mut dyn AucRole,
        setting: &Setting,
        publishing: &mut bool,
    ) -> Result<Vec<Output>> {
        let Self { input, now, rng, pool } = self;
        let mut actions = Vec::new();
        let input = match input {
            Input::Open { .. } => {
                for (_, keys) in &setting.net.epochs[1..] {
                    actions.extend(role.handle(auc::Input::EpochKeys(keys.expose()), now, rng)?);
                }
                auc::Input::EpochKeys(setting.net.epochs[0].1.expose())
            }
            Input::Wait(_) | Input::Clock(_) => auc::Input::Timeout,
            Input::LinkUp(link) => auc::Input::LinkUp(LinkId(link.into())),
            Input::LinkDown(link) => auc::Input::LinkDown(LinkId(link.into())),
            Input::Link(link, message) => {
                auc::Input::Link { link: LinkId(link.into()), message: pool.message(message) }
            }
            Input::Loaded(id, records) => {
                let result = match records.map(|records| pool.get(records)) {
                    Some(Payload::Records(records)) => Ok(records.clone()),
                    _ => Err(StoreError::Unavailable),
                };
                auc::Input::Loaded { id: id.into(), result }
            }
            Input::Written(id, how) => {
                auc::Input::Committed { id: id.into(), result: how.result() }
            }
            other => panic!("{other:?} is not for the AuC"),
        };
        actions.extend(role.handle(input, now, rng)?);
        let is_done = |action: &_| matches!(action, auc::Action::Event(auc::Event::Done { .. }));
        *publishing &= !actions.iter().any(is_done);
        let status = role.status();
        if status.must_withdraw && !core::mem::replace(publishing, true) {
            let mut spare = setting.spare_epochs.iter();
            let (_, record) = spare.find(|(number, _)| *number > status.highest_epoch).unwrap();
            let command = auc::Command::PublishEpoch(record.clone());
            actions.extend(role.handle(auc::Input::Command { id: 0, command }, now, rng)?);
        }
        let outputs = actions.into_iter().filter_map(|action| match action {
            auc::Action::Link { link, message } => {
                Some(Output::Link(link.0 as Link, pool.add(Payload::Message(message))))
            }
            auc::Action::CloseLink(link) => Some(Output::CloseLink(link.0 as Link)),
            auc::Action::Load(load) => {
                Some(Output::Load(load.id as u32, pool.add(Payload::Keys(load.keys))))
            }
            auc::Action::Commit(commit) => {
                Some(Output::Write(commit.id as u32, pool.add(Payload::Changes(commit.changes))))
            }
            auc::Action::Event(_) => None,
        });
        Ok(outputs.collect())
    }
}
