//! Mutual TLS 1.3. The client is [`Party::Ue`] and the server is [`Party::Gnb`].

mod config;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustls::pki_types::ServerName;
use rustls::{ClientConfig, ClientConnection, Connection, ServerConfig, ServerConnection};

use crate::meter::charge;
use crate::{Error, Meter, Party, Traffic};
use config::Authority;

/// Room for any flight, so that no party pays for growing the wire.
const WIRE_CAPACITY: usize = 1024;

/// A client and a server, certified by one CA.
pub struct MutualTls {
    client: Arc<ClientConfig>,
    server: Arc<ServerConfig>,
    server_name: ServerName<'static>,
    wire: Vec<u8>,
}

impl MutualTls {
    /// Makes the CA, both certificates and both configurations.
    pub fn new() -> Result<Self, Error> {
        let authority = Authority::new()?;
        Self::between(authority.client(&authority)?, authority.server(&authority)?)
    }

    /// Runs one full handshake between ends that remember nothing of each other.
    pub fn run(&mut self, meter: &mut Meter<'_>) -> Result<Traffic, Error> {
        self.handshake(meter, |_| ())
    }

    fn between(client: ClientConfig, server: ServerConfig) -> Result<Self, Error> {
        Ok(Self {
            client: Arc::new(client),
            server: Arc::new(server),
            server_name: config::server_name()?,
            wire: Vec::with_capacity(WIRE_CAPACITY),
        })
    }

    /// Shows each established connection to `inspect` before dropping it.
    fn handshake(
        &mut self,
        meter: &mut Meter<'_>,
        mut inspect: impl FnMut(&Connection),
    ) -> Result<Traffic, Error> {
        let wire = &mut self.wire;
        wire.clear();
        let mut traffic = Traffic::default();
        let mut finish = |mut end: Connection, wire: &mut Vec<u8>| {
            let sent = take_turn(&mut end, wire)?;
            if end.is_handshaking() {
                return Err(Error::Stalled);
            }
            inspect(&end);
            Ok(sent)
        };

        let client = charge(meter, Party::Ue, || {
            let name = self.server_name.clone();
            let mut client = ClientConnection::new(Arc::clone(&self.client), name)?.into();
            traffic.up += take_turn(&mut client, wire)?;
            Ok(client)
        })?;
        let server = charge(meter, Party::Gnb, || {
            let mut server = ServerConnection::new(Arc::clone(&self.server))?.into();
            traffic.down += take_turn(&mut server, wire)?;
            Ok(server)
        })?;
        traffic.up += charge(meter, Party::Ue, || finish(client, wire))?;
        traffic.down += charge(meter, Party::Gnb, || finish(server, wire))?;
        Ok(traffic)
    }
}

/// Replaces the flight on `wire` with `end`'s answer, and returns the answer's length.
fn take_turn(end: &mut Connection, wire: &mut Vec<u8>) -> Result<usize, Error> {
    let mut unread = wire.as_slice();
    while !unread.is_empty() {
        let Ok(1..) = end.read_tls(&mut unread) else { return Err(Error::Stalled) };
        end.process_new_packets()?;
    }
    wire.clear();
    while end.wants_write() {
        end.write_tls(wire).map_err(|_| Error::Stalled)?;
    }
    Ok(wire.len())
}
