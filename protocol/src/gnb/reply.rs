//! Making M3 or M7. It changes no table, so any thread can do it.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Digest, Rng, Suite};

use super::sessions::{Authorisation, Session};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::ids::{Flow, PeerId, Refusal};
use crate::keys::{Exporter, Schedule, Side};
use crate::trust::GnbSigner;

use crate::wire::radio::Verdict;

/// An M2 that decrypted and is owed a reply.
pub(super) struct Unanswered<S: Suite> {
    pub(super) peer: PeerId,
    /// The hash of M2.
    pub(super) response: Digest,
    pub(super) schedule: Schedule<S>,
    pub(super) signer: Arc<GnbSigner<S>>,
}

/// Why a UE is accepted, and what it is sent.
pub(super) struct Acceptance<S: Suite> {
    pub(super) authorisation: Authorisation<S>,
    pub(super) payload: Option<Vec<u8>>,
}

/// M3 or M7, ready to send.
pub(super) struct Reply<S: Suite> {
    pub(super) peer: PeerId,
    pub(super) response: Digest,
    pub(super) flow: Flow,
    pub(super) message: Vec<u8>,
    /// The session that it opens, or why it is a refusal.
    pub(super) opens: Result<(Session<S>, Exporter)>,
}

impl<S: Suite> Unanswered<S> {
    /// Makes the reply, which accepts or refuses. Only a backend's fault is an error.
    pub(super) fn reply(
        self,
        mut accepted: Result<Acceptance<S>>,
        config: &Config,
        rng: Rng<'_>,
    ) -> Result<Reply<S>> {
        let Self { peer, response, schedule, signer } = self;
        let verdict = match &mut accepted {
            Ok(acceptance) => Verdict::Accept(acceptance.payload.take()),
            Err(cause) => Verdict::Refuse(Refusal::of(*cause)),
        };
        let message = verdict.seal(&schedule, &response, &signer, rng)?;
        let flow = if schedule.mode.is_attach() { Flow::Attach } else { Flow::Handover };
        let opens = match accepted {
            Ok(Acceptance { authorisation, .. }) => {
                let (channel, keys) =
                    schedule.finish(&response, &message, Side::Upper, config.max_records)?;
                let (senders, quiet_until) = ([peer].into(), Duration::ZERO);
                Ok((
                    Session {
                        peer,
                        senders,
                        channel,
                        authorisation,
                        confirmed_by: None,
                        quiet_until,
                    },
                    keys,
                ))
            }
            Err(cause) => Err(cause),
        };
        Ok(Reply { peer, response, flow, message, opens })
    }

    /// Passes on the AuC's refusal of a recovery.
    pub(super) fn retry(self, counter: Vec<u8>, rng: Rng<'_>) -> Result<Reply<S>> {
        let Self { peer, response, schedule, signer } = self;
        let message = Verdict::Retry(counter).seal(&schedule, &response, &signer, rng)?;
        Ok(Reply { peer, response, flow: Flow::Attach, message, opens: Err(Error::Denied) })
    }
}
