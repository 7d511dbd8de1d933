//! Making the vector of a suite that has none.

use std::fs;

use unihand::auc::Command;
use unihand::{EpochTerms, SUITES, SuiteEntry};

use crate::dice::Dice;
use crate::network::Network;
use crate::parties::{Core, records_of, time};
use crate::vector::{Action, Exchange, GNB, Hex, Named, Setup, Stored, Vector};
use crate::{given_keys, onlooker};

/// 2026-01-05, 09:00 UTC.
const FOUNDED: u64 = 1_767_603_600;
/// By then the gNB's certificate is due for renewal.
const FROZEN: u64 = FOUNDED + 2 * 60 * 60;

/// What comes before the records are frozen.
const PAST: &[(Action, &str)] =
    &[(Action::Link, ""), (Action::Attach, "alice"), (Action::Attach, "bob")];

const STORY: &[(Action, &str)] = &[
    (Action::Link, ""),
    (Action::Handover, "alice"),
    (Action::Data, "alice"),
    (Action::Revoke, "bob"),
    (Action::Handover, "alice"),
    (Action::Handover, "bob"),
    (Action::Attach, "alice"),
    (Action::Attach, "carol"),
];

#[test]
#[ignore = "it writes to tests/vectors/"]
fn freeze_the_suites_that_have_no_vector() {
    for suite in SUITES.iter().filter(|suite| !Vector::path(suite).exists()) {
        let rng = &mut Dice::new(1000 + u64::from(suite.id.0));
        let mut vector = found(suite, rng);
        vector.exchanges = script(suite, PAST, FOUNDED, rng);
        vector.stored = play(suite, &vector, 1).1;
        vector.exchanges = script(suite, STORY, FROZEN, rng);
        vector.exchanges = play(suite, &vector, 2).0;
        drop_unseen_draws(suite, &mut vector);
        onlooker::annotate(suite, &mut vector);
        let text = serde_json::to_string_pretty(&vector).unwrap() + "\n";
        fs::write(Vector::path(suite), text).unwrap();
    }
}

/// Carol is registered under an epoch that is then withdrawn, so she must ask for the new one.
fn found(suite: &SuiteEntry, rng: &mut Dice) -> Vector {
    let (now, root) = (time(FOUNDED), (suite.generate_root)(rng).unwrap());
    let mut core = Core::open(suite, &root.public, &Named::new());
    let publish = |core: &mut Core, terms, rng: &mut Dice| {
        let keys = (suite.generate_insecure_epoch_keys)(rng).unwrap();
        let signed = (suite.sign_epoch)(root.private.expose(), &keys.public, terms, rng).unwrap();
        core.add_keys(keys.private.expose(), now, rng);
        core.obey(Command::PublishEpoch(signed.clone()), now, rng);
        [keys.private.expose(), &keys.public, &signed].map(Hex::of)
    };
    let mut ues = Named::new();
    let mut register = |core: &mut Core, name: &str, rng: &mut Dice| {
        let keys = (suite.generate_identity)(rng).unwrap();
        let (subscriber, request) = (name.parse().unwrap(), keys.public.clone());
        let answer = core.obey(Command::RegisterUe { subscriber, request, until: None }, now, rng);
        let (key, answer) = (keys.private.expose(), answer.unwrap());
        ues.insert(name.into(), Hex::of((suite.enrol_ue)(key, answer.expose()).unwrap().expose()));
        [key, &keys.public, answer.expose()].map(Hex::of)
    };

    let first = EpochTerms::first(FOUNDED - 60);
    publish(&mut core, first, rng);
    register(&mut core, "carol", rng);
    core.obey(Command::Revoke(vec!["carol".parse().unwrap()]), now, rng);
    let [epoch_keys, epoch_request, signed_epoch] =
        publish(&mut core, first.after_compromise(FOUNDED), rng);
    register(&mut core, "bob", rng);
    let [ue_identity_key, ue_request, ue_answer] = register(&mut core, "alice", rng);

    let keys = (suite.generate_identity)(rng).unwrap();
    let answer = core.obey(Command::RegisterGnb { gnb: GNB, request: keys.public }, now, rng);
    let [gnb_identity_key, gnb_answer] =
        [keys.private, answer.unwrap()].map(|record| Hex::of(record.expose()));
    let gnb = records_of(&(suite.enrol_gnb)(&gnb_identity_key, &gnb_answer).unwrap());
    Vector {
        warning: "Test keys. Every secret in this file is public.".into(),
        suite: suite.name.into(),
        setup: Setup {
            root_key: Hex::of(root.private.expose()),
            anchor: Hex::of(&root.public),
            epoch_keys,
            epoch_request,
            signed_epoch,
            ue_identity_key,
            ue_request,
            ue_answer,
            gnb_identity_key,
            gnb_answer,
        },
        stored: Stored { auc: records_of(&core.store), gnb, ues },
        exchanges: Vec::new(),
    }
}

/// One exchange a second, with nothing drawn or sent yet.
fn script(
    suite: &SuiteEntry,
    steps: &[(Action, &str)],
    from: u64,
    rng: &mut Dice,
) -> Vec<Exchange> {
    let exchange = |(time, &(action, ue)): (u64, &(Action, &str))| {
        let certifies = matches!(action, Action::Link | Action::Attach);
        let (random, messages, result, exported) = Default::default();
        Exchange {
            action,
            time,
            ue: (!ue.is_empty()).then(|| ue.into()),
            data: (action == Action::Data).then(|| Hex::of(b"hello")),
            rsa_key: certifies.then(|| given_keys::generate(suite, rng)).flatten(),
            random,
            messages,
            result,
            exported,
        }
    };
    (from..).zip(steps).map(exchange).collect()
}

fn play(suite: &SuiteEntry, vector: &Vector, seed: u64) -> (Vec<Exchange>, Stored) {
    let mut network = Network::open(given_keys::twin_of(suite), vector, seed);
    (vector.exchanges.iter().map(|exchange| network.play(exchange)).collect(), network.stored())
}

/// Blinding, batch weights and jitter show in no message, and so are free to change.
fn drop_unseen_draws(suite: &SuiteEntry, vector: &mut Vector) {
    for index in 0..vector.exchanges.len() {
        for (party, draws) in vector.exchanges[index].random.clone() {
            for draw in (0..draws.len()).rev() {
                let mut without = vector.clone();
                without.exchanges[index].random.get_mut(&party).unwrap().remove(draw);
                let (played, _) = play(suite, &without, 3);
                if played.iter().flat_map(|exchange| &exchange.messages).eq(vector.messages()) {
                    *vector = without;
                }
            }
        }
        vector.exchanges[index].random.retain(|_, draws| !draws.is_empty());
    }
}
