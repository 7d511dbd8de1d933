//! The smallest certificates and the leanest configurations that still authenticate both ends.

use std::{slice, sync::Arc};

use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DistinguishedName, DnType, IsCa, KeyPair,
    PKCS_ED25519,
};
use rustls::client::Resumption;
use rustls::crypto::{CryptoProvider, WebPkiSupportedAlgorithms, aws_lc_rs};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, PrivatePkcs8KeyDer, ServerName};
use rustls::server::{NoServerSessionStorage, WebPkiClientVerifier};
use rustls::version::TLS13;
use rustls::{ClientConfig, RootCertStore, ServerConfig, SignatureScheme};

use crate::Error;

const SERVER_NAME: &str = "g";

pub(super) fn server_name() -> Result<ServerName<'static>, Error> {
    ServerName::try_from(SERVER_NAME).map_err(|_| Error::Provider("a server name"))
}

/// A certificate authority.
pub(super) struct Authority(CertifiedIssuer<'static, KeyPair>);

impl Authority {
    pub(super) fn new() -> Result<Self, Error> {
        let mut params = named("c", 1);
        params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        Ok(Self(CertifiedIssuer::self_signed(params, KeyPair::generate_for(&PKCS_ED25519)?)?))
    }

    /// A client that this authority certifies, and that accepts servers certified by `trusted`.
    pub(super) fn client(&self, trusted: &Self) -> Result<ClientConfig, Error> {
        let (chain, key) = self.issue(&named("u", 2))?;
        let mut config = ClientConfig::builder_with_provider(provider()?)
            .with_protocol_versions(&[&TLS13])?
            .with_root_certificates(trusted.roots()?)
            .with_client_auth_cert(chain, key)?;
        config.resumption = Resumption::disabled();
        config.enable_sni = false;
        Ok(config)
    }

    /// A server that this authority certifies, and that demands clients certified by `trusted`.
    pub(super) fn server(&self, trusted: &Self) -> Result<ServerConfig, Error> {
        // The client matches only the alternative name, so the subject stays empty.
        let mut params = CertificateParams::new([SERVER_NAME.to_owned()])?;
        params.distinguished_name = DistinguishedName::new();
        params.serial_number = Some(3.into());
        let (chain, key) = self.issue(&params)?;

        let verifier = WebPkiClientVerifier::builder_with_provider(trusted.roots()?, provider()?)
            .clear_root_hint_subjects()
            .build()
            .map_err(|_| Error::Provider("a client verifier"))?;
        let mut config = ServerConfig::builder_with_provider(provider()?)
            .with_protocol_versions(&[&TLS13])?
            .with_client_cert_verifier(verifier)
            .with_single_cert(chain, key)?;
        config.session_storage = Arc::new(NoServerSessionStorage {});
        config.send_tls13_tickets = 0;
        Ok(config)
    }

    fn issue(
        &self,
        params: &CertificateParams,
    ) -> Result<(Vec<CertificateDer<'static>>, PrivateKeyDer<'static>), Error> {
        let key = KeyPair::generate_for(&PKCS_ED25519)?;
        let leaf = params.signed_by(&key, &self.0)?;
        Ok((vec![leaf.into()], PrivatePkcs8KeyDer::from(key.serialize_der()).into()))
    }

    fn roots(&self) -> Result<Arc<RootCertStore>, Error> {
        let mut roots = RootCertStore::empty();
        roots.add(self.0.der().clone())?;
        Ok(Arc::new(roots))
    }
}

fn named(common_name: &str, serial: u64) -> CertificateParams {
    let mut params = CertificateParams::default();
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, common_name);
    params.serial_number = Some(serial.into());
    params
}

/// One algorithm of each kind, so that nothing else is offered or searched.
fn provider() -> Result<Arc<CryptoProvider>, Error> {
    let stock = aws_lc_rs::default_provider();
    let schemes = stock.signature_verification_algorithms.mapping;
    let ed25519 = schemes
        .iter()
        .find(|(scheme, _)| *scheme == SignatureScheme::ED25519)
        .ok_or(Error::Provider("Ed25519"))?;
    Ok(Arc::new(CryptoProvider {
        cipher_suites: vec![aws_lc_rs::cipher_suite::TLS13_AES_128_GCM_SHA256],
        kx_groups: vec![aws_lc_rs::kx_group::X25519],
        signature_verification_algorithms: WebPkiSupportedAlgorithms {
            all: ed25519.1,
            mapping: slice::from_ref(ed25519),
        },
        ..stock
    }))
}
