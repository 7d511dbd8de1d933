//! Which servers are trusted, by whole handshakes in memory.

use std::sync::Arc;

use rcgen::{
    BasicConstraints, CertificateParams, CustomExtension, DnType, ExtendedKeyUsagePurpose,
    GeneralSubtree, IsCa, Issuer, KeyPair, KeyUsagePurpose, NameConstraints, SanType,
    date_time_ymd,
};
use rustls::crypto::aws_lc_rs::default_provider;
use rustls::pki_types::PrivateKeyDer;
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{ClientConnection, Connection, ServerConfig, ServerConnection};

use crate::store::postgres::tls::client_config;
use crate::store::postgres::url::Tls;

const HOST: &str = "db.net.invalid";

type Edit = fn(&mut CertificateParams);

struct Made {
    params: CertificateParams,
    key: KeyPair,
    certificate: rcgen::Certificate,
}

/// A certificate that has `name` only in its subject.
fn make(name: &str, issuer: Option<&Made>, edits: &[Edit]) -> Made {
    let (mut params, key) = (CertificateParams::default(), KeyPair::generate().unwrap());
    params.distinguished_name.push(DnType::CommonName, name);
    edits.iter().for_each(|edit| edit(&mut params));
    let certificate = match issuer {
        Some(issuer) => params.signed_by(&key, &Issuer::from_params(&issuer.params, &issuer.key)),
        None => params.self_signed(&key),
    };
    Made { certificate: certificate.unwrap(), params, key }
}

const AUTHORITY: Edit = |it| it.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
const EXPIRED: Edit = |it| it.not_after = date_time_ymd(2001, 1, 1);

/// The server shows `chain` and signs with `key`. TLS 1.2 and 1.3 must agree.
fn shake(chain: &[&Made], key: &KeyPair, roots: &[&Made]) -> Result<(), String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, String::from_iter(roots.iter().map(|root| root.certificate.pem())))
        .unwrap();
    let key = PrivateKeyDer::try_from(key.serialize_der()).unwrap();
    let key = default_provider().key_provider.load_private_key(key).unwrap();
    let chain = chain.iter().map(|made| made.certificate.der().clone()).collect();
    let shown = Arc::new(SingleCertAndKey::from(CertifiedKey::new(chain, key)));
    let server = ServerConfig::builder_with_provider(default_provider().into());
    let server = server.with_safe_default_protocol_versions().unwrap().with_no_client_auth();
    let server = Arc::new(server.with_cert_resolver(shown));

    let [old, new] = [false, true].map(|new| {
        let roots = (!roots.is_empty()).then(|| file.path().into());
        let tls = Tls { roots, direct: false, sends_name: true, allows_1_2: !new, allows_1_3: new };
        let client = ClientConnection::new(client_config(&tls)?.into(), HOST.try_into().unwrap());
        let mut from = Connection::from(client.unwrap());
        let mut to = Connection::from(ServerConnection::new(server.clone()).unwrap());
        while from.is_handshaking() || to.is_handshaking() {
            let mut bytes = Vec::new();
            from.write_tls(&mut bytes).unwrap();
            to.read_tls(&mut &bytes[..]).unwrap();
            to.process_new_packets().map_err(|error| error.to_string())?;
            (from, to) = (to, from);
        }
        Ok(())
    });
    assert_eq!(old, new);
    new
}

/// With no `words`, it must have been accepted.
#[track_caller]
fn expect(result: Result<(), String>, words: &str) {
    match result {
        Ok(()) => assert_eq!(words, ""),
        Err(said) => assert!(!words.is_empty() && said.contains(words), "{said}"),
    }
}

