//! A state of the whole network, and the moves that lead out of it.

use alloc::vec::Vec;

use super::histories::HistoryId;
use super::pool::PayloadId;
use super::role::{Cell, Input, Link, Party, Written};
use super::stores::StoreId;

/// Something on its way to a party or its store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Parcel(pub(super) Party, pub(super) Content);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Content {
    Input(Input),
    Load(u32, PayloadId),
    /// With no id, nobody awaits the answer.
    Write(Option<u32>, PayloadId),
}

impl Parcel {
    pub(super) fn input(to: Party, input: Input) -> Self {
        Self(to, Content::Input(input))
    }

    pub(super) fn is_radio(self) -> bool {
        matches!(self.1, Content::Input(Input::Radio(..)))
    }

    /// A request to a store, or its answer.
    pub(super) fn is_storage(self) -> bool {
        !matches!(self.1, Content::Input(Input::Radio(..) | Input::Link(..)))
    }

    /// What the party hears in its place if the store fails, before or after it has written.
    pub(super) fn failure(self) -> Option<Self> {
        let input = match self.1 {
            Content::Load(id, _) => Input::Loaded(id, None),
            Content::Write(Some(id), _) | Content::Input(Input::Written(id, Written::Done)) => {
                Input::Written(id, Written::Unavailable)
            }
            _ => return None,
        };
        Some(Self::input(self.0, input))
    }

    /// Drivers keep the order of each link, and of a UE's or gNB's writes.
    fn must_follow(self, earlier: Self) -> bool {
        use Content::{Input as In, Write};
        self.0 == earlier.0
            && match (self.1, earlier.1) {
                (In(Input::Link(link, _)), In(Input::Link(other, _))) => link == other,
                (Write(..), Write(..)) => self.0 != Party::Auc,
                _ => false,
            }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Move {
    Deliver(Parcel),
    Dial(Cell),
    Attach(Cell),

    // The faults.
    /// Holds a parcel back, to be delivered at any later moment.
    Delay(Parcel),
    Lose(Parcel),
    FailStore(Parcel),
    Replay(Parcel),
    Cut(Cell),
    Crash(Party),
    Wait(Party, u32),
    /// Restarts the UE or the AuC on what its store once held.
    RollBack(Party, StoreId),
    /// Makes a wall clock so many days fast.
    SetClock(Party, i16),
}

/// It is compared whole: two states are one only if every field is equal.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub(super) roles: [HistoryId; Party::COUNT],
    pub(super) stores: [StoreId; Party::COUNT],
    pub(super) lives: [u8; Party::COUNT],
    pub(super) links: [Option<Link>; 2],
    pub(super) dials: u8,
    pub(super) attaches: u8,
    pub(super) rolled_back: bool,
    /// Whether the UE's timers have run, after which it may have several requests under way.
    pub(super) ue_waited: bool,
    /// The one party whose clock is wrong, and by how many days.
    pub(super) wrong_clock: Option<(Party, i16)>,
    /// In the order of sending, each with whether it is held back.
    pub(super) in_flight: Vec<(Parcel, bool)>,
    /// Every radio message sent so far, sorted, or `None` once no more can be replayed.
    pub(super) tape: Option<Vec<Parcel>>,
}

impl State {
    pub(super) fn send(&mut self, parcel: Parcel) {
        self.in_flight.push((parcel, false));
        if let Some(tape) = self.tape.as_mut().filter(|_| parcel.is_radio())
            && let Err(at) = tape.binary_search(&parcel)
        {
            tape.insert(at, parcel);
        }
    }

    /// The newest parcel that is free to go, so that what is begun runs on until it must wait.
    pub(super) fn next(&self) -> Option<Parcel> {
        self.deliverable(false).next_back()
    }

    pub(super) fn deliverable(&self, held: bool) -> impl DoubleEndedIterator<Item = Parcel> {
        let entries = self.in_flight.iter().enumerate();
        entries.filter_map(move |(at, &(parcel, is_held))| {
            let blocked = self.in_flight[..at].iter().any(|(other, _)| parcel.must_follow(*other));
            (is_held == held && !blocked).then_some(parcel)
        })
    }

    /// Of two copies of a radio message, the later goes first, like any other parcel.
    pub(super) fn position(&self, parcel: Parcel) -> usize {
        self.in_flight.iter().rposition(|(other, _)| *other == parcel).unwrap()
    }

    pub(super) fn cell_on(&self, link: Link) -> Option<Cell> {
        self.links.iter().position(|up| *up == Some(link)).map(|cell| cell as Cell)
    }
}
