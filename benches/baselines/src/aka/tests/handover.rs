//! Key chaining over Xn and N2.

use super::unmetered;
use crate::aka::keys::Kdf;
use crate::aka::*;

fn attached() -> Network {
    let mut network = Network::new(Profile::A).unwrap();
    network.attach(&mut unmetered).unwrap();
    network
}

/// These values are not published. They were computed with Python's `hmac` from the parameters in
/// Annex A.7 to A.11, for cells 1 to 4 on NR-ARFCN 632628.
#[test]
fn keys_match_a_separate_computation() {
    let k_seaf = Zeroizing::new([7; 32]);
    let (amf, k_gnb) = AmfContext::new(&k_seaf, SUPI);
    let gnb = GnbContext::new(k_gnb, Ncc::INITIAL);
    assert_eq!(
        amf.nas.0.map(hex::encode),
        ["ed9cd3a7b81d6b82d148ea31cf2bc13e", "48328d2551f4b001f994bb0d4173ab46"]
    );
    assert_eq!(
        gnb.radio.0.map(hex::encode),
        [
            "16699f9fe1c0a0b42351730a33aa8065",
            "ac855d72edf0cc525355ff9925a0e364",
            "48d22fc6fb401a56825af81134b68485",
            "cdb2c207be1139c8d68f97e37904e038"
        ]
    );

    let ue = UeContext::new(&Kdf::new(&k_seaf).k_amf(SUPI, &messages::ABBA));
    let mut network = attached();
    network.session = Some(Session { ue, gnb, amf, cell: Cell::FIRST });
    // From the first K_gNB, the second NH, the fourth NH, and the K_gNB that came of that.
    type Handover = fn(&mut Network, &mut Meter<'_>) -> Result<Traffic, Error>;
    let [xn, n2]: [Handover; 2] = [Network::xn_handover, Network::n2_handover];
    let rrc_ciphering_keys = [xn, xn, n2, xn].map(|handover| {
        handover(&mut network, &mut unmetered).unwrap();
        hex::encode(network.session.as_ref().unwrap().gnb.radio.0[0])
    });
    assert_eq!(
        rrc_ciphering_keys,
        [
            "86f182d32f832d7cec974b474164f85c",
            "aa2b4253946176e8070d754d8f4fd544",
            "d10f89987e17ccdc22fc98d119c57d85",
            "19446068f92588d89309c373d4fade70"
        ]
    );
}

#[test]
fn every_route_of_eight_handovers_keeps_the_ends_in_step() {
    // Eight are enough for the NCC to wrap.
    for route in 0..=u8::MAX {
        let mut network = attached();
        let mut expected = Derivation::Horizontal;
        for step in 0..8 {
            assert_eq!(network.next_xn_derivation(), Ok(expected));
            if route >> step & 1 == 0 {
                assert_eq!(network.xn_handover(&mut unmetered), Ok(facts::XN_HANDOVER.traffic()));
                expected = Derivation::Vertical;
            } else {
                assert_eq!(network.n2_handover(&mut unmetered), Ok(facts::N2_HANDOVER.traffic()));
                expected = Derivation::Horizontal;
            }
        }
    }
}

#[test]
fn a_ue_that_is_out_of_step_is_noticed() {
    let mut network = attached();
    network.xn_handover(&mut unmetered).unwrap();
    network.session.as_mut().unwrap().ue = attached().session.unwrap().ue;
    assert_eq!(network.xn_handover(&mut unmetered), Err(Error::KeyMismatch));
}

#[test]
fn a_handover_needs_an_attach() {
    let mut network = Network::new(Profile::A).unwrap();
    assert_eq!(network.xn_handover(&mut unmetered), Err(Error::NotAttached));
    assert_eq!(network.n2_handover(&mut unmetered), Err(Error::NotAttached));
    network.attach(&mut unmetered).unwrap();
    network.n2_handover(&mut unmetered).unwrap();
}
