//! What a role asks of its driver, or tells it.

use std::ffi::c_char;
use std::ptr;

use unihand::{Error, Exporter, SecretBytes, gnb, storage};

use crate::boundary::{Failure, guard};
use crate::buffer::Bytes;
use crate::handle;
use crate::keys::Keys;
use crate::status::Status;

/// What an action is, with the fields that it fills. Kinds below 100 must be carried out, and no
/// more will be added. The others are events: skip any that you do not know.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Kind {
    /// Send `bytes` to `peer`, over a path that may lose, repeat and reorder.
    Transmit = 1,
    /// UE: replace its record with `bytes`, atomically, then call `unihand_ue_stored` with `id`.
    /// Never let an earlier record overwrite a later one.
    Store = 2,
    /// gNB: send `bytes` to the AuC.
    Link = 3,
    /// gNB: close the connection to the AuC, and open another after a pause.
    CloseLink = 4,
    /// gNB: store all of `changes` or none, then call `unihand_gnb_committed` with `id`.
    Commit = 5,
    /// UE: the handshake succeeded. `peer`, `gnb`, `flow`, `keys`, `witness_updated`, `auc_time`.
    Accepted = 100,
    /// gNB: a UE was accepted, and its reply is on the way. `peer`, `session`, `flow`, `keys`.
    Admitted = 101,
    /// At a UE: `peer`, `refusal`, and `cause` if it found that out for itself. At a gNB: `peer`,
    /// `flow`, `cause`.
    Refused = 102,
    /// UE: the handshake ended without a usable answer. `peer`, `cause`.
    Failed = 103,
    /// gNB: the first record of `session` arrived, so switch the data path.
    Confirmed = 104,
    /// `bytes` arrived; at a gNB, over `session`.
    Data = 105,
    /// Stop using the session's keys. At a gNB: `session`, `end`.
    SessionEnded = 106,
    /// UE: the session is near its limit. Hand over, to the same cell if need be.
    HandshakeDue = 107,
    /// UE: the certificate should be renewed. Attach.
    RenewalDue = 108,
    /// gNB: `peer` was sent a page of the revocation log.
    PageServed = 109,
    /// gNB: a message of a batch was ignored. `peer`, `cause`.
    Ignored = 110,
    /// gNB: the AuC accepted it on a new connection.
    Linked = 111,
    /// gNB: the link broke for `cause`. `UNIHAND_KIND_CLOSE_LINK` comes with it.
    LinkFailed = 112,
    /// gNB: a new certificate is stored and in use.
    Certified = 113,
    /// gNB: tell an operator of `cause`.
    Alarm = 114,
    /// UE: it is up to date with the log of `peer`. `witness_updated`. Since revision 2.
    Synced = 115,
}

/// Which handshake it was.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Flow {
    /// The action has none.
    None = 0,
    /// Initial authentication through the AuC.
    Attach = 1,
    /// A handover.
    Handover = 2,
}

/// All that a refused UE is told.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Refusal {
    /// The action has none.
    None = 0,
    /// Attach, for a new certificate.
    Reauthenticate = 1,
    /// Any other cause.
    Deny = 2,
}

/// Why a gNB's session ended.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum End {
    /// The action gives no reason.
    None = 0,
    /// The session's time ran out.
    Expired = 1,
    /// The session's subscriber was revoked, or its epoch withdrawn.
    Revoked = 2,
    /// A newer session of the same peer took its place.
    Replaced = 3,
    /// The session made room when a limit on sessions was reached.
    Evicted = 4,
}

/// One of a gNB's stored records.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Record {
    /// The record's name: printable ASCII, with `/` between the parts.
    pub key: *const c_char,
    /// The contents, which may hold keys. In a commit, a NULL `data` deletes the record.
    pub value: Bytes,
}

/// An action or event. Fields that its kind does not fill are zero or NULL, and all that it points
/// to lasts until it is freed. Only the library makes one, so fields may be added at the end.
#[repr(C)]
pub struct Action {
    /// For the library's own use.
    pub tag: u64,
    /// What it is.
    pub kind: Kind,
    /// Why.
    pub cause: Status,
    /// The cause in words. It is never NULL.
    pub cause_text: *const c_char,
    /// The driver's number for the other end of the radio.
    pub peer: u64,
    /// To be quoted in the answer.
    pub id: u64,
    /// A gNB's number for a session, never reused while it runs.
    pub session: u64,
    /// Who the cell's certificate says it is. Check it, if you meant a particular gNB.
    pub gnb: u64,
    /// After an attach, the AuC's signed time in seconds.
    pub auc_time: u64,
    /// A message, a record or data.
    pub bytes: Bytes,
    /// The writes of a commit. No key appears twice.
    pub changes: *const Record,
    /// How many.
    pub change_count: usize,
    /// The session's keys. `unihand_keys_clone` keeps them past the action.
    pub keys: *const Keys,
    /// Which handshake it was.
    pub flow: Flow,
    /// What the gNB said.
    pub refusal: Refusal,
    /// Why the session ended.
    pub end: End,
    /// Whether the UE got a newer witness.
    pub witness_updated: bool,
}

