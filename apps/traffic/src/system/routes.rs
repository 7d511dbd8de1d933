//! The routes of a phone whose tunnel takes all its traffic.

use std::cmp::Reverse;
use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use route_manager::{Route, RouteManager};
use unihand_daemon::{Error, Result};

const MAIN_TABLE: u8 = 254;

/// Adds the two halves of each family's addresses. They outrank the default route without replacing
/// it, and go away with the device.
pub(super) fn take_default(device: &str, addresses: &[IpNet]) -> io::Result<()> {
    let mut manager = RouteManager::new()?;
    for address in addresses {
        let halves: [IpAddr; 2] = match address {
            IpNet::V4(_) => [0, 1 << 31].map(|bits| Ipv4Addr::from_bits(bits).into()),
            IpNet::V6(_) => [0, 1 << 127].map(|bits| Ipv6Addr::from_bits(bits).into()),
        };
        for half in halves {
            manager.add(&Route::new(half, 1).with_if_name(device.into()))?;
        }
    }
    Ok(())
}

/// Routes that keep cells outside the tunnel. They are removed when this is dropped.
pub(crate) struct Bypasses {
    device: String,
    seen: Vec<IpAddr>,
    added: Vec<Route>,
}

impl Bypasses {
    pub(crate) fn new(device: &str) -> Self {
        Self { device: device.into(), seen: Vec::new(), added: Vec::new() }
    }

    pub(crate) fn add(&mut self, cell: IpAddr) -> Result<()> {
        let cell = cell.to_canonical();
        if !self.seen.contains(&cell) {
            let added = self.pin(cell);
            added.map_err(|source| Error::Device { name: self.device.clone(), source })?;
        }
        Ok(())
    }

    /// Gives `cell` a route of its own, if it has only the default route.
    fn pin(&mut self, cell: IpAddr) -> io::Result<()> {
        let mut manager = RouteManager::new()?;
        let routes = manager.list()?.into_iter().filter(|route| {
            route.table() == MAIN_TABLE
                && route.contains(&cell)
                && route.if_name() != Some(&self.device)
        });
        // Without any route there is nothing to copy yet.
        let Some(best) = routes.max_by_key(|route| (route.prefix(), Reverse(route.metric())))
        else {
            return Ok(());
        };
        if best.prefix() <= 1 {
            let mut route = Route::new(cell, IpNet::from(cell).prefix_len());
            if let Some(gateway) = best.gateway() {
                route = route.with_gateway(gateway);
            }
            if let Some(index) = best.if_index() {
                route = route.with_if_index(index);
            }
            match manager.add(&route) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                added => added.map(|()| self.added.push(route))?,
            }
        }
        self.seen.push(cell);
        Ok(())
    }
}

impl Drop for Bypasses {
    fn drop(&mut self) {
        if let Ok(mut manager) = RouteManager::new() {
            self.added.iter().for_each(|route| _ = manager.delete(route));
        }
    }
}
