//! Reading and writing through C's pointers. `name` is that of the argument, for the message.

use std::ffi::{CStr, c_char};

use crate::boundary::{Failure, Result};
use crate::status::Status;

pub(crate) fn require<T>(pointer: *const T, name: &str) -> Result {
    if pointer.is_null() {
        return Err(Failure::new(Status::NullPointer, format!("`{name}` is NULL")));
    }
    Ok(())
}

/// An empty array may be null.
///
/// # Safety
///
/// `items` is null, or points to `count` items that stay as they are for `'a`.
pub(crate) unsafe fn array<'a, T>(
    items: *const T,
    count: usize,
    name: &'static str,
) -> Result<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    require(items, name)?;
    if std::alloc::Layout::array::<T>(count).is_err() {
        return Err(Failure::invalid(name, "has a length that nothing can have"));
    }
    // SAFETY: it is not null, its size fits an `isize`, and the caller vouches for the rest.
    Ok(unsafe { std::slice::from_raw_parts(items, count) })
}

/// # Safety
///
/// `text` is null, or ends in NUL and stays as it is for `'a`.
pub(crate) unsafe fn text<'a>(text: *const c_char, name: &'static str) -> Result<&'a str> {
    require(text, name)?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| Failure::invalid(name, "must be UTF-8"))
}

/// Copies `bytes` to C's `out`, which has room for `len`: that must be exactly enough.
///
/// # Safety
///
/// `out` is null, or `len` bytes can be written there, apart from `bytes`.
pub(crate) unsafe fn fill(out: *mut u8, len: usize, bytes: &[u8]) -> Result {
    if len != bytes.len() {
        return Err(Failure::new(Status::Invalid, format!("`len` must be {}", bytes.len())));
    } else if len > 0 {
        require(out, "out")?;
        // SAFETY: it is not null, and both have `len` bytes.
        unsafe { out.copy_from_nonoverlapping(bytes.as_ptr(), len) };
    }
    Ok(())
}

/// Where a result goes. Taking it first means that no result is made and then lost.
pub(crate) struct Out<T>(*mut T);

impl<T: Default> Out<T> {
    /// Leaves null or zero there, for the case of a failure.
    ///
    /// # Safety
    ///
    /// `out` is null, or can be written for as long as the value lives.
    pub(crate) unsafe fn new(out: *mut T, name: &str) -> Result<Self> {
        require(out, name)?;
        let out = Self(out);
        out.set(T::default());
        Ok(out)
    }

    pub(crate) fn set(&self, value: T) {
        // SAFETY: the caller of `new` vouched for it, and it is not null.
        unsafe { self.0.write(value) };
    }
}
