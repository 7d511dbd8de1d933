//! Bytes: borrowed, or owned by the library.

use unihand::SecretBytes;

use crate::boundary::{Result, guard};
use crate::handle::{self, Tagged};
use crate::pointer;
use crate::status::Status;

/// Bytes that belong to something else. `data` may be NULL if `len` is 0.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Bytes {
    /// The first.
    pub data: *const u8,
    /// How many.
    pub len: usize,
}

impl Bytes {
    pub(crate) fn of(bytes: &SecretBytes) -> Self {
        Self { data: bytes.expose().as_ptr(), len: bytes.expose().len() }
    }

    /// # Safety
    ///
    /// As for [`pointer::array`].
    pub(crate) unsafe fn read<'a>(self, name: &'static str) -> Result<&'a [u8]> {
        // SAFETY: the caller's promise is the same.
        unsafe { pointer::array(self.data, self.len, name) }
    }
}

/// Bytes that the library has made.
pub struct Buffer(SecretBytes);

impl Tagged for Buffer {
    const TAG: u64 = handle::tag(b"UniH.buf");
    const NAME: &str = "buffer";
}

impl Buffer {
    pub(crate) fn create(bytes: impl Into<SecretBytes>) -> *mut Self {
        handle::create(Self(bytes.into()))
    }
}

/// The contents of a buffer, which last until it is freed. If it is no buffer, `data` is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_buffer_bytes(buffer: *const Buffer) -> Bytes {
    let mut bytes = Bytes::default();
    guard(|| {
        // SAFETY: the caller vouches for `buffer`.
        bytes = Bytes::of(&unsafe { handle::lock(buffer) }?.0);
        Ok(())
    });
    bytes
}

/// Wipes and frees a buffer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn unihand_buffer_free(buffer: *mut Buffer) -> Status {
    // SAFETY: the caller gives up `buffer`.
    unsafe { handle::free(buffer) }
}
