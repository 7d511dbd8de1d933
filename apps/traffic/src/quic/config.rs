//! How QUIC and TLS are set up, for tunnels and for the links between cells and the gateway.

use std::any::Any;
use std::sync::Arc;
use std::time::{Duration, Instant};

use aws_lc_rs::signature::Ed25519KeyPair;
use quinn_proto::congestion::{Controller, ControllerFactory};
use quinn_proto::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use quinn_proto::{
    ClientConfig, EndpointConfig, NoneTokenStore, RandomConnectionIdGenerator, ServerConfig,
    TransportConfig, VarInt,
};
use rustls::client::Resumption;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::aws_lc_rs::{self as provider, cipher_suite, kx_group};
use rustls::crypto::{CryptoProvider, verify_tls13_signature_with_raw_key};
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::{AlwaysResolvesServerRawPublicKeys, NoServerSessionStorage};
use rustls::sign::CertifiedKey;
use rustls::version::TLS13;
use rustls::{DigitallySignedStruct, SignatureScheme};
use unihand_daemon::{Error, Result};

use crate::{hop, message, visit};

/// The largest QUIC packet of a tunnel. Between cell and gateway it is wrapped in IPv6 and UDP at
/// worst, and in a traffic packet with the session's index and the visit's name.
pub(crate) const MAX_PACKET: usize = 1500 - 40 - 8 - hop::OVERHEAD - 8 - visit::NAME_LEN;

/// How many bytes may wait to enter one tunnel.
pub(super) const QUEUE: usize = 512 << 10;
/// How many bytes the gateway sends to a phone that acknowledges none.
const DOWNLINK_WINDOW: u64 = 4 << 20;

/// What a connection is for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// Between a phone and the gateway.
    Tunnel,
    /// Between a cell and the gateway. It carries no traffic, but gives their hop its keys.
    Link,
}

impl Purpose {
    fn alpn(self) -> Vec<Vec<u8>> {
        vec![match self {
            Self::Tunnel => b"unihand-tunnel/1".into(),
            Self::Link => b"unihand-link/1".into(),
        }]
    }

    fn transport(self, window: u64) -> Arc<TransportConfig> {
        let mut config = TransportConfig::default();
        config
            .max_concurrent_bidi_streams(0_u8.into())
            .max_concurrent_uni_streams(1_u8.into())
            .stream_receive_window(VarInt::from_u32(2 * message::MAX_LEN as u32))
            .send_window(2 * message::MAX_LEN as u64)
            .initial_rtt(Duration::from_millis(30))
            .mtu_discovery_config(None)
            // The spin bit would carry on from one visit to the next.
            .allow_spin(false);
        match self {
            Self::Tunnel => config
                .max_idle_timeout(Some(VarInt::from_u32(60_000).into()))
                .initial_mtu(MAX_PACKET as u16)
                .min_mtu(MAX_PACKET as u16)
                .datagram_send_buffer_size(QUEUE)
                .congestion_controller_factory(Arc::new(FixedWindow(window))),
            Self::Link => config
                .max_idle_timeout(Some(VarInt::from_u32(2000).into()))
                .keep_alive_interval(Some(Duration::from_millis(400)))
                .datagram_receive_buffer_size(None),
        };
        Arc::new(config)
    }
}

/// The settings of the end that connects.
#[derive(Clone)]
pub(crate) struct Connector {
    pub(super) endpoint: Arc<EndpointConfig>,
    pub(super) client: ClientConfig,
}

impl Connector {
    pub(crate) fn new(purpose: Purpose) -> Result<Self> {
        let provider = tls_provider();
        let mut tls = rustls::ClientConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(&[&TLS13])
            .map_err(failed)?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(AnyKey(provider)))
            .with_no_client_auth();
        // A ticket or a token would travel in the clear, and link two tunnels.
        (tls.alpn_protocols, tls.resumption, tls.enable_sni) =
            (purpose.alpn(), Resumption::disabled(), false);
        let mut client =
            ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls).map_err(failed)?));
        // A full window would hold up the first packet through a new cell, when the old one is dead.
        client.transport_config(purpose.transport(u64::MAX)).token_store(Arc::new(NoneTokenStore));
        Ok(Self { endpoint: endpoint(), client })
    }
}

