//! Strangers who start what they never finish. `docs/reference/servers.md` states the bounds.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::io::{ErrorKind, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::time::Duration;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use unihand::{Config, MAX_LINK_FRAME, datagram};
use unihand_rig::PATIENCE;

use crate::*;

const FLOOD: usize = 100_000;
/// Few enough datagrams at once for any socket's buffer.
const WINDOW: usize = 50;
const MIB: u64 = 1 << 20;
/// The most by which these floods may raise the peak of resident memory.
const GNB_GROWTH: u64 = 48 * MIB;
const AUC_GROWTH: u64 = 32 * MIB;

/// What a real UE sends first.
fn capture_probe(site: &Site) -> Result<Vec<u8>> {
    let cell = UdpSocket::bind(site.any_port())?;
    cell.set_read_timeout(Some(PATIENCE))?;
    let _ue = site.spawn(&format!("ue attach ues/{} --gnb {}", imsi(0), cell.local_addr()?))?;
    let mut buffer = [0; datagram::MAX_DATAGRAM];
    let len = cell.recv(&mut buffer)?;
    Ok(buffer[..len].to_vec())
}

/// A socket on a loopback address that no other `number` has, so that each is a new peer.
fn stranger(number: usize, gnb: SocketAddr) -> Result<UdpSocket> {
    let socket = UdpSocket::bind((Ipv4Addr::from_bits(0x7f00_0002 + number as u32), 0))?;
    socket.connect(gnb)?;
    socket.set_read_timeout(Some(Duration::from_secs(1)))?;
    Ok(socket)
}

/// The offer that answers a probe which has been sent.
fn offer(socket: &UdpSocket, probe: &[u8]) -> Result<Vec<u8>> {
    let (mut buffer, mut len) = ([0; datagram::MAX_DATAGRAM], 0);
    until("a probe is answered", || match socket.recv(&mut buffer) {
        Err(error) if error.kind() == ErrorKind::WouldBlock => Ok(socket.send(probe)? == 0),
        received => {
            len = received?;
            Ok(true)
        }
    })?;
    Ok(buffer[..len].to_vec())
}

#[test]
fn a_gnb_outlasts_abandoned_handshakes_and_garbage_in_bounded_memory() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..1)?;
    let probe = capture_probe(&site)?;
    let auc = site.serve(AUC)?;
    // Its timers are long, so only its limits can bound it.
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    assert_eq!(handshake(&site, "attach", "ues", 0, &gnb)?, "accepted");
    let before = gnb.process.peak_memory()?;

    let (mut offers, hasher) = (HashSet::new(), RandomState::new());
    for first in (0..FLOOD).step_by(WINDOW) {
        let sockets = (first..first + WINDOW).map(|number| stranger(number, gnb.address));
        let sockets = sockets.collect::<Result<Vec<_>>>()?;
        sockets.iter().try_for_each(|socket| socket.send(&probe).map(drop))?;
        for socket in &sockets {
            offers.insert(hasher.hash_one(offer(socket, &probe)?));
        }
    }
    // Past the first few thousand, they share.
    assert!((2048..2100).contains(&offers.len()), "{}", offers.len());
    assert!(
        (1..=Config::default().max_handshakes as u64).contains(&gnb.metric("gnb_offers", &[])?)
    );

    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for window in 0..FLOOD / WINDOW {
        let socket = stranger(window, gnb.address)?;
        for datagram in garbage(&mut rng, &probe)? {
            socket.send(&datagram)?;
        }
        // Its answer shows that the gNB has read all that went before.
        socket.send(&probe)?;
        offer(&socket, &probe)?;
    }
    assert!(gnb.metric("gnb_ignored_total", &[])? > FLOOD as u64 / 2);

    for flow in ["handover", "attach"] {
        assert_eq!(handshake(&site, flow, "ues", 0, &gnb)?, "accepted");
    }
    assert_within(&gnb, before, GNB_GROWTH)
}

/// All but the end of the longest message, then noise, half of it under a real header.
fn garbage(rng: &mut ChaCha8Rng, probe: &[u8]) -> Result<Vec<Vec<u8>>> {
    let mut noise = |len: Option<usize>| {
        let mut bytes = vec![0; len.unwrap_or(2 + rng.next_u32() as usize % 1400)];
        rng.fill_bytes(&mut bytes);
        bytes
    };
    let mut datagrams = datagram::split(noise(Some(19_000)))?;
    datagrams.pop();
    while datagrams.len() < WINDOW {
        let mut bytes = noise(None);
        if datagrams.len().is_multiple_of(2) {
            (bytes[0], bytes[1]) = (probe[0], 2 + bytes[1] % 8);
        }
        datagrams.push(bytes);
    }
    Ok(datagrams)
}

