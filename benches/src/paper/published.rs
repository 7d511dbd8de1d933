//! The paper's tables, as printed.

use Unit::{Aes, Elg, Exp, Hash, Mac, Mod, Prg, Sm};

/// An operation that the paper counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Prg,
    Aes,
    Mac,
    Hash,
    Exp,
    Mod,
    Elg,
    Sm,
}

/// Whose work: the paper timed a phone, and one laptop for the whole network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Ue,
    System,
}

impl Unit {
    pub(crate) const ALL: [Self; 8] = [Prg, Aes, Mac, Hash, Exp, Mod, Elg, Sm];

    pub(crate) fn symbol(self) -> &'static str {
        self.entry().0
    }

    pub(crate) fn ms(self, side: Side) -> f64 {
        let (_, ue, system) = self.entry();
        if side == Side::Ue { ue } else { system }
    }

    fn entry(self) -> (&'static str, f64, f64) {
        match self {
            Prg => ("PRG", 0.47, 0.13),
            Aes => ("AES", 0.56, 0.39),
            Mac => ("MAC", 0.195, 0.071),
            Hash => ("H", 0.40, 0.09),
            Exp => ("E", 0.86, 0.34),
            Mod => ("Mod", 0.002, 0.001),
            Elg => ("ELG", 1.176, 0.648),
            Sm => ("SM", 1.148, 0.235),
        }
    }
}

/// One cell of the computation table.
#[derive(Clone, Copy)]
pub(crate) struct Work {
    pub(crate) counts: &'static [(u8, Unit)],
    pub(crate) total_ms: f64,
}

impl Work {
    pub(crate) fn priced(&self, price: impl Fn(Unit) -> f64) -> f64 {
        self.counts.iter().map(|(count, unit)| f64::from(*count) * price(*unit)).sum()
    }
}

/// One line of the communication table.
#[derive(Clone, Copy)]
pub(crate) struct Link {
    pub(crate) bits: u32,
    pub(crate) propagation_us: f64,
    pub(crate) total_us: f64,
}

pub(crate) struct Scheme {
    pub(crate) name: &'static str,
    /// The name of its row in the matrix, if it is there only as a model.
    pub(crate) model: Option<&'static str>,
    pub(crate) attach_ue: Work,
    pub(crate) attach_system: Work,
    pub(crate) handover_ue: Work,
    pub(crate) handover_system: Work,
    pub(crate) up: Link,
    pub(crate) down: Link,
}

