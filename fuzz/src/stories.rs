//! Seeds: honest runs, and what was said in them.

use std::collections::BTreeSet;

use unihand_protocol::fuzzing::Move::{self, *};
use unihand_protocol::testbed::Party;

use crate::edit::Edit;
use crate::ideal::{self, Seal};
use crate::script::{HIDDEN, LIST, POWER_CUT, Script, Step, next_message};

const MOVE_ON: Move = HandOver { ue: 0, gnb: 0 };
const ATTACH: Move = Attach { ue: 0, gnb: 0 };
const REVOKE: Move = Revoke { ue: 0 };
const DIAL: Move = Dial { gnb: 0 };
const SEND: Move = SendUp { ue: 0 };
const HOUR: Move = Wait { span: 7 };
const DAY: Move = Wait { span: 9 };
const MONTH: Move = Wait { span: 11 };

/// The network settles after each move.
const STORIES: [&[Move]; 20] = [
    &[ATTACH, SEND, SendDown { session: 0 }, Replay { age: 0 }, REVOKE, SEND],
    &[MOVE_ON, SEND, SendDown { session: 0 }, Close { session: 0 }],
    &[Revoke { ue: 1 }, RevokeStrangers { count: 6 }, MOVE_ON, MOVE_ON],
    &[MOVE_ON, REVOKE, SEND, MOVE_ON, ATTACH, Reinstate { ue: 0 }, ATTACH, MOVE_ON],
    &[Cut { gnb: 0 }, REVOKE, MOVE_ON, DIAL, MOVE_ON],
    &[Cut { gnb: 0 }, REVOKE, Wait { span: 8 }, MOVE_ON, DAY, MOVE_ON],
    &[HOUR, MOVE_ON, Crash { party: 1, landed: 0 }, DIAL, Crash { party: 0, landed: 0 }, DIAL],
    &[Rotate { kind: 1 }, MOVE_ON, ATTACH, MOVE_ON],
    &[Rotate { kind: 0 }, MONTH, DIAL, MOVE_ON, RecoverClock { ue: 0, gnb: 0 }, MOVE_ON],
    &[Rotate { kind: 2 }, HOUR, ATTACH, Wait { span: 10 }, DIAL, MOVE_ON],
    &[Retire { gnb: 0 }, DIAL, Replace { gnb: 0 }, DIAL, Reregister { ue: 0 }, ATTACH],
    &[BackUp {}, REVOKE, Restore { party: 0 }, Revoke { ue: 1 }, DIAL, MOVE_ON],
    &[BackUp {}, ATTACH, Restore { party: 3 }, ATTACH, MOVE_ON],
    &[BackUp {}, ATTACH, ATTACH, ATTACH, Restore { party: 0 }, DIAL, RotateIfDue {}, DIAL, ATTACH],
    &[BackUp {}, Reregister { ue: 1 }, Retire { gnb: 1 }, RestoreOpenly {}, RotateIfDue {}, DIAL],
    &[BackUp {}, Rotate { kind: 1 }, Restore { party: 0 }, DIAL, RotateIfDue {}, DIAL, ATTACH],
    &[
        SetClock { party: 0, error: 7 },
        RotateIfDue {},
        REVOKE,
        HOUR,
        SetClock { party: 0, error: 0 },
    ],
    &[
        Heckle { place: 1, way: 0, age: 0, at: 0 },
        Heckle { place: 1, way: 3, age: 6, at: 0 },
        Heckle { place: 2, way: 1, age: 0, at: 20 },
    ],
    &[Stock { gnb: 0, count: 3 }, Offer { gnb: 0, ue: 0 }, Overhear { age: 0, ue: 0, gnb: 0 }],
    &[
        Subscribe { ue: 0, days: 0 },
        ATTACH,
        Cut { gnb: 1 },
        Revoke { ue: 1 },
        MOVE_ON,
        HandOver { ue: 0, gnb: 1 },
    ],
];

/// Handshakes that overlap, as a whole script.
const CROWD: [Move; 10] = [
    MOVE_ON,
    HandOver { ue: 1, gnb: 0 },
    Attach { ue: 2, gnb: 0 },
    Batch { gnb: 0 },
    Run { count: 4 },
    Repeat {},
    Batch { gnb: 0 },
    Revoke { ue: 2 },
    BatchReads {},
    Move::SETTLE,
];

