//! The tests that a whole suite should pass, in one call.
//!
//! Turn on the `conformance` feature in your dev-dependencies and call [`run`] from a test. Each
//! attack runs against the real state machines, beside a control that the same forging code makes
//! without the fault, and must be refused for exactly the expected cause.
//!
//! Passing shows that the protocol's checks work with your primitives, not that they are secure.
//! No test from outside can find an attack that needs a scheme's own algebra, such as recovering
//! the trapdoor of a textbook chameleon hash. Some checks are only for a credential that shows
//! the gNB its UID and dates, as [`Certified`](crate::Certified) does, and others only for one that
//! hides them.

#![allow(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a test helper reports by panicking"
)]

mod attach;
#[cfg(test)]
mod broken_suites;
mod certificates;
mod collusion;
mod epochs;
mod handover;
mod hidden;
mod honest;
mod link;
mod lockout;
mod log;
#[cfg(test)]
mod lying_cells;
#[cfg(test)]
mod odd_links;
mod privacy;
mod records;
mod revocation;
mod sync;
mod time;
mod toolkit;
mod witnesses;

use alloc::vec::Vec;

use toolkit::Lab;
use unihand_traits::{Kdf, Suite};

use crate::config::Config;
use crate::entry::SuiteEntry;
use crate::testbed::SeededRng;
use crate::trust::WitnessUpdates;

/// Checks every primitive of `S`, runs the honest flows, and tries every attack. It is seeded, so
/// a failure repeats. A later release may check more.
///
/// # Panics
///
/// At the first check that fails. The panic's location is in the function named for that check.
pub fn run<S: Suite>() {
    unihand_traits::conformance::primitives::<S>(&mut SeededRng::new(S::Kdf::hash, 0));
    run_checks(SuiteEntry::of::<S>(), &checks::<S>());
}

type Check = fn(&mut Lab);

fn run_checks(suite: SuiteEntry, checks: &[Check]) {
    let mut lab = Lab::new(suite);
    for check in checks {
        lab.reset(Config::default());
        check(&mut lab);
    }
}

fn checks<S: Suite>() -> Vec<Check> {
    let own = if S::UE_UPDATES_WITNESS { hidden_holders::<S>() } else { visible_holders::<S>() };
    [all_holders::<S>(), own].concat()
}

/// Lists each check once: for [`run`], and as a test of each toy suite. One that needs no more
/// than bytes and a [`Lab`] takes no `S`, and is compiled only once.
macro_rules! checks {
    ($list:ident on [$($module:ident: $toy:ident),+] $themes:tt) => {
        checks!(@list $list $themes);

        #[cfg(test)]
        mod $list {
            $(checks!(@tests $module $toy $themes);)+
        }
    };
    (@list $list:ident { $($theme:ident { $($check:ident $(<$suite:ident>)?,)* })* }) => {
        fn $list<S: Suite>() -> Vec<Check> {
            alloc::vec![$($($theme::$check $(::<$suite>)?,)*)*]
        }
    };
    (@tests $module:ident $toy:ident { $($theme:ident { $($check:ident $(<$suite:ident>)?,)* })* }) => {
        mod $module {$(
            mod $theme {
                use crate::conformance::{SuiteEntry, run_checks, $theme};
                use crate::tests::suites::$toy as S;
                $(
                    #[test]
                    fn $check() {
                        run_checks(SuiteEntry::of::<S>(), &[$theme::$check $(::<$suite>)?]);
                    }
                )*
            }
        )*}
    };
}

