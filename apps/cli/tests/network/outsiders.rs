//! A real UE and gNB, with an outsider on the radio who adds packets and removes none.

use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use unihand_rig::PATIENCE;

use crate::*;

const OFFER: &[u8] = b"\x01\x03";

/// An offer that `gnb` made to somebody else.
fn offer_of(site: &Site, gnb: &Daemon) -> Result<Vec<u8>> {
    let (socket, mut buffer) = (UdpSocket::bind(site.any_port())?, [0; 265]);
    socket.set_read_timeout(Some(PATIENCE))?;
    buffer[..2].fill(1);
    socket.send_to(&buffer, gnb.address)?;
    let len = socket.recv(&mut buffer)?;
    Ok(buffer[..len].to_vec())
}

/// Runs a handshake through a relay, which sends the UE what `forge` makes of each offer before it.
fn handshake_past(
    site: &Site,
    flow: &str,
    gnb: SocketAddr,
    forge: impl Fn(&[u8]) -> Option<Vec<u8>> + Sync,
) -> Result<Ended> {
    let (relay, done) = (UdpSocket::bind(site.any_port())?, AtomicBool::new(false));
    relay.set_read_timeout(Some(Duration::from_millis(20)))?;
    let carry = || {
        let (mut ue, mut buffer) = (gnb, [0; 2048]);
        while !done.load(Ordering::Relaxed) {
            let Ok((len, from)) = relay.recv_from(&mut buffer) else { continue };
            let message = &buffer[..len];
            if from != gnb {
                ue = from;
            } else if let Some(forged) =
                message.starts_with(OFFER).then(|| forge(message)).flatten()
            {
                relay.send_to(&forged, ue).ok();
            }
            relay.send_to(message, if from == gnb { ue } else { gnb }).ok();
        }
    };
    let line =
        format!("ue {flow} ues/{} --gnb {} --config patient.toml", imsi(0), relay.local_addr()?);
    std::thread::scope(|scope| {
        scope.spawn(carry);
        let ended = site.attempt(&line);
        done.store(true, Ordering::Relaxed);
        ended
    })
}

#[test]
fn an_offer_that_the_gnb_does_not_have_open_only_delays_a_handshake() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..1)?;
    let auc = site.serve(AUC)?;
    let mut gnb = site.serve(&gnb_line(1, &[&auc]))?;
    let stale = offer_of(&site, &gnb)?;
    stop(&mut gnb)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    for replayed in [None, Some(stale)] {
        for flow in ["attach", "handover"] {
            let ended = handshake_past(&site, flow, gnb.address, |_| replayed.clone())?;
            assert_eq!(ended.json(0)?["result"], "accepted");
        }
    }
    Ok(())
}

#[test]
fn a_forged_offer_of_an_unknown_epoch_does_not_hide_the_real_one() -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..1)?;
    site.run("auc rotate auc --compromised")?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    let ended = handshake_past(&site, "attach", gnb.address, |offer| {
        // The epoch comes before a certificate of 120 bytes and a proof of 65.
        let mut forged = offer.to_vec();
        forged[offer.len() - 120 - 65 - 1] ^= 0x40;
        Some(forged)
    })?;
    assert_eq!(ended.json(0)?["result"], "accepted");
    Ok(())
}

#[test]
fn a_denial_pauses_a_ue_at_that_gnb_alone() -> Result<()> {
    let site = network(None, 2)?;
    site.provision("ues", 0..1)?;
    fs::write(site.path("patient.toml"), format!("{PATIENT}attach_backoff = '10m'"))?;
    let auc = site.serve(AUC)?;
    let [first, second] = [site.serve(&gnb_line(1, &[&auc]))?, site.serve(&gnb_line(2, &[&auc]))?];
    site.run(&format!("auc revoke auc {}", imsi(0)))?;
    assert_eq!(handshake(&site, "attach", "ues", 0, &first)?, "denied");
    site.run(&format!("auc reinstate auc {}", imsi(0)))?;
    let paused = site.attempt(&ue_line("attach", "ues", 0, &first))?;
    assert!(paused.code == Some(1) && paused.log.contains("backs off"), "{paused:?}");
    assert_eq!(handshake(&site, "attach", "ues", 0, &second)?, "accepted");
    Ok(())
}
