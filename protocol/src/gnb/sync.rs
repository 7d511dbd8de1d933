//! Serving pages of the log to UEs whose credentials hide them.
//!
//! Anyone may ask, so an answer costs no signature and is not stored. A page is far longer than its
//! request, so it goes only to an address that has returned a token.

use alloc::vec::Vec;

use subtle::ConstantTimeEq;
use unihand_traits::{Suite, Wire};

use super::{Action, Event, State, Step};
use crate::codec::fields::SecretArray;
use crate::error::Result;
use crate::ids::PeerId;
use crate::keys::{Label, Schedule};
use crate::wire::sync::{PageReply, PageRequest};

/// A token serves until the end of the minute in which it was made.
const TOKEN_SECONDS: u64 = 60;

#[derive(Default)]
pub(super) struct PageServer {
    /// The key of the tokens. It is drawn at the first request.
    secret: Option<SecretArray<32>>,
}

impl PageServer {
    pub(super) fn serve<S: Suite>(
        &mut self,
        peer: PeerId,
        schedule: &Schedule<S>,
        request: PageRequest,
        state: &State<S>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        let secret = self.secret.get_or_insert_with(|| SecretArray::random(step.rng)).expose();
        let minute = step.now.monotonic.as_secs() / TOKEN_SECONDS;
        let token = keyed(schedule, Label::SyncToken, secret, &(peer.0, minute).to_vec());
        let reply = if bool::from(request.token.ct_eq(&token)) {
            page(request, state).map_or(PageReply::Deny, PageReply::Page)
        } else {
            PageReply::Token(token)
        };
        // A repeated request gets the same bytes, so that the fragments of several tries add up.
        let context = [&schedule.th[..], &reply.encode()].concat();
        let message = reply.seal(schedule, &keyed(schedule, Label::SyncNonce, secret, &context))?;
        if let PageReply::Page(_) = reply {
            step.emit(Event::PageServed { peer });
        }
        step.emit(Action::Transmit { peer, message });
        Ok(())
    }
}

fn page<S: Suite>(request: PageRequest, state: &State<S>) -> Option<Vec<u8>> {
    let PageRequest { top, after, offset, .. } = request;
    state.logs.get(&top.epoch)?.page(after, top.version, offset.try_into().ok()?)
}

/// The start of a hash under `secret`. Every suite's hash has at least 32 bytes.
fn keyed<S: Suite, const N: usize>(
    schedule: &Schedule<S>,
    label: Label,
    secret: &[u8],
    context: &[u8],
) -> [u8; N] {
    schedule.domain.hash(label, &[secret, context]).first_chunk().copied().unwrap_or([0; N])
}
