//! The UE as an EAP peer.

use unihand::PeerId;
use unihand::storage::RecordKind;
use unihand_eap::peer::{self, Input, Outcome, Peer};

use crate::action::{Action, Kind, Owned};
use crate::boundary::{Result, choose, guard};
use crate::buffer::Bytes;
use crate::config::{self, Config};
use crate::driver::{self, Driver};
use crate::handle::{self, Tagged};
use crate::keys::Keys;
use crate::pointer::{self, Out};
use crate::status::Status;
use crate::time::Time;

/// The EAP type of the method. It is the one for experiments: none is assigned to UniHand.
pub const UNIHAND_EAP_TYPE: u8 = 255;
/// The length of the MSK, and of the EMSK.
pub const UNIHAND_EAP_MSK_LEN: usize = 64;
/// The length of the EAP Session-Id.
pub const UNIHAND_EAP_SESSION_ID_LEN: usize = 33;

const _: () = assert!(UNIHAND_EAP_TYPE == unihand_eap::packet::TYPE);
const _: () = assert!(UNIHAND_EAP_MSK_LEN == unihand_eap::MSK_LEN);
const _: () = assert!(UNIHAND_EAP_SESSION_ID_LEN == unihand_eap::SESSION_ID_LEN);

/// A UE of any suite, for the length of one EAP authentication.
pub struct Eap {
    peer: Peer,
    driver: Driver<peer::Action>,
}

impl Tagged for Eap {
    const TAG: u64 = handle::tag(b"UniH.eap");
    const NAME: &str = "eap";
}

/// What an EAP authentication exports (RFC 5247).
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum EapExport {
    /// The MSK, of `UNIHAND_EAP_MSK_LEN` bytes.
    Msk = 1,
    /// The EMSK, likewise.
    Emsk = 2,
    /// The Session-Id, of `UNIHAND_EAP_SESSION_ID_LEN` bytes. It is no secret.
    SessionId = 3,
}

/// Opens a UE, as `unihand_ue_open` does, for one EAP authentication. `cell` names the access point,
/// as its BSSID does, and `mtu` is the longest EAP packet to send. Since revision 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_eap_open(
    record: Bytes,
    config: *const Config,
    cell: u64,
    mtu: usize,
    now: Time,
    eap: *mut *mut Eap,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `eap`, `record` and `config`.
        let (out, record, config) =
            unsafe { (Out::new(eap, "eap")?, record.read("record")?, config::read(config)?) };
        let suite = driver::suite_of(record, RecordKind::Ue)?;
        let mut driver = Driver::new(config.generator);
        let mut role = (suite.open_ue)(record, config.settings, driver.clock.read(now))?;
        if let Some(log) = config.key_log {
            role.set_key_log(log);
        }
        out.set(handle::create(Eap { peer: Peer::new(role, suite, PeerId(cell), mtu), driver }));
        Ok(())
    })
}

/// Wipes and frees a peer, with any actions not yet taken. Since revision 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_eap_free(eap: *mut Eap) -> Status {
    // SAFETY: the caller gives up `eap`.
    unsafe { handle::free(eap) }
}

/// An EAP request of `UNIHAND_EAP_TYPE` arrived; `packet` is all of it. Unless the call fails, it
/// leads to one `UNIHAND_KIND_TRANSMIT`, which holds the response. `UNIHAND_KIND_ACCEPTED`, `_REFUSED`
/// or `_FAILED` comes just before the last response. Since revision 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_eap_request(eap: *mut Eap, packet: Bytes, now: Time) -> Status {
    // SAFETY: the caller vouches for `eap` and `packet`.
    guard(|| unsafe { tell(eap, Input::Request(packet.read("packet")?), now) })
}

/// As `unihand_ue_stored`. Since revision 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_eap_stored(
    eap: *mut Eap,
    id: u64,
    durable: bool,
    now: Time,
) -> Status {
    let stored = Input::Stored { id, result: driver::store_result(durable) };
    // SAFETY: the caller vouches for `eap`.
    guard(|| unsafe { tell(eap, stored, now) })
}

/// As `unihand_ue_next_action`. A peer has no deadline. Since revision 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_eap_next_action(
    eap: *mut Eap,
    action: *mut *mut Action,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `action` and `eap`.
        let (out, mut eap) = unsafe { (Out::new(action, "action")?, handle::lock(eap)?) };
        out.set(eap.driver.next(present));
        Ok(())
    })
}

/// Writes a session's MSK, EMSK or Session-Id. `what` is a `unihand_eap_export`, and `len` must be
/// its length. Since revision 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_eap_key(
    keys: *const Keys,
    what: u32,
    out: *mut u8,
    len: usize,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `keys`.
        let keys = unihand_eap::Keys::of(&unsafe { handle::lock(keys) }?.exporter)?;
        let exports = [
            (EapExport::Msk as u32, keys.msk.as_slice()),
            (EapExport::Emsk as u32, keys.emsk.as_slice()),
            (EapExport::SessionId as u32, keys.session_id.as_slice()),
        ];
        // SAFETY: the caller vouches for `out`.
        unsafe { pointer::fill(out, len, choose("what", what, exports)?) }
    })
}

/// # Safety
///
/// As for [`handle::lock`].
unsafe fn tell(eap: *mut Eap, input: Input<'_>, now: Time) -> Result {
    // SAFETY: the caller's promise is the same.
    let Eap { peer, driver } = &mut *unsafe { handle::lock(eap) }?;
    driver.step(now, |now, rng| peer.handle(input, now, rng))
}

fn present(action: peer::Action) -> Option<Owned> {
    Some(match action {
        peer::Action::Respond(packet) => Action::of(Kind::Transmit).own().bytes(packet),
        peer::Action::Store { id, record } => {
            Action { id, ..Action::of(Kind::Store) }.own().bytes(record)
        }
        peer::Action::End(Outcome::Accepted { gnb, flow, keys }) => {
            Action { gnb: gnb.0, flow: flow.into(), ..Action::of(Kind::Accepted) }.own().keys(keys)
        }
        peer::Action::End(Outcome::Refused(refusal)) => {
            Action { refusal: refusal.into(), ..Action::of(Kind::Refused) }.own()
        }
        peer::Action::End(Outcome::Failed(cause)) => Action::of(Kind::Failed).own().cause(cause),
    })
}
