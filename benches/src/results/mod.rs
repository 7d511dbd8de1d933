//! The results, as `matrix.json` holds them. Scripts rely on these names: add, but do not rename.

pub(crate) mod compare;
pub(crate) mod host;

use std::collections::BTreeMap;

use serde::Serialize;

use self::compare::Comparison;
use self::host::Host;
use crate::meter::{Role, Traffic};
use crate::statistics::{Series, Summary};
use crate::workloads::primitives::{Family, Op};

pub(crate) const FORMAT: u32 = 1;

#[derive(Serialize)]
pub(crate) struct Matrix {
    pub(crate) format: u32,
    pub(crate) host: Host,
    pub(crate) settings: Settings,
    pub(crate) rows: Vec<Row>,
    pub(crate) targets: Vec<Target>,
    pub(crate) witness_updates: Vec<WitnessUpdate>,
    pub(crate) syncs: Vec<CatchUp>,
    pub(crate) admission: Vec<Admission>,
    pub(crate) bad_batches: Vec<BadBatch>,
    pub(crate) primitives: Vec<Primitive>,
    pub(crate) handover_operations: Vec<Operation>,
    pub(crate) model_prices: Vec<Price>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) comparison: Option<Comparison>,
}

#[derive(Serialize)]
pub(crate) struct Settings {
    pub(crate) quick: bool,
    pub(crate) rounds: usize,
    pub(crate) clock_cost_us: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Suite,
    Baseline,
    Model,
}

/// A kind of handshake.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Flow {
    /// At a first meeting.
    Handover,
    /// The part of that between M1 and M2, once the UE has had its idle time.
    Response,
    Returning,
    Batched,
    /// In batches that answer one broadcast offer.
    Broadcast,
    /// Not a handshake, but the sum of a handover's operations.
    Primitives,
    Attach,
}

/// One role's CPU time in one flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(into = "String")]
pub(crate) struct Time(pub(crate) Flow, pub(crate) Role);

impl From<Time> for String {
    fn from(Time(flow, role): Time) -> Self {
        let role = role.name().to_lowercase();
        match flow {
            Flow::Handover => format!("handover_{role}_us"),
            Flow::Response => format!("handover_{role}_response_us"),
            Flow::Returning => format!("handover_{role}_returning_us"),
            Flow::Batched => format!("handover_{role}_batched_us"),
            Flow::Broadcast => format!("handover_{role}_broadcast_us"),
            Flow::Primitives => format!("handover_{role}_primitives_us"),
            Flow::Attach => format!("attach_{role}_us"),
        }
    }
}

#[derive(Serialize)]
pub(crate) struct Row {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    #[serde(flatten)]
    pub(crate) medians: BTreeMap<Time, f64>,
    #[serde(flatten)]
    bytes: BTreeMap<String, usize>,
    #[serde(skip)]
    traffic: BTreeMap<Flow, Traffic>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) batch_size: Option<usize>,
    /// Each round's reading, for ratios between rows.
    #[serde(skip)]
    pub(crate) series: BTreeMap<Time, Series>,
    pub(crate) spread: BTreeMap<Time, Summary>,
    pub(crate) ratio_to_tls: BTreeMap<Time, Summary>,
    pub(crate) ratio_to_primitives: BTreeMap<Time, Summary>,
    /// The median of each step.
    pub(crate) steps: BTreeMap<Time, BTreeMap<&'static str, f64>>,
}

impl Row {
    pub(crate) fn new(name: &str, kind: Kind) -> Self {
        Self {
            name: name.into(),
            kind,
            medians: BTreeMap::new(),
            bytes: BTreeMap::new(),
            traffic: BTreeMap::new(),
            batch_size: None,
            series: BTreeMap::new(),
            spread: BTreeMap::new(),
            ratio_to_tls: BTreeMap::new(),
            ratio_to_primitives: BTreeMap::new(),
            steps: BTreeMap::new(),
        }
    }

    /// Its name for people, which never lets a model pass for a measurement.
    pub(crate) fn label(&self) -> String {
        if self.kind == Kind::Model { format!("{} (model)", self.name) } else { self.name.clone() }
    }

    pub(crate) fn median(&self, flow: Flow, role: Role) -> Option<f64> {
        self.medians.get(&Time(flow, role)).copied()
    }

    pub(crate) fn traffic(&self, flow: Flow) -> Option<Traffic> {
        self.traffic.get(&flow).copied()
    }

    pub(crate) fn set_traffic(&mut self, flow: Flow, traffic: Traffic) {
        let name = if flow == Flow::Attach { "attach" } else { "handover" };
        self.bytes.insert(format!("{name}_up_bytes"), traffic.up.bytes);
        self.bytes.insert(format!("{name}_down_bytes"), traffic.down.bytes);
        self.traffic.insert(flow, traffic);
    }
}

#[derive(Serialize)]
pub(crate) struct Target {
    pub(crate) name: String,
    pub(crate) at_most: f64,
    /// Absent, as is `met`, if the run did not measure it.
    pub(crate) ratio: Option<Summary>,
    pub(crate) met: Option<bool>,
}

#[derive(Serialize)]
pub(crate) struct WitnessUpdate {
    pub(crate) suite: &'static str,
    pub(crate) cap: usize,
    pub(crate) behind: usize,
    pub(crate) handovers: usize,
    pub(crate) gnb_us: Summary,
    pub(crate) ratio_to_tls: Option<Summary>,
}

/// A handover in which a hidden holder first catches up with the log.
#[derive(Serialize)]
pub(crate) struct CatchUp {
    pub(crate) suite: &'static str,
    pub(crate) behind: usize,
    pub(crate) ue_us: Summary,
    pub(crate) gnb_us: Summary,
    pub(crate) bytes: usize,
}

/// What one of the paper's operations costs here.
#[derive(Serialize)]
pub(crate) struct Price {
    pub(crate) symbol: &'static str,
    pub(crate) us: f64,
    pub(crate) priced_as: String,
}

#[derive(Serialize)]
pub(crate) struct Admission {
    pub(crate) suite: &'static str,
    pub(crate) revoked: usize,
    pub(crate) gnb_us: Summary,
    pub(crate) ratio_to_10: Option<Summary>,
}

#[derive(Serialize)]
pub(crate) struct BadBatch {
    pub(crate) backend: String,
    pub(crate) ratio_to_single: Summary,
}

#[derive(Serialize)]
pub(crate) struct Primitive {
    pub(crate) backend: String,
    #[serde(flatten)]
    pub(crate) op: Named,
    pub(crate) us: Summary,
}

#[derive(Serialize)]
pub(crate) struct Operation {
    pub(crate) role: Role,
    #[serde(flatten)]
    pub(crate) op: Named,
    pub(crate) count: u32,
}

impl From<((Role, Op), u32)> for Operation {
    fn from(((role, op), count): ((Role, Op), u32)) -> Self {
        Self { role, op: Named(op), count }
    }
}

/// An operation, written as its family and its name.
#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(into = "BTreeMap<&'static str, &'static str>")]
pub(crate) struct Named(pub(crate) Op);

impl Named {
    pub(crate) fn family(self) -> Family {
        self.0.family()
    }
}

impl From<Named> for BTreeMap<&'static str, &'static str> {
    fn from(op: Named) -> Self {
        [("family", op.family().name()), ("operation", op.0.name())].into()
    }
}
