//! The gNB.

use unihand::gnb::{self, Event, GnbRole, Input, SessionId};
use unihand::storage::{Commit, Key, MemoryStore, RecordKind};
use unihand::{PeerId, SecretBytes};

use crate::action::{Action, Kind, Owned, Record};
use crate::boundary::{Failure, Result, choose, guard};
use crate::buffer::Bytes;
use crate::config::{self, Config};
use crate::driver::{self, Driver};
use crate::handle::{self, Tagged};
use crate::pointer::{self, Out};
use crate::status::Status;
use crate::time::{self, Time};

/// The longest message between a gNB and the AuC. Refuse a longer frame.
pub const UNIHAND_MAX_LINK_FRAME: usize = 1_048_576;

const _: () = assert!(UNIHAND_MAX_LINK_FRAME == unihand::MAX_LINK_FRAME);

/// A gNB of any suite.
pub struct Gnb {
    role: Box<dyn GnbRole>,
    driver: Driver<gnb::Action>,
}

impl Tagged for Gnb {
    const TAG: u64 = handle::tag(b"UniH.gnb");
    const NAME: &str = "gnb";
}

/// One radio message of a batch.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Message {
    /// Where from.
    pub peer: u64,
    /// The whole message.
    pub bytes: Bytes,
}

/// What a gNB can be asked.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum GnbFact {
    /// The gNB's registered number.
    Id = 1,
    /// 1 if the AuC has accepted its present connection.
    Linked = 2,
    /// 1 once it has fetched all that the AuC had published. It stays 1 when the link drops.
    CaughtUp = 3,
    /// When its certificate expires, in seconds since 1970-01-01 UTC. Absent if it has none.
    ValidUntil = 4,
    /// The oldest epoch that it trusts.
    Floor = 5,
    /// How many offers are open.
    Offers = 6,
    /// How many attaches await the AuC.
    Attaches = 7,
    /// How many sessions are open.
    Sessions = 8,
    /// Until when to give it no input, on the monotonic clock, so that no answer shows how long a
    /// handover's work took. Absent if no handover's reply is held. Since revision 2.
    QuietUntil = 9,
}

/// Opens a gNB from all its records, in any order. `config` may be NULL, for the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_open(
    records: *const Record,
    count: usize,
    config: *const Config,
    gnb: *mut *mut Gnb,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `gnb`, `records` and `config`.
        let (out, records, config) = unsafe {
            (
                Out::new(gnb, "gnb")?,
                pointer::array(records, count, "records")?,
                config::read(config)?,
            )
        };
        let copy = |record: &Record| {
            // SAFETY: the caller vouches for what each record points to.
            let (key, value) =
                unsafe { (pointer::text(record.key, "key")?, record.value.read("value")?) };
            Ok((Key::new(key), SecretBytes::from(value.to_vec())))
        };
        let store = records.iter().map(copy).collect::<Result<MemoryStore>>()?;
        if store.iter().count() < count {
            return Err(Failure::invalid("records", "must not have a key twice"));
        }
        let identity = store.get(&Key::new("identity")).map(SecretBytes::expose);
        let suite = driver::suite_of(identity.unwrap_or_default(), RecordKind::GnbIdentity)?;
        let mut role = (suite.open_gnb)(&store, config.settings)?;
        if let Some(log) = config.key_log {
            role.set_key_log(log);
        }
        out.set(handle::create(Gnb { role, driver: Driver::new(config.generator) }));
        Ok(())
    })
}

/// Wipes and frees a gNB, with its sessions and any actions not yet taken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_free(gnb: *mut Gnb) -> Status {
    // SAFETY: the caller gives up `gnb`.
    unsafe { handle::free(gnb) }
}

/// A whole radio message arrived from `peer`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_radio(
    gnb: *mut Gnb,
    peer: u64,
    message: Bytes,
    now: Time,
) -> Status {
    // SAFETY: the caller vouches for `gnb` and `message`.
    guard(|| unsafe {
        tell(gnb, Input::Radio { peer: PeerId(peer), message: message.read("message")? }, now)
    })
}

