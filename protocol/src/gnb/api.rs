use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Rng, SecretBytes, Validity};

use crate::error::{Error, Result};
use crate::gateway::{Holder, NodeKeys};
use crate::ids::{Flow, GnbId, PeerId};
use crate::key_log::KeyLog;
use crate::keys::Exporter;
use crate::sealed::Sealed;
use crate::storage::{Commit, StoreError};
use crate::time::Time;
use crate::wire::ledger::AucState;
use crate::workers::Workers;

/// A gNB of any suite. Only [`Gnb`](super::Gnb) implements it.
pub trait GnbRole: Sealed + Send {
    /// Takes one input, and returns what the driver must now do, in order.
    ///
    /// # Errors
    ///
    /// The input was ignored, and why. Nothing is to be sent. Strangers can cause these at will,
    /// so count them rather than log each.
    fn handle(&mut self, input: Input<'_>, now: Time, rng: Rng<'_>) -> Result<Vec<Action>>;

    /// When, on the monotonic clock, to give [`Input::Timeout`]. Ask again after every input.
    /// M3 and M7 leave only then, so that their timing shows nothing.
    fn deadline(&self) -> Option<Duration>;

    /// Lends threads for [`Input::RadioBatch`] and [`Input::StockOffers`], which otherwise run in
    /// line.
    fn set_workers(&mut self, workers: Arc<dyn Workers>);

    /// **For debugging only.** Has the secret of each later radio handshake written to `log`.
    fn set_key_log(&mut self, log: Arc<dyn KeyLog>);

    /// Whether a handover could be admitted now.
    ///
    /// # Errors
    ///
    /// [`Error::NoCertificate`] or [`Error::StaleLog`].
    fn readiness(&self, now: Time) -> Result<()>;

    /// What the gNB holds.
    fn status(&self) -> Status;

    /// What the data path needs. Ask again after the AuC has sent anything.
    #[doc(hidden)]
    fn gateway_keys(&self) -> Arc<dyn NodeKeys>;
}

/// A gNB's own name for one session. It is never sent, and never reused while the gNB runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionId(pub u64);

/// Something that happens to a gNB.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Input<'a> {
    /// A radio message arrived.
    Radio {
        /// The peer that sent the message.
        peer: PeerId,
        /// The whole message.
        message: &'a [u8],
    },
    /// Several radio messages arrived. Each gets the verdict that it would get alone, but the
    /// handovers among them are checked together, which is much cheaper. One that is ignored gives
    /// [`Event::Ignored`] in place of an error, and so does a second copy of an M2.
    ///
    /// While replies are [held](crate::Config::reply_hold), a batch of more than one updates no
    /// witness, because the time that takes would show.
    RadioBatch(&'a [(PeerId, &'a [u8])]),
    /// There is time to spare: have this many offers ready, so that a probe is answered without
    /// public-key work. Those not given out within half their life are wasted.
    StockOffers(usize),
    /// Send an offer to a peer that has not probed: a UE that is expected or, with
    /// [`broadcast_offers`](crate::Config::broadcast_offers), the driver's broadcast address.
    Offer(PeerId),
    /// Send up to [`MAX_RECORD_DATA`](crate::MAX_RECORD_DATA) bytes over a session.
    Send {
        /// The session to send on.
        session: SessionId,
        /// The data to send.
        data: &'a [u8],
    },
    /// Forget a session, as when its UE has left. No event follows, but a UE that pings is told.
    Close(SessionId),
    /// At a gateway, ask the AuC about a UE's claim to an address. [`Event::ClaimChecked`] follows
    /// unless the AuC is overloaded or the link fails.
    #[doc(hidden)]
    CheckClaim { holder: Holder, proof: &'a [u8] },
    /// A new connection to the AuC is open. It must be reliable and keep messages whole and in
    /// order; it need not be secure.
    LinkUp,
    /// The connection to the AuC has closed.
    LinkDown,
    /// A message arrived on it.
    Link(&'a [u8]),
    /// The answer to an [`Action::Commit`].
    Committed {
        /// The commit's id.
        id: u64,
        /// `Ok` once it would survive a power cut.
        result: Result<(), StoreError>,
    },
    /// The [deadline](GnbRole::deadline) has come. Giving it early is harmless.
    Timeout,
}

/// Something that a gNB's driver must do. The list is closed: ignoring a new kind would lose data.
#[derive(Debug)]
pub enum Action {
    /// Send a radio message.
    Transmit {
        /// The peer to send the message to.
        peer: PeerId,
        /// The whole message.
        message: Vec<u8>,
    },
    /// Send a message to the AuC.
    Link(Vec<u8>),
    /// Close the connection to the AuC, and open another after a pause.
    CloseLink,
    /// Store these changes, then give [`Input::Committed`].
    Commit(Commit),
    /// Tell the application.
    Event(Event),
}

/// News for the application. None of it identifies a subscriber.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A UE was accepted and M3 or M7 is on its way. Switch the data path only at
    /// [`Confirmed`](Self::Confirmed).
    #[non_exhaustive]
    Admitted {
        /// Where its M2 first came from. The session follows whichever sender of that M2 sends its
        /// records.
        peer: PeerId,
        /// The new session.
        session: SessionId,
        /// Which handshake it was.
        flow: Flow,
        /// The session key.
        keys: Exporter,
    },
    /// A UE was sent a refusal.
    #[non_exhaustive]
    Refused {
        /// Where its M2 came from.
        peer: PeerId,
        /// Which handshake it was.
        flow: Flow,
        /// The reason, which the UE is not told.
        cause: Error,
    },
    /// A UE that updates its own witness was sent a page of the log.
    #[non_exhaustive]
    PageServed {
        /// Where its M2 came from.
        peer: PeerId,
    },
    /// A message of an [`Input::RadioBatch`] was ignored, or an attach that had waited for room.
    #[non_exhaustive]
    Ignored {
        /// Where it came from.
        peer: PeerId,
        /// Why the message was ignored.
        cause: Error,
    },
    /// The session's first record arrived, so the UE has the reply.
    Confirmed(SessionId),
    /// A UE sent data over its session.
    #[non_exhaustive]
    Data {
        /// The session that carried the data.
        session: SessionId,
        /// The decrypted data.
        data: SecretBytes,
    },
    /// A session is over. Its record keys last `handshake_timeout` longer, only to tell the UE so
    /// when it pings.
    #[non_exhaustive]
    SessionEnded {
        /// The session that ended.
        session: SessionId,
        /// Why the session ended.
        reason: SessionEnd,
    },
    /// Whether `holder` is that of a subscriber who is not revoked.
    #[doc(hidden)]
    ClaimChecked { holder: Holder, genuine: bool },
    /// The AuC accepted this gNB on a new connection.
    Linked,
    /// The link broke for this reason, and [`Action::CloseLink`] comes with it.
    LinkFailed(Error),
    /// A new certificate is in use.
    Certified,
    /// Something needs an operator: the store failed, the AuC's keys signed two histories, or
    /// someone else is using this gNB's identity key.
    Alarm(Error),
}

