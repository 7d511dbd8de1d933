use core::fmt;

use unihand_traits::SuiteId;

use crate::record_kind::RecordKind;

pub(crate) type Result<T, E = Error> = core::result::Result<T, E>;

/// Why an input was ignored, a peer refused or a command failed.
///
/// Errors stay local: a peer learns at most a [`Refusal`](crate::Refusal). They hold no secret and
/// no subscriber identifier, so they are safe to log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The bytes do not parse.
    #[error("the {0} is malformed")]
    Malformed(Item),
    /// The peer speaks another version of the protocol.
    #[error("protocol version {0} is not supported")]
    UnsupportedVersion(u8),
    /// Nothing is waiting for this input.
    #[error("the {0} is not expected now")]
    Unexpected(Item),
    /// A seal, signature or proof does not verify.
    #[error("the {0} is not authentic")]
    Unauthentic(Item),
    /// The item's time has passed.
    #[error("the {0} has expired")]
    Expired(Item),
    /// The item's time has not come.
    #[error("the {0} is not valid yet; check the clocks")]
    NotYetValid(Item),
    /// The item has been seen before.
    #[error("the {0} is a replay")]
    Replayed(Item),
    /// The item is authentic, and contradicts another that is authentic too.
    #[error("the {0} conflicts with one already accepted")]
    Conflicting(Item),
    /// The item is past a stated limit of size.
    #[error("the {0} is too large")]
    TooLarge(Item),
    /// A radio message is longer than [`split`](crate::datagram::split) can cut into datagrams.
    #[error(
        "the {item} has {len} bytes, and datagrams carry at most {limit}; the suite's {} too large",
        item.bulk()
    )]
    #[non_exhaustive]
    TooLargeForDatagrams {
        /// The message.
        item: Item,
        /// The message's length in bytes.
        len: usize,
        /// The length of the longest message that datagrams carry.
        limit: usize,
    },
    /// The root has withdrawn this epoch.
    #[error("epoch {0} has been withdrawn")]
    WithdrawnEpoch(u32),
    /// No record of this epoch is held.
    #[error("epoch {0} is unknown")]
    UnknownEpoch(u32),
    /// The subscriber, its UID or the gNB has been revoked.
    #[error("the party is revoked")]
    Revoked,
    /// No such subscriber or gNB is registered.
    #[error("the party is not registered")]
    NotRegistered,
    /// The subscriber or gNB is registered under another key.
    #[error("the party is already registered")]
    AlreadyRegistered,
    /// The AuC denied an initial authentication. Only the AuC knows why.
    #[error("the AuC denied the request")]
    Denied,
    /// The gNB has no heartbeat younger than the offline budget, or its log is older than any
    /// witness of a UE whose credential hides it.
    #[error("the gNB's revocation log is too old")]
    StaleLog,
    /// The UE has not attached yet, or the gNB has no valid certificate.
    #[error("there is no usable certificate")]
    NoCertificate,
    /// There is no session to carry the record.
    #[error("there is no open session")]
    NoSession,
    /// The keys have protected all the records that they may.
    #[error("the session needs a new handshake")]
    KeysExhausted,
    /// The gNB has no link to the AuC.
    #[error("the AuC is unreachable")]
    AucUnreachable,
    /// No published epoch issues certificates now.
    #[error("no epoch is issuing; publish a new one")]
    NoIssuingEpoch,
    /// The AuC was not given the private keys of this epoch.
    #[error("the keys of epoch {0} are not loaded")]
    MissingEpochKeys(u32),
    /// The AuC's store has lost some of its past, so it grants nothing and its revocations reach no
    /// gNB until a new epoch withdraws the old ones.
    #[error("the AuC's store was rolled back; publish an epoch that withdraws all others")]
    RolledBack,
    /// The peer did not answer in time.
    #[error("the handshake timed out")]
    TimedOut,
    /// The UE is in a handshake, or a table is full.
    #[error("too much is in progress")]
    Busy,
    /// The driver could not read or write the store.
    #[error("the store failed")]
    Storage,
    /// A stored record is truncated, altered or missing.
    #[error("the {0} record is damaged or missing")]
    DamagedRecord(RecordKind),
    /// A stored record is intact, but of another kind.
    #[error("expected the {expected} record, found the {found} record")]
    #[non_exhaustive]
    WrongRecord {
        /// What was asked for.
        expected: RecordKind,
        /// What was given.
        found: RecordKind,
    },
    /// A later release wrote this record.
    #[error("the {kind} record has format version {version}, which needs a newer release")]
    #[non_exhaustive]
    NewerRecord {
        /// The kind of record.
        kind: RecordKind,
        /// The record's format version.
        version: u8,
    },
    /// A record belongs to a network with another suite.
    #[error("the record is for suite {found}, not {expected}")]
    #[non_exhaustive]
    WrongSuite {
        /// The suite in use.
        expected: SuiteId,
        /// The suite that the record names.
        found: SuiteId,
    },
    /// A setting or argument is out of range.
    #[error("`{name}` {rule}")]
    Invalid {
        /// The name of the setting or argument.
        name: &'static str,
        /// The rule that it breaks.
        rule: &'static str,
    },
    /// A backend failed on our own input.
    #[error("a primitive failed: {0}")]
    Backend(#[from] unihand_traits::Error),
}