/// The settings of the gateway's end.
pub(crate) struct Acceptor {
    pub(super) endpoint: Arc<EndpointConfig>,
    pub(super) server: Arc<ServerConfig>,
    /// A cell has already shown that a phone can be reached. Nobody has done so for a cell.
    pub(super) checks_address: bool,
}

impl Acceptor {
    pub(crate) fn new(purpose: Purpose) -> Result<Self> {
        let pair = Ed25519KeyPair::generate().map_err(failed)?;
        let private = pair.to_pkcs8().map_err(failed)?;
        let key = provider::sign::any_eddsa_type(&private.as_ref().into()).map_err(failed)?;
        let public = key.public_key().iter().map(|public| public.to_vec().into()).collect();
        let key = AlwaysResolvesServerRawPublicKeys::new(Arc::new(CertifiedKey::new(public, key)));
        let mut tls = rustls::ServerConfig::builder_with_provider(tls_provider())
            .with_protocol_versions(&[&TLS13])
            .map_err(failed)?
            .with_no_client_auth()
            .with_cert_resolver(Arc::new(key));
        (tls.alpn_protocols, tls.send_tls13_tickets) = (purpose.alpn(), 0);
        tls.session_storage = Arc::new(NoServerSessionStorage {});
        tls.ignore_client_order = true;
        let mut server =
            ServerConfig::with_crypto(Arc::new(QuicServerConfig::try_from(tls).map_err(failed)?));
        server.transport_config(purpose.transport(DOWNLINK_WINDOW)).migration(false);
        let checks_address = matches!(purpose, Purpose::Link);
        Ok(Self { endpoint: endpoint(), server: Arc::new(server), checks_address })
    }
}

fn failed(cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::System(std::io::Error::other(cause))
}

fn endpoint() -> Arc<EndpointConfig> {
    let mut config = EndpointConfig::default();
    // The fixed bit tells QUIC's packets from the others that share their path.
    config.cid_generator(|| Box::new(RandomConnectionIdGenerator::new(0))).grease_quic_bit(false);
    config.supported_versions(vec![1]);
    Arc::new(config)
}

/// As strong as the strongest suite, so that the tunnel weakens none.
fn tls_provider() -> Arc<CryptoProvider> {
    Arc::new(CryptoProvider {
        // QUIC's first packets need the second.
        cipher_suites: vec![
            cipher_suite::TLS13_AES_256_GCM_SHA384,
            cipher_suite::TLS13_AES_128_GCM_SHA256,
        ],
        kx_groups: vec![kx_group::X25519MLKEM768],
        ..provider::default_provider()
    })
}

/// Takes the gateway's TLS key on trust. Nothing is sent or believed until a voucher has
/// authenticated the connection.
#[derive(Debug)]
struct AnyKey(Arc<CryptoProvider>);

impl ServerCertVerifier for AnyKey {
    fn verify_server_cert(
        &self,
        _: &CertificateDer<'_>,
        _: &[CertificateDer<'_>],
        _: &ServerName<'_>,
        _: &[u8],
        _: UnixTime,
    ) -> Result<ServerCertVerified, rustls::Error> {
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        _: &[u8],
        _: &CertificateDer<'_>,
        _: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        Err(rustls::PeerIncompatible::Tls13RequiredForQuic.into())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        key: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, rustls::Error> {
        let algorithms = &self.0.signature_verification_algorithms;
        verify_tls13_signature_with_raw_key(message, &key.as_ref().into(), signature, algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        vec![SignatureScheme::ED25519]
    }

    fn requires_raw_public_keys(&self) -> bool {
        true
    }
}

/// Leaves congestion control to the connections inside the tunnel, as other IP tunnels do. A second
/// controller would slow every flow of a phone at each loss on the radio.
#[derive(Clone)]
struct FixedWindow(u64);

impl ControllerFactory for FixedWindow {
    fn build(self: Arc<Self>, _: Instant, _: u16) -> Box<dyn Controller> {
        self.clone_box()
    }
}

impl Controller for FixedWindow {
    fn on_congestion_event(&mut self, _: Instant, _: Instant, _: bool, _: u64) {}

    fn on_mtu_update(&mut self, _: u16) {}

    fn window(&self) -> u64 {
        self.0
    }

    fn clone_box(&self) -> Box<dyn Controller> {
        Box::new(self.clone())
    }

    fn initial_window(&self) -> u64 {
        self.0
    }

    fn into_any(self: Box<Self>) -> Box<dyn Any> {
        self
    }
}
