//! The frozen vectors, against the roles and against `docs/reference/wire-format.md`.
#![cfg(test)]

mod contents;
mod custody;
mod dice;
mod freeze;
mod given_keys;
mod layouts;
mod network;
mod onlooker;
mod parties;
mod primitives;
mod replay;
mod vector;

use unihand::SUITES;
use unihand::auc::Command;

use crate::dice::Dice;
use crate::layouts::{Layouts, column};
use crate::parties::{Core, config, time};
use crate::vector::{GNB, Named, Vector};

#[test]
fn the_documents_layouts_and_formulas_give_the_frozen_keys() {
    for suite in SUITES {
        let mut frozen = Vector::read(suite);
        frozen.exchanges.retain(|exchange| !exchange.syncs());
        let mut followed = frozen.clone();
        onlooker::annotate(suite, &mut followed);
        for (index, (found, frozen)) in followed.messages().zip(frozen.messages()).enumerate() {
            assert_eq!(found, frozen, "{}, message {index}", suite.name);
        }
    }
}

#[test]
fn the_documents_sizes_are_those_of_its_layouts_and_of_the_messages_sent() {
    for suite in SUITES {
        let (layouts, vector) = (Layouts::of(suite), replay::replay(suite, &Vector::read(suite)));
        for (name, size) in column("Message", suite.name) {
            assert_eq!(layouts.padded_len(&name), size, "{name} in {}", suite.name);
            let first = vector.messages().find(|message| message.name == name);
            assert_eq!(first.map(|sent| sent.bytes.len()), Some(size), "{name} in {}", suite.name);
        }
    }
}

/// Replaying opens the parties' own records. These are the ones that an operator keeps or carries.
#[test]
fn the_frozen_set_up_records_still_serve() {
    for suite in SUITES {
        let Vector { setup, exchanges, .. } = Vector::read(suite);
        let (now, rng) = (time(exchanges[0].time), &mut Dice::new(0));
        let terms = (suite.epoch_terms)(&setup.signed_epoch).unwrap();
        let next = terms.after_compromise(now.unix);
        let signed = (suite.sign_epoch)(&setup.root_key, &setup.epoch_request, next, rng).unwrap();
        let floor_after = |answer: &[u8]| {
            let record = (suite.enrol_ue)(&setup.ue_identity_key, answer).unwrap();
            (suite.open_ue)(record.expose(), config(), now).unwrap().status().floor
        };
        assert_eq!(floor_after(&setup.ue_answer), terms.floor);

        for (epoch, terms) in [(setup.signed_epoch.to_vec(), terms), (signed, next)] {
            let mut core = Core::open(suite, &setup.anchor, &Named::new());
            core.add_keys(&setup.epoch_keys, now, rng);
            core.obey(Command::PublishEpoch(epoch), now, rng);
            let (subscriber, request) = ("alice".parse().unwrap(), setup.ue_request.to_vec());
            let register = Command::RegisterUe { subscriber, request, until: None };
            assert_eq!(floor_after(core.obey(register, now, rng).unwrap().expose()), terms.floor);
        }
        let records = (suite.enrol_gnb)(&setup.gnb_identity_key, &setup.gnb_answer).unwrap();
        assert_eq!((suite.open_gnb)(&records, config()).unwrap().status().id, GNB);
    }
}