/// Each story under each suite, and under settings that differ from one to the next.
fn stories() -> impl Iterator<Item = Script> {
    let settled = |story: &[Move]| story.iter().flat_map(|step| [*step, Move::SETTLE]).collect();
    let stories = STORIES.into_iter().map(settled).chain([CROWD.to_vec()]);
    (0..).zip(stories).flat_map(|(settings, story): (u8, Vec<_>)| {
        let steps: Vec<_> = story.into_iter().map(Step::Play).collect();
        [POWER_CUT, LIST | (settings % 16), HIDDEN | (settings % 16)]
            .map(|variant| Script { variant, steps: steps.clone() })
    })
}

/// Calls `visit` with each message of `story`, and a script that does something else to it.
fn each_message(story: &Script, mut visit: impl FnMut(&[u8], &dyn Fn(Step) -> Script)) {
    for (at, step) in story.steps.iter().enumerate() {
        let Step::Play(Move::SETTLE) = step else { continue };
        let mut world =
            Script { variant: story.variant, steps: story.steps[..at].to_vec() }.play(&[]);
        for count in 0..u8::MAX {
            if let Some(message) = next_message(&mut world) {
                visit(&message, &|step| {
                    let mut script = story.clone();
                    script.steps.splice(at..at, [Step::Play(Run { count }), step]);
                    script
                });
            }
            world.play(Deliver { place: 0 });
        }
    }
}

/// Every message of the stories, and every plaintext in them: one of each shape.
pub(crate) fn transcripts() -> Vec<Vec<u8>> {
    let mut said = Vec::new();
    for story in stories() {
        each_message(&story, |message, _| said.push(message.to_vec()));
        story.play(&[]);
        said.extend(ideal::seals().into_iter().map(|seal| seal.plaintext));
    }
    let mut shapes = BTreeSet::new();
    said.retain(|bytes| shapes.insert(shape(bytes)));
    said
}

/// The stories, and for each shape of message or plaintext a script that is poised to change it.
pub fn seeds(may_lie: &[Party]) -> Vec<Vec<u8>> {
    let (mut scripts, mut shapes) = (Vec::new(), BTreeSet::new());
    for story in stories() {
        each_message(&story, |message, with| {
            let sealed_by_liar = |seal: &Seal| seal.by.is_some_and(|by| may_lie.contains(&by));
            if let Some(seal) = ideal::seal_of(message).filter(sealed_by_liar) {
                if shapes.insert(("reseal", shape(&seal.plaintext))) {
                    scripts.push(with(Step::Reseal(Edit::replacement(&seal.plaintext))));
                }
            } else if shapes.insert(("corrupt", (message[1].into(), None))) {
                let mut script = with(Step::Corrupt(Edit::blank(message.len())));
                // An offer is signed but not sealed, so a gNB lies in one by having it edited.
                let liars = (0..).zip(may_lie).filter(|(_, liar)| matches!(liar, Party::Gnb(_)));
                let lie = |(liar, _)| Step::Lie { liar, skip: 0, edit: Edit::blank(0) };
                script.steps.splice(..0, liars.map(lie));
                scripts.push(script);
            }
        });

        Script { variant: story.variant, steps: Vec::new() }.play(&[]);
        let founding = ideal::seals().len();
        story.play(&[]);
        let seals = ideal::seals().split_off(founding);
        for (liar, party) in (0..).zip(may_lie) {
            for (skip, seal) in (0..16).zip(seals.iter().filter(|seal| seal.by == Some(*party))) {
                if shapes.insert(("lie", shape(&seal.plaintext))) {
                    let (mut script, edit) = (story.clone(), Edit::blank(seal.plaintext.len()));
                    script.steps.insert(0, Step::Lie { liar, skip, edit });
                    scripts.push(script);
                }
            }
        }
        scripts.push(story);
    }
    scripts.iter().map(Script::to_bytes).collect()
}

/// The length, and the first byte where that is a code rather than random.
fn shape(bytes: &[u8]) -> (usize, Option<u8>) {
    (bytes.len(), bytes.first().copied().filter(|code| *code < 16))
}
