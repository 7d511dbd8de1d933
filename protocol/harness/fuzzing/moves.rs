//! What can befall a network, and how a script spells it.

use alloc::vec::Vec;

macro_rules! moves {
    ($($(#[$doc:meta])* $name:ident { $($field:ident),* },)*) => {
        /// One step of a script. Every value is legal: a number that picks among several things
        /// wraps around, and a move that does not apply does nothing.
        ///
        /// A `party` counts the AuC, then the gNBs, then the UEs.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[allow(missing_docs, reason = "each variant explains its fields")]
        pub enum Move {
            $($(#[$doc])* $name { $($field: u8),* },)*
        }

        #[derive(Clone, Copy)]
        enum Code {
            $($name,)*
        }

        impl Move {
            /// Makes a move from as many bytes as it needs.
            pub fn read(mut byte: impl FnMut() -> u8) -> Self {
                let codes = [$(Code::$name,)*];
                match codes[usize::from(byte()) % codes.len()] {
                    $(Code::$name => Self::$name { $($field: byte()),* },)*
                }
            }

            /// Appends the bytes from which [`read`](Self::read) makes this move.
            pub fn write(self, out: &mut Vec<u8>) {
                match self {
                    $(Self::$name { $($field),* } => out.extend([Code::$name as u8, $($field),*]),)*
                }
            }
        }
    };
}

moves! {
    /// Makes up to `count` deliveries, in order.
    Run { count },
    /// Makes one delivery, ahead of the `place` older ones.
    Deliver { place },
    /// Gives a gNB all its waiting radio messages at once.
    Batch { gnb },
    /// Answers all the AuC's waiting reads at once.
    BatchReads {},
    /// Loses the next message, or fails the next request to a store.
    Lose {},
    /// Carries out the next request to a store, but reports a failure.
    LoseAnswer {},
    /// Queues a second copy of the next message.
    Repeat {},
    /// Delivers an earlier message again.
    Replay { age },
    /// Delivers an earlier message as if between other parties.
    Redirect { age, ue, gnb },
    /// Opens a gNB's connection to the AuC, if it has none.
    Dial { gnb },
    /// Breaks that connection.
    Cut { gnb },
    /// Lets one of several spans pass, from a quarter of a second to a month.
    Wait { span },
    /// Restarts a party, after `landed` of its outstanding requests have reached its store.
    Crash { party, landed },

    /// Starts an attach.
    Attach { ue, gnb },
    /// Starts a handover.
    HandOver { ue, gnb },
    /// Starts an attach that checks no date.
    RecoverClock { ue, gnb },
    /// Starts a handover on the radio message of this `age`, as if it were an offer just heard.
    Overhear { age, ue, gnb },
    /// Gives up a handshake.
    Abandon { ue },
    /// Sends data from a UE.
    SendUp { ue },
    /// Sends data on one of the sessions that the gNBs have opened, counting from the newest.
    SendDown { session },
    /// Has a gNB forget such a session.
    Close { session },
    /// Has a gNB make an offer unasked.
    Offer { gnb, ue },
    /// Has a gNB make offers ahead of need.
    Stock { gnb, count },

    /// Orders a subscriber's revocation.
    Revoke { ue },
    /// Orders its reinstatement.
    Reinstate { ue },
    /// Orders its subscription to end in so many `days`.
    Subscribe { ue, days },
    /// Moves it to a new phone, once all is quiet.
    Reregister { ue },
    /// Logs UIDs of nobody's, as another replica would.
    RevokeStrangers { count },
    /// Orders a gNB's retirement.
    Retire { gnb },
    /// Retires a gNB and registers it under a new key, once all is quiet.
    Replace { gnb },
    /// Orders an epoch: a routine one, one that withdraws all others, or a short one from now.
    Rotate { kind },
    /// Orders the epoch that is due by the AuC's clock, as its driver would.
    RotateIfDue {},
    /// Copies every store.
    BackUp {},
    /// Restarts a party from that copy, and does not tell it.
    Restore { party },
    /// Restarts the AuC from that copy, and tells it so.
    RestoreOpenly {},
    /// Puts a wall clock right, or up to ten years wrong. The first such move picks the party for all.
    SetClock { party, error },

    /// Has an outsider add a packet to each handshake that it heckles after the script. The packet
    /// goes ahead of the radio message in this `place`, and is made in some `way` from the one of this
    /// `age`, with damage `at` some byte.
    Heckle { place, way, age, at },
}

impl Move {
    /// Enough deliveries for anything that one move starts.
    pub const SETTLE: Self = Self::Run { count: u8::MAX };
}
