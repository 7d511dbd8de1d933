//! The suite with the longest messages, on a radio that loses datagrams.

use std::net::UdpSocket;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::*;

const UES: usize = 4;

#[test]
fn mldsa_list_attaches_and_hands_over_when_one_datagram_in_twenty_is_lost() -> Result<()> {
    let site = Site::new(Path::new(env!("CARGO_BIN_EXE_unihand")), &std::env::temp_dir())?;
    fs::write(site.path("patient.toml"), format!("{PATIENT}retransmit_after = '50ms'"))?;
    site.run("auc init auc --suite mldsa-list")?;
    site.run("gnb init gnb1 --id 1 --register-with auc")?;
    site.provision("ues", 0..UES)?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;

    let (gnb_address, rng) = (gnb.address, &mut ChaCha8Rng::seed_from_u64(1));
    let mut lost = 0;
    for (number, flow) in (0..UES).flat_map(|number| [(number, "attach"), (number, "handover")]) {
        let (relay, done) = (UdpSocket::bind(site.any_port())?, AtomicBool::new(false));
        relay.set_read_timeout(Some(Duration::from_millis(20)))?;
        let carry = || {
            let (mut ue, mut buffer) = (gnb_address, [0; 2048]);
            while !done.load(Ordering::Relaxed) {
                let Ok((len, from)) = relay.recv_from(&mut buffer) else { continue };
                ue = if from == gnb_address { ue } else { from };
                if rng.next_u32() % 20 == 0 {
                    lost += 1;
                } else {
                    relay.send_to(&buffer[..len], if from == ue { gnb_address } else { ue }).ok();
                }
            }
        };
        let (ue, through) = (imsi(number), relay.local_addr()?);
        let ended = std::thread::scope(|scope| {
            scope.spawn(carry);
            let ended =
                site.attempt(&format!("ue {flow} ues/{ue} --gnb {through} --config patient.toml"));
            done.store(true, Ordering::Relaxed);
            ended
        });
        assert_eq!(ended?.json(0)?["result"], "accepted");
    }
    assert!(lost >= 2 * UES, "{lost} lost");
    Ok(())
}
