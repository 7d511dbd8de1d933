//! The UE.

use unihand::PeerId;
use unihand::storage::RecordKind;
use unihand::ue::{self, Event, Input, UeRole};

use crate::action::{Action, Kind, Owned};
use crate::boundary::{Result, choose, guard};
use crate::buffer::Bytes;
use crate::config::{self, Config};
use crate::driver::{self, Driver};
use crate::handle::{self, Tagged};
use crate::pointer::Out;
use crate::status::Status;
use crate::time::{self, Time};

/// A UE of any suite.
pub struct Ue {
    role: Box<dyn UeRole>,
    driver: Driver<ue::Action>,
    hides_holder: bool,
}

impl Tagged for Ue {
    const TAG: u64 = handle::tag(b"UniH.ue.");
    const NAME: &str = "ue";
}

/// What a handshake is for.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Goal {
    /// Initial authentication, which also renews the certificate.
    Attach = 1,
    /// A handover.
    Handover = 2,
    /// An attach that checks no time, for a UE that has lost its clock. It lets a gNB with an
    /// expired certificate learn the UE's temporary identifier.
    RecoverClock = 3,
    /// Fetch what a handover at this cell would have to, and leave the session alone. It ends in
    /// `UNIHAND_KIND_SYNCED`, and starting another goal abandons it. Since revision 2.
    Sync = 4,
}

/// What a UE can be asked. Times are seconds since 1970-01-01 UTC.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum UeFact {
    /// 1 if its suite hides it from gNBs, so that it needs a new radio address at each cell.
    HidesHolder = 1,
    /// The oldest epoch that it trusts.
    Floor = 2,
    /// The epoch of its certificate. Absent until it has attached, as are the next two.
    Epoch = 3,
    /// When its certificate expires.
    ValidUntil = 4,
    /// When that should be renewed.
    RenewAt = 5,
    /// How many attaches were denied since the last grant.
    Denials = 6,
    /// When the pause after the latest denial ends. Absent if there is none. It holds only at the
    /// cell that denied: see `unihand_ue_attach_after`.
    AttachAfter = 7,
    /// The cell of its session. Absent if it has none.
    Cell = 8,
}

/// Opens a UE from the last record that it stored. `config` may be NULL, for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_open(
    record: Bytes,
    config: *const Config,
    now: Time,
    ue: *mut *mut Ue,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `ue`, `record` and `config`.
        let (out, record, config) =
            unsafe { (Out::new(ue, "ue")?, record.read("record")?, config::read(config)?) };
        let suite = driver::suite_of(record, RecordKind::Ue)?;
        let mut driver = Driver::new(config.generator);
        let mut role = (suite.open_ue)(record, config.settings, driver.clock.read(now))?;
        if let Some(log) = config.key_log {
            role.set_key_log(log);
        }
        out.set(handle::create(Ue { role, driver, hides_holder: suite.hides_holder }));
        Ok(())
    })
}

/// Wipes and frees a UE, with its session and any actions not yet taken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_free(ue: *mut Ue) -> Status {
    // SAFETY: the caller gives up `ue`.
    unsafe { handle::free(ue) }
}

/// Starts a handshake, which ends in `UNIHAND_KIND_ACCEPTED`, `_REFUSED` or `_FAILED`. `goal` is a
/// `unihand_goal`. `offer` is one already heard from `cell`, or else empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_start(
    ue: *mut Ue,
    cell: u64,
    goal: u32,
    offer: Bytes,
    now: Time,
) -> Status {
    guard(|| {
        let goals = [
            (Goal::Attach as u32, ue::Goal::Attach),
            (Goal::Handover as u32, ue::Goal::Handover),
            (Goal::RecoverClock as u32, ue::Goal::RecoverClock),
            (Goal::Sync as u32, ue::Goal::Sync),
        ];
        let (cell, goal) = (PeerId(cell), choose("goal", goal, goals)?);
        // SAFETY: the caller vouches for `offer` and `ue`.
        unsafe {
            let offer = Some(offer.read("offer")?).filter(|offer| !offer.is_empty());
            tell(ue, Input::Start { cell, goal, offer }, now)
        }
    })
}

/// Gives up the handshake in progress. No event follows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_abandon(ue: *mut Ue, now: Time) -> Status {
    // SAFETY: the caller vouches for `ue`.
    guard(|| unsafe { tell(ue, Input::Abandon, now) })
}

/// A whole message arrived from `cell`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_radio(
    ue: *mut Ue,
    cell: u64,
    message: Bytes,
    now: Time,
) -> Status {
    // SAFETY: the caller vouches for `ue` and `message`.
    guard(|| unsafe {
        tell(ue, Input::Radio { cell: PeerId(cell), message: message.read("message")? }, now)
    })
}

/// Sends up to `UNIHAND_MAX_RECORD_DATA` bytes in a protected record.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_send(ue: *mut Ue, data: Bytes, now: Time) -> Status {
    // SAFETY: the caller vouches for `ue` and `data`.
    guard(|| unsafe { tell(ue, Input::Send(data.read("data")?), now) })
}

