//! The states of a role, named by the inputs that led to them.
//!
//! A role can be neither copied nor compared, but it is a function of its inputs. So each input is
//! given to the real role once in each history, after replaying that history if need be.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::pool::Pool;
use super::role::{Input, Output, Party, Role, Setting};
use super::stores::{StoreId, Stores};
use super::tables::Map;

/// All that a role has acted on since it opened.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct HistoryId(u32);

/// The last step of a history.
pub(super) struct History {
    before: Option<HistoryId>,
    input: Input,
    pub(super) outputs: Box<[Output]>,
    /// Milliseconds until the role's deadline.
    pub(super) due_in: u32,
}

pub(super) struct Histories {
    pub(super) setting: Setting,
    pub(super) pool: Pool,
    pub(super) stores: Stores,
    histories: Vec<History>,
    steps: Map<(Party, Option<HistoryId>, Input), Option<HistoryId>>,
    /// Each party's role as it was last left, since the next step usually follows on.
    running: [Option<(HistoryId, Role)>; Party::COUNT],
}

impl Histories {
    pub(super) fn new(setting: Setting) -> Self {
        let (pool, stores, histories, steps, running) = Default::default();
        Self { setting, pool, stores, histories, steps, running }
    }

    pub(super) fn get(&self, id: HistoryId) -> &History {
        &self.histories[id.0 as usize]
    }

    pub(super) fn open(&mut self, party: Party, life: u8, store: StoreId) -> HistoryId {
        self.extend(party, None, Input::Open { life, store }).unwrap()
    }

    /// `None` if the role ignores the input, which by its contract leaves it as it was.
    pub(super) fn step(&mut self, party: Party, at: HistoryId, input: Input) -> Option<HistoryId> {
        self.extend(party, Some(at), input)
    }

    fn extend(&mut self, party: Party, at: Option<HistoryId>, input: Input) -> Option<HistoryId> {
        if let Some(known) = self.steps.get(&(party, at, input)) {
            return *known;
        }
        let mut role = match at {
            Some(at) => self.revive(party, at),
            None => Role::open(party, input, &self.setting.net, &self.stores),
        };
        let after = role.handle(input, &self.setting, &mut self.pool).map(|outputs| {
            let (outputs, due_in) = (outputs.into(), role.next_deadline());
            self.histories.push(History { before: at, input, outputs, due_in });
            HistoryId(self.histories.len() as u32 - 1)
        });
        self.running[party.index()] = after.or(at).map(|id| (id, role));
        self.steps.insert((party, at, input), after);
        after
    }

    fn revive(&mut self, party: Party, at: HistoryId) -> Role {
        let running = self.running[party.index()].take();
        let reached = running.as_ref().map(|(id, _)| *id);
        let missing: Vec<&History> = core::iter::successors(Some(at), |id| self.get(*id).before)
            .take_while(|id| Some(*id) != reached)
            .map(|id| &self.histories[id.0 as usize])
            .collect();
        let mut role = match missing.last() {
            Some(History { before: None, input, .. }) => {
                Role::open(party, *input, &self.setting.net, &self.stores)
            }
            _ => running.unwrap().1,
        };
        for History { input, outputs, .. } in missing.into_iter().rev() {
            let again = role.handle(*input, &self.setting, &mut self.pool);
            assert_eq!(again.as_deref(), Some(&**outputs), "a replay went differently");
        }
        role
    }
}
