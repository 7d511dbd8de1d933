//! Authentication, and each refusal beside the run that passes.

use super::unmetered;
use crate::aka::home::Ausf;
use crate::aka::messages::{Auts, ResStar, Sqn};
use crate::aka::*;

fn network() -> Network {
    Network::new(Profile::A).unwrap()
}

fn challenge(network: &mut Network) -> (Ausf, Seaf, Challenge) {
    let suci = network.ue.suci().unwrap();
    let made = network.home.challenge(&suci, None, SERVING_NETWORK, random().unwrap());
    let (ausf, vector) = made.unwrap();
    let (seaf, challenge) = Seaf::new(vector);
    (ausf, seaf, challenge)
}

fn accepted(network: &mut Network, challenge: &Challenge, name: &str) -> ResStar {
    let Ok(Answer::Accept(res_star, _)) = network.ue.answer(challenge, name) else {
        panic!("the UE refused the challenge");
    };
    res_star
}

fn out_of_step(network: &mut Network, challenge: &Challenge) -> Auts {
    let Ok(Answer::Resync(auts)) = network.ue.answer(challenge, SERVING_NETWORK) else {
        panic!("the UE did not ask to resynchronise");
    };
    auts
}

#[test]
fn an_attach_sends_the_listed_fields_and_makes_fresh_keys() {
    let listed = facts::ATTACH.traffic();
    // A compressed P-256 point is one byte longer.
    for (profile, up) in [(Profile::A, listed.up), (Profile::B, listed.up + 1)] {
        let mut network = Network::new(profile).unwrap();
        let mut attach = || {
            assert_eq!(network.attach(&mut unmetered), Ok(Traffic { up, ..listed }));
            *network.session.as_ref().unwrap().gnb.radio.0
        };
        assert_ne!(attach(), attach());
    }
}

#[test]
fn the_home_network_is_asked_as_often_as_listed() {
    let mut visits = 0;
    let mut meter = |party, work: &mut dyn FnMut()| {
        visits += usize::from(party == Party::Home);
        work();
    };
    network().attach(&mut meter).unwrap();
    assert_eq!(visits, facts::ATTACH.home_round_trips);
}

#[test]
fn a_changed_or_cut_suci_is_refused() {
    for profile in [Profile::A, Profile::B] {
        let key = HomeKey::generate(profile).unwrap();
        let public = key.public().unwrap();
        let suci = public.conceal(MSIN).unwrap();
        assert_eq!(key.reveal(&suci), Ok(MSIN));
        assert_ne!(suci, public.conceal(MSIN).unwrap());
        for at in 0..suci.len() {
            let mut changed = suci.clone();
            changed[at] ^= 1;
            assert_eq!(key.reveal(&changed), Err(Error::Suci));
            assert_eq!(key.reveal(&suci[..at]), Err(Error::Suci));
        }
    }
}

#[test]
fn an_unknown_subscriber_is_refused() {
    let mut network = network();
    network.attach(&mut unmetered).unwrap();
    network.home.subscribers.clear();
    assert_eq!(network.attach(&mut unmetered), Err(Error::UnknownSubscriber));
}

#[test]
fn a_changed_challenge_is_refused() {
    let mut network = network();
    let (.., genuine) = challenge(&mut network);
    let mut refusal = |change: fn(&mut Challenge)| {
        let mut changed = genuine;
        change(&mut changed);
        network.ue.answer(&changed, SERVING_NETWORK).err()
    };
    assert_eq!(refusal(|c| c.autn.mac[7] ^= 1), Some(Error::AutnMac));
    assert_eq!(refusal(|c| c.autn.masked_sqn[5] ^= 2), Some(Error::AutnMac));
    assert_eq!(refusal(|c| c.autn.management_field[1] ^= 1), Some(Error::AutnMac));
    assert_eq!(refusal(|c| c.rand[0] ^= 1), Some(Error::AutnMac));
    assert_eq!(refusal(|c| c.autn.management_field[0] = 0), Some(Error::Not5g));
    accepted(&mut network, &genuine, SERVING_NETWORK);
}

#[test]
fn a_replayed_or_overtaken_challenge_is_refused() {
    let mut network = network();
    let ((.., older), (.., newer)) = (challenge(&mut network), challenge(&mut network));
    accepted(&mut network, &newer, SERVING_NETWORK);
    out_of_step(&mut network, &newer);
    out_of_step(&mut network, &older);
}

#[test]
fn an_attach_resynchronises_whichever_end_is_ahead() {
    let (behind, ahead) = (Sqn::default(), Sqn([1, 0, 0, 0, 0, 0]));
    for (usim, home) in [(ahead, behind), (behind, ahead)] {
        let mut network = network();
        network.ue.highest_sqn = usim;
        network.home.subscribers.get_mut(&MSIN).unwrap().last_sqn = home;
        let usual = facts::ATTACH.traffic();
        let with_auts = Traffic { up: usual.up + 14, down: 2 * usual.down };
        assert_eq!(network.attach(&mut unmetered), Ok(with_auts));
        assert_eq!(network.attach(&mut unmetered), Ok(usual));
    }
}

#[test]
fn sequence_numbers_do_not_wrap() {
    let mut network = network();
    network.ue.highest_sqn = Sqn([0xff, 0xff, 0xff, 0xff, 0xff, 0xfe]);
    network.attach(&mut unmetered).unwrap();
    assert_eq!(network.attach(&mut unmetered), Err(Error::Sqn));
}

#[test]
fn a_changed_auts_is_refused() {
    let mut network = network();
    network.ue.highest_sqn = Sqn([0, 0, 0, 0, 0, 9]);
    let (.., stale) = challenge(&mut network);
    let genuine = out_of_step(&mut network, &stale);
    let mut changed = genuine;
    changed.masked_sqn[0] ^= 1;

    let suci = network.ue.suci().unwrap();
    let mut refusal = |auts| {
        network.home.challenge(&suci, Some(&(stale.rand, auts)), SERVING_NETWORK, [0; 16]).err()
    };
    assert_eq!(refusal(changed), Some(Error::AutsMac));
    assert_eq!(refusal(genuine), None);
}

#[test]
fn both_networks_refuse_a_wrong_res_star() {
    let mut network = network();
    let mut refusals = |name, flip: u8| {
        let (ausf, seaf, challenge) = challenge(&mut network);
        let mut res_star = accepted(&mut network, &challenge, name);
        res_star[15] ^= flip;
        [seaf.check(&res_star).err(), ausf.confirm(&res_star).err()]
    };
    let both = [Party::Amf, Party::Home].map(|party| Some(Error::ResStar(party)));
    assert_eq!(refusals(SERVING_NETWORK, 0), [None, None]);
    assert_eq!(refusals(SERVING_NETWORK, 1), both);
    assert_eq!(refusals("5G:mnc002.mcc001.3gppnetwork.org", 0), both);
}
