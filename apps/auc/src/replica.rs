//! Driving the AuC's state machine with no gNBs: enough to carry out commands.

use std::mem;

use unihand_node::{now, os_rng};
use unihand_protocol::auc::{Action, AucRole, Command, EpochStatus, Event, Input};
use unihand_protocol::storage::{Load, Stored};
use unihand_protocol::{Config, Error as Refusal};
use unihand_traits::SecretBytes;

use crate::error::Result;
use crate::folder::Folder;
use crate::keyring::Keyring;
use crate::store::Store;

/// How a command ended: for a registration, with its answer.
pub(crate) type Done = Result<Option<SecretBytes>, Refusal>;

/// After an error it may be waiting for answers that will never come, and must be dropped.
pub(crate) struct Replica {
    pub(crate) role: Box<dyn AucRole>,
    pub(crate) keyring: Keyring,
}

impl Replica {
    pub(crate) fn new(folder: &Folder, config: Config) -> Result<Self> {
        let role = (folder.suite.open_auc)(folder.anchor.expose(), config)?;
        Ok(Self { role, keyring: Keyring::new(folder.keys()) })
    }

    /// Reads and verifies what is published.
    pub(crate) fn refresh(&mut self, store: &mut Store) -> Result<Vec<EpochStatus>> {
        for event in self.settle([Input::Refresh], store)? {
            match event {
                Event::Dropped(Refusal::MissingEpochKeys(_)) => {}
                Event::Dropped(cause) => return Err(store.damaged(cause)),
                _ => {}
            }
        }
        Ok(self.role.status().epochs)
    }

    /// Runs `commands` side by side, so that they share their loads and one sync.
    pub(crate) fn obey(&mut self, commands: Vec<Command>, store: &mut Store) -> Result<Vec<Done>> {
        let mut results = vec![Err(Refusal::Storage); commands.len()];
        let inputs = (0..).zip(commands).map(|(id, command)| Input::Command { id, command });
        for event in self.settle(inputs, store)? {
            if let Event::Done { id, result, .. } = event
                && let Some(slot) = usize::try_from(id).ok().and_then(|id| results.get_mut(id))
            {
                *slot = result;
            }
        }
        Ok(results)
    }

    /// Gives the role any new epoch keys, and adds what it then asks for to `actions`.
    pub(crate) fn take_keys(&mut self, actions: &mut Vec<Action>) -> Result<()> {
        self.keyring.offer(|keys| {
            actions.extend(self.role.handle(Input::EpochKeys(keys), now(), &mut os_rng())?);
            Ok(())
        })
    }

    /// Gives `inputs`, then answers the role until it asks no more.
    fn settle<'a>(
        &mut self,
        inputs: impl IntoIterator<Item = Input<'a>>,
        store: &mut Store,
    ) -> Result<Vec<Event>> {
        let (mut actions, mut events) = (Vec::new(), Vec::new());
        self.take_keys(&mut actions)?;
        let mut inputs: Vec<_> = inputs.into_iter().collect();
        while !inputs.is_empty() {
            for input in mem::take(&mut inputs) {
                actions.extend(self.role.handle(input, now(), &mut os_rng())?);
            }
            let (mut loads, mut commits) = (Vec::new(), Vec::new());
            for action in actions.drain(..) {
                match action {
                    Action::Load(load) => loads.push(load),
                    Action::Commit(commit) => commits.push(commit),
                    Action::Event(event) => events.push(event),
                    Action::Link { .. } | Action::CloseLink(_) => {}
                }
            }
            if !commits.is_empty() {
                let changes: Vec<_> = commits.iter().map(|commit| &*commit.changes).collect();
                let results = commits.iter().zip(store.commit(&changes)?);
                inputs.extend(
                    results.map(|(commit, result)| Input::Committed { id: commit.id, result }),
                );
            }
            let answers = load_together(&loads, store)?.into_iter();
            inputs.extend(answers.map(|(id, records)| Input::Loaded { id, result: Ok(records) }));
        }
        Ok(events)
    }
}

/// Answers many loads with one reading. Nearly all want the network's record, which is read once.
pub(crate) fn load_together(
    loads: &[Load],
    store: &mut Store,
) -> Result<Vec<(u64, Vec<Option<Stored>>)>> {
    let mut keys: Vec<_> = loads.iter().flat_map(|load| &load.keys).collect();
    keys.sort_unstable();
    keys.dedup();
    let records = if keys.is_empty() { Vec::new() } else { store.load(keys.iter().copied())? };
    let find = |key| records.get(keys.binary_search(&key).ok()?)?.clone();
    Ok(loads.iter().map(|load| (load.id, load.keys.iter().map(find).collect())).collect())
}
