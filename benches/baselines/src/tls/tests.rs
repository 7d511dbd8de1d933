use rustls::{CertificateError, CipherSuite, HandshakeKind, NamedGroup, ProtocolVersion};

use super::*;

fn unmetered(_: Party, work: &mut dyn FnMut()) {
    work();
}

/// Runs a handshake, and also says who worked last.
fn outcome(client: ClientConfig, server: ServerConfig) -> (Result<Traffic, Error>, Option<Party>) {
    let mut last = None;
    let result = MutualTls::between(client, server).unwrap().run(&mut |party, work| {
        last = Some(party);
        work();
    });
    (result, last)
}

#[test]
fn every_run_is_a_full_handshake_with_the_stated_algorithms() {
    let mut tls = MutualTls::new().unwrap();
    let mut ends = 0;
    for _ in 0..2 {
        let inspect = |end: &Connection| {
            ends += 1;
            assert_eq!(end.protocol_version(), Some(ProtocolVersion::TLSv1_3));
            assert_eq!(end.handshake_kind(), Some(HandshakeKind::Full));
            assert_eq!(end.negotiated_key_exchange_group().unwrap().name(), NamedGroup::X25519);
            let suite = end.negotiated_cipher_suite().unwrap().suite();
            assert_eq!(suite, CipherSuite::TLS13_AES_128_GCM_SHA256);
            assert_eq!(end.peer_certificates().unwrap().len(), 1);
        };
        tls.handshake(&mut unmetered, inspect).unwrap();
        assert!(tls.wire.is_empty(), "the server sent a ticket");
    }
    assert_eq!(ends, 4);
}

#[test]
fn the_exporter_agrees_at_both_ends_and_differs_between_runs() {
    let mut tls = MutualTls::new().unwrap();
    let mut keys = Vec::new();
    for _ in 0..2 {
        let export =
            |end: &Connection| keys.push(end.export_keying_material([0; 32], b"x", None).unwrap());
        tls.handshake(&mut unmetered, export).unwrap();
    }
    assert_eq!(keys[0], keys[1]);
    assert_eq!(keys[2], keys[3]);
    assert_ne!(keys[0], keys[2]);
}

#[test]
fn each_end_refuses_a_certificate_from_another_ca() {
    // The two share a name, so only the signature tells them apart.
    let (ours, other) = (Authority::new().unwrap(), Authority::new().unwrap());
    let run = |client_ca: &Authority, server_ca: &Authority| {
        outcome(client_ca.client(&ours).unwrap(), server_ca.server(&ours).unwrap())
    };
    let refused_by = |party| (Err(Error::Tls(CertificateError::BadSignature.into())), Some(party));

    run(&ours, &ours).0.unwrap();
    assert_eq!(run(&other, &ours), refused_by(Party::Gnb));
    assert_eq!(run(&ours, &other), refused_by(Party::Ue));
}

#[test]
fn the_server_refuses_a_client_without_a_certificate() {
    let ca = Authority::new().unwrap();
    let mut client = ca.client(&ca).unwrap();
    outcome(client.clone(), ca.server(&ca).unwrap()).0.unwrap();

    let anonymous = ClientConfig::builder_with_provider(client.crypto_provider().clone())
        .with_protocol_versions(&[&rustls::version::TLS13])
        .unwrap()
        .with_root_certificates(rustls::RootCertStore::empty());
    client.client_auth_cert_resolver = anonymous.with_no_client_auth().client_auth_cert_resolver;
    let refusal = Err(Error::Tls(rustls::Error::NoCertificatesPresented));
    assert_eq!(outcome(client, ca.server(&ca).unwrap()), (refusal, Some(Party::Gnb)));
}

#[test]
fn the_flights_stay_small() {
    let traffic = MutualTls::new().unwrap().run(&mut unmetered);
    assert_eq!(traffic, Ok(Traffic { up: 523, down: 507 }));
}

#[test]
fn a_meter_that_skips_the_work_is_an_error() {
    let mut tls = MutualTls::new().unwrap();
    assert_eq!(tls.run(&mut |_, _| ()), Err(Error::WorkSkipped(Party::Ue)));
    tls.run(&mut unmetered).unwrap();
}
