//! The values that pass between the parties.

/// The subscriber's part of an IMSI, as packed decimal digits with the low nibble first.
pub(super) type Msin = [u8; 5];
pub(super) type Rand = [u8; 16];
pub(super) type ResStar = [u8; 16];

/// The only ABBA value defined (Annex A.7.1).
pub(super) const ABBA: [u8; 2] = [0, 0];
/// The bit of the authentication management field that marks a vector as fit for 5G.
pub(super) const SEPARATION_BIT: u16 = 0x8000;
/// The management field under the MAC in AUTS (TS 33.102 6.3.3).
pub(super) const RESYNC_FIELD: [u8; 2] = [0, 0];

/// A 48-bit sequence number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Sqn(pub(super) [u8; 6]);

impl Sqn {
    /// How far ahead of the USIM a fresh number may be (Δ in TS 33.102 Annex C).
    const MAX_STEP: u64 = 1 << 28;

    pub(super) fn next(self) -> Option<Self> {
        match (self.value() + 1).to_be_bytes() {
            [0, 0, low @ ..] => Some(Self(low)),
            _ => None,
        }
    }

    pub(super) fn is_fresh_after(self, highest: Self) -> bool {
        matches!(self.value().checked_sub(highest.value()), Some(1..=Self::MAX_STEP))
    }

    fn value(self) -> u64 {
        self.0.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
    }
}

/// The network's proof to the UE.
#[derive(Clone, Copy)]
pub(super) struct Autn {
    pub(super) masked_sqn: [u8; 6],
    pub(super) management_field: [u8; 2],
    pub(super) mac: [u8; 8],
}

/// The USIM's proof of its own sequence number.
#[derive(Clone, Copy)]
pub(super) struct Auts {
    pub(super) masked_sqn: [u8; 6],
    pub(super) mac: [u8; 8],
}

/// What the home network gives the serving network to run a challenge.
pub(super) struct ServingVector {
    pub(super) rand: Rand,
    pub(super) autn: Autn,
    pub(super) hxres_star: [u8; 16],
}

/// An Authentication Request.
#[derive(Clone, Copy)]
pub(super) struct Challenge {
    pub(super) rand: Rand,
    pub(super) autn: Autn,
    pub(super) abba: [u8; 2],
}

/// The next hop chaining counter, which has three bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Ncc(u8);

impl Ncc {
    pub(super) const INITIAL: Self = Self(0);

    pub(super) fn next(self) -> Self {
        Self((self.0 + 1) % 8)
    }
}

/// What a handover key is bound to.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub(super) pci: u16,
    pub(super) arfcn: [u8; 3],
}

impl Cell {
    /// NR-ARFCN 632628 is in band n78.
    pub(super) const FIRST: Self = Self { pci: 0, arfcn: [0x09, 0xa7, 0x34] };
    const PCI_COUNT: u16 = 1008;

    pub(super) fn neighbour(self) -> Self {
        Self { pci: (self.pci + 1) % Self::PCI_COUNT, ..self }
    }
}
