//! The routes of a phone whose tunnel takes all its traffic.

use std::cmp::Reverse;
use std::fs;
use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use ipnet::IpNet;
use route_manager::{Route, RouteKind, RouteManager};
use unihand_daemon::{Error, Result};

const MAIN_TABLE: u8 = 254;

/// The two halves of each family's addresses. They outrank the default route without replacing it.
fn halves() -> impl Iterator<Item = Route> {
    let ipv4 = [0, 1 << 31].map(|bits| IpAddr::from(Ipv4Addr::from_bits(bits)));
    let ipv6 = [0, 1 << 127].map(|bits| IpAddr::from(Ipv6Addr::from_bits(bits)));
    ipv4.into_iter().chain(ipv6).map(|half| Route::new(half, 1))
}

fn has_ipv6(device: &str) -> bool {
    let setting = fs::read_to_string(format!("/proc/sys/net/ipv6/conf/{device}/disable_ipv6"));
    setting.is_ok_and(|disabled| disabled.trim() == "0")
}

/// Routes both families to `device`, whatever addresses it has, so that neither goes round the
/// tunnel. The routes go away with the device.
pub(super) fn take_default(device: &str) -> io::Result<()> {
    let (mut manager, has_ipv6) = (RouteManager::new()?, has_ipv6(device));
    let mut routes = halves().filter(|half| has_ipv6 || half.destination().is_ipv4());
    routes.try_for_each(|half| manager.add(&half.with_if_name(device.into())))
}

/// Runs `work`, which replaces the device, while nothing can take the old default route.
pub(crate) fn blocking_default<T>(work: impl FnOnce() -> T) -> T {
    let blocks = || halves().map(|half| half.with_kind(RouteKind::Blackhole).with_metric(u32::MAX));
    let mut manager = RouteManager::new();
    blocks().for_each(|block| _ = manager.as_mut().map(|manager| manager.add(&block)));
    let result = work();
    blocks().for_each(|block| _ = manager.as_mut().map(|manager| manager.delete(&block)));
    result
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
                && route.kind() == RouteKind::Unicast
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
