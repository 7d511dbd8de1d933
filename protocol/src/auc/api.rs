use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Rng, SecretBytes};

use crate::error::{Error, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::sealed::Sealed;
use crate::storage::{Commit, Load, StoreError, Stored};
use crate::time::Time;
use crate::trust::{EpochTerms, LogPosition};
use crate::workers::Workers;

/// An AuC of any suite. Only [`Auc`](super::Auc) implements it.
pub trait AucRole: Sealed + Send {
    /// Takes one input, and returns what the driver must now do, in order.
    ///
    /// # Errors
    ///
    /// The input was ignored, and why. Nothing is to be sent.
    fn handle(&mut self, input: Input<'_>, now: Time, rng: Rng<'_>) -> Result<Vec<Action>>;

    /// When, on the monotonic clock, to give [`Input::Timeout`]. Ask again after every input.
    fn deadline(&self) -> Option<Duration>;

    /// Lends threads for the grants of an [`Input::LoadedBatch`], which otherwise run in line.
    fn set_workers(&mut self, workers: Arc<dyn Workers>);

    /// What this replica holds, as of its last reading of the store.
    fn status(&self) -> Status;
}

/// The driver's name for one connection from a gNB. It must not be reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LinkId(pub u64);

/// What a [`Load`] found: one entry for each key, `None` where there is no such record.
pub type LoadResult = Result<Vec<Option<Stored>>, StoreError>;

/// Something that happens to an AuC.
#[non_exhaustive]
pub enum Input<'a> {
    /// The private record of [`generate_epoch_keys`](crate::setup::generate_epoch_keys). Give
    /// those of every live epoch after opening, and a new epoch's before it is published. They
    /// are never written to the store.
    EpochKeys(&'a [u8]),
    /// Someone has connected. The connection must be reliable and keep messages whole and in
    /// order; it need not be secure.
    LinkUp(LinkId),
    /// That connection is gone.
    LinkDown(LinkId),
    /// A message arrived.
    Link {
        /// Where from.
        link: LinkId,
        /// The whole message.
        message: &'a [u8],
    },
    /// An operator's order, which ends in [`Event::Done`].
    Command {
        /// To be quoted in that event.
        id: u64,
        /// The order.
        command: Command,
    },
    /// The answer to an [`Action::Load`].
    Loaded {
        /// The load's id.
        id: u64,
        /// What it found.
        result: LoadResult,
    },
    /// The answers to several loads, each with its id, so that their public-key work can be
    /// [shared among threads](AucRole::set_workers).
    LoadedBatch(Vec<(u64, LoadResult)>),
    /// The answer to an [`Action::Commit`].
    Committed {
        /// The commit's id.
        id: u64,
        /// `Ok` once it would survive a power cut.
        result: Result<(), StoreError>,
    },
    /// Another replica may have changed the store: look, and pass any news to the gNBs. Without
    /// this the news waits for the next heartbeat. It costs one small load.
    Refresh,
    /// The [deadline](AucRole::deadline) has come. Giving it early is harmless.
    Timeout,
}

/// An operator's order. Each is one transaction.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Command {
    /// Publishes the answer of [`sign_epoch`](crate::setup::sign_epoch) with an empty log, and
    /// deletes the epochs that have ended or that it withdraws.
    PublishEpoch(Vec<u8>),
    /// Registers a subscriber. Until its first attach, a repeat gives the same answer again. The
    /// answer holds `k_i`.
    RegisterUe {
        /// Its name.
        subscriber: SubscriberId,
        /// From [`generate_identity`](crate::setup::generate_identity).
        request: Vec<u8>,
        /// When the subscription ends, rounded down to midnight UTC, or `None` for never.
        until: Option<u64>,
    },
    /// Moves a subscription to another key, as after a lost phone or a restored backup. The old
    /// key's UIDs are revoked. A revoked subscriber stays revoked.
    ReregisterUe {
        /// Its name.
        subscriber: SubscriberId,
        /// From [`generate_identity`](crate::setup::generate_identity).
        request: Vec<u8>,
    },
    /// Changes when a subscription ends. Certificates already issued keep their dates; to cut a
    /// subscriber off at once, revoke it.
    SetSubscription {
        /// Its name.
        subscriber: SubscriberId,
        /// As in [`RegisterUe`](Self::RegisterUe).
        until: Option<u64>,
    },
    /// Disables these subscribers and logs all their unexpired UIDs. If one is not registered,
    /// none is revoked. A repeat changes nothing.
    Revoke(Vec<SubscriberId>),
    /// Logs the UIDs of those of these subscribers whose subscription has ended, and leaves the
    /// rest alone. A credential that [hides its holder](crate::SuiteEntry::hides_holder) has no
    /// date, so without this it serves until its epoch ends.
    CutOffLapsed(Vec<SubscriberId>),
    /// Lets a revoked subscriber attach again, which gives it new UIDs.
    Reinstate(SubscriberId),
    /// Registers a gNB. A repeat gives an answer again; a retired number needs a new key.
    RegisterGnb {
        /// Its number.
        gnb: GnbId,
        /// From [`generate_identity`](crate::setup::generate_identity).
        request: Vec<u8>,
    },
    /// Closes a gNB's link and renews it no more. Its certificate lapses within `W`.
    RetireGnb(GnbId),
}

