//! A whole network in memory, for examples and tests. **Its keys are not secret.**
//!
//! It drives the same state machines as any other driver, over encoded bytes, and loses nothing.

mod driver;
mod stepping;

use alloc::boxed::Box;
use alloc::collections::VecDeque;
use alloc::format;
use alloc::vec::Vec;
use core::time::Duration;

pub(crate) use driver::{Happened, Pending};
pub use stepping::Delivery;
use unihand_traits::SecretBytes;

use crate::auc::{self, AucRole, Command, LinkId};
use crate::config::Config;
use crate::entry::SuiteEntry;
use crate::error::{Error, Result};
use crate::gnb::{self, GnbRole};
use crate::ids::{GnbId, PeerId, Refusal, SubscriberId};
use crate::keys::Exporter;
pub(crate) use crate::rng::SeededRng;
use crate::setup::KeyPair;
use crate::storage::MemoryStore;
use crate::time::Time;
use crate::trust::EpochTerms;
use crate::ue::{self, Goal, UeRole};

/// 2026-01-05, 09:00 UTC.
const START: u64 = 1_767_603_600;

/// An AuC, its gNBs and its UEs, on a clock that moves only when told to, or to let a gNB send a
/// reply that it holds.
pub struct Testbed {
    pub(crate) suite: SuiteEntry,
    pub(crate) config: Config,
    pub(crate) rng: SeededRng,
    pub(crate) now: Time,
    /// How many seconds fast these parties' wall clocks are.
    pub(crate) clock_errors: Vec<(Party, i64)>,
    pub(crate) root: KeyPair,
    /// Each epoch ever published, with the AuC's private keys for it.
    pub(crate) epochs: Vec<(EpochTerms, SecretBytes)>,
    pub(crate) auc: Box<dyn AucRole>,
    pub(crate) auc_store: MemoryStore,
    pub(crate) auc_online: bool,
    pub(crate) cells: Vec<Cell>,
    pub(crate) phones: Vec<Phone>,
    /// Messages and storage requests that have been asked for and not yet carried out.
    pub(crate) pending: VecDeque<Pending>,
    /// What has happened since the last handshake or command began.
    pub(crate) happened: Vec<Happened>,
    /// The last id given to a link or a command.
    pub(crate) last_id: u64,
}

pub(crate) struct Cell {
    pub(crate) role: Box<dyn GnbRole>,
    pub(crate) store: MemoryStore,
    pub(crate) link: Option<LinkId>,
    /// False only if it holds no reply. Asking every cell at every step would be charged to the
    /// party that is being timed.
    pub(crate) may_hold_reply: bool,
}

pub(crate) struct Phone {
    pub(crate) role: Box<dyn UeRole>,
    pub(crate) record: SecretBytes,
}

/// A role in a testbed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Party {
    /// A UE.
    Ue(UeHandle),
    /// A gNB.
    Gnb(GnbId),
    /// The AuC.
    Auc,
}

/// One of a testbed's UEs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct UeHandle(pub(crate) usize);

/// How a handshake ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Both ends accepted.
    #[non_exhaustive]
    Accepted {
        /// The session key as the UE has it.
        ue: Box<Exporter>,
        /// The session key as the gNB has it.
        gnb: Box<Exporter>,
        /// Whether the UE got a newer witness.
        witness_updated: bool,
    },
    /// The UE was refused.
    Refused(Refusal),
    /// The UE got no usable answer.
    Failed(Error),
}

impl Outcome {
    /// Whether both ends accepted, with the same key.
    pub fn is_accepted(&self) -> bool {
        matches!(self, Self::Accepted { ue, gnb, .. } if ue == gnb)
    }
}

/// Every method fails with [`Error::NotRegistered`] if given a UE or gNB that is not this
/// testbed's, and passes on any error of the role that it drives.
impl Testbed {
    /// Founds a network and publishes its first epoch. One seed gives one run, within a release.
    pub fn new(suite: SuiteEntry, seed: u64) -> Result<Self> {
        Self::with_config(suite, Config::default(), seed)
    }