/// Several arrived. Their witnesses are checked together, which is much cheaper in a pairing suite.
/// One that is ignored gives `UNIHAND_KIND_IGNORED` in place of a status.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_radio_batch(
    gnb: *mut Gnb,
    messages: *const Message,
    count: usize,
    now: Time,
) -> Status {
    // SAFETY: the caller vouches for `gnb`, `messages` and what each of those points to.
    guard(|| unsafe {
        let read = |message: &Message| Ok((PeerId(message.peer), message.bytes.read("bytes")?));
        let batch = pointer::array(messages, count, "messages")?.iter().map(read);
        tell(gnb, Input::RadioBatch(&batch.collect::<Result<Vec<_>>>()?), now)
    })
}

/// There is time to spare: have `count` offers ready, to answer probes without public-key work.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_stock_offers(
    gnb: *mut Gnb,
    count: usize,
    now: Time,
) -> Status {
    // SAFETY: the caller vouches for `gnb`.
    guard(|| unsafe { tell(gnb, Input::StockOffers(count), now) })
}

/// Sends an offer to a peer that has not probed: a UE that is expected or, with
/// `broadcast_offers`, the driver's broadcast address.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_offer(gnb: *mut Gnb, peer: u64, now: Time) -> Status {
    // SAFETY: the caller vouches for `gnb`.
    guard(|| unsafe { tell(gnb, Input::Offer(PeerId(peer)), now) })
}

/// Sends up to `UNIHAND_MAX_RECORD_DATA` bytes in a protected record.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_send(
    gnb: *mut Gnb,
    session: u64,
    data: Bytes,
    now: Time,
) -> Status {
    // SAFETY: the caller vouches for `gnb` and `data`.
    guard(|| unsafe {
        tell(gnb, Input::Send { session: SessionId(session), data: data.read("data")? }, now)
    })
}

/// Forgets a session, as when its UE has left. No event follows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_close(gnb: *mut Gnb, session: u64, now: Time) -> Status {
    // SAFETY: the caller vouches for `gnb`.
    guard(|| unsafe { tell(gnb, Input::Close(SessionId(session)), now) })
}

/// A new connection to the AuC is open. It must be reliable and keep messages whole and in order;
/// it need not be secure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_link_up(gnb: *mut Gnb, now: Time) -> Status {
    // SAFETY: the caller vouches for `gnb`.
    guard(|| unsafe { tell(gnb, Input::LinkUp, now) })
}

/// The connection to the AuC is gone.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_link_down(gnb: *mut Gnb, now: Time) -> Status {
    // SAFETY: the caller vouches for `gnb`.
    guard(|| unsafe { tell(gnb, Input::LinkDown, now) })
}

/// A whole message arrived on it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_link(gnb: *mut Gnb, message: Bytes, now: Time) -> Status {
    // SAFETY: the caller vouches for `gnb` and `message`.
    guard(|| unsafe { tell(gnb, Input::Link(message.read("message")?), now) })
}

/// Answers `UNIHAND_KIND_COMMIT`. `durable` says whether it would now survive a power cut.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_committed(
    gnb: *mut Gnb,
    id: u64,
    durable: bool,
    now: Time,
) -> Status {
    let result = driver::store_result(durable);
    // SAFETY: the caller vouches for `gnb`.
    guard(|| unsafe { tell(gnb, Input::Committed { id, result }, now) })
}

/// The deadline has come. Saying so early is harmless.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_timeout(gnb: *mut Gnb, now: Time) -> Status {
    // SAFETY: the caller vouches for `gnb`.
    guard(|| unsafe { tell(gnb, Input::Timeout, now) })
}

/// Gives the next thing to do, or NULL. After each input, carry out all of them in order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_next_action(
    gnb: *mut Gnb,
    action: *mut *mut Action,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `action` and `gnb`.
        let (out, mut gnb) = unsafe { (Out::new(action, "action")?, handle::lock(gnb)?) };
        out.set(gnb.driver.next(present));
        Ok(())
    })
}

/// When to call `unihand_gnb_timeout`, or `UNIHAND_NO_DEADLINE`. Ask again after every input.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_deadline(gnb: *const Gnb, monotonic_ns: *mut u64) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `monotonic_ns` and `gnb`.
        let (out, gnb) = unsafe { (Out::new(monotonic_ns, "monotonic_ns")?, handle::lock(gnb)?) };
        out.set(time::deadline_ns(gnb.role.deadline()));
        Ok(())
    })
}

