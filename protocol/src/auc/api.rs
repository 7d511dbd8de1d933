use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Rng, SecretBytes};

use crate::error::{Error, Result};
use crate::ids::{GnbId, LogPosition, SubscriberId};
use crate::sealed::Sealed;
use crate::storage::{Commit, Load, StoreError, Stored};
use crate::time::Time;
use crate::trust::EpochTerms;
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
    /// A connection has closed.
    LinkDown(LinkId),
    /// A message arrived.
    Link {
        /// The connection that the message came on.
        link: LinkId,
        /// The whole message.
        message: &'a [u8],
    },
    /// An operator's order, which ends in [`Event::Done`].
    Command {
        /// The driver's number for the command, which [`Event::Done`] quotes.
        id: u64,
        /// What the AuC is to do.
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
    /// Read and check the whole revocation logs, which commands alone never need. Give it before
    /// listening, so that damage is found at once, as [`Event::Dropped`]. The first
    /// [`LinkUp`](Self::LinkUp) does the same.
    LoadLogs,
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
    /// deletes the epochs that it withdraws.
    PublishEpoch(Vec<u8>),
    /// As [`PublishEpoch`](Self::PublishEpoch), for the [epoch that is due](Status::due_epoch). If
    /// another replica has published one meanwhile, it fails with [`Error::Conflicting`].
    RotateEpoch {
        /// The root's answer.
        record: Vec<u8>,
        /// [`Status::publications`] when the epoch was found due.
        publications: u64,
    },
    /// Says that the store has just been put back from a backup. It deletes every epoch, and the
    /// AuC then [must withdraw](Status::must_withdraw) them and [catch up](Status::catching_up).
    Restored,
    /// Gives a store of release 0.1.0 the key to what gNBs keep, so that the next backup has it, and
    /// counts its logs, so that commands need not read them. It changes no other store.
    Upgrade,
    /// Registers a subscriber. Until its first attach, a repeat gives the same answer again. The
    /// answer holds `k_i`.
    RegisterUe {
        /// The subscriber's name.
        subscriber: SubscriberId,
        /// The public half of [`generate_identity`](crate::setup::generate_identity).
        request: Vec<u8>,
        /// When the subscription ends, rounded down to midnight UTC, or `None` for never.
        until: Option<u64>,
    },
    /// Moves a subscription to another key, as after a lost phone. The old
    /// key's UIDs are revoked. A revoked subscriber stays revoked.
    ReregisterUe {
        /// The subscriber's name.
        subscriber: SubscriberId,
        /// The public half of [`generate_identity`](crate::setup::generate_identity).
        request: Vec<u8>,
    },
    /// Changes when a subscription ends. Certificates already issued keep their dates; to cut a
    /// subscriber off at once, revoke it.
    SetSubscription {
        /// The subscriber's name.
        subscriber: SubscriberId,
        /// When the subscription ends, rounded down to midnight UTC, or `None` for never.
        until: Option<u64>,
    },
    /// Disables these subscribers and logs all their unexpired UIDs. If one is not registered,
    /// none is revoked. A repeat is harmless.
    ///
    /// While the AuC [must withdraw](Status::must_withdraw) its epochs, this is stored but ends in
    /// [`Error::RolledBack`]: gNBs go on admitting the subscribers until the withdrawal.
    Revoke(Vec<SubscriberId>),
    /// As [`Revoke`](Self::Revoke), but a name that is not registered is remembered, and cannot be
    /// registered until it is reinstated.
    Bar(Vec<SubscriberId>),
    /// Logs the UIDs of those of these subscribers whose subscription has ended, and leaves the
    /// rest alone. A credential that [hides its holder](crate::SuiteEntry::hides_holder) has no
    /// date, so without this it serves until its epoch ends.
    CutOffLapsed(Vec<SubscriberId>),
    /// Lets a revoked subscriber attach again, which gives it new UIDs.
    Reinstate(SubscriberId),
    /// Registers a gNB. A repeat gives an answer again; a retired number needs a new key.
    RegisterGnb {
        /// The gNB's number.
        gnb: GnbId,
        /// The public half of [`generate_identity`](crate::setup::generate_identity).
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
        /// The connection to send the message on.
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
        /// The connection that the gNB has opened.
        link: LinkId,
        /// The gNB that proved itself.
        gnb: GnbId,
    },
    /// A link broke, and [`Action::CloseLink`] comes with it.
    #[non_exhaustive]
    LinkFailed {
        /// The connection that broke.
        link: LinkId,
        /// The number that it gave in L1, proved or not.
        gnb: Option<GnbId>,
        /// Why the link broke.
        cause: Error,
    },
    /// A gNB said what it has stored. It does so on each new connection, and after each new
    /// version or heartbeat.
    #[non_exhaustive]
    Reported {
        /// The gNB that reported.
        gnb: GnbId,
        /// The newest version of each of its logs, oldest epoch first.
        logs: Vec<LogPosition>,
        /// The time on the oldest heartbeat that it relies on.
        heartbeat: Option<u64>,
        /// A random name for its process. A gNB of release 0.1.0 gives neither this nor `clock`.
        instance: Option<u64>,
        /// The time on its clock.
        clock: Option<u64>,
    },
    /// This gNB proved that the store has been rolled back. The AuC now
    /// [catches up](Status::catching_up), and [must withdraw](Status::must_withdraw) its epochs.
    GnbAhead(GnbId),
    /// As [`GnbAhead`](Self::GnbAhead), from a gNB that cannot link since it holds an epoch that
    /// the store has lost.
    EpochLost,
    /// A gNB handed back revocations, retirements or other orders that the store had lost, and they
    /// are in force again.
    #[non_exhaustive]
    Recovered {
        /// The gNB that had kept the orders.
        gnb: GnbId,
        /// How many orders the store had lost.
        orders: usize,
    },
    /// A gNB holds orders that this store's key does not open. Unless it lies, the store is from
    /// release 0.1.0 and was put back after an upgrade, so whatever they ordered is not in force.
    #[non_exhaustive]
    Unreadable {
        /// The gNB that holds the orders.
        gnb: GnbId,
        /// How many, in one page.
        orders: usize,
    },
    /// Two processes are taking turns to link with this gNB's identity.
    GnbCloned(GnbId),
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
    /// The published epochs, in rising order of number. One stays until it is withdrawn, or has
    /// ended by the `settled` time. Keep its keys for as long.
    pub epochs: Vec<EpochStatus>,
    /// A time that has passed by the clocks of both the AuC and a gNB, or 0. It lags by an hour or two.
    pub settled: u64,
    /// The oldest epoch that is not withdrawn.
    pub floor: u32,
    /// A new epoch's number should be higher than this.
    pub highest_epoch: u32,
    /// Rises with each epoch that is published.
    pub publications: u64,
    /// The store has lost some of its past, and the AuC grants nothing until each gNB has handed
    /// back what it kept, or 15 seconds have passed.
    pub catching_up: bool,
    /// The store has lost some of its past, and with it UIDs that can no longer be revoked. The AuC
    /// grants nothing until it has an epoch whose floor is above `highest_epoch`.
    pub must_withdraw: bool,
    /// The gNBs that did not come while the AuC was catching up, and have not handed back since.
    /// They may hold revocations that are not in force.
    pub unheard: Vec<GnbId>,
    /// The clocks of the linked gNBs.
    pub gnb_clocks: Vec<GnbClock>,
    /// Open connections, whether or not they have proved themselves.
    pub links: usize,
    /// Requests and commands that await the store.
    pub requests: usize,
    /// Grants that await their ACK.
    pub unacknowledged: usize,
}

/// What a gNB last said that its clock read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GnbClock {
    /// The gNB whose clock this is.
    pub gnb: GnbId,
    /// The gNB's wall clock, with the AuC's monotonic clock at that moment.
    pub(super) read: Time,
}

impl GnbClock {
    /// How many seconds it is ahead of the AuC's clock, which reads `now`.
    pub fn offset(&self, now: Time) -> i64 {
        self.read.offset_from(now)
    }
}

/// One published epoch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct EpochStatus {
    /// The epoch's number and dates.
    pub terms: EpochTerms,
    /// The newest version of its log.
    pub version: u32,
    /// How many UIDs that revokes.
    pub revoked: usize,
    /// Whether this replica was given the epoch's private keys.
    pub has_keys: bool,
}
