//! An attach that is on its way when the link drops.

use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use crate::*;

#[derive(Clone, Copy, PartialEq)]
enum Lost {
    Request,
    Verdict,
}

/// Carries two connections to `auc`. Once `armed`, it swallows what next comes and hangs up.
fn relay(
    listener: &TcpListener,
    auc: SocketAddr,
    lost: Lost,
    armed: &Arc<AtomicBool>,
) -> Result<()> {
    for gnb in listener.incoming().take(2) {
        let (gnb, auc) = (gnb?, TcpStream::connect(auc)?);
        let ways = [(gnb.try_clone()?, auc.try_clone()?, Lost::Request), (auc, gnb, Lost::Verdict)];
        for (mut from, mut to, way) in ways {
            let armed = Arc::clone(armed);
            thread::spawn(move || {
                let mut buffer = [0; 4096];
                while let Ok(len @ 1..) = from.read(&mut buffer) {
                    // Upkeep on a quiet link is shorter than M5 and M6.
                    let drops = way == lost && len > 200 && armed.swap(false, Ordering::SeqCst);
                    if drops || to.write_all(&buffer[..len]).is_err() {
                        break;
                    }
                }
                for stream in [from, to] {
                    stream.shutdown(Shutdown::Both).ok();
                }
            });
        }
    }
    Ok(())
}

fn attach_across_a_drop(lost: Lost) -> Result<()> {
    let site = network(None, 1)?;
    site.provision("ues", 0..1)?;
    let (auc, listener) = (site.serve(AUC)?, TcpListener::bind(site.any_port())?);
    let (to, through, armed) = (auc.address, listener.local_addr()?, Arc::default());
    let shared = Arc::clone(&armed);
    thread::spawn(move || relay(&listener, to, lost, &shared));
    let gnb = site.serve(&format!("gnb serve gnb1 --config patient.toml --auc {through}"))?;

    armed.store(true, Ordering::SeqCst);
    // It retransmits too late, so only the gNB can save this attach.
    fs::write(site.path("mute.toml"), "handshake_timeout = '60s'\nretransmit_after = '59s'")?;
    let answer = site.run(&ue_line("attach", "ues", 0, &gnb).replace("patient", "mute"))?;
    assert_eq!(answer["result"], "accepted");
    assert_eq!(gnb.metric("gnb_pending_attaches", &[])?, 0);

    // Longer than a gNB waits on an AuC that owes it an answer.
    thread::sleep(Duration::from_secs(7));
    assert_eq!((gnb.metric("gnb_links_total", &[])?, gnb.metric("gnb_linked", &[])?), (2, 1));
    Ok(())
}

#[test]
fn an_attach_whose_request_is_lost_with_the_link_completes_on_the_next() -> Result<()> {
    attach_across_a_drop(Lost::Request)
}

#[test]
fn an_attach_whose_grant_is_lost_with_the_link_recovers_on_the_next() -> Result<()> {
    attach_across_a_drop(Lost::Verdict)
}