impl Error {
    /// The kind of error in `snake_case`, for metrics. A kind keeps its label across releases.
    pub fn label(&self) -> &'static str {
        match self {
            Self::Malformed(_) => "malformed",
            Self::UnsupportedVersion(_) => "unsupported_version",
            Self::Unexpected(_) => "unexpected",
            Self::Unauthentic(_) => "unauthentic",
            Self::Expired(_) => "expired",
            Self::NotYetValid(_) => "not_yet_valid",
            Self::Replayed(_) => "replayed",
            Self::Conflicting(_) => "conflicting",
            Self::TooLarge(_) | Self::TooLargeForDatagrams { .. } => "too_large",
            Self::WithdrawnEpoch(_) => "withdrawn_epoch",
            Self::UnknownEpoch(_) => "unknown_epoch",
            Self::Revoked => "revoked",
            Self::NotRegistered => "not_registered",
            Self::AlreadyRegistered => "already_registered",
            Self::Denied => "denied",
            Self::StaleLog => "stale_log",
            Self::NoCertificate => "no_certificate",
            Self::NoSession => "no_session",
            Self::KeysExhausted => "keys_exhausted",
            Self::AucUnreachable => "auc_unreachable",
            Self::NoIssuingEpoch => "no_issuing_epoch",
            Self::MissingEpochKeys(_) => "missing_epoch_keys",
            Self::RolledBack => "rolled_back",
            Self::TimedOut => "timed_out",
            Self::Busy => "busy",
            Self::Storage => "storage",
            Self::DamagedRecord(_) => "damaged_record",
            Self::WrongRecord { .. } => "wrong_record",
            Self::NewerRecord { .. } => "newer_record",
            Self::WrongSuite { .. } => "wrong_suite",
            Self::Invalid { .. } => "invalid",
            Self::Backend(_) => "backend",
        }
    }
}

impl Item {
    /// The parts of a suite that can make this message long.
    fn bulk(self) -> &'static str {
        match self {
            Self::Response | Self::Reply => "witness, credential or keys are",
            _ => "keys, signatures or accumulator parameters are",
        }
    }
}

macro_rules! items {
    ($($variant:ident => $name:literal,)*) => {
        /// What an [`Error`] is about.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Item {
            $(#[doc = concat!("The ", $name, ".")] $variant,)*
        }

        impl fmt::Display for Item {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self {
                    $(Self::$variant => $name,)*
                })
            }
        }
    };
}

items! {
    Message => "message",
    Fragment => "fragment",
    Probe => "probe",
    Offer => "offer (M1 or L1)",
    Response => "response (M2 or L2)",
    Reply => "reply (M3, M7 or L3)",
    Record => "protected record",
    LinkMessage => "link message",
    Request => "request (A0)",
    Grant => "grant (A1)",
    Verdict => "verdict (M6)",
    Ack => "acknowledgement",
    Renewal => "renewal request",
    Epoch => "epoch record",
    Certificate => "certificate",
    Witness => "witness",
    Head => "head",
    Heartbeat => "heartbeat",
    LogVersion => "log version",
    Page => "page of the log",
    Subscription => "subscription",
    Registration => "registration",
    StoreAnswer => "store's answer",
    KeyLogEntry => "key log entry",
    RecoveryKey => "recovery key",
    Order => "order",
}
