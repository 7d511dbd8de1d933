//! What the fuzz target needs from inside this crate. No normal build has it.

use std::ops::RangeInclusive;

use unihand_protocol::gateway::Holder;

use crate::gateway::Leases;
use crate::hop::{End, Hop};
use crate::time::Now;
use crate::visit::Notice;

/// One end of a hop with fixed keys, whose next packet has this `counter`.
pub fn hop(end: End, counter: u64) -> Option<Hop> {
    let mut hop = Hop::new(&std::array::from_fn(|n| n as u8).into(), end)?;
    hop.sent = counter;
    Some(hop)
}

/// The encoding of the notice that `content` is, if it is one.
pub fn reencode_notice(content: &[u8]) -> Option<Vec<u8>> {
    Notice::decode(content).map(Notice::encode)
}

/// Gives `holder` a host among `hosts`.
pub fn grant(leases: &mut Leases, holder: Holder, checked: bool, hosts: RangeInclusive<u16>) {
    leases.grant(holder, checked, hosts, Now::read());
}