#[test]
fn a_self_signed_certificate_must_be_the_very_one_and_its_key_must_sign() {
    let [ours, twin] = [(); 2].map(|()| make(HOST, None, &[AUTHORITY]));
    expect(shake(&[&ours], &ours.key, &[&twin, &ours]), "");
    expect(shake(&[&twin], &twin.key, &[&ours]), "no certificate in `sslrootcert` vouches");
    expect(shake(&[&twin, &ours], &twin.key, &[&ours]), "no certificate in `sslrootcert`");
    expect(shake(&[&ours], &twin.key, &[&ours]), "BadSignature");
    expect(shake(&[&ours], &ours.key, &[]), "lacks a subjectAltName");
}

#[test]
fn the_servers_own_certificate_is_checked() {
    let root = make("root", None, &[AUTHORITY]);
    let other_name: Edit = |it| {
        it.subject_alt_names = vec![SanType::DnsName("other.invalid".try_into().unwrap())];
    };
    let critical: Edit = |it| {
        it.custom_extensions =
            vec![CustomExtension::from_oid_content(&[1, 2, 3, 4, 5], vec![5, 0])];
        it.custom_extensions[0].set_criticality(true);
    };
    let cases: [(&str, &[Edit], &str); 12] = [
        (HOST, &[], ""),
        ("DB.net.invalid", &[AUTHORITY], ""),
        ("*.net.invalid", &[], ""),
        ("*.invalid", &[], "and not for"),
        ("db.net.invalid\0.other", &[], "and not for"),
        ("other.invalid", &[], r#"is for ["other.invalid"] and not for "db.net.invalid""#),
        (HOST, &[other_name], "not valid for name"),
        (HOST, &[other_name, AUTHORITY], "and not for"),
        (HOST, &[EXPIRED], "expired at 2001-01-01"),
        (HOST, &[|it| it.not_before = date_time_ymd(3001, 1, 1)], "not valid until 3001"),
        (HOST, &[critical], "the extension 1.2.3.4.5"),
        (
            HOST,
            &[|it| it.extended_key_usages = vec![ExtendedKeyUsagePurpose::ClientAuth]],
            "lacks serverAuth",
        ),
    ];
    for (name, edits, words) in cases {
        let leaf = make(name, Some(&root), edits);
        expect(shake(&[&leaf], &leaf.key, &[&root]), words);
    }
}

#[test]
fn every_issuer_is_checked() {
    let last: Edit = |it| it.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    let constrained: Edit = |it| {
        let permitted_subtrees = vec![GeneralSubtree::DnsName("other.invalid".into())];
        it.name_constraints =
            Some(NameConstraints { permitted_subtrees, excluded_subtrees: vec![] });
    };
    let signs_only: Edit = |it| it.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    let cases: [(&[Edit], &[Edit], &str); 10] = [
        (&[AUTHORITY], &[last], ""),
        (&[AUTHORITY], &[], r#""middle" lacks CA:TRUE"#),
        (&[AUTHORITY], &[|it| it.is_ca = IsCa::ExplicitNoCa], r#""middle" lacks CA:TRUE"#),
        (&[], &[AUTHORITY], r#""root" lacks CA:TRUE"#),
        (&[last], &[AUTHORITY], "allows fewer authorities"),
        (&[AUTHORITY], &[AUTHORITY, signs_only], "lacks keyCertSign"),
        (&[AUTHORITY], &[AUTHORITY, EXPIRED], r#""middle" expired"#),
        (&[AUTHORITY, EXPIRED], &[AUTHORITY], r#""root" expired"#),
        (&[AUTHORITY], &[AUTHORITY, constrained], "must have a subjectAltName"),
        (&[AUTHORITY, constrained], &[AUTHORITY], "must have a subjectAltName"),
    ];
    for (of_root, of_middle, words) in cases {
        let root = make("root", None, of_root);
        let middle = make("middle", Some(&root), of_middle);
        let leaf = make(HOST, Some(&middle), &[]);
        expect(shake(&[&leaf, &middle], &leaf.key, &[&root]), words);

        let twin = make("root", None, of_root);
        assert!(shake(&[&leaf, &middle, &root], &leaf.key, &[&twin]).is_err());
        expect(shake(&[&leaf], &leaf.key, &[&root]), "must send any intermediate");
    }
}