/// Why a session ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SessionEnd {
    /// The session's time ran out.
    Expired,
    /// The session's subscriber was revoked, or its epoch withdrawn.
    Revoked,
    /// A newer session of the same peer took its place.
    Replaced,
    /// The session made room for another when a limit on sessions was reached.
    Evicted,
}

impl From<Event> for Action {
    fn from(event: Event) -> Self {
        Self::Event(event)
    }
}

/// What a gNB holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The gNB's registered number.
    pub id: GnbId,
    /// Whether the AuC has accepted its present connection.
    pub linked: bool,
    /// Whether, since it opened, it has fetched all that the AuC had published. This stays true
    /// when the link drops, since handovers go on without the AuC for as long as
    /// [`GnbRole::readiness`] allows.
    pub caught_up: bool,
    /// What the AuC last said of itself on that connection.
    pub auc: Option<AucState>,
    /// How many seconds that AuC's clock is ahead of its own.
    pub auc_clock: Option<i64>,
    /// Whether the AuC saw another process with its identity in the last minute.
    pub twin: bool,
    /// When the last of its epochs stops issuing certificates.
    pub issues_until: u64,
    /// Whether its last write failed. It enforces what it could not store, and keeps trying.
    pub unsaved: bool,
    /// When its certificate is valid.
    pub certificate: Option<Validity>,
    /// The oldest epoch that it trusts.
    pub floor: u32,
    /// The gNB's revocation logs, oldest epoch first.
    pub logs: Vec<LogStatus>,
    /// How many offers are open.
    pub offers: usize,
    /// Replies kept for retransmission.
    pub replies: usize,
    /// When the next held reply is to be sent. It is among the [deadlines](GnbRole::deadline), and
    /// the only one that a driver should meet to well within a millisecond.
    pub reply_due: Option<Duration>,
    /// When the replies to the latest handovers are to be sent, if they are still held. A driver
    /// should give no input before then, or the answer to it would show when their work ended.
    pub quiet_until: Option<Duration>,
    /// Attaches that await the AuC.
    pub attaches: usize,
    /// How many sessions are open.
    pub sessions: usize,
}

/// One epoch's revocation log at a gNB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LogStatus {
    /// The number of the log's epoch.
    pub epoch: u32,
    /// The newest version held.
    pub version: u32,
    /// How many UIDs it revokes.
    pub revoked: usize,
    /// The time on the newest heartbeat.
    pub heartbeat: Option<u64>,
}
