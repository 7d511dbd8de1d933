//! Server certificates as PostgreSQL's manual makes them, which the web's rules refuse.
//!
//! Such a certificate names its host only in its subject, and is either of X.509 version 1 or marked
//! as an authority. It is checked here, as libpq's `verify-full` would. A chain that uses anything
//! more, such as name constraints, is refused.
//!
//! `webpki` checks the signatures and `x509-cert` parses, but the chain is followed here. `webpki`
//! refuses these certificates by design, and OpenSSL would be a second TLS library that every user
//! had to install. This code runs only under roots that the operator names in `sslrootcert`.

use std::net::IpAddr;

use rustls::pki_types::{
    CertificateDer, ServerName, SignatureVerificationAlgorithm, SubjectPublicKeyInfoDer, UnixTime,
};
use webpki::RawPublicKeyEntity;
use x509_cert::der::oid::AssociatedOid;
use x509_cert::der::oid::db::rfc4519::COMMON_NAME;
use x509_cert::der::oid::db::rfc5280::ID_KP_SERVER_AUTH;
use x509_cert::der::{Any, Decode, Encode};
use x509_cert::ext::pkix::name::GeneralName;
use x509_cert::ext::pkix::{
    BasicConstraints, ExtendedKeyUsage, KeyUsage, NameConstraints, SubjectAltName,
};
use x509_cert::{Certificate, Version};

pub(super) const NO_ROOT: &str = "no certificate in `sslrootcert` vouches for the server's; \
    that file needs the root, and the server must send any intermediate certificates";

/// How many intermediate certificates are looked at.
const MAX_SENT: usize = 8;