fn assert_within(daemon: &Daemon, before: u64, growth: u64) -> Result<()> {
    let peak = daemon.process.peak_memory()?;
    eprintln!("the peak of memory went from {} to {} MiB", before / MIB, peak / MIB);
    assert!(peak <= before + growth);
    assert!(daemon.process.log().lines().count() < 1000, "the log grew with the flood");
    Ok(())
}

/// A frame that claims one length and has another.
fn frame(claimed: usize, len: usize) -> Vec<u8> {
    [&(claimed as u32).to_be_bytes()[..], &vec![1; len]].concat()
}

/// Waits for the other end to close, and discards what it sends.
fn hung_up(mut stream: &TcpStream) -> Result<()> {
    stream.set_read_timeout(Some(PATIENCE))?;
    match stream.read_to_end(&mut Vec::new()) {
        Err(error) if error.kind() != ErrorKind::ConnectionReset => Err(error.into()),
        _ => Ok(()),
    }
}

#[test]
fn an_auc_outlasts_slow_and_oversized_frames_in_bounded_memory() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..1)?;
    let auc = site.serve("auc serve auc")?;
    let before = auc.process.peak_memory()?;
    let send = |bytes: &[u8]| -> Result<TcpStream> {
        let mut stream = TcpStream::connect(auc.address)?;
        // It may hang up before it has read them all.
        stream.write_all(bytes).ok();
        Ok(stream)
    };

    let unfinished = frame(16 << 10, (16 << 10) - 1);
    let slow = (0..500).map(|n| send(if n % 5 == 0 { &[] } else { &unfinished }));
    let slow = slow.collect::<Result<Vec<_>>>()?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    assert_eq!(handshake(&site, "attach", "ues", 0, &gnb)?, "accepted");

    let bad = [frame(u32::MAX as usize, 64 << 10), frame(MAX_LINK_FRAME + 1, 0), frame(900, 900)];
    let oversized = || auc.metric("auc_links_closed_total", &["too_large"]);
    for round in 1..=1000 {
        bad.iter().try_for_each(|bytes| hung_up(&send(bytes)?))?;
        until("the AuC names the cause", || Ok(oversized()? == 2 * round))?;
    }
    slow.iter().try_for_each(hung_up)?;
    until("only the gNB is left", || Ok(auc.metric("auc_connections", &[])? == 1))?;

    assert_eq!(handshake(&site, "attach", "ues", 0, &gnb)?, "accepted");
    assert_within(&auc, before, AUC_GROWTH)
}

#[test]
fn a_gnb_leaves_a_replica_whose_frames_are_oversized_or_slow() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..1)?;
    let auc = site.serve(AUC)?;
    fs::write(site.path("gnb1/config.toml"), "handshake_timeout = '5s'")?;
    let impostors = [TcpListener::bind(site.any_port())?, TcpListener::bind(site.any_port())?];
    let [loud, slow] = [impostors[0].local_addr()?, impostors[1].local_addr()?];
    let line = format!("gnb serve gnb1 --auc {loud} --auc {slow} --auc {}", auc.address);
    let starting = site.spawn(&site.listening(&line, site.any_port()))?;

    let frames = [frame(u32::MAX as usize, 4 << 20), frame(MAX_LINK_FRAME, MAX_LINK_FRAME - 1)];
    for (listener, bytes) in impostors.iter().zip(frames) {
        listener.set_nonblocking(true)?;
        let mut accepted = None;
        until("the gNB dials", || {
            accepted = listener.accept().ok();
            Ok(accepted.is_some())
        })?;
        let (mut stream, _) = accepted.unwrap();
        stream.set_write_timeout(Some(PATIENCE))?;
        stream.write_all(&bytes).ok();
        hung_up(&stream)?;
    }
    let gnb = Daemon::ready(starting)?;
    assert_eq!(handshake(&site, "attach", "ues", 0, &gnb)?, "accepted");
    assert!(gnb.process.memory()? < GNB_GROWTH);
    Ok(())
}
