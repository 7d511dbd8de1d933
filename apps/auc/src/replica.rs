//! Driving the AuC's state machine with no gNBs: enough to carry out commands.

use std::mem;

use unihand_daemon::{now, os_rng};
use unihand_protocol::auc::{Action, AucRole, Command, Event, Input, Status};
use unihand_protocol::storage::{Key, Load, Stored};
use unihand_protocol::{Config, Error as Refusal};
use unihand_traits::SecretBytes;

use crate::epoch_keys::Keyring;
use crate::error::Result;
use crate::folder::Folder;
use crate::store::Store;

/// How a command ended: for a registration, with its answer.
pub(crate) type CommandResult = Result<Option<SecretBytes>, Refusal>;

/// After an error a replica may be waiting for answers that will never come, and must be dropped.
pub(crate) struct Replica {
    pub(crate) role: Box<dyn AucRole>,
    pub(crate) keyring: Keyring,
    /// What the role has asked for, and has not been answered.
    actions: Vec<Action>,
}

impl Replica {
    pub(crate) fn new(folder: &Folder, config: Config) -> Result<Self> {
        let role = (folder.suite.open_auc)(folder.anchor.expose(), config)?;
        Ok(Self { role, keyring: Keyring::default(), actions: Vec::new() })
    }

    /// Reads and verifies the epochs, and the newest version of each log.
    pub(crate) fn refresh(&mut self, store: &mut Store) -> Result<Status> {
        self.read(Input::Refresh, store)
    }

    /// Reads and verifies the whole of every log.
    pub(crate) fn load_logs(&mut self, store: &mut Store) -> Result<Status> {
        self.read(Input::LoadLogs, store)
    }

    fn read(&mut self, input: Input<'_>, store: &mut Store) -> Result<Status> {
        for event in self.settle([input], store)? {
            match event {
                Event::Dropped(Refusal::MissingEpochKeys(_)) => {}
                Event::Dropped(cause) => return Err(store.damaged(cause)),
                _ => {}
            }
        }
        Ok(self.role.status())
    }

    /// Runs `commands` side by side, so that they share their loads and one sync.
    pub(crate) fn execute(
        &mut self,
        commands: Vec<Command>,
        store: &mut Store,
    ) -> Result<Vec<CommandResult>> {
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

    pub(crate) fn add_keys(&mut self, keys: &SecretBytes) -> Result<(), Refusal> {
        self.give(Input::EpochKeys(keys.expose()))
    }

    fn give(&mut self, input: Input<'_>) -> Result<(), Refusal> {
        self.actions.append(&mut self.role.handle(input, now(), &mut os_rng())?);
        Ok(())
    }

    /// Gives `inputs`, then answers the role until it asks no more.
    fn settle<'a>(
        &mut self,
        inputs: impl IntoIterator<Item = Input<'a>>,
        store: &mut Store,
    ) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        let mut inputs: Vec<_> = inputs.into_iter().collect();
        while !inputs.is_empty() {
            mem::take(&mut inputs).into_iter().try_for_each(|input| self.give(input))?;
            let (mut loads, mut commits) = (Vec::new(), Vec::new());
            for action in self.actions.drain(..) {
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
            let Loaded { answers, keys } = load_together(&loads, &mut self.keyring, store)?;
            for keys in &keys {
                self.add_keys(keys).map_err(|cause| store.damaged(cause))?;
            }
            let answers = answers.into_iter();
            inputs.extend(answers.map(|(id, records)| Input::Loaded { id, result: Ok(records) }));
        }
        Ok(events)
    }
}

pub(crate) struct Loaded {
    pub(crate) answers: Vec<(u64, Vec<Option<Stored>>)>,
    /// The role needs these epoch keys before the answers.
    pub(crate) keys: Vec<SecretBytes>,
}

/// Answers many loads with one reading. Nearly all want the network's record, which is read once.
pub(crate) fn load_together(
    loads: &[Load],
    keyring: &mut Keyring,
    store: &mut Store,
) -> Result<Loaded> {
    let mut keys: Vec<_> = loads.iter().flat_map(|load| &load.keys).collect();
    keys.sort_unstable();
    keys.dedup();
    let records = if keys.is_empty() { Vec::new() } else { store.load(keys.iter().copied())? };
    let find = |key: &Key| records.get(keys.binary_search(&key).ok()?)?.clone();
    let news = find(&Key::network()).map(|network| keyring.new_keys(network.revision, store));
    Ok(Loaded {
        answers: loads.iter().map(|load| (load.id, load.keys.iter().map(find).collect())).collect(),
        keys: news.transpose()?.unwrap_or_default(),
    })
}