type Algorithms<'a> = &'a [&'a dyn SignatureVerificationAlgorithm];

pub(super) struct Handmade(Certificate);

impl Handmade {
    /// `None` for a certificate that the web's rules can judge.
    pub(super) fn recognise(leaf: &CertificateDer<'_>) -> Option<Self> {
        let leaf = Certificate::from_der(leaf).ok()?;
        let unnamed = matches!(extension::<SubjectAltName>(&leaf), Ok(None));
        let authority = extension(&leaf).ok()?.is_some_and(|it: BasicConstraints| it.ca);
        (unnamed || authority).then_some(Self(leaf))
    }

    pub(super) fn public_key(&self) -> SubjectPublicKeyInfoDer<'static> {
        public_key(&self.0)
    }

    /// Follows issuers until it comes to one of `roots`, which may hold this certificate itself.
    pub(super) fn verify(
        &self,
        sent: &[CertificateDer<'_>],
        roots: &[CertificateDer<'_>],
        host: &ServerName<'_>,
        now: UnixTime,
        algorithms: Algorithms<'_>,
    ) -> Result<(), String> {
        let parse = |der: &CertificateDer<'_>| Certificate::from_der(der).ok();
        let roots: Vec<_> = roots.iter().filter_map(parse).collect();
        let sent: Vec<_> = sent.iter().take(MAX_SENT).filter_map(parse).collect();
        let mut current = &self.0;
        check(current, now)?;
        for below in 0..=sent.len() {
            if roots.contains(current) {
                break;
            }
            let issuers = roots.iter().chain(&sent).filter(|it| *it != current);
            let mut found = Err(NO_ROOT.into());
            // A renewed authority may stand beside its expired self.
            for issuer in issuers.filter(|issuer| has_signed(issuer, current, algorithms)) {
                let may_issue = || check_authority(issuer, below, roots.contains(issuer));
                found = found.or_else(|_| check(issuer, now).and(may_issue()).map(|()| issuer));
            }
            current = found?;
        }
        if roots.contains(current) { self.check_name(host) } else { Err(NO_ROOT.into()) }
    }

    /// The subject's name counts only if there is no alternative name of the host's kind.
    fn check_name(&self, host: &ServerName<'_>) -> Result<(), String> {
        let (host, is_address) = (host.to_str(), matches!(host, ServerName::IpAddress(_)));
        let (mut names, mut has_own_kind) = (Vec::new(), false);
        for name in extension::<SubjectAltName>(&self.0)?.into_iter().flat_map(|names| names.0) {
            match name {
                GeneralName::DnsName(name) => {
                    has_own_kind |= !is_address;
                    names.push(name.to_string());
                }
                GeneralName::IpAddress(octets) => {
                    has_own_kind |= is_address;
                    let octets = octets.as_bytes();
                    let v4 = <[u8; 4]>::try_from(octets).map(IpAddr::from);
                    let address = v4.or(<[u8; 16]>::try_from(octets).map(IpAddr::from));
                    names.extend(address.ok().map(|address| address.to_string()));
                }
                _ => {}
            }
        }
        if !has_own_kind {
            names.extend(common_name(&self.0));
        }
        let domain = host.split_once('.').map(|(_, domain)| domain).filter(|_| !is_address);
        let fits = |name: &String| match name.strip_prefix("*.") {
            Some(wanted) => domain.is_some_and(|domain| domain.eq_ignore_ascii_case(wanted)),
            None => host.eq_ignore_ascii_case(name),
        };
        if names.iter().any(fits) {
            return Ok(());
        }
        Err(format!(
            "the server's certificate is for {names:?} and not for {host:?}; \
             give its name as the host, and the address as `hostaddr`"
        ))
    }
}

/// What every certificate of the chain must meet.
fn check(certificate: &Certificate, now: UnixTime) -> Result<(), String> {
    let (body, now) = (&certificate.tbs_certificate, now.as_secs());
    let (from, until) = (body.validity.not_before, body.validity.not_after);
    let understood =
        [BasicConstraints::OID, KeyUsage::OID, ExtendedKeyUsage::OID, SubjectAltName::OID];
    let mut extensions = body.extensions.iter().flatten();
    let foreign = extensions.find(|it| {
        it.extn_id == NameConstraints::OID || it.critical && !understood.contains(&it.extn_id)
    });
    let usage = extension::<ExtendedKeyUsage>(certificate)?;
    let problem = if now < from.to_unix_duration().as_secs() {
        format!("is not valid until {from}")
    } else if now > until.to_unix_duration().as_secs() {
        format!("expired at {until}")
    } else if let Some(foreign) = foreign {
        format!(
            "has the extension {}, so the server's must have a subjectAltName and be no authority",
            foreign.extn_id
        )
    } else if usage.is_some_and(|usage| !usage.0.contains(&ID_KP_SERVER_AUTH)) {
        "lacks serverAuth in its extendedKeyUsage".into()
    } else {
        return Ok(());
    };
    Err(complaint(certificate, &problem))
}

/// `below` is how many authorities stand between this one and the server's certificate.
fn check_authority(issuer: &Certificate, below: usize, is_root: bool) -> Result<(), String> {
    let body = &issuer.tbs_certificate;
    let problem = match extension::<BasicConstraints>(issuer)? {
        // Version 1 has no way to say so.
        None if is_root && body.version == Version::V1 && body.subject == body.issuer => {
            return Ok(());
        }
        None | Some(BasicConstraints { ca: false, .. }) => "lacks CA:TRUE in basicConstraints",
        Some(BasicConstraints { path_len_constraint: Some(most), .. }) if below > most.into() => {
            "allows fewer authorities below it than there are"
        }
        _ if extension(issuer)?.is_some_and(|usage: KeyUsage| !usage.key_cert_sign()) => {
            "lacks keyCertSign in its keyUsage"
        }
        _ => return Ok(()),
    };
    Err(complaint(issuer, problem))
}

fn has_signed(issuer: &Certificate, subject: &Certificate, algorithms: Algorithms<'_>) -> bool {
    let body = &subject.tbs_certificate;
    let (Ok(message), Ok(used), Some(signature)) =
        (body.to_der(), Any::encode_from(&body.signature), subject.signature.as_bytes())
    else {
        return false;
    };
    let key = public_key(issuer);
    let mut fitting = algorithms.iter().filter(|it| *it.signature_alg_id() == *used.value());
    issuer.tbs_certificate.subject == body.issuer
        && fitting.any(|algorithm| verifies(&key, *algorithm, &message, signature))
}

pub(super) fn verifies(
    key: &SubjectPublicKeyInfoDer<'_>,
    algorithm: &dyn SignatureVerificationAlgorithm,
    message: &[u8],
    signature: &[u8],
) -> bool {
    let key = RawPublicKeyEntity::try_from(key);
    key.is_ok_and(|key| key.verify_signature(algorithm, message, signature).is_ok())
}

/// Empty if it cannot be encoded, and then verifies nothing.
fn public_key(certificate: &Certificate) -> SubjectPublicKeyInfoDer<'static> {
    certificate.tbs_certificate.subject_public_key_info.to_der().unwrap_or_default().into()
}

fn common_name(certificate: &Certificate) -> Option<String> {
    let mut parts = certificate.tbs_certificate.subject.0.iter().flat_map(|part| part.0.iter());
    let name = parts.find(|part| part.oid == COMMON_NAME)?;
    str::from_utf8(name.value.value()).ok().map(String::from)
}

fn extension<'a, T: Decode<'a> + AssociatedOid>(
    certificate: &'a Certificate,
) -> Result<Option<T>, String> {
    match certificate.tbs_certificate.get() {
        Ok(found) => Ok(found.map(|(_, value)| value)),
        Err(_) => Err(complaint(certificate, &format!("has a malformed extension {}", T::OID))),
    }
}

fn complaint(certificate: &Certificate, problem: &str) -> String {
    format!("the certificate of {:?} {problem}", common_name(certificate).unwrap_or_default())
}