    /// As [`new`](Self::new), with other timers and limits.
    pub fn with_config(suite: SuiteEntry, config: Config, seed: u64) -> Result<Self> {
        let mut rng = SeededRng::new(suite.testbed.hash, seed);
        let root = (suite.generate_root)(&mut rng)?;
        let mut testbed = Self {
            auc: (suite.open_auc)(&root.public, config.clone())?,
            suite,
            config,
            rng,
            now: Time { monotonic: Duration::ZERO, unix: START },
            clock_errors: Vec::new(),
            root,
            epochs: Vec::new(),
            auc_store: MemoryStore::default(),
            auc_online: true,
            cells: Vec::new(),
            phones: Vec::new(),
            pending: VecDeque::new(),
            happened: Vec::new(),
            last_id: 0,
        };
        testbed.publish_epoch(EpochTerms::first(START))?;
        Ok(testbed)
    }

    /// Registers a gNB and, if the AuC is online, links and certifies it.
    pub fn add_gnb(&mut self) -> Result<GnbId> {
        let gnb = GnbId(self.cells.len() as u64);
        let identity = (self.suite.generate_identity)(&mut self.rng)?;
        let answer = self.register(Command::RegisterGnb { gnb, request: identity.public })?;
        let store = (self.suite.enrol_gnb)(identity.private.expose(), answer.expose())?;
        let role = (self.suite.open_gnb)(&store, self.config.clone())?;
        self.cells.push(Cell { role, store, link: None, may_hold_reply: false });
        self.connect();
        Ok(gnb)
    }

    /// Registers a subscriber and its UE.
    pub fn add_ue(&mut self) -> Result<UeHandle> {
        let ue = UeHandle(self.phones.len());
        let identity = (self.suite.generate_identity)(&mut self.rng)?;
        let (subscriber, request) = (ue.subscriber()?, identity.public);
        let answer = self.register(Command::RegisterUe { subscriber, request, until: None })?;
        let record = (self.suite.enrol_ue)(identity.private.expose(), answer.expose())?;
        let role = (self.suite.open_ue)(record.expose(), self.config.clone(), self.now)?;
        self.phones.push(Phone { role, record });
        Ok(ue)
    }

    /// Runs initial authentication to its end.
    pub fn attach(&mut self, ue: UeHandle, gnb: GnbId) -> Result<Outcome> {
        self.start(ue, gnb, Goal::Attach)?;
        self.finish(ue)
    }

    /// Runs a handover to its end.
    pub fn handover(&mut self, ue: UeHandle, gnb: GnbId) -> Result<Outcome> {
        self.start(ue, gnb, Goal::Handover)?;
        self.finish(ue)
    }

    /// Revokes a UE's subscriber. Linked gNBs hear of it before this returns.
    pub fn revoke(&mut self, ue: UeHandle) -> Result<()> {
        self.command(Command::Revoke([ue.subscriber()?].into())).map(drop)
    }

    /// Adds `count` random UIDs to the newest epoch's log, as if that many other subscribers had
    /// attached and been revoked, but much sooner.
    pub fn revoke_strangers(&mut self, count: usize) -> Result<()> {
        let (_, keys) = self.epochs.last().ok_or(Error::NoIssuingEpoch)?;
        (self.suite.testbed.revoke_strangers)(
            &mut self.auc_store,
            keys.expose(),
            count,
            &mut self.rng,
        )?;
        self.tell_auc(auc::Input::Refresh)?;
        self.settle();
        Ok(())
    }

    /// Makes keys for an epoch, has the root sign them and publishes it.
    pub fn publish_epoch(&mut self, terms: EpochTerms) -> Result<()> {
        let keys = (self.suite.generate_insecure_epoch_keys)(&mut self.rng)?;
        let root = self.root.private.expose();
        let record = (self.suite.sign_epoch)(root, &keys.public, terms, &mut self.rng)?;
        self.tell_auc(auc::Input::EpochKeys(keys.private.expose()))?;
        self.command(Command::PublishEpoch(record))?;
        self.epochs.push((terms, keys.private));
        Ok(())
    }

    /// The epoch published last.
    pub fn newest_epoch(&self) -> EpochTerms {
        self.epochs.last().map_or(EpochTerms::first(START), |(terms, _)| *terms)
    }

    /// Cuts every link to the AuC, or restores them. Commands reach it either way.
    pub fn set_auc_online(&mut self, online: bool) {
        self.auc_online = online;
        if !online {
            let links: Vec<_> = self.cells.iter().filter_map(|cell| cell.link).collect();
            links.into_iter().for_each(|link| self.cut(link));
        }
        self.connect();
    }

