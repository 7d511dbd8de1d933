//! Handing each handshake's secret to a function of the caller's, for `unihand inspect`.

use std::ffi::c_void;
use std::sync::Arc;

use unihand::key_log::{self, Entry};

use crate::buffer::Bytes;

/// Takes one `line` of a key log, with its line break, and may not keep the pointer. It runs on the
/// thread that called the library. It must not throw, jump out or use the calling handle.
pub type KeyLog = Option<unsafe extern "C" fn(context: *mut c_void, line: Bytes)>;

struct Callback {
    write: unsafe extern "C" fn(*mut c_void, Bytes),
    context: *mut c_void,
}

// SAFETY: `context` is only passed back to `write`, which the caller of `adapt` lets any thread call.
unsafe impl Send for Callback {}
// SAFETY: it lets them call at once, too.
unsafe impl Sync for Callback {}

/// # Safety
///
/// Any threads may call `write` with `context` at once, for as long as the result is used.
pub(crate) unsafe fn adapt(
    write: KeyLog,
    context: *mut c_void,
) -> Option<Arc<dyn key_log::KeyLog>> {
    Some(Arc::new(Callback { write: write?, context }))
}

impl key_log::KeyLog for Callback {
    fn record(&self, entry: &Entry) {
        let line = entry.to_line();
        // SAFETY: the caller of `adapt` vouched for both, and `line` outlives the call.
        unsafe { (self.write)(self.context, Bytes::of(&line)) };
    }
}
