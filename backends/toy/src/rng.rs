use alloc::vec::Vec;
use core::convert::Infallible;

use unihand_traits::rand_core::{TryCryptoRng, TryRng, utils};

/// **Insecure.** A generator that gives out these bytes, to feed a backend a published key.
///
/// It panics if asked for more, so a test also shows how much a backend draws.
pub struct ScriptedRng(pub Vec<u8>);

impl TryRng for ScriptedRng {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        out.copy_from_slice(self.0.drain(..out.len()).as_slice());
        Ok(())
    }
}

impl TryCryptoRng for ScriptedRng {}
