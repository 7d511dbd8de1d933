//! The pause that a UE owes after a denied attach. It is stored, so a restart does not end it.
//!
//! Any cell can deny, so a pause holds only at the cell that caused it.

use alloc::vec::Vec;

use unihand_traits::{self as traits, Rng, Wire};

use crate::codec::{Reader, Writer};
use crate::config::Config;
use crate::error::Result;
use crate::ids::PeerId;
use crate::time::{Time, later};

/// The most cells with a pause of their own. The one that denied longest ago makes room.
const MAX_CELLS: usize = 16;

#[derive(Clone, Default)]
pub(crate) struct Backoff {
    /// The denials at all cells since the last grant, and the end of the latest pause.
    pub(super) overall: Pause,
    /// Each cell's pause, with the latest denial last.
    cells: Vec<(PeerId, Pause)>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Pause {
    pub(super) denials: u32,
    until: u64,
}

impl Backoff {
    /// The pause doubles, and is random in its upper half so that UEs do not return together.
    pub(super) fn deny(&mut self, cell: PeerId, config: &Config, now: Time, rng: Rng<'_>) {
        let known = self.cells.iter().position(|(denier, _)| *denier == cell);
        let denials = known.map_or(0, |index| self.cells.remove(index).1.denials);
        let doubled = config.attach_backoff.saturating_mul(2_u32.saturating_pow(denials));
        let longest = doubled.min(config.max_attach_backoff).as_secs();
        let until = now.unix.saturating_add(longest - rng.next_u64() % (longest / 2 + 1));
        if self.cells.len() == MAX_CELLS {
            self.cells.remove(0);
        }
        self.cells.push((cell, Pause { denials: denials.saturating_add(1), until }));
        self.overall = Pause { denials: self.overall.denials.saturating_add(1), until };
    }

    /// Each cell whose pause has not ended, and when it does.
    pub(super) fn pauses(&self, config: &Config, now: Time) -> Vec<(PeerId, u64)> {
        let end = |(cell, pause): &(PeerId, Pause)| Some((*cell, pause.until(config, now)?));
        self.cells.iter().filter_map(end).collect()
    }

    pub(super) fn names_cells(&self) -> bool {
        !self.cells.is_empty()
    }

    pub(super) fn write_cells(&self, writer: &mut Writer) {
        writer.list_with(&self.cells, |writer, (cell, pause)| {
            writer.put(&cell.0).put(pause);
        });
    }

    pub(super) fn read_cells(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        self.cells =
            reader.list_with(MAX_CELLS, |reader| Ok((PeerId(reader.get()?), reader.get()?)))?;
        Ok(())
    }
}

impl From<Pause> for Backoff {
    fn from(overall: Pause) -> Self {
        Self { overall, cells: Vec::new() }
    }
}

impl Pause {
    /// When it ends, if it has not. One too far off was set by a clock that has since been put back.
    pub(super) fn until(&self, config: &Config, now: Time) -> Option<u64> {
        let latest = later(now.unix, config.max_attach_backoff);
        (now.unix < self.until && self.until <= latest).then_some(self.until)
    }
}

impl Wire for Pause {
    const LEN: usize = <(u32, u64)>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        (self.denials, self.until).encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, traits::Error> {
        Wire::decode(bytes).map(|(denials, until)| Self { denials, until })
    }
}
