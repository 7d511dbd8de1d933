//! Where there are no Unix sockets, no command can reach a running UE.

use std::net::{IpAddr, SocketAddr};
use std::path::Path;
use std::time::Duration;

use unihand::ue::Goal;
use unihand_node::ue::run::Control;

use super::report::Report;
use crate::failure::Failure;

pub(super) struct Server;

impl Server {
    pub(super) async fn bind(_: &Path) -> Result<Self, Failure> {
        Ok(Self)
    }

    pub(super) async fn serve(&self, _: &Control) {
        std::future::pending().await
    }
}

pub(super) enum Remote {}

pub(super) type Service = (Option<(u64, SocketAddr)>, Vec<IpAddr>);

impl Remote {
    pub(super) fn find(_: &Path) -> Option<Self> {
        None
    }

    pub(super) fn service(&mut self) -> Result<Service, Failure> {
        match *self {}
    }

    pub(super) fn back_off_at(&mut self, _: SocketAddr) -> Result<Duration, Failure> {
        match *self {}
    }

    pub(super) fn handshake(&mut self, _: SocketAddr, _: Goal) -> Result<Report, Failure> {
        match *self {}
    }
}