checks! { all_holders on [toy: Toy, toy_list: ToyList, toy_hidden: ToyHidden] {
    honest {
        attach,
        handover_with_the_auc_offline,
        revocation_and_witness_update<S>,
        restart_of_each_role,
        longest_greeting_fits_a_frame,
    }
    handover {
        certify_anothers_share_and_relay<S>,
        reuse_a_proof_with_leaked_u<S>,
        present_a_proof_that_was_shown_to_a_rogue_gnb<S>,
        reply_with_leaked_h<S>,
        submit_an_offer_as_a_reply<S>,
        answer_one_offer_twice,
        replay_m2_against_a_broadcast_offer,
        replay_m2_after_the_gnb_restarts,
    }
    certificates {
        substitute_the_key_in_a_gnb_certificate<S>,
        substitute_the_key_in_a_ue_credential<S>,
        hide_a_forged_credential_in_a_batch<S>,
        send_an_offer_as_a_subscriber<S>,
        forge_a_third_offer_from_two<S>,
    }
    attach {
        request_with_stolen_k_i_alone<S>,
        request_under_anothers_temporary_id<S>,
        steer_onto_anothers_temporary_id,
        forge_a_grant_with_all_the_ues_secrets<S>,
        grant_anothers_credential_or_witness<S>,
        drop_m7_and_forge_the_ack_with_k_i<S>,
        deliver_an_old_ack_during_a_later_run<S>,
    }
    lockout {
        drop_the_ack_and_deliver_an_older_request<S>,
        replay_a_request_through_another_gnb<S>,
        withhold_grants_to_move_the_pending_id<S>,
        replay_a_recovery<S>,
        crash_at_each_write,
        drop_each_message_of_an_attach,
    }
    link {
        forge_l2_with_the_gnbs_keys<S>,
        forward_the_aucs_signature_from_another_link<S>,
        pass_off_the_verdict_on_another_attach<S>,
        open_a_link_with_the_aucs_keys<S>,
        make_a_request_before_l3<S>,
        renew_with_stolen_link_keys<S>,
        link_or_renew_as_a_retired_gnb<S>,
        reflect_the_gnbs_messages_as_l2<S>,
        submit_m1_or_l2_as_l3<S>,
    }
    records {
        reflect_a_record,
        replay_a_record,
        replay_a_record_in_a_later_session,
        alter_or_renumber_a_record,
        find_a_repeated_key_stream<S>,
        reflect_replay_or_skip_a_link_record<S>,
    }
    revocation {
        use_an_earlier_certificate<S>,
        collect_more_uids_than_the_auc_keeps<S>,
        keep_a_session_after_revocation,
        have_m6_follow_the_revocation,
        have_a_revoked_uid_reissued<S>,
        revoke_between_an_attachs_read_and_its_commit,
        revoke_while_an_attachs_read_is_on_its_way,
        attach_between_a_revocations_read_and_its_commit,
    }
    witnesses {
        hide_a_foreign_witness_in_a_batch<S>,
    }
    log {
        forge_a_log_version<S>,
        forge_or_postdate_a_heartbeat<S>,
        roll_the_log_back<S>,
        roll_the_stored_log_back,
        skip_a_log_version<S>,
        withhold_log_versions,
    }
    time {
        replay_an_offer_outside_its_life,
        redate_an_offer,
        answer_an_expired_offer,
        use_a_lapsed_gnb_certificate<S>,
        keep_a_session_past_its_hour,
    }
    epochs {
        use_a_ue_certificate_of_a_withdrawn_epoch,
        use_a_gnb_certificate_of_a_withdrawn_epoch<S>,
        pose_as_the_auc_of_a_withdrawn_epoch<S>,
        forge_an_epoch_record<S>,
        outlive_the_epoch_with_its_keys<S>,
    }
    privacy {
        find_a_subscribers_values_on_the_radio<S>,
        link_two_visits_by_their_bytes,
        link_two_recoveries_by_what_a_cell_is_shown<S>,
        find_the_identity_signature_in_m2<S>,
        link_two_certificates_by_a_field<S>,
        replay_a_reply_to_another_ue<S>,
        use_a_gnb_as_an_amplifier<S>,
    }
    collusion {
        link_handovers_with_every_secret<S>,
    }
}}

checks! { visible_holders on [toy: Toy, toy_list: ToyList] {
    certificates {
        rewrite_a_field_of_a_ue_credential<S>,
    }
    revocation {
        return_with_an_old_version_to_a_cell_that_admitted_it,
    }
    witnesses {
        use_published_values_as_a_witness<S>,
        present_no_witness_or_a_forged_head<S>,
        return_garbage_as_a_witness<S>,
        present_a_very_old_witness<S>,
    }
    time {
        use_a_lapsed_ue_certificate,
        use_a_postdated_ue_certificate<S>,
        attach_after_the_subscription_ends,
    }
    privacy {
        tell_subscribers_or_outcomes_apart_by_size,
    }
}}

checks! { hidden_holders on [toy_hidden: ToyHidden] {
    hidden {
        prove_against_an_old_head_once_revoked<S>,
        keep_an_offer_from_before_the_revocation,
        change_any_part_of_a_proof<S>,
        have_a_prepared_proof_used_twice<S>,
        advertise_an_old_head<S>,
        mark_a_ue_by_the_signature_on_its_head<S>,
        send_a_hidden_holder_to_attach<S>,
        tell_who_has_renewed_by_the_epoch<S>,
        outlive_the_subscription,
    }
    sync {
        catch_up_across_many_pages<S>,
        find_itself_revoked,
        tell_versions_apart_by_the_request<S>,
        count_up_to_a_version_by_unanswered_offers<S>,
        serve_a_forged_or_truncated_page<S>,
        get_a_session_or_an_echo_from_a_sync,
    }
}}

#[test]
fn present_a_witness_10_000_entries_old() {
    use crate::tests::suites::Toy;
    run_checks(
        SuiteEntry::of::<Toy>(),
        &[|lab| witnesses::present_a_witness_of_age::<Toy>(lab, 10_000)],
    );
}