impl Scheme {
    pub(crate) fn work(&self) -> [(&'static str, Side, Work); 4] {
        [
            ("attach, UE", Side::Ue, self.attach_ue),
            ("attach, network", Side::System, self.attach_system),
            ("handover, UE", Side::Ue, self.handover_ue),
            ("handover, network", Side::System, self.handover_system),
        ]
    }
}

const fn work(counts: &'static [(u8, Unit)], total_ms: f64) -> Work {
    Work { counts, total_ms }
}

const fn link(bits: u32, propagation_us: f64, total_us: f64) -> Link {
    Link { bits, propagation_us, total_us }
}

pub(crate) const SCHEMES: [Scheme; 5] = [FIVE_G, CPPHA, REHAND, RUSH, UNIHAND];

pub(crate) const FIVE_G: Scheme = Scheme {
    name: "5G",
    model: None,
    attach_ue: work(&[(4, Prg), (2, Mac), (1, Aes)], 2.817),
    attach_system: work(&[(3, Prg), (1, Mac), (2, Hash), (1, Elg)], 1.278),
    handover_ue: work(&[(4, Aes), (1, Prg)], 2.703),
    handover_system: work(&[(4, Aes), (1, Prg)], 1.559),
    up: link(640, 2.01, 27.64),
    down: link(256, 1.33, 6.46),
};

const CPPHA: Scheme = Scheme {
    name: "CPPHA",
    model: Some("cppha"),
    attach_ue: work(&[(5, Prg), (2, Mac), (1, Aes), (1, Hash)], 3.687),
    attach_system: work(&[(4, Prg), (1, Mac), (3, Hash), (2, Elg), (1, Aes)], 2.536),
    handover_ue: work(&[(2, Aes), (1, Prg), (4, Hash)], 3.19),
    handover_system: work(&[(1, Aes), (1, Prg), (6, Hash), (3, Elg)], 3.04),
    up: link(1728, 2.68, 71.8),
    down: link(1056, 1.33, 22.45),
};

const REHAND: Scheme = Scheme {
    name: "ReHand",
    model: Some("rehand"),
    attach_ue: work(&[(2, Aes), (4, Hash), (1, Prg)], 3.193),
    attach_system: work(&[(3, Aes), (5, Hash), (1, Prg)], 1.727),
    handover_ue: work(&[(1, Prg), (3, Hash), (1, Aes)], 2.232),
    handover_system: work(&[(1, Prg), (5, Hash), (2, Aes)], 1.342),
    up: link(832, 1.34, 34.62),
    down: link(768, 0.67, 39.8),
};

const RUSH: Scheme = Scheme {
    name: "RUSH",
    model: Some("rush"),
    attach_ue: work(&[(7, Prg), (2, Mac), (1, Aes), (3, Hash), (1, Exp), (5, Mod), (3, Sm)], 9.737),
    attach_system: work(&[(4, Prg), (1, Mac), (3, Hash), (1, Elg), (2, Sm), (3, Mod)], 1.967),
    handover_ue: work(&[(3, Prg), (1, Sm), (5, Hash), (1, Exp), (1, Mod)], 5.42),
    handover_system: work(&[(2, Prg), (1, Sm), (6, Hash), (1, Exp), (1, Mod)], 1.365),
    up: link(896, 1.33, 37.17),
    down: link(896, 0.67, 18.59),
};

pub(crate) const UNIHAND: Scheme = Scheme {
    name: "UniHand",
    model: None,
    attach_ue: work(&[(3, Prg), (6, Aes), (1, Hash), (5, Exp), (5, Mod)], 9.48),
    attach_system: work(&[(8, Prg), (11, Aes), (4, Hash), (9, Exp), (9, Mod)], 8.759),
    handover_ue: work(&[(3, Prg), (2, Aes), (1, Hash), (3, Exp), (3, Mod)], 5.516),
    handover_system: work(&[(2, Prg), (2, Aes), (1, Hash), (3, Exp), (3, Mod)], 2.153),
    up: link(2109, 0.67, 85.03),
    down: link(3901, 1.33, 79.33),
};

/// A UE's handover, as the text beside the table has it.
pub(crate) const HANDOVER_UE_IN_TEXT_MS: f64 = 5.561;
/// A whole handover, computation and communication.
pub(crate) const HANDOVER_LATENCY_MS: f64 = 7.83;
/// What a handover's M2 carries: a certificate, its signature, a witness and a key share.
pub(crate) const M2_BITS: [u32; 4] = [192, 1533, 2048, 256];

pub(crate) const UP_BITS_PER_US: f64 = 25.0;
pub(crate) const DOWN_BITS_PER_US: f64 = 50.0;
/// 200 metres at 300 a microsecond.
pub(crate) const PROPAGATION_US: f64 = 200.0 / 300.0;

pub(crate) const FEATURES: [&str; 7] = [
    "Mutual authentication",
    "Strong anonymity",
    "Forward secrecy",
    "No key escrow",
    "KCI resilience",
    "Revocation",
    "Universal handover",
];

pub(crate) const RATINGS: [(&str, [&str; 7]); 6] = [
    ("5G", ["yes", "no", "no", "no", "no", "no", "no"]),
    ("CPPHA", ["yes", "no", "no", "no", "no", "no", "yes"]),
    ("ReHand", ["yes", "yes", "no", "no", "no", "yes", "no"]),
    ("RUSH", ["yes", "partly", "partly", "yes", "no", "no", "yes"]),
    ("Koutsos's AKA", ["yes", "yes", "no", "no", "no", "no", "no"]),
    ("UniHand", ["yes"; 7]),
];
