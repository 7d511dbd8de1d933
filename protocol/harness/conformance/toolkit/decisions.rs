//! Reading from their events what the roles decided.

use super::Lab;
use crate::error::{Error, Result};
use crate::ids::Refusal;
use crate::testbed::Happened;
use crate::{auc, gnb, ue};

impl Lab {
    pub(crate) fn saw(&self, event: impl Fn(&Happened) -> bool) -> bool {
        self.bed.happened.iter().any(event)
    }

    /// Whether a gNB admitted a UE, or why not.
    #[track_caller]
    pub(crate) fn at_gnb(&self) -> Result<()> {
        self.decision(&|happened| match happened {
            Happened::Gnb(_, gnb::Event::Admitted { .. }) => Some(Ok(())),
            Happened::Gnb(_, gnb::Event::Refused { cause, .. }) => Some(Err(*cause)),
            _ => None,
        })
    }

    /// Why a UE refused itself, or else why a gNB refused it.
    #[track_caller]
    pub(super) fn refusal_cause(&self) -> Error {
        let own = self.first(&|happened| match happened {
            Happened::Ue(_, ue::Event::Refused { cause, .. }) => *cause,
            _ => None,
        });
        own.unwrap_or_else(|| self.at_gnb().unwrap_err())
    }

    /// Whether the AuC granted a request, or why not.
    #[track_caller]
    pub(crate) fn at_auc(&self) -> Result<()> {
        self.decision(&|happened| match happened {
            Happened::Auc(auc::Event::Granted(_)) => Some(Ok(())),
            Happened::Auc(auc::Event::Denied { cause, .. }) => Some(Err(*cause)),
            _ => None,
        })
    }

    /// How a UE's handshake ended: accepted, with a refusal, or in failure.
    #[track_caller]
    pub(crate) fn at_ue(&self) -> Result<Option<Refusal>> {
        self.decision(&|happened| match happened {
            Happened::Ue(_, ue::Event::Accepted { .. }) => Some(Ok(None)),
            Happened::Ue(_, ue::Event::Refused { refusal, .. }) => Some(Ok(Some(*refusal))),
            Happened::Ue(_, ue::Event::Failed { cause, .. }) => Some(Err(*cause)),
            _ => None,
        })
    }

    /// The session that a gNB has just opened.
    #[track_caller]
    pub(crate) fn session(&self) -> gnb::SessionId {
        self.decision(&|happened| match happened {
            Happened::Gnb(_, gnb::Event::Admitted { session, .. }) => Some(*session),
            _ => None,
        })
    }

    #[track_caller]
    fn decision<T>(&self, read: &dyn Fn(&Happened) -> Option<T>) -> T {
        match self.first(read) {
            Some(decision) => decision,
            None => panic!("no decision among {:?}", self.bed.happened),
        }
    }

    pub(super) fn first<T>(&self, read: &dyn Fn(&Happened) -> Option<T>) -> Option<T> {
        self.bed.happened.iter().find_map(read)
    }
}
