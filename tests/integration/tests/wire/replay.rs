//! The roles against the frozen messages.
//!
//! The frozen gNB does not greet the AuC, and so gets none of the link records that follow a
//! greeting. Between today's roles those shift every sequence number, so link records are compared
//! by what they hold.

use unihand::auc::{self, Command};
use unihand::{MessageKind, SUITES, SuiteEntry};

use crate::dice::Dice;
use crate::given_keys;
use crate::layouts::Layouts;
use crate::network::{LINK, Network};
use crate::onlooker::{self, RECORD_CLEAR};
use crate::parties::{Core, time};
use crate::primitives;
use crate::vector::{Action, Exchange, Hex, Message, Party, Vector};

/// The link records between today's roles that a frozen exchange may lack.
const AFTER_A_GREETING: [&str; 5] = ["Greeting", "Service", "Clock", "Orders", "GrantProof"];

#[test]
fn the_roles_send_the_frozen_messages_and_export_the_frozen_keys() {
    for suite in SUITES {
        let frozen = Vector::read(suite);
        let played = replay(suite, &frozen);
        let comparable = |messages: &[Message]| -> Vec<_> {
            let kept = messages.iter().filter(|sent| !AFTER_A_GREETING.contains(&&*sent.name));
            let mut kept: Vec<_> = kept.map(|sent| comparable(suite, &frozen, sent)).collect();
            // A gNB may renew its certificate before it reports.
            kept.sort_by_key(|sent| sent.name == "Report");
            kept
        };
        for (index, (played, frozen)) in played.exchanges.iter().zip(&frozen.exchanges).enumerate()
        {
            let place = format!("{}, exchange {index} ({:?})", suite.name, frozen.action);
            let (mut sent, expected) = (comparable(&played.messages), comparable(&frozen.messages));
            assert_eq!(played.result, frozen.result, "{place}");
            if frozen.syncs() {
                assert!(played.syncs(), "{place}");
                continue;
            } else if let Some(m6) = expected.iter().position(|m6| starts_from_the_tip(suite, m6)) {
                assert_eq!(sent[..m6], expected[..m6], "{place}");
                continue;
            }
            if frozen.action == Action::Attach && frozen.exported.is_empty() {
                // A UE that is denied goes on to a recovery, and must be denied again.
                sent.truncate(expected.len());
            }
            for (sent, expected) in sent.iter().zip(&expected) {
                assert_eq!(sent, expected, "{place}");
            }
            assert_eq!(sent.len(), expected.len(), "{place}");
            assert_eq!(played.exported, frozen.exported, "{place}");
        }
        for name in AFTER_A_GREETING.into_iter().chain(["RecoveryM2", "RecoveryM5"]) {
            assert!(played.messages().any(|sent| sent.name == name), "no {name} was checked");
        }
    }
}

#[test]
fn the_auc_gives_the_frozen_gnb_the_frozen_answers() {
    for suite in SUITES {
        let vector = Vector::read(suite);
        let (mut core, rng) =
            (Core::open(suite, &vector.setup.anchor, &vector.stored.auc), &mut Dice::new(0));
        // A hidden holder's grant now has another witness, which the frozen ACK does not name.
        let is_alike = |it: &&Exchange| !suite.hides_holder || it.action != Action::Attach;
        for exchange in vector.exchanges.iter().take_while(is_alike) {
            let now = time(exchange.time);
            rng.given = exchange.random.get(&Party::Auc).cloned().unwrap_or_default();
            let mut inputs = Vec::new();
            if exchange.action == Action::Link {
                core.add_keys(&vector.setup.epoch_keys, now, rng);
                inputs.push(auc::Input::LinkUp(LINK));
            } else if exchange.action == Action::Revoke {
                let command =
                    Command::Revoke(exchange.ue.iter().flat_map(|ue| ue.parse()).collect());
                inputs.push(auc::Input::Command { id: 0, command });
            }
            let on_link = exchange.messages.iter().filter(|message| is_on_link(message));
            let (frozen, asked): (Vec<_>, Vec<_>) =
                on_link.partition(|sent| sent.from == Party::Auc);
            inputs.extend(
                asked.iter().map(|sent| auc::Input::Link { link: LINK, message: &sent.bytes }),
            );

            let actions = inputs.into_iter().flat_map(|input| core.handle(input, now, rng));
            let answers = actions.filter_map(|action| match action {
                auc::Action::Link { message, .. } => Some(Hex::of(&message)),
                auc::Action::Event(
                    fault @ (auc::Event::LinkFailed { .. } | auc::Event::Dropped(_)),
                ) => panic!("{}, {:?}: {fault:?}", suite.name, exchange.action),
                _ => None,
            });
            let answers: Vec<_> = answers.collect();
            assert_eq!(answers.len(), frozen.len(), "{}, {:?}", suite.name, exchange.action);
            for (bytes, frozen) in answers.into_iter().zip(frozen) {
                // Under the frozen nonce, which holds it to the frozen sequence number.
                let answer = Message { bytes, ..frozen.clone() };
                let [answer, frozen] =
                    [&answer, frozen].map(|sent| comparable(suite, &vector, sent));
                assert_eq!(answer, frozen, "{}", suite.name);
            }
        }
    }
}

/// Plays every exchange, and has the onlooker name and check all that is sent.
pub(crate) fn replay(suite: &SuiteEntry, frozen: &Vector) -> Vector {
    let mut network = Network::open(given_keys::twin_of(suite), frozen, 0);
    let play = |exchange: &Exchange| {
        let random = if exchange.syncs() { Default::default() } else { exchange.random.clone() };
        network.play(&Exchange { random, ..exchange.clone() })
    };
    let exchanges = frozen.exchanges.iter().map(play).collect();
    let mut played = Vector { exchanges, ..frozen.clone() };
    played.stored.auc.extend(network.stored().auc.remove_entry("ledger"));
    onlooker::annotate(suite, &mut played);
    played
}

/// Whether a [comparable] message grants a hidden holder a witness. The frozen one is for the newest
/// head, and today's for an older one.
fn starts_from_the_tip(suite: &SuiteEntry, message: &Message) -> bool {
    // A grant has lost its tag, so its code follows the type, the id and `cb`.
    suite.hides_holder && message.name == "M6" && message.bytes[1 + 8 + 32] == 1
}

fn is_on_link(message: &Message) -> bool {
    use MessageKind::{LinkOffer, LinkRecord, LinkReply, LinkResponse};
    matches!(MessageKind::of(&message.bytes), Ok(LinkOffer | LinkResponse | LinkReply | LinkRecord))
}

/// Opens a link record with the keys of `frozen`, and leaves any other message as it is. The tag of
/// a grant is blanked, since the UID was granted before and so its tag is now random.
fn comparable(suite: &SuiteEntry, frozen: &Vector, message: &Message) -> Message {
    if MessageKind::of(&message.bytes) != Ok(MessageKind::LinkRecord) {
        return message.clone();
    }
    let l3 = frozen.messages().find(|message| message.name == "L3").unwrap();
    let key = &l3.keys[if message.from == Party::Gnb { "uplink_key" } else { "downlink_key" }];
    let (clear, sealed) = message.bytes.split_at(RECORD_CLEAR);
    let mut text = primitives::of(suite.id).open(key, &message.keys["nonce"], clear, sealed);
    if message.name == "M6" {
        let m6 = Layouts::of(suite).read("M6Body", &text);
        if m6["result.code"] == [1] {
            text = ["type", "id", "cb", "result"].map(|field| &m6[field][..]).concat();
        }
    }
    Message { bytes: Hex::of(&text), keys: Default::default(), ..message.clone() }
}
