//! Scripts for a whole network, in which some parties may lie.

use arbitrary::{Arbitrary, Result, Unstructured};
use unihand_protocol::SuiteEntry;
use unihand_protocol::fuzzing::{Move, World};
use unihand_protocol::testbed::Party;

use crate::edit::Edit;
use crate::ideal::{self, WithHiddenHolders, WithList, WithWitnesses};

/// The AuC.
pub const AUC: Party = World::PARTIES[0];
/// The one gNB that may lie, so that another is always honest.
pub const GNB: Party = World::PARTIES[1];
/// The one UE that may lie.
pub const UE: Party = World::PARTIES[3];

/// In a script's first byte: use the suite without witnesses.
pub(crate) const LIST: u8 = 0x10;

/// In the same byte: end with a power cut everywhere, so that only what was stored counts.
pub(crate) const POWER_CUT: u8 = 0x20;

/// In the same byte, without [`LIST`]: use the suite whose credential hides its holder.
pub(crate) const HIDDEN: u8 = 0x40;

const MAX_STEPS: usize = 120;

/// Settings for a network, and what then happens to it.
#[derive(Clone, Debug)]
pub struct Script {
    pub(crate) variant: u8,
    pub(crate) steps: Vec<Step>,
}

#[derive(Clone, Debug)]
pub(crate) enum Step {
    Play(Move),
    /// Edits the next message as it travels.
    Corrupt(Edit),
    /// Edits the plaintext of the next message, if its sender may lie.
    Reseal(Edit),
    /// Has a party edit a plaintext before sealing it, so that its own transcript agrees.
    Lie {
        liar: u8,
        skip: u8,
        edit: Edit,
    },
}

/// The first byte of each step. Anything lower plays a move.
const CORRUPT: u8 = 0xd0;
const RESEAL: u8 = 0xe0;
const LIE: u8 = 0xf0;

impl Script {
    /// Plays the script, and then checks that nobody is locked out.
    ///
    /// # Panics
    ///
    /// If a promise is broken to a party that has not lied.
    pub fn run(&self, may_lie: &[Party]) {
        let mut world = self.play(may_lie);
        ideal::cancel_lies();
        if self.variant & POWER_CUT != 0 {
            (0..)
                .zip(World::PARTIES)
                .for_each(|(party, _)| world.play(Move::Crash { party, landed: 0 }));
        }
        world.recover();
    }

    pub(crate) fn play(&self, may_lie: &[Party]) -> World {
        ideal::reset();
        let suite = match self.variant & (LIST | HIDDEN) {
            0 => SuiteEntry::of::<WithWitnesses>(),
            HIDDEN => SuiteEntry::of::<WithHiddenHolders>(),
            _ => SuiteEntry::of::<WithList>(),
        };
        let mut world = World::new(suite, self.variant, ideal::set_turn);
        self.steps.iter().for_each(|step| step.play(&mut world, may_lie));
        world
    }

    /// The input from which `arbitrary` makes this script.
    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut out = vec![self.variant];
        for step in &self.steps {
            let (start, edit) = match step {
                Step::Play(step) => {
                    out.push(0);
                    step.write(&mut out);
                    continue;
                }
                Step::Corrupt(edit) => (&[CORRUPT][..], edit),
                Step::Reseal(edit) => (&[RESEAL][..], edit),
                Step::Lie { liar, skip, edit } => (&[LIE, *liar, *skip][..], edit),
            };
            out.extend(start);
            edit.write(&mut out);
        }
        out
    }
}

impl Step {
    fn play(&self, world: &mut World, may_lie: &[Party]) {
        let turn_liar = |world: &mut World, party| {
            world.distrust(party);
            ideal::corrupt(party);
        };
        match self {
            Self::Play(step) => world.play(*step),
            Self::Corrupt(edit) => world.alter(|message| edit.apply(message)),
            Self::Reseal(edit) => {
                if let Some(seal) = next_message(world).and_then(|next| ideal::seal_of(&next))
                    && let Some(sender) = seal.by.filter(|sender| may_lie.contains(sender))
                {
                    turn_liar(world, sender);
                    world.alter(|message| *message = seal.redo(edit));
                }
            }
            Self::Lie { liar, skip, edit } => {
                if let Some(index) = usize::from(*liar).checked_rem(may_lie.len()) {
                    let liar = may_lie[index];
                    turn_liar(world, liar);
                    ideal::plan_lie(liar, skip % 16, edit.clone());
                }
            }
        }
    }
}

pub(crate) fn next_message(world: &mut World) -> Option<Vec<u8>> {
    let mut next = None;
    world.alter(|message| next = Some(message.clone()));
    next
}

impl Arbitrary<'_> for Script {
    fn arbitrary(input: &mut Unstructured<'_>) -> Result<Self> {
        let mut script = Self { variant: input.arbitrary()?, steps: Vec::new() };
        while !input.is_empty() && script.steps.len() < MAX_STEPS {
            script.steps.push(match input.arbitrary::<u8>()? {
                ..CORRUPT => Step::Play(Move::read(|| input.arbitrary().unwrap_or_default())),
                CORRUPT..RESEAL => Step::Corrupt(input.arbitrary()?),
                RESEAL..LIE => Step::Reseal(input.arbitrary()?),
                LIE.. => {
                    let (liar, skip, edit) = input.arbitrary()?;
                    Step::Lie { liar, skip, edit }
                }
            });
        }
        Ok(script)
    }
}