/// Answers `UNIHAND_KIND_STORE`. `durable` says whether the record would now survive a power cut.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_stored(
    ue: *mut Ue,
    id: u64,
    durable: bool,
    now: Time,
) -> Status {
    // SAFETY: the caller vouches for `ue`.
    guard(|| unsafe { tell(ue, Input::Stored { id, result: driver::store_result(durable) }, now) })
}

/// The deadline has come. Saying so early is harmless.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_timeout(ue: *mut Ue, now: Time) -> Status {
    // SAFETY: the caller vouches for `ue`.
    guard(|| unsafe { tell(ue, Input::Timeout, now) })
}

/// Gives the next thing to do, or NULL. After each input, carry out all of them in order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_next_action(ue: *mut Ue, action: *mut *mut Action) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `action` and `ue`.
        let (out, mut ue) = unsafe { (Out::new(action, "action")?, handle::lock(ue)?) };
        out.set(ue.driver.next(present));
        Ok(())
    })
}

/// When to call `unihand_ue_timeout`, or `UNIHAND_NO_DEADLINE`. Ask again after every input.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_deadline(ue: *const Ue, monotonic_ns: *mut u64) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `monotonic_ns` and `ue`.
        let (out, ue) = unsafe { (Out::new(monotonic_ns, "monotonic_ns")?, handle::lock(ue)?) };
        out.set(time::deadline_ns(ue.role.deadline()));
        Ok(())
    })
}

/// Gives the value of a `unihand_ue_fact`, or 0 and `UNIHAND_STATUS_ABSENT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_query(ue: *const Ue, fact: u32, value: *mut u64) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `value` and `ue`.
        let (out, ue) = unsafe { (Out::new(value, "value")?, handle::lock(ue)?) };
        let status = ue.role.status();
        let facts = [
            (UeFact::HidesHolder as u32, Some(ue.hides_holder.into())),
            (UeFact::Floor as u32, Some(status.floor.into())),
            (UeFact::Epoch as u32, status.epoch.map(u64::from)),
            (UeFact::ValidUntil as u32, status.validity.map(|validity| validity.until)),
            (UeFact::RenewAt as u32, status.renew_at),
            (UeFact::Denials as u32, Some(status.denials.into())),
            (UeFact::AttachAfter as u32, status.attach_after),
            (UeFact::Cell as u32, status.cell.map(|cell| cell.0)),
        ];
        out.set(driver::known(choose("fact", fact, facts)?)?);
        Ok(())
    })
}

/// Gives the time before which to start no attach at `cell`, unless a person asks for one, or 0 and
/// `UNIHAND_STATUS_ABSENT`. Pauses are stored, so give a cell the same number after a restart.
/// Since revision 2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_ue_attach_after(
    ue: *const Ue,
    cell: u64,
    value: *mut u64,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `value` and `ue`.
        let (out, ue) = unsafe { (Out::new(value, "value")?, handle::lock(ue)?) };
        out.set(driver::known(ue.role.status().attach_after_at(PeerId(cell)))?);
        Ok(())
    })
}

/// # Safety
///
/// As for [`handle::lock`].
unsafe fn tell(ue: *mut Ue, input: Input<'_>, now: Time) -> Result {
    // SAFETY: the caller's promise is the same.
    let Ue { role, driver, .. } = &mut *unsafe { handle::lock(ue) }?;
    driver.step(now, |now, rng| role.handle(input, now, rng))
}

fn present(action: ue::Action) -> Option<Owned> {
    let at = |cell: PeerId, kind| Action { peer: cell.0, ..Action::of(kind) };
    Some(match action {
        ue::Action::Transmit { cell, message } => at(cell, Kind::Transmit).own().bytes(message),
        ue::Action::Store { id, record } => {
            Action { id, ..Action::of(Kind::Store) }.own().bytes(record)
        }
        ue::Action::Event(event) => match event {
            Event::Accepted { cell, gnb, flow, keys, witness_updated, auc_time, .. } => {
                let (gnb, flow, auc_time) = (gnb.0, flow.into(), auc_time.unwrap_or(0));
                let action = at(cell, Kind::Accepted);
                Action { gnb, flow, witness_updated, auc_time, ..action }.own().keys(keys)
            }
            Event::Refused { cell, refusal, cause, .. } => {
                Action { refusal: refusal.into(), ..at(cell, Kind::Refused) }.own().cause(cause)
            }
            Event::Synced { cell, witness_updated, .. } => {
                Action { witness_updated, ..at(cell, Kind::Synced) }.own()
            }
            Event::Failed { cell, cause, .. } => at(cell, Kind::Failed).own().cause(cause),
            Event::Data(data) => Action::of(Kind::Data).own().bytes(data),
            Event::HandshakeDue => Action::of(Kind::HandshakeDue).own(),
            Event::SessionEnded => Action::of(Kind::SessionEnded).own(),
            Event::RenewalDue => Action::of(Kind::RenewalDue).own(),
            _ => return None,
        },
    })
}