impl Action {
    /// It depends on the address, so that a copy, which C can make by assignment, is no action.
    fn tag_at(place: *const Self) -> u64 {
        handle::tag(b"UniH.act") ^ place.addr() as u64
    }

    pub(crate) fn of(kind: Kind) -> Self {
        Self {
            tag: 0,
            kind,
            cause: Status::Ok,
            cause_text: c"".as_ptr(),
            peer: 0,
            id: 0,
            session: 0,
            gnb: 0,
            auc_time: 0,
            bytes: Bytes::default(),
            changes: ptr::null(),
            change_count: 0,
            keys: ptr::null(),
            flow: Flow::None,
            refusal: Refusal::None,
            end: End::None,
            witness_updated: false,
        }
    }

    pub(crate) fn own(self) -> Owned {
        Owned { action: self, held: Vec::new(), changes: Vec::new(), keys: ptr::null_mut() }
    }
}

/// An action, followed by what it points to. That is all on the heap, and stays put when this moves.
#[repr(C)]
pub(crate) struct Owned {
    action: Action,
    held: Vec<SecretBytes>,
    changes: Vec<Record>,
    keys: *mut Keys,
}

impl Owned {
    pub(crate) fn bytes(mut self, bytes: impl Into<SecretBytes>) -> Self {
        self.action.bytes = self.hold(bytes.into());
        self
    }

    pub(crate) fn cause(mut self, cause: impl Into<Option<Error>>) -> Self {
        if let Some(cause) = cause.into() {
            self.action.cause = cause.into();
            self.action.cause_text = self.hold_text(&cause.to_string());
        }
        self
    }

    pub(crate) fn keys(mut self, exporter: Exporter) -> Self {
        self.keys = handle::create(Keys { exporter, lent: true });
        self.action.keys = self.keys;
        self
    }

    pub(crate) fn changes(
        mut self,
        changes: impl Iterator<Item = (storage::Key, Option<SecretBytes>)>,
    ) -> Self {
        for (key, value) in changes {
            let key = self.hold_text(key.as_str());
            let value = value.map(|value| self.hold(value)).unwrap_or_default();
            self.changes.push(Record { key, value });
        }
        (self.action.changes, self.action.change_count) =
            (self.changes.as_ptr(), self.changes.len());
        self
    }

    pub(crate) fn into_raw(self) -> *mut Action {
        let mut owned = Box::new(self);
        owned.action.tag = Action::tag_at(&owned.action);
        Box::into_raw(owned).cast()
    }

    fn hold(&mut self, bytes: SecretBytes) -> Bytes {
        let view = Bytes::of(&bytes);
        self.held.push(bytes);
        view
    }

    fn hold_text(&mut self, text: &str) -> *const c_char {
        self.hold([text.as_bytes(), &[0]].concat().into()).data.cast()
    }
}

impl Drop for Owned {
    fn drop(&mut self) {
        // SAFETY: it is null or the handle that `keys` made, which C only borrows.
        unsafe { handle::free(self.keys) };
    }
}

/// Wipes and frees an action, with all that it points to.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_action_free(action: *mut Action) -> Status {
    guard(|| {
        if action.is_null() {
            return Ok(());
        }
        // SAFETY: the caller vouches for `action`.
        if unsafe { handle::tag_of(action) } != Action::tag_at(action) {
            let message = "the handle is no unihand_action, or is a copy of one";
            return Err(Failure::new(Status::WrongHandle, message));
        }
        // SAFETY: its tag shows that it is the box of `into_raw`, and the caller gives it up.
        drop(unsafe { Box::from_raw(action.cast::<Owned>()) });
        Ok(())
    })
}

impl From<unihand::Flow> for Flow {
    fn from(flow: unihand::Flow) -> Self {
        match flow {
            unihand::Flow::Attach => Self::Attach,
            unihand::Flow::Handover => Self::Handover,
            _ => Self::None,
        }
    }
}

impl From<unihand::Refusal> for Refusal {
    fn from(refusal: unihand::Refusal) -> Self {
        match refusal {
            unihand::Refusal::Reauthenticate => Self::Reauthenticate,
            _ => Self::Deny,
        }
    }
}

impl From<gnb::SessionEnd> for End {
    fn from(end: gnb::SessionEnd) -> Self {
        match end {
            gnb::SessionEnd::Expired => Self::Expired,
            gnb::SessionEnd::Revoked => Self::Revoked,
            gnb::SessionEnd::Replaced => Self::Replaced,
            gnb::SessionEnd::Evicted => Self::Evicted,
            _ => Self::None,
        }
    }
}
