//! What 5G's procedures cost besides CPU time, and what they do not give.
//!
//! **Bytes** are the authentication and key-agreement fields on the radio link, with SUCI profile
//! A, a ten-digit MSIN and no resynchronisation. Not counted: NAS, RRC and lower headers; the
//! SUCI's cleartext part; ngKSI, capabilities and algorithm choices; the target cell's identity;
//! and the four-byte MAC on each protected message, of which a handover has one each way.
//!
//! **Core messages** are those that an AMF, AUSF or UDM sends or receives, up to a keyed gNB for
//! an attach and a released source for a handover. Not counted: session management (SMF and UPF),
//! subscription and policy retrieval, status transfer, and the AUSF's report to the UDM.

use crate::Traffic;

/// The cost of one procedure.
#[derive(Clone, Copy, Debug)]
pub struct Procedure {
    /// Its name.
    pub name: &'static str,
    /// Where its messages are specified.
    pub clause: &'static str,
    /// The fields that the UE sends.
    pub up: &'static [Field],
    /// The fields that the UE receives.
    pub down: &'static [Field],
    /// The messages that touch the core, in order.
    pub core_messages: &'static [&'static str],
    /// Round trips between a gNB and the AMF.
    pub core_round_trips: usize,
    /// How many of those must finish before the UE and the gNB share a key.
    pub blocking_round_trips: usize,
    /// Further round trips between the AMF and the home network.
    pub home_round_trips: usize,
}

/// A field on the radio link.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// Its name.
    pub name: &'static str,
    /// Its length, rounded up to whole bytes.
    pub bytes: usize,
    /// Where it is specified.
    pub clause: &'static str,
}

/// A property that UniHand aims at and 5G's procedures lack.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    /// The property.
    pub property: &'static str,
    /// Why it does not hold.
    pub reason: &'static str,
    /// Where the mechanism behind that is specified.
    pub clause: &'static str,
}

impl Procedure {
    /// The sum of the fields each way.
    pub fn traffic(&self) -> Traffic {
        let sum = |fields: &[Field]| fields.iter().map(|field| field.bytes).sum();
        Traffic { up: sum(self.up), down: sum(self.down) }
    }
}

/// A first registration with 5G-AKA.
pub const ATTACH: Procedure = Procedure {
    name: "attach",
    clause: "TS 33.501 6.1.2, 6.1.3.2, 6.7.2; TS 38.413 8.3.1",
    up: &[
        Field { name: "SUCI ephemeral key", bytes: 32, clause: "TS 33.501 C.3.4.1" },
        Field { name: "SUCI ciphertext", bytes: 5, clause: "TS 33.501 C.3.2" },
        Field { name: "SUCI tag", bytes: 8, clause: "TS 33.501 C.3.4.1" },
        Field { name: "RES*", bytes: 16, clause: "TS 33.501 A.4" },
    ],
    down: &[
        Field { name: "RAND", bytes: 16, clause: "TS 33.102 6.3.7" },
        Field { name: "AUTN", bytes: 16, clause: "TS 33.102 6.3.2" },
        Field { name: "ABBA", bytes: 2, clause: "TS 33.501 A.7.1" },
    ],
    core_messages: &[
        "Registration Request",
        "Nausf_UEAuthentication_Authenticate Request (SUCI)",
        "Nudm_UEAuthentication_Get Request",
        "Nudm_UEAuthentication_Get Response",
        "Nausf_UEAuthentication_Authenticate Response (challenge)",
        "Authentication Request",
        "Authentication Response",
        "Nausf_UEAuthentication_Authenticate Request (RES*)",
        "Nausf_UEAuthentication_Authenticate Response (K_SEAF)",
        "Security Mode Command",
        "Security Mode Complete",
        "Initial Context Setup Request",
    ],
    core_round_trips: 3,
    blocking_round_trips: 3,
    home_round_trips: 2,
};

/// A handover between gNBs that share an Xn link. The core hears of it after the UE has moved.
pub const XN_HANDOVER: Procedure = Procedure {
    name: "Xn handover",
    clause: "TS 33.501 6.9.2.3.2; TS 23.502 4.9.1.2",
    up: &[],
    down: &[NCC],
    core_messages: &["Path Switch Request", "Path Switch Request Acknowledge"],
    core_round_trips: 1,
    blocking_round_trips: 0,
    home_round_trips: 0,
};

/// A handover through one AMF.
pub const N2_HANDOVER: Procedure = Procedure {
    name: "N2 handover",
    clause: "TS 33.501 6.9.2.3.3; TS 23.502 4.9.1.3",
    up: &[],
    down: &[NCC],
    core_messages: &[
        "Handover Required",
        "Handover Request",
        "Handover Request Acknowledge",
        "Handover Command",
        "Handover Notify",
        "UE Context Release Command",
        "UE Context Release Complete",
    ],
    core_round_trips: 3,
    blocking_round_trips: 2,
    home_round_trips: 0,
};

const NCC: Field = Field { name: "NCC (3 bits)", bytes: 1, clause: "TS 33.501 6.9.2.3.4" };

/// What 5G's procedures lack beside UniHand.
pub const GAPS: &[Gap] = &[
    Gap {
        property: "Forward secrecy",
        reason: "The subscriber's long-term secrets and recorded traffic give every past key.",
        clause: "TS 33.501 6.2.2",
    },
    Gap {
        property: "No escrow",
        reason: "The home network and the AMF can derive every key that the UE and a gNB use.",
        clause: "TS 33.501 6.2.2",
    },
    Gap {
        property: "KCI resilience",
        reason: "Whoever steals a subscriber's secrets can pose as the network to that subscriber.",
        clause: "TS 33.102 6.3.3",
    },
    Gap {
        property: "Unlinkability against an active outsider",
        reason: "A replayed challenge draws a synchronisation failure from the UE that it was made \
                 for, and a MAC failure from any other.",
        clause: "TS 33.501 6.1.3.3",
    },
    Gap {
        property: "Anonymity towards the serving network",
        reason: "The AMF learns the SUPI and follows it through every handover.",
        clause: "TS 33.501 6.1.3.2",
    },
    Gap {
        property: "Authentication of the gNB",
        reason: "The UE learns that its peer was handed a key, but checks no credential of the gNB.",
        clause: "TS 33.501 6.9.2.3.4",
    },
    Gap {
        property: "Handover keys hidden from the source gNB",
        reason: "Over Xn the source gNB derives the target's key itself.",
        clause: "TS 33.501 6.9.2.3.2",
    },
    Gap {
        property: "Handover without the core",
        reason: "An Xn handover ends with a path switch at the AMF, and an N2 handover waits for it.",
        clause: "TS 33.501 6.9.2.3",
    },
];
