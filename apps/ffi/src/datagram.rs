//! Fragments, for a radio that carries datagrams.

use unihand::{PeerId, datagram};

use crate::boundary::{Failure, guard};
use crate::buffer::{Buffer, Bytes};
use crate::config;
use crate::handle::{self, Tagged};
use crate::pointer::Out;
use crate::status::Status;
use crate::time::{Clock, Time};

/// The longest datagram.
pub const UNIHAND_MAX_DATAGRAM: usize = 1200;

const _: () = assert!(UNIHAND_MAX_DATAGRAM == datagram::MAX_DATAGRAM);

/// Puts fragments together again, in bounded memory.
pub struct Reassembler {
    fragments: datagram::Reassembler,
    clock: Clock,
}

impl Tagged for Reassembler {
    const TAG: u64 = handle::tag(b"UniH.asm");
    const NAME: &str = "reassembler";
}

/// Gives the datagram at `index` of those that carry `message`, counting from 0, or NULL after the
/// last. A message that fits is its own one datagram.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_split(
    message: Bytes,
    index: usize,
    datagram: *mut *mut Buffer,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `datagram` and `message`.
        let (out, message) = unsafe { (Out::new(datagram, "datagram")?, message.read("message")?) };
        if let Some(datagram) = datagram::split(message.into())?.into_iter().nth(index) {
            out.set(Buffer::create(datagram));
        }
        Ok(())
    })
}

/// Makes a reassembler that holds up to `capacity` unfinished messages, each for `timeout_ms`. The
/// oldest makes room.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_reassembler_new(
    capacity: usize,
    timeout_ms: u64,
    reassembler: *mut *mut Reassembler,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `reassembler`.
        let out = unsafe { Out::new(reassembler, "reassembler") }?;
        if capacity == 0 {
            return Err(Failure::invalid("capacity", "must be at least 1"));
        } else if timeout_ms == 0 {
            return Err(Failure::invalid("timeout_ms", "must be at least 1"));
        }
        let fragments =
            datagram::Reassembler::new(capacity, config::span("timeout_ms", timeout_ms)?);
        out.set(handle::create(Reassembler { fragments, clock: Clock::default() }));
        Ok(())
    })
}

/// Takes a datagram, and gives the message that it is or completes, or NULL if more must come.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_reassembler_push(
    reassembler: *mut Reassembler,
    peer: u64,
    datagram: Bytes,
    now: Time,
    message: *mut *mut Buffer,
) -> Status {
    guard(|| {
        // SAFETY: the caller vouches for `message`, `reassembler` and `datagram`.
        let (out, mut reassembler, datagram) = unsafe {
            (Out::new(message, "message")?, handle::lock(reassembler)?, datagram.read("datagram")?)
        };
        let now = reassembler.clock.read(now);
        if let Some(message) = reassembler.fragments.push(PeerId(peer), datagram, now)? {
            out.set(Buffer::create(message));
        }
        Ok(())
    })
}

/// Frees a reassembler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_reassembler_free(reassembler: *mut Reassembler) -> Status {
    // SAFETY: the caller gives up `reassembler`.
    unsafe { handle::free(reassembler) }
}
