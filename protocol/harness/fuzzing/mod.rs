//! What the fuzzers and the chaos tests need from inside this crate. No normal build has it.
//!
//! A [`World`] is a testbed that takes any sequence of [`Move`]s, and panics as soon as one of the
//! protocol's promises is broken. `docs/reference/fuzzing.md` lists them.

#![allow(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a check reports by panicking"
)]

mod aftermath;
pub(crate) mod faults;
mod ledger;
mod moves;
mod operator;
mod outsider;
#[cfg(fuzzing)]
pub mod records;
mod rollback;
#[cfg(fuzzing)]
pub mod wire;
mod wires;

use alloc::vec::Vec;
use core::time::Duration;

use self::faults::{crash, store_of};
use self::ledger::Ledger;
pub use self::ledger::Reached;
pub use self::moves::Move;
use self::outsider::Heckle;
use self::rollback::{Backup, Losses};
use crate::config::Config;
use crate::entry::SuiteEntry;
use crate::error::Result;
use crate::ids::{GnbId, PeerId};
use crate::testbed::{Party, Pending, Testbed, UeHandle};
use crate::time::DAY;
use crate::ue::Goal;
use crate::{gnb, ue};

const GNBS: [GnbId; 2] = [GnbId(0), GnbId(1)];
const UES: [UeHandle; 3] = [UeHandle(0), UeHandle(1), UeHandle(2)];

/// In seconds, each just past one of the default timers.
const SPANS: [u64; 11] = [1, 6, 11, 71, 301, 601, 3601, DAY - 3600, DAY + 61, 4 * DAY, 31 * DAY];

/// How far a wall clock may be off, in seconds.
const CLOCK_ERRORS: [u64; 4] = [150, 9 * DAY, 40 * DAY, 3650 * DAY];

/// An AuC, two linked gNBs and three UEs, of which the first two have attached.
pub struct World {
    pub(crate) net: Testbed,
    ledger: Ledger,
    /// Every message delivered or lost, for replaying.
    tape: Vec<Pending>,
    backup: Backup,
    losses: Losses,
    heckles: Vec<Heckle>,
    /// The gNBs whose retirement has been ordered.
    retired: Vec<GnbId>,
    on_turn: fn(Option<Party>),
}

impl World {
    /// Every party, in the order in which a [`Move`] counts them.
    pub const PARTIES: [Party; 6] = [
        Party::Auc,
        Party::Gnb(GNBS[0]),
        Party::Gnb(GNBS[1]),
        Party::Ue(UES[0]),
        Party::Ue(UES[1]),
        Party::Ue(UES[2]),
    ];

    /// The low four bits of `variant` choose settings. `on_turn` is told whose code is about to
    /// run: `None` for the root's, and when timers wake several parties.
    pub fn new(suite: SuiteEntry, variant: u8, on_turn: fn(Option<Party>)) -> Self {
        let mut net = Testbed::with_config(suite, config(variant), 1).unwrap();
        assert_eq!(GNBS.map(|_| net.add_gnb().unwrap()), GNBS);
        assert_eq!(UES.map(|_| net.add_ue().unwrap()), UES);
        net.happened.clear();
        let (ledger, backup) = (Ledger::default(), Backup::of(&net));
        let (tape, losses, heckles, retired) = Default::default();
        let mut world = Self { net, ledger, tape, backup, losses, heckles, retired, on_turn };
        for (ue, gnb) in UES.into_iter().zip(GNBS) {
            assert!(world.completes(ue, gnb, Goal::Attach), "an honest UE must attach");
        }
        world.ledger.reached = Reached::default();
        world
    }

    /// From now on, nothing is promised to `party`, nor anything that rests on its honesty.
    pub fn distrust(&mut self, party: Party) {
        if self.ledger.trusts(party) {
            self.ledger.distrusted.push(party);
        }
    }

    /// How much has succeeded.
    pub fn reached(&self) -> Reached {
        self.ledger.reached
    }