    /// The time.
    pub fn now(&self) -> Time {
        self.now
    }

    /// Moves the clock on in one jump, as if every party had slept, then lets them all catch up.
    pub fn advance(&mut self, span: Duration) {
        self.tick(span);
        self.settle();
        self.connect();
    }

    /// Gives the AuC an order, and returns its answer if it has one.
    pub(crate) fn command(&mut self, command: Command) -> Result<Option<SecretBytes>> {
        self.happened.clear();
        self.last_id += 1;
        let wanted = self.last_id;
        self.tell_auc(auc::Input::Command { id: wanted, command })?;
        self.settle();
        let done = self.happened.iter().find_map(|happened| match happened {
            Happened::Auc(auc::Event::Done { id, result }) if *id == wanted => Some(result.clone()),
            _ => None,
        });
        done.unwrap_or(Err(Error::Storage))
    }

    fn register(&mut self, command: Command) -> Result<SecretBytes> {
        self.command(command)?.ok_or(Error::NotRegistered)
    }

    /// Lets a UE do what is due without moving the clock, such as preparing its next proof.
    /// [`start`](Self::start) does so too.
    pub fn idle(&mut self, ue: UeHandle) -> Result<()> {
        let now = self.now.monotonic;
        if self.phone(ue)?.role.deadline().is_some_and(|deadline| deadline <= now) {
            self.tell_ue(ue, ue::Input::Timeout)?;
        }
        Ok(())
    }

    /// Starts a handshake and leaves its probe waiting, for [`step`](Self::step) or
    /// [`finish`](Self::finish). The outcomes of earlier handshakes are forgotten.
    pub fn start(&mut self, ue: UeHandle, gnb: GnbId, goal: Goal) -> Result<()> {
        self.cell(gnb)?;
        self.idle(ue)?;
        self.happened.clear();
        self.tell_ue(ue, ue::Input::Start { cell: PeerId(gnb.0), goal, offer: None })
    }

    /// Runs everything until the handshake that `ue` has started is over, moving the clock only
    /// while the UE waits in vain.
    pub fn finish(&mut self, ue: UeHandle) -> Result<Outcome> {
        let give_up = self.now.after(self.config.handshake_timeout);
        loop {
            self.settle();
            if let Some(outcome) = self.outcome(ue) {
                return Ok(outcome);
            } else if self.now.monotonic >= give_up {
                return Err(Error::TimedOut);
            }
            let deadline = self.phone(ue)?.role.deadline().unwrap_or(give_up).min(give_up);
            self.advance(deadline.saturating_sub(self.now.monotonic));
        }
    }

    pub(crate) fn outcome(&self, ue: UeHandle) -> Option<Outcome> {
        let at_gnb = self.happened.iter().rev().find_map(|happened| match happened {
            Happened::Gnb(_, gnb::Event::Admitted { peer, keys, .. }) if *peer == ue.peer() => {
                Some(keys)
            }
            _ => None,
        });
        self.happened.iter().find_map(|happened| match happened {
            Happened::Ue(whose, event) if *whose == ue => match event {
                ue::Event::Accepted { keys, witness_updated, .. } => Some(match at_gnb {
                    Some(gnb) => Outcome::Accepted {
                        ue: Box::new(keys.clone()),
                        gnb: Box::new(gnb.clone()),
                        witness_updated: *witness_updated,
                    },
                    None => Outcome::Failed(Error::NoSession),
                }),
                ue::Event::Refused { refusal, .. } => Some(Outcome::Refused(*refusal)),
                ue::Event::Failed { cause, .. } => Some(Outcome::Failed(*cause)),
                _ => None,
            },
            _ => None,
        })
    }

    pub(crate) fn cell(&mut self, gnb: GnbId) -> Result<&mut Cell> {
        let index = usize::try_from(gnb.0).ok();
        index.and_then(|index| self.cells.get_mut(index)).ok_or(Error::NotRegistered)
    }

    pub(crate) fn phone(&mut self, ue: UeHandle) -> Result<&mut Phone> {
        self.phones.get_mut(ue.0).ok_or(Error::NotRegistered)
    }
}

impl UeHandle {
    pub(crate) fn subscriber(self) -> Result<SubscriberId> {
        format!("ue-{}", self.0).parse()
    }

    pub(crate) fn peer(self) -> PeerId {
        PeerId(self.0 as u64)
    }
}