/// Whether a handover could be admitted now: `UNIHAND_STATUS_OK`, `_NO_CERTIFICATE` or `_STALE_LOG`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_readiness(gnb: *const Gnb, now: Time) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `gnb`.
        let Gnb { role, driver } = &mut *unsafe { handle::lock(gnb) }?;
        Ok(role.readiness(driver.clock.read(now))?)
    })
}

/// Gives the value of a `unihand_gnb_fact`, or 0 and `UNIHAND_STATUS_ABSENT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_gnb_query(gnb: *const Gnb, fact: u32, value: *mut u64) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `value` and `gnb`.
        let (out, gnb) = unsafe { (Out::new(value, "value")?, handle::lock(gnb)?) };
        let status = gnb.role.status();
        let facts = [
            (GnbFact::Id as u32, Some(status.id.0)),
            (GnbFact::Linked as u32, Some(status.linked.into())),
            (GnbFact::CaughtUp as u32, Some(status.caught_up.into())),
            (GnbFact::ValidUntil as u32, status.certificate.map(|validity| validity.until)),
            (GnbFact::Floor as u32, Some(status.floor.into())),
            (GnbFact::Offers as u32, Some(status.offers as u64)),
            (GnbFact::Attaches as u32, Some(status.attaches as u64)),
            (GnbFact::Sessions as u32, Some(status.sessions as u64)),
            (GnbFact::QuietUntil as u32, status.quiet_until.map(|at| time::deadline_ns(Some(at)))),
        ];
        out.set(driver::known(choose("fact", fact, facts)?)?);
        Ok(())
    })
}

/// # Safety
///
/// As for [`handle::lock`].
unsafe fn tell(gnb: *mut Gnb, input: Input<'_>, now: Time) -> Result {
    // SAFETY: the caller's promise is the same.
    let Gnb { role, driver } = &mut *unsafe { handle::lock(gnb) }?;
    driver.step(now, |now, rng| role.handle(input, now, rng))
}

fn present(action: gnb::Action) -> Option<Owned> {
    let at = |peer: PeerId, kind| Action { peer: peer.0, ..Action::of(kind) };
    let about = |session: SessionId, kind| Action { session: session.0, ..Action::of(kind) };
    Some(match action {
        gnb::Action::Transmit { peer, message } => at(peer, Kind::Transmit).own().bytes(message),
        gnb::Action::Link(message) => Action::of(Kind::Link).own().bytes(message),
        gnb::Action::CloseLink => Action::of(Kind::CloseLink).own(),
        // A gNB is its store's only writer, so its changes have no conditions.
        gnb::Action::Commit(Commit { id, changes }) => {
            let changes = changes.into_iter().map(|change| (change.key, change.value));
            Action { id, ..Action::of(Kind::Commit) }.own().changes(changes)
        }
        gnb::Action::Event(event) => match event {
            Event::Admitted { peer, session, flow, keys, .. } => {
                let (peer, flow) = (peer.0, flow.into());
                Action { peer, flow, ..about(session, Kind::Admitted) }.own().keys(keys)
            }
            Event::Refused { peer, flow, cause, .. } => {
                Action { flow: flow.into(), ..at(peer, Kind::Refused) }.own().cause(cause)
            }
            Event::PageServed { peer, .. } => at(peer, Kind::PageServed).own(),
            Event::Ignored { peer, cause, .. } => at(peer, Kind::Ignored).own().cause(cause),
            Event::Confirmed(session) => about(session, Kind::Confirmed).own(),
            Event::Data { session, data, .. } => about(session, Kind::Data).own().bytes(data),
            Event::SessionEnded { session, reason, .. } => {
                Action { end: reason.into(), ..about(session, Kind::SessionEnded) }.own()
            }
            Event::Linked => Action::of(Kind::Linked).own(),
            Event::LinkFailed(cause) => Action::of(Kind::LinkFailed).own().cause(cause),
            Event::Certified => Action::of(Kind::Certified).own(),
            Event::Alarm(cause) => Action::of(Kind::Alarm).own().cause(cause),
            _ => return None,
        },
    })
}
