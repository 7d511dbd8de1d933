//! TLS to the server, whose certificate and name are always checked.

use std::error::Error as _;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{verify_server_cert_signed_by_trust_anchor, verify_server_name};
use rustls::crypto::{self, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::version::{TLS12, TLS13};
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::handmade::{self, Handmade};
use super::url::Tls;

const NO_SYSTEM_ROOT: &str = "none of the system's roots vouches for the server's certificate; \
    give its root, or the certificate itself if it is self-signed, as `sslrootcert`";
const HANDMADE: &str = "the server's certificate lacks a subjectAltName or is an authority's, so \
    the system's roots do not count; give its root, or itself if self-signed, as `sslrootcert`";

pub(super) fn connector(tls: &Tls) -> Result<MakeRustlsConnect, String> {
    client_config(tls).map(MakeRustlsConnect::new)
}

pub(super) fn client_config(tls: &Tls) -> Result<ClientConfig, String> {
    let provider = Arc::new(crypto::aws_lc_rs::default_provider());
    let own_roots = tls.roots.as_deref().map(read_roots).transpose()?;
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(
        own_roots.clone().unwrap_or_else(|| rustls_native_certs::load_native_certs().certs),
    );
    let algorithms = provider.signature_verification_algorithms;
    let verifier = Arc::new(Verifier { roots, own_roots, algorithms });

    let versions = [tls.allows_1_3.then_some(&TLS13), tls.allows_1_2.then_some(&TLS12)];
    let versions: Vec<_> = versions.into_iter().flatten().collect();
    let builder = ClientConfig::builder_with_provider(provider).with_protocol_versions(&versions);
    let builder = builder.map_err(|error| error.to_string())?.dangerous();
    let mut config = builder.with_custom_certificate_verifier(verifier).with_no_client_auth();
    // A server takes a direct handshake only with this.
    config.alpn_protocols = vec![b"postgresql".into()];
    config.enable_sni = tls.sends_name;
    Ok(config)
}

fn read_roots(file: &Path) -> Result<Vec<CertificateDer<'static>>, String> {
    let found: Result<Vec<_>, _> = CertificateDer::pem_file_iter(file).and_then(Iterator::collect);
    match found {
        Ok(roots) if !roots.is_empty() => Ok(roots),
        Ok(_) => Err(format!("{}: there is no PEM certificate in it", file.display())),
        Err(error) => Err(format!("{}: {error}", file.display())),
    }
}

/// Whether the server closed the connection, as one does that is not expecting TLS.
pub(super) fn was_hung_up_on(error: &tokio_postgres::Error) -> bool {
    let kind = io_cause(error).map(io::Error::kind);
    matches!(kind, Some(ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset))
}

/// Why the server's certificate was refused, if that is what happened.
pub(super) fn refusal(error: &tokio_postgres::Error) -> Option<&str> {
    match io_cause(error)?.get_ref()?.downcast_ref()? {
        Error::General(words) => Some(words),
        _ => None,
    }
}

fn io_cause(error: &tokio_postgres::Error) -> Option<&io::Error> {
    error.source()?.downcast_ref()
}

/// Applies the web's rules, except to a [`Handmade`] certificate under the operator's own roots.
#[derive(Debug)]
struct Verifier {
    roots: RootCertStore,
    own_roots: Option<Vec<CertificateDer<'static>>>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        leaf: &CertificateDer<'_>,
        sent: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        _: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let algorithms = self.algorithms.all;
        match (Handmade::recognise(leaf), &self.own_roots) {
            (Some(leaf), Some(roots)) => {
                leaf.verify(sent, roots, name, now, algorithms).map_err(Error::General)?;
            }
            (Some(_), None) => return Err(Error::General(HANDMADE.into())),
            (None, own_roots) => {
                let leaf = ParsedCertificate::try_from(leaf)?;
                verify_server_cert_signed_by_trust_anchor(
                    &leaf,
                    &self.roots,
                    sent,
                    now,
                    algorithms,
                )
                .map_err(|error| in_words(error, own_roots.is_some()))?;
                verify_server_name(&leaf, name)?;
            }
        }
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let Some(leaf) = Handmade::recognise(leaf) else {
            return crypto::verify_tls12_signature(message, leaf, signed, &self.algorithms);
        };
        let fitting = self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        let mut algorithms = fitting.flat_map(|(_, algorithms)| *algorithms);
        let key = leaf.public_key();
        if algorithms.any(|it| handmade::verifies(&key, *it, message, signed.signature())) {
            Ok(HandshakeSignatureValid::assertion())
        } else {
            Err(CertificateError::BadSignature.into())
        }
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        leaf: &CertificateDer<'_>,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        let Some(leaf) = Handmade::recognise(leaf) else {
            return crypto::verify_tls13_signature(message, leaf, signed, &self.algorithms);
        };
        let key = leaf.public_key();
        crypto::verify_tls13_signature_with_raw_key(message, &key, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

fn in_words(error: Error, has_own_roots: bool) -> Error {
    use CertificateError::{BadSignature, UnknownIssuer};
    match error {
        Error::InvalidCertificate(UnknownIssuer | BadSignature) => {
            Error::General(if has_own_roots { handmade::NO_ROOT } else { NO_SYSTEM_ROOT }.into())
        }
        _ => error,
    }
}
