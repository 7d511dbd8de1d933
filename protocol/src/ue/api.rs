use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Rng, SecretBytes, Validity};

use crate::error::{Error, Result};
use crate::gateway::UeKeys;
use crate::ids::{Flow, GnbId, PeerId, Refusal};
use crate::key_log::KeyLog;
use crate::keys::Exporter;
use crate::sealed::Sealed;
use crate::storage::StoreError;
use crate::time::Time;

/// A UE of any suite. Only [`Ue`](super::Ue) implements it.
pub trait UeRole: Sealed + Send {
    /// Takes one input, and returns what the driver must now do, in order.
    ///
    /// # Errors
    ///
    /// The input was ignored, and why. Any handshake or session goes on, and nothing is to be
    /// sent: a UE never transmits errors.
    fn handle(&mut self, input: Input<'_>, now: Time, rng: Rng<'_>) -> Result<Vec<Action>>;

    /// When, on the monotonic clock, to give [`Input::Timeout`]. Ask again after every input.
    ///
    /// It is due at once when the UE is idle and has a proof to prepare for its next handover.
    fn deadline(&self) -> Option<Duration>;

    /// **For debugging only.** Has the secret of each later radio handshake written to `log`.
    fn set_key_log(&mut self, log: Arc<dyn KeyLog>);

    /// What the UE holds.
    fn status(&self) -> Status;

    /// What the data path needs. Ask again after each handshake.
    #[doc(hidden)]
    fn gateway_keys(&self) -> Arc<dyn UeKeys>;
}

/// Something that happens to a UE.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Input<'a> {
    /// Start a handshake. It ends in [`Event::Accepted`], [`Event::Refused`] or [`Event::Failed`];
    /// until then the UE keeps its present session and starts no other handshake.
    Start {
        /// The cell to talk to.
        cell: PeerId,
        /// Which handshake to run.
        goal: Goal,
        /// An offer already heard from that cell. Without a good one the UE probes for it.
        offer: Option<&'a [u8]>,
    },
    /// Give up the handshake in progress. No event follows.
    Abandon,
    /// A message arrived.
    Radio {
        /// The cell that sent the message.
        cell: PeerId,
        /// The whole message.
        message: &'a [u8],
    },
    /// Send up to [`MAX_RECORD_DATA`](crate::MAX_RECORD_DATA) bytes over the session.
    Send(&'a [u8]),
    /// Ask the cell whether the session is still open. [`Event::Pong`] or [`Event::SessionEnded`]
    /// follows, unless a message is lost or the cell has forgotten the session. A ping also
    /// confirms the session, as any first record does.
    Ping,
    /// The answer to an [`Action::Store`].
    Stored {
        /// The id of the [`Action::Store`].
        id: u64,
        /// `Ok` once the record would survive a power cut.
        result: Result<(), StoreError>,
    },
    /// The [deadline](UeRole::deadline) has come. Giving it early is harmless.
    Timeout,
}

/// What a handshake is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Goal {
    /// Initial authentication, which also renews the certificate. If the AuC has lost step with the
    /// UE, it recovers by further requests before it ends.
    Attach,
    /// A handover, which needs no AuC.
    Handover,
    /// Initial authentication without checking any time, for a UE that has lost its clock. A gNB
    /// whose certificate or offer has expired can then learn the UE's `T_ID`, so choose it only
    /// when needed.
    RecoverClock,
    /// Fetch what a handover at this cell would have to, so that the next has nothing to fetch. It
    /// shows no credential and leaves the session alone. It ends in [`Event::Synced`] in place of
    /// [`Event::Accepted`], at once unless the UE's credential hides it. Starting another goal
    /// abandons it.
    Sync,
}

/// Something that a UE's driver must do. The list is closed: ignoring a new kind would lose data.
#[derive(Debug)]
pub enum Action {
    /// Send a message, over a path that may lose, repeat and reorder.
    Transmit {
        /// The cell to send the message to.
        cell: PeerId,
        /// The whole message.
        message: Vec<u8>,
    },
    /// Replace the UE's record atomically, then give [`Input::Stored`]. Never let an earlier
    /// record overwrite a later one.
    Store {
        /// The driver quotes this id in [`Input::Stored`].
        id: u64,
        /// The whole state, keys included.
        record: SecretBytes,
    },
    /// Tell the application.
    Event(Event),
}