/// Something that an AuC's driver must do. The list is closed: ignoring a new kind would lose data.
#[derive(Debug)]
pub enum Action {
    /// Send a message to a gNB.
    Link {
        /// Where to.
        link: LinkId,
        /// The whole message.
        message: Vec<u8>,
    },
    /// Close a connection.
    CloseLink(LinkId),
    /// Read records, then give [`Input::Loaded`]. Every load and commit must be answered, in any
    /// order.
    Load(Load),
    /// Store changes, then give [`Input::Committed`].
    Commit(Commit),
    /// Tell the application.
    Event(Event),
}

/// News for the application. Only the answer in [`Done`](Self::Done) is secret, and nothing names
/// a subscriber.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A command is durable, or has failed.
    #[non_exhaustive]
    Done {
        /// The command's id.
        id: u64,
        /// For a registration, the answer to carry back.
        result: Result<Option<SecretBytes>>,
    },
    /// A gNB proved itself on a new connection.
    #[non_exhaustive]
    Linked {
        /// The connection.
        link: LinkId,
        /// The gNB.
        gnb: GnbId,
    },
    /// A link broke, and [`Action::CloseLink`] comes with it.
    #[non_exhaustive]
    LinkFailed {
        /// The connection.
        link: LinkId,
        /// Why.
        cause: Error,
    },
    /// A gNB said what it has stored. It does so on each new connection, and after each new
    /// version or heartbeat.
    #[non_exhaustive]
    Reported {
        /// The gNB.
        gnb: GnbId,
        /// The newest version of each of its logs, oldest epoch first.
        logs: Vec<LogPosition>,
        /// The time on the oldest heartbeat that it relies on.
        heartbeat: Option<u64>,
    },
    /// This gNB claims a log version or an epoch that the store lacks. Unless it lies, the store
    /// has been rolled back and has lost revocations.
    GnbAhead(GnbId),
    /// This gNB was sent a new certificate.
    Certified(GnbId),
    /// An attach through this gNB was granted.
    Granted(GnbId),
    /// An attach was denied.
    #[non_exhaustive]
    Denied {
        /// The gNB that relayed it.
        gnb: GnbId,
        /// The reason, which neither gNB nor UE is told.
        cause: Error,
    },
    /// A UE acknowledged its grant through this gNB.
    Acknowledged(GnbId),
    /// A request or a round of heartbeats was dropped, for a fault on the AuC's side or a bad ACK.
    Dropped(Error),
}

impl From<Event> for Action {
    fn from(event: Event) -> Self {
        Self::Event(event)
    }
}

/// What one replica holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The published epochs, oldest first.
    pub epochs: Vec<EpochStatus>,
    /// Open connections, whether or not they have proved themselves.
    pub links: usize,
    /// Requests and commands that await the store.
    pub requests: usize,
    /// Grants that await their ACK.
    pub unacknowledged: usize,
}

/// One published epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EpochStatus {
    /// Its number and dates.
    pub terms: EpochTerms,
    /// The newest version of its log.
    pub version: u32,
    /// How many UIDs that revokes.
    pub revoked: usize,
    /// Whether this replica was given the epoch's private keys.
    pub has_keys: bool,
}
