//! The kinds of stored record, and the format version of each.

use core::fmt;

macro_rules! kinds {
    ($($variant:ident = $code:literal => $name:literal,)*) => {
        /// What a stored record holds. `docs/reference/storage.md` gives each layout.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum RecordKind {
            $(#[doc = concat!("The ", $name, " record.")] $variant = $code,)*
        }

        impl RecordKind {
            pub(crate) fn from_code(code: u8) -> Option<Self> {
                match code {
                    $($code => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }

        impl fmt::Display for RecordKind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self {
                    $(Self::$variant => $name,)*
                })
            }
        }
    };
}

kinds! {
    RootKey = 1 => "root key",
    Anchor = 2 => "trust anchor",
    EpochKeys = 3 => "epoch keys",
    EpochRequest = 4 => "epoch request",
    Epoch = 5 => "signed epoch",
    IdentityKey = 6 => "identity key",
    RegistrationRequest = 7 => "registration request",
    UeAnswer = 8 => "UE registration answer",
    GnbAnswer = 9 => "gNB registration answer",
    Ue = 16 => "UE state",
    GnbIdentity = 32 => "gNB identity",
    GnbTrust = 33 => "gNB epochs",
    GnbCertificate = 34 => "gNB certificate",
    GnbHeartbeats = 35 => "gNB heartbeats",
    GnbLedger = 36 => "gNB ledger",
    GnbOrders = 37 => "gNB orders",
    LogVersion = 48 => "log version",
    Network = 64 => "network",
    Subscriber = 65 => "subscriber",
    TemporaryId = 66 => "temporary identifier",
    RegisteredGnb = 67 => "registered gNB",
    Hold = 68 => "hold",
    Ledger = 69 => "ledger key",
    Order = 70 => "order",
    KnownOrder = 71 => "known order",
    Stamps = 72 => "stamps",
    Barred = 73 => "barred name",
    Keepers = 74 => "keepers",
}

impl RecordKind {
    /// The newest [version](crate::storage::RecordHeader::version) of its layout. Every earlier one still opens.
    pub const fn format(self) -> u8 {
        match self {
            Self::Network | Self::Subscriber | Self::Ue => 2,
            _ => 1,
        }
    }
}
