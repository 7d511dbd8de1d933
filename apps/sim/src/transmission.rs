use std::time::Duration;

/// One datagram on the air, as it is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transmission<'a> {
    /// The virtual clock's date, since 1970-01-01 UTC.
    pub time: Duration,
    /// The UE's number in the scenario.
    pub ue: usize,
    /// The cell's, which is also its gNB's.
    pub cell: usize,
    /// Whether the UE sends it.
    pub uplink: bool,
    /// A radio message, or a fragment of one.
    pub datagram: &'a [u8],
    /// Whether it will not arrive.
    pub lost: bool,
}
