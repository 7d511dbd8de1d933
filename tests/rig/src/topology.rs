//! A phone, some cells and a core, each in a network namespace of its own.

use std::net::{Ipv4Addr, SocketAddr};

use anyhow::Result;

use crate::Namespace;

/// The phone has a link to each cell, and each cell has one to the core. No cell forwards, so the
/// phone reaches the core only through UniHand. Cells are numbered from 1.
///
/// ```text
/// phone 10.0.N.2 ── radioN ── 10.0.N.1 cell N 10.1.N.2 ── backhaulN ── 10.1.N.1 core 10.2.0.1
/// ```
pub struct Topology {
    /// Where `ue run` belongs.
    pub phone: Namespace,
    /// Where each gNB belongs. The first is cell 1.
    pub cells: Vec<Namespace>,
    /// Where the AuC and the gateway belong.
    pub core: Namespace,
}

impl Topology {
    /// The address at which every cell reaches the core.
    pub const CORE: Ipv4Addr = Ipv4Addr::new(10, 2, 0, 1);

    /// Makes the namespaces, and the links between them.
    pub fn new(cells: u8) -> Result<Self> {
        let (phone, core) = (Namespace::new()?, Namespace::new()?);
        core.run(&format!("ip address add {}/32 dev lo", Self::CORE))?;
        let cell = |n| {
            let cell = Namespace::new()?;
            let [radio, handset] = [1, 2].map(|host| format!("10.0.{n}.{host}/24"));
            cell.join(&phone, &format!("radio{n}"), [&radio, &handset])?;
            let [hub, spoke] = [1, 2].map(|host| format!("10.1.{n}.{host}/24"));
            cell.join(&core, &format!("backhaul{n}"), [&spoke, &hub])?;
            cell.run(&format!("ip route add {} via 10.1.{n}.1", Self::CORE))?;
            Ok(cell)
        };
        Ok(Self { cells: (1..=cells).map(cell).collect::<Result<_>>()?, phone, core })
    }

    /// Where the gNB of cell `number` should listen for the phone.
    pub fn radio(number: u8) -> SocketAddr {
        ([10, 0, number, 1], 7410).into()
    }
}