    /// Plays one move. Roles refuse much of what is asked of them, which is not a fault.
    ///
    /// # Panics
    ///
    /// If a promise is broken.
    pub fn play(&mut self, step: Move) {
        match step {
            Move::Run { count } => (0..count).for_each(|_| self.deliver(0)),
            Move::Deliver { place } => self.deliver(place.into()),
            Move::Batch { gnb } => self.batch(pick(&GNBS, gnb)),
            Move::BatchReads {} => self.batch_reads(),
            Move::Lose {} => self.lose(false),
            Move::LoseAnswer {} => self.lose(true),
            Move::Repeat {} => self.repeat(),
            Move::Replay { age } => self.replay(age, None),
            Move::Redirect { age, ue, gnb } => {
                self.replay(age, Some((pick(&UES, ue), pick(&GNBS, gnb))))
            }
            Move::Dial { gnb } => self.dial(pick(&GNBS, gnb)),
            Move::Cut { gnb } => self.cut(pick(&GNBS, gnb)),
            Move::Wait { span: 0 } => self.wait(Duration::from_millis(250)),
            Move::Wait { span } => self.wait(Duration::from_secs(pick(&SPANS, span - 1))),
            Move::Crash { party, landed } => {
                self.crash(pick(&Self::PARTIES, party), usize::from(landed % 4))
            }

            Move::Attach { ue, gnb } => self.start(ue, gnb, Goal::Attach, None),
            Move::HandOver { ue, gnb } => self.start(ue, gnb, Goal::Handover, None),
            Move::RecoverClock { ue, gnb } => self.start(ue, gnb, Goal::RecoverClock, None),
            Move::Overhear { age, ue, gnb } => {
                let offer = self.taped_bytes(age);
                self.start(ue, gnb, Goal::Handover, offer.as_deref())
            }
            Move::Abandon { ue } => self.tell_ue(pick(&UES, ue), ue::Input::Abandon),
            Move::SendUp { ue } => {
                let ue = pick(&UES, ue);
                let data = self.ledger.data_from(ue);
                self.tell_ue(ue, ue::Input::Send(&data))
            }
            Move::SendDown { session } => {
                if let Some((gnb, session, data)) = self.ledger.data_on(session) {
                    self.tell_gnb(gnb, gnb::Input::Send { session, data: &data })
                }
            }
            Move::Close { session } => {
                if let Some((gnb, session, _)) = self.ledger.data_on(session) {
                    self.tell_gnb(gnb, gnb::Input::Close(session))
                }
            }
            Move::Offer { gnb, ue } => {
                self.tell_gnb(pick(&GNBS, gnb), gnb::Input::Offer(pick(&UES, ue).peer()))
            }
            Move::Stock { gnb, count } => {
                self.tell_gnb(pick(&GNBS, gnb), gnb::Input::StockOffers(usize::from(count % 5)))
            }

            Move::Revoke { ue } => self.revoke(pick(&UES, ue)),
            Move::Reinstate { ue } => self.reinstate(pick(&UES, ue)),
            Move::Subscribe { ue, days } => self.subscribe(pick(&UES, ue), Some(days % 8)),
            Move::Reregister { ue } => self.reregister(pick(&UES, ue)),
            Move::RevokeStrangers { count } => self.revoke_strangers(usize::from(count % 10)),
            Move::Retire { gnb } => self.retire(pick(&GNBS, gnb)),
            Move::Replace { gnb } => self.replace(pick(&GNBS, gnb)),
            Move::Rotate { kind } => self.rotate(kind),
            Move::RotateIfDue {} => self.rotate_if_due(),
            Move::BackUp {} => self.backup = Backup::of(&self.net),
            Move::Restore { party } => self.restore(pick(&Self::PARTIES, party)),
            Move::RestoreOpenly {} => self.restore_openly(),
            Move::SetClock { party, error } => {
                let party = *self.ledger.wrong_clock.get_or_insert(pick(&Self::PARTIES, party));
                let size = pick(&CLOCK_ERRORS, error / 3).cast_signed();
                self.net.set_clock_error(party, pick(&[0, size, -size], error));
            }

            Move::Heckle { place, way, age, at } => {
                self.heckles.push(Heckle { place, way, age, at })
            }
        }
    }

