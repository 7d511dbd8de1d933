use std::time::Duration;

/// One attach or handover, its retries included.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Handshake {
    /// The UE's number in the scenario, from 0.
    pub ue: usize,
    /// The cell's number in the scenario, from 0.
    pub cell: usize,
    /// What it was for.
    pub kind: Kind,
    /// When it began, from the start of the scenario.
    pub started: Duration,
    /// When the UE knew the outcome.
    pub ended: Duration,
    /// How it ended.
    pub outcome: Outcome,
    /// The thread CPU time of all parties in its last attempt, until the UE knew the outcome.
    pub cpu: Duration,
    /// How often the UE started it. This is 0 for the move of a UE that had no certificate.
    pub attempts: u32,
    /// What the UE and the cell sent each other until the UE knew the outcome.
    pub traffic: Traffic,
}

impl Handshake {
    /// The virtual time from the UE's first message until the UE knew the outcome.
    pub fn latency(&self) -> Duration {
        self.ended.saturating_sub(self.started)
    }
}

/// What was sent on the air, lost or not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The bytes of every datagram from the UE.
    pub bytes_up: u64,
    /// The bytes of every datagram from the cell.
    pub bytes_down: u64,
    /// Messages that the UE sent because it had waited in vain for an answer.
    pub retransmissions: u64,
}

/// Why a UE started a handshake.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// It had no certificate, and attached.
    Attach,
    /// Its certificate was near its end, and it attached again.
    Renewal,
    /// A handover was refused with `Reauthenticate`, and it attached again.
    Reauthentication,
    /// It changed cell.
    Handover,
}

/// How a handshake ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Both ends accepted, and exported the same key.
    #[non_exhaustive]
    Ok {
        /// Whether the UE got a newer witness, and verified it.
        witness_updated: bool,
    },
    /// The UE got an authentic refusal, or saw for itself that it would get one. The text is the
    /// cause: the UE's own finding, or else the network's reason, which a real UE is not told.
    Refused(String),
    /// Anything else, and why.
    Failed(String),
}
