//! Each role with its store, which answers at once. `handle` returns the other actions.

use std::collections::VecDeque;
use std::time::Duration;

use unihand::auc::{self, AucRole, Command};
use unihand::gnb::{self, GnbRole};
use unihand::storage::{Key, MemoryStore};
use unihand::traits::Rng;
use unihand::ue::{self, UeRole};
use unihand::{Config, SecretBytes, SuiteEntry, Time};

use crate::vector::{Hex, Named};

/// The settings that show in messages, spelt out since their defaults are free to change.
pub(crate) fn config() -> Config {
    let mut config = Config::default();
    config.offline_budget = Duration::from_hours(24);
    config.gnb_renewal = Duration::from_hours(1);
    config.ue_certificate_lifetime = Duration::from_hours(7 * 24);
    // A second attach then keeps its UID, whose sampling is up to each backend.
    config.max_uids = 1;
    config
}

pub(crate) fn time(unix: u64) -> Time {
    Time { monotonic: Duration::from_secs(unix), unix }
}

pub(crate) fn records_of(store: &MemoryStore) -> Named {
    store.iter().map(|(key, value)| (key.as_str().into(), Hex::of(value.expose()))).collect()
}

fn store_of(records: &Named) -> MemoryStore {
    records.iter().map(|(key, value)| (Key::new(key), value.to_vec().into())).collect()
}

pub(crate) struct Core {
    pub(crate) role: Box<dyn AucRole>,
    pub(crate) store: MemoryStore,
}

impl Core {
    pub(crate) fn open(suite: &SuiteEntry, anchor: &[u8], records: &Named) -> Self {
        Self { role: (suite.open_auc)(anchor, config()).unwrap(), store: store_of(records) }
    }

    pub(crate) fn handle(
        &mut self,
        input: auc::Input<'_>,
        now: Time,
        rng: Rng<'_>,
    ) -> Vec<auc::Action> {
        let mut actions = VecDeque::from(self.role.handle(input, now, rng).unwrap());
        let mut left = Vec::new();
        while let Some(action) = actions.pop_front() {
            let answer = match action {
                auc::Action::Load(load) => {
                    auc::Input::Loaded { id: load.id, result: Ok(self.store.load(&load.keys)) }
                }
                auc::Action::Commit(commit) => auc::Input::Committed {
                    id: commit.id,
                    result: self.store.commit(commit.changes),
                },
                other => {
                    left.push(other);
                    continue;
                }
            };
            actions.extend(self.role.handle(answer, now, rng).unwrap());
        }
        left
    }

    /// As a server does, it loads the logs, and so signs a heartbeat before any link.
    pub(crate) fn add_keys(&mut self, keys: &[u8], now: Time, rng: Rng<'_>) {
        self.handle(auc::Input::LoadLogs, now, rng);
        self.handle(auc::Input::EpochKeys(keys), now, rng);
    }

    /// For an AuC with no link.
    pub(crate) fn obey(
        &mut self,
        command: Command,
        now: Time,
        rng: Rng<'_>,
    ) -> Option<SecretBytes> {
        let actions = self.handle(auc::Input::Command { id: 0, command }, now, rng);
        let done = actions.into_iter().find_map(|action| match action {
            auc::Action::Event(auc::Event::Done { result, .. }) => Some(result.unwrap()),
            _ => None,
        });
        done.unwrap()
    }
}

pub(crate) struct Cell {
    pub(crate) role: Box<dyn GnbRole>,
    pub(crate) store: MemoryStore,
}

impl Cell {
    pub(crate) fn open(suite: &SuiteEntry, records: &Named) -> Self {
        let store = store_of(records);
        Self { role: (suite.open_gnb)(&store, config()).unwrap(), store }
    }

    pub(crate) fn handle(
        &mut self,
        input: gnb::Input<'_>,
        now: Time,
        rng: Rng<'_>,
    ) -> Vec<gnb::Action> {
        let mut actions = VecDeque::from(self.role.handle(input, now, rng).unwrap());
        let mut left = Vec::new();
        while let Some(action) = actions.pop_front() {
            if let gnb::Action::Commit(commit) = action {
                let (id, result) = (commit.id, self.store.commit(commit.changes));
                actions.extend(
                    self.role.handle(gnb::Input::Committed { id, result }, now, rng).unwrap(),
                );
            } else {
                left.push(action);
            }
        }
        left
    }
}

pub(crate) struct Phone {
    role: Box<dyn UeRole>,
    pub(crate) record: Hex,
}

impl Phone {
    pub(crate) fn open(suite: &SuiteEntry, record: &Hex, now: Time) -> Self {
        Self { role: (suite.open_ue)(record, config(), now).unwrap(), record: record.clone() }
    }

    pub(crate) fn handle(
        &mut self,
        input: ue::Input<'_>,
        now: Time,
        rng: Rng<'_>,
    ) -> Vec<ue::Action> {
        let mut actions = VecDeque::from(self.role.handle(input, now, rng).unwrap());
        let mut left = Vec::new();
        while let Some(action) = actions.pop_front() {
            if let ue::Action::Store { id, record } = action {
                self.record = Hex::of(record.expose());
                actions.extend(
                    self.role.handle(ue::Input::Stored { id, result: Ok(()) }, now, rng).unwrap(),
                );
            } else {
                left.push(action);
            }
        }
        left
    }
}