    /// Runs `act`, in which `party` gets an input, and audits all that comes of it. Tells whether
    /// the input was taken.
    fn turn(&mut self, party: Option<Party>, act: impl FnOnce(&mut Testbed) -> Result<()>) -> bool {
        let queued = self.net.pending.len();
        (self.on_turn)(party);
        let taken = act(&mut self.net).is_ok();
        (self.on_turn)(None);
        self.ledger.audit(&mut self.net, queued);
        taken
    }

    /// Runs a handshake with nothing lost, and tells whether the UE accepted.
    fn completes(&mut self, ue: UeHandle, gnb: GnbId, goal: Goal) -> bool {
        self.completes_despite(ue, gnb, goal, |_| {})
    }

    /// The same, calling `interfere` before each delivery. Time passes only while nothing moves.
    fn completes_despite(
        &mut self,
        ue: UeHandle,
        gnb: GnbId,
        goal: Goal,
        mut interfere: impl FnMut(&mut Self),
    ) -> bool {
        self.tell_ue(ue, ue::Input::Abandon);
        self.ledger.outcomes.remove(&ue.0);
        let started = self.turn(Some(Party::Ue(ue)), |net| {
            net.tell_ue(ue, ue::Input::Start { cell: PeerId(gnb.0), goal, offer: None })
        });
        let give_up = self.net.now.after(10 * self.net.config.handshake_timeout);
        while started && self.net.now.monotonic < give_up {
            self.settle_despite(&mut interfere);
            if let Some(accepted) = self.ledger.outcomes.get(&ue.0) {
                return *accepted;
            }
            let next = self.deadlines().min().unwrap_or(give_up);
            self.wait(next.saturating_sub(self.net.now.monotonic));
        }
        assert!(!started, "a handshake never ends");
        false
    }

    fn deadlines(&self) -> impl Iterator<Item = Duration> {
        let gnbs = self.net.cells.iter().map(|cell| cell.role.deadline());
        let ues = self.net.phones.iter().map(|phone| phone.role.deadline());
        gnbs.chain(ues).chain([self.net.auc.deadline()]).flatten()
    }

    fn wait(&mut self, span: Duration) {
        self.turn(None, |net| {
            net.tick(span);
            Ok(())
        });
        let spins = self.deadlines().any(|deadline| deadline <= self.net.now.monotonic);
        assert!(!spins, "a driver would spin on a deadline that is past");
    }

    fn crash(&mut self, party: Party, landed: usize) {
        if let Party::Gnb(gnb) = party {
            let writing = self.net.pending.iter().any(|next| store_of(next) == Some(party));
            self.losses.gnb_forgot |= writing || self.net.cell(gnb).unwrap().role.status().unsaved;
        }
        crash(&mut self.net, party, landed);
        self.ledger.restarted(party);
        let queued = self.net.pending.len();
        self.ledger.audit(&mut self.net, queued);
    }

    fn start(&mut self, ue: u8, gnb: u8, goal: Goal, offer: Option<&[u8]>) {
        let cell = PeerId(pick(&GNBS, gnb).0);
        self.tell_ue(pick(&UES, ue), ue::Input::Start { cell, goal, offer })
    }

    fn tell_ue(&mut self, ue: UeHandle, input: ue::Input<'_>) {
        self.turn(Some(Party::Ue(ue)), |net| net.tell_ue(ue, input));
    }

    fn tell_gnb(&mut self, gnb: GnbId, input: gnb::Input<'_>) {
        self.turn(Some(Party::Gnb(gnb)), |net| net.tell_gnb(gnb, input));
    }
}

fn pick<T: Copy>(choices: &[T], number: u8) -> T {
    choices[usize::from(number) % choices.len()]
}

/// Limits small enough for a short script to reach.
fn config(variant: u8) -> Config {
    let [broadcast_offers, cramped, short_keys, holding] =
        [1, 2, 4, 8].map(|bit| variant & bit != 0);
    let mut config = Config { broadcast_offers, max_uids: 2, ..Config::default() };
    if cramped {
        (config.max_handshakes, config.max_offer_uses) = (2, 2);
        (config.max_sessions, config.max_sessions_per_uid) = (2, 1);
        (config.max_link_handshakes, config.max_requests, config.max_requests_per_link) = (2, 8, 4);
    }
    if short_keys {
        config.max_records = 16;
    }
    if !holding {
        config.reply_hold = core::time::Duration::ZERO;
    }
    config
}
