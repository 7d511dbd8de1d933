//! PostgreSQL as its own manual has it: what `psql` can reach by a URL, the AuC can.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;
use std::thread;

use unihand_rig::Cluster;

use crate::*;

/// A network in the database `net`, with one subscriber.
fn start() -> Result<(Cluster, Site)> {
    let cluster = Cluster::start();
    let site = network(Some(&cluster.database("net")), 1)?;
    site.provision("ues", 0..1)?;
    Ok((cluster, site))
}

/// Runs a command by the URL that ends in `rest`. With no `words` it must work.
#[track_caller]
fn reach(site: &Site, rest: &str, words: &[&str]) {
    let url = format!("postgres://auc:{}@{rest}", Cluster::PASSWORD);
    fs::write(site.path("auc/database"), url).unwrap();
    let ended = site.attempt("auc subscribers auc").unwrap();
    let is_clear = words.iter().all(|word| ended.log.contains(word));
    assert_eq!(ended.code, Some((!words.is_empty()).into()), "{rest}: {ended:?}");
    assert!(is_clear && !ended.log.contains("horse"), "{rest}: {ended:?}");
}

/// The system accepts connections to it, and nothing answers them.
fn listener() -> Result<(TcpListener, u16)> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let port = listener.local_addr()?.port();
    Ok((listener, port))
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn each_way_to_name_a_host_works_and_each_hosts_failure_is_shown() -> Result<()> {
    let (cluster, site) = start()?;
    let (port, socket) = (cluster.port(), cluster.socket_folder().display());
    let (_hanging, hangs) = listener()?;
    let nowhere = site.path("nowhere").display().to_string();
    for rest in [
        format!("127.0.0.1:{hangs},127.0.0.1:{port}/net"),
        format!("127.0.0.1:{hangs}/net?port={port}"),
        format!("/net?host={nowhere},127.0.0.1&port={port}"),
        format!("localhost:{hangs}/net?host={socket}&port={port}"),
        format!("/net?host={socket}&port={port}&sslmode=require"),
        format!("db.invalid:{port}/net?hostaddr=127.0.0.1"),
        format!("127.0.0.1:{port}/net?target_session_attrs=primary&keepalives_count=3"),
    ] {
        reach(&site, &rest, &[]);
    }
    let hosts = format!("host=127.0.0.1,127.0.0.1,{nowhere}&port={hangs},{port},{port}");
    let failures = [
        &*format!("127.0.0.1:{hangs}: no answer in 3s"),
        &format!("127.0.0.1:{port}: password authentication failed"),
        &format!("nowhere:{port}: error connecting to server"),
    ];
    reach(&site, &format!("/net?{hosts}&connect_timeout=3&password=wrong-horse"), &failures);
    reach(&site, &format!("127.0.0.1:{port}/net?sslcert=/a"), &["`sslcert` is not supported"]);
    let read_only = "options=-c%20default_transaction_read_only%3Don&target_session_attrs=any";
    reach(&site, &format!("127.0.0.1:{port}/net?{read_only}"), &["does not allow writes"]);
    Ok(())
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN", "openssl")]
#[test]
fn the_manuals_certificates_are_trusted_over_either_version_of_tls() -> Result<()> {
    let (cluster, site) = start()?;
    fs::write(site.path("ca.cnf"), "basicConstraints = critical, CA:true")?;
    let request = "req -new -nodes -subj";
    let sign = "x509 -req -CAcreateserial";
    for line in [
        format!("{request} /CN=db.invalid -x509 -out own.crt -keyout own.key"),
        format!("{request} /CN=root -out root.csr -keyout root.key"),
        "x509 -req -in root.csr -extfile ca.cnf -signkey root.key -out root.crt".into(),
        format!("{request} /CN=mid -out mid.csr -keyout mid.key"),
        format!("{sign} -in mid.csr -extfile ca.cnf -CA root.crt -CAkey root.key -out mid.crt"),
        format!("{request} /CN=db.invalid -out db.csr -keyout db.key"),
        format!("{sign} -in db.csr -CA root.crt -CAkey root.key -out near.crt"),
        format!("{sign} -in db.csr -CA mid.crt -CAkey mid.key -out far.crt"),
    ] {
        let made =
            Command::new("openssl").args(line.split(' ')).current_dir(site.path("")).output()?;
        assert!(made.status.success(), "{made:?}");
    }
    let read = |name: &str| fs::read_to_string(site.path(name)).unwrap();
    let by = |port: u16, root: &str| {
        let root = site.path(root);
        format!("db.invalid:{port}/net?hostaddr=127.0.0.1&sslrootcert={}", root.display())
    };
    let port = cluster.port();
    for (chain, key, root, other) in [
        (read("own.crt"), "own.key", "own.crt", "root.crt"),
        (read("near.crt"), "db.key", "root.crt", "own.crt"),
        (read("far.crt") + &read("mid.crt"), "db.key", "root.crt", "own.crt"),
    ] {
        cluster.enable_tls(&chain, &read(key));
        reach(&site, &(by(port, root) + "&channel_binding=require"), &[]);
        reach(&site, &by(port, other), &["no certificate in `sslrootcert` vouches"]);
        reach(&site, &(by(port, root) + "&host=127.0.0.1"), &[r#"is for ["db.invalid"]"#]);
    }

    let (front, front_port) = listener()?;
    let relay = thread::spawn(move || relay_direct_tls(&front, port));
    reach(&site, &(by(front_port, "root.crt") + "&sslnegotiation=direct"), &[]);
    relay.join().unwrap()?;
    let version = cluster.sql("net", "SHOW server_version_num").trim().parse::<u32>()?;
    let words: &[_] = if version < 170_000 { &["needs PostgreSQL 17"] } else { &[] };
    reach(&site, &(by(port, "root.crt") + "&sslnegotiation=direct"), words);

    cluster.configure("ssl_max_protocol_version = 'TLSv1.2'");
    reach(&site, &by(port, "root.crt"), &[]);
    let newest = by(port, "root.crt") + "&ssl_min_protocol_version=TLSv1.3";
    reach(&site, &newest, &["ProtocolVersion"]);
    Ok(())
}

/// Takes one handshake that names the protocol, as version 17 does, to a server of any version.
fn relay_direct_tls(front: &TcpListener, port: u16) -> io::Result<()> {
    const SSL_REQUEST: [u8; 8] = [0, 0, 0, 8, 4, 210, 22, 47];
    let (client, _) = front.accept()?;
    let mut hello = [0; 4096];
    let len = client.peek(&mut hello)?;
    assert!(hello[0] == 22 && String::from_utf8_lossy(&hello[..len]).contains("postgresql"));
    let mut server = TcpStream::connect(("127.0.0.1", port))?;
    server.write_all(&SSL_REQUEST)?;
    server.read_exact(&mut [0])?;
    thread::scope(|scope| {
        for (mut from, mut to) in [(&client, &server), (&server, &client)] {
            scope.spawn(move || (io::copy(&mut from, &mut to), to.shutdown(Shutdown::Both)));
        }
    });
    Ok(())
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn a_stopped_synchronous_standby_holds_one_backend_and_confirms_nothing() -> Result<()> {
    let (cluster, site) = start()?;
    let backends = |condition: &str| {
        let ours = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'unihand-auc'";
        cluster.sql("postgres", &format!("{ours} AND {condition}"))
    };
    let revoke = format!("auc revoke auc {}", imsi(0));
    cluster.configure("synchronous_standby_names = 'stopped'");
    let mut first = site.spawn(&revoke)?;
    until("a commit waits for the standby", || Ok(backends("wait_event = 'SyncRep'") == "1\n"))?;
    for mut later in [site.spawn(&revoke)?, site.spawn(&revoke)?] {
        let ended = later.wait()?;
        assert!(ended.log.contains("is waiting for its synchronous standby"), "{ended:?}");
    }
    let ended = first.wait()?;
    assert!(ended.code == Some(1) && ended.log.contains("synchronous standby"), "{ended:?}");
    assert_eq!(backends("state = 'active'"), "1\n");

    cluster.sql("postgres", "ALTER SYSTEM RESET synchronous_standby_names");
    cluster.sql("postgres", "SELECT pg_reload_conf()");
    site.run(&revoke)?;
    assert_eq!(subscribers(&site, "revoked")?, [0]);
    Ok(())
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn a_server_that_logs_every_statement_sees_no_secret_of_a_subscriber() -> Result<()> {
    let (cluster, site) = start()?;
    cluster.configure("log_min_duration_statement = 0");
    site.provision("ues", 1..2)?;
    let state = || fs::read(site.path("ues").join(imsi(1)).join("state"));
    let before = state()?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    assert_eq!(handshake(&site, "attach", "ues", 1, &gnb)?, "accepted");
    site.run("auc backup auc backup")?;

    // The secrets are what the UE shares with the AuC's backup, and no gNB has.
    let (log, backup) = (cluster.log(), fs::read(site.path("backup"))?);
    let public = fs::read(site.path("gnb1/state"))?;
    let has = |bytes: &[u8], piece: &[u8]| bytes.windows(piece.len()).any(|it| it == piece);
    let states = [before, state()?];
    let pieces = states.iter().flat_map(|state| state.windows(16));
    let varied = pieces.filter(|piece| piece.iter().filter(|byte| **byte == 0).count() < 3);
    let secrets: Vec<_> = varied.filter(|it| has(&backup, it) && !has(&public, it)).collect();
    assert!(secrets.len() > 48 && log.contains(&format!("subscriber/{}", imsi(1))));
    for secret in secrets {
        let hex: String = secret.iter().map(|byte| format!("{byte:02x}")).collect();
        assert!(!log.contains(&hex), "{hex}");
    }
    Ok(())
}