/// News for the application.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The handshake succeeded, and its session replaces any other.
    #[non_exhaustive]
    Accepted {
        /// The cell that accepted the UE.
        cell: PeerId,
        /// Who its certificate says it is. Check it, if you meant a particular gNB.
        gnb: GnbId,
        /// Which handshake it was.
        flow: Flow,
        /// The session key.
        keys: Exporter,
        /// Whether the UE got a newer witness, from the gNB or from pages of the log.
        witness_updated: bool,
        /// After an attach, the AuC's signed time. After [`Goal::RecoverClock`], set the clock
        /// from it.
        auc_time: Option<u64>,
    },
    /// The gNB answered with an authentic refusal, or its offer or log showed that it would.
    /// Credentials and session are untouched; after an attach, heed [`Status::attach_after_at`].
    #[non_exhaustive]
    Refused {
        /// The cell that refused the UE, or would have.
        cell: PeerId,
        /// What it said, or would have.
        refusal: Refusal,
        /// Why, if the UE found that out for itself and showed no proof. Only a UE whose
        /// credential hides it does so.
        cause: Option<Error>,
    },
    /// The handshake ended without a usable answer.
    #[non_exhaustive]
    Failed {
        /// The cell that the UE tried.
        cell: PeerId,
        /// Why the handshake failed.
        cause: Error,
    },
    /// After [`Goal::Sync`]: the UE is up to date with this cell's log.
    #[non_exhaustive]
    Synced {
        /// The cell that the UE synced with.
        cell: PeerId,
        /// Whether the UE got a newer witness.
        witness_updated: bool,
    },
    /// Data arrived over the session.
    Data(SecretBytes),
    /// The cell answered an [`Input::Ping`]: the session is open.
    Pong,
    /// The session is near its limit of time or records. Hand over, to the same cell if need be.
    HandshakeDue,
    /// The session has run out, the epoch of its gNB's certificate was withdrawn, or the cell
    /// answered an [`Input::Ping`] by saying that it has ended the session.
    SessionEnded,
    /// The certificate should be renewed: attach. This repeats until an attach succeeds.
    RenewalDue,
}

impl From<Event> for Action {
    fn from(event: Event) -> Self {
        Self::Event(event)
    }
}

/// What a UE holds. It names no subscriber.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The oldest epoch that it trusts.
    pub floor: u32,
    /// The epoch of its certificate, once it has attached.
    pub epoch: Option<u32>,
    /// The earlier epoch whose credential a hidden holder still shows, until that epoch ends.
    pub retiring_epoch: Option<u32>,
    /// When its certificate is valid.
    pub validity: Option<Validity>,
    /// The log version of its witness, in a suite that has witnesses.
    pub witness_version: Option<u32>,
    /// When that certificate should be renewed.
    pub renew_at: Option<u64>,
    /// How many attaches were denied since the last grant.
    pub denials: u32,
    /// When the pause after the latest denial ends, as of the last input. It holds only at the
    /// cell that denied: see [`attach_after_at`](Self::attach_after_at).
    pub attach_after: Option<u64>,
    /// Each cell at which the UE owes a pause, and when that ends.
    pub pauses: Vec<(PeerId, u64)>,
    /// The cell of its session.
    pub cell: Option<PeerId>,
}

impl Status {
    /// Start no attach at `cell` before this time, unless a person asks for one. Pauses are stored,
    /// so give a cell the same name after a restart.
    pub fn attach_after_at(&self, cell: PeerId) -> Option<u64> {
        // A record of format version 1 does not say which cell denied.
        let anywhere = self.attach_after.filter(|_| self.pauses.is_empty());
        self.pauses.iter().find(|(paused, _)| *paused == cell).map(|(_, until)| *until).or(anywhere)
    }
}
