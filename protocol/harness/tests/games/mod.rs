//! The paper's security games, played by scripted strategies against the real roles.
//!
//! Each strategy is played twice: cleanly, when it must lose, and with `cheat` set, when the
//! referee must call it unclean and it must win. `docs/reference/games.md` has the rules.

mod adversary;
mod authentication;
mod challenger;
mod crack;
mod revocation;
mod secrecy;
mod unlinkability;

use adversary::Adversary;
use challenger::{Claim, Game, Leak};
use unihand_traits::Suite;

use super::suites::Toy;
use super::{AWAY, HOME};
use crate::testbed::{Party, UeHandle};
use crate::{Config, Error, Flow, GnbId};

const ALICE: UeHandle = UeHandle(0);
const BOB: UeHandle = UeHandle(1);

const FLOWS: [Flow; 2] = [Flow::Handover, Flow::Attach];

const AUC: Leak = Leak::Ask(Party::Auc);
const EVERYTHING: [Leak; 7] =
    [Leak::Ltk(ALICE), Leak::Ltk(BOB), phone(ALICE), phone(BOB), cell(HOME), cell(AWAY), AUC];

const fn phone(ue: UeHandle) -> Leak {
    Leak::Ask(Party::Ue(ue))
}

const fn cell(gnb: GnbId) -> Leak {
    Leak::Ask(Party::Gnb(gnb))
}

/// A game of making a claim false, which the clean strategy must lose for this `cause`.
#[track_caller]
fn refuted<S: Suite>(cause: Error, strategy: impl Fn(&mut Adversary<S>, bool) -> Claim) {
    let [fair, control] = [false, true].map(|cheat| {
        let mut adversary = Adversary::new(Game::new(Config::default(), 0, false));
        let claim = strategy(&mut adversary, cheat);
        adversary.game.judge(claim)
    });
    assert!(fair.clean && !fair.won && fair.causes.contains(&cause), "{fair:?}");
    assert!(!control.clean && control.won, "the control: {control:?}");
}

trait Rounds: Suite {
    /// How many networks a guessing game is played in, once with each value of the bit.
    const SEEDS: u64;
}

impl Rounds for Toy {
    const SEEDS: u64 = 32;
}

/// A game of guessing the bit, in which the clean strategy must be right about half the time.
#[track_caller]
fn undecided<S: Rounds>(config: &Config, strategy: impl Fn(&mut Adversary<S>, bool) -> bool) {
    let (fair, rounds) = (clean_wins(config, strategy), 2 * S::SEEDS);
    assert!(fair.abs_diff(S::SEEDS) <= rounds / 4, "right in {fair} of {rounds} rounds");
}

/// The same for a strategy that says "real" only if it holds the key. Each win beyond half is a
/// key recovered, so there may be none.
#[track_caller]
fn unrecovered<S: Rounds>(config: &Config, strategy: impl Fn(&mut Adversary<S>, bool) -> bool) {
    assert_eq!(clean_wins(config, strategy), S::SEEDS, "a key was recovered");
}

/// Plays a guessing game, whose control must be right every time.
#[track_caller]
fn clean_wins<S: Rounds>(
    config: &Config,
    strategy: impl Fn(&mut Adversary<S>, bool) -> bool,
) -> u64 {
    let [fair, control] = [false, true].map(|cheat| {
        let rounds = (0..S::SEEDS).flat_map(|seed| [(seed, false), (seed, true)]);
        let wins = rounds.filter(|&(seed, bit)| {
            let mut adversary = Adversary::new(Game::new(config.clone(), seed, bit));
            let guess = strategy(&mut adversary, cheat);
            let ruling = adversary.game.guess(guess);
            assert_eq!(ruling.clean, !cheat, "seed {seed}: {ruling:?}");
            ruling.won
        });
        wins.count() as u64
    });
    assert_eq!(control, 2 * S::SEEDS, "the control is not always right");
    fair
}

/// X25519, Ed25519, AES-256-GCM and SHA-256 with the signed list. It is one more copy of every role
/// to compile, so it waits for the feature that a test of the whole workspace turns on.
#[cfg(feature = "conformance")]
enum Real {}

#[cfg(feature = "conformance")]
impl Suite for Real {
    const ID: unihand_traits::SuiteId = unihand_traits::SuiteId::private(4);
    const NAME: &'static str = "Real";
    type Kem = unihand_traits::DhKem<unihand_ec::X25519, Self::Kdf>;
    type Aead = unihand_symmetric::Aes256Gcm;
    type Kdf = unihand_symmetric::HkdfSha256;
    type Signature = unihand_ec::Ed25519;
    type SanSig = unihand_sansig::TwoSignatures<unihand_ec::Ed25519>;
    type Accumulator = unihand_list::SignedList;
    type Credential = crate::Certified<Self>;
}

#[cfg(feature = "conformance")]
impl Rounds for Real {
    const SEEDS: u64 = 4;
}

macro_rules! games {
    ($($goal:ident { $($strategy:ident,)* })*) => {$($(
        #[test]
        fn $strategy() {
            $goal::$strategy::<Toy>();
            #[cfg(feature = "conformance")]
            $goal::$strategy::<Real>();
        }
    )*)*};
}

games! {
    authentication {
        forge_an_offer,
        forge_a_reply_with_revealed_state,
        forge_a_grant,
        pose_as_a_ue_in_a_handover,
        pose_as_a_ue_in_an_attach,
        pose_as_a_ue_to_the_auc,
        pose_as_a_gnb_to_the_auc,
        pose_as_the_auc_to_a_gnb,
        replay_everything,
    }
    secrecy {
        reveal_other_keys,
        reveal_other_states,
        reveal_a_broadcast_offer,
        steal_every_key_afterwards,
        listen_as_the_auc,
        give_a_ue_a_key_with_its_own_secrets,
        give_a_gnb_a_key_with_its_own_secrets,
    }
    unlinkability {
        compare_bytes_lengths_and_reactions,
        tell_a_revoked_ue_from_another,
        catch_identifiers_with_a_false_cell,
        follow_a_ue_across_an_attach,
    }
    revocation {
        spend_saved_certificates,
        keep_the_log_from_a_gnb,
        attach_for_a_new_uid,
        stay_in_an_open_session,
    }
}
